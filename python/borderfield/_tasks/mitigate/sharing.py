"""Sharing a site's limit among its cells, so that their sum keeps it.

The cells of a sum that is over its limit get a common ceiling on their own highest fields. So the
strongest give way first, and a sector that points inland is left alone.
"""

import numpy as np

from borderfield._base.types import Bools, Floats
from borderfield._engine import Engine
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES, Zone
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import EXACT_WITHIN_DB, CellLimits
from borderfield._rules.site_sum import site_sums, sums_of


def ceilings_dbuvm(
    cells: Cells,
    transmitters: Transmitters,
    limits: CellLimits,
    engine: Engine,
    *,
    among: Bools,
    can_change: Bools,
    step: float,
) -> tuple[dict[Zone, Floats], Bools]:
    """The ceiling of each cell that must give way, else NaN; and which are in a sum that is over.

    A ceiling lies under the strongest cell that can change, by `step` times the sum's excess.
    """
    floors = {zone: np.where(among, dbuvm, np.nan) for zone, dbuvm in limits.dbuvm.items()}
    sums = sums_of(cells, transmitters.side, among, engine)
    sum_limits, sum_of = sums.limits(limits), sums.sum_of
    for zone in ZONES:
        np.fmin.at(floors[zone], sums.rows, sum_limits.dbuvm[zone][sum_of] + sums.term_db)
    floors = {zone: dbuvm[among] - EXACT_WITHIN_DB for zone, dbuvm in floors.items()}
    found = engine.highest_fields(transmitters.take(among), floors)
    found = engine.bound_where_no_height(found, transmitters.take(among), floors)
    peaks = {zone: peak.spread(among) for zone, peak in found.items()}
    summed = site_sums(sums, engine, transmitters, peaks, limits)

    is_free, ceilings = can_change[sums.rows], {}
    for zone, limit_dbuvm in sum_limits.dbuvm.items():
        own_dbuvm = peaks[zone].dbuvm[sums.rows] - sums.term_db
        free_dbuvm, fixed_dbuvm = (
            -sums.lowest(np.where(rows, -own_dbuvm, np.nan)) for rows in (is_free, ~is_free)
        )
        excess_db = summed.peaks[zone].dbuvm - limit_dbuvm
        # The excess may come from a loose bound while a cell is over the limit alone.
        level_dbuvm = np.where(free_dbuvm > limit_dbuvm, limit_dbuvm, free_dbuvm - step * excess_db)
        level_dbuvm[~(excess_db > 0) | (fixed_dbuvm > limit_dbuvm)] = np.nan
        gives_way = is_free & (own_dbuvm > level_dbuvm[sum_of])
        ceilings[zone] = np.full(len(cells), np.nan)
        terms_dbuvm = level_dbuvm[sum_of] + sums.term_db
        np.fmin.at(ceilings[zone], sums.rows[gives_way], terms_dbuvm[gives_way])
    return ceilings, summed.of_cells(len(cells))[0] < 0
