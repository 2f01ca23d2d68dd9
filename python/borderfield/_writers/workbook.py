"""Excel workbooks. Text is always written as text, never as a formula or a link."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from borderfield._errors import InputError
from borderfield._readers import Cells
from borderfield._readers.table import as_text
from borderfield._result_columns import COORDINATE_SHEET, RESULTS_SHEET, ZONES
from borderfield._writers.arrow import to_arrow
from borderfield._writers.results import DB_DECIMALS, POSITION_DECIMALS, decimals_of

MAX_SHEET_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_LARGEST_EXACT_INTEGER = 10**15
_ROWS_AT_ONCE = 20_000
_WIDEST_COLUMN = 60
_VERDICT_COLOURS = {
    "clear": ("#D5EBDD", "#14532D"),
    "coordinate": ("#FBD9B5", "#7C2D12"),
    "not_applicable": ("#E5E7EB", "#374151"),
    "error": ("#B91C1C", "#FFFFFF"),
}
# What the other administration needs to repeat the calculation; none of the user's own columns.
_SENT_VALUES = (
    *("lat", "lon", "height_m", "effective_height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm"),
    *("azimuth_deg", "h_beamwidth_deg", "v_beamwidth_deg", "electrical_tilt_deg"),
    *("mechanical_tilt_deg", "antenna", "technology", "pci", "operation"),
)
_SENT_RESULTS = (
    *("verdict", "margin_db", "clause"),
    *(f"{zone}_{part}" for zone in ZONES for part in ("dbuvm", "limit_dbuvm", "lat", "lon")),
    *(f"{zone}_is_bound" for zone in ZONES),
    *("terrain", "pci_verdict", "agreement"),
)


def result_sheets(
    table: pd.DataFrame, cells: Cells, about: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    values = cells.values[list(_SENT_VALUES)].round(
        {"lat": POSITION_DECIMALS, "lon": POSITION_DECIMALS, "eirp_dbm": DB_DECIMALS}
    )
    sent = pd.concat(
        [table[["cell_id", "country"]], values, table[[n for n in _SENT_RESULTS if n in table]]],
        axis=1,
    )
    return {
        RESULTS_SHEET: table,
        COORDINATE_SHEET: sent[table["verdict"] == "coordinate"],
        "About": pd.DataFrame({"item": list(about), "value": list(about.values())}, dtype="str"),
    }


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    tables = {title: _fit_for_excel(frame, path.name) for title, frame in sheets.items()}
    content = io.BytesIO()
    options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
    try:
        with xlsxwriter.Workbook(content, options) as book:
            for title, table in tables.items():
                _write_sheet(book, title, table)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from error
    path.write_bytes(content.getbuffer())


def _fit_for_excel(frame: pd.DataFrame, name: str) -> pa.Table:
    if len(frame) > MAX_SHEET_ROWS:
        raise InputError(
            f"cannot write {name}: an Excel sheet holds {MAX_SHEET_ROWS:,} rows, and there are "
            f"{len(frame):,}. Write CSV or Parquet"
        )
    table = to_arrow(frame.replace([np.inf, -np.inf], np.nan))
    for index, (header, column) in enumerate(frame.items()):
        is_long = column.dtype.kind in "iu" and (column.abs() >= _LARGEST_EXACT_INTEGER).any()
        if is_long or column.dtype.kind == "M":
            table = table.set_column(index, header, as_text(column))
        elif pa.types.is_large_string(table[index].type) and _longest(table[index]) > _LONGEST_TEXT:
            raise InputError(
                f"cannot write {name}: column {header!r} has a text of more than the "
                f"{_LONGEST_TEXT:,} characters that an Excel cell holds. Write CSV or Parquet"
            )
    return table


def _longest(text: pa.ChunkedArray) -> int:
    return pc.max(pc.utf8_length(text)).as_py() or 0


def _write_sheet(book: Any, title: str, table: pa.Table) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "bg_color": "#1F3A5F", "font_color": "#FFFFFF"})
    verdicts = {
        verdict: book.add_format({"bg_color": fill, "font_color": ink})
        for verdict, (fill, ink) in _VERDICT_COLOURS.items()
    }

    def write_text(row: int, column: int, text: str, style: Any = None) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own rich-text markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        elif text:
            sheet.write_string(row, column, text, style)

    def write_verdict(row: int, column: int, text: str) -> None:
        write_text(row, column, text, verdicts.get(text))

    writers = []
    for index, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        style = {}
        if pa.types.is_large_string(column.type):
            writers.append(write_verdict if name == "verdict" else write_text)
            longest = _longest(column)
            style = {"num_format": "@", "text_wrap": title == "About", "valign": "top"}
        else:
            is_flag = pa.types.is_boolean(column.type)
            writers.append(sheet.write_boolean if is_flag else sheet.write_number)
            longest = 9
            if decimals := decimals_of(name):
                style = {"num_format": "0." + "0" * decimals}
        width = min(max(len(name) + 4, longest + 2), _WIDEST_COLUMN)
        sheet.set_column(index, index, width, book.add_format(style))
        write_text(0, index, name, heading)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), table.num_columns - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = (column.to_pylist() for column in table.slice(start, _ROWS_AT_ONCE).columns)
        for row, entries in enumerate(zip(*columns, strict=True), start=start + 1):
            for index, entry in enumerate(entries):
                if entry is not None:
                    writers[index](row, index, entry)
