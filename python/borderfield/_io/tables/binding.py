"""Binding a table's columns to a command's fields, by their headers and the user's flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import Bools
from borderfield._io.tables.headers import Field, Match, Vocabulary, stated_unit
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.table import (
    SURE_HEADER_SCORE,
    Table,
    as_text,
    mask_of,
    trimmed,
    unused_name,
    value_text,
)
from borderfield._io.tables.units import Unit
from borderfield._model.result_columns import CHANGED_PREFIX, FLAGS_PREFIX, READ_WITH

_WORDS_TRIED = 200


class Source(NamedTuple):
    """A column's name, or the text of a value that was set, and the unit stated for it."""

    text: str
    unit: Unit | None


@dataclass
class Binding:
    columns: dict[str, Source]
    values: dict[str, Source]
    set_aside: set[str]  # The fields for which a flag says to read no column.


def header_score(row: Sequence[str], vocabulary: Vocabulary, options: ReadOptions) -> int:
    """How many of the wanted fields a row would name if it were the header."""
    mapped = {key(str(theirs)) for theirs in (options.columns or {}).values()} - {""}
    named: set[object] = set()
    for entry in filter(None, map(str.strip, row)):
        if mapped and key(entry) in mapped:
            named.add(key(entry))
        elif not entry[0].isdigit() and (match := vocabulary.match(entry)):
            named.add(match.field)
    return len(named)


def refuse_second_table(table: Table, vocabulary: Vocabulary, failed: Bools) -> None:
    """Raise an error at a second, different header: its rows may have other units or columns."""
    rows = np.flatnonzero(failed)
    if not len(rows):
        return
    entries = [trimmed(as_text(column.iloc[rows])) for _, column in table.frame.items()]
    score = np.zeros(len(rows), dtype=int)
    differs = np.zeros(len(rows), dtype=bool)
    for header, text in zip(table.headers, entries, strict=True):
        words = text.filter(pc.invert(pc.match_substring_regex(text, r"^[-+]?\d|\d\d$"))).unique()
        names = [word for word in words[:_WORDS_TRIED].to_pylist() if vocabulary.match(word)]
        is_name = mask_of(pc.is_in(text, pa.array(names, text.type)))
        score += is_name
        differs |= is_name & mask_of(pc.not_equal(text, header))
    if len(second := rows[(score >= SURE_HEADER_SCORE) & differs]):
        raise InputError(
            f"{table.name}: {table.place(second[:1])[0]} is a second header, unlike the first. "
            "Keep one table, with one header, to a file"
        )


def recorded_flags(table: Table) -> set[str]:
    if READ_WITH not in table.frame:
        return set()
    entries = trimmed(as_text(table.frame[READ_WITH])).unique().to_pylist()
    return {text.removeprefix(FLAGS_PREFIX) for text in entries if text.startswith(FLAGS_PREFIX)}


def recording_flags(frame: pd.DataFrame, table: Table, options: ReadOptions) -> pd.DataFrame:
    """`frame` with a last column of the flags that `table` was read with, if there were any."""
    if recorded_flags(table):
        frame = frame.drop(columns=READ_WITH)
    if not (flags := options.as_flags()):
        return frame
    kept_as = unused_name(f"input_{READ_WITH}", frame.columns)
    return frame.rename(columns={READ_WITH: kept_as}).assign(**{READ_WITH: FLAGS_PREFIX + flags})


def with_recorded_flags(table: Table, vocabulary: Vocabulary, options: ReadOptions) -> ReadOptions:
    """Merge the flags recorded in a results file with those given now, which take precedence."""
    recorded = recorded_flags(table)
    place = f"{table.name}, column {READ_WITH!r}"
    if not recorded:
        return options
    if len(recorded) > 1:
        raise InputError(f"{place}: the rows were read with different flags; check them apart")
    flags = recorded.pop()
    earlier = ReadOptions.from_flags(flags, place)
    table.notes.append(f"Column {READ_WITH!r} gives the flags {flags}.")

    def merged(old: Mapping[str, Any] | None, new: Mapping[str, Any] | None) -> dict[str, Any]:
        renewed = {_ours(name, vocabulary).field for name in new or {}}
        kept = {n: v for n, v in (old or {}).items() if _ours(n, vocabulary).field not in renewed}
        return kept | dict(new or {})

    return replace(
        options,
        crs=earlier.crs if options.crs is None else options.crs,
        columns=merged(earlier.columns, options.columns),
        values=merged(earlier.values, options.values),
    )


