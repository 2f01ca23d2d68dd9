"""CSV and other delimited text. Arrow splits the regular lines, and Python the irregular ones."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from borderfield._base.errors import InputError
from borderfield._base.text import decode_with_encoding, usual_line_end
from borderfield._base.types import Ints
from borderfield._io.tables.header_row import find_header, refuse_rows_above
from borderfield._io.tables.layout import Aside, Layout
from borderfield._io.tables.table import (
    HEADER_SEARCH_ROWS,
    MAX_LINE_BYTES,
    SURE_HEADER_SCORE,
    HeaderScore,
    Table,
    frame_of,
    mask_of,
    refuse_oversize,
)
from borderfield._model.result_columns import UNREAD_LINE

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_SEP_LINE = re.compile(r'\s*"?sep=([^\w"\n])"?[,;\t ]*\n', re.IGNORECASE | re.ASCII)
_HEAD_CHARACTERS = 2 * MAX_LINE_BYTES
# The apostrophe that keeps a spreadsheet from running text as a formula.
_GUARDED = r"^'('*\s*[-=+@\t\r])"


class _Record(NamedTuple):
    first_line: int  # Lines are counted from 0 here, but from 1 in messages.
    line_count: int
    fields: list[str]
    fault: str = ""


def read_delimited(data: bytes, name: str, score: HeaderScore) -> Table:
    text, encoding = decode_with_encoding(data, name)
    if not text or text.isspace():
        raise InputError(f"{name} is empty")
    head = text[:_HEAD_CHARACTERS].split("\n", 2 * HEADER_SEARCH_ROWS)[:-1] or [text]
    declared = _SEP_LINE.match(text)
    present = "".join(mark for mark in _DELIMITERS if any(mark in line for line in head))
    delimiter, header = _find_layout(head, declared[1] if declared else present or ",", score)
    refuse_oversize(name, columns=len(header.fields))
    above = list(_records(head, delimiter, range(header.first_line)))
    # If split at spaces, a title with a date has enough numbers to be mistaken for a row of data.
    if delimiter != " ":
        placed = ((f"line {row.first_line + 1}", row.fields) for row in above)
        refuse_rows_above(name, placed, f"line {header.first_line + 1}")
    untitled_lines = declared[0].count("\n") if declared else 0
    layout = Layout(
        [_aside(row, head, delimiter) for row in above if row.first_line >= untitled_lines],
        line_end=usual_line_end(data, encoding),
        declares_delimiter=bool(declared),
    )
    headers = [re.sub(_GUARDED, r"\1", field.strip()) for field in header.fields]

    skipped = header.first_line + header.line_count
    body = text[sum(len(line) + 1 for line in head[:skipped]) :].rstrip("\n")
    unread_rows: dict[int, str] = {}
    columns = _split_regular(body, delimiter, len(headers))
    if columns is not None:
        lines = np.arange(len(columns[0]))
    else:
        columns, lines, unread_rows, comments = _split_irregular(body, delimiter, headers)
        layout.comments = {line + skipped + 1: comment for line, comment in comments.items()}
        if unread_rows:
            headers.append(UNREAD_LINE)
    if "'" in body:
        columns = [pc.replace_substring_regex(column, _GUARDED, r"\1") for column in columns]

    separated = _DELIMITERS.get(delimiter, repr(delimiter))
    notes = []
    if (encoding, delimiter, header.first_line) != ("utf-8", ",", 0):
        notes.append(
            f"Read as {encoding.removesuffix('-sig').upper()} text, separated by {separated}, "
            f"with the header on line {header.first_line + 1}."
        )
    frame = frame_of(headers, (pd.Series(column, dtype="str") for column in columns))
    return Table(
        frame,
        headers,
        name,
        lines + skipped + 1,
        "line",
        notes,
        unread_rows,
        delimiter=delimiter,
        encoding=encoding,
        layout=layout,
    )


def _aside(record: _Record, lines: list[str], delimiter: str) -> Aside:
    text = "\n".join(lines[record.first_line : record.first_line + record.line_count])
    entries = [re.sub(_GUARDED, r"\1", e) for e in ([text] if delimiter == " " else record.fields)]
    return Aside(entries, None if record.fault else text)


def _find_layout(lines: list[str], delimiters: str, score: HeaderScore) -> tuple[str, _Record]:
    """The delimiter and the header line that name the most columns."""
    layouts: list[tuple[tuple[int, int], int, str, _Record]] = []
    for delimiter in delimiters:
        first = next(_records(lines, delimiter, [0]))
        if len(first.fields) >= SURE_HEADER_SCORE and score(first.fields) == len(first.fields):
            return delimiter, first  # No row could name more.
    for delimiter in delimiters:
        if delimiter == " " and layouts and max(layouts)[0] >= (2, 0):
            break  # Spaces are a last resort, as headers and titles are full of them.
        records = list(islice(_records(lines, delimiter, range(len(lines))), HEADER_SEARCH_ROWS))
        index, merit = find_header([record.fields for record in records], score)
        if delimiter != " " or merit[0] >= 2 or not layouts:
            layouts.append((merit, -len(layouts), delimiter, records[index]))
    return max(layouts)[2:]


def _split_regular(body: str, delimiter: str, width: int) -> list[pa.ChunkedArray] | None:
    """The columns, if each line is one row of the header's width."""
    if delimiter == " " or not delimiter.isascii() or body.startswith(' "'):
        return None
    if '"' in body and (f'{delimiter} "' in body or '\n "' in body):
        return None
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode() + b"\n"),
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=16 * MAX_LINE_BYTES, use_threads=False
            ),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    # Only a quoted entry can hold a line break, and join two lines into one row.
    if '"' in body and (
        len(table) != body.count("\n") + 1 or "\n" in table.columns[-1][-1].as_py()
    ):
        return None
    return list(table.columns)


