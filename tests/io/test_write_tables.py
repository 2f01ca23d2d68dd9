import csv
import io
import json

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from borderfield._io.cells import read_cell_table
from borderfield._io.outputs import atomic_output, validate_outputs
from borderfield._io.reading.options import ReadOptions
from borderfield._io.writers import (
    TABLE_SUFFIXES,
    with_user_columns,
    write_results,
    write_table,
)
from borderfield._io.writers.excel import book
from borderfield._io.writers.excel.bulk import BulkSheet
from support import symlink
from table_forms import CLEAN, load, one_cell, save_as, saved

ABOUT = {"version": "1.2", "input": "=cells.csv"}
DATED = {"Date": "2026-01-01"} | ABOUT
FORMATS = [".csv", ".tsv.gz", ".xlsx", ".parquet", ".geojson", ".gpkg"]
AWKWARD_IDS = [
    *("=1+1", "+SUM(A1)", "-2+3", "@x", "'=1", "''@", "'plain", "-5", "007", "1e5", "NA", "true"),
    *(
        'a "b", c;d',
        "two\nlines",
        "<r>x</r>",
        "{=1}",
        "2026-01-02",
        "http://x.invalid",
        "Tromsø",
        "a & b",
        "_x0041_",
        "back\\slash",
        "esc\x1b[0m",
    ),
]


def results_for(table, margin_db=-1.23456):
    """A stand-in for a check, in which the first cell has its worst points."""
    cells = table.cells
    count = len(cells.values)
    first = np.where(np.arange(count) == 0, 1.0, np.nan)
    verdict = np.where(np.isnan(first), "clear", "coordinate")
    columns = {
        "cell_id": cells.values.cell_id,
        "country": cells.values.country,
        "verdict": np.where(cells.messages.failed, "error", verdict),
        "margin_db": margin_db,
        "clause": "2.1",
        "max_eirp_dbm": 58.7,
    }
    for zone, lon in (("border", 11.12345678), ("inland", 11.6)):
        columns |= {f"{zone}_dbuvm": 41.00049, f"{zone}_limit_dbuvm": 40.0}
        columns |= {f"{zone}_lat": 59.0 * first, f"{zone}_lon": lon * first}
        columns[f"{zone}_is_bound"] = np.isnan(first)
    return pd.DataFrame(columns | {"terrain": "none", "message": cells.messages.text()})


def written(source, path, **options):
    table = read_cell_table(source, ReadOptions(**options))
    write_results(results_for(table), path, table, ABOUT)
    return table


