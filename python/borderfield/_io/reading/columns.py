"""Applying a reading: a table's columns by our names, with a message for each bad entry."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import Argument
from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import Bools, Floats
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.numbers import (
    NOT_GIVEN,
    Marks,
    Numbers,
    parse_numbers,
    plain_numbers,
)
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.quantities import OtherForm, Quantity, as_quantity, set_value
from borderfield._io.reading.reading import IGNORE, UNDECIDED, Meaning, Reading
from borderfield._io.reading.units import UNSTATED, Unit, unit_in
from borderfield._io.tables.table import Table, as_text, is_blank, is_numeric, mask_of, trimmed
from borderfield._model.doubts import Doubt
from borderfield._model.messages import RowMessages
from borderfield._model.result_columns import UNREAD_LINE, WRITTEN_BY_US

MISSING = "is empty, and a value is needed"
# Words are compared without punctuation, but these marks change the meaning: neither "sync?" nor
# "!sync" is "sync", and −1 is not 1.
_DOUBT_OR_DENIAL = re.compile(r"[?!~¬≠]|<>|^[-−]\d")
_EITHER_MARK = r"^(\s*[-+−]?[1-9]\d{0,2})([.,])(\d{3})($|[^\d.,eE].*)"


class Columns:
    """Ask for the fields by name, and end with `advice.raise_refusals`.

    A bad entry fails its row in `messages`. What keeps the whole table from being read is gathered
    while the reading goes on, so that the user hears all of it at once.
    """

    def __init__(
        self,
        table: Table,
        vocabulary: Vocabulary,
        reading: Reading,
        options: ReadOptions,
        *,
        was_checked: bool = False,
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
        self.was_checked = was_checked  # The table held the results of an earlier check.
        self.messages = RowMessages(self.count)
        self.quantities: dict[str, Quantity] = {}
        self.doubts: list[Doubt] = []
        # Each cause, and what mends it. A word in capitals stands for what only the user knows.
        self.refusals: list[tuple[str, Sequence[Argument]]] = []
        self.unfound: list[str] = []
        self.suggested: set[str] = set()  # The columns that only look like one that is needed.
        self.words: dict[str, Mapping[str, str]] = {}  # By field, those that it has been read with.
        # Whether the positions were read in a system that was given for another table.
        self.uses_fallback_crs = False
        self.accepted: set[str | None] = set()
        self.understood: dict[str, str] = {}
        self._is_cut = np.zeros(self.count, dtype=bool)
        self._fail_unread_lines()
        for name, wanted in vocabulary.fields.items():
            if wanted.rivals in ("agree", "unread"):
                self._hold_against_rivals(name)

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

    def keep_only(self, name: str, columns: list[str]) -> None:
        """Of the columns that were guessed for a field, the others are left unread."""
        self._columns[name] = columns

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
        unit, row_units = unit_in(column or "", wanted.kind).unit, None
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

    def _in_its_file(self, column: str) -> pa.Array:
        """A column's entries with those of the joined rows that no cell refers to."""
        if column not in self.table.origins:
            return self.entries_in(column)
        return trimmed(as_text(self.table.origin_of(column).frame[self.table.own_name(column)]))

    def marks_of(self, column: str | None = None) -> Marks:
        """What a column's own file shows of its decimal mark; by default the file of the cells."""
        if column is not None and is_numeric(self.table.frame[column]):
            return Marks(".")
        file = self.table.origin_of(column)
        if file not in self._marks:
            texts = [
                self._in_its_file(own)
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

    def _spell_out(self, column: str, found: Quantity) -> None:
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

    def accept(self, *columns: str | None) -> None:
        """These columns are known, and harmless, though no value is taken from them."""
        self.accepted.update(columns)

    def doubt(self, column: str | None, rows: Bools, cause: str, advice: str, **worst: Any) -> None:
        """Record a `Doubt`. A value that the user has set has no column, and is not in doubt."""
        if column is not None and rows.any():
            entries = pd.Series(self.entries_in(column), dtype="str")
            self.doubts.append(Doubt(rows, column, entries, cause, advice, **worst))

    def refuse(self, text: str, *arguments: Argument) -> None:
        if (text, arguments) not in self.refusals:
            self.refusals.append((text, arguments))

    def fail(self, name: str, mask: Bools, cause: str | Iterable[str]) -> None:
        """Fail rows with their place, the column, the entry and the cause ("is not a number")."""
        rows = np.flatnonzero(mask)
        if not len(rows) or self.refusals or self.unfound:
            return
        causes = [cause] * len(rows) if isinstance(cause, str) else cause
        column = self.column(name)
        where = name if column is None else f"column {quoted(column)}"
        if column is not None and key(name.split("_")[0]) not in key(column):
            where += f" ({name})"
        entries = self.filled(name).iloc[rows].tolist()
        texts = [
            f"{place}, {where}: {quoted(entry) if entry else 'the entry'} {why}"
            for place, entry, why, is_cut in zip(
                self.table.place(rows), entries, causes, self._is_cut[rows], strict=True
            )
            if not is_cut
        ]
        self.messages.error(mask & ~self._is_cut, texts)

    def text(self, name: str) -> "pd.Series[str]":
        """A field's trimmed entries; "" where not given."""
        self._understand(name)
        return self.filled(name)

    def choice(self, name: str, words: Mapping[str, str], expected: str) -> "pd.Series[str]":
        """What each entry means, by `words` as `text.key` spells them; "" where not given."""
        self.words[name] = words
        if name in self.values and meaning_of(self.values[name][0], words) is None:
            self.refuse(f"{self._set_place(name)} is not {expected}")
        codes, entries = self.text(name).factorize()
        meant = pa.array([meaning_of(entry, words) for entry in entries], pa.large_string())
        meanings = meant.take(codes)
        self.fail(name, mask_of(meanings.is_null()), f"is not {expected}")
        return pd.Series(meanings.fill_null(""), dtype="str")

    def numbers(
        self,
        name: str,
        *,
        required: bool = False,
        other_form: OtherForm | None = None,
        only: Bools | None = None,
    ) -> Floats:
        """A field's numbers in our unit, within its plausible range; NaN where not given or bad.

        A bad entry fails its row, if that is among the rows `only`.
        """
        wanted, column = self.vocabulary.fields[name], self.column(name)
        found, stated = self.peek(column, wanted, other_form), self.stated_unit(name)
        if column in self.table.origins and not (found.slip or self.meaning(column).unit_from):
            whole = parse_numbers(self._in_its_file(column), self.marks_of(column))
            if slip := as_quantity(whole, wanted, stated).slip:
                found.slip = slip[0], slip[0].to_ours(self.parse(column).value)
        if column is not None and name not in ("lat", "lon"):
            self._spell_out(column, found)
        label = stated.completed(wanted.unit).label
        if not stated.base and (wanted.needs_unit or (column and self.meaning(column).unit_from)):
            label = "the unit of each entry"
        verb = "in" if stated.base else "taken to be in"
        self._understand(name, f", {verb} {label}" if label else "")
        for rows, cause in found.faults:
            self.fail(name, rows if only is None else rows & only, cause)
        self.quantities[name] = found
        if name in self.values:
            try:
                value, unit = set_value(*self.values[name], wanted, self._set_place(name))
            except InputError as error:
                self.refuse(str(error))
                return found.value
            found.value = np.where(found.in_table, found.value, value)
            found.unit_index = np.where(found.in_table, found.unit_index, len(found.units))
            found.units.append(unit)
            found.suffixes.append("")
        elif required:
            self.fail(name, ~found.in_table, MISSING)
        return found.value

    def unread(self) -> list[str]:
        """The user's columns that have not been asked for, and that nobody has set aside."""
        used = {*map(self.column, self.understood), *self.accepted, *WRITTEN_BY_US}
        used |= {meaning.unit_from for meaning in self.reading.columns.values()}
        used |= {*self.columns_of("cell_id"), *self.columns_of("active")}
        used |= {*self.columns_of("crs")} if "crs" in self.understood else set()
        return [c for c in self.table.frame.columns if c not in used and not self.is_ignored(c)]

    def has_unread(self) -> Bools:
        """The rows with an entry that was neither read nor ignored by name."""
        rows = np.zeros(self.count, dtype=bool)
        if self.reading.declared_in:
            return rows
        # A flag says what a column is, but nobody has said what the words in its brackets mean.
        partly = {
            column
            for name, column in self.reading.chosen.items()
            if (kind := self.vocabulary.fields[name].kind) not in ("", "coordinate")
            if column and not (unit_in(column, kind).is_whole or self.trusts(column))
        }
        for column in {*self.unread(), *self.reading.displaced, *partly} - {*self.table.references}:
            rows |= ~is_blank(self.table.frame[column])
        return rows | self.table.has_more_elsewhere

    def _understand(self, name: str, unit: str = "") -> None:
        column = self.column(name)
        is_plain = column is None or column.lower() == name
        self.understood[name] = "" if is_plain else f"{quoted(column or '')} is {name}{unit}"

    def _hold_against_rivals(self, name: str) -> None:
        """Two columns for one field must agree. If they mostly do, only the other rows fail."""
        column, options = self.column(name) or "", self.options
        for rival in self.rivals(name):
            self.accept(rival)
            differs = mask_of(pc.not_equal(self.entries_in(rival), self.entries(name)))
            if differs.sum() > self.count / 2 or self.unit_of(rival) != self.unit_of(column):
                self.refuse(
                    f"{quoted(column)} and {quoted(rival)} could each be {name}. "
                    f"Choose one, as in {options.mapping(name, column)}",
                    options.mapping(name, "HEADER"),
                )
            self.fail(name, differs, f"differs from column {quoted(rival)}")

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

    def _set_place(self, name: str) -> str:
        return f"{self.options.named('values')} {name}: {self.values[name][0]!r}"

    def _fail_unread_lines(self) -> None:
        """Fail the lines that did not split properly, as their values may be in other columns."""
        causes = dict(self.table.unread_rows)
        if UNREAD_LINE in self.table.frame:
            for row in np.flatnonzero(~is_blank(self.table.frame[UNREAD_LINE])).tolist():
                causes.setdefault(
                    row, f"its line was not read whole. Mend the row, and empty {UNREAD_LINE!r}"
                )
        rows = sorted(causes)
        self._is_cut[rows] = True
        places = self.table.place(rows)
        self.messages.error(
            self._is_cut, (f"{at}: {causes[row]}" for at, row in zip(places, rows, strict=True))
        )


def meaning_of(entry: str, words: Mapping[str, str]) -> str | None:
    if _DOUBT_OR_DENIAL.search(entry):
        return None
    return words.get(key(entry), "" if entry.strip("-–—").lower() in NOT_GIVEN else None)
