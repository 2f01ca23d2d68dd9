"""CSV and TSV, built a column at a time."""

import codecs
import gzip
import re
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._io.tables.layout import Aside, Layout
from borderfield._io.tables.table import Table, content_of, holds_any, is_numeric
from borderfield._io.writers.entries import blocks_of, entry_text, joined

# Text that a spreadsheet would run as a formula gets a leading apostrophe. So does such text that
# already has apostrophes, so that the reader can always remove exactly one.
_FORMULA = r"^'*\s*[-=+@\t\r]"
_NUMBER = r"^\s*[-+]?[\d.,\s\x{a0}]*([eE][-+]?\d+)?$"
_MAX_THREADS = 4


def write_delimited(
    frame: pd.DataFrame,
    path: Path,
    delimiter: str,
    encoding: str = "utf-8",
    like: Table | None = None,
) -> None:
    """Write the table in `encoding`, or in UTF-8 with a byte-order mark if that cannot hold it.

    `like` is the text file that the rows came from. Its titles, units, comments and line ends stay.
    """
    try:
        is_zipped = path.suffix.lower() == ".gz"
        with gzip.GzipFile(path, "wb", 3, mtime=0) if is_zipped else path.open("wb") as file:
            encoder = codecs.getincrementalencoder(encoding)()
            for block in _blocks(frame, delimiter, like):
                file.write(block if encoding == "utf-8" else encoder.encode(str(block, "utf-8")))
    except UnicodeEncodeError:
        write_delimited(frame, path, delimiter, "utf-8-sig", like)


def _blocks(frame: pd.DataFrame, delimiter: str, like: Table | None) -> Iterator[memoryview]:
    layout = (like and like.layout) or Layout()
    end = layout.line_end

    def line_of(aside: Aside) -> str:
        is_harmless = not any(re.match(_FORMULA, entry) for entry in aside.entries)
        if like and like.delimiter == delimiter and aside.text is not None and is_harmless:
            return aside.text + end
        return (
            delimiter.join(_fields(pd.Series(aside.entries, dtype="str"), delimiter).to_pylist())
            + end
        )

    # The comments, by the row that they stand before. The row of units is row -1.
    comments: defaultdict[int, str] = defaultdict(str)
    for number, comment in layout.comments.items():
        row = int(np.searchsorted(like.row_numbers, number)) if like else 0
        # With as many fields as half of the header, it would be read back as a broken row.
        is_short = len(comment.entries) < frame.shape[1] / 2
        line = line_of(comment if is_short else Aside([" ".join(comment.entries)]))
        comments[-1 if number < layout.unit_row_number else min(row, len(frame))] += line

    header, *units = (line_of(Aside(row)) for row in layout.header_rows(frame.columns))
    declaration = f"sep={delimiter}{end}" if layout.declares_delimiter else ""
    top = [declaration, *map(line_of, layout.titles), header, comments.pop(-1, ""), *units]
    yield memoryview("".join(top).encode())
    # Arrow releases the GIL, so the columns are turned into text side by side.
    with ThreadPoolExecutor(min(pa.cpu_count(), _MAX_THREADS)) as pool:
        for rows, block in blocks_of(frame):
            columns = [column for _, column in block.items()]
            *fields, last = pool.map(_fields, columns, repeat(delimiter))
            lines = joined(*fields, joined(last, end), between=delimiter)
            if comments:
                before = [comments.get(row, "") for row in range(rows.start, rows.stop)]
                lines = joined(pa.array(before, lines.type), lines)
            yield content_of(lines)
    yield memoryview(comments[len(frame)].encode())


def _fields(column: "pd.Series[Any]", delimiter: str) -> pa.Array:
    text = entry_text(column)
    if is_numeric(column) or not holds_any(text, f'-=+@\t"\r\n{delimiter}'):
        return text
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary
    runs = pc.match_substring_regex(distinct, _FORMULA)
    if pc.any(runs).as_py():
        runs = pc.and_not(runs, pc.match_substring_regex(distinct, _NUMBER))
        distinct = pc.if_else(runs, joined("'", distinct), distinct)
    if holds_any(distinct, f'"\r\n{delimiter}'):
        splits = pc.match_substring_regex(distinct, f'["\r\n{delimiter}]')
        quoted = joined('"', pc.replace_substring(distinct, '"', '""'), '"')
        distinct = pc.if_else(splits, quoted, distinct)
    return distinct.take(encoded.indices)
