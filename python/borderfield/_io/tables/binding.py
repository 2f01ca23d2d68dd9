"""Binding a table's columns to a command's fields, by their headers and the user's flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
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
from borderfield._io.tables.refusals import Refusal
from borderfield._io.tables.table import (
    SURE_HEADER_SCORE,
    HeaderScore,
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
    columns: dict[str, Source] = field(default_factory=dict)
    values: dict[str, Source] = field(default_factory=dict)
    # The fields for which a flag says to read no column.
    set_aside: set[str] = field(default_factory=set)
    # By field, the other columns that fit it as well as the one that was taken.
    rivals: dict[str, list[str]] = field(default_factory=dict)
    # By field, all the other columns that fit it, the likeliest first.
    runners_up: dict[str, list[str]] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)  # The fields whose column the user has named.
    # The columns that the user has said not to read, by name or by choosing another.
    ignored: set[str] = field(default_factory=set)
    trusted: set[str] = field(default_factory=set)
    refusals: list[Refusal] = field(default_factory=list)


def header_scorer(vocabulary: Vocabulary, options: ReadOptions) -> HeaderScore:
    return partial(_header_score, vocabulary=vocabulary, options=options)


def _header_score(row: Sequence[str], vocabulary: Vocabulary, options: ReadOptions) -> int:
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
        renewed = {_ours(name, vocabulary, options).field for name in new or {}}
        kept = {
            name: value
            for name, value in (old or {}).items()
            if _ours(name, vocabulary, options).field not in renewed
        }
        return kept | dict(new or {})

    def is_still_there(name: str) -> bool:
        is_set = name in (earlier.values or {}).values()
        is_entry = (_holds(table, column, name) for column in table.frame.columns)
        return bool(_alike(name, table)) or is_set or any(is_entry)

    mapped_now = {key(str(theirs)) for theirs in (options.columns or {}).values()}
    ignored = [h for h in earlier.ignored if _alike(h, table) and key(h) not in mapped_now]
    return replace(
        options,
        crs=earlier.crs if options.crs is None else options.crs,
        columns=merged(earlier.columns, options.columns),
        values=merged(earlier.values, options.values),
        ignore=list(dict.fromkeys([*ignored, *options.ignored])),
        trust=list(dict.fromkeys([*filter(is_still_there, earlier.trusted), *options.trusted])),
    )


def bind(table: Table, vocabulary: Vocabulary, options: ReadOptions) -> Binding:
    binding = Binding(
        ignored={_theirs(header, table, options.named("ignore")) for header in options.ignored},
    )
    _bind_mapped(binding, table, vocabulary, options)
    binding.mapped = set(binding.columns)
    chosen = binding.mapped | binding.set_aside
    taken = {source.text for source in binding.columns.values()} | binding.ignored
    candidates: dict[Field, list[tuple[str, Match]]] = {}
    for column, header in zip(table.frame.columns, table.headers, strict=True):
        found = vocabulary.match(header)
        if found is None and len(header) == table.longest_header:
            found = vocabulary.match_cut(header)
        if found is None or column in taken:
            continue
        if found.field.name in chosen:
            binding.ignored.add(column)
        else:
            candidates.setdefault(found.field, []).append((column, found))
    for wanted, fitting in candidates.items():
        _choose(binding, wanted, fitting, table, options)
    for name in vocabulary.fields.keys() - binding.columns.keys():
        if CHANGED_PREFIX + name in table.frame:
            unit = _ours(name, vocabulary, options).unit
            binding.columns[name] = Source(CHANGED_PREFIX + name, unit)

    for ours, value in (options.values or {}).items():
        match = _ours(ours, vocabulary, options)
        if match.field.name in binding.values:
            raise InputError(f"{options.named('values')} gives {match.field.name} twice")
        binding.values[match.field.name] = Source(value_text(value).strip(), match.unit)
    binding.trusted = {_trusted(name, binding, table, options) for name in options.trusted}
    return binding


def _trusted(name: str, binding: Binding, table: Table, options: ReadOptions) -> str:
    """The user may vouch for a column, or for the file of one antenna."""
    column, fill = binding.columns.get("antenna"), binding.values.get("antenna")
    if (fill and fill.text == name) or (column and _holds(table, column.text, name)):
        return name
    return _theirs(name, table, options.named("trust"))


def _holds(table: Table, column: str, entry: str) -> bool:
    return bool(mask_of(pc.equal(trimmed(as_text(table.frame[column])), entry)).any())


def _bind_mapped(
    binding: Binding, table: Table, vocabulary: Vocabulary, options: ReadOptions
) -> None:
    """Of two flags for one column the later holds, so that advice can be added to a command."""
    flag = options.named("columns")
    seen: dict[str, str] = {}
    for ours, theirs in (options.columns or {}).items():
        match = _ours(ours, vocabulary, options)
        name = match.field.name
        column = "" if theirs in ("", None) else _theirs(str(theirs), table, flag)
        if seen.setdefault(name, column) != column:
            raise InputError(f"{flag} gives {name} twice")
        if not column:
            binding.set_aside.add(name)
        elif column not in binding.ignored:
            binding.columns[name] = Source(column, _mapped_unit(ours, match, column, options))


def _ours(name: str, vocabulary: Vocabulary, options: ReadOptions) -> Match:
    match = vocabulary.match(str(name).strip())
    if match is None:
        close = vocabulary.resembles(str(name), list(vocabulary.fields))
        hint = f"Did you mean {close}?" if close else f"They are {', '.join(vocabulary.fields)}"
        if "_UNIT" in str(name):
            hint = "Put the column's unit in place of UNIT"
        raise InputError(
            f"{name!r} in {options.named('columns')} or {options.named('values')} is not one of "
            f"our columns. {hint}"
        )
    return match


def _alike(name: str, table: Table) -> list[str]:
    if name in table.frame:
        return [name]
    return [column for column in table.frame.columns if key(column) == key(name)]


def _theirs(name: str, table: Table, flag: str) -> str:
    alike = _alike(name, table)
    if len(alike) != 1:
        raise InputError(
            f"{flag} names {name!r}, which is not a column of {table.name}. "
            f"Its columns are {', '.join(map(quoted, table.frame.columns))}"
        )
    return alike[0]


def _mapped_unit(ours: str, match: Match, column: str, options: ReadOptions) -> Unit | None:
    """The unit of a mapped column: the header's, else the flag's.

    A flag that names a conflicting unit is an error, unless one of the two only says more.
    """
    theirs = stated_unit(column, match.field)
    if not (theirs and match.unit) or match.unit.refines(theirs):
        return match.unit or theirs
    conflicts = theirs.label != match.unit.label and not theirs.refines(match.unit)
    if conflicts and ours != match.field.name:
        raise InputError(
            f"{options.mapping(ours, column)}: that says {match.unit.label} and the header "
            f"{theirs.label}. Correct one of them"
        )
    return theirs


def _choose(
    binding: Binding,
    wanted: Field,
    fitting: list[tuple[str, Match]],
    table: Table,
    options: ReadOptions,
) -> None:
    """Bind the best of the columns that fit a field. An equally good one is its rival."""
    needs_unit = wanted.is_number and wanted.unit is None
    fitting.sort(key=lambda pair: (pair[1].is_vague, needs_unit and not pair[1].unit, pair[1].rank))
    column, best = fitting[0]
    binding.columns[wanted.name] = Source(column, best.unit)
    binding.runners_up[wanted.name] = [other for other, _ in fitting[1:]]
    rivals = [
        other
        for other, match in fitting[1:]
        if match.is_vague == best.is_vague and not (wanted.is_label and match.rank > best.rank)
    ]
    if wanted.rivals_are_doubts:
        binding.rivals[wanted.name] = rivals
        return
    units = {other: match.unit for other, match in fitting}
    if differing := [
        other
        for other in rivals
        if units[other] is not best.unit or not table.frame[other].equals(table.frame[column])
    ]:
        text = (
            f"{' and '.join(map(quoted, [column, *differing]))} could each be {wanted.name}. "
            f"Choose one, as in {options.mapping(wanted.name, column)}"
        )
        binding.refusals.append(Refusal(text, [options.mapping(wanted.name, "HEADER")]))
