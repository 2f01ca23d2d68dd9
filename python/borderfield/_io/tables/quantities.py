"""Parsed numbers as a field's values: in our unit, and within its plausible range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from borderfield._base.errors import InputError
from borderfield._base.text import key
from borderfield._base.types import Bools, Floats, Ints, Range
from borderfield._io.tables.headers import Field
from borderfield._io.tables.numbers import Numbers, parse_numbers
from borderfield._io.tables.units import NUMBER, Unit

# Parses the selected rows, which are not plain numbers, and gives NaN where it cannot.
OtherForm: TypeAlias = Callable[[Bools], Floats]


@dataclass
class Reading:
    """A field's numbers in our unit, and how the table wrote them."""

    value: Floats  # NaN where not given or bad.
    in_table: Bools  # The table has an entry, good or bad.
    unit_index: Ints
    units: list[Unit]
    suffixes: list[str]  # For each unit, its spelling after the number, if any.
    faults: list[tuple[Bools, str]]  # The bad entries, by cause.
    has_unit: bool  # The field, its header or one of its entries names a unit.

    def by_unit(self, attribute: Callable[[Unit], float | bool]) -> Floats:
        """Something about each row's unit."""
        return np.array([attribute(unit) for unit in self.units], dtype=float)[self.unit_index]


def as_reading(
    parsed: Numbers,
    wanted: Field,
    stated: Unit | None,
    *,
    other_form: OtherForm | None,
    comma_is_thousands: bool,
) -> Reading:
    in_table = parsed.is_bad | ~np.isnan(parsed.value)
    own = [wanted.units.get(key(spelling)) for spelling in parsed.unit_spellings[1:]]
    units = [stated or wanted.unit, *own]
    faults: list[tuple[Bools, str]] = []
    value, thousands = np.full((2, len(in_table)), np.nan)
    unit_index = parsed.unit_index.astype(np.int64)

    def reading() -> Reading:
        named = [unit or NUMBER for unit in units]
        return Reading(
            value, in_table, unit_index, named, parsed.unit_spellings, faults, any(units)
        )

    if not in_table.any():
        return reading()
    has_thousands = not np.isnan(parsed.as_thousands).all()
    for unit in set(filter(None, units)):
        rows = np.array([other is unit for other in units])[unit_index]
        if stated and unit.label != stated.label:
            if not (unit.refines(stated) or stated.refines(unit)):
                faults.append((rows, f"is not in {stated.label}, as the header says"))
                continue
            unit = stated if stated.refines(unit) else unit
        np.copyto(value, unit.to_ours(parsed.value), where=rows)
        if has_thousands:
            np.copyto(thousands, unit.to_ours(parsed.as_thousands), where=rows)
    units = [stated if stated and unit and stated.refines(unit) else unit for unit in units]
    unknown = np.array([unit is None for unit in units])[unit_index] & in_table
    bad = parsed.is_bad | (unknown & (parsed.unit_index > 0))
    faults.append((unknown & ~bad, "has no unit"))
    if other_form is not None and bad.any():
        value[bad] = other_form(bad)
        bad &= np.isnan(value)
    faults.append((bad, "is not a number"))

    # "2,350" is 2350 if only that is plausible, and an error if 2.35 is plausible too.
    usual = wanted.usual or wanted.plausible
    possible = within(thousands, usual)
    ambiguous = possible & within(value, usual) & (not comma_is_thousands)
    cause = "is ambiguous: the mark may be a decimal one or separate thousands. "
    faults.append((ambiguous, cause + "Write it without the mark, or with a fourth decimal"))
    value[possible] = thousands[possible]
    value[ambiguous] = np.nan

    outside = ~np.isnan(value) & ~within(value, wanted.plausible)
    faults.append((outside, f"is not plausible: {_range_text(wanted)}"))
    value[outside] = np.nan
    return reading()


def set_value(text: str, stated: Unit | None, wanted: Field, place: str) -> tuple[float, Unit]:
    """A value that the user set for all rows, in our unit, and the unit that it was given in."""
    parsed = parse_numbers(pa.array([text], pa.large_string()), ".")
    spelling = parsed.unit_spellings[parsed.unit_index[0]]
    unit = wanted.units.get(key(spelling)) if spelling else stated or wanted.unit
    if np.isnan(parsed.value[0]) or (spelling and unit is None):
        raise InputError(f"{place} is not a number")
    if unit is None or unit.is_vague:
        raise InputError(f"{place} has no unit")
    value = unit.to_ours(parsed.value)
    if within(unit.to_ours(parsed.as_thousands), wanted.usual or wanted.plausible)[0]:
        raise InputError(f"{place} is ambiguous; write it without a comma")
    if not within(value, wanted.plausible)[0]:
        raise InputError(f"{place} is not plausible: {_range_text(wanted)}")
    return float(value[0]), unit


def within(value: Floats, allowed: Range) -> Bools:
    low, high = allowed
    return (value >= low) & (value <= high)


def _range_text(wanted: Field) -> str:
    ours = wanted.unit or next(iter(wanted.units.values()))
    low, high = wanted.plausible
    return f"the range is {low:,.10g} to {high:,.10g} {ours.label}".rstrip()
