"""Our columns, and the names by which flags and study files call them."""

from dataclasses import dataclass
from functools import cache
from math import inf

from borderfield._base.text import key
from borderfield._base.types import Range
from borderfield._io.reading.units import UNSTATED, Unit, bases, parse_unit
from borderfield._io.reading.words import vocabulary_file
from borderfield._model.ranges import PLAUSIBLE


@dataclass(frozen=True, eq=False)
class Field:
    """One of our columns. columns.toml tells what each attribute means."""

    name: str
    kind: str = ""
    needs_unit: bool = False
    default: str | None = None
    range: Range = (-inf, inf)
    usual: Range | None = None
    slips: tuple[str, ...] = ()
    slip_share: float = 0
    rivals: str = "agree"
    takes_text: bool = False
    is_own: bool = False
    never_zero: bool = False

    @property
    def is_number(self) -> bool:
        return bool(self.kind)

    @property
    def is_label(self) -> bool:
        return self.rivals in ("unread", "part")

    @property
    def ours(self) -> Unit:
        """The unit that we use."""
        return Unit(next(iter(bases(self.kind).values()), None))

    @property
    def unit(self) -> Unit:
        """The unit of a number for which none is stated."""
        if self.needs_unit:
            return UNSTATED
        return self.ours if self.default is None else Unit(bases(self.kind).get(self.default))

    @property
    def stem(self) -> str:
        """The name without its unit."""
        return self.name.removesuffix(f"_{self.ours.spelling}")

    def name_for(self, unit: Unit) -> str:
        """What to call a column in this unit."""
        return f"{self.stem}_{unit.spelling}".rstrip("_")


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The columns of one kind of table."""

    name: str  # "cells" or "measurements"
    fields: dict[str, Field]

    def named(self, name: str) -> tuple[Field, Unit] | None:
        """The column, and the unit, of one of our names, such as "eirp", "eirp_w" or "lat"."""
        name = name.strip().lower()
        for field in sorted(self.fields.values(), key=lambda each: -len(each.stem)):
            if name == field.stem:
                return field, UNSTATED
            is_longer = field.is_number and name.startswith(f"{field.stem}_")
            if is_longer and (unit := parse_unit(name[len(field.stem) + 1 :], field.kind)):
                return field, unit
        return None

    def spelt_like(self, header: str) -> Field | None:
        return next((f for name, f in self.fields.items() if key(name) == key(header)), None)


@cache
def vocabulary_of(name: str) -> Vocabulary:
    columns = vocabulary_file("columns")
    fields = {
        field: Field(field, **{"range": PLAUSIBLE.get(field, (-inf, inf))} | facts)
        for field, facts in (columns[name] | columns["positions"]).items()
    }
    return Vocabulary(name, fields)
