"""What a table holds for each of our columns, by its reading. Nothing here fails a row."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.errors import InputError
from borderfield._base.text import quoted
from borderfield._base.types import Floats
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.numbers import Marks, Numbers, parse_numbers, plain_numbers
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.quantities import OtherForm, Quantity, as_quantity
from borderfield._io.reading.reading import IGNORE, UNDECIDED, Meaning, Reading
from borderfield._io.reading.units import UNSTATED, Unit, unit_in
from borderfield._io.tables.table import Table, as_text, is_numeric, trimmed

_EITHER_MARK = r"^(\s*[-+−]?[1-9]\d{0,2})([.,])(\d{3})($|[^\d.,eE].*)"


class Entries:
    def __init__(
        self, table: Table, vocabulary: Vocabulary, reading: Reading, options: ReadOptions
    ) -> None:
        self.table, self.vocabulary, self.reading, self.options = (
            table,
            vocabulary,
            reading,
            options,
        )
        self.count = len(table.frame)
        # By field, the text that is set for its empty entries, and the unit that its name states.
        self.values: dict[str, tuple[str, Unit]] = {}
        for name, text in reading.values.items():
            if named := vocabulary.named(name):
                self.values[named[0].name] = text, named[1]
        self._columns: dict[str, list[str]] = {}
        self._units: dict[str, Unit] = {}
        self._texts: dict[str | None, pa.Array] = {}
        self._marks: dict[Table, Marks] = {}
        for column, (wanted, unit) in reading.resolved(vocabulary).items():
            self._columns.setdefault(wanted.name, []).append(column)
            self._units[column] = self._whole_unit(column, wanted, unit)
            values = table.frame[column]
            has_zero_for_empty = table.origin_of(column).has_zero_for_empty and wanted.never_zero
            # An e.i.r.p. that was never filled in would otherwise be 0 dBm, and its cell clear.
            if has_zero_for_empty and is_numeric(values) and (values == 0).any():
                table.frame[column] = values.mask(values == 0)
                table.notes.append(
                    f"0 in {quoted(column)} is read as empty, as its format stores it so."
                )

    def has(self, name: str) -> bool:
        return name in self._columns or name in self.values

    def columns_of(self, name: str) -> list[str]:
        return self._columns.get(name, [])

    def column(self, name: str) -> str | None:
        """The table's column for a field."""
        return next(iter(self.columns_of(name)), None)

    def rivals(self, name: str) -> list[str]:
        """The other columns for a field."""
        return self.columns_of(name)[1:]

    def field_in(self, column: str) -> str | None:
        return next((name for name in self._columns if self.column(name) == column), None)

    def meaning(self, column: str | None) -> Meaning:
        return self.reading.columns.get(column or "") or Meaning(UNDECIDED)

    def is_ignored(self, column: str) -> bool:
        return self.meaning(column).name == IGNORE or column in self.reading.displaced

    def is_vague(self, name: str) -> bool:
        """Whether a field's column was guessed by a header that may well mean something else."""
        return self.meaning(self.column(name)).is_vague

    def is_trusted(self, *names: str) -> bool:
        """Whether the user vouches for the column of one of these fields."""
        return any(self.trusts(self.column(name)) for name in names)

    def trusts(self, column: str | None) -> bool:
        return column in self.reading.trusted

    def unit_of(self, column: str | None) -> Unit:
        """All that a column's header and its meaning state of its unit."""
        return self._units.get(column or "", UNSTATED)

    def stated_unit(self, name: str) -> Unit:
        return self.unit_of(self.column(name))

    def add(self, name: str, column: str, entries: "Floats | pd.Series[str]") -> None:
        """Give the table a new column for a field, in place of any that it was made of."""
        self.reading.columns |= dict.fromkeys(self.columns_of(name), Meaning(IGNORE))
        self.table.references += self.columns_of(name)
        self.table.frame[column] = entries
        self.table.headers.append(column)
        self.bind(name, column)

    def bind(self, name: str, column: str) -> None:
        wanted = self.vocabulary.fields[name]
        self.reading.columns[column] = Meaning(wanted.stem)
        self._columns[name] = [column]
        self._units[column] = self._whole_unit(column, wanted, UNSTATED)

    def set_aside(self, *names: str) -> None:
        """Read no column for these fields."""
        for name in names:
            self._columns.pop(name, None)

    def entries(self, name: str) -> pa.Array:
        """The table's own trimmed entries for a field."""
        return self.entries_in(self.column(name))

    def entries_in(self, column: str | None) -> pa.Array:
        if column is None:
            return pa.repeat(pa.scalar("", pa.large_string()), self.count)
        if column not in self._texts:
            text = trimmed(as_text(self.table.frame[column]))
            if words := {w.strip().casefold(): to for w, to in self.meaning(column).words.items()}:
                encoded = text.dictionary_encode()
                meant = [
                    words.get(each.casefold(), each) for each in encoded.dictionary.to_pylist()
                ]
                text = pa.array(meant, text.type).take(encoded.indices)
            self._texts[column] = text
        return self._texts[column]

    def filled(self, name: str) -> "pd.Series[str]":
        """A field's entries, with the value that was set for the empty ones."""
        entries = self.entries(name)
        if name in self.values:
            fill = pa.scalar(self.values[name][0], entries.type)
            entries = pc.if_else(pc.equal(entries, ""), fill, entries)
        return pd.Series(entries, dtype="str")

    def peek(
        self, column: str | None, wanted: Field, other_form: OtherForm | None = None
    ) -> Quantity:
        """What any column would give for a field. No row fails, and the column stays unread."""
        unit, row_units = unit_in(column or "", wanted.kind)[0], None
        if column in self.columns_of(wanted.name):
            unit = self.unit_of(column)
            if source := self.meaning(column).unit_from:
                encoded = self.entries_in(source).dictionary_encode()
                row_units = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
        return as_quantity(
            self.parse(column), wanted, unit, other_form, row_units if self.count else None
        )

    def parse(self, column: str | None) -> Numbers:
        if column is None:
            return plain_numbers(np.full(self.count, np.nan))
        series = self.table.frame[column]
        # A float32 is parsed from its text, since widening 2300.1 would give 2300.10009765625.
        is_exact = not str(series.dtype).lower().startswith("float32")
        if is_numeric(series) and is_exact and not self.meaning(column).words:
            return plain_numbers(series.to_numpy(dtype=float, na_value=np.nan))
        return parse_numbers(self.entries_in(column), self.marks_of(column))

    def marks_of(self, column: str | None = None) -> Marks:
        """What a column's own file shows of its decimal mark; by default the file of the cells."""
        if column is not None and is_numeric(self.table.frame[column]):
            return Marks(".")
        file = self.table.origin_of(column)
        if file not in self._marks:
            texts = [
                self.entries(name)
                for name, (own, *_) in self._columns.items()
                if self.vocabulary.fields[name].is_number
                and self.table.origin_of(own) is file
                and not is_numeric(self.table.frame[own])
            ]
            declared = Marks(file.decimal, is_grouped=True) if file.decimal else None
            self._marks[file] = declared or Marks.shown_by(texts, file.delimiter)
        if self._marks[file].decimal is None and column is not None:
            return Marks.shown_by([self.entries_in(column)], ";")
        return self._marks[file]

    def spell_out(self, column: str, found: Quantity) -> None:
        """Rewrite 1,200 as 1200 or 1,2000, where what settles it would not be written back."""
        is_settled_elsewhere = self.table.origins or self.table.decimal
        if not is_settled_elsewhere or is_numeric(self.table.frame[column]):
            return
        texts, size = (
            pd.Series(as_text(self.table.frame[column]), dtype="str"),
            np.abs(found.as_written),
        )
        for rows, new in ((size >= 999.9999, r"\1\3\4"), (size < 999.9999, r"\1\2\g<3>0\4")):
            either = rows & texts.str.match(_EITHER_MARK).to_numpy()
            texts[either] = texts[either].str.replace(_EITHER_MARK, new, regex=True)
        self.table.frame[column] = texts

    def _whole_unit(self, column: str, wanted: Field, named: Unit) -> Unit:
        meaning = self.meaning(column)
        if not wanted.is_number:
            return UNSTATED
        try:
            return meaning.unit_under(column, wanted, named)
        except ValueError as conflict:
            if self.trusts(column):
                return meaning.scaled(named, meaning.scale)
            place = f"{self.reading.declared_in}, column {quoted(column)}"
            if self.reading.chosen.get(wanted.name) == column:
                place = str(self.options.mapping(meaning.name, column))
            raise InputError(
                f"{place}: {conflict}. Correct one of them; or, if the header is wrong, give "
                f"{self.options.argument('trust', column)}"
            ) from None
