"""Cells, transmitters and sites from tables of their own, joined into one row for each cell."""

import re
from collections.abc import Iterable, Sequence
from itertools import product

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.text import key, listed, quoted, words_of
from borderfield._base.types import FilePath
from borderfield._io.cells.carrier import FREQUENCY_FORMS
from borderfield._io.cells.fields import CELL_FIELDS
from borderfield._io.cells.ids import SITES
from borderfield._io.cells.links import (
    Link,
    entries_referred_to,
    link_by,
    rows_referred_to,
    title_of,
)
from borderfield._io.cells.power import POWER_FORMS
from borderfield._io.cells.topics import topic_of
from borderfield._io.cells.words import is_no
from borderfield._io.tables.binding import header_scorer
from borderfield._io.tables.files import choose_table, read_tables
from borderfield._io.tables.headers import Vocabulary
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.table import Points, Table, as_text, frame_of, is_blank, trimmed
from borderfield._io.tables.unit_row import absorb_unit_row
from borderfield._model.antennas import ALL_TILTS
from borderfield._model.result_columns import UNREAD_LINE

# The headers under which a table refers to a transmitter or a site, or names its own rows.
_TRANSMITTER_NAMES = "transmitter, transmitter id, transmitter name, tx id, sender, sändare, "
_TRANSMITTER_NAMES += "sector id, sector name, sektor id, sector, sektor"
_REFERENCES = [set(map(key, _TRANSMITTER_NAMES.split(","))), SITES]
_OWN_NAMES = {"name", "navn", "namn", "id", "code", "kode", "kod"}
_POSITION = {"lat", "lon", "northing", "easting", "x", "y"}
_FREQUENCY = {*FREQUENCY_FORMS, "carrier", "band", "lower_edge_mhz"}
_CARRIER = {*_FREQUENCY, *POWER_FORMS, "pci"}
_ABOUT_OTHER_CELLS = r"neighb|nabo|grann|relation|far end"
_SHEETS_LISTED = 30
# The fields that `mitigate` changes, and the word in `remedy_applied` that says that it has.
_REMEDIED_BY = {
    **dict.fromkeys(POWER_FORMS, "power"),
    **dict.fromkeys(ALL_TILTS, "tilt"),
    **dict.fromkeys(("height_m", "effective_height_m"), "height"),
    "azimuth_deg": "azimuth",
    "min_beam_tilt_deg": "steering",
    "operation": "synchronise",
}


