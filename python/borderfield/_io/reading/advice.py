"""What the user is told of a reading: how it went, why a table is refused, and what mends it."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import Argument, amended, spelt
from borderfield._base.errors import InputError, RefusedTableError
from borderfield._base.text import key, listed, quoted
from borderfield._io.reading.columns import Columns, meaning_of
from borderfield._io.reading.fields import Field
from borderfield._io.reading.numbers import NOT_GIVEN, is_not_given
from borderfield._io.reading.quantities import Quantity, within
from borderfield._io.reading.units import bases, parse_unit, unit_in
from borderfield._io.tables.table import mask_of

_COLUMNS_LISTED = 60
_WORDS_OF_A_HEADER = 4


def raise_refusals(columns: Columns) -> None:
    """State at once all that keeps the table from being read, with the arguments that mend it."""
    for name, found in columns.quantities.items():
        if column := columns.column(name):
            _refuse_unclear_unit(columns, column, columns.vocabulary.fields[name], found)
    _refuse_second_header(columns)
    if not (refusals := columns.refusals + _for_unfound(columns)):
        return
    name, (first, _), *more = columns.table.name, *refusals
    lines = [f"{name}: {first}"]
    if more:
        lines = [f"{name} cannot be read yet, for {len(refusals)} reasons:"]
        lines += [f"- {text}" for text, _ in refusals]
    doubts = [] if columns.options.prefix else columns.doubts
    if texts := [f"{doubt.summary}. {doubt.advice}" for doubt in doubts] + misspellings(columns):
        lines += ["These do not stop a run, but may bear on its verdicts:"]
        lines += [f"- {text}" for text in texts]
    needed: list[Argument] = []
    for _, arguments in refusals:
        # A later refusal may say more of the same column, such as that it needs a unit.
        needed = amended(needed, arguments)
    raise RefusedTableError("\n".join(lines), columns.options.arguments(), needed)


def require(columns: Columns, *needs: str | Sequence[str]) -> None:
    """Refuse the table unless it has each field, or one of each list of alternatives.

    The reading goes on with a column that looks right, to find what else that would need.
    """
    for names in ([need] if isinstance(need, str) else need for need in needs):
        if any(map(columns.has, names)):
            continue
        likely = _look_alikes(
            columns, [c for c in columns.unread() if not columns.field_in(c)], names
        )
        if len(likely) == 1:
            ((column, name),) = likely.items()
            columns.bind(name, column)
            columns.suggested.add(column)
            if_each, arguments = per_port(columns, name, column)
            columns.refuse(
                f"there is no column for {names[0]}. If {quoted(column)} is {name}, give "
                f"{columns.options.mapping(name, column)}{if_each}",
                *arguments,
            )
        elif names[0] not in columns.unfound:
            columns.unfound.append(names[0])


def per_port(columns: Columns, name: str, column: str) -> tuple[str, list[Argument]]:
    """What advice on reading a column must add, and the arguments that are safe to paste.

    Vendors give an amplifier's power for one port, and planning tools for all.
    """
    options, unit = columns.options, unit_in(column, "power").unit
    if not name.startswith("tx_power") or unit.per_transmitter:
        return "", [options.mapping(name, column)]
    name = f"tx_power_{unit.spelling if unit.base else 'UNIT'}_per_port"
    each = [options.mapping(name, column)]
    each += [] if columns.has("transmitter_count") else [options.setting("transmitter_count")]
    return f" for the total over all ports, or {spelt(*each)} if it is per port", each


def notes(columns: Columns) -> list[str]:
    """How the columns that were asked for were understood, and which were not read."""
    notes, declared_in = columns.table.notes.copy(), columns.reading.declared_in
    if declared_in:
        path = columns.options.study.path
        notes.append(f"Columns as declared in {path.name if path else declared_in}.")
    elif renamed := [text for text in columns.understood.values() if text]:
        notes.append(f"Columns: {'; '.join(renamed)}.")
    for name, (text, _) in columns.values.items():
        empty = int(mask_of(pc.equal(columns.entries(name), "")).sum())
        outcome = f"where the table gives none ({empty:,} of {columns.count:,} rows)"
        notes.append(f"{name} is set to {text!r} {outcome}.")
    ignored = [c for c in columns.table.frame.columns if columns.is_ignored(c) and not declared_in]
    unused = [c for c in columns.table.frame.columns if c in columns.accepted] + columns.unread()
    for lead, headers in (
        ("Columns ignored as asked", [c for c in ignored if c not in columns.table.references]),
        ("Trusted as asked", sorted(columns.reading.trusted)),
        ("Columns not used", [c for c in unused if c not in columns.table.references]),
    ):
        notes += [f"{lead}: {', '.join(map(quoted, headers))}."] if headers else []
    return notes + [f"Warning: {warning}" for warning in misspellings(columns)]


def misspellings(columns: Columns) -> list[str]:
    """Columns that were not read, but look like one that the table lacks."""
    absent = [name for name in columns.understood if not columns.has(name)]
    return [
        f"{quoted(column)} was not used, but looks like {meant}. "
        f"If it is, give {columns.options.mapping(meant, column)}."
        for column, meant in _look_alikes(
            columns, columns.unread(), absent, is_unknown=True
        ).items()
    ]


def column_of_units(columns: Columns, wanted: Field) -> str | None:
    """A column without a meaning, all of whose entries are units of this field."""
    for column in (c for c in columns.table.frame.columns if c not in columns.reading.columns):
        entries = columns.entries_in(column).unique()[:_COLUMNS_LISTED].to_pylist()
        units = [parse_unit(entry, wanted.kind) for entry in entries if entry]
        if units and all(unit and unit.base for unit in units):
            return column
    return None


def _look_alikes(
    columns: Columns, headers: Sequence[str], names: Sequence[str], *, is_unknown: bool = False
) -> dict[str, str]:
    """The field that each column resembles, where its entries would do for that field too."""
    if columns.reading.declared_in or not headers:
        return {}
    from borderfield._io.reading.guess.headers import aliases_of

    aliases = aliases_of(columns.vocabulary)
    headers = [column for column in headers if not (is_unknown and aliases.match(column))]
    alike = {column: aliases.resembles(column, names) for column in headers}
    return {c: name for c, name in alike.items() if name and _suits(columns, c, name)}


def _suits(columns: Columns, column: str, name: str) -> bool:
    wanted, entries = columns.vocabulary.fields[name], columns.entries_in(column)
    given = ~is_not_given(entries)
    if name in columns.words:
        distinct = entries.filter(pa.array(given)).unique().to_pylist()
        return any(meaning_of(entry, columns.words[name]) for entry in distinct)
    if not wanted.is_number or wanted.takes_text:
        return bool(given.any())
    found = columns.peek(column, wanted)
    if wanted.needs_unit and not found.has_unit:
        return bool(np.isfinite(columns.parse(column).value).any())
    return bool(within(found.value, wanted.usual or wanted.range).sum() > given.sum() / 2)


def _for_unfound(columns: Columns) -> list[tuple[str, Sequence[Argument]]]:
    if not (names := columns.unfound):
        return []
    options = columns.options
    # All rows may share a quantity, but not a name or a place.
    shared = [name for name in names if not columns.vocabulary.fields[name].is_own]
    ways = f", or give all rows one value with {options.setting(shared[0])}" if shared else ""
    if "lat" in names and columns.vocabulary.name == "cells" and not options.prefix:
        ways += f"; or join a table of sites with {options.named('sites')}"
    text = (
        f"there is no column for {', '.join(names)}. Name one with "
        f"{options.mapping(names[0], 'HEADER')}{ways}. The columns are "
        f"{listed(list(map(quoted, columns.table.frame.columns)), _COLUMNS_LISTED) or 'none'}"
    )
    return [
        (
            text,
            [options.setting(n) if n in shared else options.mapping(n, "HEADER") for n in names],
        )
    ]


def _refuse_unclear_unit(columns: Columns, column: str, wanted: Field, found: Quantity) -> None:
    options, stated = columns.options, columns.unit_of(column)
    header = unit_in(column, wanted.kind)
    says_more = columns.meaning(column).scale or stated.per_mhz != header.unit.per_mhz
    if not (header.is_clear or says_more or columns.trusts(column)):
        columns.refuse(
            f"the header {quoted(column)} says more of its unit than is understood. Convert "
            f"the column, or give its scale in a study; or, if it is simply in "
            f"{stated.completed(wanted.unit).label or 'our unit'}, give "
            f"{options.argument('trust', column)}"
        )
    if wanted.needs_unit and not found.has_unit and found.in_table.any():
        spellings = dict.fromkeys(base.spelling for base in bases(wanted.kind).values())
        # Another column may name the unit, and an example that contradicts it would mislead.
        source = column_of_units(columns, wanted)
        told = [*filter(None, columns.entries_in(source).unique().to_pylist())] or [*spellings][:1]
        example = wanted.name_for(stated.completed(parse_unit(told[0], wanted.kind) or stated))
        advice = f"Name one of {', '.join(spellings)}, as in {options.mapping(example, column)}"
        _, arguments = per_port(columns, f"{wanted.stem}_UNIT", column)
        if len(told) > 1:
            advice, arguments = f"A study can take each row's from {quoted(source or '')}", []
        columns.refuse(f"column {quoted(column)} has no unit. {advice}", *arguments)


def _refuse_second_header(columns: Columns) -> None:
    """The rows under a second, different header may have other units or columns."""
    read = {n: c for n in columns.quantities if (c := columns.column(n))}
    rows = columns.messages.failed.copy()
    for name in read:
        rows &= np.isnan(columns.quantities[name].value) | ~columns.quantities[name].in_table
    entries = (columns.entries_in(column).filter(pa.array(rows)) for column in read.values())
    for row, *texts in zip(np.flatnonzero(rows), *(e.to_pylist() for e in entries), strict=True):
        words = {key(text) for text in texts if text[:1].isalpha()} - {*map(key, NOT_GIVEN)}
        if len(words) >= _WORDS_OF_A_HEADER and texts != columns.table.written(read.values()):
            raise InputError(
                f"{columns.table.name}: {columns.table.place([row])[0]} is a second header, unlike "
                "the first. Keep one table, with one header, to a file"
            )