def bind(table: Table, vocabulary: Vocabulary, options: ReadOptions) -> Binding:
    binding = Binding({}, {}, set())
    settled: set[str] = set()
    for ours, theirs in (options.columns or {}).items():
        match = _ours(ours, vocabulary)
        if match.field.name in settled:
            raise InputError(f"--column gives {match.field.name} twice")
        settled.add(match.field.name)
        if theirs in ("", None):
            binding.set_aside.add(match.field.name)
        else:
            column = _theirs(str(theirs), table)
            binding.columns[match.field.name] = Source(column, _mapped_unit(ours, match, column))

    taken = {source.text for source in binding.columns.values()}
    candidates: dict[Field, list[tuple[str, Match]]] = {}
    for column, header in zip(table.frame.columns, table.headers, strict=True):
        found = vocabulary.match(header)
        if found and column not in taken and found.field.name not in settled:
            candidates.setdefault(found.field, []).append((column, found))
    for wanted, fitting in candidates.items():
        binding.columns[wanted.name] = _choose(wanted, fitting, table)
    for name in vocabulary.fields.keys() - binding.columns.keys():
        if CHANGED_PREFIX + name in table.frame:
            binding.columns[name] = Source(CHANGED_PREFIX + name, _ours(name, vocabulary).unit)

    for ours, value in (options.values or {}).items():
        match = _ours(ours, vocabulary)
        if match.field.name in binding.values:
            raise InputError(f"--set gives {match.field.name} twice")
        binding.values[match.field.name] = Source(value_text(value).strip(), match.unit)
    return binding


def _ours(name: str, vocabulary: Vocabulary) -> Match:
    match = vocabulary.match(str(name).strip())
    if match is None:
        close = vocabulary.resembles(str(name), list(vocabulary.fields))
        hint = f"Did you mean {close}?" if close else f"They are {', '.join(vocabulary.fields)}"
        raise InputError(f"{name!r} in --column or --set is not one of our columns. {hint}")
    return match


def _theirs(name: str, table: Table) -> str:
    if name in table.frame:
        return name
    alike = [column for column in table.frame.columns if key(column) == key(name)]
    if len(alike) != 1:
        raise InputError(
            f"--column names {name!r}, which is not a column of {table.name}. "
            f"Its columns are {', '.join(map(quoted, table.frame.columns))}"
        )
    return alike[0]


def _mapped_unit(ours: str, match: Match, column: str) -> Unit | None:
    """The unit of a column mapped by --column: the header's, else the flag's.

    A flag that names a conflicting unit is an error, unless it only adds a "per MHz" block.
    """
    theirs = stated_unit(column, match.field)
    if theirs and match.unit and match.unit.label.startswith(f"{theirs.label} per "):
        return match.unit
    if theirs and match.unit and theirs.label != match.unit.label and ours != match.field.name:
        raise InputError(
            f"--column {ours}={column}: the flag says {match.unit.label} and the header "
            f"{theirs.label}. Correct one of them"
        )
    return theirs or match.unit


def _choose(wanted: Field, fitting: list[tuple[str, Match]], table: Table) -> Source:
    """The best of the columns that fit a field; an error if an equally good one differs from it."""
    fitting.sort(key=lambda pair: (pair[1].is_vague, pair[1].rank))
    column, best = fitting[0]
    rivals = [
        other
        for other, match in fitting[1:]
        if match.is_vague == best.is_vague
        and not (wanted.is_label and match.rank > best.rank)
        and not (match.unit is best.unit and table.frame[other].equals(table.frame[column]))
    ]
    if rivals:
        raise InputError(
            f"{table.name}: {' and '.join(map(quoted, [column, *rivals]))} could each be "
            f'{wanted.name}. Choose one, as in --column "{wanted.name}={column}"'
        )
    return Source(column, best.unit)
