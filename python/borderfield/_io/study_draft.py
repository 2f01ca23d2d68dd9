"""Drafting a study: the guessed reading of a table, written out for a person to check."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from borderfield._base.errors import RefusedTableError
from borderfield._base.text import listed
from borderfield._base.types import FilePath
from borderfield._io.reading.advice import column_of_units, misspellings
from borderfield._io.reading.columns import Columns, meaning_of
from borderfield._io.reading.fields import Vocabulary, vocabulary_of
from borderfield._io.reading.guess.joins import Joiner
from borderfield._io.reading.guess.topics import topic_of
from borderfield._io.reading.joins import stacked
from borderfield._io.reading.opening import field_of, header_score, open_columns
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import IGNORE, UNDECIDED, Meaning
from borderfield._io.reading.study_file import FORMAT, as_entry, printable, toml
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.reading.words import meanings_of, patterns, says
from borderfield._io.tables.files import read_tables
from borderfield._io.tables.sheets import SeveralTablesError
from borderfield._io.tables.table import Table
from borderfield._model.result_columns import WRITTEN_BY_US

_ENTRIES_SHOWN = 3
_LONGEST_ENTRY = 24
_WIDEST_SETTING = 56
_HOW_TO = """\
# Check each line against its comment. For each "?", write one of our columns or "ignore".
# A column may also be { as = "height_m", scale = 0.1, unit_from = "HEADER", trust = true }."""


