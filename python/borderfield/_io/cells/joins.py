"""Cells, transmitters and sites from tables of their own, joined into one row for each cell."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.text import key, listed, quoted
from borderfield._base.types import FilePath, Ints
from borderfield._io.cells.carrier import FREQUENCY_FORMS
from borderfield._io.cells.fields import CELL_FIELDS, is_no
from borderfield._io.cells.ids import SITE_NAMES
from borderfield._io.cells.power import POWER_FORMS
from borderfield._io.tables.binding import header_scorer
from borderfield._io.tables.files import choose_table, read_tables
from borderfield._io.tables.headers import Vocabulary
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.table import Points, Table, as_text, frame_of, is_blank, trimmed
from borderfield._io.tables.unit_row import absorb_unit_row
from borderfield._model.result_columns import UNREAD_LINE

# The headers under which a table refers to a transmitter or a site, or names its own rows.
_TRANSMITTER_NAMES = "transmitter, transmitter id, transmitter name, tx id, sender, sändare, "
_TRANSMITTER_NAMES += "sector id, sector name, sektor id, sector, sektor"
_REFERENCES = [set(map(key, names.split(","))) for names in (_TRANSMITTER_NAMES, SITE_NAMES)]
_OWN_NAMES = {"name", "navn", "namn", "id", "code", "kode", "kod"}
_POSITION = {"lat", "lon", "northing", "easting", "x", "y"}
_CARRIER = {*FREQUENCY_FORMS, *POWER_FORMS, "carrier", "band", "pci", "lower_edge_mhz"}
_NAMES_LISTED = 5
_NO_ROW = -1


class _Link(NamedTuple):
    """How the rows of the table so far refer to those of another."""

    other: Table
    reference: str  # The column of the table so far.
    own_name: str  # The column of the other.
    matched: int


def read_joined(source: FilePath | pd.DataFrame, options: ReadOptions) -> Table:
    """The table of cells, with the columns of the sheets and tables that it refers to."""
    joiner = _Joiner(options)
    score, keyword = header_scorer(joiner.vocabulary, options), options.prefix + "sheet"
    sheets = read_tables(source, score, options.sheet)
    table = joiner.cells_among(sheets) or choose_table(sheets, options.sheet, keyword)
    if options.sheet and table.sheet and table.path and not joiner.is_whole(table):
        sheets = [table, *(s for s in read_tables(source, score) if s.sheet != table.sheet)]
    others = [sheet for sheet in sheets if sheet is not table and not sheet.fault]
    files = [read_tables(site, score) for site in options.site_tables]
    if fault := next((tables[0].fault for tables in files if all(t.fault for t in tables)), None):
        raise InputError(fault)
    given = [sheet for tables in files for sheet in tables if not sheet.fault]
    joined = joiner.join(table, given if joiner.is_whole(table) else [*given, *others])
    for tables in files:
        if not any(sheet is other for sheet in tables for other in joined):
            raise InputError(
                f"{named('sites')}: no row of {table.name} refers to one of {tables[0].name}. The "
                "first needs a column such as Site or Transmitter, and the other one of that "
                "name, or Name, with the same entries"
            )
    if joined:
        table.notes[:] = [note for note in table.notes if not re.match(r"\w+s not read: ", note)]
        if left := [repr(s.sheet) for s in sheets if not any(s is t for t in (table, *joined))]:
            table.notes.append(f"Not read: {', '.join(left)}.")
        table.book = None
    return table


class _Joiner:
    def __init__(self, options: ReadOptions) -> None:
        self.vocabulary = Vocabulary(CELL_FIELDS)
        self._mapped = {
            key(str(theirs)): match.field.name
            for ours, theirs in (options.columns or {}).items()
            if theirs and (match := self.vocabulary.match(str(ours)))
        }

    def is_whole(self, table: Table) -> bool:
        """Whether a table has positions and heights of its own, and so needs no other sheet."""
        fields = self._fields(table)
        is_placed = table.points is not None or bool(fields & _POSITION)
        return is_placed and "height_m" in fields and bool(fields & _CARRIER)

    def cells_among(self, sheets: Sequence[Table]) -> Table | None:
        """The one sheet with carriers or powers that refers to another, and none refers to."""
        usable = [sheet for sheet in sheets if not sheet.fault]
        if len(usable) < 2:
            return None
        links = {
            index: [link.other for link in self._links(sheet, usable)]
            for index, sheet in enumerate(usable)
            if self._fields(sheet) & _CARRIER and not self.is_whole(sheet)
        }
        referred = [other for others in links.values() for other in others]
        found = [usable[i] for i in links if links[i] and not any(usable[i] is r for r in referred)]
        has_whole = any(self.is_whole(s) and not any(s is r for r in referred) for s in usable)
        if len(found) > 1:
            titles = ", ".join(repr(sheet.sheet) for sheet in found)
            raise InputError(
                f"{found[0].name} has cells in more than one sheet: {titles}. "
                f"Choose one with {named('sheet')}"
            )
        return found[0] if found and not has_whole else None

    def join(self, table: Table, others: Sequence[Table]) -> list[Table]:
        """Add to `table` the columns of each other one that it refers to, and list those."""
        joined: list[Table] = []
        while links := self._links(table, [o for o in others if not any(o is j for j in joined)]):
            link = links[0]
            for each in (link.other, *([] if joined else [table])):
                absorb_unit_row(each, self.vocabulary)
            self._add(table, link)
            joined.append(link.other)
        return joined

    def _field(self, header: str) -> str | None:
        match = self.vocabulary.match(header)
        return self._mapped.get(key(header)) or (match.field.name if match else None)

    def _fields(self, table: Table) -> set[str]:
        return set(filter(None, map(self._field, table.headers)))

    def _links(self, table: Table, others: Sequence[Table]) -> list[_Link]:
        """The links to tables that add something, those to transmitters first."""
        links = []
        for kind in _REFERENCES:
            found = [
                _Link(other, reference, own_name, _matched(table, reference, other, own_name))
                for other in others
                if other is not table and self._adds_to(table, other)
                for reference in table.frame.columns
                if key(reference) in kind
                for own_name in other.frame.columns
                if key(own_name) in kind | _OWN_NAMES and self._may_name(other, own_name, kind)
            ]
            links += sorted((link for link in found if link.matched), key=lambda k: -k.matched)
        return links

    def _adds_to(self, table: Table, other: Table) -> bool:
        """A second sheet of the same kind, such as last year's cells, adds nothing."""
        fields = self._fields(other) - {"cell_id"}
        is_placed = other.points is not None or bool(fields & _POSITION)
        return bool(fields - self._fields(table)) or (is_placed and not fields & _CARRIER)

    def _may_name(self, other: Table, column: str, kind: set[str]) -> bool:
        """A table of transmitters or of cells has a column of sites, but is no table of sites."""
        is_finer = any(key(c) in _REFERENCES[0] for c in other.frame.columns)
        if kind is _REFERENCES[1] and is_finer:
            return False
        names = _names(other, column)
        return names.nunique() > len(names) / 2

    def _add(self, table: Table, link: _Link) -> None:
        other, title = link.other, _title(link.other)
        rows = _rows_referred_to(table, link)
        headers, columns = list(table.headers), [column for _, column in table.frame.items()]
        for header, (name, theirs) in zip(other.headers, other.frame.items(), strict=True):
            if name in (link.own_name, UNREAD_LINE):
                continue
            new = theirs.reindex(rows).reset_index(drop=True)
            field = self._field(header)
            twins = [i for i, own in enumerate(headers) if key(own) == key(header)]
            if field == "active":
                twins = [i for i, own in enumerate(headers) if self._field(own) == field]
            merged = _merged(columns[twins[0]], new, field) if twins else None
            if merged is not None:
                columns[twins[0]] = merged
                continue
            # Two quantities that differ keep one header, and become rivals. Two names must not.
            is_label = field is None or self.vocabulary.fields[field].is_label
            headers.append(f"{title}: {header}" if twins and is_label else header)
            columns.append(new)
        table.headers, table.frame = headers, frame_of(headers, columns)
        if table.points is None and other.points is not None:
            x, y = (np.append(axis, np.nan)[rows] for axis in other.points[:2])
            table.points = Points(x, y, other.points.crs)
        table.longest_header = table.longest_header or other.longest_header
        table.references.append(link.reference)
        table.has_zero_for_empty |= other.has_zero_for_empty
        table.side_files += other.side_files
        if other.path != table.path and other.sha256:
            table.notes.append(f"The SHA-256 of {quoted(_title(other))} is {other.sha256}.")


