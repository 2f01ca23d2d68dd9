"""Parsed numbers as a field's values: in our unit, and within its plausible range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Ints, Range
from borderfield._io.reading.fields import Field
from borderfield._io.reading.numbers import Marks, Numbers, parse_numbers
from borderfield._io.reading.units import UNSTATED, Unit, parse_unit

# Parses the selected rows, which are not plain numbers, and gives NaN where it cannot.
OtherForm: TypeAlias = Callable[[Bools], Floats]
# Tools write these for "no value", so they tell nothing of a column's unit.
_NO_VALUE_MARKS = (99, 255, 999, 9999, 65535)


@dataclass
class Quantity:
    """A field's numbers in our unit, and how the table wrote them."""

    value: Floats  # NaN where not given or bad.
    in_table: Bools  # The table has an entry, good or bad.
    unit_index: Ints
    units: list[Unit]
    suffixes: list[str]  # For each unit, its spelling after the number, if any.
    faults: list[tuple[Bools, str]] = field(default_factory=list)  # The bad entries, by cause.
    # Another unit that some entries suggest for the whole column, and the values in it.
    slip: tuple[Unit, Floats] | None = None

    @property
    def has_unit(self) -> bool:
        return any(unit.base for unit in self.units)

    @property
    def as_written(self) -> Floats:
        """The values in the table's own units."""
        written = np.full(len(self.value), np.nan)
        for index, unit in enumerate(self.units):
            rows = self.in_table & (self.unit_index == index)
            written[rows] = unit.to_theirs(self.value[rows])
        return written

    def by_unit(self, attribute: Callable[[Unit], float | bool | None]) -> Floats:
        """Something about each row's unit; NaN where the unit leaves it open."""
        return np.array([attribute(unit) for unit in self.units], dtype=float)[self.unit_index]


