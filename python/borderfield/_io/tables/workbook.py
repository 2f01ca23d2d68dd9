"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._io.tables.table import (
    HEADER_SEARCH_ROWS,
    SURE_HEADER_SCORE,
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


def read_workbook(data: bytes, name: str, score: HeaderScore, sheet: str | None) -> Table:
    sheets = _read_sheets(data, name, sheet)
    found = {
        title: find_header([list(map(value_text, row)) for row in rows[:HEADER_SEARCH_ROWS]], score)
        for title, rows in sheets.items()
    }
    title = choose_sheet({title: merit[0] for title, (_, merit) in found.items()}, name, "sheet")
    rows, top = sheets[title], found[title][0]
    if not rows:
        raise InputError(f"{name}: sheet {title!r} is empty")
    refuse_oversize(name, columns=len(rows[top]))
    refuse_rows_above(name, ((f"row {i + 1}", list(map(value_text, rows[i]))) for i in range(top)))
    headers = [value_text(header).strip() for header in rows[top]]
    body = rows[top + 1 :]
    frame = frame_of(headers, (_column([row[i] for row in body]) for i in range(len(headers))))
    notes = [f"Read sheet {title!r}, with the header in row {top + 1}."]
    if others := [other for other in sheets if other != title and sheets[other]]:
        notes.append(f"Sheets not read: {', '.join(map(repr, others))}.")
    return Table(frame, headers, name, np.arange(len(body)) + top + 2, notes=notes)


def choose_sheet(scores: Mapping[str, int], name: str, word: str) -> str:
    """The one sheet or layer that holds the table."""
    if not scores:
        raise InputError(f"{name} has no {word} to read")
    best = max(scores, key=scores.__getitem__)
    rivals = [
        title for title in scores if scores[title] >= min(scores[best], SURE_HEADER_SCORE) > 0
    ]
    if len(rivals) > 1:
        raise InputError(
            f"{name} has a table in more than one {word}: {', '.join(map(repr, rivals))}. "
            "Choose one with --sheet NAME"
        )
    return best


def named_sheet(titles: Sequence[str], wanted: str, name: str, word: str) -> str:
    for title in titles:
        if title.strip().casefold() == str(wanted).strip().casefold():
            return title
    raise InputError(f"{name} has no {word} {wanted!r}, only {', '.join(map(repr, titles))}")


def _read_sheets(data: bytes, name: str, wanted: str | None) -> dict[str, list[list[Any]]]:
    import python_calamine as calamine

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive:
            refuse_oversize(name, size=sum(member.file_size for member in archive.infolist()))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None:
            titles = [named_sheet(book.sheet_names, wanted, name, "sheet")]
        elif {RESULTS_SHEET, COORDINATE_SHEET} <= set(book.sheet_names):
            titles = [RESULTS_SHEET]
        else:
            titles = [
                sheet.name
                for sheet in book.sheets_metadata
                if sheet.visible == calamine.SheetVisibleEnum.Visible
                and sheet.typ == calamine.SheetTypeEnum.WorkSheet
            ]
        sheets = {title: _rows(book.get_sheet_by_name(title)) for title in titles}
        if archive and "xl/workbook.xml" in archive.namelist():
            _restore_errors(archive, sheets)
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
    return sheets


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
