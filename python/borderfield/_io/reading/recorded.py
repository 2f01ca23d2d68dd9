"""A table that we write records how its source was read, so that it reads the same way again."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import key
from borderfield._io.reading.declared import fitted
from borderfield._io.reading.edits import alike, holds, our_name
from borderfield._io.reading.fields import Vocabulary
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import IGNORE, Reading
from borderfield._io.reading.study_file import FORMAT, as_entry, reading_in
from borderfield._io.tables.table import Table, as_text, trimmed, unused_name
from borderfield._model.result_columns import FLAGS_PREFIX, READ_WITH

_STUDY_PREFIX = "study: "


def _records(table: Table) -> set[str]:
    if READ_WITH not in table.frame:
        return set()
    entries = trimmed(as_text(table.frame[READ_WITH])).unique().to_pylist()
    records = {text for text in entries if text.startswith((FLAGS_PREFIX, _STUDY_PREFIX))}
    if len(set(map(_in_short, records))) > 1:
        raise InputError(
            f"{_place(table)}: the rows were read with different flags; check them apart"
        )
    return records


def _in_short(record: str) -> str:
    """A whole study is too long to repeat, so all rows but the first have its checksum."""
    is_whole = record.startswith(_STUDY_PREFIX + "{")
    return f"{_STUDY_PREFIX}#{zlib.crc32(record.encode()):08x}" if is_whole else record


def _place(table: Table) -> str:
    return f"{table.name}, column {READ_WITH!r}"


def was_declared(table: Table) -> bool:
    """Whether we wrote this table from one that a study declared."""
    return any(text.startswith(_STUDY_PREFIX) for text in _records(table))


def recorded_reading(table: Table, options: ReadOptions, vocabulary: Vocabulary) -> Reading:
    """The study that a table records. One that is given now may correct it, but for the ids."""
    study, texts = (
        options.study.reading,
        [text for text in _records(table) if text != _in_short(text)],
    )
    if not (texts or study):
        raise InputError(
            f"{_place(table)}: the rows were read with a study, and the row that held it is gone. "
            f"Give {options.named('study')}"
        )
    try:
        document = (
            json.loads(min(texts).removeprefix(_STUDY_PREFIX)) if texts else {"format": FORMAT}
        )
    except (ValueError, RecursionError):
        raise InputError(f"{_place(table)}: the study in it is damaged") from None
    reading = fitted(reading_in(document, f"the study in column {READ_WITH!r}"), table)
    if study is not None:
        study, ids = fitted(study, table), vocabulary.fields.get("cell_id")
        kept = {
            h
            for r in (reading, study)
            for h, (f, _) in r.resolved(vocabulary).items()
            if f is ids and texts
        }
        reading.columns |= {
            h: m for h, m in study.columns.items() if h in table.frame and h not in kept
        }
        reading.values, reading.crs = study.values or reading.values, study.crs or reading.crs
        reading.trusted |= study.trusted
    # To delete a column that was ignored loses nothing.
    reading.columns = {
        h: m for h, m in reading.columns.items() if h in table.frame or m.name != IGNORE
    }
    return reading


def with_recorded_flags(table: Table, options: ReadOptions, vocabulary: Vocabulary) -> ReadOptions:
    """The flags that a table records, and those given now, which take precedence."""
    if not (records := _records(table)):
        return options
    flags = records.pop().removeprefix(FLAGS_PREFIX)
    earlier = ReadOptions.from_flags(flags, _place(table))
    table.notes.append(f"Column {READ_WITH!r} gives the flags {flags}.")

    def merged(old: Mapping[str, Any] | None, new: Mapping[str, Any] | None) -> dict[str, Any]:
        renewed = {our_name(name, vocabulary, options)[0] for name in new or {}}
        kept = {
            n: v
            for n, v in (old or {}).items()
            if our_name(n, vocabulary, options)[0] not in renewed
        }
        return kept | dict(new or {})

    mapped_now = {key(str(theirs)) for theirs in (options.columns or {}).values()}
    ignored = [h for h in earlier.ignored if alike(h, table) and key(h) not in mapped_now]
    values = merged(earlier.values, options.values)
    trusted = [
        n for n in earlier.trusted if alike(n, table) or n in values.values() or holds(table, n)
    ]
    return replace(
        options,
        crs=earlier.crs if options.crs is None else options.crs,
        columns=merged(earlier.columns, options.columns),
        values=values,
        ignore=list(dict.fromkeys([*ignored, *options.ignored])),
        trust=list(dict.fromkeys([*trusted, *options.trusted])),
    )


def recording(frame: pd.DataFrame, table: Table, how: Reading | ReadOptions) -> pd.DataFrame:
    """`frame` with a last column that says how `table` was read, unless it was guessed."""
    if _records(table):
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
        entries = [first, *[_in_short(first)] * len(frame)][: len(frame)]
    elif flags := how.as_flags():
        entries = FLAGS_PREFIX + flags
    else:
        return frame
    kept_as = unused_name(f"input_{READ_WITH}", frame.columns)
    return frame.rename(columns={READ_WITH: kept_as}).assign(**{READ_WITH: entries})
