"""A column that was not read, and the questions that can be put to it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from borderfield._base.arguments import Argument
from borderfield._base.text import words_of
from borderfield._base.types import Bools, Floats, Range
from borderfield._io.cells.power import Power
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.fields import Field
from borderfield._io.reading.quantities import Quantity
from borderfield._io.reading.words import patterns
from borderfield._io.tables.table import mask_of
from borderfield._model.antennas import Antennas

# The rows in doubt, the worst that they could mean, and the arguments for each way to read them.
Finding = tuple[Bools, dict[str, Any], dict[str, list[Argument]]]


@dataclass
class UnreadColumn:
    """`values`, `power` and `antennas` are the plain reading, which an entry may agree with."""

    columns: Columns
    column: str
    values: pd.DataFrame
    power: Power
    antennas: Antennas
    band_mhz: Range | None

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, words_of(self.column)))

    def has(self, pattern: str) -> Bools:
        entries = self.columns.entries_in(self.column)
        return mask_of(pc.match_substring_regex(entries, pattern, ignore_case=True))

    def plain(self, name: str) -> Floats:
        return self.values[name].to_numpy(dtype=float)

    def reading(self, kind: str) -> Quantity:
        """In whichever unit of this kind the header or an entry states, or else as bare numbers."""
        return self.columns.peek(self.column, Field("", kind, default="", usual=(0, 0)))

    def numbers(self, kind: str) -> Floats:
        return self.reading(kind).value

    def mapped(self, fields: dict[str, str]) -> dict[str, list[Argument]]:
        return {what: [self.columns.options.mapping(f, self.column)] for what, f in fields.items()}

    @cached_property
    def is_yes(self) -> Bools:
        return self.has(patterns.yes)

    @cached_property
    def is_added(self) -> bool:
        return self.says(patterns.added)
