"""One cell's worst path into one zone: all that the outputs of `explain` are made from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.progress import stages
from borderfield._base.text import listed
from borderfield._base.types import Progress
from borderfield._engine import Engine, Trace
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES, StationClass, Zone
from borderfield._model.ranges import LONGEST_PATH
from borderfield._rules.limits import assess, lowest_limits
from borderfield._rules.site_sum import sites_of
from borderfield._tasks.check import CheckRun, run_check
from borderfield._tasks.explain.site import SiteSum, site_sum

_PLACES_LISTED = 10


@dataclass(frozen=True)
class Case:
    """One cell's highest field in the zone that is explained, and the path to it."""

    run: CheckRun  # This cell's row of the check of its site.
    zone: Zone
    decides: bool  # Whether this zone has the least margin.
    # The limits that bind the cell. If none does in this zone, the zone's lowest is shown.
    limits_dbuvm: dict[Zone, float]
    clause: str
    margin_db: float
    lat: float
    lon: float
    trace: Trace
    site: SiteSum | None = None

    @property
    def cell(self) -> "pd.Series":
        return self.run.cells.values.iloc[0]

    @property
    def result(self) -> "pd.Series":
        return self.run.results.iloc[0]

    @property
    def neighbour(self) -> str:
        return self.run.agreement.countries[1 - int(self.run.side[0])]

    @property
    def limit_dbuvm(self) -> float:
        return self.limits_dbuvm[self.zone]

    @property
    def applies_only_to(self) -> StationClass | None:
        """The class that the limit shown is for, if the cell is not in it."""
        if not np.isnan(self.run.limits.dbuvm[self.zone][0]):
            return None
        in_zone = (limit for limit in self.run.agreement.limits if limit.zone == self.zone)
        return min(in_zone, key=lambda limit: limit.dbuvm).applies_to

    @property
    def uses_p1546(self) -> bool:
        return self.run.engine.model is None and self.run.agreement.model == "p1546"


def find_row(cells: Cells, cell_id: str, occurrence: int | None) -> int:
    rows = cells.rows_named(cell_id)
    if occurrence is None and len(rows) == 1:
        return int(rows[0])
    if occurrence is None or occurrence not in range(1, len(rows) + 1):
        places = listed(cells.place(rows), _PLACES_LISTED)
        raise InputError(
            f"{cells.origin.name} has the cell {cell_id!r} at {places}; "
            f"choose with {named('occurrence')}, from 1 to {len(rows)}"
        )
    return int(rows[int(occurrence) - 1])


def build_case(
    cells: Cells,
    engine: Engine,
    zone: Zone | None,
    *,
    row: int = 0,
    neighbour: Cells | None = None,
    progress: Progress | None = None,
) -> Case:
    """Of the other rows, only the site's count. Without a `zone`, the deciding one is explained."""
    site = sites_of(cells.values["lat"].to_numpy(), cells.values["lon"].to_numpy())
    rows = np.flatnonzero(site == site[row])
    with stages(progress, 1, 1) as (checking, searching):
        run = run_check(cells.take(rows), engine, neighbour=neighbour, progress=checking)
        case = _exact_case(run.take(rows == row), zone, searching)
        return replace(case, site=site_sum(run, int(np.searchsorted(rows, row))))


def _exact_case(run: CheckRun, zone: Zone | None, progress: Progress) -> Case:
    cell, engine = run.cells, run.engine
    name, verdict, message = run.results.loc[0:0, ["cell_id", "verdict", "message"]].iloc[0]
    if verdict not in ("clear", "coordinate"):
        raise InputError(f"cell {name!r} has no field to explain ({verdict}): {message}")

    if run.peaks["border"].no_site_height[0]:
        raise InputError(f"cell {name!r} has no path to explain ({verdict}): {message}")

    shown = {each: run.limits for each in ZONES if not np.isnan(run.limits.dbuvm[each][0])}
    if zone is not None and zone not in shown:
        shown[zone] = lowest_limits(
            run.agreement, run.side, cell.values["bandwidth_mhz"].to_numpy()
        )

    # The check may have stopped at an upper bound. With no floor, the field is exact.
    peaks = engine.highest_fields(run.transmitters, dict.fromkeys(shown, -np.inf), progress)
    deciding: Zone = assess(peaks, run.limits).zone[0]
    zone = zone or deciding
    peak = peaks[zone]
    if np.isneginf(peak.dbuvm[0]):
        raise InputError(
            f"cell {name!r} has no path to explain: "
            f"no part of the {zone} zone is within {LONGEST_PATH}"
        )
    trace = engine.trace_along(
        run.transmitters, 0, peak.azimuth_deg.item(), peak.distance_km.item()
    )
    traced = replace(peak, dbuvm=np.array([trace.dbuvm]))
    assessment = assess({zone: traced}, shown[zone].only(zone))
    return Case(
        run=run,
        zone=zone,
        decides=zone == deciding,
        limits_dbuvm={each: limits.dbuvm[each].item() for each, limits in shown.items()},
        clause=assessment.clause[0],
        margin_db=assessment.margin_db.item(),
        lat=peak.lat.item(),
        lon=peak.lon.item(),
        trace=trace,
    )