def csv_rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def new_year(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1767225600")


@pytest.fixture
def clean():
    return load(io.StringIO(CLEAN))


@pytest.mark.parametrize(
    ("form", "suffix"),
    [
        *zip(
            ["norwegian", "mapped", "sweref_x_north", "dms", "excel", "geojson"],
            FORMATS,
            strict=True,
        ),
        *(("geodataframe", ".csv"), ("mapped", ".xlsx"), ("sweref_x_north", ".gpkg")),
    ],
)
def test_results_read_again_without_flags_and_do_not_grow(form, suffix, clean, tmp_path):
    source, options = save_as(form, clean, tmp_path)
    first = written(source, tmp_path / f"first{suffix}", **options)
    second = written(tmp_path / f"first{suffix}", tmp_path / f"second{suffix}")
    third = read_cell_table(tmp_path / f"second{suffix}")
    assert not third.cells.messages.failed.any()
    pd.testing.assert_frame_equal(third.cells.values, first.cells.values, rtol=0, atol=1e-8)
    columns = [list(with_user_columns(results_for(c), c)) for c in (first, second, third)]
    assert columns[0] == columns[1] == columns[2]


@pytest.mark.parametrize("suffix", FORMATS)
def test_ids_and_clashing_columns_survive(suffix, tmp_path):
    own = {"message": "call Ola", "Verdict": "approved", "margin_db": "3", "fid": "x", "geom": "y"}
    frame = pd.concat([one_cell(cell_id=name, **own) for name in AWKWARD_IDS])
    written(frame, tmp_path / f"first{suffix}")
    written(tmp_path / f"first{suffix}", tmp_path / f"second{suffix}")
    again = read_cell_table(tmp_path / f"second{suffix}")
    assert again.cells.values.cell_id.tolist() == AWKWARD_IDS
    kept = again.frame.iloc[0].rename(lambda name: name.removeprefix("input_"))
    assert kept[list(own)].tolist() == list(own.values())


def test_a_new_flag_overrides_a_recorded_one(tmp_path):
    written(one_cell("height_m"), tmp_path / "r.csv", values={"height_m": 20, "pci": 7})
    again = read_cell_table(tmp_path / "r.csv", ReadOptions(values={"height_ft": 100}))
    assert again.cells.values.loc[0, ["height_m", "pci"]].tolist() == [30.48, 7]


@pytest.mark.parametrize("suffix", FORMATS)
def test_bad_rows_fail_again(suffix, tmp_path):
    text = (
        CLEAN.replace("007,NO", "007,Finland").replace("55.5", "tall").replace(",downlink_only", "")
    )
    written(saved(tmp_path, text.replace("62.5747", "")), tmp_path / f"r{suffix}")
    again = read_cell_table(tmp_path / f"r{suffix}").cells.messages
    assert again.failed.all()
    for text, expected in zip(
        again.text(), ["Finland", "tall", "not read whole", "needed"], strict=True
    ):
        assert expected in text


def test_csv_guards_formulas_and_not_numbers(tmp_path):
    frame = one_cell(cell_id="=1+1", mechanical_tilt_deg="-2,5", **{"@note": " =A1", "n": "-1e-3"})
    written(frame, tmp_path / "r.csv")
    (row,) = csv_rows(tmp_path / "r.csv")
    assert (row["cell_id"], row["'@note"]) == ("'=1+1", "' =A1")
    assert (row["mechanical_tilt_deg"], row["n"], row["margin_db"]) == ("-2,5", "-1e-3", "-1.235")


def test_rounding_never_hides_a_failure(clean, tmp_path):
    table = read_cell_table(clean)
    write_results(results_for(table, [-1e-9, 0, 4e-4, np.nan]), tmp_path / "r.csv", table, ABOUT)
    rows = csv_rows(tmp_path / "r.csv")
    assert [row["margin_db"] for row in rows] == ["-0.001", "0.000", "0.000", ""]
    shown = [rows[0][name] for name in ("border_dbuvm", "border_lon", "max_eirp_dbm", "lat")]
    assert shown == ["41.000", "11.123457", "58.7", "59.2105"]


def test_a_stored_bound_is_still_a_bound(clean, tmp_path):
    table = read_cell_table(clean)
    write_results(results_for(table, 1.2349), tmp_path / "r.csv", table, ABOUT)
    exact, bound, *_ = csv_rows(tmp_path / "r.csv")
    assert (exact["border_dbuvm"], exact["margin_db"]) == ("41.000", "1.235")
    assert (bound["border_dbuvm"], bound["margin_db"]) == ("41.001", "1.234")


@pytest.mark.parametrize(
    "form",
    ["nordic_excel", "swedish", "units_in_entries", "dms", "erp_watts", "unit_row", "dataframe"],
)
def test_decimal_commas_read_back(form, clean, tmp_path):
    source, options = save_as(form, clean, tmp_path)
    table = read_cell_table(source, ReadOptions(**options))
    write_results(results_for(table), tmp_path / "r.csv", table, ABOUT, decimal_comma=True)
    write_table(table.changed({}), tmp_path / "t.csv", table, decimal_comma=True)
    for again in (
        read_cell_table(tmp_path / "r.csv"),
        read_cell_table(tmp_path / "t.csv", ReadOptions(**options)),
    ):
        pd.testing.assert_frame_equal(again.cells.values, table.cells.values, rtol=0, atol=1e-8)


def test_a_nordic_spreadsheet_finds_numbers_and_no_dates(tmp_path):
    text = (
        "cell_id,lat,lon,height_m,frequency_mhz,bandwidth_mhz,eirp_w,rent,note\n"
        '1.5,59.48,11.66,40.5,"2,310",20,1.234,8.5,Ørje; 1.5 km off\n'
    )
    table = read_cell_table(saved(tmp_path, text))
    write_results(results_for(table), tmp_path / "r.csv", table, ABOUT, decimal_comma=True)
    content = (tmp_path / "r.csv").read_text("utf-8")
    assert content.startswith("\ufeffcell_id;")
    (row,) = csv.DictReader(io.StringIO(content[1:]), delimiter=";")
    expected = {"cell_id": "1.5", "margin_db": "-1,235", "clause": "§2.1", "max_eirp_dbm": "58,7"}
    expected |= {"lat": "59,48", "eirp_w": "1,2340", "rent": "8,5", "note": "Ørje; 1.5 km off"}
    assert {name: row[name] for name in expected} == expected
    again = read_cell_table(tmp_path / "r.csv")
    pd.testing.assert_frame_equal(again.cells.values, table.cells.values)


def test_what_excel_cannot_hold_is_refused(clean, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="'remark' has a text of more than"):
        written(one_cell(remark="x" * 40_000), tmp_path / "r.xlsx")
    monkeypatch.setattr(book, "MAX_SHEET_ROWS", 3)
    with pytest.raises(InputError, match="holds 3 rows"):
        written(clean, tmp_path / "r.xlsx")
    assert not list(tmp_path.iterdir())


def test_the_workbook(tmp_path):
    frame = pd.concat([one_cell(cell_id=name, rent="secret") for name in ("=1+1", "b")])
    written(frame, tmp_path / "r.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "r.xlsx")
    results, sent, about, _, summary = workbook
    assert workbook.sheetnames == ["Results", "To coordinate", "About", "Columns", "Summary"]
    assert workbook.active == summary
    assert results.freeze_panes == sent.freeze_panes == "B2"
    assert results["C2"].fill.fgColor.rgb != results["C3"].fill.fgColor.rgb
    assert (results["D2"].value, results["D2"].number_format) == (-1.235, "0.00")
    assert all(cell.data_type != "f" for sheet in workbook for row in sheet for cell in row)
    header, only = sent.values
    row = dict(zip(header, only, strict=True))
    assert (row["cell_id"], row["eirp_dbm"], row["verdict"]) == ("=1+1", 60, "coordinate")
    assert "secret" not in only
    assert dict(list(about.values)[1:]) == DATED


def test_a_long_table_is_written_as_xlsxwriter_writes_a_short_one(tmp_path, monkeypatch):
    frame = pd.concat([one_cell(cell_id=name, remark=f" {name}") for name in AWKWARD_IDS])
    written(frame, tmp_path / "short.xlsx")
    monkeypatch.setattr(book, "BULK_FROM_ROWS", 0)
    written(frame, tmp_path / "long.xlsx")
    assert (tmp_path / "short.xlsx").read_bytes() != (tmp_path / "long.xlsx").read_bytes()

    def content(path):
        values = pd.read_excel(path, None, dtype=object, engine="calamine", keep_default_na=False)
        looks = [
            (sheet.dimensions, cell.data_type, cell.number_format, cell.fill.fgColor.rgb)
            for sheet in openpyxl.load_workbook(path)
            for row in sheet
            for cell in row
        ]
        return {title: sheet.to_dict() for title, sheet in values.items()}, looks

    assert content(tmp_path / "short.xlsx") == content(tmp_path / "long.xlsx")

    monkeypatch.delattr(BulkSheet, "_write_rows")
    with pytest.raises(InputError, match="would leave out the rows"):
        written(frame, tmp_path / "lost.xlsx")


def test_layers_hold_the_cells_and_their_worst_points(clean, tmp_path):
    for name in ("r.gpkg", "r.geojson"):
        written(clean, tmp_path / name)
    both = geopandas.read_file(tmp_path / "r.geojson")
    layers = [geopandas.read_file(tmp_path / "r.gpkg", layer=n) for n in ("cells", "worst_points")]
    for cells, worst in (layers, (both[:4], both[4:])):
        assert cells.crs == "EPSG:4326"
        assert cells.geometry.y.tolist() == clean.lat.tolist()
        assert worst.geometry.x.tolist() == [11.123457, 11.6]
        assert worst[["cell_id", "zone"]].to_numpy().tolist() == [
            ["007", "border"],
            ["007", "inland"],
        ]
    assert json.loads((tmp_path / "r.geojson").read_text(encoding="utf-8"))["about"] == DATED


@pytest.mark.parametrize(
    "form",
    [
        *("nordic_excel", "utf16_tabs", "swedish", "typed_words", "feet", "erp_watts", "per_5_mhz"),
        *("amplifier", "units_in_entries", "mapped", "unit_row", "excel", "dataframe", "geojson"),
    ],
)
def test_changes_read_back(form, clean, tmp_path):
    source, options = save_as(form, clean, tmp_path)
    table = read_cell_table(source, ReadOptions(**options))
    new = {
        "eirp_dbm": [50.125, np.nan, 40.1, np.nan],
        "height_m": [np.nan, 20.125, np.nan, np.nan],
        "mechanical_tilt_deg": [np.nan, np.nan, np.nan, -2.5],
        "pci": [5, np.nan, np.nan, np.nan],
        "operation": ["synchronised", None, None, None],
    }
    write_table(table.changed(new), tmp_path / "changed.csv", table)
    again = read_cell_table(tmp_path / "changed.csv", ReadOptions(**options))
    old = table.cells.values
    expected = pd.DataFrame(new).combine_first(old)[old.columns]
    pd.testing.assert_frame_equal(
        again.cells.values, expected, rtol=0, atol=1e-8, check_dtype=False
    )


def test_a_change_touches_nothing_else(tmp_path):
    text = (
        "Navn;Lat;Lon;Høyde;Frekvens;BW;EIRP [dBW];Drift\n"
        "a;59,20;11,40;030;2 350;20;30,0;usynk\nø;59,30;11,40;30;2350;20;30,00;Synk\n"
    )
    table = read_cell_table(saved(tmp_path, text.encode("cp1252")))
    frame = table.changed({"eirp_dbm": [57.5, 60], "operation": ["synchronised", ""]})
    write_table(frame, tmp_path / "new.csv", table)
    assert (tmp_path / "new.csv").read_text("cp1252") == text.replace("30,0;usynk", "27,5;Synk")
    write_table(frame.assign(cut_db=[-2.5, np.nan]), tmp_path / "new.csv", table)
    assert ";Synk;-2,5\n" in (tmp_path / "new.csv").read_text("cp1252")


def test_a_change_overrides_a_value_that_was_set():
    options = ReadOptions(values={"eirp_w": 1000})
    frame = read_cell_table(one_cell("eirp_dbm"), options).changed({"eirp_dbm": [55]})
    assert read_cell_table(frame, options).cells.values.eirp_dbm[0] == 55


def test_outputs_are_validated(tmp_path):
    source = saved(tmp_path, CLEAN)
    symlink(tmp_path / "link.csv", source)
    (tmp_path / "folder.csv").mkdir()
    for names, expected in [
        (["r.doc"], "the extension picks the format"),
        (["absent/r.csv"], "does not exist"),
        (["link.csv"], "will not write over the input"),
        (["folder.csv"], "not an ordinary file"),
        (["r.csv", "r.csv"], "named twice"),
    ]:
        with pytest.raises(InputError, match=expected):
            validate_outputs([tmp_path / name for name in names], [source], TABLE_SUFFIXES)
    with pytest.raises(InputError, match="will not write over the input"):
        borderfield.check(source, output=source)


def test_output_is_whole_or_absent(tmp_path):
    path = saved(tmp_path, "old")

    def interrupted():
        with atomic_output(path) as draft:
            draft.write_text("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("cells.csv", "old")]
