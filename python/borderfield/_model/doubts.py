"""Doubts: what a table may say about a cell's field, beyond the plain reading of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats, Rows


@dataclass(frozen=True, eq=False)
class Doubt:
    """One doubt about one column, and the worst that it could mean for each row.

    Every array has an entry for each row of the table, and only those of `rows` count.
    """

    rows: Bools
    column: str
    entries: "pd.Series[str]"
    cause: str  # It follows the column's name or an entry, as in "was not read, but may be a tilt".
    advice: str  # Whole sentences that name what settles the doubt, either way.

    eirp_dbm: Floats | None = None  # The e.i.r.p. may be as high as this.
    extra_db: Floats | None = None  # And this much may come on top.
    any_tilt: bool = False
    any_azimuth: bool = False
    is_unpriced: bool = False  # The worst is not known, so no cell is clear.
    # Other readings, each with its values by column of `Cells.values`, or with other indices for
    # the antennas' "pattern" or "array". NaN keeps the plain value.
    instead: Sequence[Mapping[str, Floats]] = ()
    # Where they vary with the entry, as with a pattern's name: the cause and the advice for each.
    by_entry: Mapping[str, tuple[str, str]] | None = None

    @property
    def summary(self) -> str:
        return self.stating(self.cause)

    def stating(self, cause: str) -> str:
        return f"column {quoted(self.column)} {cause}"

    def said(self, rows: Bools) -> list[tuple[str, str]]:
        """The cause and the advice for each of these rows."""
        if self.by_entry is None:
            return [(self.cause, self.advice)] * int(rows.sum())
        return [self.by_entry[entry] for entry in self.entries[rows].tolist()]

    def moves(self, name: str) -> bool:
        """Whether another reading gives this column of `Cells.values` another value."""
        return any(name in reading for reading in self.instead)

    def take(self, rows: Rows) -> Self:
        return replace(
            self,
            rows=self.rows[rows],
            entries=self.entries.iloc[rows],
            eirp_dbm=None if self.eirp_dbm is None else self.eirp_dbm[rows],
            extra_db=None if self.extra_db is None else self.extra_db[rows],
            instead=[{name: new[rows] for name, new in each.items()} for each in self.instead],
        )


def rows_in(doubts: Sequence[Doubt], count: int) -> Bools:
    """The rows that any of these doubts is about."""
    rows = np.zeros(count, dtype=bool)
    for doubt in doubts:
        rows |= doubt.rows
    return rows
