"""The survey of a sheet of an .xlsx workbook."""

import re
import zipfile
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

from borderfield._io.tables.sheet_survey import (
    UNCALCULATED,
    Entry,
    Survey,
    attribute_reader,
    column_index,
    with_part,
)

WORKBOOK_PART = "xl/workbook.xml"
# A sheet is packed if its rectangle has this many more places than its XML could fill.
_SPARE_PLACES = 100_000
_SHEET_DATA = re.compile(rb"<(\w+:|)sheetData\s*>")
_ROW_OR_ENTRY = re.compile(
    rb"<(?:\w+:)?(?:row\b([^>]*)>|c\b([^>]*?)(?:/>|>(.*?)</(?:\w+:)?c>))", re.DOTALL
)
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]*)(\d+)["']""")
_LONG_COLUMN = re.compile(rb"""r=["']([A-Z]{2,3})\d""")
_FORMULA = re.compile(rb"<(?:\w+:)?f\b([^>]*)>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?[vt]\b[^>]*(?<!/)>([^<]*)")
_ZERO = re.compile(rb"\s*0?(\.0*)?\s*")
# The end of a formula that no value follows, or 0.
_NO_RESULT = re.compile(rb"(?:f>|<f\b[^>]*/>)\s*(?:</(?:\w+:)?c>|<(?:\w+:)?v\s*(?:/>|>0?</))")
_type_of = attribute_reader("t")
_range_of = attribute_reader("ref")


def survey_sheet(archive: zipfile.ZipFile, title: str) -> tuple[Survey, bytes | None]:
    """The survey, and a workbook to read in place of this one if the sheet had to be packed."""
    workbook = ElementTree.fromstring(archive.read(WORKBOOK_PART))
    parts = _sheet_parts(archive, workbook)
    content = archive.read(parts[title])
    survey = Survey()
    if not (opening := _SHEET_DATA.search(content)):
        return survey, None
    prefix, start = opening[1], opening.end()
    end = content.rindex(b"</%bsheetData" % prefix)
    data = content[start:end]
    has_formulas = b"</%bf>" % prefix in data
    is_stale = has_formulas and _awaits_calculation(archive, workbook)
    is_sparse = _is_sparse(data)
    has_faults = b'"e"' in data or b"'e'" in data or (has_formulas and _NO_RESULT.search(data))
    if not (is_stale or is_sparse or has_faults):
        return survey, None
    entries = list(_entries(data, survey, is_stale=is_stale))
    if not is_sparse:
        return survey, None
    rows = b"".join(
        b'<%brow r="%d">%b</%brow>'
        % (
            prefix,
            number,
            b"".join(
                b'<%bc r="%b%d"%b</%bc>' % (prefix, _letters(column), number, xml, prefix)
                for column, xml in row.items()
            ),
            prefix,
        )
        for number, row in enumerate(survey.packed(entries), start=1)
    )
    head = re.sub(rb"<(\w+:)?dimension\b[^>]*/>", b"", content[:start])
    others = set(parts.values()) - {parts[title]}
    kept = (name for name in archive.namelist() if name not in others)
    return survey, with_part(archive, kept, parts[title], head + rows + content[end:])


def _sheet_parts(archive: zipfile.ZipFile, workbook: ElementTree.Element) -> dict[str, str]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    parts = {}
    for sheet in workbook.iterfind(".//{*}sheet"):
        target = next((targets.get(v, "") for k, v in sheet.items() if k.endswith("}id")), "")
        parts[sheet.get("name", "")] = "xl/" + target.removeprefix("/").removeprefix("xl/")
    return parts


def _awaits_calculation(archive: zipfile.ZipFile, workbook: ElementTree.Element) -> bool:
    """Whether the writer left the formulas to whoever opens the workbook.

    A script cannot calculate. It stores 0, or nothing, and asks for a calculation on loading. A
    spreadsheet takes that request away when it saves.
    """
    found = workbook.find("{*}calcPr")
    settings = {} if found is None else {k: v in ("1", "true") for k, v in found.items()}
    # In manual mode nothing is asked for, but only Excel leaves the order of its calculations.
    is_manual = not settings.get("calcOnSave", True) or not settings.get("calcCompleted", True)
    return settings.get("fullCalcOnLoad", False) or (
        is_manual and "xl/calcChain.xml" not in archive.namelist()
    )


def _is_sparse(data: bytes) -> bool:
    width = max(map(column_index, {b"Z", *_LONG_COLUMN.findall(data)})) + 1
    last = _REFERENCE.findall(data, max(data.rfind(b"row ") - 1, 0))
    height = max((int(number) for _, number in last), default=data.count(b"row>"))
    return width * height > len(data) // 4 + _SPARE_PLACES


def _entries(data: bytes, survey: Survey, *, is_stale: bool) -> Iterator[Entry]:
    """The entries that hold something. Those without a usable value go into the survey too."""
    row = column = -1
    # An array formula stands in its first entry only. These are the last row and the columns of
    # each that was never calculated.
    arrays: list[tuple[int, range]] = []
    for found in _ROW_OR_ENTRY.finditer(data):
        row_attributes, attributes, body = found.groups()
        if row_attributes is not None:
            place = _REFERENCE.search(row_attributes)
            row, column = int(place[2]) - 1 if place else row + 1, -1
            arrays = [array for array in arrays if array[0] >= row]
            survey.faults.update({(row, c): UNCALCULATED for _, span in arrays for c in span})
            continue
        if place := _REFERENCE.search(attributes):
            row, column = int(place[2]) - 1, column_index(place[1])
            attributes = attributes.replace(place[0], b"")
        else:
            column += 1
        if not body:
            continue
        kind, stored, formula = _type_of(attributes), _VALUE.search(body), _FORMULA.search(body)
        value = stored[1] if stored else b""
        if kind == b"e" and value:
            survey.faults[row, column] = value.decode(errors="replace")
        elif formula and (_ZERO.fullmatch(value) if is_stale else not value and kind != b"str"):
            survey.faults[row, column] = UNCALCULATED
            corner = re.search(rb":([A-Z]+)(\d+)", _range_of(formula[1]))
            if corner and _type_of(formula[1]) == b"array":
                span = range(column, column_index(corner[1]) + 1)
                arrays.append((int(corner[2]) - 1, span))
                survey.faults.update({(row, other): UNCALCULATED for other in span})
        elif formula and value == b"0" and kind in (b"", b"n"):
            survey.zero_formulas[row, column] = formula[2]
        yield Entry(row, column, attributes + b">" + body)


@cache
def _letters(column: int) -> bytes:
    return b"" if column < 0 else _letters(column // 26 - 1) + bytes([65 + column % 26])
