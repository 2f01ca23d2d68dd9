"""Guessing which sheet holds the cells, and which other sheets and tables they refer to."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import product

import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.guess.headers import REFERENCES, aliases_of
from borderfield._io.reading.guess.ids import LONGEST_LOCAL_ID
from borderfield._io.reading.guess.topics import topic_of
from borderfield._io.reading.joins import Link, add_column, joined_columns, joined_name
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.reading.words import is_no, patterns, says
from borderfield._io.tables.files import read_tables
from borderfield._io.tables.sheets import SeveralTablesError, choose_table, note_unread_sheets
from borderfield._io.tables.table import HeaderScore, Table, as_text, is_blank, trimmed
from borderfield._model.antennas import ALL_TILTS

_SITES, _TRANSMITTERS = REFERENCES["site"], REFERENCES["transmitter"]
_POSITION = {"lat", "lon", "northing", "easting", "x", "y"}
_POWER = {"eirp_dbm", "erp_dbm", "trp_dbm", "tx_power_dbm"}
_FREQUENCY = {"frequency_mhz", "earfcn", "nr_arfcn", "arfcn", "carrier", "band", "lower_edge_mhz"}
_CARRIER = {*_FREQUENCY, *_POWER, "pci"}
# The fields that `mitigate` changes, and the word in `remedy_applied` that says that it has.
_REMEDIED_BY = {
    **dict.fromkeys(_POWER, "power"),
    **dict.fromkeys(ALL_TILTS, "tilt"),
    **dict.fromkeys(("height_m", "effective_height_m"), "height"),
    "azimuth_deg": "azimuth",
    "min_beam_tilt_deg": "steering",
    "operation": "synchronise",
}


class Joiner:
    def __init__(
        self,
        vocabulary: Vocabulary,
        options: ReadOptions,
        score: HeaderScore,
        field_of: Callable[[str], Field | None],
        *,
        merges: bool = True,
    ) -> None:
        """Without `merges`, each table keeps all its own columns, as in a study."""
        self._merges = merges
        self._vocabulary, self._options, self._score = vocabulary, options, score
        self.field_of = field_of
        named = (
            vocabulary.named(name) or aliases_of(vocabulary).match(name)
            for name in options.values or {}
        )
        self._set = {found[0].name for found in named if found}
        # The joins that have been made, each with whether it tells of some of the cells only.
        self.links: list[tuple[Link, bool]] = []

    def table_of(self, sheets: Sequence[Table], table: Table | None = None) -> Table:
        """The table of cells, with the columns of the sheets and tables that it refers to."""
        options = self._options
        if self._vocabulary.name != "cells":
            return table or choose_table(sheets, options.sheet)
        if table is None and options.sheet is None:
            table = self._cells_among(sheets)
        rivals = sheets if options.sheet else self._without_side_sheets(sheets)
        table = table or choose_table(rivals, options.sheet, options.prefix + "sheet")
        if options.sheet and table.book and not self._is_whole(table):
            titles = (title for title in table.book.usual_titles if title != table.sheet)
            sheets = [table, *filter(None, map(table.book.read, titles))]
        others = [sheet for sheet in sheets if sheet is not table and not sheet.fault]
        files = [read_tables(site, self._score) for site in options.site_tables]
        if fault := next((each[0].fault for each in files if all(t.fault for t in each)), None):
            raise InputError(fault)
        given = [sheet for tables in files for sheet in tables if not sheet.fault]
        self._join_all(table, given, [] if self._is_whole(table) else others)
        for tables in files:
            if len(self._not_joined(tables)) == len(tables):
                raise InputError(
                    f"{options.named('sites')}: no row of {table.name} refers to one of "
                    f"{tables[0].name}. The first needs a column such as Site or Transmitter, and "
                    "the other one of that name, or Name, with the same entries"
                )
        for sheet in [] if options.sheet else self._not_joined(others):
            self._supplement(table, sheet)
        if self.links or not options.sheet:
            note_unread_sheets(table, [s for s in self._not_joined(sheets) if s is not table])
        return table

    def _fields(self, table: Table) -> set[str]:
        return {field.name for field in map(self.field_of, table.headers) if field}

    def _not_joined(self, tables: Iterable[Table]) -> list[Table]:
        return [table for table in tables if all(table is not k.other for k, _ in self.links)]

    def _is_whole(self, table: Table) -> bool:
        """Whether a table has positions and heights of its own, and so needs no other sheet."""
        fields = self._fields(table)
        is_placed = table.points is not None or bool(fields & _POSITION)
        return is_placed and "height_m" in fields and bool(fields & _CARRIER)

    def _can_be_judged(self, table: Table) -> bool:
        return self._is_whole(table) and _gives_carriers(self._fields(table) | self._set)

    def _without_side_sheets(self, sheets: Sequence[Table]) -> Sequence[Table]:
        """Beside a sheet that can be judged, one without a place or a power is no rival."""
        if not any(map(self._can_be_judged, sheets)):
            return sheets
        needed = _POSITION | _POWER
        return [s for s in sheets if s.fault or s.points is not None or self._fields(s) & needed]

    def _cells_among(self, sheets: Sequence[Table]) -> Table | None:
        """The one sheet with carriers or powers that refers to another, and none refers to."""
        usable = [sheet for sheet in sheets if not sheet.fault]
        refers_to = {
            sheet: [
                link.other
                for link in self._links(sheet, self._above(sheet, usable))
                if self._may_stand_for(sheet, link)
            ]
            for sheet in usable
            if self._fields(sheet) & _CARRIER and not self._is_whole(sheet)
        }
        referred = {other for others in refers_to.values() for other in others}
        found = [sheet for sheet, others in refers_to.items() if others and sheet not in referred]
        if len(found) > 1:
            titles = ", ".join(repr(sheet.sheet) for sheet in found)
            raise SeveralTablesError(
                f"{found[0].name} has cells in more than one sheet: {titles}. "
                f"Choose one with {self._options.named('sheet')}, or name them all in a study",
                found,
            )
        has_whole = any(self._is_whole(sheet) for sheet in set(usable) - referred)
        return found[0] if found and not has_whole else None

    def _may_stand_for(self, table: Table, link: Link) -> bool:
        """A sheet that can be judged gives way only to one with the carriers of all its rows."""
        if not self._can_be_judged(link.other):
            return True
        covers = link.own.str.casefold().isin(link.wanted.str.casefold()).all()
        is_finer = key(link.reference) not in _SITES
        return bool(covers) and is_finer and _gives_carriers(self._fields(table))

    def _above(self, table: Table, sheets: Sequence[Table]) -> list[Table]:
        """The sheets that a table may refer to. One of transmitters refers to none of cells."""

        def is_of_cells(fields: set[str]) -> bool:
            return bool(fields & _CARRIER) and not fields & {"height_m", *_POSITION}

        has_height = "height_m" in self._fields(table)
        adding = (other for other in sheets if self._adds_to(table, other))
        return [other for other in adding if not (has_height and is_of_cells(self._fields(other)))]

    def _adds_to(self, table: Table, other: Table) -> bool:
        """A second sheet of the same kind, such as last year's cells, adds nothing."""
        fields = self._fields(other) - {"cell_id"}
        is_placed = other.points is not None or bool(fields & _POSITION)
        return bool(fields - self._fields(table)) or (is_placed and not fields & _CARRIER)

    def _links(self, table: Table, others: Sequence[Table]) -> list[Link]:
        """The ways in which a table refers to others, those to transmitters first."""
        links = []
        for kind in (_TRANSMITTERS, _SITES):
            found = [
                _link(table, reference, other, own_name)
                for other in others
                # A table of transmitters has a column of sites, but is no table of sites.
                if other is not table and not (kind is _SITES and _named(other, _TRANSMITTERS))
                for reference in _named(table, kind)
                for own_name in _named(other, kind | REFERENCES["own"])
            ]
            found = [k for k in found if k.matched and k.own.nunique() > len(k.own) / 2]
            links += sorted(found, key=lambda link: -link.matched)
        return links

    def _join_all(self, table: Table, given: Sequence[Table], sheets: Sequence[Table]) -> None:
        """A table that the user has given is joined even if it only repeats columns."""
        while links := self._links(
            table, self._not_joined([*given, *(s for s in sheets if self._adds_to(table, s))])
        ):
            link = self._with_units(table, links[0], is_partial=False)
            for name, header, entries in joined_columns(table, link):
                if self._merges:
                    self._add(table, header, entries, link.other, name)
                else:
                    header = joined_name(name, link.other.title, table.frame.columns)
                    add_column(table, header, entries, link.other, name)

    def _with_units(self, table: Table, link: Link, *, is_partial: bool) -> Link:
        for each in (link.other, *([] if self.links else [table])):
            absorb_unit_row(each, self.field_of)
        link = Link.between(table, link.other, link.on)
        self.links.append((link, is_partial))
        return link

    def _supplement(self, table: Table, other: Table) -> None:
        """Add the columns that bear on the field from a sheet about some of the cells.

        It may be a plan or a record, so they get the sheet's name, and are doubts until mapped.
        """
        is_of_others = says(" ".join([other.title, *other.headers]), patterns.about_other_cells)
        ids = self._vocabulary.fields["cell_id"]
        names = [
            [c for c in each.frame.columns if self.field_of(c) is ids] for each in (table, other)
        ]
        links = [
            k for pair in product(*names) if (k := _link(table, pair[0], other, pair[1])).matched
        ]
        if not links or is_of_others or self._is_whole(other):
            return
        link = max(links, key=lambda each: (each.own.is_unique, each.matched))
        speaking = sum(topic_of(column) is not None for column in other.frame.columns)
        if speaking:
            link = self._with_units(table, link, is_partial=True)
            for name, _, entries in joined_columns(table, link, is_partial=True):
                if topic_of(name) or not self._merges:
                    add_column(table, f"{other.title}: {name}", entries, other, name)
        if other.frame.shape[1] > speaking + len(link.on):
            is_named = link.wanted.str.casefold().isin(link.own.str.casefold()).to_numpy()
            table.has_more_elsewhere = is_named | table.has_more_elsewhere

    def _add(
        self, table: Table, header: str, new: "pd.Series", other: Table, own_name: str
    ) -> None:
        """A column that both tables have becomes one, unless their entries conflict."""
        field = self.field_of(header)
        name = field.name if field else ""
        twins = [
            column
            for column, own in zip(table.frame.columns, table.headers, strict=True)
            if key(own) == key(header) or (name == "active" and self.field_of(own) is field)
        ]
        if twins and name in _REMEDIED_BY and "remedy_applied" in table.frame:
            # The other table still has the value from before the remedy.
            applied = pd.Series(as_text(table.frame["remedy_applied"]), dtype="str")
            if (is_remedied := applied.str.contains(_REMEDIED_BY[name]).to_numpy()).any():
                new = new.mask(is_remedied)
                table.notes.append(
                    f"{quoted(header)} of {quoted(other.title)} was not used where a remedy has "
                    "changed it."
                )
        if twins and (merged := _merged(table.frame[twins[0]], new, name)) is not None:
            table.frame[twins[0]] = merged
            return
        # Two quantities that differ keep one header, and become rivals. Two names must not.
        if twins and (field is None or field.is_label):
            header = f"{other.title}: {header}"
        # A table that we wrote has the column from the first join, if it was a rival then.
        copies = table.frame.filter(regex=rf"^{re.escape(header)}( \(\d+\))?$")
        if not any(as_text(copy).equals(as_text(new)) for _, copy in copies.items()):
            add_column(table, header, new, other, own_name)


