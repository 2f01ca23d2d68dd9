"""One cell's worst path into one zone: all that the outputs of `explain` are made from."""

from dataclasses import dataclass
from difflib import get_close_matches
from unicodedata import normalize

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import listed
from borderfield._engine import ZONES, Engine, Trace, Zone
from borderfield._model.cells import Cells
from borderfield._model.transmitters import Transmitters
from borderfield._tasks.check import CheckRun, run_check

_PLACES_LISTED = 10


@dataclass(frozen=True)
class Case:
    """`run` and `transmitter` hold this cell alone. `limits_dbuvm` has the zones worth showing."""

    run: CheckRun
    transmitter: Transmitters
    zone: Zone
    decides: bool
    limits_dbuvm: dict[Zone, float]
    lat: float
    lon: float
    trace: Trace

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
    def limit_applies(self) -> bool:
        return self.zone == "border" or not np.isnan(self.run.limits.inland_dbuvm[0])

    @property
    def margin_db(self) -> float:
        return self.limit_dbuvm - self.trace.dbuvm

    @property
    def clause(self) -> str:
        if self.zone == "border":
            return str(self.run.limits.border_clause[0])
        return self.run.agreement.synchronised_clauses[int(self.run.side[0])]

    @property
    def uses_p1546(self) -> bool:
        return self.run.engine.model is None and self.run.agreement.model == "p1546"


def find_row(cells: Cells, cell_id: str, occurrence: int | None) -> int:
    names = cells.values["cell_id"]
    # An argument that is not valid Unicode reaches us with lone surrogates.
    cell_id = cell_id.encode(errors="backslashreplace").decode()
    rows = np.flatnonzero(names == cell_id)
    if not len(rows):  # å is one code point on a keyboard, and often two in a file from a Mac.
        rows = np.flatnonzero(names.str.normalize("NFC") == normalize("NFC", cell_id.strip()))
    if not len(rows):
        by_lower_case = dict(zip(names.str.lower(), names, strict=True))
        alike = [by_lower_case[name] for name in get_close_matches(cell_id.lower(), by_lower_case)]
        hint = f"; the nearest names are {', '.join(map(repr, alike))}" if alike else ""
        raise InputError(f"{cells.origin.name} has no cell {cell_id!r}{hint}")
    if occurrence is None and len(rows) == 1:
        return int(rows[0])
    if occurrence is None or occurrence not in range(1, len(rows) + 1):
        places = listed(cells.place(rows), _PLACES_LISTED)
        raise InputError(
            f"{cells.origin.name} has the cell {cell_id!r} at {places}; "
            f"choose with --occurrence, from 1 to {len(rows)}"
        )
    return int(rows[int(occurrence) - 1])


def build_case(
    cells: Cells, row: int, engine: Engine, neighbour: Cells | None, zone: Zone | None
) -> Case:
    cell = cells.take([row])
    run = run_check(cell, engine, neighbour=neighbour)
    name, verdict, message = run.results.loc[0:0, ["cell_id", "verdict", "message"]].iloc[0]
    if verdict not in ("clear", "coordinate"):
        raise InputError(f"cell {name!r} has no field to explain ({verdict}): {message}")

    binding: dict[Zone, float] = {"border": float(run.limits.border_dbuvm[0])}
    if not np.isnan(run.limits.inland_dbuvm[0]):
        binding["inland"] = float(run.limits.inland_dbuvm[0])
    limits_dbuvm = binding.copy()
    if zone == "inland":
        limits_dbuvm["inland"] = float(run.limits.lowest_inland_dbuvm[0])

    # `check` may have stopped at a bound. With no floor, the search gives the exact field.
    transmitter = Transmitters.from_cells(cell, run.side)
    border_floor, inland_floor = (-np.inf if each in limits_dbuvm else np.nan for each in ZONES)
    peaks = engine.highest_in_zones(transmitter, border_floor, inland_floor)
    deciding = min(binding, key=lambda each: float(binding[each] - peaks[each].dbuvm[0]))
    zone = zone or deciding
    peak = peaks[zone]
    if np.isneginf(peak.dbuvm[0]):
        raise InputError(
            f"cell {name!r} has no path to explain: no part of the {zone} zone is within 1,000 km"
        )
    return Case(
        run=run,
        transmitter=transmitter,
        zone=zone,
        decides=zone == deciding,
        limits_dbuvm=limits_dbuvm,
        lat=peak.lat.item(),
        lon=peak.lon.item(),
        trace=engine.trace_along(transmitter, 0, peak.azimuth_deg.item(), peak.distance_km.item()),
    )