class Draft:
    """A table, guessed and then read by `apply`, however much of it is refused."""

    def __init__(
        self, source: FilePath, options: ReadOptions, apply: Callable[[Columns], object]
    ) -> None:
        scores = {
            vocabulary: header_score(
                vocabulary, replace(options, columns=_own(options, vocabulary))
            )
            for vocabulary in map(vocabulary_of, ("cells", "measurements"))
        }
        sheets = read_tables(
            source, lambda row: max(s(row) for s in scores.values()), options.sheet
        )
        vocabulary = max(scores, key=lambda each: max(scores[each](s.headers) for s in sheets))
        self._joiner = Joiner(
            vocabulary,
            options,
            scores[vocabulary],
            partial(field_of, vocabulary=vocabulary, options=options),
            merges=False,
        )
        self._stack: Sequence[Table] = ()
        try:
            table = self._joiner.table_of(sheets)
        except SeveralTablesError as several:
            self._stack = [sheet for sheet in several.tables if not sheet.fault]
            if not self._stack:
                raise
            for sheet in self._stack:
                absorb_unit_row(sheet, self._joiner.field_of)
            table = stacked(self._stack)
            table = self._joiner.table_of(
                [s for s in sheets if s not in self._stack] or [table], table
            )
        self.columns = columns = open_columns(table, vocabulary, options)
        for column, (wanted, unit) in columns.reading.resolved(vocabulary).items():
            if wanted.needs_unit and not (unit.base or columns.unit_of(column).base):
                told = column_of_units(columns, wanted)
                columns.reading.columns[column] = replace(columns.meaning(column), unit_from=told)
        # Applying it adds columns, such as the ids, that the file does not have.
        self._reading, self._keys = deepcopy(columns.reading), {*table.references}
        self._headers = [header for header in table.frame.columns if header not in WRITTEN_BY_US]
        with suppress(RefusedTableError):
            apply(columns)
        self._unread = columns.unread()
        self._asks_crs = [
            text for text, needed in columns.refusals if any(a.keyword == "crs" for a in needed)
        ]
        # The advice after each cause names flags, where a study has keys.
        self.causes = [
            re.split(r"(?<=[a-z_'])\. (?=[A-Z])", text)[0] for text, _ in columns.refusals
        ]
        self.causes += [f"there is no column for {name}" for name in columns.unfound]
        self.meanings = {header: self._decided(header) for header in self._in_order()}

    def text(self, folder: Path, inputs: dict[str, Any]) -> str:
        """`inputs` are the study's other keys. Paths are written as `folder` sees them."""
        columns, reading, table = self.columns, self._reading, self.columns.table
        lines = [f"# How to read {toml(table.path.name if table.path else table.name)}.", _HOW_TO]
        lines += [f"# To settle: {printable(cause)}." for cause in self.causes]
        trusted = sorted(reading.trusted - {*self._headers})
        lines += _settings({"format": FORMAT, **inputs, "trust": trusted}, folder)

        sheet = [each.sheet for each in self._stack] or table.sheet
        facts: dict[str, Any] = {
            "sheet": sheet,
            "crs": UNDECIDED if self._asks_crs else reading.crs,
        }
        if settings := _settings(facts | {"decimal": self._decimal(table)}, folder):
            lines += [
                "",
                "[table]",
                *["# Strike out any sheet that does not hold today's cells."] * bool(self._stack),
                *settings,
            ]
        lines += ["", "[columns]", *self._lines(table)]
        for link, is_partial in self._joiner.links:
            other, is_file = link.other, link.other.path != table.path
            facts = {
                "file": other.path if is_file else None,
                "sheet": other.sheet,
                "on": dict(link.on),
            }
            facts |= {"partial": is_partial, "decimal": self._decimal(other)}
            lines += [
                "",
                "[[join]]",
                *_settings(facts, folder),
                "",
                "[join.columns]",
                *self._lines(other),
            ]
        values = [f"{toml(name)} = {toml(text)}" for name, text in reading.values.items()]
        values += [
            f"# {name} =" for name in columns.unfound if not columns.vocabulary.fields[name].is_own
        ]
        return "\n".join([*lines, *(["", "[values]", *values] if values else [])]) + "\n"

    def _in_order(self) -> list[str]:
        """As the table has them, but with the site before the sector where both make the id."""
        parts = [h for h, meaning in self._reading.columns.items() if meaning.name == "cell_id"]
        in_turn = iter(parts)
        return [next(in_turn) if header in parts else header for header in self._headers]

    def _decimal(self, file: Table) -> str | None:
        columns = self.columns
        is_ambiguous = any(
            rows.any() and "ambiguous" in cause
            for name, quantity in columns.quantities.items()
            if columns.table.origin_of(columns.column(name)) is file
            for rows, cause in quantity.faults
        )
        return UNDECIDED if is_ambiguous else None

    def _lines(self, file: Table) -> Iterator[str]:
        own_name, settings = self.columns.table.own_name, {}
        for header, (meaning, remark) in self.meanings.items():
            if self.columns.table.origin_of(header) is not file:
                continue
            sheets = tuple(sheet.title for sheet in self._stack if header in sheet.frame)
            told = meaning.unit_from and own_name(meaning.unit_from)
            entry = as_entry(
                replace(meaning, unit_from=told, sheets=sheets * (len(sheets) < len(self._stack)))
            )
            if header in self._reading.trusted:
                entry = {**({"as": entry} if isinstance(entry, str) else entry), "trust": True}
            settings[f"{toml(own_name(header))} = {toml(entry)}"] = self._samples(header) + remark
        width = min(max(map(len, settings), default=0), _WIDEST_SETTING)
        return (f"{setting:<{width}}  # {comment}" for setting, comment in settings.items())

    def _samples(self, header: str) -> str:
        entries = filter(
            None, self.columns.entries_in(header).unique()[: _ENTRIES_SHOWN + 2].to_pylist()
        )
        shown = [toml(e if len(e) <= _LONGEST_ENTRY else e[:_LONGEST_ENTRY] + "…") for e in entries]
        return listed(shown, _ENTRIES_SHOWN) or "empty"

    def _decided(self, header: str) -> tuple[Meaning, str]:
        """A header's meaning in the draft, and what its comment adds. No doubt is settled here."""
        columns, meaning = self.columns, self._reading.columns.get(header)
        doubt = next((f"; {printable(d.cause)}" for d in columns.doubts if d.column == header), "")
        named = meaning and columns.vocabulary.named(meaning.name)
        if meaning and not named:
            return meaning, ""
        if any(each.unit_from == header for each in self._reading.columns.values()):
            return Meaning(IGNORE), "; these are another column's units"
        if not (meaning and named) or header in self._unread:
            if header in self._keys:
                return Meaning(IGNORE), "; joins another table"
            if header in columns.suggested:
                return Meaning(
                    UNDECIDED
                ), f"; looks like {columns.field_in(header)}{self._asking(header)}"
            return Meaning(UNDECIDED if doubt or self._may_matter(header) else IGNORE), doubt
        wanted, unit = named
        if header in columns.rivals(wanted.name) and wanted.rivals != "part":
            return Meaning(UNDECIDED), f"; a second column for {wanted.name}"
        is_refused = any(
            repr(header) in text for text, _ in columns.refusals if text not in self._asks_crs
        )
        if (meaning.is_vague and doubt) or is_refused:
            return Meaning(UNDECIDED), f"; may be {meaning.name}{doubt}{self._asking(header)}"
        quantity = columns.quantities.get(wanted.name)
        is_bare = not (unit.base or meaning.unit_from or (quantity and any(quantity.suffixes)))
        if is_bare and wanted.unit.base == wanted.ours.base and meaning.name == wanted.stem:
            meaning = replace(meaning, name=wanted.name)
        return meaning, self._understood(wanted.name) + doubt + self._asking(header)

    def _asking(self, header: str) -> str:
        if (
            self.columns.field_in(header) != "tx_power_dbm"
            or self.columns.unit_of(header).per_transmitter
        ):
            return ""
        return "; the total? If per port, end the name in _per_port, and give transmitter_count"

    def _may_matter(self, header: str) -> bool:
        """Only plain text may be ignored unseen. An empty column may be filled next month."""
        columns = self.columns
        entries = [entry for entry in columns.entries_in(header).unique().to_pylist() if entry]
        is_telling = topic_of(header) or says(header, patterns.asks_about_steering)
        is_operation = all(
            meaning_of(entry, meanings_of("operation")) is not None for entry in entries
        )
        has_numbers = np.isfinite(columns.parse(header).value).any()
        is_alike = any(text.startswith(repr(header)) for text in misspellings(columns))
        return bool(is_telling or is_operation or has_numbers or is_alike)

    def _understood(self, name: str) -> str:
        """The range, or the words, that a field's entries came to."""
        columns = self.columns
        if words := columns.words.get(name):
            meant = {
                meaning_of(entry, words) for entry in columns.entries(name).unique().to_pylist()
            }
            return f" → {', '.join(sorted(each or 'not known' for each in meant - {''}))}"
        if (quantity := columns.quantities.get(name)) is None:
            return ""
        wanted, values = columns.vocabulary.fields[name], quantity.value[quantity.in_table]
        bad = f"; {count:,} cannot be read" if (count := np.isnan(values).sum()) else ""
        if count == len(values):
            return bad
        unit = replace(columns.stated_unit(name), base=wanted.ours.base, times=None, sign=None)
        label = "°" if unit.label == "degrees" else f" {unit.label}".rstrip()
        ends = dict.fromkeys([np.nanmin(values), np.nanmax(values)])
        text = " to ".join(
            f"{round(end, 4 if wanted.kind == 'coordinate' else 2) + 0:.10g}{label}" for end in ends
        )
        if wanted.kind == "tilt":
            text += ", down" if min(ends) >= 0 else ", where − is up"
        return f" → {text}{bad}"


def _own(options: ReadOptions, vocabulary: Vocabulary) -> dict[str, str]:
    return {
        ours: theirs for ours, theirs in (options.columns or {}).items() if vocabulary.named(ours)
    }


def _settings(values: dict[str, Any], folder: Path) -> list[str]:
    def written(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(written, value))
        if not isinstance(value, Path):
            return value
        if value.exists():
            with suppress(ValueError):  # On Windows it may be on another drive.
                value = Path(os.path.relpath(value.resolve(), folder.resolve()))
        return value.as_posix()

    return [f"{name} = {toml(written(value))}" for name, value in values.items() if value]