def read_joined(source: FilePath | pd.DataFrame, options: ReadOptions) -> Table:
    """The table of cells, with the columns of the sheets and tables that it refers to."""
    joiner = _Joiner(options)
    score, keyword = header_scorer(joiner.vocabulary, options), options.prefix + "sheet"
    sheets = read_tables(source, score, options.sheet)
    word = sheets[0].book.word if sheets[0].book else "table"
    table = joiner.cells_among(sheets)
    table = table or choose_table(joiner.without_side_sheets(sheets), options.sheet, keyword)
    if options.sheet and table.sheet and table.path and not joiner.is_whole(table):
        sheets = [table, *(s for s in read_tables(source, score) if s.sheet != table.sheet)]
    others = [sheet for sheet in sheets if sheet is not table and not sheet.fault]
    files = [read_tables(site, score) for site in options.site_tables]
    if fault := next((tables[0].fault for tables in files if all(t.fault for t in tables)), None):
        raise InputError(fault)
    given = [sheet for tables in files for sheet in tables if not sheet.fault]
    is_whole = joiner.is_whole(table)
    joined = joiner.join(table, given, [] if is_whole else others)
    for tables in files:
        if not any(sheet is other for sheet in tables for other in joined):
            raise InputError(
                f"{named('sites')}: no row of {table.name} refers to one of {tables[0].name}. The "
                "first needs a column such as Site or Transmitter, and the other one of that "
                "name, or Name, with the same entries"
            )
    if not options.sheet:
        left_over = [sheet for sheet in others if not any(sheet is other for other in joined)]
        joined += [sheet for sheet in left_over if joiner.supplement(table, sheet)]
    if joined or (len(sheets) > 1 and not options.sheet):
        table.notes[:] = [note for note in table.notes if not re.match(r"\w+s not read: ", note)]
        if left := [repr(s.sheet) for s in sheets if not any(s is t for t in (table, *joined))]:
            table.notes.append(f"{word.title()}s not read: {listed(left, _SHEETS_LISTED)}.")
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

        self._set = self._named_fields(map(str, options.values or {}))

    def is_whole(self, table: Table) -> bool:
        """Whether a table has positions and heights of its own, and so needs no other sheet."""
        fields = self._fields(table)
        is_placed = table.points is not None or bool(fields & _POSITION)
        return is_placed and "height_m" in fields and bool(fields & _CARRIER)

    def without_side_sheets(self, sheets: Sequence[Table]) -> Sequence[Table]:
        """Beside a sheet that can be judged, one without a place or a power is no rival."""
        if not any(map(self._can_be_judged, sheets)):
            return sheets
        needed = {*_POSITION, *POWER_FORMS}
        return [s for s in sheets if s.fault or s.points is not None or self._fields(s) & needed]

    def _can_be_judged(self, table: Table) -> bool:
        return self.is_whole(table) and _gives_carriers(self._fields(table) | self._set)

    def _may_stand_for(self, table: Table, link: Link) -> bool:
        """A sheet that can be judged gives way only to one with the carriers of all its rows."""
        if not self._can_be_judged(link.other):
            return True
        covers = link.own.str.casefold().isin(link.wanted.str.casefold()).all()
        return (
            bool(covers)
            and key(link.reference) not in SITES
            and _gives_carriers(self._fields(table))
        )

    def cells_among(self, sheets: Sequence[Table]) -> Table | None:
        """The one sheet with carriers or powers that refers to another, and none refers to."""
        usable = [sheet for sheet in sheets if not sheet.fault]
        if len(usable) < 2:
            return None
        links = {
            index: [
                link.other
                for link in self._links(sheet, self._above(sheet, usable))
                if self._may_stand_for(sheet, link)
            ]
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

    def _above(self, table: Table, sheets: Sequence[Table]) -> list[Table]:
        """The sheets that a table may refer to. One of transmitters refers to none of cells."""
        has_height = "height_m" in self._fields(table)
        return [
            other
            for other in sheets
            if self._adds_to(table, other) and not (has_height and self._is_of_cells(other))
        ]

    def _is_of_cells(self, table: Table) -> bool:
        fields = self._fields(table)
        return bool(fields & _CARRIER) and not fields & {"height_m", *_POSITION}

    def supplement(self, table: Table, other: Table) -> bool:
        """Add the columns that bear on the field from a sheet about some of the cells.

        It may be a plan or a record, so they get the sheet's name, and are doubts until mapped.
        """
        speaking = [column for column in other.frame.columns if topic_of(column)]
        is_of_others = re.search(
            _ABOUT_OTHER_CELLS, words_of(" ".join([title_of(other), *other.headers]))
        )
        if not speaking or is_of_others or self.is_whole(other):
            return False
        names = [
            [c for c in each.frame.columns if self._field(c) == "cell_id"]
            for each in (table, other)
        ]
        links = [link_by(table, ours, other, theirs) for ours, theirs in product(*names)]
        links = [link for link in links if link.matched]
        if not links:
            return False
        link = max(links, key=lambda each: (each.own.is_unique, each.matched))
        absorb_unit_row(other, self.vocabulary)
        link = link_by(table, link.reference, other, link.own_name)
        columns = [column for _, column in table.frame.items()]
        columns += [entries_referred_to(link, name) for name in speaking]
        table.notes.append(f"Added columns of {title_of(other)!r} by {link.reference!r}.")
        table.headers += [f"{title_of(other)}: {name}" for name in speaking]
        table.frame = frame_of(table.headers, columns)
        return True

    def join(self, table: Table, given: Sequence[Table], sheets: Sequence[Table]) -> list[Table]:
        """Add to `table` the columns of each other one that it refers to, and list those.

        A table that the user has given is joined even if it only repeats columns.
        """
        joined: list[Table] = []

        def left() -> list[Table]:
            adding = [sheet for sheet in sheets if self._adds_to(table, sheet)]
            return [other for other in (*given, *adding) if not any(other is j for j in joined)]

        while links := self._links(table, left()):
            link = links[0]
            for each in (link.other, *([] if joined else [table])):
                absorb_unit_row(each, self.vocabulary)
            self._add(table, link_by(table, link.reference, link.other, link.own_name))
            joined.append(link.other)
        return joined

    def _field(self, header: str) -> str | None:
        match = self.vocabulary.match(header)
        return self._mapped.get(key(header)) or (match.field.name if match else None)

    def _fields(self, table: Table) -> set[str]:
        return self._named_fields(table.headers)

    def _named_fields(self, headers: Iterable[str]) -> set[str]:
        return set(filter(None, map(self._field, headers)))

    def _links(self, table: Table, others: Sequence[Table]) -> list[Link]:
        """The ways in which a table refers to others, those to transmitters first."""
        links = []
        for kind in _REFERENCES:
            found = [
                link_by(table, reference, other, own_name)
                for other in others
                if other is not table and not (kind is SITES and _is_finer_than_sites(other))
                for reference in table.frame.columns
                if key(reference) in kind
                for own_name in other.frame.columns
                if key(own_name) in kind | _OWN_NAMES
            ]
            found = [k for k in found if k.matched and k.own.nunique() > len(k.own) / 2]
            links += sorted(found, key=lambda link: -link.matched)
        return links

    def _adds_to(self, table: Table, other: Table) -> bool:
        """A second sheet of the same kind, such as last year's cells, adds nothing."""
        fields = self._fields(other) - {"cell_id"}
        is_placed = other.points is not None or bool(fields & _POSITION)
        return bool(fields - self._fields(table)) or (is_placed and not fields & _CARRIER)

    def _add(self, table: Table, link: Link) -> None:
        other, title = link.other, title_of(link.other)
        rows = rows_referred_to(table, link)
        headers, columns = list(table.headers), [column for _, column in table.frame.items()]
        for header, (name, theirs) in zip(other.headers, other.frame.items(), strict=True):
            if name in (link.own_name, UNREAD_LINE):
                continue
            new = theirs.reindex(rows).reset_index(drop=True)
            field = self._field(header)
            twins = [i for i, own in enumerate(headers) if key(own) == key(header)]
            if field == "active":
                twins = [i for i, own in enumerate(headers) if self._field(own) == field]
            if twins and field in _REMEDIED_BY and "remedy_applied" in table.frame:
                # The other table still has the value from before the remedy.
                applied = pd.Series(as_text(table.frame["remedy_applied"]), dtype="str")
                if (is_remedied := applied.str.contains(_REMEDIED_BY[field]).to_numpy()).any():
                    new = new.mask(is_remedied)
                    table.notes.append(
                        f"{quoted(header)} of {quoted(title)} was not used where a remedy has "
                        "changed it."
                    )
            merged = _merged(columns[twins[0]], new, field) if twins else None
            if merged is not None:
                columns[twins[0]] = merged
                continue
            # Two quantities that differ keep one header, and become rivals. Two names must not.
            is_label = field is None or self.vocabulary.fields[field].is_label
            own_header = f"{title}: {header}" if twins and is_label else header
            # A table that we wrote has the column from the first join, if it was a rival then.
            copies = (
                column
                for known, column in zip(headers, columns, strict=True)
                if re.fullmatch(rf"{re.escape(own_header)}( \(\d+\))?", known)
            )
            if not any(as_text(copy).equals(as_text(new)) for copy in copies):
                headers.append(own_header)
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
            table.notes.append(f"The SHA-256 of {quoted(title_of(other))} is {other.sha256}.")


def _gives_carriers(fields: set[str]) -> bool:
    return bool(fields & _FREQUENCY) and not fields.isdisjoint(POWER_FORMS)


def _is_finer_than_sites(table: Table) -> bool:
    """A table of transmitters or of cells has a column of sites, but is no table of sites."""
    return any(key(column) in _REFERENCES[0] for column in table.frame.columns)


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
