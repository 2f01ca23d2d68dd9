"""The least change of each kind that makes a failing cell clear.

The field is not monotonic in tilt, azimuth or height, so no step may be passed over. But a step
that fails at a point which is already known needs no search. So each search's worst point is tried
for all the other steps, and the next search is of the step that still looks best.

For a firm remedy, a step that passes is searched again in the what-ifs, whose worst points
rule out other steps in the same way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from borderfield._base.types import Bools, Floats, Ints
from borderfield._engine import Engine, Peaks
from borderfield._model.limits import Zone
from borderfield._model.transmitters import Transmitters, unchanged
from borderfield._rules.limits import Assessment, CellLimits, StoredFields, assess
from borderfield._rules.scenarios import Cleared, Scenario
from borderfield._rules.what_ifs import remediable_scenarios
from borderfield._tasks.mitigate.changes import (
    is_plausible,
    lowered,
    steered_down,
    tilted,
    turned,
    weakened,
)
from borderfield._tasks.mitigate.policy import Policy

POWER_STEPS_PER_DB = 10
TILT_STEP_DEG = 0.5
TURN_STEP_DEG = 1.0
HEIGHT_STEP_M = 1.0
_ROUNDING = 1e-9
_TRIALS_AT_ONCE = 500_000

Change: TypeAlias = Callable[[Transmitters, Floats], Transmitters]


def least_cut_db(margin_db: Floats) -> Floats:
    """The power cut that makes up a margin. The field follows the power, so it takes no search."""
    steps = np.ceil((_ROUNDING - margin_db) * POWER_STEPS_PER_DB)
    return np.where(margin_db >= 0, 0.0, steps / POWER_STEPS_PER_DB)


@dataclass(frozen=True)
class Trials:
    """Failing cells with their limits and peaks. Each answer is NaN where no step works."""

    engine: Engine
    cells: Transmitters
    limits: CellLimits
    peaks: dict[Zone, Peaks]
    policy: Policy
    # For a firm remedy, the limits in the what-ifs. A site's sum lowers `limits` alone.
    firm_limits: CellLimits | None = None

    def cut_db(self) -> Floats:
        """The least power cut, by a search."""
        return self._best_step(weakened, np.zeros(1), np.zeros(len(self.cells)), may_cut=True)[1]

    def turn_deg(self) -> Floats:
        either_way = np.outer(_steps(TURN_STEP_DEG, self.policy.max_turn_deg), [1, -1]).ravel()
        can_turn = self.cells.antennas.can_turn
        return self._best_step(turned, either_way, np.where(can_turn, np.inf, 0), may_cut=False)[0]

    def lower_by_m(self) -> Floats:
        room_m = np.minimum(self.cells.height_m - self.policy.min_height_m, self.policy.max_lower_m)
        steps_m = _steps(HEIGHT_STEP_M, room_m.max(initial=0))
        return self._best_step(lowered, steps_m, room_m, may_cut=False)[0]

    def steer_down_deg(self) -> Floats:
        highest_deg, lowest_deg = self.cells.antennas.beam_tilt_range_deg
        room_deg = np.minimum(np.nan_to_num(lowest_deg - highest_deg), self.policy.max_steer_deg)
        steps_deg = _steps(TILT_STEP_DEG, room_deg.max(initial=0))
        return self._best_step(steered_down, steps_deg, room_deg, may_cut=False)[0]

    def tilt_and_cut(self) -> tuple[Floats, Floats]:
        """The least power cut at any extra tilt, and the least tilt that gives it."""
        tilts_deg = np.append(0, _steps(TILT_STEP_DEG, self.policy.max_tilt_deg))
        room_deg = np.where(self.cells.antennas.can_tilt, np.inf, 0)
        return self._best_step(tilted, tilts_deg, room_deg, may_cut=True)

    def _best_step(
        self, change: Change, amounts: Floats, room: Floats, *, may_cut: bool
    ) -> tuple[Floats, Floats]:
        """The first of `amounts` that leaves each cell the least power cut, and that cut.

        Only those within the cell's `room` for change count, and without `may_cut` only those that
        leave no cut at all.
        """
        best_amount, best_cut_db = np.full((2, len(self.cells)), np.nan)
        cells_at_once = max(_TRIALS_AT_ONCE // max(len(amounts), 1), 1)
        for start in range(0, len(self.cells) if len(amounts) else 0, cells_at_once):
            rows = np.arange(start, min(start + cells_at_once, len(self.cells)))
            fits = np.abs(amounts) <= room[rows, None] + _ROUNDING
            table = _TrialTable(self, rows, change, amounts, fits, may_cut=may_cut)
            steps, cut_db = table.solve()
            works = np.isfinite(cut_db)
            best_amount[rows[works]], best_cut_db[rows[works]] = (
                amounts[steps[works]],
                cut_db[works],
            )
        return best_amount, best_cut_db


class _TrialTable:
    """Some cells by every step of one change, with a lower bound on the cut that each leaves."""

    def __init__(
        self,
        trials: Trials,
        rows: Ints,
        change: Change,
        amounts: Floats,
        fits: Bools,
        *,
        may_cut: bool,
    ) -> None:
        self._engine, self._cells = trials.engine, trials.cells.take(rows)
        self._limits, self._peaks = trials.limits.take(rows), trials.peaks
        self._firm_limits = trials.firm_limits and trials.firm_limits.take(rows)
        self._rows, self._change, self._amounts, self._may_cut = rows, change, amounts, may_cut
        self._max_cut_db = trials.policy.max_cut_db
        # It is infinite for a step that is ruled out.
        self._cut_db = np.where(fits, 0.0, np.inf)
        self._is_searched = np.zeros(fits.shape, dtype=bool)

    def solve(self) -> tuple[Ints, Floats]:
        cells = np.arange(len(self._cells))
        self._try_points(cells, {zone: peak.take(self._rows) for zone, peak in self._peaks.items()})
        while True:
            best = self._cut_db.argmin(axis=1)
            least_db = self._cut_db[cells, best]
            # A searched step whose cut is under every other step's lower bound is the answer.
            unsolved = np.flatnonzero(np.isfinite(least_db) & ~self._is_searched[cells, best])
            if not len(unsolved):
                return best, least_db
            self._search(unsolved, best[unsolved])

    def _search(self, cells: Ints, steps: Ints) -> None:
        trial, limits = self._trial(cells, steps), self._limits.take(cells)
        peaks = self._engine.highest_fields(trial, limits.dbuvm)
        self._cut_db[cells, steps] = self._cut_for(trial, assess(peaks, limits))
        self._is_searched[cells, steps] = True
        self._try_points(cells, peaks)
        if self._firm_limits is None:
            return

        limits = self._firm_limits.take(cells)
        # The margin from a bound is too small, which only brings more scenarios to be searched.
        margin_db = assess(peaks, limits).margin_db
        margin_db[np.isinf(self._cut_db[cells, steps])] = np.nan
        cleared = Cleared(
            engine=self._engine, transmitters=trial, limits=limits, margin_db=margin_db
        )
        for scenario in remediable_scenarios(cleared):
            assert scenario.engine is not None
            rows, tried = scenario.rows, (cells[scenario.rows], steps[scenario.rows])
            some, its_limits = trial.take(rows), limits.take(rows)
            peaks = scenario.engine.highest_fields(scenario.change(some), its_limits.dbuvm)
            cut_db = self._cut_for(some, assess(peaks, its_limits))
            self._cut_db[tried] = np.maximum(self._cut_db[tried], cut_db)
            self._try_points(cells[rows], peaks, scenario)

    def _try_points(
        self, cells: Ints, peaks: dict[Zone, Peaks], scenario: Scenario | None = None
    ) -> None:
        """Raise the bounds of these cells' other steps by their fields at the worst points."""
        engine = (scenario and scenario.engine) or self._engine
        change = scenario.change if scenario else unchanged
        limits = (scenario and self._firm_limits) or self._limits
        for zone, peak in peaks.items():
            has_point = ~np.isnan(peak.distance_km + limits.dbuvm[zone][cells])
            is_open = np.isfinite(self._cut_db[cells]) & ~self._is_searched[cells]
            among, steps = np.nonzero(is_open & has_point[:, None])
            rows = cells[among]
            trial = self._trial(rows, steps)
            dbuvm = engine.field_toward(
                change(trial), peak.azimuth_deg[among], peak.distance_km[among]
            )
            at_point = {zone: StoredFields(dbuvm, np.zeros(len(rows), dtype=bool))}
            cut_db = self._cut_for(trial, assess(at_point, limits.only(zone).take(rows)))
            self._cut_db[rows, steps] = np.maximum(self._cut_db[rows, steps], cut_db)

    def _trial(self, cells: Ints, steps: Ints) -> Transmitters:
        return self._change(self._cells.take(cells), self._amounts[steps])

    def _cut_for(self, trial: Transmitters, assessment: Assessment) -> Floats:
        cut_db = least_cut_db(assessment.margin_db)
        is_allowed = cut_db <= self._max_cut_db if self._may_cut else assessment.passes
        return np.where(is_allowed & is_plausible(weakened(trial, cut_db)), cut_db, np.inf)


def _steps(step: float, last: float) -> Floats:
    return step * np.arange(1, int(last / step + _ROUNDING) + 1, dtype=np.float64)
