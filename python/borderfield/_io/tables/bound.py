"""A table whose columns have been bound to the fields that a command wants."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.types import FilePath, Floats
from borderfield._io.tables import binding
from borderfield._io.tables.files import read_table
from borderfield._io.tables.headers import Field, Vocabulary, stated_unit
from borderfield._io.tables.mapinfo import blank_zeros
from borderfield._io.tables.numbers import (
    Numbers,
    decimal_marks,
    parse_numbers,
    plain_numbers,
)
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.quantities import OtherForm, Reading, as_reading
from borderfield._io.tables.table import (
    Table,
    as_text,
    holds_any,
    is_numeric,
    trimmed,
)
from borderfield._io.tables.unit_row import absorb_unit_row
from borderfield._io.tables.units import Unit
from borderfield._model.result_columns import (
    CHANGED_PREFIX,
    LEFT_IN_DOUBT,
    READ_WITH,
    REMEDY_COLUMNS,
    TERRAIN_CREDIT,
    UNREAD_LINE,
    earlier_results,
)

WRITTEN_BY_US = {LEFT_IN_DOUBT, READ_WITH, TERRAIN_CREDIT, UNREAD_LINE, *REMEDY_COLUMNS}


class BoundTable:
    """Which column is which field, and what it holds. Nothing here fails a row."""

    def __init__(
        self, source: FilePath | pd.DataFrame | Table, fields: Sequence[Field], options: ReadOptions
    ) -> None:
        self.vocabulary = vocabulary = Vocabulary(fields)
        if not isinstance(source, Table):
            score = binding.header_scorer(vocabulary, options)
            source = read_table(source, score, options.sheet, options.prefix + "sheet")
        self.table = table = source
        self.stale = earlier_results(table.headers)
        table.drop_columns(self.stale)
        absorb_unit_row(table, vocabulary)
        self.options = binding.with_recorded_flags(table, vocabulary, options)
        self._binding = binding.bind(table, vocabulary, self.options)
        blank_zeros(table, {name: source.text for name, source in self._binding.columns.items()})
        self.count = len(table.frame)
        self._texts: dict[str | None, pa.Array] = {}

    def has(self, name: str) -> bool:
        return name in self._binding.columns or name in self._binding.values

    def column(self, name: str) -> str | None:
        """The table's column for a field."""
        mapped = self._binding.columns.get(name)
        return mapped.text if mapped else None

    def field_in(self, column: str) -> str | None:
        return next((n for n, own in self._binding.columns.items() if own.text == column), None)

    def is_set_aside(self, column: str) -> bool:
        """Whether a flag says not to read a column, or it is one that we wrote."""
        return column in self._binding.ignored or column in WRITTEN_BY_US

    def name_for_new(self, name: str) -> str:
        """What to call a new column for a field, so that the same flags will read it."""
        is_free = name not in self._binding.set_aside and name not in self.table.frame
        return name if is_free else CHANGED_PREFIX + name

    def stated_unit(self, name: str) -> Unit | None:
        """The unit that a field's header, or the flag that maps it, names."""
        mapped = self._binding.columns.get(name)
        return mapped.unit if mapped else None

    def add(self, name: str, column: str, entries: "Floats | pd.Series[str]") -> None:
        """Give the table a new column for a field."""
        self.table.frame[column] = entries
        self.table.headers.append(column)
        self.bind(name, column)

    def bind(self, name: str, column: str) -> None:
        """Read a field from this column."""
        unit = None if column == name else stated_unit(column, self.vocabulary.fields[name])
        self._binding.columns[name] = binding.Source(column, unit)

    def set_aside(self, *names: str) -> None:
        """Read no column for these fields."""
        for name in names:
            self._binding.columns.pop(name, None)

    def is_mapped(self, name: str) -> bool:
        """Whether the user has named a field's column."""
        return name in self._binding.mapped

    def is_vague(self, name: str) -> bool:
        """Whether a field's column was taken by a header that may well mean something else."""
        match = self.vocabulary.match(self.column(name) or "")
        return bool(match and match.is_vague) and not self.is_mapped(name)

    def runners_up(self, name: str) -> list[str]:
        return self._binding.runners_up.get(name, [])

    def rivals(self, name: str) -> list[str]:
        """The other columns that fit a field as well as its own."""
        return self._binding.rivals.get(name, [])

    def repeats(self, name: str, column: str) -> bool:
        """Whether a column has the same entries as a field's own."""
        return bool(self.entries(name).equals(self.entries_in(column)))

    def is_trusted(self, *names: str) -> bool:
        """Whether the user vouches for the column of one of these fields."""
        return any(self.trusts(self.column(name)) for name in names)

    def trusts(self, column: str | None) -> bool:
        return column in self._binding.trusted

    def entries(self, name: str) -> pa.Array:
        """The table's own trimmed entries for a field."""
        return self.entries_in(self.column(name))

    def entries_in(self, column: str | None) -> pa.Array:
        if column not in self._texts:
            self._texts[column] = (
                pa.repeat(pa.scalar("", pa.large_string()), self.count)
                if column is None
                else trimmed(as_text(self.table.frame[column]))
            )
        return self._texts[column]

    def filled(self, name: str) -> "pd.Series[str]":
        """A field's entries, with the value that was set for the empty ones."""
        return pd.Series(self._filled(name), dtype="str")

    def peek(
        self, column: str | None, wanted: Field, other_form: OtherForm | None = None
    ) -> Reading:
        """What any column would give for a field. No row fails, and the column stays unread."""
        return self._reading(column, wanted, stated_unit(column or "", wanted), other_form)

    @cached_property
    def decimal_mark(self) -> str | None:
        """The one decimal mark of the table's numbers; None if it has both, or shows neither."""
        texts = [
            self.entries(name)
            for name, mapped in self._binding.columns.items()
            if self.vocabulary.fields[name].is_number
            and not is_numeric(self.table.frame[mapped.text])
        ]
        if self.table.delimiter != ";" and not any(holds_any(text, ",") for text in texts):
            return "."
        marks = set().union(*map(decimal_marks, texts))
        if not marks and self.table.delimiter == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None

    def _filled(self, name: str) -> pa.Array:
        entries = self.entries(name)
        if fill := self._binding.values.get(name):
            return pc.if_else(pc.equal(entries, ""), pa.scalar(fill.text, entries.type), entries)
        return entries

    def _parse(self, column: str | None) -> Numbers:
        if column is None:
            return plain_numbers(np.full(self.count, np.nan))
        series = self.table.frame[column]
        # A float32 is parsed from its text, since widening 2300.1 would give 2300.10009765625.
        if is_numeric(series) and not str(series.dtype).lower().startswith("float32"):
            return plain_numbers(series.to_numpy(dtype=float, na_value=np.nan))
        decimal = "." if is_numeric(series) else self.decimal_mark
        if decimal is None and len(marks := decimal_marks(self.entries_in(column))) == 1:
            decimal = marks.pop()
        return parse_numbers(self.entries_in(column), decimal)

    def _reading(
        self, column: str | None, wanted: Field, stated: Unit | None, other_form: OtherForm | None
    ) -> Reading:
        return as_reading(
            self._parse(column),
            wanted,
            stated,
            other_form=other_form,
            comma_is_thousands=self.table.delimiter == "," and self.decimal_mark == ".",
        )
