"""Opening a table as its study declares it. Any header that has come or gone stops the run."""

import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from borderfield._base.errors import InputError
from borderfield._base.text import quoted
from borderfield._io.reading.edits import not_ours
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.joins import Link, add_column, joined_columns, joined_name, stacked
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import IGNORE, UNDECIDED, Join, Meaning, Reading
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.tables.table import HeaderScore, Table


def spelling(header: str) -> str:
    """Case and spaces do not count. Punctuation does, since it tells "(+ up)" from "(- up)"."""
    return "".join(unicodedata.normalize("NFKC", header).casefold().split())


def listed_score(reading: Reading) -> HeaderScore:
    """How many of a row's entries the study lists as headers."""
    joined = (header for join in reading.joins for header in (*join.columns, *join.on.values()))
    listed = set(map(spelling, [*reading.columns, *joined]))
    # A row of units adds them to the headers.
    listed |= {header.rpartition("(")[0] for header in listed} - {""}
    return lambda row: len(listed.intersection(map(spelling, row)))


def fitted(
    columns: Mapping[str, Meaning], table: Table, vocabulary: Vocabulary
) -> dict[str, Meaning]:
    """The meanings under the table's own spelling of each header, once that has its unit."""
    by_spelling = {spelling(header): meaning for header, meaning in columns.items()}

    def field_of(header: str) -> Field | None:
        own = spelling(header)
        fitting = (m for h, m in by_spelling.items() if h == own or h.startswith(f"{own}("))
        meaning = by_spelling.get(own) or next(fitting, None)
        # The draft has added the unit to any header that it knew, whatever became of that column.
        if meaning is not None and own not in by_spelling and not vocabulary.named(meaning.name):
            return Field("", "length angle frequency power gain")
        return (vocabulary.named(meaning.name) or (None,))[0] if meaning else None

    names = {name: name for name in table.frame.columns} | absorb_unit_row(table, field_of)
    # In results, a column that has a result's name is set apart.
    names |= {n.removeprefix("input_"): n for n in table.frame.columns if n not in columns}
    found = {spelling(name): new for name, new in names.items()}

    def own(header: str) -> str:
        return names.get(header) or found.get(spelling(header), header)

    return {
        own(header): replace(meaning, unit_from=meaning.unit_from and own(meaning.unit_from))
        for header, meaning in columns.items()
    }


def declared_table(
    sheets: list[Table],
    reading: Reading,
    options: ReadOptions,
    vocabulary: Vocabulary,
    open_sheets: Callable[..., list[Table]],
) -> tuple[Table, Reading]:
    """The one table that the study's sheets and joins make, and its reading."""
    from borderfield._io.tables.sheets import choose_table

    titles = [options.sheet] if options.sheet else reading.sheets
    chosen = [choose_table(sheets, title) for title in titles if sheets[0].book]
    chosen = chosen or [choose_table(sheets, None)]
    columns: dict[str, Meaning] = {}
    faults, used = [], {sheet.sheet for sheet in chosen}
    for sheet in chosen:
        own = fitted(reading.columns, sheet, vocabulary)
        own = {
            h: m
            for h, m in own.items()
            if len(chosen) == 1 or not m.sheets or sheet.sheet in m.sheets
        }
        lacking = [h for h, m in own.items() if h not in sheet.frame]
        faults += [f"sheet {sheet.title!r} lacks {quoted(h)}" for h in lacking if len(chosen) > 1]
        columns |= {
            h: m for h, m in own.items() if h in sheet.frame or sheet.sheet in (m.sheets or used)
        }
    table = stacked(chosen)
    table.decimal = reading.decimal
    given, trusted = options.site_tables, set(reading.trusted)
    for join in reading.joins:
        source = given.pop(0) if given and (join.file or not join.sheet) else join.file
        if source is None and not (join.sheet and sheets[0].book):
            raise InputError(
                f"{reading.declared_in} joins {join.title!r}, which {table.name} does not have. "
                f"Give that table with {options.named('sites')}"
            )
        others = sheets if source is None else open_sheets(source)
        other = choose_table(others, join.sheet)
        other.decimal = join.decimal or (reading.decimal if source is None else None)
        used.add(other.sheet if source is None else None)
        columns |= _join(table, other, join, vocabulary, trusted, faults)
    if given:
        raise InputError(
            f"{options.named('sites')} gives more tables than {reading.declared_in} joins. "
            "Draft the study again with them"
        )
    if faults:
        raise _unfit(table, reading, faults)
    table.notes = [note for note in table.notes if " not read: " not in note]
    if left := [repr(sheet.sheet) for sheet in sheets if sheet.sheet not in used]:
        table.notes.append(f"Sheets that the study does not name, and not read: {', '.join(left)}.")
    return table, replace(reading, columns=columns, trusted=trusted, joins=())


