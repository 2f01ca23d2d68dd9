"""The three steps together: open a file as a table, find its reading, and apply that."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from borderfield._base.text import key
from borderfield._base.types import FilePath
from borderfield._io.reading import declared
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.edits import edited, our_name
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import IGNORE, Meaning, Reading
from borderfield._io.reading.recorded import recorded, was_declared
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.tables.frames import from_frame
from borderfield._io.tables.table import HeaderScore, Table
from borderfield._model.result_columns import RESULT_COLUMNS, WRITTEN_BY_US, earlier_results

if TYPE_CHECKING:
    from borderfield._io.reading.guess.joins import Joiner


def open_columns(
    source: FilePath | pd.DataFrame | Table, vocabulary: Vocabulary, options: ReadOptions
) -> Columns:
    """A `Table` is one that has been opened and joined already."""
    study = options.study.reading
    sheets = (
        [source]
        if isinstance(source, Table)
        else open_sheets(source, vocabulary, options, None if study else options.sheet)
    )
    table, is_ours = sheets[0], len(sheets) == 1 and was_declared(sheets[0])
    if study and not is_ours:
        opener = partial(open_sheets, vocabulary=vocabulary, options=options)
        table, study = declared.declared_table(sheets, study, options, vocabulary, opener)
    elif not (isinstance(source, Table) or is_ours) and (table.book or options.site_tables):
        table = joiner_for(vocabulary, options).table_of(sheets)
    table.book = None  # This frees the file's content.
    stale = earlier_results(table.headers)
    table.drop_columns(stale)
    if stale:
        table.notes.append("The results of an earlier check were set aside.")
    earlier = recorded(table, options)
    if is_ours:
        study = _as_recorded(
            table, earlier if isinstance(earlier, Reading) else None, study, vocabulary
        )
    if study is None:
        reading, options = _guessed(table, vocabulary, options, earlier)
    else:
        reading = edited(study, options, table, vocabulary)
        beside = ("cell_id", "country") if stale or is_ours else ()
        declared.refuse_unless_whole(reading, table, vocabulary, [*WRITTEN_BY_US, *beside])
    return Columns(table, vocabulary, reading, options, was_checked=bool(stale))


def open_sheets(
    source: FilePath | pd.DataFrame,
    vocabulary: Vocabulary,
    options: ReadOptions,
    sheet: str | None = None,
) -> list[Table]:
    if isinstance(source, pd.DataFrame):
        return [from_frame(source, "the DataFrame")]
    from borderfield._io.tables.files import read_tables

    return read_tables(source, header_score(vocabulary, options), sheet)


def joiner_for(vocabulary: Vocabulary, options: ReadOptions, *, merges: bool = True) -> "Joiner":
    from borderfield._io.reading.guess.joins import Joiner

    named = partial(field_of, vocabulary=vocabulary, options=options)
    return Joiner(vocabulary, options, header_score(vocabulary, options), named, merges=merges)


def field_of(header: str, vocabulary: Vocabulary, options: ReadOptions) -> Field | None:
    """The column of ours that a flag, or else the header itself, says that a header is."""
    for ours, theirs in (options.columns or {}).items():
        if theirs and key(str(theirs)) == key(header):
            return our_name(ours, vocabulary, options)[0]
    if header in vocabulary.fields or header in WRITTEN_BY_US | RESULT_COLUMNS:
        return vocabulary.fields.get(header)
    from borderfield._io.reading.guess.headers import aliases_of

    return aliases_of(vocabulary).field_of(header)


def header_score(vocabulary: Vocabulary, options: ReadOptions) -> HeaderScore:
    if options.study.reading:
        return declared.listed_score(options.study.reading)
    mapped = {key(str(theirs)) for theirs in (options.columns or {}).values() if theirs}

    def score(row: Sequence[str]) -> int:
        entries = filter(None, map(str.strip, row))
        words = [entry for entry in entries if not entry[0].isdigit() or key(entry) in mapped]
        return len({field_of(word, vocabulary, options) for word in words} - {None})

    return score


def _guessed(
    table: Table, vocabulary: Vocabulary, options: ReadOptions, earlier: object
) -> tuple[Reading, ReadOptions]:
    """The reading that the flags and the headers give, and all the flags that it rests on."""
    if isinstance(earlier, ReadOptions):
        options = _along_with(earlier, options, table, vocabulary)
    absorb_unit_row(table, partial(field_of, vocabulary=vocabulary, options=options))
    reading = edited(Reading(), options, table, vocabulary, is_own=earlier is None)
    left = [name for name in table.frame if name not in {*reading.columns, *WRITTEN_BY_US}]
    if all(name in vocabulary.fields.keys() - reading.chosen.keys() for name in left):
        reading.columns |= {str(name): Meaning(str(name)) for name in left}
    else:
        from borderfield._io.reading.guess.draft import draft

        draft(reading, table, vocabulary)
    return reading, options


def _along_with(
    earlier: ReadOptions, options: ReadOptions, table: Table, vocabulary: Vocabulary
) -> ReadOptions:
    """The flags that a table records, and those given now, which take precedence."""
    edited(Reading(), replace(options, columns={}), table, vocabulary)  # These must be right.
    merged = {}
    for keyword in ("columns", "values"):
        old, new = (getattr(each, keyword) or {} for each in (earlier, options))
        renewed = {our_name(name, vocabulary, options)[0] for name in new}
        kept = {n: v for n, v in old.items() if our_name(n, vocabulary, options)[0] not in renewed}
        merged[keyword] = kept | dict(new)
    mapped_now = {key(str(theirs)) for theirs in (options.columns or {}).values()}
    ignored = [header for header in earlier.ignored if key(header) not in mapped_now]
    return replace(
        options,
        crs=earlier.crs if options.crs is None else options.crs,
        columns=merged["columns"],
        values=merged["values"],
        ignore=list(dict.fromkeys([*ignored, *options.ignored])),
        trust=list(dict.fromkeys([*earlier.trusted, *options.trusted])),
    )


def _as_recorded(
    table: Table, earlier: Reading | None, study: Reading | None, vocabulary: Vocabulary
) -> Reading:
    """A table that we wrote is joined already, and has its ids. A study may correct the rest."""
    reading = earlier or Reading()
    columns = declared.fitted(reading.columns, table, vocabulary)
    if study is not None:
        given = declared.flattened(study)
        given = declared.fitted(given, table, vocabulary)
        ids = {h for each in (columns, given) for h, m in each.items() if m.name == "cell_id"}
        columns |= {
            h: m for h, m in given.items() if h in table.frame and not (earlier and h in ids)
        }
        reading = replace(
            study,
            values=study.values or reading.values,
            crs=study.crs or reading.crs,
            trusted=study.trusted | reading.trusted,
            joins=(),
        )
    # To delete a column that was ignored loses nothing.
    columns = {h: m for h, m in columns.items() if h in table.frame or m.name != IGNORE}
    return replace(reading, columns=columns)