def _title(table: Table) -> str:
    return table.sheet or (table.path.name if table.path else table.name)


def _names(table: Table, column: str) -> "pd.Series[str]":
    return pd.Series(trimmed(as_text(table.frame[column])), dtype="str")


def _matched(table: Table, reference: str, other: Table, own_name: str) -> int:
    names = _names(table, reference).str.casefold()
    return int((names.isin(_names(other, own_name).str.casefold()) & (names != "")).sum())


def _rows_referred_to(table: Table, link: _Link) -> Ints:
    """The other table's row for each cell. A cell that has none, or two that differ, fails."""
    other, title = link.other, quoted(_title(link.other))
    wanted, own = _names(table, link.reference), _names(other, link.own_name)
    wanted_key, own_key = wanted, own
    if own.str.casefold().nunique() == own.nunique():
        wanted_key, own_key = wanted.str.casefold(), own.str.casefold()
    is_first = (~own_key.duplicated() & (own != "")).to_numpy()
    position = pd.Index(own_key[is_first]).get_indexer(pd.Index(wanted_key))
    rows: Ints = np.append(np.flatnonzero(is_first), _NO_ROW)[position]

    distinct = ~other.frame.astype("str").duplicated().to_numpy()
    is_ambiguous = wanted_key.isin(own_key[distinct & ~is_first]).to_numpy() & (rows != _NO_ROW)
    causes = {
        f"is not in {title}": rows == _NO_ROW,
        f"is in {title} more than once, with different entries": is_ambiguous,
        f"is in a line of {title} that was not read whole": np.isin(rows, list(other.unread_rows)),
    }
    for cause, failing in causes.items():
        for row in np.flatnonzero(failing).tolist():
            fault = f"{quoted(link.reference)} {quoted(wanted.iloc[row])} {cause}"
            table.unread_rows.setdefault(row, fault)
        # With nothing of a doubtful row in the results, they fail again when they are read.
        rows = np.where(failing, _NO_ROW, rows)

    note = f"Joined {title} by {quoted(link.reference)}."
    if unmatched := int((rows == _NO_ROW).sum()):
        note += f" Cells without a match in it: {unmatched:,}."
    if len(unused := own[is_first & ~own_key.isin(wanted_key).to_numpy()]):
        names = listed(list(map(quoted, unused.iloc[: _NAMES_LISTED + 1])), _NAMES_LISTED)
        note += f" Rows of it that no cell refers to, so not judged: {len(unused):,} ({names})."
    table.notes.append(note)
    return rows


def _merged(own: "pd.Series", new: "pd.Series", field: str | None) -> "pd.Series | None":
    """One column for two with the same header, unless their entries conflict."""
    own_text, new_text = (pd.Series(trimmed(as_text(each)), dtype="str") for each in (own, new))
    takes_new = is_blank(own)
    if field == "active":
        # A cell is off if its transmitter is.
        takes_new = takes_new | new_text.isin(filter(is_no, new_text.unique())).to_numpy()
    elif ((own_text != new_text) & ~takes_new & (new_text != "")).any():
        return None
    return own_text.mask(takes_new, new_text) if takes_new.any() else own
