"""A table that we write records how its source was read, so that it reads the same way again."""

import json
from dataclasses import replace

import pandas as pd

from borderfield._base.errors import InputError
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import Reading
from borderfield._io.reading.study_file import FORMAT, as_entry, reading_in
from borderfield._io.tables.table import Table, as_text, trimmed, unused_name
from borderfield._model.result_columns import FLAGS_PREFIX, READ_WITH

_STUDY_PREFIX = "study: "
# A whole study is too long to repeat in every row.
_AS_ELSEWHERE = f"{_STUDY_PREFIX}as in the first row"


def records_in(table: Table) -> set[str]:
    if READ_WITH not in table.frame:
        return set()
    entries = trimmed(as_text(table.frame[READ_WITH])).unique().to_pylist()
    return {text for text in entries if text.startswith((FLAGS_PREFIX, _STUDY_PREFIX))}


def was_declared(table: Table) -> bool:
    """Whether we wrote this table from one that a study declared."""
    return any(text.startswith(_STUDY_PREFIX) for text in records_in(table))


def recorded(table: Table, options: ReadOptions) -> Reading | ReadOptions | None:
    """The reading, or else the flags, that a table records."""
    records, place = records_in(table), f"{table.name}, column {READ_WITH!r}"
    if len(records - {_AS_ELSEWHERE}) > 1 or len({text[:5] for text in records}) > 1:
        raise InputError(f"{place}: the rows were read with different flags; check them apart")
    if records == {_AS_ELSEWHERE} and options.study.reading is None:
        raise InputError(
            f"{place}: the rows were read with a study, and the row that held it is gone. "
            f"Give {options.named('study')}"
        )
    for text in records - {_AS_ELSEWHERE}:
        if text.startswith(FLAGS_PREFIX):
            flags = text.removeprefix(FLAGS_PREFIX)
            table.notes.append(f"Column {READ_WITH!r} gives the flags {flags}.")
            return ReadOptions.from_flags(flags, place)
        try:
            document = json.loads(text.removeprefix(_STUDY_PREFIX))
        except (ValueError, RecursionError):
            raise InputError(f"{place}: the study in it is damaged") from None
        return reading_in(document, f"the study in column {READ_WITH!r}")
    return None


def recording(frame: pd.DataFrame, table: Table, how: Reading | ReadOptions) -> pd.DataFrame:
    """`frame` with a last column that says how `table` was read, unless it was guessed."""
    if records_in(table):
        frame = frame.drop(columns=READ_WITH)
    entries: str | list[str]
    if isinstance(how, Reading):
        columns = {h: as_entry(replace(each, sheets=())) for h, each in how.columns.items()}
        document = {
            "format": FORMAT,
            "trust": sorted(how.trusted),
            "table": {"crs": how.crs} if how.crs else {},
            "columns": columns,
            "values": how.values,
        }
        first = _STUDY_PREFIX + json.dumps(document, ensure_ascii=False, default=str)
        entries = [first, *[_AS_ELSEWHERE] * len(frame)][: len(frame)]
    elif flags := how.as_flags():
        entries = FLAGS_PREFIX + flags
    else:
        return frame
    kept_as = unused_name(f"input_{READ_WITH}", frame.columns)
    return frame.rename(columns={READ_WITH: kept_as}).assign(**{READ_WITH: entries})