def _join(
    table: Table,
    other: Table,
    join: Join,
    vocabulary: Vocabulary,
    trusted: set[str],
    faults: list[str],
) -> dict[str, Meaning]:
    """Add the other table's columns, and give their meanings under their new names."""
    listed = fitted(join.columns, other, vocabulary)
    ours, theirs = (
        list(
            fitted(
                dict.fromkeys(headers, Meaning(IGNORE)),
                replace(each, frame=each.frame[:0]),
                vocabulary,
            )
        )
        for each, headers in ((table, join.on), (other, join.on.values()))
    )
    lacking = [f"{table.title!r} lacks {quoted(h)}" for h in ours if h not in table.frame]
    lacking += [
        f"{join.title!r} lacks {quoted(h)}"
        for h in {**listed, **dict.fromkeys(theirs)}
        if h not in other.frame
    ]
    faults += lacking
    if lacking:
        faults += [
            f"{join.title!r} has {quoted(h)}, which it does not list"
            for h in _unlisted(listed, other, theirs)
        ]
        return {}
    link = Link.between(table, other, dict(zip(ours, theirs, strict=True)))
    names = {}
    for name, _, entries in joined_columns(table, link, is_partial=join.is_partial):
        names[name] = joined_name(name, join.title, table.frame.columns)
        add_column(table, names[name], entries, other)
    trusted |= {new for name, new in names.items() if name in trusted}
    return {
        names[header]: replace(meaning, unit_from=names.get(meaning.unit_from or ""))
        for header, meaning in listed.items()
        if header in names
    }


def _unlisted(columns: Mapping[str, Meaning], table: Table, known: Iterable[str]) -> list[str]:
    listed = {*columns, *known, *(meaning.unit_from for meaning in columns.values())}
    return [header for header in table.frame.columns if header not in listed]


def refuse_unless_whole(
    reading: Reading, table: Table, vocabulary: Vocabulary, ours: Iterable[str]
) -> None:
    """A study must say what each header means, and list no other. `ours` need no listing."""
    columns = reading.columns
    needed = dict.fromkeys([*columns, *filter(None, (m.unit_from for m in columns.values()))])
    faults = [
        f"it lists {quoted(h)}, which the table lacks" for h in needed if h not in table.frame
    ]
    faults += [
        f"the table has {quoted(header)}, which it does not list"
        for header in _unlisted(columns, table, [*ours, *table.references])
    ]
    sources = {meaning.unit_from for meaning in columns.values()}
    for header, meaning in columns.items():
        named = vocabulary.named(meaning.name)
        if meaning.name == UNDECIDED and header not in sources:
            faults.append(f'{quoted(header)} is still "?". Write one of our columns, or "{IGNORE}"')
        elif named is None and meaning.name not in (IGNORE, UNDECIDED):
            faults.append(
                f"{quoted(header)}: {meaning.name!r} {not_ours(meaning.name, vocabulary)}"
            )
        elif named and named[0].name == "tilt":
            faults.append(f"{quoted(header)}: say if the tilt is electrical or mechanical")
        elif named and not named[0].is_number and (meaning.scale or meaning.unit_from):
            faults.append(f"{quoted(header)}: {meaning.name} is text, and has no scale or unit")
    faults += [
        f"[values]: {name!r} {not_ours(name, vocabulary)}"
        for name in reading.values
        if not vocabulary.named(name)
    ]
    if faults:
        raise _unfit(table, reading, faults)


def _unfit(table: Table, reading: Reading, faults: Sequence[str]) -> InputError:
    lines = [
        f"{table.name} cannot be read with {reading.declared_in}:",
        *(f"- {f}" for f in faults),
    ]
    return InputError("\n".join(lines))


def flattened(reading: Reading) -> dict[str, Meaning]:
    """The meanings of all a study's tables, under the names that they have once joined."""
    columns = dict(reading.columns)
    for join in reading.joins:
        columns |= {ours: Meaning(IGNORE) for ours in join.on if ours not in columns}
        names: dict[str | None, str] = {}
        for header in (h for h in join.columns if h not in join.on.values()):
            names[header] = joined_name(header, join.title, [*columns, *names.values()])
        columns |= {
            names[header]: replace(
                meaning, unit_from=names.get(meaning.unit_from, meaning.unit_from)
            )
            for header, meaning in join.columns.items()
            if header in names
        }
    return columns
