"""From fields and limits to verdicts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._base.units import ROUNDING_DB
from borderfield._engine import Engine, Peaks
from borderfield._io.agreement import wider_reading
from borderfield._model.agreement import Agreement, Limits
from borderfield._model.cells import Cells
from borderfield._model.transmitters import Transmitters
from borderfield._rules.pci import non_preferential, pci_verdicts
from borderfield._rules.scope import NO_SITE_HEIGHT, Screening, fail_rows, screen
from borderfield._tasks import account

# A field is exact from this far under its zone's lowest limit.
EXACT_WITHIN_DB = 10.0


@dataclass(frozen=True)
class CheckRun:
    """`results`, `side` and `limits` have a row for each of `cells.values`."""

    results: pd.DataFrame
    cells: Cells
    engine: Engine
    side: Ints
    limits: Limits
    neighbour: Cells | None = None

    @property
    def agreement(self) -> Agreement:
        return self.engine.agreement

    @property
    def about(self) -> dict[str, str]:
        return account.about(self.cells, self.engine)

    @property
    def assumptions(self) -> list[str]:
        notes = account.assumptions(self.results, self.cells, self.engine)
        return notes + account.unread_neighbours(self.neighbour)


def run_check(
    cells: Cells,
    engine: Engine,
    *,
    neighbour: Cells | None = None,
    progress: Progress | None = None,
) -> CheckRun:
    agreement, values = engine.agreement, cells.values
    found = screen(cells, engine)
    side, messages = found.side, found.messages
    limits = agreement.limits(
        side,
        cells.is_synchronised,
        values["bandwidth_mhz"].to_numpy(),
        non_preferential(agreement, values, side, neighbour),
    )
    transmitters = Transmitters.from_cells(cells, side)
    border, inland, partial = _search(engine, transmitters, found, limits, cells, progress)
    judged = found.covered & ~messages.failed

    border["border_limit_dbuvm"] = np.where(judged, limits.border_dbuvm, np.nan)
    inland["inland_limit_dbuvm"] = np.where(judged, limits.inland_dbuvm, np.nan)
    border_margin_db = limits.border_dbuvm - border["border_dbuvm"]
    inland_margin_db = limits.inland_dbuvm - inland["inland_dbuvm"]
    inland_decides = inland_margin_db < border_margin_db
    margin_db = np.where(inland_decides, inland_margin_db, border_margin_db)
    unsynchronised_margin_db = limits.unsynchronised_dbuvm - border["border_dbuvm"]
    clear = judged & (margin_db >= 0)

    needs_terrain = clear & (engine.terrain is None)
    if engine.terrain is None and engine.model is None:
        worst_ground = engine.under(agreement, any_ground=True)
        needs_terrain = _exceeds(worst_ground, transmitters, limits, clear, _stage(progress, 1))
    if agreement.is_builtin and engine.model is None:
        wider = engine.under(wider_reading())
        messages.note(
            _exceeds(wider, transmitters, limits, clear, _stage(progress, 2)),
            "needs coordination if the border runs on along the 1968 shelf line (§1.4)",
        )
    pci_verdict = pci_verdicts(
        agreement,
        values,
        side,
        found.border_distance_km,
        unsynchronised_margin_db,
        neighbour,
        messages,
    )

    verdict = np.select([messages.failed, ~judged, clear], [0, 1, 2], 3)
    terrain = np.select([np.array(engine.terrain is None), ~judged, partial], [0, 1, 2], 3)
    clause = np.where(inland_decides, limits.inland_clause, limits.border_clause)
    gains = {
        "border_gain_db": border.pop("border_gain_db"),
        "inland_gain_db": inland.pop("inland_gain_db"),
    }
    results = pd.DataFrame(
        {
            "cell_id": values["cell_id"],
            "country": _named(side, *agreement.countries, ""),
            "verdict": _named(verdict, "error", "not_applicable", "clear", "coordinate"),
            "margin_db": margin_db,
            "clause": pd.array(np.where(judged, clause, ""), dtype="str"),
            "unsynchronised_margin_db": unsynchronised_margin_db,
            "max_eirp_dbm": rounded_down(transmitters.eirp_dbm + margin_db),
            **border,
            **inland,
            "terrain": _named(terrain, "none", "", "partial", "used"),
            "needs_terrain": needs_terrain,
            "pci_verdict": pd.array(pci_verdict, dtype="str"),
            **gains,
            "border_distance_km": found.border_distance_km,
            "agreement": f"{agreement.name}; {engine.model_name}",
            "message": messages.text(),
        }
    )
    return CheckRun(results, cells, engine, side, limits, neighbour)


def rounded_down(dbm: Floats) -> Floats:
    """To 0.01 dB, and never to a power that rounding could put over the limit."""
    return np.floor((dbm - ROUNDING_DB) * 100) / 100


def _search(
    engine: Engine,
    transmitters: Transmitters,
    found: Screening,
    limits: Limits,
    cells: Cells,
    progress: Progress | None,
) -> tuple[dict[str, Any], dict[str, Any], Bools]:
    """The result columns of the two zones, and where missing terrain bears on them."""
    rows = found.covered
    border_floor = limits.lowest_border_dbuvm[rows] - EXACT_WITHIN_DB
    inland_floor = limits.lowest_inland_dbuvm[rows] - EXACT_WITHIN_DB
    peaks = engine.highest_in_zones(
        transmitters.take(rows), border_floor, inland_floor, _stage(progress, 0)
    )
    border, inland = peaks["border"], peaks["inland"]
    fail_rows(cells, found.messages, _spread(rows, border.no_site_height), NO_SITE_HEIGHT)
    found.messages.note(
        _spread(rows, np.isneginf(border.dbuvm)), "the other country is over 1,000 km away"
    )
    partial = _spread(rows, border.partial | inland.partial)
    found.messages.note(partial, "terrain is missing on the worst path; the field may be lower")
    return (
        _zone_columns("border", rows, border, border_floor),
        _zone_columns("inland", rows, inland, inland_floor),
        partial,
    )


def _zone_columns(zone: str, rows: Bools, peaks: Peaks, floor_dbuvm: Floats) -> dict[str, Any]:
    # A zone that is out of reach has no field, and the floor stands in as its bound.
    out_of_reach = np.isneginf(peaks.dbuvm)
    columns = {
        "dbuvm": np.where(out_of_reach, floor_dbuvm, peaks.dbuvm),
        "limit_dbuvm": np.full_like(peaks.dbuvm, np.nan),
        "lat": peaks.lat,
        "lon": peaks.lon,
        "is_bound": peaks.is_bound | out_of_reach,
        "gain_db": peaks.gain_db + 0.0,  # never −0
    }
    return {f"{zone}_{name}": _spread(rows, values) for name, values in columns.items()}


def _exceeds(
    engine: Engine,
    transmitters: Transmitters,
    limits: Limits,
    rows: Bools,
    progress: Progress | None,
) -> Bools:
    exceeded = engine.exceeds(
        transmitters.take(rows), limits.border_dbuvm[rows], limits.inland_dbuvm[rows], progress
    )
    return _spread(rows, exceeded)


def _spread(rows: Bools, values: np.ndarray) -> np.ndarray:
    """The values of some rows, with NaN or False for the others."""
    spread = np.full(len(rows), False if values.dtype == bool else np.nan)
    spread[rows] = values
    return spread


def _named(codes: Ints, *names: str) -> Any:
    return pd.array(names, dtype="str")[codes]


_STAGE_STARTS_PCT = (0, 80, 90, 100)


def _stage(progress: Progress | None, stage: int) -> Progress | None:
    """Reports one of the searches as its share of the whole run."""
    if progress is None:
        return None
    start, end = _STAGE_STARTS_PCT[stage : stage + 2]
    return lambda done, total: progress(start * total + (end - start) * done, 100 * total)