def _named(table: Table, keys: set[str]) -> list[str]:
    return [column for column in table.frame.columns if key(column) in keys]


def _link(table: Table, reference: str, other: Table, own_name: str) -> Link:
    """Where sectors are numbered anew at each site, the site is a part of their names."""
    link = Link.between(table, other, {reference: own_name})
    sites = list(product(_named(table, _SITES), _named(other, _SITES)))
    is_local = not link.own.is_unique or link.own.str.len().max() <= LONGEST_LOCAL_ID
    if not (is_local and sites) or {key(reference), key(own_name)} & _SITES:
        return link
    ours, theirs = max(sites, key=lambda pair: key(pair[0]) == key(pair[1]))
    return Link.between(table, other, {ours: theirs, reference: own_name})


def _gives_carriers(fields: set[str]) -> bool:
    return bool(fields & _FREQUENCY and fields & _POWER)


def _merged(own: "pd.Series", new: "pd.Series", field: str) -> "pd.Series | None":
    own_text, new_text = (pd.Series(trimmed(as_text(each)), dtype="str") for each in (own, new))
    takes_new = is_blank(own)
    if field == "active":
        # A cell is off if its transmitter is.
        takes_new = takes_new | new_text.isin(filter(is_no, new_text.unique())).to_numpy()
    elif ((own_text != new_text) & ~takes_new & (new_text != "")).any():
        return None
    elif new_text[takes_new].str.contains(r"^\W*[1-9]\d{0,2}[.,]\d{3}(?:\D|$)").any():
        return None  # Only its own file can tell what 1,200 means.
    return own_text.mask(takes_new, new_text) if takes_new.any() else own
