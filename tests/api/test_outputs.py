"""A run writes all of its files or none, over no input, and leaves nothing behind."""

import errno
import os
import shutil
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing, contextmanager

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from borderfield._io import outputs
from borderfield._io.writers.excel import book
from support import ROOT
from table_forms import one_cell

EXAMPLES = ROOT / "examples"
CELLS = EXAMPLES / "cells.csv"
PATTERN = (EXAMPLES / "antennas" / "panel65.msi").read_text()
FLAT = borderfield.Terrain.from_array(np.full((50, 50), 100), bounds=(11, 59, 12.5, 60))
SITE = {"height_m": 30, "bandwidth_mhz": 20}


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("given", ["lib.zip", "."])
@pytest.mark.parametrize("name", ["lib.zip", "loose.txt"])
def test_a_library_is_an_input_even_if_no_row_uses_it(tmp_path, given, name):
    with zipfile.ZipFile(tmp_path / "lib.zip", "w") as archive:
        archive.writestr("a.msi", PATTERN)
    (tmp_path / "loose.txt").write_text(PATTERN)
    library = tmp_path / (name if given == "lib.zip" else given)
    with pytest.raises(InputError, match="will not write over the input"):
        borderfield.check(CELLS, antennas=library, output=tmp_path / name)


def test_results_in_the_folder_of_antennas_may_be_written_again(tmp_path):
    files = [tmp_path / name for name in ("r.txt", "r.csv", "r.zip")]
    for _ in range(2):
        borderfield.check(one_cell(eirp_dbm=-20), antennas=tmp_path, output=files)
    assert names_in(tmp_path) == ["r.csv", "r.txt", "r.zip"]


def test_a_terrains_land_is_an_input(tmp_path):
    land = shutil.copy(EXAMPLES / "own_border" / "westland.geojson", tmp_path / "land.geojson")
    terrain = borderfield.Terrain.from_array(np.ones((9, 9)), bounds=(19, 45, 20, 46), land=land)
    with pytest.raises(InputError, match="will not write over the input"):
        borderfield.check(CELLS, terrain, output=land)


RUNS = {
    "check": (".csv .xlsx", lambda files: borderfield.check(CELLS, output=files)),
    "request": (".zip .csv", lambda files: borderfield.check(one_cell(eirp_dbm=-20), output=files)),
    "mitigate": (".csv .tsv", lambda files: borderfield.mitigate(CELLS, output=files)),
    "pci": (".csv .tsv", lambda f: borderfield.plan_pcis(CELLS, output=f[0], changes=f[1])),
    "explain": (".csv .csv", lambda files: borderfield.explain(CELLS, "orje", output=files)),
    "complaint": (
        ".csv .json",
        lambda files: borderfield.complaint(EXAMPLES / "measurements.csv", output=files),
    ),
    "coverage": (
        ".tif .tif",
        lambda files: borderfield.coverage(
            CELLS, terrain=FLAT, cell="orje", step_m=100, radius_km=9, output=files
        ),
    ),
    "grid": (
        ".tif .tif",
        lambda files: borderfield.grid(
            "NO", step_km=2, bbox=(11.5, 59.4, 11.7, 59.5), output=files, **SITE
        ),
    ),
}


@pytest.mark.parametrize("run", RUNS)
def test_if_the_last_file_fails_none_is_written(tmp_path, monkeypatch, run):
    suffixes, write = RUNS[run]
    files = [tmp_path / f"{name}{end}" for name, end in zip("ab", suffixes.split(), strict=True)]
    for file in files:
        file.write_text("earlier")

    def copymode(target, draft):
        if target == files[1].resolve():
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copymode", copymode)
    with pytest.raises(InputError, match=rf"cannot write .*{files[1].name}: No space left"):
        write(files)
    assert [file.read_bytes() for file in files] == [b"earlier"] * 2
    assert not list(tmp_path.glob(".*"))


def test_what_a_workbook_cannot_hold_leaves_no_other_file(tmp_path):
    files = [tmp_path / "a.csv", tmp_path / "b.xlsx"]
    with pytest.raises(InputError, match="has a text of more than"):
        borderfield.check(one_cell(remark="x" * 40_000), output=files)
    assert names_in(tmp_path) == []


