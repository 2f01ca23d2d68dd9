"""The three steps together: open a file as a table, find its reading, and apply that."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from borderfield._base.text import key
from borderfield._base.types import FilePath
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.declared import (
    declared_table,
    fitted,
    listed_score,
    refuse_unless_whole,
)
from borderfield._io.reading.edits import edited, our_name
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import Meaning, Reading
from borderfield._io.reading.recorded import recorded_reading, was_declared, with_recorded_flags
from borderfield._io.reading.unit_row import absorb_unit_row
from borderfield._io.tables.frames import from_frame
from borderfield._io.tables.table import HeaderScore, Table
from borderfield._model.result_columns import (
    GUESSED_READING,
    RESULT_COLUMNS,
    WRITTEN_BY_US,
    earlier_results,
)


def open_columns(
    source: FilePath | pd.DataFrame | Table, vocabulary: Vocabulary, options: ReadOptions
) -> Columns:
    """A `Table` is one that has been opened and joined already."""
    study, score = options.study.reading, header_score(vocabulary, options)
    sheets = _open(source, score, None if study else options.sheet)
    # A table that we wrote under a study is joined already, and holds its own reading.
    table, is_ours = sheets[0], len(sheets) == 1 and was_declared(sheets[0])
    if study and not is_ours:
        table = declared_table(sheets, study, options, vocabulary, partial(_open, score=score))
    elif not (is_ours or table is source) and (table.book or options.site_tables):
        from borderfield._io.reading.guess.joins import Joiner

        named = partial(field_of, vocabulary=vocabulary, options=options)
        table = Joiner(vocabulary, options, score, named).table_of(sheets)
    table.book = None  # This frees the file's content.
    if stale := earlier_results(table.headers):
        if "caveats" in stale and not (options.ignored or options.columns):
            # The column that was not read then may have been left out since.
            table.has_more_elsewhere = (
                table.frame["caveats"].astype("str").str.contains(GUESSED_READING).to_numpy()
            )
        table.drop_columns(stale)
        table.notes.append("The results of an earlier check were set aside.")
    if is_ours:
        study = recorded_reading(table, options, vocabulary)
    if study is None:
        options = with_recorded_flags(table, options, vocabulary)
        reading = _guessed(table, vocabulary, options)
    else:
        reading = edited(fitted(study, table), options, table, vocabulary)
        beside = ("cell_id", "country") if stale or is_ours else ()
        refuse_unless_whole(reading, table, vocabulary, [*WRITTEN_BY_US, *beside])
    return Columns(table, vocabulary, reading, options, was_checked=bool(stale))


def field_of(header: str, vocabulary: Vocabulary, options: ReadOptions) -> Field | None:
    """The column of ours that a flag, or else the header itself, says that a header is."""
    for ours, theirs in (options.columns or {}).items():
        if theirs and key(str(theirs)) == key(header):
            return our_name(ours, vocabulary, options)[0]
    if header in vocabulary.fields or header in WRITTEN_BY_US or header in RESULT_COLUMNS:
        return vocabulary.fields.get(header)
    from borderfield._io.reading.guess.headers import aliases_of

    return aliases_of(vocabulary).field_of(header)


def header_score(vocabulary: Vocabulary, options: ReadOptions) -> HeaderScore:
    if options.study.reading:
        return listed_score(options.study.reading)
    mapped = {key(str(theirs)) for theirs in (options.columns or {}).values() if theirs}

    def score(row: Sequence[str]) -> int:
        entries = filter(None, map(str.strip, row))
        words = [entry for entry in entries if not entry[0].isdigit() or key(entry) in mapped]
        return len({field_of(word, vocabulary, options) for word in words} - {None})

    return score


def _open(
    source: FilePath | pd.DataFrame | Table, score: HeaderScore, sheet: str | None = None
) -> list[Table]:
    if isinstance(source, Table):
        return [source]
    if isinstance(source, pd.DataFrame):
        return [from_frame(source, "the DataFrame")]
    from borderfield._io.tables.files import read_tables

    return read_tables(source, score, sheet)


def _guessed(table: Table, vocabulary: Vocabulary, options: ReadOptions) -> Reading:
    absorb_unit_row(table, partial(field_of, vocabulary=vocabulary, options=options))
    reading = edited(Reading(), options, table, vocabulary)
    left = table.frame.columns.difference([*reading.columns, *WRITTEN_BY_US], sort=False)
    if {*left} <= vocabulary.fields.keys() - reading.chosen.keys():
        reading.columns |= {name: Meaning(name) for name in left}
    else:
        from borderfield._io.reading.guess.draft import draft

        draft(reading, table, vocabulary)
    return reading
