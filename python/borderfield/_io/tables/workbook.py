"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._io.tables.table import (
    HEADER_SEARCH_ROWS,
    Book,
    HeaderScore,
    Table,
    find_header,
    frame_of,
    refuse_oversize,
    refuse_rows_above,
    value_text,
)
from borderfield._model.result_columns import COORDINATE_SHEET, RESULTS_SHEET

# An entry of an .xlsx sheet that holds an error, or a formula that was never calculated.
_VALUELESS_ENTRY = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]*\bt="e"[^>]*(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)'
    rb'|(?![^>]*\bt="str")[^>]*><f[^>]*>[^<]*</f>(?:<v\s*/>|<v></v>)?</c>)'
)


def open_workbook(data: bytes, name: str, score: HeaderScore) -> Book:
    import python_calamine as calamine

    with _explaining_damage(name):
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            refuse_oversize(name, size=sum(member.file_size for member in archive.infolist()))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    usual = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.visible == calamine.SheetVisibleEnum.Visible
        and sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]
    if {RESULTS_SHEET, COORDINATE_SHEET} <= set(book.sheet_names):
        usual = [RESULTS_SHEET]

    def read(title: str) -> Table | None:
        with _explaining_damage(name):
            rows = _rows(book.get_sheet_by_name(title))
            if archive and "xl/workbook.xml" in archive.namelist():
                _restore_errors(archive, {title: rows})
        return _table_of(rows, title, name, score) if rows else None

    return Book("sheet", book.sheet_names, usual, read)


def _table_of(rows: list[list[Any]], title: str, name: str, score: HeaderScore) -> Table:
    head = [list(map(value_text, row)) for row in rows[:HEADER_SEARCH_ROWS]]
    top, (header_score, _) = find_header(head, score)
    try:
        refuse_oversize(name, columns=len(rows[top]))
        refuse_rows_above(name, ((f"row {i + 1}", head[i]) for i in range(top)))
    except InputError as error:
        return Table.unusable(name, str(error), header_score)
    headers = [header.strip() for header in head[top]]
    body = rows[top + 1 :]
    frame = frame_of(headers, (_column([row[i] for row in body]) for i in range(len(headers))))
    notes = [f"Read sheet {title!r}, with the header in row {top + 1}."]
    return Table(frame, headers, name, np.arange(len(body)) + top + 2, notes=notes)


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


def _rows(sheet: Any) -> list[list[Any]]:
    """The sheet's rows. A number merged over several rows, such as a site's, is copied to each."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]) and re.search(r"\d", str(rows[top][left])):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _restore_errors(archive: zipfile.ZipFile, sheets: dict[str, list[list[Any]]]) -> None:
    """Put back errors such as #REF!, which Calamine reads as empty and so as "not given"."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        rows = sheets.get(sheet.get("name", ""))
        if not rows:
            continue
        target = next((targets[v] for k, v in sheet.items() if k.endswith("}id")), "")
        content = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        if b't="e"' not in content and b"</f>" not in content:
            continue
        for letters, number, error in _VALUELESS_ENTRY.findall(content):
            column = sum((code - 64) * 26**power for power, code in enumerate(letters[::-1])) - 1
            if int(number) <= len(rows) and column < len(rows[0]):
                rows[int(number) - 1][column] = error.decode() or "#UNCALCULATED"


def _column(entries: list[Any]) -> "pd.Series[Any]":
    """Numbers if the column holds nothing else; otherwise text, with dates in ISO form."""
    if all(type(entry) in (float, int) or entry == "" for entry in entries):
        return pd.Series([np.nan if entry == "" else entry for entry in entries], dtype=float)
    return pd.Series(list(map(value_text, entries)), dtype="str")
