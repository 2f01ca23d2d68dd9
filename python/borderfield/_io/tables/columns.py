"""A table seen through the fields that a command wants, with a message for each bad entry."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import Argument
from borderfield._base.errors import InputError
from borderfield._base.text import key, listed, quoted
from borderfield._base.types import Bools, FilePath, Floats
from borderfield._io.tables import binding
from borderfield._io.tables.files import read_table
from borderfield._io.tables.headers import Field, Vocabulary, stated_unit
from borderfield._io.tables.mapinfo import blank_zeros
from borderfield._io.tables.numbers import (
    NOT_GIVEN,
    Numbers,
    decimal_marks,
    is_not_given,
    parse_numbers,
    plain_numbers,
)
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.quantities import OtherForm, Reading, as_reading, set_value, within
from borderfield._io.tables.refusals import Refusal, refused
from borderfield._io.tables.table import (
    Table,
    as_text,
    holds_any,
    is_blank,
    is_numeric,
    mask_of,
    trimmed,
)
from borderfield._io.tables.unit_row import absorb_unit_row
from borderfield._io.tables.units import Unit
from borderfield._model.doubts import Doubt
from borderfield._model.messages import RowMessages
from borderfield._model.result_columns import (
    CHANGED_PREFIX,
    READ_WITH,
    REMEDY_COLUMNS,
    TERRAIN_CREDIT,
    UNREAD_LINE,
    earlier_results,
)

MISSING = "is empty, and a value is needed"
# Words are compared without punctuation, but these marks change the meaning: neither "sync?" nor
# "!sync" is "sync", and −1 is not 1.
_DOUBT_OR_DENIAL = re.compile(r"[?!~¬≠]|<>|^[-−]\d")
_COLUMNS_LISTED = 60


class Columns:
    """Open a table, ask for its fields by name, and end with `raise_refusals`.

    A bad entry fails its row in `messages`. What keeps the whole table from being read is gathered
    while the reading goes on, so that the user hears all of it at once.
    """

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
        self.messages = RowMessages(self.count)
        self.readings: dict[str, Reading] = {}
        self.doubts: list[Doubt] = []
        # Whether the positions were read in a system that was given for another table.
        self.uses_fallback_crs = False
        self._unfound: list[str] = []
        self._accepted: set[str | None] = set()
        self._words: dict[str, Mapping[str, str]] = {}
        self._texts: dict[str | None, pa.Array] = {}
        self._understood: dict[str, str] = {}
        self._unread = np.zeros(self.count, dtype=bool)
        self._fail_unread_lines()

    def has(self, name: str) -> bool:
        return name in self._binding.columns or name in self._binding.values

    def column(self, name: str) -> str | None:
        """The table's column for a field."""
        mapped = self._binding.columns.get(name)
        return mapped.text if mapped else None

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

    def accept(self, name: str) -> None:
        """A field's column is known, and harmless, though nothing is taken from it."""
        self._accepted.add(self.column(name))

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

    def doubt(self, column: str | None, rows: Bools, cause: str, advice: str, **worst: Any) -> None:
        """Record a `Doubt`. A value that the user has set has no column, and is not in doubt."""
        if column is not None and rows.any():
            entries = pd.Series(self.entries_in(column), dtype="str")
            self.doubts.append(Doubt(rows, column, entries, cause, advice, **worst))

    def refuse(self, text: str, *arguments: Argument) -> None:
        self._binding.refusals.append(Refusal(text, arguments))

    def raise_refusals(self) -> None:
        if self._unfound:
            self._refuse_unfound(self._unfound)
        if self._binding.refusals:
            doubts = [] if self.options.prefix else self.doubts
            texts = [f"{doubt.summary}. {doubt.advice}" for doubt in doubts] + self.misspellings()
            raise refused(self.table.name, self._binding.refusals, self.options, texts)

    def require(self, *needs: str | Sequence[str]) -> None:
        """Refuse the table unless it has each field, or one of each list of alternatives.

        The reading goes on with a column that looks right, to find what else that would need.
        """
        for names in ([need] if isinstance(need, str) else need for need in needs):
            if any(map(self.has, names)):
                continue
            taken = {mapped.text for mapped in self._binding.columns.values()}
            likely = self._look_alikes([c for c in self.unread() if c not in taken], names)
            if len(likely) == 1:
                ((column, name),) = likely.items()
                self.bind(name, column)
                mapping = self.options.mapping(name, column)
                self.refuse(
                    f"there is no column for {names[0]}. If {quoted(column)} is {name}, give "
                    f"{mapping}",
                    mapping,
                )
            elif names[0] not in self._unfound:
                self._unfound.append(names[0])

    def _refuse_unfound(self, names: list[str]) -> None:
        options = self.options
        # All rows may share a quantity, but not a name or a place.
        shared = [name for name in names if self.vocabulary.fields[name].may_be_set]
        setting = (
            f", or give all rows one value with {options.setting(shared[0])}" if shared else ""
        )
        self.refuse(
            f"there is no column for {', '.join(names)}. Name one with "
            f"{options.mapping(names[0], 'HEADER')}{setting}. The columns are "
            f"{listed(list(map(quoted, self.table.frame.columns)), _COLUMNS_LISTED) or 'none'}",
            *(options.setting(n) if n in shared else options.mapping(n, "HEADER") for n in names),
        )

    def fail(self, name: str, mask: Bools, cause: str | Iterable[str]) -> None:
        """Fail rows with their place, the column, the entry and the cause ("is not a number")."""
        rows = np.flatnonzero(mask)
        if not len(rows) or self._binding.refusals or self._unfound:
            return
        causes = [cause] * len(rows) if isinstance(cause, str) else cause
        column = self.column(name)
        where = name if column is None else f"column {quoted(column)}"
        if column is not None and key(name.split("_")[0]) not in key(column):
            where += f" ({name})"
        entries = self._filled(name).take(rows).to_pylist()
        texts = [
            f"{place}, {where}: {quoted(entry) if entry else 'the entry'} {why}"
            for place, entry, why, unread in zip(
                self.table.place(rows), entries, causes, self._unread[rows], strict=True
            )
            if not unread
        ]
        self.messages.error(mask & ~self._unread, texts)

    def text(self, name: str) -> "pd.Series[str]":
        """A field's trimmed entries; "" where not given."""
        self._understand(name)
        return self.filled(name)

    def filled(self, name: str) -> "pd.Series[str]":
        """The same, though the column does not count as used."""
        return pd.Series(self._filled(name), dtype="str")

    def choice(self, name: str, words: Mapping[str, str], expected: str) -> "pd.Series[str]":
        """What each entry means, by `words` as `text.key` spells them; "" where not given."""
        self._understand(name)
        self._words[name] = words
        fill = self._binding.values.get(name)
        if fill and _meaning(fill.text, words) is None:
            self.refuse(f"{self._set_place(name)} is not {expected}")
        encoded = self._filled(name).dictionary_encode()
        entries = encoded.dictionary.to_pylist()
        meant = [_meaning(entry, words) for entry in entries]
        meanings = pa.array(meant, pa.large_string()).take(encoded.indices)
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
        wanted, stated = self.vocabulary.fields[name], self.stated_unit(name)
        reading = self._reading(self.column(name), wanted, stated, other_form)
        given = reading.in_table
        if not reading.has_unit and given.any():
            self._refuse_unitless(wanted)
        unit = stated or wanted.unit
        label = unit.label if unit else "the unit of each entry"
        self._understand(name, f", {'in' if stated else 'taken to be in'} {label}" if label else "")
        for rows, cause in reading.faults:
            self.fail(name, rows if only is None else rows & only, cause)
        if fill := self._binding.values.get(name):
            try:
                value, unit = set_value(fill.text, fill.unit, wanted, self._set_place(name))
            except InputError as error:
                self.refuse(str(error))
                return self.readings.setdefault(name, reading).value
            reading.value = np.where(given, reading.value, value)
            reading.unit_index = np.where(given, reading.unit_index, len(reading.units))
            reading.units.append(unit)
            reading.suffixes.append("")
        elif required:
            self.fail(name, ~given, MISSING)
        self.readings[name] = reading
        return reading.value

    def peek(
        self, column: str | None, wanted: Field, other_form: OtherForm | None = None
    ) -> Reading:
        """What any column would give for a field. No row fails, and the column stays unread."""
        return self._reading(column, wanted, stated_unit(column or "", wanted), other_form)

    def notes(self) -> list[str]:
        """How the columns that were asked for were understood, and which were not read."""
        notes = self.table.notes.copy()
        if self.stale:
            notes.append("The results of an earlier check were set aside.")
        if renamed := [text for text in self._understood.values() if text]:
            notes.append(f"Columns: {'; '.join(renamed)}.")
        for name, fill in self._binding.values.items():
            empty = int(mask_of(pc.equal(self.entries(name), "")).sum())
            outcome = f"where the table gives none ({empty:,} of {self.count:,} rows)"
            notes.append(f"{name} is set to {fill.text!r} {outcome}.")
        if ignored := [column for column in self.table.frame if column in self._binding.ignored]:
            notes.append(f"Columns ignored as asked: {', '.join(map(quoted, map(str, ignored)))}.")
        if trusted := sorted(self._binding.trusted):
            notes.append(f"Columns trusted as asked: {', '.join(map(quoted, trusted))}.")
        if unused := [*self.unread(), *filter(None, self._accepted)]:
            notes.append(f"Columns not used: {', '.join(map(quoted, unused))}.")
        return notes + [f"Warning: {warning}" for warning in self.misspellings()]

    def misspellings(self) -> list[str]:
        """Columns that were not read, but look like one that the table lacks."""
        absent = [name for name in self._understood if not self.has(name)]
        unknown = [column for column in self.unread() if not self.vocabulary.match(column)]
        return [
            f"{quoted(column)} was not used, but looks like {meant}. "
            f"If it is, give {self.options.mapping(meant, column)}."
            for column, meant in self._look_alikes(unknown, absent).items()
        ]

    def unread(self) -> list[str]:
        """The user's columns that have not been asked for, and that no flag sets aside."""
        used = {
            *map(self.column, self._understood),
            *self._binding.ignored,
            *self._accepted,
            READ_WITH,
            TERRAIN_CREDIT,
            UNREAD_LINE,
            *REMEDY_COLUMNS,
        }
        return [column for column in self.table.frame.columns if column not in used]

    def _look_alikes(self, columns: Sequence[str], names: Sequence[str]) -> dict[str, str]:
        """The field that each column resembles, where its entries would do for that field too."""
        alike = {column: self.vocabulary.resembles(column, names) for column in columns}
        return {
            column: name for column, name in alike.items() if name and self._suits(column, name)
        }

    def _suits(self, column: str, name: str) -> bool:
        wanted, entries = self.vocabulary.fields[name], self.entries_in(column)
        given = ~is_not_given(entries)
        if name in self._words:
            distinct = entries.filter(pa.array(given)).unique().to_pylist()
            return any(_meaning(entry, self._words[name]) for entry in distinct)
        if not wanted.is_number or wanted.takes_text:
            return bool(given.any())
        reading = self.peek(column, wanted)
        if not reading.has_unit:
            return bool(np.isfinite(self._parse(column).value).any())
        return bool(within(reading.value, wanted.usual or wanted.plausible).sum() > given.sum() / 2)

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

    def _understand(self, name: str, unit: str = "") -> None:
        column = self.column(name)
        is_plain = column is None or column.lower() == name
        self._understood[name] = "" if is_plain else f"{quoted(column or '')} is {name}{unit}"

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

    def _refuse_unitless(self, wanted: Field) -> None:
        column, stem = self.column(wanted.name) or "", wanted.name.rpartition("_")[0]
        units: dict[str, str] = {}
        for spelling, unit in wanted.units.items():
            if " " not in unit.label:
                units.setdefault(unit.label, spelling)
        self.refuse(
            f"column {quoted(column)} has no unit. Name one of {', '.join(units.values())}, as in "
            f"{self.options.mapping(f'{stem}_{next(iter(units.values()))}', column)}",
            self.options.mapping(f"{stem}_UNIT", column),
        )

    def _set_place(self, name: str) -> str:
        return f"{self.options.named('values')} {name}: {self._binding.values[name].text!r}"

    def _fail_unread_lines(self) -> None:
        """Fail the lines that did not split properly, as their values may be in other columns."""
        causes = dict(self.table.unread_rows)
        if UNREAD_LINE in self.table.frame:
            for row in np.flatnonzero(~is_blank(self.table.frame[UNREAD_LINE])).tolist():
                causes.setdefault(
                    row, f"its line was not read whole. Mend the row, and empty {UNREAD_LINE!r}"
                )
        rows = sorted(causes)
        self._unread[rows] = True
        places = self.table.place(rows)
        self.messages.error(
            self._unread, (f"{at}: {causes[row]}" for at, row in zip(places, rows, strict=True))
        )


def _meaning(entry: str, words: Mapping[str, str]) -> str | None:
    if _DOUBT_OR_DENIAL.search(entry):
        return None
    return words.get(key(entry), "" if entry.strip("-–—").lower() in NOT_GIVEN else None)
