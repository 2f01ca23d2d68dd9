"""Applying a reading: a table's columns by our names, with a message for each bad entry."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import Argument, amended, spelt
from borderfield._base.errors import InputError, RefusedTableError
from borderfield._base.text import key, listed, quoted
from borderfield._base.types import Bools, Floats
from borderfield._io.reading.entries import Entries
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.numbers import NOT_GIVEN, is_not_given
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.quantities import OtherForm, Quantity, set_value, within
from borderfield._io.reading.reading import Reading
from borderfield._io.reading.units import bases, parse_unit, unit_in
from borderfield._io.tables.table import Table, is_blank, mask_of
from borderfield._model.doubts import Doubt
from borderfield._model.messages import RowMessages
from borderfield._model.result_columns import UNREAD_LINE, WRITTEN_BY_US

MISSING = "is empty, and a value is needed"
# Words are compared without punctuation, but these marks change the meaning: neither "sync?" nor
# "!sync" is "sync", and −1 is not 1.
_DOUBT_OR_DENIAL = re.compile(r"[?!~¬≠]|<>|^[-−]\d")
_COLUMNS_LISTED = 60
_WORDS_OF_A_HEADER = 4


class Columns(Entries):
    """Ask for the fields by name, and end with `raise_refusals`.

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
        super().__init__(table, vocabulary, reading, options)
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
        self._accepted: set[str | None] = set()
        self._understood: dict[str, str] = {}
        self._is_cut = np.zeros(self.count, dtype=bool)
        self._fail_unread_lines()
        for name, wanted in vocabulary.fields.items():
            if wanted.rivals in ("agree", "unread"):
                self._hold_against_rivals(name)

    def accept(self, *columns: str | None) -> None:
        """These columns are known, and harmless, though no value is taken from them."""
        self._accepted.update(columns)

    def doubt(self, column: str | None, rows: Bools, cause: str, advice: str, **worst: Any) -> None:
        """Record a `Doubt`. A value that the user has set has no column, and is not in doubt."""
        if column is not None and rows.any():
            entries = pd.Series(self.entries_in(column), dtype="str")
            self.doubts.append(Doubt(rows, column, entries, cause, advice, **worst))

    def refuse(self, text: str, *arguments: Argument) -> None:
        if (text, arguments) not in self.refusals:
            self.refusals.append((text, arguments))

    def raise_refusals(self) -> None:
        self._refuse_second_header()
        if not (refusals := self.refusals + self._for_unfound()):
            return
        name, (first, _), *more = self.table.name, *refusals
        lines = [f"{name}: {first}"]
        if more:
            lines = [f"{name} cannot be read yet, for {len(refusals)} reasons:"]
            lines += [f"- {text}" for text, _ in refusals]
        doubts = [] if self.options.prefix else self.doubts
        if texts := [f"{doubt.summary}. {doubt.advice}" for doubt in doubts] + self.misspellings():
            lines += ["These do not stop a run, but may bear on its verdicts:"]
            lines += [f"- {text}" for text in texts]
        needed: list[Argument] = []
        for _, arguments in refusals:
            # A later refusal may say more of the same column, such as that it needs a unit.
            needed = amended(needed, arguments)
        raise RefusedTableError("\n".join(lines), self.options.arguments(), needed)

    def require(self, *needs: str | Sequence[str]) -> None:
        """Refuse the table unless it has each field, or one of each list of alternatives.

        The reading goes on with a column that looks right, to find what else that would need.
        """
        for names in ([need] if isinstance(need, str) else need for need in needs):
            if any(map(self.has, names)):
                continue
            likely = self._look_alikes([c for c in self.unread() if not self.field_in(c)], names)
            if len(likely) == 1:
                ((column, name),) = likely.items()
                self.bind(name, column)
                self.suggested.add(column)
                if_each, arguments = self.per_port(name, column)
                self.refuse(
                    f"there is no column for {names[0]}. If {quoted(column)} is {name}, give "
                    f"{self.options.mapping(name, column)}{if_each}",
                    *arguments,
                )
            elif names[0] not in self.unfound:
                self.unfound.append(names[0])

    def per_port(self, name: str, column: str) -> tuple[str, list[Argument]]:
        """What advice on reading a column must add, and the arguments that are safe to paste.

        Vendors give an amplifier's power for one port, and planning tools for all.
        """
        options, unit = self.options, unit_in(column, "power")[0]
        if not name.startswith("tx_power") or unit.per_transmitter:
            return "", [options.mapping(name, column)]
        name = f"tx_power_{unit.spelling if unit.base else 'UNIT'}_per_port"
        each = [options.mapping(name, column)]
        each += [] if self.has("transmitter_count") else [options.setting("transmitter_count")]
        return f" for the total over all ports, or {spelt(*each)} if it is per port", each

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
        if column is not None:
            self._refuse_unclear_unit(column, wanted, found)
            if name not in ("lat", "lon"):
                self.spell_out(column, found)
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

    def notes(self) -> list[str]:
        """How the columns that were asked for were understood, and which were not read."""
        notes, declared_in = self.table.notes.copy(), self.reading.declared_in
        if declared_in:
            path = self.options.study.path
            notes.append(f"Columns as declared in {path.name if path else declared_in}.")
        elif renamed := [text for text in self._understood.values() if text]:
            notes.append(f"Columns: {'; '.join(renamed)}.")
        for name, (text, _) in self.values.items():
            empty = int(mask_of(pc.equal(self.entries(name), "")).sum())
            outcome = f"where the table gives none ({empty:,} of {self.count:,} rows)"
            notes.append(f"{name} is set to {text!r} {outcome}.")
        ignored = [c for c in self.table.frame.columns if self.is_ignored(c) and not declared_in]
        unused = [c for c in self.table.frame.columns if c in self._accepted] + self.unread()
        for lead, columns in (
            ("Columns ignored as asked", [c for c in ignored if c not in self.table.references]),
            ("Trusted as asked", sorted(self.reading.trusted)),
            ("Columns not used", [c for c in unused if c not in self.table.references]),
        ):
            notes += [f"{lead}: {', '.join(map(quoted, columns))}."] if columns else []
        return notes + [f"Warning: {warning}" for warning in self.misspellings()]

    def misspellings(self) -> list[str]:
        """Columns that were not read, but look like one that the table lacks."""
        absent = [name for name in self._understood if not self.has(name)]
        return [
            f"{quoted(column)} was not used, but looks like {meant}. "
            f"If it is, give {self.options.mapping(meant, column)}."
            for column, meant in self._look_alikes(self.unread(), absent, is_unknown=True).items()
        ]

    def unread(self) -> list[str]:
        """The user's columns that have not been asked for, and that nobody has set aside."""
        used = {*map(self.column, self._understood), *self._accepted, *WRITTEN_BY_US}
        used |= {meaning.unit_from for meaning in self.reading.columns.values()}
        used |= {*self.columns_of("cell_id"), *self.columns_of("active")}
        used |= {*self.columns_of("crs")} if "crs" in self._understood else set()
        return [c for c in self.table.frame.columns if c not in used and not self.is_ignored(c)]

    def has_unread(self) -> Bools:
        """The rows with an entry that was neither read nor ignored by name."""
        rows = np.zeros(self.count, dtype=bool)
        if self.reading.declared_in:
            return rows
        for column in {*self.unread(), *self.reading.displaced} - {*self.table.references}:
            rows |= ~is_blank(self.table.frame[column])
        return rows | self.table.has_more_elsewhere

    def column_of_units(self, wanted: Field) -> str | None:
        """A column without a meaning, all of whose entries are units of this field."""
        for column in (c for c in self.table.frame.columns if c not in self.reading.columns):
            entries = self.entries_in(column).unique()[:_COLUMNS_LISTED].to_pylist()
            units = [parse_unit(entry, wanted.kind) for entry in entries if entry]
            if units and all(unit and unit.base for unit in units):
                return column
        return None

    def _look_alikes(
        self, columns: Sequence[str], names: Sequence[str], *, is_unknown: bool = False
    ) -> dict[str, str]:
        """The field that each column resembles, where its entries would do for that field too."""
        if self.reading.declared_in or not columns:
            return {}
        from borderfield._io.reading.guess.headers import aliases_of

        aliases = aliases_of(self.vocabulary)
        columns = [column for column in columns if not (is_unknown and aliases.match(column))]
        alike = {column: aliases.resembles(column, names) for column in columns}
        return {c: name for c, name in alike.items() if name and self._suits(c, name)}

    def _suits(self, column: str, name: str) -> bool:
        wanted, entries = self.vocabulary.fields[name], self.entries_in(column)
        given = ~is_not_given(entries)
        if name in self.words:
            distinct = entries.filter(pa.array(given)).unique().to_pylist()
            return any(meaning_of(entry, self.words[name]) for entry in distinct)
        if not wanted.is_number or wanted.takes_text:
            return bool(given.any())
        found = self.peek(column, wanted)
        if wanted.needs_unit and not found.has_unit:
            return bool(np.isfinite(self.parse(column).value).any())
        return bool(within(found.value, wanted.usual or wanted.range).sum() > given.sum() / 2)

    def _understand(self, name: str, unit: str = "") -> None:
        column = self.column(name)
        is_plain = column is None or column.lower() == name
        self._understood[name] = "" if is_plain else f"{quoted(column or '')} is {name}{unit}"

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

    def _for_unfound(self) -> list[tuple[str, Sequence[Argument]]]:
        if not (names := self.unfound):
            return []
        options = self.options
        # All rows may share a quantity, but not a name or a place.
        shared = [name for name in names if not self.vocabulary.fields[name].is_own]
        ways = f", or give all rows one value with {options.setting(shared[0])}" if shared else ""
        if "lat" in names and self.vocabulary.name == "cells" and not options.prefix:
            ways += f"; or join a table of sites with {options.named('sites')}"
        text = (
            f"there is no column for {', '.join(names)}. Name one with "
            f"{options.mapping(names[0], 'HEADER')}{ways}. The columns are "
            f"{listed(list(map(quoted, self.table.frame.columns)), _COLUMNS_LISTED) or 'none'}"
        )
        return [
            (
                text,
                [
                    options.setting(n) if n in shared else options.mapping(n, "HEADER")
                    for n in names
                ],
            )
        ]

    def _refuse_unclear_unit(self, column: str, wanted: Field, found: Quantity) -> None:
        options, stated = self.options, self.unit_of(column)
        is_settled = self.trusts(column) or self.meaning(column).scale
        if not (unit_in(column, wanted.kind)[1] or is_settled):
            self.refuse(
                f"the header {quoted(column)} says more of its unit than is understood. Convert "
                f"the column, or give its scale in a study; or, if it is simply in "
                f"{stated.completed(wanted.unit).label or 'our unit'}, give "
                f"{options.argument('trust', column)}"
            )
        if wanted.needs_unit and not found.has_unit and found.in_table.any():
            spellings = dict.fromkeys(base.spelling for base in bases(wanted.kind).values())
            # Another column may name the unit, and an example that contradicts it would mislead.
            source = self.column_of_units(wanted)
            told = [*filter(None, self.entries_in(source).unique().to_pylist())] or [*spellings][:1]
            example = wanted.name_for(stated.completed(parse_unit(told[0], wanted.kind) or stated))
            advice = f"Name one of {', '.join(spellings)}, as in {options.mapping(example, column)}"
            _, arguments = self.per_port(f"{wanted.stem}_UNIT", column)
            if len(told) > 1:
                advice, arguments = f"A study can take each row's from {quoted(source or '')}", []
            self.refuse(f"column {quoted(column)} has no unit. {advice}", *arguments)

    def _refuse_second_header(self) -> None:
        """The rows under a second, different header may have other units or columns."""
        read = {n: c for n in self.quantities if (c := self.column(n))}
        rows = self.messages.failed.copy()
        for name in read:
            rows &= np.isnan(self.quantities[name].value) | ~self.quantities[name].in_table
        entries = (self.entries_in(column).filter(pa.array(rows)) for column in read.values())
        for row, *texts in zip(
            np.flatnonzero(rows), *(e.to_pylist() for e in entries), strict=True
        ):
            words = {key(text) for text in texts if text[:1].isalpha()} - {*map(key, NOT_GIVEN)}
            if len(words) >= _WORDS_OF_A_HEADER and texts != self.table.written(read.values()):
                raise InputError(
                    f"{self.table.name}: {self.table.place([row])[0]} is a second header, unlike "
                    "the first. Keep one table, with one header, to a file"
                )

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