def as_quantity(
    parsed: Numbers,
    wanted: Field,
    stated: Unit,
    other_form: OtherForm | None = None,
    row_units: tuple[Ints, Sequence[str]] | None = None,
) -> Quantity:
    """`stated` is the unit of the whole column. `row_units` come from a column of units."""
    in_table = parsed.is_bad | ~np.isnan(parsed.value)
    index, spellings = parsed.unit_index.astype(np.int64), [(s, "") for s in parsed.unit_spellings]
    if row_units is not None:
        codes, texts = row_units
        pairs, index = np.unique(index * len(texts) + codes, return_inverse=True)
        spellings = [(parsed.unit_spellings[p // len(texts)], texts[p % len(texts)]) for p in pairs]
    value, thousands = np.full((2, len(in_table)), np.nan)
    found = Quantity(value, in_table, index, [], [suffix for suffix, _ in spellings])
    bad, said, usual = parsed.is_bad.copy(), [], wanted.usual or wanted.range
    has_thousands = not np.isnan(parsed.as_thousands).all()
    for position, (suffix, told) in enumerate(spellings):
        own, cause = _unit_of_row(suffix, told if row_units else None, wanted, stated)
        said.append(own)
        found.units.append(unit := (own or stated).completed(wanted.unit))
        # Unknown words after a number are many, and all are one fault.
        rows = in_table & (index == position) if own or cause or suffix else in_table
        if own is None and not cause:
            bad |= rows
        elif cause or (wanted.needs_unit and not unit.base):
            found.faults.append((rows & ~bad, cause or "has no unit"))
        elif rows.any():
            np.copyto(value, unit.to_ours(parsed.value), where=rows)
            if has_thousands:
                np.copyto(thousands, unit.to_ours(parsed.as_thousands), where=rows)
    if not in_table.any():
        return found
    if other_form is not None and bad.any():
        value[bad] = other_form(bad) * stated.scale
        bad &= np.isnan(value)
    found.faults.append((bad, "is not a number"))

    # "2,350" is 2350 if only that is plausible, and an error if 2.35 is plausible too.
    possible = within(thousands, usual)
    ambiguous = possible & within(value, usual) & (not parsed.is_grouped)
    cause = "is ambiguous: the mark may be a decimal one or separate thousands. "
    found.faults.append((ambiguous, cause + "Write it without the mark, or with a fourth decimal"))
    value[possible] = thousands[possible]
    value[ambiguous] = np.nan
    if row_units is None:
        _fail_bare_rows(found, said, parsed.value, usual)
        found.slip = _slip(found, parsed.value, wanted, stated)
    outside = ~np.isnan(value) & ~within(value, wanted.range)
    found.faults.append((outside, f"is not plausible: {_range_text(wanted)}"))
    value[outside] = np.nan
    return found


def _unit_of_row(
    suffix: str, told: str | None, wanted: Field, stated: Unit
) -> tuple[Unit | None, str]:
    """All that is stated of a row's unit, or why it cannot be used."""
    after, beside = (parse_unit(text, wanted.kind) if text else UNSTATED for text in (suffix, told))
    if after is None:
        return None, ""
    if beside is None:
        return None, f"has the unit {told!r}, which is not known for it"
    # Beside a header that counts tenths, "2°" may be either.
    is_rescaled = after.base and not after.times
    own = after.merged(beside)
    if own is None or (unit := stated.merged(own)) is None or (is_rescaled and stated.times):
        return None, f"is not in {(stated if own else beside).label}, as the header says"
    return unit, "has no unit" * (told == "" and not unit.base)


def _fail_bare_rows(found: Quantity, said: list[Unit | None], raw: Floats, usual: Range) -> None:
    """A unit that one row states may hold for the rows that state less."""
    shown = {replace(unit, sign=None) for unit in said[1:] if unit}
    for position, (own, read) in enumerate(zip(said, found.units, strict=True)):
        for other in shown if own and not read.is_vague else ():
            fuller = own and own.merged(other)
            if fuller and (fuller := fuller.completed(read)) != read:
                rows = (found.unit_index == position) & within(fuller.to_ours(raw), usual)
                cause = f"may be in {fuller.label}, as another row is. Write each row's unit"
                found.faults.append((rows & ~np.isnan(found.value), cause))
                found.value[rows] = np.nan


def _slip(found: Quantity, raw: Floats, wanted: Field, stated: Unit) -> tuple[Unit, Floats] | None:
    """A tilt of 40 is no tilt, but 4° is one, and so the 20 above it may be 2°."""
    usual, is_bare = wanted.usual or wanted.range, found.unit_index == 0
    # A row whose unit contradicts the header has failed, but it may be the header that is wrong.
    shown = filter(None, (parse_unit(suffix, wanted.kind) for suffix in found.suffixes[1:]))
    others = [
        unit.completed(replace(stated, times=None)) for unit in shown if not unit.merged(stated)
    ]
    if others:
        unit = max(others, key=lambda each: float(each.to_ours(np.full(1, 50.0))[0]))
        return unit, np.where(is_bare & within(unit.to_ours(raw), usual), unit.to_ours(raw), np.nan)
    if stated.times or stated.base not in (None, wanted.ours.base) or not wanted.slips:
        return None
    odd = raw[is_bare & ~np.isnan(found.value) & ~within(found.value, usual)]
    odd = odd[~np.isin(np.abs(odd), _NO_VALUE_MARKS)]
    for spelling in wanted.slips if len(odd) > wanted.slip_share * (np.abs(raw) > 0).sum() else ():
        unit = (parse_unit(spelling, wanted.kind) or UNSTATED).completed(stated)
        # A tool counts in tenths so as to need no decimals.
        if within(unit.to_ours(odd), usual).any() and not (unit.times and (raw % 1 > 0).any()):
            return unit, np.where(is_bare, unit.to_ours(raw), np.nan)
    return None


def set_value(text: str, stated: Unit, wanted: Field, place: str) -> tuple[float, Unit]:
    """A value that the user set for all rows, in our unit, and the unit that it was given in."""
    parsed = parse_numbers(pa.array([text], pa.large_string()), Marks("."))
    spelling = parsed.unit_spellings[parsed.unit_index[0]]
    own = parse_unit(spelling, wanted.kind) if spelling else UNSTATED
    if np.isnan(parsed.value[0]) or own is None:
        raise InputError(f"{place} is not a number")
    unit = own.completed(stated).completed(wanted.unit)
    if unit.is_vague or (wanted.needs_unit and not unit.base):
        raise InputError(f"{place} has no unit")
    value = unit.to_ours(parsed.value)
    if within(unit.to_ours(parsed.as_thousands), wanted.usual or wanted.range)[0]:
        raise InputError(f"{place} is ambiguous; write it without a comma")
    if not within(value, wanted.range)[0]:
        raise InputError(f"{place} is not plausible: {_range_text(wanted)}")
    return float(value[0]), unit


def within(value: Floats, allowed: Range) -> Bools:
    low, high = allowed
    return (value >= low) & (value <= high)


def _range_text(wanted: Field) -> str:
    low, high = wanted.range
    return f"the range is {low:,.10g} to {high:,.10g} {wanted.ours.label}".rstrip()
