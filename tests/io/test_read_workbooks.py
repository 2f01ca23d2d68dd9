"""Formulas that were never calculated, and stray entries far from the table."""

import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from support import read_cells, run_measured
from table_forms import ROW

HEADER = [*ROW, "electrical_tilt_deg"]
START = ["a", 59.2, 11.4, 30, 2350, 20]
SHEET = "xl/worksheets/sheet1.xml"
UNCALCULATED = "column 'eirp_dbm': '#UNCALCULATED' is not a number"


def scripted(path, *rows, change=lambda book, sheet: None):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([HEADER, *rows]):
            sheet.write_row(number, 0, row)
        change(book, sheet)
    return path


def edit(path, part, pattern, new):
    with zipfile.ZipFile(path) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    text, count = re.subn(pattern, new, parts[part].decode())
    assert count
    with zipfile.ZipFile(path, "w") as book:
        for name, content in (parts | {part: text}).items():
            book.writestr(name, content)


def resave(path):
    """Excel and LibreOffice do not ask for a calculation on loading."""
    edit(path, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")


def ods(path, generator, *rows, tail=""):
    def entry(value):
        if isinstance(value, str) and value.startswith("<"):
            return value
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    body = "".join(
        f"<table:table-row>{''.join(map(entry, row))}</table:table-row>" for row in [HEADER, *rows]
    )
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("meta.xml", f"<meta:generator>{generator}</meta:generator>")
        book.writestr(
            "content.xml",
            '<office:document-content><table:table table:name="R&amp;D">'
            f"{body}{tail}</table:table></office:document-content>",
        )
    return path


def ods_formula(formula, stored='office:value-type="float" office:value="0"', shown=""):
    attributes = f'table:formula="of:={formula}" {stored}'
    return f"<table:table-cell {attributes}><text:p>{shown}</text:p></table:table-cell>"


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_a_scripts_zero_is_no_result(mode, tmp_path):
    def change(book, sheet):
        book.set_calc_mode(mode)
        sheet.write_formula("G3", "=2*D3", None, 60)

    rows = [[*START, "=2*D2", 0], START, [*START, 0, 0]]
    cells = read_cells(scripted(tmp_path / "plan.xlsx", *rows, change=change))
    assert cells.messages.failed.tolist() == [True, False, False]
    assert UNCALCULATED in cells.messages.text()[0]
    assert cells.values.eirp_dbm[1:].tolist() == [60, 0]
    assert "recalculate it" in " ".join(cells.origin.notes)


def test_an_array_formula_stands_for_all_its_entries(tmp_path):
    def change(book, sheet):
        sheet.write_array_formula("G2:G3", "{=2*D2:D3}")

    cells = read_cells(scripted(tmp_path / "plan.xlsx", START, START, [*START, 0], change=change))
    assert cells.messages.failed.tolist() == [True, True, False]


def test_a_last_column_of_formulas_without_values(tmp_path):
    book = openpyxl.Workbook()
    for row in (HEADER, [*START, 60, "=D2/10"], [*START, 60, "=D3/10"]):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    edit(tmp_path / "plan.xlsx", SHEET, "<f>D3/10</f>", '<f t="shared" si="0"/>')
    assert read_cells(tmp_path / "plan.xlsx").messages.failed.all()


def test_a_calculated_zero_is_good_and_a_kept_zero_is_not(tmp_path):
    rows = [[*START, "=D2-30", "=2*(F2-20)"], [*START, "=D3+$F$3 - 1.5", 0]]
    resave(path := scripted(tmp_path / "plan.xlsx", *rows))
    cells = read_cells(path)
    assert cells.messages.failed.tolist() == [False, True]
    assert cells.values.loc[0, ["eirp_dbm", "electrical_tilt_deg"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("generator", "is_script"), [("ODFPY/1.4", True), ("LibreOffice/7", False)]
)
def test_formulas_in_opendocument(generator, is_script, tmp_path):
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    rows = [
        [*START, ods_formula("2*([.D2]-30)")],
        [*START, 60, ods_formula("T([.D3])", "")],
        [*START, ods_formula("[.D4]+[.F4]")],
        [*START, 60, ods_formula("1/0", error, "#DIV/0!")],
        [*START, ods_formula("2*[.D6]", 'office:value-type="float" office:value="60"')],
    ]
    cells = read_cells(ods(tmp_path / "plan.ods", generator, *rows))
    assert cells.messages.failed.tolist() == [is_script, is_script, True, True, False]
    assert "row 5, column 'electrical_tilt_deg': '#DIV/0!'" in cells.messages.text()[3]


def add_stray(path, place, text):
    entry = f'<c r="{place}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
    row = re.sub("[A-Z]", "", place)
    edit(path, SHEET, "</sheetData>", f'<row r="{row}">{entry}</row></sheetData>')


def far_entry_in_ods(path):
    tail = (
        '<table:table-row table:number-rows-repeated="1048573"><table:table-cell/>'
        '</table:table-row><table:table-row><table:table-cell table:number-columns-repeated="999"/>'
        '<table:table-cell office:value-type="string"><text:p>x</text:p></table:table-cell>'
        "</table:table-row>"
    )
    return ods(path, "LibreOffice", [*START, 60], tail=tail)


def test_memory_follows_the_filled_entries(tmp_path):
    def with_stray(place, count):
        path = scripted(tmp_path / f"{place}.xlsx", *[[*START, 60]] * count)
        add_stray(path, place, " ")
        return path

    program = (
        "import sys; from borderfield._io.cells import read_cell_table\n"
        "print([len(read_cell_table(path).frame) for path in sys.argv[1:]])"
    )
    *_, plain_mb = run_measured("-c", program, with_stray("J1002", 1000))
    strays = [with_stray("Z1048576", 1), with_stray("XFD1002", 1000), with_stray("XFD1048576", 1)]
    counts, _, peak_mb = run_measured("-c", program, *strays, far_entry_in_ods(tmp_path / "a.ods"))
    assert counts.strip() == "[1, 1000, 1, 2]"
    assert peak_mb < plain_mb + 100


@pytest.mark.parametrize("prefix", ["", "x:"])
def test_a_packed_sheet_keeps_its_places_merges_and_errors(prefix, tmp_path):
    def change(book, sheet):
        sheet.write_row("A5", [*START, 60])
        sheet.write_row("A7", [*START, 60])
        sheet.merge_range("H5:H7", 4, book.add_format())
        sheet.write_row("A900", [*START, "=2*D900"])

    path = scripted(tmp_path / "plan.xlsx", change=change)
    add_stray(path, "XFD1048576", "x")
    edit(path, SHEET, ' r="[B-G]5"', "")  # An entry without a place follows the one before it.
    edit(path, SHEET, r"<(/?)(?=\w)", rf"<\1{prefix}")
    cells = read_cells(path)
    assert cells.row_numbers.tolist() == [5, 7, 900, 1048576]
    assert cells.values.electrical_tilt_deg[:2].tolist() == [4, 4]
    assert cells.messages.failed.tolist() == [False, False, True, True]
    assert UNCALCULATED in cells.messages.text()[2]
    assert "'column 16384'" in " ".join(cells.origin.notes)
