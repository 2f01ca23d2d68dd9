"""The sum of a site's cells that leaves one of them the least margin, and who contributes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield._model.limits import ZONES, Zone
from borderfield._rules.site_sum import MOST_SEARCHED, site_sums, sums_of
from borderfield._tasks.check import CheckRun


class SiteSum(NamedTuple):
    """Its fields and its limit are per reference bandwidth."""

    zone: Zone
    mhz: tuple[float, float]  # All its cells cover these frequencies.
    dbuvm: float
    is_bound: bool  # The place is then unknown, and each cell has its own highest field.
    limit_dbuvm: float
    margin_db: float
    lat: float
    lon: float
    cells: pd.DataFrame  # `cell_id`, `dbuvm` and `share_pct`, the strongest first.


def site_sum(run: CheckRun, row: int) -> SiteSum | None:
    """`run` is the check of a whole site. A cell that shares no frequency has no sum."""
    judged = run.results["verdict"].isin(["clear", "coordinate"]).to_numpy()
    sums = sums_of(run.cells, run.side, judged, run.engine)
    its_own = sums.sum_of[sums.rows == row]
    sizes = np.diff(sums.starts)[its_own]
    if not (sizes > 1).any():
        return None
    engine, peaks = run.engine, run.peaks
    if engine.model is None and sizes.max() <= MOST_SEARCHED:
        exact = engine.highest_fields(run.transmitters.take(judged), dict.fromkeys(ZONES, -np.inf))
        has_height = judged & ~peaks["border"].no_site_height
        peaks = {
            zone: peaks[zone].updated(has_height, exact[zone].spread(judged)) for zone in ZONES
        }
    found = site_sums(sums, engine, run.transmitters, peaks, run.limits, exactly=True)

    shared = its_own[sizes > 1]
    worst = shared[found.assessment.margin_db[shared].argmin()]
    zone, terms = found.assessment.zone[worst], sums.sum_of == worst
    peak, rows = found.peaks[zone].take([worst]), sums.rows[terms]
    dbuvm = found.terms_dbuvm[zone][terms]
    if peak.is_bound[0]:
        dbuvm = peaks[zone].dbuvm[rows] - sums.term_db[terms]
    cells = pd.DataFrame(
        {
            "cell_id": run.results["cell_id"].array[rows],
            "dbuvm": dbuvm,
            "share_pct": 100 * 10 ** ((dbuvm - peak.dbuvm) / 10),
        }
    )
    return SiteSum(
        zone=zone,
        mhz=tuple(sums.mhz[worst].tolist()),
        dbuvm=peak.dbuvm.item(),
        is_bound=peak.is_bound.item(),
        limit_dbuvm=found.assessment.limit_dbuvm[worst].item(),
        margin_db=found.assessment.margin_db[worst].item(),
        lat=peak.lat.item(),
        lon=peak.lon.item(),
        cells=cells.sort_values("dbuvm", ascending=False, kind="stable", ignore_index=True),
    )
