"""However the cells are saved, a check gives the results of the clean file."""

import gzip
import os
import subprocess
import sys
from functools import cache

import pandas as pd
import pytest

import borderfield
from borderfield._base.decibels import STORED_DECIMALS, rounded_margin
from borderfield._model.result_columns import RESULT_COLUMNS
from borderfield._rules.limits import assess_results
from support import ROOT, run_cli, shared
from table_forms import CLEAN, FORMS, load, save_as, saved


def results_of(source, **options):
    results = borderfield.check(source, threads=1, **options)
    return results[["cell_id", "country", *sorted(RESULT_COLUMNS)]]


@cache
def clean_results():
    return results_of(shared("cells/border_cells.csv"))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_results(form, tmp_path):
    source, options = save_as(form, load(shared("cells/border_cells.csv")), tmp_path)
    results = results_of(source, **options)
    assert {"clear", "coordinate"} == set(results.verdict)
    pd.testing.assert_frame_equal(
        results.reset_index(drop=True), clean_results(), rtol=0, atol=1e-5
    )


def test_results_of_every_format_check_to_the_same_file(tmp_path):
    outputs = [tmp_path / f"first.{end}" for end in ("csv", "xlsx", "parquet", "geojson", "gpkg")]
    run = run_cli(
        *("check", ROOT / "examples/planning_export.txt", "--crs", "EPSG:25833"),
        *("--antennas", ROOT / "examples/antennas"),
        *(word for path in outputs for word in ("-o", path)),
    )
    assert run.returncode == 0, run.stderr
    assert "'Max Power (dBm)' is tx_power_dbm, in dBm" in run.stderr
    assert "Columns not used: 'Site', 'Comments'" in run.stderr
    first = pd.read_csv(outputs[0])
    for path in outputs:
        again = borderfield.check(path, antennas=ROOT / "examples/antennas")
        assert list(again) == list(first)
        stored_db = rounded_margin(again.margin_db, assess_results(again).is_bound, STORED_DECIMALS)
        assert stored_db.tolist() == first.margin_db.tolist()


def test_a_bad_row_on_standard_input_leaves_the_others_judged(tmp_path):
    command = [sys.executable, "-m", "borderfield", "check", "-", "-o", tmp_path / "r.csv"]
    content = gzip.compress(CLEAN.replace("2320", "2320000").encode("utf-16"))
    run = subprocess.run(command, input=content, capture_output=True, check=False)
    assert run.returncode == 1
    assert b"line 4, column 'frequency_mhz': '2320000' is not plausible" in run.stderr
    assert (load(tmp_path / "r.csv").verdict == "error").tolist() == [False, False, True, False]


def test_names_that_the_terminal_cannot_show(tmp_path):
    source = saved(tmp_path, CLEAN.replace("007", "Røros 2"))
    run = run_cli("check", source, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert run.returncode == 0, run.stderr
    assert "R\\xf8ros" in run.stdout


def test_an_ambiguous_table_writes_nothing(tmp_path):
    source = saved(tmp_path, CLEAN.replace("eirp_dbm", "EIRP"))
    run = run_cli("check", source, "-o", tmp_path / "r.csv")
    assert run.returncode == 2
    assert "'EIRP' has no unit" in run.stderr
    assert list(tmp_path.iterdir()) == [source]
