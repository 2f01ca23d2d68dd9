"""What a file holds around its table's rows, which is kept when the table is written back."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple


class Aside(NamedTuple):
    """A title or a comment."""

    entries: list[str]
    text: str | None = None  # As it stood in a text file, if it can safely be written so again.


class UnitHeader(NamedTuple):
    """A column's entries in the header and in the row of units under it."""

    header: str
    unit: str


@dataclass
class Layout:
    titles: list[Aside] = field(default_factory=list)
    comments: dict[int, Aside] = field(default_factory=dict)  # By their line numbers.
    units: dict[str, UnitHeader] = field(default_factory=dict)  # By the frame's column names.
    unit_row_number: int = 0
    line_end: str = "\n"
    declares_delimiter: bool = False  # The file begins with a line such as "sep=;".

    def header_rows(self, names: Iterable[object]) -> list[list[str]]:
        """The header for these columns, and their row of units if the file had one."""
        columns = [self.units.get(name, UnitHeader(name, "")) for name in map(str, names)]
        headers, units = [c.header for c in columns], [c.unit for c in columns]
        return [headers, units] if any(units) else [headers]
