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

from borderfield._base.errors import InputError
from borderfield._io.tables.table import as_text, content_of, is_numeric
from borderfield._io.writers.entries import (
    blocks_of,
    finite_text,
    is_flag,
    joined,
    literal,
    rewritten,
)
from borderfield._io.writers.results import DB_DECIMALS, POSITION_DECIMALS, decimals_of
from borderfield._model.result_columns import ABOUT_SHEET

MAX_SHEET_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LARGEST_EXACT_INTEGER = 10**15
_WIDEST_COLUMN = 80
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
    **{f"{n} decimals": {"num_format": "0." + "0" * n} for n in (DB_DECIMALS, POSITION_DECIMALS)},
    **{verdict: {**style, "indent": 1} for verdict, style in _VERDICT_STYLES.items()},
}
# Characters that XML cannot hold are escaped as _xHHHH_, and so is text that looks like an escape.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NEEDS_ESCAPE = r"[&<>\x00-\x1f\x{fffe}\x{ffff}]|_x"


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    sheets = {title: _fit_for_excel(frame, path.name) for title, frame in sheets.items()}
    parts = {f"xl/worksheets/sheet{n}.xml": title for n, title in enumerate(sheets, start=1)}
    with (
        zipfile.ZipFile(_empty_workbook(sheets)) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in empty.namelist():
            if name not in parts:
                book.writestr(name, empty.read(name))
                continue
            frame = sheets[parts[name]]
            before, samples, after = re.split("</?sheetData>", empty.read(name).decode())
            styles = dict(zip(_STYLES, re.findall(r' s="(\d+)"', samples), strict=True))
            wraps = parts[name] == ABOUT_SHEET
            if wraps:
                styles["text"] = styles["paragraph"]
            last_entry = f"{xl_col_to_name(frame.shape[1] - 1)}{len(frame) + 1}"
            before = re.sub('(<dimension ref=")[^"]*', rf"\1A1:{last_entry}", before)
            # Only a sheet that may pass 2 GiB gets ZIP64, which not every reader takes.
            is_huge = frame.size * 100 + 5 * frame.memory_usage().sum() > 2**31
            with book.open(name, "w", force_zip64=bool(is_huge)) as part:
                part.write(f"{before}<sheetData>".encode())
                part.writelines(_rows(frame, styles, wraps=wraps))
                part.write(f"</sheetData>{after}".encode())


def _fit_for_excel(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Validate Excel's size limits, and turn into text what it cannot hold as a number or flag."""
    if len(frame) > MAX_SHEET_ROWS:
        raise InputError(
            f"cannot write {name}: an Excel sheet holds {MAX_SHEET_ROWS:,} rows, and there are "
            f"{len(frame):,}. Write CSV or Parquet"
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


def _empty_workbook(sheets: Mapping[str, pd.DataFrame]) -> io.BytesIO:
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
            sheet.freeze_panes(1, 1)
            if title != ABOUT_SHEET:
                sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
            sheet.repeat_rows(0)
            sheet.set_landscape()
    return content


def _rows(frame: pd.DataFrame, styles: Mapping[str, str], *, wraps: bool) -> Iterator[memoryview]:
    letters = [xl_col_to_name(index) for index in range(frame.shape[1])]
    headers = pa.array(list(map(str, frame.columns)), pa.large_string())
    heading = _text_entries(pa.array(letters, headers.type), "1", styles["heading"], headers)
    yield memoryview(f'<row r="1">{"".join(heading.to_pylist())}</row>'.encode())
    for rows, block in blocks_of(frame):
        numbers = pa.array(np.arange(rows.start, rows.stop) + 2).cast(pa.large_string())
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
