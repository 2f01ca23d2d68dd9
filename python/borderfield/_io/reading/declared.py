"""Opening a table as its study declares it. Any header that has come or gone stops the run."""

import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from borderfield._base.errors import InputError
from borderfield._base.text import quoted
from borderfield._io.reading.edits import not_ours
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.joins import Link, add_column, joined_columns, joined_name, stacked
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import IGNORE, UNDECIDED, Join, Meaning, Reading
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.tables.table import HeaderScore, Table

_ANY_QUANTITY = Field("", "length angle frequency power gain")


def listed_score(reading: Reading) -> HeaderScore:
    """How many of a row's entries the study lists as headers."""
    joined = (header for join in reading.joins for header in (*join.names, *join.on.values()))
    listed = set(map(_spelling, [*reading.columns, *joined]))
    # A row of units adds them to the headers.
    listed |= {header.rpartition("(")[0] for header in listed} - {""}
    return lambda row: len(listed.intersection(map(_spelling, row)))


def declared_table(
    sheets: list[Table],
    reading: Reading,
    options: ReadOptions,
    vocabulary: Vocabulary,
    open_sheets: Callable[[Any], list[Table]],
) -> Table:
    """The one table that the study's sheets and joins make."""
    from borderfield._io.tables.sheets import choose_table, note_unread_sheets

    titles = [options.sheet] if options.sheet else reading.sheets
    used = [choose_table(sheets, title) for title in titles if sheets[0].book]
    used = used or [choose_table(sheets, None)]
    joined = {name for join in reading.joins for name in join.names.values()}
    for sheet in used:
        _absorb_units(sheet, reading.columns, vocabulary)
        # Once the sheets are stacked, a column that one of them has lost would pass for empty.
        own = [h for h, m in reading.columns.items() if sheet.sheet in (m.sheets or titles)]
        if len(used) > 1:
            _require(sheet, [header for header in own if header not in joined], reading)
    table, given = stacked(used), options.site_tables
    table.decimal = reading.decimal
    for join in reading.joins:
        source = given.pop(0) if given and (join.file or not join.sheet) else join.file
        if source is None and not (join.sheet and sheets[0].book):
            raise InputError(
                f"{reading.declared_in} joins {join.title!r}, which {table.name} does not have. "
                f"Give that table with {options.named('sites')}"
            )
        used.append(
            other := choose_table(sheets if source is None else open_sheets(source), join.sheet)
        )
        other.decimal = join.decimal or (reading.decimal if source is None else None)
        _absorb_units(
            other, {h: reading.columns[name] for h, name in join.names.items()}, vocabulary
        )
        _join(table, other, join, reading)
    if given:
        raise InputError(
            f"{options.named('sites')} gives more tables than {reading.declared_in} joins. "
            "Draft the study again with them"
        )
    note_unread_sheets(
        table, [sheet for sheet in sheets if sheet.sheet not in {s.sheet for s in used}]
    )
    return table


def fitted(reading: Reading, table: Table) -> Reading:
    """The reading with each header as the table spells it."""
    own = _finder(table)
    columns = {
        own(header): replace(meaning, unit_from=meaning.unit_from and own(meaning.unit_from))
        for header, meaning in reading.columns.items()
        if own(header) in table.frame or not meaning.sheets or table.sheet in meaning.sheets
    }
    return replace(reading, columns=columns, trusted=set(map(own, reading.trusted)))


def refuse_unless_whole(
    reading: Reading, table: Table, vocabulary: Vocabulary, ours: Collection[str]
) -> None:
    """A study must say what each header means, and list no other. `ours` need no listing."""
    if faults := list(_faults(reading, table, vocabulary, ours)):
        lead = f"{table.name} cannot be read with {reading.declared_in}:"
        raise InputError("\n- ".join([lead, *faults]))


def _faults(
    reading: Reading, table: Table, vocabulary: Vocabulary, ours: Collection[str]
) -> Iterator[str]:
    of_units = [meaning.unit_from for meaning in reading.columns.values() if meaning.unit_from]
    listed = dict.fromkeys([*reading.columns, *of_units])
    for header in (header for header in listed if header not in table.frame):
        yield f"it lists {quoted(header)}, which the table lacks"
    for header in table.frame.columns.difference([*listed, *ours, *table.references], sort=False):
        where = table.origin_of(header).title if header in table.origins else "the table"
        yield f"{where} has {quoted(header)}, which it does not list"
    for header, meaning in reading.columns.items():
        named = vocabulary.named(meaning.name)
        if meaning.name == UNDECIDED and header not in of_units:
            yield f'{quoted(header)} is still "?". Write one of our columns, or "{IGNORE}"'
        elif named is None and meaning.name not in (IGNORE, UNDECIDED):
            yield f"{quoted(header)}: {meaning.name!r} {not_ours(meaning.name, vocabulary)}"
        elif named and named[0].name == "tilt":
            yield f"{quoted(header)}: say if the tilt is electrical or mechanical"
        elif named and not named[0].is_number and (meaning.scale or meaning.unit_from):
            yield f"{quoted(header)}: {meaning.name} is text, and has no scale or unit"
    for name in (name for name in reading.values if not vocabulary.named(name)):
        yield f"[values]: {name!r} {not_ours(name, vocabulary)}"


def _spelling(header: str) -> str:
    """Case and spaces do not count. Punctuation does, since it tells "(+ up)" from "(- up)"."""
    return "".join(unicodedata.normalize("NFKC", header).casefold().split())


def _finder(table: Table) -> Callable[[str], str]:
    """A function that gives the table's column for a listed header, or else that header."""
    columns = list(table.frame.columns)
    # Results set apart a column that has a result's name, and a row of units lengthens a header.
    found = {_spelling(column.removeprefix("input_")): column for column in columns}
    for headers in (table.written(columns), columns):
        found |= dict(zip(map(_spelling, headers), columns, strict=True))
    return lambda header: header if header in columns else found.get(_spelling(header), header)


def _require(table: Table, headers: Collection[str], reading: Reading) -> list[str]:
    columns = list(map(_finder(table), headers))
    if lacking := [quoted(column) for column in columns if column not in table.frame]:
        raise InputError(
            f"{table.name} cannot be read with {reading.declared_in}: {table.title!r} lacks "
            f"{', '.join(lacking)}. Its columns are {', '.join(map(quoted, table.frame.columns))}"
        )
    return columns


def _absorb_units(table: Table, columns: Mapping[str, Meaning], vocabulary: Vocabulary) -> None:
    # A draft lists each header that it knew with its unit, whatever became of that column since.
    fields: dict[str, Field | None] = {
        _spelling(header).rpartition("(")[0]: _ANY_QUANTITY for header in columns if "(" in header
    }
    for header, meaning in columns.items():
        if named := vocabulary.named(meaning.name):
            fields[_spelling(header)] = fields[_spelling(header).rpartition("(")[0]] = named[0]
    absorb_unit_row(table, lambda header: fields.get(_spelling(header)) if header else None)


def _join(table: Table, other: Table, join: Join, reading: Reading) -> None:
    on = zip(
        _require(table, join.on, reading), _require(other, join.on.values(), reading), strict=True
    )
    other.layout = None  # A header must then be listed with any unit that a row of them gives it.
    names = dict(zip(_require(other, join.names, reading), join.names.values(), strict=True))
    link = Link.between(table, other, dict(on))
    for column, _, entries in joined_columns(table, link, is_partial=join.is_partial):
        name = names.get(column) or joined_name(column, join.title, reading.columns)
        add_column(table, name, entries, other, column)
