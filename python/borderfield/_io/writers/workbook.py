"""Excel workbooks. Text is always written as text, never as a formula or a link.

XlsxWriter makes the workbook with its styles and empty sheets. The rows are put in afterwards, a
column at a time, since writing them entry by entry takes minutes for a national network.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from borderfield._base.decibels import STORED_DECIMALS
from borderfield._base.errors import InputError
from borderfield._io.tables.layout import Layout
from borderfield._io.tables.table import as_text, content_of, is_numeric
from borderfield._io.writers.entries import (
    blocks_of,
    finite_text,
    is_flag,
    joined,
    literal,
    rewritten,
)
from borderfield._io.writers.results import POSITION_DECIMALS, decimals_of
from borderfield._model.result_columns import ABOUT_SHEET

MAX_SHEET_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LARGEST_EXACT_INTEGER = 10**15
_WIDEST_COLUMN = 80
_MOST_FROZEN_ROWS = 10  # More would leave no room on the screen for the table.
_LINE_POINTS = 15
_HIGHEST_ROW_POINTS = 409
_VERDICT_STYLES = {
    "clear": {"bg_color": "#D5EBDD", "font_color": "#14532D"},
    "coordinate": {"bg_color": "#FBD9B5", "font_color": "#7C2D12"},
    "not_applicable": {"bg_color": "#E5E7EB", "font_color": "#374151"},
    "error": {"bg_color": "#B91C1C", "font_color": "#FFFFFF"},
}
_STYLES: dict[str, Mapping[str, object]] = {
    "heading": {"bold": True, "bg_color": "#1F3A5F", "font_color": "#FFFFFF", "indent": 1},
    "text": {"num_format": "@", "indent": 1},
    "paragraph": {"text_wrap": True, "valign": "top", "align": "left", "indent": 1},
    **{
        f"{n} decimals": {"num_format": "0." + "0" * n}
        for n in (STORED_DECIMALS, POSITION_DECIMALS)
    },
    **{verdict: {**style, "indent": 1} for verdict, style in _VERDICT_STYLES.items()},
}
# Characters that XML cannot hold are escaped as _xHHHH_, and so is text that looks like an escape.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NEEDS_ESCAPE = r"[&<>\x00-\x1f\x{fffe}\x{ffff}]|_x"


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], path: Path, layout: Layout | None = None
) -> None:
    """`layout` gives the titles and units of the workbook that a table came from."""
    layout = layout or Layout()
    tops = {
        title: [*(aside.entries for aside in layout.titles), *layout.header_rows(frame.columns)]
        for title, frame in sheets.items()
    }
    sheets = {
        title: _fit_for_excel(frame, path.name, len(tops[title])) for title, frame in sheets.items()
    }
    parts = {f"xl/worksheets/sheet{n}.xml": title for n, title in enumerate(sheets, start=1)}
    with (
        zipfile.ZipFile(_empty_workbook(sheets, tops)) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in empty.namelist():
            if name not in parts:
                book.writestr(name, empty.read(name))
                continue
            frame, top = sheets[parts[name]], tops[parts[name]]
            before, samples, after = re.split("</?sheetData>", empty.read(name).decode())
            styles = dict(zip(_STYLES, re.findall(r' s="(\d+)"', samples), strict=True))
            wraps = parts[name] == ABOUT_SHEET
            if wraps:
                styles["text"] = styles["paragraph"]
            last_entry = f"{xl_col_to_name(max(map(len, top)) - 1)}{len(top) + len(frame)}"
            before = re.sub('(<dimension ref=")[^"]*', rf"\1A1:{last_entry}", before)
            # Only a sheet that may pass 2 GiB gets ZIP64, which not every reader takes.
            is_huge = frame.size * 100 + 5 * frame.memory_usage().sum() > 2**31
            with book.open(name, "w", force_zip64=bool(is_huge)) as part:
                part.write(f"{before}<sheetData>".encode())
                part.writelines(_top_rows(top, len(layout.titles), styles))
                part.writelines(_rows(frame, len(top) + 1, styles, wraps=wraps))
                part.write(f"</sheetData>{after}".encode())


def _fit_for_excel(frame: pd.DataFrame, name: str, top_rows: int) -> pd.DataFrame:
    """Validate Excel's size limits, and turn into text what it cannot hold as a number or flag."""
    if (count := len(frame) + top_rows - 1) > MAX_SHEET_ROWS:
        raise InputError(
            f"cannot write {name}: an Excel sheet holds {MAX_SHEET_ROWS:,} rows, and there are "
            f"{count:,}. Write CSV or Parquet"
        )
    frame = frame.reset_index(drop=True)
    for header, column in frame.items():
        is_long = column.dtype.kind in "iu" and (column.abs() >= _LARGEST_EXACT_INTEGER).any()
        if is_long or not (is_numeric(column) or is_flag(column)):
            frame[header] = pd.Series(as_text(column), dtype="str")
        if _longest(frame[header]) > _LONGEST_TEXT:
            raise InputError(
                f"cannot write {name}: column {header!r} has a text of more than the "
                f"{_LONGEST_TEXT:,} characters that Excel holds in one entry. Write CSV or Parquet"
            )
    return frame


