"""Reading every sheet or layer of a file, and choosing among them."""

import geopandas
import openpyxl
import pytest
import shapely

from borderfield import InputError
from borderfield._base.arguments import naming_flags
from borderfield._io.tables.files import choose_table, read_table, read_tables
from table_forms import CLEAN, ROW, saved


def score(row):
    return len(set(row) & set(ROW))


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Sites": [["Our sites"], ["site", "lat", "lon"], ["S1", 59.2, 11.4]],
        "Cells": [list(ROW), list(ROW.values())],
        "Sorted": [["b", 59.2, 11.4, 30, 2350, 20, 60], ["cell_id", "lat", "lon"]],
        "Old plan": [list(ROW), ["old", *list(ROW.values())[1:]]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Old plan"].sheet_state = "hidden"
    book.save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def test_each_visible_sheet_with_entries_is_a_table(book):
    tables = read_tables(book, score)
    assert [(t.sheet, t.score, bool(t.fault)) for t in tables] == [
        ("Sites", 2, False),
        ("Cells", 7, False),
        ("Sorted", 3, True),
    ]
    assert tables[0].place([0]) == ["row 3"]
    assert choose_table(tables, None).notes[-1] == "Sheets not read: 'Sites', 'Sorted'."


def test_any_sheet_can_be_named(book):
    tables = read_tables(book, score)
    hidden = choose_table(tables, "old PLAN")
    assert (hidden.frame.cell_id[0], hidden.sha256) == ("old", tables[0].sha256)
    with pytest.raises(InputError, match="row 1 looks like a row of the table"):
        choose_table(tables, "Sorted")
    with pytest.raises(InputError, match="sheet 'Sheet' is empty"):
        choose_table(tables, "Sheet")


def test_text_has_no_sheets(tmp_path):
    (table,) = read_tables(saved(tmp_path, CLEAN), score)
    assert (table.sheet, table.score) == (None, 7)
    assert choose_table([table], "North") is table


def test_the_advice_names_the_argument_that_chooses_a_layer(tmp_path):
    path = tmp_path / "map.gpkg"
    for layer in ("north side", "south"):
        cells = geopandas.GeoDataFrame([ROW], geometry=[shapely.Point(11.4, 59.2)], crs=4326)
        cells.to_file(path, layer=layer)
    geopandas.GeoSeries([shapely.box(11, 59, 12, 60)], crs=4326).to_file(path, layer="lakes")
    assert [table.sheet for table in read_tables(path, score)] == ["north side", "south"]
    with naming_flags(), pytest.raises(InputError, match='--neighbour-sheet "north side"'):
        read_table(path, score, None, "neighbour_sheet")
