"""The least change of each kind that makes a failing cell clear.

The field is not monotonic in tilt, azimuth or height, so every step is searched, smallest first.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.types import Floats, Ints
from borderfield._engine import Engine
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import CellLimits, assess, passes
from borderfield._tasks.mitigate.changes import is_plausible, lowered, tilted, turned, weakened

POWER_STEPS_PER_DB = 10
TILT_STEP_DEG = 0.5
TURN_STEP_DEG = 1.0
HEIGHT_STEP_M = 1.0
_ROUNDING = 1e-9
_STEPS_AT_ONCE = 32
_CELLS_AT_ONCE = 4096


@dataclass(frozen=True, kw_only=True)
class RemedyRanges:
    """How far the user lets each remedy go."""

    max_tilt_deg: float
    max_turn_deg: float
    min_height_m: float

    def __post_init__(self) -> None:
        for name, low, high in (
            ("max_tilt_deg", 0, 45),
            ("max_turn_deg", 0, 180),
            ("min_height_m", 1, 1000),
        ):
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} must be from {low} to {high}, not {getattr(self, name)}")


def least_cut_db(margin_db: Floats) -> Floats:
    """The power cut that makes up a margin. The field follows the power, so it takes no search."""
    steps = np.ceil((_ROUNDING - margin_db) * POWER_STEPS_PER_DB)
    return np.where(margin_db >= 0, 0.0, steps / POWER_STEPS_PER_DB)


@dataclass(frozen=True)
class Trials:
    """Failing cells with their limits. Each answer is NaN where no step works."""

    engine: Engine
    cells: Transmitters
    limits: CellLimits
    ranges: RemedyRanges

    def turn_deg(self) -> Floats:
        either_way = np.outer(_steps(TURN_STEP_DEG, self.ranges.max_turn_deg), [1, -1]).ravel()
        can_turn = self.cells.antennas.can_turn
        return self._first_clear(turned, either_way, np.where(can_turn, np.inf, 0))

    def lower_by_m(self) -> Floats:
        room_m = self.cells.height_m - self.ranges.min_height_m
        return self._first_clear(lowered, _steps(HEIGHT_STEP_M, room_m.max(initial=0)), room_m)

    def tilt_and_cut(self) -> tuple[Floats, Floats]:
        """The least power cut at any extra tilt, and the least tilt that gives it."""
        cells = self.cells
        tilts_deg = np.append(0, _steps(TILT_STEP_DEG, self.ranges.max_tilt_deg))
        cuts_db = np.full((len(cells), len(tilts_deg)), np.inf)
        untilted = _pairs(np.arange(len(cells)), np.arange(1))
        tilting = _pairs(np.flatnonzero(cells.antennas.can_tilt), np.arange(1, len(tilts_deg)))
        for rows, steps in chain(untilted, tilting):
            trial = tilted(cells.take(rows), tilts_deg[steps])
            limits = self.limits.take(rows)
            peaks = self.engine.highest_fields(trial, limits.dbuvm)
            cut_db = least_cut_db(assess(peaks, limits).margin_db)
            usable = is_plausible(weakened(trial, cut_db))
            cuts_db[rows, steps] = np.where(usable, cut_db, np.inf)
        least_db = cuts_db.min(axis=1)
        works = np.isfinite(least_db)
        tilt_deg = tilts_deg[cuts_db.argmin(axis=1)]
        return np.where(works, tilt_deg, np.nan), np.where(works, least_db, np.nan)

    def _first_clear(
        self,
        change: Callable[[Transmitters, Floats], Transmitters],
        amounts: Floats,
        room: Floats,
    ) -> Floats:
        """The first of `amounts` that clears each cell, of those within its `room` for change."""
        first = np.full(len(self.cells), len(amounts))
        for start in range(0, len(amounts), _STEPS_AT_ONCE):
            batch = np.arange(start, min(start + _STEPS_AT_ONCE, len(amounts)))
            for all_rows, all_steps in _pairs(np.flatnonzero(first == len(amounts)), batch):
                fits = np.abs(amounts[all_steps]) <= room[all_rows] + _ROUNDING
                rows, steps = all_rows[fits], all_steps[fits]
                trial = change(self.cells.take(rows), amounts[steps])
                clear = is_plausible(trial) & passes(self.engine, trial, self.limits.take(rows))
                np.minimum.at(first, rows[clear], steps[clear])
        least: Floats = np.append(amounts, np.nan)[first]
        return least


def _steps(step: float, last: float) -> Floats:
    return step * np.arange(1, int(last / step + _ROUNDING) + 1, dtype=np.float64)


def _pairs(rows: Ints, steps: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Every row with every step, a part at a time to limit the memory."""
    for start in range(0, len(rows), _CELLS_AT_ONCE):
        part = rows[start : start + _CELLS_AT_ONCE]
        yield np.repeat(part, len(steps)), np.tile(steps, len(part))
