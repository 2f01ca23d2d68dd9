"""The price of a doubt: a cell's margin on the worst reading of its row.

A cell that keeps its limits even so is clear whatever the table meant. One that fails as it was
read fails. For the rest the doubt decides, and only the user can settle it.
"""

from collections.abc import Callable

import numpy as np

from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats
from borderfield._engine import Engine
from borderfield._model.cells import Cells
from borderfield._model.doubts import rows_in
from borderfield._model.messages import RowMessages
from borderfield._model.transmitters import Change, Transmitters, unchanged
from borderfield._rules.limits import CellLimits, assess, lowest_limits
from borderfield._rules.pci import border_area_limits
from borderfield._rules.scope import Scope, find_scope
from borderfield._rules.worst_readings import worst_readings

LimitsOf = Callable[[Cells, Scope], CellLimits]


def margin_in_doubt_db(
    cells: Cells,
    among: Bools,
    engine: Engine,
    limits_of: LimitsOf,
    *,
    exact_within_db: float | None = None,
    within_km: float = -1,
    change: Change = unchanged,
) -> Floats:
    """The least margin of these cells over the readings of their doubts; +inf without a doubt.

    It is −inf if a reading cannot be judged, or is in the band and `within_km` of the border.
    Without `exact_within_db` only its sign is right, which is quicker to find.
    """
    unpriced = rows_in([doubt for doubt in cells.doubts if doubt.is_unpriced], len(cells))
    margin_db = np.where(among & unpriced, -np.inf, np.inf)
    is_quick = exact_within_db is None
    for rows, reading in worst_readings(cells, among & ~unpriced, engine.agreement.band_mhz):
        scope = find_scope(reading, engine)
        is_near = scope.covered & (scope.border_distance_km <= within_km)
        margin_db[rows[scope.messages.failed | is_near]] = -np.inf
        tried = scope.covered & (margin_db[rows] >= 0 if is_quick else margin_db[rows] > -np.inf)
        transmitters = change(Transmitters.from_cells(reading, scope.side).take(tried))
        floors = limits = limits_of(reading, scope).take(tried)
        if exact_within_db is not None:
            lowest = lowest_limits(engine.agreement, scope.side, reading.values["bandwidth_mhz"])
            floors = lowest.take(tried).lowered(exact_within_db)
        peaks = engine.highest_fields(transmitters, floors.dbuvm, stop_above_floor=is_quick)
        found_db = assess(engine.bound_where_no_height(peaks, transmitters, floors.dbuvm), limits)
        least_db = np.minimum(margin_db[rows[tried]], found_db.margin_db)
        margin_db[rows[tried]] = np.where(np.isnan(least_db), -np.inf, least_db)
    return margin_db


def in_border_area_in_doubt(cells: Cells, among: Bools, engine: Engine) -> Bools:
    """Which of these cells are in the border area on some reading of their doubts."""
    agreement = engine.agreement

    def limits_of(reading: Cells, scope: Scope) -> CellLimits:
        bandwidth_mhz = reading.values["bandwidth_mhz"].to_numpy()
        return border_area_limits(agreement, scope.side, bandwidth_mhz)

    km = agreement.border_area_km
    return margin_in_doubt_db(cells, among, engine, limits_of, within_km=km) < 0


def state_doubts(cells: Cells, decided: Bools, messages: RowMessages) -> None:
    """Fail the rows that a doubt decides, with what settles each doubt. The others get a note."""
    for doubt in cells.doubts:
        failing, noted = doubt.rows & decided, doubt.rows & ~decided
        messages.error(
            failing,
            (
                f"{place}, column {quoted(doubt.column)}: {quoted(entry)} {cause}, and the "
                f"outcome is in doubt. {advice}"
                for place, entry, (cause, advice) in zip(
                    cells.place(failing), doubt.entries[failing], doubt.said(failing), strict=True
                )
            ),
        )
        messages.note(noted, (f"doubt: {doubt.stating(cause)}" for cause, _ in doubt.said(noted)))