def _split_irregular(
    body: str, delimiter: str, headers: list[str]
) -> tuple[list[pa.Array], Ints, dict[int, str], dict[int, Aside]]:
    """The columns, each row's line, the unread rows, and the comments by their lines.

    The text of the unread rows goes into a last column.
    """
    lines = body.split("\n")
    width = len(headers)
    named_width = max((index + 1 for index, header in enumerate(headers) if header), default=0)
    # For speed, Python splits only the lines with quotes or with the wrong number of fields.
    text = pa.array(lines, pa.large_string())
    is_plain = pc.count_substring(text, delimiter).to_numpy() == width - 1
    is_plain &= ~mask_of(pc.match_substring(text, '"')) & (delimiter != " ")
    records, comments = [], {}
    for record in _records(lines, delimiter, np.flatnonzero(~is_plain).tolist(), width):
        is_plain[record.first_line : record.first_line + record.line_count] = False
        if _is_comment(record, named_width):
            comments[record.first_line] = _aside(record, lines, delimiter)
        elif record.fault or "".join(record.fields).strip():
            records.append(record)
    counts = Counter({width: int(is_plain.sum())})
    counts.update(len(record.fields) for record in records)
    usual = max(counts, key=counts.__getitem__)

    unread_rows, unread = {}, [""] * len(records)
    for index, (first, line_count, fields, fault) in enumerate(records):
        count = len(fields)
        # A field too many or too few shifts the values, unless all rows end in spare delimiters.
        fits = named_width <= count <= width or (
            count == usual > width and not "".join(fields[width:]).strip()
        )
        if fault or not fits:
            unread_rows[first] = fault or _miscount(count, width, delimiter)
            unread[index] = "\n".join(lines[first : first + line_count])
        fields.extend([""] * (width - count))

    plain = pc.split_pattern(text.filter(pa.array(is_plain)), delimiter).flatten()
    odd = pa.array([field for record in records for field in record.fields[:width]], text.type)
    first_lines = np.array([record.first_line for record in records], dtype=np.int64)
    first_lines = np.concatenate([np.flatnonzero(is_plain), first_lines])
    order = np.argsort(first_lines, kind="stable")
    first_lines = first_lines[order]
    entries = pa.concat_arrays([plain, odd])
    columns = [entries.take(order * width + index) for index in range(width)]
    if unread_rows:
        columns.append(pa.array([""] * int(is_plain.sum()) + unread, text.type).take(order))
    rows = np.searchsorted(first_lines, list(unread_rows)).tolist()
    return columns, first_lines, dict(zip(rows, unread_rows.values(), strict=True)), comments


def _is_comment(record: _Record, width: int) -> bool:
    return len(record.fields) < width / 2 and "".join(record.fields[:1]).startswith("#")


def _miscount(count: int, width: int, delimiter: str) -> str:
    noun = "field" if count == 1 else "fields"
    cause = f"{count} {noun} where the header has {width}"
    if count > width and delimiter == ",":
        return f"{cause} (a decimal comma or a comma in a name needs quotes)"
    return cause


def _records(
    lines: list[str], delimiter: str, numbers: Iterable[int], width: int = 3
) -> Iterator[_Record]:
    """Split these lines into fields. A stray quote spoils its own line, and swallows no other."""
    unread_from = 0
    for number in numbers:
        if number < unread_from:
            continue
        line = lines[number]
        if '"' in line:
            record = _quoted_record(lines, number, delimiter, width)
        else:
            record = _Record(number, 1, line.split() if delimiter == " " else line.split(delimiter))
        unread_from = number + record.line_count
        yield record


def _quoted_record(lines: list[str], first: int, delimiter: str, width: int) -> _Record:
    following = (lines[index] + "\n" for index in range(first, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        fields = next(reader)
        spanned = lines[first : first + reader.line_num]
        if len(spanned) == 1 or sum(line.count(delimiter) >= width - 1 for line in spanned) < 2:
            return _Record(first, len(spanned), fields)
    except csv.Error:
        pass
    try:  # Text after a closing quote is harmless.
        fields = next(csv.reader([lines[first] + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        return _Record(first, 1, lines[first].split(delimiter), str(error))
    if not fields[-1].endswith("\n"):
        return _Record(first, 1, fields)
    return _Record(first, 1, lines[first].split(delimiter), 'a quote (") is never closed')
