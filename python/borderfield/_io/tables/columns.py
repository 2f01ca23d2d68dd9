"""A table seen through the fields that a command wants, with a message for each bad entry."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import Bools, FilePath, Floats, Ints, Range
from borderfield._io.tables import binding
from borderfield._io.tables.files import read_table
from borderfield._io.tables.headers import Field, Vocabulary
from borderfield._io.tables.numbers import (
    NOT_GIVEN,
    Numbers,
    decimal_marks,
    parse_numbers,
    plain_numbers,
)
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.table import as_text, holds_any, is_blank, is_numeric, mask_of, trimmed
from borderfield._io.tables.unit_row import absorb_unit_row
from borderfield._io.tables.units import NUMBER, Unit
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


@dataclass
class Reading:
    """A field's numbers in our unit, and how the table wrote them."""

    value: Floats  # NaN where not given or bad.
    in_table: Bools  # The table has an entry, good or bad.
    unit_index: Ints
    units: list[Unit]
    suffixes: list[str]  # For each unit, its spelling after the number, if any.


class Columns:
    """Open a table, then ask for its fields by name. A bad entry fails its row in `messages`."""

    def __init__(
        self, source: FilePath | pd.DataFrame, fields: Sequence[Field], options: ReadOptions
    ) -> None:
        self.vocabulary = vocabulary = Vocabulary(fields)
        score = partial(binding.header_score, vocabulary=vocabulary, options=options)
        self.table = table = read_table(source, score, options.sheet)
        self.stale = earlier_results(table.headers)
        table.drop_columns(self.stale)
        absorb_unit_row(table, vocabulary)
        self.options = binding.with_recorded_flags(table, vocabulary, options)
        self._binding = binding.bind(table, vocabulary, self.options)
        self.count = len(table.frame)
        self.messages = RowMessages(self.count)
        self.readings: dict[str, Reading] = {}
        self._texts: dict[str, pa.Array] = {}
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

    def add(self, name: str, column: str, numbers: Floats) -> None:
        """Give the table a new column for a field."""
        self.table.frame[column] = numbers
        self.table.headers.append(column)
        self._binding.columns[name] = binding.Source(column, None)

    def require(self, *needs: str | Sequence[str]) -> None:
        """Refuse the table unless it has each field, or one of each list of alternatives."""
        choices = [[need] if isinstance(need, str) else need for need in needs]
        missing = [names[0] for names in choices if not any(map(self.has, names))]
        if not missing:
            return
        used = {mapped.text for mapped in self._binding.columns.values()}
        hints = [
            f'If {quoted(column)} is {name}, give --column "{name}={column}". '
            for column in self.table.frame.columns
            if column not in used and (name := self.vocabulary.resembles(column, missing))
        ]
        raise InputError(
            f"{self.table.name} has no column for {', '.join(missing)}. {''.join(hints)}"
            f"Name one with --column {missing[0]}=HEADER, or give all rows one value with "
            f"--set {missing[0]}=VALUE. Its columns are "
            f"{', '.join(map(quoted, self.table.frame.columns[:60])) or 'none'}"
        )

    def fail(self, name: str, mask: Bools, cause: str | Iterable[str]) -> None:
        """Fail rows with their place, the column, the entry and the cause ("is not a number")."""
        rows = np.flatnonzero(mask)
        if not len(rows):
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
        return pd.Series(self._filled(name), dtype="str")

    def choice(self, name: str, words: Mapping[str, str], expected: str) -> "pd.Series[str]":
        """What each entry means, by `words` as `text.key` spells them; "" where not given."""
        self._understand(name)
        fill = self._binding.values.get(name)
        if fill and _meaning(fill.text, words) is None:
            raise InputError(f"--set {name}: {fill.text!r} is not {expected}")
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
        other_form: Callable[[Bools], Floats] | None = None,
    ) -> Floats:
        """A field's numbers in our unit, within its plausible range; NaN where not given or bad.

        `other_form` parses the rows that are not plain numbers, and gives NaN where it cannot.
        """
        wanted = self.vocabulary.fields[name]
        reading = self._read(wanted, other_form)
        given = reading.in_table
        if name in self._binding.values:
            value, unit = self._set_value(wanted)
            reading.value = np.where(given, reading.value, value)
            reading.unit_index = np.where(given, reading.unit_index, len(reading.units))
            reading.units.append(unit)
            reading.suffixes.append("")
        elif required:
            self.fail(name, ~given, MISSING)
        self.readings[name] = reading
        return reading.value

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
        if ignored := self._ignored():
            notes.append(f"Columns not used: {', '.join(map(quoted, ignored))}.")
        return notes + [f"Warning: {doubt}" for doubt in self.misspellings()]

    def misspellings(self) -> list[str]:
        """Columns that were not read, but look like one that the table lacks."""
        absent = [name for name in self._understood if not self.has(name)]
        return [
            f"{quoted(column)} was not used, but looks like {meant}. "
            f'If it is, give --column "{meant}={column}".'
            for column in self._ignored()
            if (meant := self.vocabulary.resembles(column, absent))
            and not self.vocabulary.match(column)
        ]

    def _ignored(self) -> list[str]:
        used = {
            *map(self.column, self._understood),
            READ_WITH,
            TERRAIN_CREDIT,
            UNREAD_LINE,
            *REMEDY_COLUMNS,
        }
        return [column for column in self.table.frame.columns if column not in used]

    def entries(self, name: str) -> pa.Array:
        """The table's own trimmed entries for a field."""
        if name not in self._texts:
            column = self.column(name)
            self._texts[name] = (
                pa.repeat(pa.scalar("", pa.large_string()), self.count)
                if column is None
                else trimmed(as_text(self.table.frame[column]))
            )
        return self._texts[name]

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

    def _parse(self, name: str) -> Numbers:
        column = self.column(name)
        if column is None:
            return plain_numbers(np.full(self.count, np.nan))
        series = self.table.frame[column]
        # A float32 is parsed from its text, since widening 2300.1 would give 2300.10009765625.
        if is_numeric(series) and not str(series.dtype).lower().startswith("float32"):
            return plain_numbers(series.to_numpy(dtype=float, na_value=np.nan))
        decimal = "." if is_numeric(series) else self.decimal_mark
        if decimal is None and len(marks := decimal_marks(self.entries(name))) == 1:
            decimal = marks.pop()
        return parse_numbers(self.entries(name), decimal)

    def _read(self, wanted: Field, other_form: Callable[[Bools], Floats] | None) -> Reading:
        name = wanted.name
        parsed = self._parse(name)
        stated = self.stated_unit(name)
        in_table = parsed.is_bad | ~np.isnan(parsed.value)
        own = [wanted.units.get(key(spelling)) for spelling in parsed.unit_spellings[1:]]
        units = [stated or wanted.unit, *own]
        if not any(units) and in_table.any():
            raise InputError(self._lacks_unit(wanted))
        label = units[0].label if units[0] else "the unit of each entry"
        unit_text = f", in {label}" if stated else f", taken to be in {label}"
        self._understand(name, unit_text if label else "")

        value, thousands = np.full((2, self.count), np.nan)
        for unit in set(filter(None, units)):
            rows = np.array([other is unit for other in units])[parsed.unit_index]
            if stated and unit.label != stated.label:
                self.fail(name, rows, f"is not in {stated.label}, as the header says")
                continue
            value[rows] = unit.to_ours(parsed.value[rows])
            thousands[rows] = unit.to_ours(parsed.as_thousands[rows])
        unknown = np.array([unit is None for unit in units])[parsed.unit_index] & in_table
        bad = parsed.is_bad | (unknown & (parsed.unit_index > 0))
        self.fail(name, unknown & ~bad, "has no unit")
        if other_form is not None and bad.any():
            value[bad] = other_form(bad)
            bad &= np.isnan(value)
        self.fail(name, bad, "is not a number")

        self._settle_thousands(wanted, value, thousands)
        outside = ~np.isnan(value) & ~_within(value, wanted.plausible)
        self.fail(name, outside, f"is not plausible: {_range_text(wanted)}")
        value[outside] = np.nan
        return Reading(
            value,
            in_table,
            parsed.unit_index.astype(np.int64),
            [unit or NUMBER for unit in units],
            parsed.unit_spellings,
        )

    def _settle_thousands(self, wanted: Field, value: Floats, thousands: Floats) -> None:
        """Read "2,350" as 2350 if only that is plausible; fail the row if 2.35 is plausible too."""
        usual = wanted.usual or wanted.plausible
        possible = _within(thousands, usual)
        if not possible.any():
            return
        both = possible & _within(value, usual)
        if self.table.delimiter == "," and self.decimal_mark == ".":
            both[:] = False
        self.fail(
            wanted.name,
            both,
            "is ambiguous: the mark may be a decimal one or separate thousands. "
            "Write it without the mark, or with a fourth decimal",
        )
        value[possible] = thousands[possible]
        value[both] = np.nan

    def _lacks_unit(self, wanted: Field) -> str:
        column = self.column(wanted.name)
        stem = wanted.name.rpartition("_")[0]
        labels = list(dict.fromkeys(u.label for u in wanted.units.values() if " " not in u.label))
        return (
            f"{self.table.name}: column {column!r} has no unit. Add one of {', '.join(labels)} to "
            f'the header, or give it as in --column "{stem}_{key(labels[0])}={column}" or '
            f'--column "{stem}_{key(labels[-1 if len(labels) < 2 else 1])}={column}"'
        )

    def _set_value(self, wanted: Field) -> tuple[float, Unit]:
        fill = self._binding.values[wanted.name]
        parsed = parse_numbers(pa.array([fill.text], pa.large_string()), ".")
        spelling = parsed.unit_spellings[parsed.unit_index[0]]
        unit = wanted.units.get(key(spelling)) if spelling else fill.unit or wanted.unit
        place = f"--set {wanted.name}: {fill.text!r}"
        if np.isnan(parsed.value[0]) or (spelling and unit is None):
            raise InputError(f"{place} is not a number")
        if unit is None:
            raise InputError(f"{place} has no unit")
        value = unit.to_ours(parsed.value)
        if _within(unit.to_ours(parsed.as_thousands), wanted.usual or wanted.plausible)[0]:
            raise InputError(f"{place} is ambiguous; write it without a comma")
        if not _within(value, wanted.plausible)[0]:
            raise InputError(f"{place} is not plausible: {_range_text(wanted)}")
        return float(value[0]), unit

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


def _within(value: Floats, allowed: Range) -> Bools:
    low, high = allowed
    return (value >= low) & (value <= high)


def _range_text(wanted: Field) -> str:
    ours = wanted.unit or next(iter(wanted.units.values()))
    low, high = wanted.plausible
    return f"the range is {low:,.10g} to {high:,.10g} {ours.label}".rstrip()
