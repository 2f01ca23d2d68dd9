"""The price of a doubt: whether a cell keeps its limits on the worst reading of its row.

A cell that does is clear whatever the table meant. One that fails on the plain reading fails. For
the rest the doubt decides, and only the user can settle it.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np

from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats, Ints
from borderfield._engine import Engine
from borderfield._model.antennas import ANGLES
from borderfield._model.cells import Cells
from borderfield._model.doubts import rows_in
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import PLAUSIBLE
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import CellLimits, passes
from borderfield._rules.pci import border_area_limits
from borderfield._rules.scope import Scope, find_scope

# The readings of a row's doubts multiply. With more than this, the doubts are taken to decide.
_MOST_READINGS = 256
_FILES = ("pattern", "array")

LimitsOf = Callable[[Cells, Scope], CellLimits]


def fails_in_doubt(
    cells: Cells, among: Bools, engine: Engine, limits_of: LimitsOf, *, within_km: float = -1
) -> Bools:
    """Which of these cells exceed a limit, or cannot be judged, on some reading of their doubts.

    So does a cell that a reading puts in the band and `within_km` of the border.
    """
    fails = among & rows_in([doubt for doubt in cells.doubts if doubt.is_unpriced], len(cells))
    for rows in _by_their_doubts(cells, among & ~fails):
        alike = cells.take(rows)
        if prod(len(doubt.instead) + 1 for doubt in alike.doubts) > _MOST_READINGS:
            fails[rows] = True
            continue
        for reading in _worst_readings(alike):
            scope = find_scope(reading, engine)
            is_near = scope.covered & (scope.border_distance_km <= within_km)
            fails[rows] |= scope.messages.failed | is_near
            tried = scope.covered & ~fails[rows]
            transmitters = Transmitters.from_cells(reading, scope.side).take(tried)
            limits = limits_of(reading, scope).take(tried)
            fails[rows[tried]] = ~passes(engine, transmitters, limits)
    return fails


def in_border_area_in_doubt(cells: Cells, among: Bools, engine: Engine) -> Bools:
    """Which of these cells are in the border area on some reading of their doubts."""
    agreement = engine.agreement

    def limits_of(reading: Cells, scope: Scope) -> CellLimits:
        bandwidth_mhz = reading.values["bandwidth_mhz"].to_numpy()
        return border_area_limits(agreement, scope.side, bandwidth_mhz)

    return fails_in_doubt(cells, among, engine, limits_of, within_km=agreement.border_area_km)


def state_doubts(cells: Cells, decided: Bools, messages: RowMessages) -> None:
    """Fail the rows that a doubt decides, with what settles each doubt. The others get a note."""
    for doubt in cells.doubts:
        rows = np.flatnonzero(doubt.rows & decided)
        messages.error(
            doubt.rows & decided,
            (
                f"{place}, column {quoted(doubt.column)}: {quoted(entry)} {doubt.cause}, and the "
                f"outcome is in doubt. {doubt.advice}"
                for place, entry in zip(cells.place(rows), doubt.entries.iloc[rows], strict=True)
            ),
        )
        messages.note(doubt.rows & ~decided, f"doubt: {doubt.summary}")


def _by_their_doubts(cells: Cells, among: Bools) -> list[Ints]:
    """The rows in doubt, in groups whose doubts offer the same other readings."""
    rows = np.flatnonzero(among & rows_in(cells.doubts, len(cells)))
    if not len(rows):
        return []
    has = np.column_stack([doubt.rows[rows] & bool(doubt.instead) for doubt in cells.doubts])
    _, group = np.unique(has, axis=0, return_inverse=True)
    return [rows[group.ravel() == index] for index in range(group.max() + 1)]


def _worst_readings(cells: Cells) -> Iterator[Cells]:
    """Every combination of the other readings, each with all that can only raise the field."""
    doubts, count = cells.doubts, len(cells)
    eirp_dbm: Floats = cells.values["eirp_dbm"].to_numpy()
    for doubt in doubts:
        if doubt.eirp_dbm is not None:
            eirp_dbm = np.where(doubt.rows, np.fmax(eirp_dbm, doubt.eirp_dbm), eirp_dbm)
    for doubt in doubts:
        if doubt.extra_db is not None:
            eirp_dbm = eirp_dbm + np.where(doubt.rows, np.fmax(doubt.extra_db, 0), 0)
    strongest = cells.values.assign(
        eirp_dbm=np.minimum(eirp_dbm, PLAUSIBLE["eirp_dbm"][1]),
        **{name: getattr(cells.antennas, name) for name in _FILES},
    )
    any_tilt = rows_in([doubt for doubt in doubts if doubt.any_tilt], count)
    any_azimuth = rows_in([doubt for doubt in doubts if doubt.any_azimuth], count)

    for chosen in product(*([{}, *doubt.instead] for doubt in doubts)):
        values = strongest.copy()
        for reading in chosen:
            for name, new in reading.items():
                values[name] = np.where(np.isnan(new), values[name], new)
        values["azimuth_deg"] = values["azimuth_deg"].mask(any_azimuth)
        # A higher antenna stands as much higher over the ground around it.
        values["effective_height_m"] += values["height_m"] - strongest["height_m"]
        antennas = cells.antennas.with_values(**{name: values[name] for name in (*ANGLES, *_FILES)})
        yield replace(
            cells,
            values=values,
            antennas=antennas.at_any_tilt(any_tilt),
            messages=RowMessages(count),
        )
