"""A workbook, and tables on its sheets, set up for the screen and for paper."""

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from borderfield._base.dates import document_time
from borderfield._base.decibels import AT_LEAST, SHOWN_DECIMALS, rounded_margin
from borderfield._base.errors import InputError
from borderfield._base.version import __version__
from borderfield._io.tables.layout import Layout
from borderfield._io.tables.table import as_text, is_numeric
from borderfield._io.writers.entries import is_flag
from borderfield._io.writers.excel.bulk import BulkSheet, Formats
from borderfield._io.writers.excel.styles import STYLES, ColumnStyle

MAX_SHEET_ROWS = 1_048_575
# A table with more rows than this goes the quick way of bulk.py.
BULK_FROM_ROWS = 1000
_LONGEST_TEXT = 32_767
_LARGEST_EXACT_INTEGER = 10**15
_MOST_FROZEN_ROWS = 10  # More would leave no room on the screen for the table.
_A4 = 9
# Widths are in characters, and heights in points.
_WIDEST_COLUMN, _NUMBER_WIDTH, _PAGE_WIDTH = 60, 7, 235
_HEADING_SCALE = 0.82
_LINE_HEIGHT, _HIGHEST_ROW = 13.5, 409


class Book:
    """Rows and columns count from 0, and styles are the names in styles.py."""

    def __init__(self, book: Any, name: str, footer: str) -> None:
        self._name, self._footer, self._book = name, footer, book
        self._formats = {style: book.add_format(dict(own)) for style, own in STYLES.items()}

    def add_sheet(self, title: str, *, landscape: bool = True, header: str = "") -> BulkSheet:
        sheet: BulkSheet = self._book.add_worksheet(title, BulkSheet)
        sheet.set_paper(_A4)
        if landscape:
            sheet.set_landscape()
        sheet.set_margins(left=0.45, right=0.45, top=0.7, bottom=0.7)
        sheet.set_header(header and f"&L{header}")
        sheet.set_footer(f"&L{self._footer}&C&A&RPage &P of &N")
        sheet.fit_to_pages(1, 0)
        # Excel would flag every id and clause that looks like a number.
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def write(self, sheet: BulkSheet, row: int, column: int, value: Any, style: str) -> None:
        """An entry without a value, or with an infinite one, is left empty."""
        own = self._formats[style]
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value, own)
        elif not isinstance(value, str):
            if pd.notna(value) and math.isfinite(value):
                sheet.write_number(row, column, value, own)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # In one piece, XlsxWriter would take this for its own markup.
            sheet.write_rich_string(row, column, value[0], value[1], value[2:], own)
        elif value:
            sheet.write_string(row, column, value, own)

    def write_across(
        self, sheet: BulkSheet, row: int, columns: range, text: str, style: str
    ) -> None:
        sheet.merge_range(row, columns[0], row, columns[-1], "", self._formats[style])
        self.write(sheet, row, columns[0], text, style)

    def write_data(
        self,
        sheet: BulkSheet,
        frame: pd.DataFrame,
        styles: Mapping[str, ColumnStyle],
        layout: Layout | None = None,
        printed_columns: int | None = None,
    ) -> None:
        """A table to filter and sort. `layout` has the titles and units of the one it came from."""
        layout = layout or Layout()
        top = [*(aside.entries for aside in layout.titles), *layout.header_rows(frame.columns)]
        frame = self._fit_for_excel(frame, len(top))
        for row, entries in enumerate(top):
            for column, text in enumerate(entries):
                is_title = row < len(layout.titles)
                style = "text" if is_title else _heading_style(frame.iloc[:, column])
                self.write(sheet, row, column, text, style)
        self._write_body(sheet, frame, len(top), styles)

        widths = [_width(str(name), column) for name, column in frame.items()]
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        # The filters' buttons go under the names, so that they hide none of them.
        sheet.set_row(len(top) - 1, 2 * _LINE_HEIGHT + 3)
        last_row = len(top) - 1 + len(frame)
        sheet.autofilter(len(top) - 1, 0, last_row, len(widths) - 1)
        sheet.freeze_panes(len(top) if len(top) <= _MOST_FROZEN_ROWS else 0, 1)

        printed = widths[:printed_columns]
        sheet.print_area(0, 0, last_row, len(printed) - 1)
        sheet.fit_to_pages(math.ceil(sum(printed) / _PAGE_WIDTH), 0)
        sheet.repeat_rows(0, len(top) - 1)
        sheet.repeat_columns(0)
        sheet.print_across()
        self._rule(sheet, len(top), frame)

    def write_list(
        self,
        sheet: BulkSheet,
        frame: pd.DataFrame,
        widths: Sequence[int],
        styles: Mapping[str, ColumnStyle] | None = None,
        first_row: int = 0,
    ) -> None:
        """A short table to read, whose text is wrapped to the columns' widths."""
        frame = self._fit_for_excel(frame, first_row + 1)
        texts = [str(name) for name, column in frame.items() if not is_numeric(column)]
        styles = dict.fromkeys(texts, "paragraph") | dict(styles or {})
        for index, (name, column) in enumerate(frame.items()):
            sheet.set_column(index, index, widths[index])
            self.write(sheet, first_row, index, name, _heading_style(column))
        self._write_entries(sheet, frame, first_row + 1, self._formats_of(frame, styles))
        rows = [tuple(frame.columns), *frame.itertuples(index=False)]
        for row, entries in enumerate(rows, start=first_row):
            lines = (
                line_count(entry, width) if isinstance(entry, str) else 1
                for entry, width in zip(entries, widths, strict=True)
            )
            set_lines(sheet, row, max(lines))
        sheet.repeat_rows(first_row)
        sheet.hide_gridlines(2)
        self._rule(sheet, first_row + 1, frame)

    def _rule(self, sheet: BulkSheet, first_row: int, frame: pd.DataFrame) -> None:
        """A faint line under each row, also under its empty entries, for the eye to follow."""
        if len(frame):
            always = {"type": "formula", "criteria": "=TRUE", "format": self._formats["rule"]}
            sheet.conditional_format(
                first_row, 0, first_row + len(frame) - 1, frame.shape[1] - 1, always
            )

    def _write_body(
        self, sheet: BulkSheet, frame: pd.DataFrame, row: int, styles: Mapping[str, ColumnStyle]
    ) -> None:
        named = self._formats_of(frame, styles)
        if len(frame) <= BULK_FROM_ROWS:
            self._write_entries(sheet, frame, row, named)
        else:
            formats = [([self._formats[name] for name in names], rows) for names, rows in named]
            sheet.end_with(frame, row, formats)

    def _write_entries(
        self, sheet: BulkSheet, frame: pd.DataFrame, first_row: int, styles: Sequence[Formats]
    ) -> None:
        for index, (names, of_row) in enumerate(styles):
            for row, value in enumerate(frame.iloc[:, index].tolist()):
                self.write(sheet, first_row + row, index, value, names[of_row[row]])

    @staticmethod
    def _formats_of(frame: pd.DataFrame, styles: Mapping[str, ColumnStyle]) -> list[Formats]:
        found: list[Formats] = []
        for name, column in frame.items():
            plain = "flag" if is_flag(column) else "number" if is_numeric(column) else "text"
            names, of_row = np.unique(styles.get(str(name), plain), return_inverse=True)
            found.append((names.tolist(), np.broadcast_to(of_row, len(frame))))
        return found

    def _fit_for_excel(self, frame: pd.DataFrame, top_rows: int) -> pd.DataFrame:
        """Validate Excel's limits, and turn into text what it cannot hold as a number or flag."""
        validate_row_count(self._name, len(frame) + top_rows - 1)
        frame = frame.reset_index(drop=True)
        for header, column in frame.items():
            is_long = column.dtype.kind in "iu" and (column.abs() >= _LARGEST_EXACT_INTEGER).any()
            if is_long or not (is_numeric(column) or is_flag(column)):
                frame[header] = pd.Series(as_text(column), dtype="str")
            if _longest(frame[header]) > _LONGEST_TEXT:
                raise InputError(
                    f"cannot write {self._name}: column {header!r} has a text of more than the "
                    f"{_LONGEST_TEXT:,} characters that Excel holds in one entry. "
                    "Write CSV or Parquet"
                )
        return frame