def test_if_one_cannot_take_its_place_the_others_give_theirs_back(tmp_path, monkeypatch):
    files = [tmp_path / name for name in ("old.csv", "new.csv", "open.csv")]
    files[0].write_text("earlier")
    replace_file = outputs.replace_file

    def refusing(draft, target):
        if target.name == "open.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        replace_file(draft, target)

    monkeypatch.setattr(outputs, "replace_file", refusing)
    with pytest.raises(InputError, match=r"cannot write .*open\.csv"):
        borderfield.check(CELLS, output=files)
    assert (names_in(tmp_path), files[0].read_text()) == (["old.csv"], "earlier")


@pytest.mark.parametrize("run", [borderfield.check, borderfield.mitigate, borderfield.plan_pcis])
def test_a_table_too_long_for_a_workbook_is_refused_before_the_search(tmp_path, monkeypatch, run):
    monkeypatch.setattr(book, "MAX_SHEET_ROWS", 5)
    reports = []
    with pytest.raises(InputError, match="holds 5 rows, and there are 13"):
        run(CELLS, output=tmp_path / "a.xlsx", progress=lambda *report: reports.append(report))
    assert reports == []


def test_unless_only_some_of_it_is_written(tmp_path, monkeypatch):
    monkeypatch.setattr(book, "MAX_SHEET_ROWS", 100)
    cells = pd.read_csv(CELLS).iloc[[3] + [-1] * 100].assign(cell_id=range(101))
    assert len(borderfield.check(cells, only="coordinate", output=tmp_path / "a.xlsx")) == 1


WRITING = """
import sys
from borderfield._io.outputs import atomic_output
with atomic_output(sys.argv[1]) as draft:
    draft.write_text("half")
    print(flush=True)
    input()
"""


def test_a_killed_write_is_cleared_away_and_a_living_one_is_not(tmp_path):
    command = [sys.executable, "-c", WRITING, tmp_path / "theirs.csv"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        outputs.write_bytes(tmp_path / "a.csv", b"")
        assert len(list(tmp_path.glob(".borderfield-*/theirs.csv"))) == 1
        process.kill()
    outputs.write_bytes(tmp_path / "a.csv", b"")
    assert names_in(tmp_path) == ["a.csv"]


def test_a_folder_of_an_unknown_owner_goes_after_a_day(tmp_path):
    names = [".borderfield-0000000a", ".borderfield-0000000b", ".borderfield-mine"]
    for name in names:
        (tmp_path / name).mkdir()
    for name in names[1:]:
        os.utime(tmp_path / name, (1e9, 1e9))
    outputs.write_bytes(tmp_path / "a.csv", b"")
    assert names_in(tmp_path) == [names[0], names[2], "a.csv"]


@contextmanager
def files_limited_to(size_bytes):
    """A write fails as on a full disk, with a cause of its own."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(
    ("run", "name"),
    [("check", "a.gpkg"), ("request", "a.zip"), ("coverage", "a.tif"), ("grid", "a.tif")],
)
def test_a_full_disk_is_told_in_the_systems_words(tmp_path, capfd, run, name):
    cause = os.strerror(errno.EFBIG)
    with pytest.raises(InputError) as caught, files_limited_to(3000):
        RUNS[run][1]([tmp_path / name])
    assert str(caught.value).endswith(f": {cause}")
    assert str(tmp_path / name) in str(caught.value)
    assert capfd.readouterr().err == ""


def test_a_geopackage_is_whole_or_refused_wherever_the_disk_fills(tmp_path):
    def tables_in(path):
        with closing(sqlite3.connect(path)) as database:
            names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            return {n: database.execute(f"SELECT count(*) FROM {n}").fetchone() for (n,) in names}

    borderfield.check(CELLS, output=tmp_path / "whole.gpkg")
    size_bytes = (tmp_path / "whole.gpkg").stat().st_size
    for limit_bytes in range(size_bytes, 60_000, -8192):
        path = tmp_path / f"{limit_bytes}.gpkg"
        try:
            with files_limited_to(limit_bytes):
                borderfield.check(CELLS, output=path)
        except InputError as error:
            cause = str(error)
        else:
            assert tables_in(path) == tables_in(tmp_path / "whole.gpkg")
            continue
        assert cause == f"cannot write {path}: {os.strerror(errno.EFBIG)}"
