"""The workbook of a real check, as its reader meets it."""

import openpyxl
import pandas as pd
import pytest

import borderfield
from borderfield._base.decibels import level_text, margin_text
from borderfield._io.writers.excel.meanings import RESULT_MEANINGS
from borderfield._model.limits import ZONES
from borderfield._model.result_columns import RESULT_COLUMNS
from borderfield._rules.limits import assess_results
from support import ROOT, run_cli

CELLS = ROOT / "examples/cells.csv"


def checked(cells, folder):
    results = borderfield.check(cells, output=folder / "r.xlsx")
    return results, openpyxl.load_workbook(folder / "r.xlsx")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return checked(CELLS, tmp_path_factory.mktemp("workbook"))


def column(sheet, name):
    return next(cells[1:] for cells in sheet.columns if cells[0].value == name)


def as_shown(cell):
    if cell.value is None:
        return ""
    sign = cell.number_format[1:3] if cell.number_format.startswith('"') else ""
    return sign + level_text(cell.value)


def test_figures_are_numbers_that_show_as_in_the_report(example):
    results, workbook = example
    is_bound = assess_results(results).is_bound
    assert 0 < is_bound.sum() < len(results)
    shown = list(map(as_shown, column(workbook["Results"], "margin_db")))
    assert shown == list(map(margin_text, results["margin_db"], is_bound))
    border, inland = (column(workbook["Results"], f"{zone}_dbuvm") for zone in ZONES)
    expected = map(level_text, results["border_dbuvm"], results["border_is_bound"])
    assert list(map(as_shown, border)) == list(expected)
    shown = [as_shown(cell) for cell in inland]
    assert [text.startswith("≤ ") for text in shown] == results["inland_is_bound"].tolist()
    # Storlien's inland bound is its border field, and rounding must not lift it above that.
    assert shown[10] == f"≤ {as_shown(border[10])}"
    assert as_shown(column(workbook["To coordinate"], "inland_dbuvm")[0]).startswith("≤ ")


def test_a_cell_that_only_just_fails_is_not_shown_at_zero(example, tmp_path):
    cell = pd.read_csv(CELLS).iloc[[1]]
    cell["eirp_dbm"] += example[0]["margin_db"][1] + 0.002
    _, workbook = checked(cell, tmp_path)
    assert as_shown(column(workbook["Results"], "margin_db")[0]) == "−0.01"


def test_a_clear_that_is_not_firm_has_its_own_colour_and_legend(example):
    results, workbook = example
    legend = {row[0].value: row for row in workbook["Summary"]}
    labels = results["verdict"].replace("clear", "clear, firm")
    labels = labels.mask(results["caveats"] != "", "clear, not firm")
    assert (legend["no_terrain"][1].value, legend["site_sum"][1].value) == (7, 2)
    colours = {label: legend[label][0].fill.fgColor.rgb for label in labels}
    assert len(set(colours.values())) == 4
    verdicts = column(workbook["Results"], "verdict")
    assert [cell.fill.fgColor.rgb for cell in verdicts] == labels.map(colours).tolist()
    assert {label: legend[label][1].value for label in labels} == labels.value_counts().to_dict()
    assert any("coordinate is provisional too" in str(text) for text in legend)


def test_every_column_is_explained(tmp_path):
    _, workbook = checked(pd.read_csv(CELLS).rename(columns={"lat": "Breddegrad"}), tmp_path)
    meanings = dict(workbook["Columns"].values)
    headers = {cell.value for title in ("Results", "To coordinate") for cell in workbook[title][1]}
    assert set(meanings) == {"Column", *headers}
    assert all(meanings.values())
    assert meanings["Breddegrad"] == "From the input, read as lat."
    assert set(RESULT_MEANINGS) >= RESULT_COLUMNS


def test_the_example_as_a_workbook_checks_like_the_csv(example, tmp_path):
    assert run_cli("example", "-o", "cells.xlsx", cwd=tmp_path).returncode == 0
    sheet = openpyxl.load_workbook(tmp_path / "cells.xlsx")["Cells"]
    assert column(sheet, "lat")[0].value == 59.133
    found = borderfield.check(tmp_path / "cells.xlsx")
    pd.testing.assert_series_equal(found["margin_db"], example[0]["margin_db"])
    assert "is not written over" in run_cli("example", "-o", "cells.xlsx", cwd=tmp_path).stderr
