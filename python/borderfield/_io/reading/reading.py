"""A reading: all that says how one table is read, as plain data.

A study file declares one, the guesser drafts one, flags edit either, and `Columns` applies it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import isclose
from pathlib import Path

from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.units import UNSTATED, Unit, unit_in

IGNORE = "ignore"
UNDECIDED = "?"


@dataclass(frozen=True)
class Meaning:
    """What one column holds."""

    name: str  # One of our columns, perhaps with a unit, as in "eirp_w"; IGNORE; or UNDECIDED.
    scale: float | None = None
    unit_from: str | None = None  # The column that has each row's unit.
    words: Mapping[str, str] = field(default_factory=dict)  # Entries that stand for others.
    sheets: tuple[str, ...] = ()  # The only sheets that have the column, if not all do.
    is_vague: bool = False  # It was guessed from a header that may well mean something else.

    def unit_under(self, header: str, wanted: Field, named: Unit) -> Unit:
        """All that this and the header say of the unit. Raises ValueError if they disagree."""
        stated = unit_in(header, wanted.kind).unit
        scale = self.scale
        if self.name == wanted.name and (self.unit_from or (stated.base and not stated.is_vague)):
            # Our own name ends in a unit only because it must, so it gives way.
            if stated.base and scale and stated.base != named.base:
                # The scale may be there to turn the header's unit into ours.
                times = stated.times or 1
                is_conversion = isclose(abs(scale), times * stated.base.factor, rel_tol=1e-3)
                scale = scale / abs(scale) * times if is_conversion else scale
                stated = replace(stated, times=times)
            named = replace(named, base=None)
        if (unit := self.scaled(named, scale).merged(stated)) is None:
            own = self.scaled(named, self.scale).label
            raise ValueError(f"that says {own} and the header {stated.label or 'down'}")
        return unit

    @staticmethod
    def scaled(unit: Unit, scale: float | None) -> Unit:
        if scale is None:
            return unit
        return replace(
            unit,
            times=unit.times if scale == -1 else abs(scale),
            sign=-1 if scale < 0 else unit.sign,
        )


@dataclass(frozen=True)
class Join:
    """Another table, in which each row of the cells finds one row."""

    on: Mapping[str, str]  # Each of our columns, and the other table's column that it matches.
    # The other table's headers, and what the reading calls each once it is joined.
    names: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    file: Path | None = None
    decimal: str | None = None
    is_partial: bool = False  # It tells of some of the cells only.

    @property
    def title(self) -> str:
        return self.sheet or (self.file.name if self.file else "sites")


@dataclass
class Reading:
    # By header. Of several for one of our columns, the first holds. One that is left out is unread.
    columns: dict[str, Meaning] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)  # For the entries that the table lacks.
    trusted: set[str] = field(default_factory=set)  # Columns and antennas that raise no doubt.
    crs: str | int | None = None
    decimal: str | None = None
    sheets: tuple[str, ...] = ()
    joins: tuple[Join, ...] = ()
    # What declares it, for messages. Empty if it is guessed, in whole or in part.
    declared_in: str = ""
    # By our columns, the header that a flag names; "" if it says to read none.
    chosen: dict[str, str] = field(default_factory=dict)
    # The headers that would have been read, had a flag not named another.
    displaced: set[str] = field(default_factory=set)

    def resolved(self, vocabulary: Vocabulary) -> dict[str, tuple[Field, Unit]]:
        """Our column for each header that is read, and the unit that its name states."""
        found = {header: vocabulary.named(each.name) for header, each in self.columns.items()}
        return {header: named for header, named in found.items() if named}

    def headers_of(self, wanted: Field, vocabulary: Vocabulary) -> list[str]:
        return [header for header, (f, _) in self.resolved(vocabulary).items() if f is wanted]

    @property
    def ignored(self) -> list[str]:
        return [header for header, meaning in self.columns.items() if meaning.name == IGNORE]


def meaning_for(wanted: Field, unit: Unit = UNSTATED, *, is_vague: bool = False) -> Meaning:
    """A column in this unit, as a study file would put it."""
    name = wanted.name_for(replace(unit, times=None, sign=None))
    return Meaning(name, None if unit.scale == 1 else unit.scale, is_vague=is_vague)