def _longest(column: "pd.Series[Any]") -> int:
    if is_numeric(column) or is_flag(column):
        return 9
    return pc.max(pc.utf8_length(as_text(column))).as_py() or 0


def _empty_workbook(
    sheets: Mapping[str, pd.DataFrame], tops: Mapping[str, list[list[str]]]
) -> io.BytesIO:
    """A workbook without data. Each sheet has one blank entry per style, to show its index."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        styles = [book.add_format(dict(style)) for style in _STYLES.values()]
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            for index, style in enumerate(styles):
                sheet.write_blank(0, index, None, style)
            for index, (name, column) in enumerate(frame.items()):
                width = max(len(str(name)) + 5, _longest(column) + 3)
                sheet.set_column(index, index, min(width, _WIDEST_COLUMN))
            last_top = len(tops[title]) - 1
            sheet.freeze_panes(last_top + 1 if last_top < _MOST_FROZEN_ROWS else 0, 1)
            if title != ABOUT_SHEET:
                sheet.autofilter(last_top, 0, last_top + len(frame), frame.shape[1] - 1)
            sheet.repeat_rows(0, last_top)
            sheet.set_landscape()
    return content


def _top_rows(top: list[list[str]], title_count: int, styles: Mapping[str, str]) -> Iterator[bytes]:
    """The titles, the header and the units."""
    for number, row in enumerate(top, start=1):
        style = styles["heading" if number > title_count else "text"]
        filled = {xl_col_to_name(i): text for i, text in enumerate(row) if text}
        letters, texts = (
            pa.array(list(part), pa.large_string()) for part in (filled, filled.values())
        )
        entries = _text_entries(letters, str(number), style, texts).to_pylist()
        yield f'<row r="{number}">{"".join(entries)}</row>'.encode()


def _rows(
    frame: pd.DataFrame, first_number: int, styles: Mapping[str, str], *, wraps: bool
) -> Iterator[memoryview]:
    letters = [xl_col_to_name(index) for index in range(frame.shape[1])]
    for rows, block in blocks_of(frame):
        numbers = pa.array(np.arange(rows.start, rows.stop) + first_number).cast(pa.large_string())
        entries = (
            _entries(letter, numbers, column, styles)
            for letter, (_, column) in zip(letters, block.items(), strict=True)
        )
        height = _row_heights(block.iloc[:, -1]) if wraps else ""
        yield content_of(joined('<row r="', numbers, '"', height, ">", *entries, "</row>"))


def _row_heights(paragraphs: "pd.Series[str]") -> pa.Array:
    """Explicit row heights, since not every spreadsheet program fits a row to its wrapped text."""
    lines = paragraphs.str.len() // _WIDEST_COLUMN + paragraphs.str.count("\n") + 1
    points = (lines * _LINE_POINTS).clip(upper=_HIGHEST_ROW_POINTS)
    return joined(' ht="', as_text(points), '" customHeight="1"')


def _entries(
    letter: str, numbers: pa.Array, column: "pd.Series[Any]", styles: Mapping[str, str]
) -> pa.Array:
    text = finite_text(column)
    if is_flag(column):
        digit = pc.if_else(pc.equal(text, "true"), literal("1"), literal("0"))
        entries = joined(f'<c r="{letter}', numbers, '" t="b"><v>', digit, "</v></c>")
    elif is_numeric(column):
        style = styles.get(f"{decimals_of(str(column.name))} decimals", "0")
        entries = joined(f'<c r="{letter}', numbers, f'" s="{style}"><v>', text, "</v></c>")
    elif column.name == "verdict":
        coloured = pa.array([styles[verdict] for verdict in _VERDICT_STYLES], text.type)
        own = coloured.take(pc.index_in(text, pa.array(list(_VERDICT_STYLES), text.type)))
        entries = _text_entries(letter, numbers, own.fill_null(styles["text"]), text)
    else:
        entries = _text_entries(letter, numbers, styles["text"], text)
    return pc.if_else(pc.equal(text, ""), literal(""), entries)


def _text_entries(
    letter: str | pa.Array, number: str | pa.Array, style: str | pa.Array, text: pa.Array
) -> pa.Array:
    return joined(
        *('<c r="', letter, number, '" s="', style, '" t="inlineStr"><is><t xml:space="preserve">'),
        rewritten(text, _NEEDS_ESCAPE, _escaped),
        "</t></is></c>",
    )


def _escaped(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
