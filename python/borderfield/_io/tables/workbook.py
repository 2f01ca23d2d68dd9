"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._io.tables import ods, xlsx
from borderfield._io.tables.header_row import find_header, refuse_rows_above
from borderfield._io.tables.layout import Aside, Layout
from borderfield._io.tables.sheet_survey import UNCALCULATED, Survey, is_false_zero
from borderfield._io.tables.table import (
    HEADER_SEARCH_ROWS,
    Book,
    HeaderScore,
    Table,
    frame_of,
    refuse_oversize,
    value_text,
)
from borderfield._model.result_columns import ABOUT_SHEET, COORDINATE_SHEET, RESULTS_SHEET


class _Sheet(NamedTuple):
    """The rows that have entries, and where each row and column stands, counted from 0."""

    rows: list[list[Any]]
    row_places: Sequence[int]
    column_places: Sequence[int]


def open_workbook(data: bytes, name: str, score: HeaderScore) -> Book:
    import python_calamine as calamine

    surveys: dict[str, Survey] = {}
    packed = None
    with _explaining_damage(name):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            refuse_oversize(name, size=sum(member.file_size for member in archive.infolist()))
            if ods.CONTENT_PART in archive.namelist():
                surveys, packed = ods.survey_book(archive, name)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(packed or data))
    usual = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == calamine.SheetVisibleEnum.Visible
        and sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    if {RESULTS_SHEET, COORDINATE_SHEET} <= set(book.sheet_names):
        usual = [RESULTS_SHEET]

    def read(title: str) -> Table | None:
        survey, own_book = surveys.get(title, Survey()), book
        with _explaining_damage(name):
            if archive and xlsx.WORKBOOK_PART in archive.namelist():
                survey, packed = xlsx.survey_sheet(archive, title)
                refuse_oversize(name, columns=len(survey.columns))
                if packed:
                    own_book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(packed))
            sheet = _filled(own_book.get_sheet_by_name(title), survey)
        if not sheet.rows:
            return None
        table = _table_of(sheet, title, name, score)
        if title in (RESULTS_SHEET, COORDINATE_SHEET) and ABOUT_SHEET in book.sheet_names:
            with _explaining_damage(name):
                facts = book.get_sheet_by_name(ABOUT_SHEET).to_python(nrows=HEADER_SEARCH_ROWS)
            table.about = {value_text(row[0]): row[1] for row in facts if len(row) > 1}
        if count := list(survey.faults.values()).count(UNCALCULATED):
            table.notes.append(
                f"Warning: {count:,} of the formulas in sheet {title!r} were never calculated, and "
                f"are read as {UNCALCULATED}. Open the workbook, recalculate it (Ctrl+Alt+F9 in "
                "Excel, Ctrl+Shift+F9 in LibreOffice), and save it."
            )
        return table

    return Book("sheet", book.sheet_names, usual, read)


def _table_of(sheet: _Sheet, title: str, name: str, score: HeaderScore) -> Table:
    rows, numbers = sheet.rows, np.array(sheet.row_places) + 1
    head = [list(map(value_text, row)) for row in rows[:HEADER_SEARCH_ROWS]]
    top, (header_score, _) = find_header(head, score)
    try:
        refuse_oversize(name, columns=len(rows[top]))
        above = ((f"row {numbers[index]}", head[index]) for index in range(top))
        refuse_rows_above(name, above, f"row {numbers[top]}")
    except InputError as error:
        return Table.unusable(name, str(error), header_score)
    headers = [header.strip() for header in head[top]]
    body = rows[top + 1 :]
    columns = (_column([row[index] for row in body]) for index in range(len(headers)))
    frame = frame_of(headers, columns, sheet.column_places)
    notes = [f"Read sheet {title!r}, with the header in row {numbers[top]}."]
    titles = {int(numbers[index]): Aside(head[index]) for index in range(top)}
    if numbers[top] <= HEADER_SEARCH_ROWS:  # The empty rows between the titles are kept too.
        titles = {number: titles.get(number, Aside([])) for number in range(1, numbers[top])}
    layout = Layout(list(titles.values()))
    return Table(frame, headers, name, numbers[top + 1 :], notes=notes, layout=layout)


@contextmanager
def _explaining_damage(name: str) -> Iterator[None]:
    import python_calamine as calamine

    try:
        yield
    except InputError:
        raise
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        KeyError,
        OSError,
        OverflowError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(f"{name} is not a readable workbook: {error}") from None


def _filled(sheet: Any, survey: Survey) -> _Sheet:
    """A number merged over several rows, such as a site's, is copied to each."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    # Calamine leaves out the last rows and columns if they hold only entries without a value.
    row_places = survey.rows or range(max([len(rows), *(r + 1 for r, _ in survey.faults)]))
    width = max([len(rows[0]) if rows else 0, *(c + 1 for _, c in survey.faults)])
    column_places = survey.columns or range(width)
    rows += [[] for _ in range(len(row_places) - len(rows))]
    for row in rows:
        row.extend([""] * (len(column_places) - len(row)))

    def entry_at(row_place: int, column_place: int) -> object:
        top, left = _index(row_places, row_place), _index(column_places, column_place)
        return "" if top is None or left is None else rows[top][left]

    for place, formula in survey.zero_formulas.items():
        if is_false_zero(formula, entry_at):
            survey.faults[place] = UNCALCULATED
    for (row_place, column_place), text in survey.faults.items():
        top, left = _index(row_places, row_place), _index(column_places, column_place)
        if top is not None and left is not None:
            rows[top][left] = text
    for (row_place, column_place), (bottom, _) in sheet.merged_cell_ranges or []:
        top, left = _index(row_places, row_place), _index(column_places, column_place)
        if top is not None and left is not None and re.search(r"\d|^#", str(rows[top][left])):
            for row in rows[top + 1 : bisect_right(row_places, bottom)]:
                row[left] = rows[top][left]
    kept = [index for index, row in enumerate(rows) if row.count("") < len(row)]
    return _Sheet([rows[i] for i in kept], [row_places[i] for i in kept], column_places)


def _index(places: Sequence[int], place: int) -> int | None:
    index = bisect_right(places, place) - 1
    return index if index >= 0 and places[index] == place else None


def _column(entries: list[Any]) -> "pd.Series[Any]":
    """Numbers if the column holds nothing else; otherwise text, with dates in ISO form."""
    if all(type(entry) in (float, int) or entry == "" for entry in entries):
        return pd.Series([np.nan if entry == "" else entry for entry in entries], dtype=float)
    return pd.Series(list(map(value_text, entries)), dtype="str")
