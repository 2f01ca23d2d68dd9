"""What must be known of a sheet's XML before Calamine reads it.

Calamine holds a sheet as a full rectangle, so one stray entry in a far corner costs gigabytes. Such
a sheet is packed first: its empty rows and columns are taken out. Calamine also reads an error or
a formula without a result as empty, which would mean "not given". Those entries are listed here.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

UNCALCULATED = "#UNCALCULATED"
_TERM = re.compile(rb"([-+])(?:([A-Z]{1,3})(\d{1,7})|(\d+\.?\d*))")
_ROUNDING_ERROR = 1e-6


class Entry(NamedTuple):
    row: int  # Rows and columns are counted from 0.
    column: int
    xml: bytes


@dataclass
class Survey:
    # The text to show for each entry without a value, by its row and column in the sheet.
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    # The formulas whose stored result is 0, in Excel's notation.
    zero_formulas: dict[tuple[int, int], bytes] = field(default_factory=dict)
    # Where the rows and columns of a packed sheet stood. They are empty if it was not packed.
    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)

    def packed(self, entries: list[Entry]) -> list[dict[int, bytes]]:
        """Each row that has entries, with their XML by their new column."""
        self.rows = sorted({entry.row for entry in entries})
        self.columns = sorted({entry.column for entry in entries})
        new_column = {column: index for index, column in enumerate(self.columns)}
        rows: dict[int, dict[int, bytes]] = {row: {} for row in self.rows}
        for row, column, xml in entries:
            rows[row][new_column[column]] = xml
        return list(rows.values())


def is_false_zero(formula: bytes, entry_at: Callable[[int, int], object]) -> bool:
    """Whether a formula is a plain sum, such as power + gain - loss, that does not come to 0.

    LibreOffice may keep a script's 0 when it saves, and leaves no other sign that it did.
    """
    formula = formula.translate(None, b"$ ")
    formula = formula if formula.startswith((b"+", b"-")) else b"+" + formula
    if _TERM.sub(b"", formula):
        return False
    total = 0.0
    for sign, letters, row, number in _TERM.findall(formula):
        term = float(number) if number else entry_at(int(row) - 1, column_index(letters)) or 0
        if not isinstance(term, int | float):
            return False
        total += -term if sign == b"-" else term
    return abs(total) > _ROUNDING_ERROR


@cache
def column_index(letters: bytes) -> int:
    return int(sum((code - 64) * 26**power for power, code in enumerate(letters[::-1]))) - 1


def attribute_reader(name: str) -> Callable[[bytes], bytes]:
    """A function that gives an attribute's value from a tag's attributes; empty if it has none."""
    pattern = re.compile(rf"""\s{name}=["']([^"']*)""".encode())
    return lambda attributes: found[1] if (found := pattern.search(attributes)) else b""


def with_part(archive: zipfile.ZipFile, kept: Iterable[str], part: str, content: bytes) -> bytes:
    """A copy of some parts of a workbook, with new content for one."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as book:
        for name in dict.fromkeys(kept):
            book.writestr(name, content if name == part else archive.read(name))
    return copy.getvalue()
