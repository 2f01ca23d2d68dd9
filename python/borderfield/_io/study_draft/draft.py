"""What a draft says of each header. It settles nothing that only a person can know."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import partial

import numpy as np

from borderfield._base.errors import RefusedTableError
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
from borderfield._io.reading.study_file import printable
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.reading.words import meanings_of, patterns, says
from borderfield._io.tables.files import read_tables
from borderfield._io.tables.sheets import SeveralTablesError
from borderfield._io.tables.table import Table
from borderfield._model.result_columns import WRITTEN_BY_US


class Draft:
    """A table, guessed and then read by `apply`, however much of it is refused."""

    def __init__(
        self, source: FilePath, options: ReadOptions, apply: Callable[[Columns], object]
    ) -> None:
        sheets, vocabulary = _opened(source, options)
        named = partial(field_of, vocabulary=vocabulary, options=options)
        joiner = Joiner(vocabulary, options, header_score(vocabulary, options), named, merges=False)
        self.links = joiner.links
        self.stack: Sequence[Table] = ()  # The sheets of cells, if there are several.
        try:
            table = joiner.table_of(sheets)
        except SeveralTablesError as several:
            self.stack = [sheet for sheet in several.tables if not sheet.fault]
            if not self.stack:
                raise
            for sheet in self.stack:
                absorb_unit_row(sheet, named)
            table = joiner.table_of([s for s in sheets if s not in self.stack], stacked(self.stack))
        self.columns = columns = open_columns(table, vocabulary, options)
        for column, (wanted, unit) in columns.reading.resolved(vocabulary).items():
            if wanted.needs_unit and not (unit.base or columns.unit_of(column).base):
                told = column_of_units(columns, wanted)
                columns.reading.columns[column] = replace(columns.meaning(column), unit_from=told)
        # Applying it adds columns, such as the ids, that the file does not have.
        self.reading, self._keys = deepcopy(columns.reading), {*table.references}
        self._headers = [header for header in table.frame.columns if header not in WRITTEN_BY_US]
        with suppress(RefusedTableError):
            apply(columns)
        self._unread = columns.unread()
        self._asks_crs = [
            text for text, needed in columns.refusals if any(a.keyword == "crs" for a in needed)
        ]
        self.lacks_system = bool(self._asks_crs)
        # The advice after each cause names flags, where a study has keys.
        self.causes = [
            re.split(r"(?<=[a-z_'])\. (?=[A-Z])", text)[0] for text, _ in columns.refusals
        ]
        self.causes += [f"there is no column for {name}" for name in columns.unfound]
        self.meanings = {header: self._decided(header) for header in self._in_order()}

    def _in_order(self) -> list[str]:
        """As the table has them, but with the site before the sector where both make the id."""
        parts = [h for h, meaning in self.reading.columns.items() if meaning.name == "cell_id"]
        in_turn = iter(parts)
        return [next(in_turn) if header in parts else header for header in self._headers]

    def _decided(self, header: str) -> tuple[Meaning, str]:
        """A header's meaning in the draft, and what its comment adds. No doubt is settled here."""
        columns, meaning = self.columns, self.reading.columns.get(header)
        doubt = next((f"; {printable(d.cause)}" for d in columns.doubts if d.column == header), "")
        named = meaning and columns.vocabulary.named(meaning.name)
        if meaning and not named:
            return meaning, ""
        if any(each.unit_from == header for each in self.reading.columns.values()):
            return Meaning(IGNORE), "; these are another column's units"
        if not (meaning and named) or header in self._unread:
            if header in self._keys:
                return Meaning(IGNORE), "; joins another table"
            if header in columns.suggested:
                remark = f"; looks like {columns.field_in(header)}{self._asking(header)}"
                return Meaning(UNDECIDED), remark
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
        is_telling = topic_of(header) or says(
            header, f"{patterns.asks_about_steering}|{patterns.qualifies}"
        )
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


def _opened(source: FilePath, options: ReadOptions) -> tuple[list[Table], Vocabulary]:
    """A file's sheets, and whether they are more like cells or like measurements."""
    scores = {}
    for vocabulary in map(vocabulary_of, ("cells", "measurements")):
        own = {n: header for n, header in (options.columns or {}).items() if vocabulary.named(n)}
        scores[vocabulary] = header_score(vocabulary, replace(options, columns=own))
    sheets = read_tables(source, lambda row: max(s(row) for s in scores.values()), options.sheet)
    return sheets, max(scores, key=lambda each: max(scores[each](s.headers) for s in sheets))
