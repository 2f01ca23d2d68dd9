"""The rows of a long table, put together a column at a time.

XlsxWriter handles each entry in Python, and so takes half a minute over a national network. Only
the body of such a table comes this way. A test holds it against what XlsxWriter itself writes.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from borderfield._io.tables.table import content_of, is_numeric
from borderfield._io.writers.entries import (
    blocks_of,
    finite_text,
    is_flag,
    joined,
    literal,
    rewritten,
)

# Characters that XML cannot hold are escaped as _xHHHH_, and so is text that looks like an escape.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NEEDS_ESCAPE = r"[&<>\x00-\x1f\x{fffe}\x{ffff}]|_x"

# A column's formats, and which of them each row has.
Formats = tuple[Sequence[Any], np.ndarray]


class BulkSheet(Worksheet):  # type: ignore[misc]
    """A worksheet whose last rows are written as it is saved."""

    unwritten: tuple[pd.DataFrame, int, Sequence[Formats]] | None = None

    def end_with(self, frame: pd.DataFrame, first_row: int, formats: Sequence[Formats]) -> None:
        self.unwritten = frame, first_row, formats
        self.dim_rowmax = first_row + len(frame) - 1

    def _write_rows(self) -> None:
        super()._write_rows()
        if self.unwritten is not None:
            self.fh.writelines(str(block, "utf-8") for block in _rows(*self.unwritten))
            self.unwritten = None


def _rows(frame: pd.DataFrame, first_row: int, formats: Sequence[Formats]) -> Iterator[memoryview]:
    indices = [
        pa.array([str(one._get_xf_index()) for one in own], pa.large_string()) for own, _ in formats
    ]
    for rows, block in blocks_of(frame):
        numbers = pa.array(np.arange(rows.start, rows.stop) + first_row + 1).cast(pa.large_string())
        entries = (
            _entries(xl_col_to_name(at), numbers, indices[at].take(formats[at][1][rows]), column)
            for at, (_, column) in enumerate(block.items())
        )
        yield content_of(joined('<row r="', numbers, '">', *entries, "</row>"))


def _entries(letter: str, numbers: pa.Array, style: pa.Array, column: "pd.Series[Any]") -> pa.Array:
    text = finite_text(column)
    if is_flag(column):
        content = '" t="b"><v>', pc.if_else(pc.equal(text, "true"), literal("1"), literal("0"))
        end = "</v></c>"
    elif is_numeric(column):
        content, end = ('"><v>', text), "</v></c>"
    else:
        escaped = rewritten(text, _NEEDS_ESCAPE, _escaped)
        content, end = ('" t="inlineStr"><is><t xml:space="preserve">', escaped), "</t></is></c>"
    entries = joined(f'<c r="{letter}', numbers, '" s="', style, *content, end)
    return pc.if_else(pc.equal(text, ""), literal(""), entries)


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