def validate_row_count(file_name: str, count: int) -> None:
    if count > MAX_SHEET_ROWS:
        raise InputError(
            f"cannot write {file_name}: an Excel sheet holds {MAX_SHEET_ROWS:,} rows, and there "
            f"are {count:,}. Write CSV or Parquet"
        )


@contextmanager
def new_book(path: Path, title: str) -> Iterator[Book]:
    """The workbook is saved at the end of the block. Its parts are drafted beside `path`."""
    made = document_time()
    program = f"borderfield {__version__}"
    font = {"font_name": "Arial", "font_size": 10}
    book = xlsxwriter.Workbook(
        path, {"tmpdir": path.parent, "use_zip64": True, "default_format_properties": font}
    )
    book.set_properties({"title": title, "author": program, "created": made})
    yield Book(book, path.name, f"{program}, {made.date()}")
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None
    if any(sheet.unwritten for sheet in book.worksheets()):
        raise InputError(
            f"cannot write {path.name}: XlsxWriter {xlsxwriter.__version__} would leave out the "
            "rows of a long table. Write CSV or Parquet"
        )


# These columns of a mitigated table tell its margins, and which are bounds.
_MARGIN, _IS_BOUND = "remedy_margin_before_db", "remedy_margin_is_bound"


def write_table_workbook(
    frame: pd.DataFrame, path: Path, title: str, layout: Layout | None = None
) -> None:
    with new_book(path, title) as book:
        styles: dict[str, ColumnStyle] = {}
        if (
            _MARGIN in frame
            and _IS_BOUND in frame
            and is_flag(frame[_IS_BOUND])
            and is_numeric(frame[_MARGIN])
        ):
            is_bound = frame[_IS_BOUND].to_numpy(bool, na_value=False)
            margin_db = frame[_MARGIN].to_numpy(float, na_value=np.nan)
            outward_db = rounded_margin(margin_db, is_bound, SHOWN_DECIMALS)
            frame = frame.assign(**{_MARGIN: np.where(is_bound, outward_db, margin_db)})
            styles[_MARGIN] = np.where(is_bound, AT_LEAST, "level")
        book.write_data(book.add_sheet(title), frame, styles, layout)


def line_count(text: str, width: int) -> int:
    """Not every spreadsheet program fits a row to its wrapped text, so the lines are counted."""
    return sum(len(textwrap.wrap(line, width)) or 1 for line in text.split("\n"))


def set_lines(sheet: BulkSheet, row: int, count: int) -> None:
    sheet.set_row(row, min(count * _LINE_HEIGHT + 2, _HIGHEST_ROW))


def _heading_style(column: "pd.Series[Any]") -> str:
    return "number heading" if is_numeric(column) and not is_flag(column) else "heading"


def _width(name: str, column: "pd.Series[Any]") -> int:
    return min(max(math.ceil(_HEADING_SCALE * len(name)), _longest(column)) + 3, _WIDEST_COLUMN)


def _longest(column: "pd.Series[Any]") -> int:
    if is_numeric(column) or is_flag(column):
        return _NUMBER_WIDTH + 2 * str(column.name).endswith(("lat", "lon"))
    return pc.max(pc.utf8_length(as_text(column))).as_py() or 0
