"""However a table is saved, it holds the same cells."""

import gzip
import hashlib
import io
import sys

import pandas as pd
import pytest

from borderfield._io.cells import read_cell_table
from borderfield._io.reading.options import ReadOptions
from support import ROOT, read_cells
from table_forms import CLEAN, FORMS, load, save_as, saved


def test_the_clean_file_reads_as_written(tmp_path):
    cells = read_cells(saved(tmp_path, CLEAN))
    clean = load(io.StringIO(CLEAN))
    pd.testing.assert_frame_equal(cells.values[clean.columns], clean, check_dtype=False)
    assert cells.values.cell_id.tolist() == ["007", "Årjäng Ö", "NA", "Røros"]
    assert cells.antennas.pattern.tolist() == [-1] * 4
    assert cells.place([0, 3]) == ["line 2", "line 5"]
    assert cells.origin.sha256 == hashlib.sha256(CLEAN.encode()).hexdigest()
    assert cells.origin.notes == []


@pytest.mark.parametrize("name", FORMS)
def test_each_form_holds_the_same_cells(name, tmp_path):
    path = saved(tmp_path, CLEAN, "clean.csv")
    source, options = save_as(name, load(path), tmp_path)
    cells = read_cells(source, ReadOptions(**options))
    assert set(cells.messages.text()) == {""}
    pd.testing.assert_frame_equal(cells.values, read_cells(path).values, rtol=0, atol=1e-8)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_standard_input(pack, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(CLEAN.encode()))))
    cells = read_cells("-")
    assert (cells.origin.name, cells.origin.path) == ("standard input", None)
    assert cells.values.eirp_dbm.tolist() == [63.5, 58.25, 49, 61]


def test_columns_aligned_with_spaces(tmp_path):
    text = "id  lat   lon   height_m f    bw eirp_dbm\na   59.2  11.4  30       2350 20 60\n"
    assert read_cells(saved(tmp_path, text)).values.eirp_dbm.tolist() == [60]


def test_text_in_two_encodings(tmp_path):
    mixed = CLEAN.encode().replace("ä".encode(), b"\xe4").replace("ø".encode(), b"\xf8")
    assert read_cells(saved(tmp_path, mixed)).values.cell_id[[1, 3]].tolist() == [
        "Årjäng Ö",
        "Røros",
    ]


def test_a_dataframe_is_left_as_it_was():
    frame = load(io.StringIO(CLEAN)).set_axis([9, 9, 3, 1]).astype({"frequency_mhz": "float32"})
    before = frame.copy()
    table = read_cell_table(frame)
    cells = table.cells
    table.changed({"height_m": [1, 2, 3, 4]})
    pd.testing.assert_frame_equal(frame, before)
    assert cells.values.frequency_mhz.tolist() == [2360, 2350.1, 2320, 2380]
    assert len(read_cells(frame.iloc[:0]).values) == 0


def test_the_example_export():
    options = ReadOptions(crs="EPSG:25833", antennas=ROOT / "examples/antennas")
    cells = read_cells(ROOT / "examples/planning_export.txt", options)
    assert not cells.messages.failed.any()
    first = cells.values.iloc[0]
    assert (first.cell_id, first.frequency_mhz, cells.antennas.pattern[0]) == ("Ørje_1", 2340, 0)
    assert first.eirp_dbm == pytest.approx(46 + 17 - 1.5)
    assert (first.lat, first.lon) == pytest.approx((59.481, 11.655), abs=1e-5)
