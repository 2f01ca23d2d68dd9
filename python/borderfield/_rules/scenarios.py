"""Trying clear cells again, in a world that differs a little from that of their verdicts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from borderfield._base.progress import stages
from borderfield._base.types import Bools, Floats, Progress
from borderfield._engine import Engine
from borderfield._model.transmitters import Change, Transmitters, unchanged
from borderfield._rules.limits import EXACT_WITHIN_DB, CellLimits, passes


class Scenario(NamedTuple):
    rows: Bools
    engine: Engine | None = None  # Without one, the rows are known to fail.
    change: Change = unchanged
    message: str = ""  # For the rows that a search finds over a limit.

    @property
    def is_searched(self) -> bool:
        """A model of the user's own has no bound, so a search with it would take too long."""
        return self.engine is not None and self.engine.model is None


@dataclass(frozen=True, kw_only=True)
class Cleared:
    """Cells whose verdicts are to be tried. Each array has a row for every one of them."""

    engine: Engine
    transmitters: Transmitters
    limits: CellLimits
    margin_db: Floats  # What each has in hand, or less. It is NaN where a cell is not to be tried.
    site_margin_db: Floats | float = np.nan
    has_unread: Bools | bool = False
    # As the function of that name, for the table that these cells are.
    margin_in_doubt_db: Callable[..., Floats] | None = None

    def within(self, db: Floats | float = np.inf) -> Bools:
        """The cells whose margin a rise of so much could use up."""
        return self.margin_db <= db

    def failing(
        self, scenarios: Sequence[Scenario], progress: Progress | None = None
    ) -> list[Bools]:
        """The rows that exceed a limit in each scenario, on any reading of their doubts.

        All the scenarios of one engine are one search, in which a site's rays serve them all.
        """
        found, by_engine = [], dict[Engine, list[tuple[Scenario, Bools]]]()
        for scenario in scenarios:
            found.append(fails := scenario.rows.copy())
            if scenario.engine and not scenario.is_searched:
                fails &= self.margin_db < EXACT_WITHIN_DB
            elif scenario.engine and fails.any():
                by_engine.setdefault(scenario.engine, []).append((scenario, fails))

        shares = [sum(fails.sum() for _, fails in group) for group in by_engine.values()]
        with stages(progress, *shares) as reports:
            for (engine, group), report in zip(by_engine.items(), reports, strict=True):
                parts = [each.change(self.transmitters.take(each.rows)) for each, _ in group]
                rows = np.concatenate([np.flatnonzero(each.rows) for each, _ in group])
                over = ~passes(engine, Transmitters.joined(parts), self.limits.take(rows), report)
                for (each, fails), part in zip(group, parts, strict=True):
                    fails[each.rows], over = np.split(over, [len(part)])
                    if self.margin_in_doubt_db:
                        left = each.rows & ~fails
                        fails |= self.margin_in_doubt_db(left, engine, change=each.change) < 0
        return found
