"""The survey of an OpenDocument workbook. Calamine reads all of its sheets at once."""

import html
import re
import zipfile
from collections.abc import Iterator
from itertools import product

from borderfield._io.tables.sheet_survey import (
    UNCALCULATED,
    Entry,
    Survey,
    attribute_reader,
    with_part,
)
from borderfield._io.tables.table import refuse_oversize

CONTENT_PART = "content.xml"
_NEEDS_SURVEY = re.compile(rb"""-repeated=["']\d{3}|table:formula=""")
_ATTRIBUTES = rb"""((?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*"""
_SHEET = re.compile(rb"(<table:table%b>)(.*?)</table:table>" % _ATTRIBUTES, re.DOTALL)
_ROW = re.compile(rb"<table:table-row%b(?:/>|>(.*?)</table:table-row>)" % _ATTRIBUTES, re.DOTALL)
_ENTRY = re.compile(
    rb"<(table:(?:covered-)?table-cell)%b(?:/>|>(.*?)</\1>)" % _ATTRIBUTES, re.DOTALL
)
_REPEAT = re.compile(rb"""\stable:number-(?:rows|columns)-repeated=["'](\d+)["']""")
_SHOWN = re.compile(rb"<text:p>([^<]+)")
# The programs that calculate before they save. Any other writer is taken for a script.
_SPREADSHEET = re.compile(rb"generator>[^<]*(?:Office|Excel|Calligra|Gnumeric)", re.IGNORECASE)
_name_of = attribute_reader("table:name")
_formula_of = attribute_reader("table:formula")
_type_of = attribute_reader("office:value-type")
_number_of = attribute_reader("office:value")
_text_of = attribute_reader("office:string-value")
_own_type_of = attribute_reader("calcext:value-type")


def survey_book(archive: zipfile.ZipFile, name: str) -> tuple[dict[str, Survey], bytes | None]:
    """Each sheet's survey, and a packed workbook to read in place of this one if need be."""
    content = archive.read(CONTENT_PART)
    surveys: dict[str, Survey] = {}
    if not _NEEDS_SURVEY.search(content):
        return surveys, None
    parts = archive.namelist()
    is_stale = "meta.xml" not in parts or not _SPREADSHEET.search(archive.read("meta.xml"))

    def packed(sheet: re.Match[bytes]) -> bytes:
        survey = surveys[html.unescape(_name_of(sheet[2]).decode())] = Survey()
        rows = survey.packed(list(_entries(sheet[3], survey, name, is_stale=is_stale)))
        return sheet[1] + b"".join(map(_row_xml, rows)) + b"</table:table>"

    return surveys, with_part(archive, parts, CONTENT_PART, _SHEET.sub(packed, content))


def _entries(sheet: bytes, survey: Survey, name: str, *, is_stale: bool) -> Iterator[Entry]:
    row = 0
    for row_attributes, entries in _ROW.findall(sheet):
        rows = range(row, row + _repeats(row_attributes))
        row, column = rows.stop, 0
        for tag, attributes, body in _ENTRY.findall(entries):
            columns = range(column, column + _repeats(attributes))
            column = columns.stop
            fault = _fault(attributes, body, is_stale=is_stale)
            if not (fault or _type_of(attributes)):
                continue
            refuse_oversize(name, rows=len(rows), size=len(rows) * len(columns) * len(attributes))
            xml = b"<%b%b>%b</%b>" % (tag, _REPEAT.sub(b"", attributes), body, tag)
            for place in product(rows, columns):
                if fault:
                    survey.faults[place] = fault
                elif _number_of(attributes) == b"0" and (formula := _formula_of(attributes)):
                    survey.zero_formulas[place] = re.sub(rb"^\w*:?=|\[\.|\]", b"", formula)
                yield Entry(*place, xml)


def _repeats(attributes: bytes) -> int:
    return int(found[1]) if (found := _REPEAT.search(attributes)) else 1


def _fault(attributes: bytes, body: bytes, *, is_stale: bool) -> str:
    if b"table:formula=" not in attributes:
        return ""
    shown = _SHOWN.search(body)
    if _own_type_of(attributes) == b"error":
        return shown[1].decode(errors="replace") if shown else "#ERROR"
    if not is_stale:
        return ""
    kind, number = _type_of(attributes), _number_of(attributes)
    if kind == b"string":
        has_result = bool(shown or _text_of(attributes))
    else:
        has_result = kind in (b"boolean", b"date", b"time") or bool(float(number or 0))
    return "" if has_result else UNCALCULATED


def _row_xml(entries: dict[int, bytes]) -> bytes:
    row = (entries.get(column, b"<table:table-cell/>") for column in range(max(entries) + 1))
    return b"<table:table-row>%b</table:table-row>" % b"".join(row)
