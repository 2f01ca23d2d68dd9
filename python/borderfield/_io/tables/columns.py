"""A table seen through the fields that a command wants, with a message for each bad entry."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import Argument
from borderfield._base.errors import InputError
from borderfield._base.text import key, listed, quoted
from borderfield._base.types import Bools, FilePath, Floats
from borderfield._io.tables.bound import BoundTable
from borderfield._io.tables.headers import Field
from borderfield._io.tables.numbers import (
    NOT_GIVEN,
    is_not_given,
)
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.quantities import OtherForm, Reading, set_value, within
from borderfield._io.tables.refusals import Refusal, refused
from borderfield._io.tables.table import (
    Table,
    is_blank,
    mask_of,
)
from borderfield._model.doubts import Doubt
from borderfield._model.messages import RowMessages
from borderfield._model.result_columns import (
    UNREAD_LINE,
)

MISSING = "is empty, and a value is needed"
# Words are compared without punctuation, but these marks change the meaning: neither "sync?" nor
# "!sync" is "sync", and −1 is not 1.
_DOUBT_OR_DENIAL = re.compile(r"[?!~¬≠]|<>|^[-−]\d")
_COLUMNS_LISTED = 60


class Columns(BoundTable):
    """Open a table, ask for its fields by name, and end with `raise_refusals`.

    A bad entry fails its row in `messages`. What keeps the whole table from being read is gathered
    while the reading goes on, so that the user hears all of it at once.
    """

    def __init__(
        self, source: FilePath | pd.DataFrame | Table, fields: Sequence[Field], options: ReadOptions
    ) -> None:
        super().__init__(source, fields, options)
        self.messages = RowMessages(self.count)
        self.readings: dict[str, Reading] = {}
        self.doubts: list[Doubt] = []
        # Whether the positions were read in a system that was given for another table.
        self.uses_fallback_crs = False
        # The columns from which a new column of ids was made.
        self.id_sources: list[str] = []
        self._unfound: list[str] = []
        self._accepted: set[str | None] = set()
        self._words: dict[str, Mapping[str, str]] = {}
        self._understood: dict[str, str] = {}
        self._unread = np.zeros(self.count, dtype=bool)
        self._fail_unread_lines()

    def accept(self, name: str) -> None:
        """A field's column is known, and harmless, though nothing is taken from it."""
        self._accepted.add(self.column(name))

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
        if "lat" in names and "antenna" in self.vocabulary.fields and not options.prefix:
            setting += f"; or join a table of sites with {options.named('sites')}"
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
            notes.append(f"Trusted as asked: {', '.join(map(quoted, trusted))}.")
        served = {*self.id_sources, *self.table.references}
        unused = [c for c in (*self.unread(), *filter(None, self._accepted)) if c not in served]
        if unused:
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
        used = {*map(self.column, self._understood), *self._accepted}
        return [c for c in self.table.frame.columns if c not in used and not self.is_set_aside(c)]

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

    def _understand(self, name: str, unit: str = "") -> None:
        column = self.column(name)
        is_plain = column is None or column.lower() == name
        self._understood[name] = "" if is_plain else f"{quoted(column or '')} is {name}{unit}"

    def _refuse_unitless(self, wanted: Field) -> None:
        column, stem = self.column(wanted.name) or "", wanted.name.rpartition("_")[0]
        units: dict[str, str] = {}
        for spelling, unit in wanted.units.items():
            if " " not in unit.label:
                units.setdefault(unit.label, spelling)
        # Another column may name the unit, and an example that contradicts it would mislead.
        distinct = (self.entries_in(other).unique() for other in self.unread())
        told = [key(each[0].as_py()) for each in distinct if len(each) == 1]
        example = next((unit for unit in told if unit in wanted.units), next(iter(units.values())))
        self.refuse(
            f"column {quoted(column)} has no unit. Name one of {', '.join(units.values())}, as in "
            f"{self.options.mapping(f'{stem}_{example}', column)}",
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
