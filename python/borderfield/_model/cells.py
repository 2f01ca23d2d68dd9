"""A table of cells, as every task takes it. A cell is one carrier on one antenna."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Self
from unicodedata import normalize

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Ints, Rows
from borderfield._model.antennas import ANGLES, Antennas
from borderfield._model.doubts import Doubt, rows_in
from borderfield._model.messages import RowMessages


@dataclass(frozen=True)
class Origin:
    """Where a table came from, and how it was understood."""

    name: str  # What messages call it: a path, "standard input" or "the DataFrame".
    path: Path | None
    sha256: str | None
    notes: list[str]

    @property
    def file_name(self) -> str:
        """The name without its folders, for results that are mailed to others."""
        return self.name if self.path is None else self.path.name


@dataclass(frozen=True, eq=False)
class Cells:
    """Plain values, with nothing left of the form that the file gave them."""

    values: pd.DataFrame  # Our columns in our units. What was not given is NaN or "".
    antennas: Antennas
    messages: RowMessages
    row_numbers: Ints  # As the user counts them, in the file.
    row_word: str  # What the format calls a row, such as "line".
    origin: Origin
    has_unread: Bools  # The row has an entry in a column that nobody has said the meaning of.
    doubts: Sequence[Doubt] = ()

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_synchronised(self) -> Bools:
        """Whether a cell says that it is synchronised or downlink only. The limits are the same."""
        return self.values["operation"].isin(["synchronised", "downlink_only"]).to_numpy(bool)

    def in_doubt(self, name: str) -> Bools:
        """The rows for which a doubt offers another value in this column of `values`."""
        return rows_in([doubt for doubt in self.doubts if doubt.moves(name)], len(self))

    def place(self, rows: Rows) -> list[str]:
        """Where the user finds these rows, such as "line 17"."""
        return [f"{self.row_word} {number}" for number in self.row_numbers[rows].tolist()]

    def rows_named(self, cell_id: str) -> Ints:
        """The rows that have this id. If there are none, the error offers the nearest ids."""
        names = self.values["cell_id"]
        # An argument that is not valid Unicode reaches us with lone surrogates.
        cell_id = cell_id.encode(errors="backslashreplace").decode()
        rows = np.flatnonzero(names == cell_id)
        if not len(rows):  # å is one code point on a keyboard, and often two in a file from a Mac.
            rows = np.flatnonzero(names.str.normalize("NFC") == normalize("NFC", cell_id.strip()))
        if not len(rows):
            by_case = dict(zip(names.str.lower(), names, strict=True))
            alike = [by_case[name] for name in get_close_matches(cell_id.lower(), by_case)]
            hint = f"; the nearest names are {', '.join(map(repr, alike))}" if alike else ""
            raise InputError(f"{self.origin.name} has no cell {cell_id!r}{hint}")
        return rows

    def with_values(self, new: Mapping[str, Any]) -> Self:
        """The same cells with new entries in some columns of `values`. NaN or "" keeps one."""
        columns = {
            name: self.values[name].mask(pd.notna(entries) & (entries != ""), entries)
            for name, entries in new.items()
        }
        angles = {name: columns[name] for name in columns.keys() & ANGLES}
        antennas = self.antennas.with_values(**angles)
        return replace(self, values=self.values.assign(**columns), antennas=antennas)

    def take(self, rows: Rows) -> Self:
        return replace(
            self,
            values=self.values.iloc[rows].reset_index(drop=True),
            antennas=self.antennas.take(rows),
            messages=self.messages.take(rows),
            row_numbers=self.row_numbers[rows],
            has_unread=self.has_unread[rows],
            doubts=[doubt.take(rows) for doubt in self.doubts if doubt.rows[rows].any()],
        )
