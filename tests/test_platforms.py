"""What differs between Linux, Windows and macOS: encodings, names, open files, shells, stacks."""

import json
import os
import platform
import shutil
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from borderfield._base.arguments import shell_word
from borderfield._io.outputs import write_bytes
from borderfield._io.terrain.cache import DOWNLOADS, PREPARED, clear, keep
from borderfield._io.terrain.discover import discover
from grid_support import cells_at
from support import ROOT, run_cli
from terrain_support import around, heights_of, hills, write_raster

EXAMPLE = ROOT / "examples" / "cells.csv"
PLACE = "EPSG:25833", *around("EPSG:25833", 12.1, 63.3, 200, 30e3)
# No single code page of Windows has all of these letters.
FOREIGN = "Åre & Čáhcesuolu [東]"

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="others let an open file go")


def write_inputs(folder):
    folder.mkdir(exist_ok=True)
    cells_at([63.3, 63.35], [12.2, 12.3], eirp_dbm=50).to_csv(folder / "cells.csv", index=False)
    ground = write_raster(folder / "ground.tif", heights_of(hills, *PLACE), *PLACE[:2])
    return folder / "cells.csv", ground


@pytest.mark.parametrize(
    ("encoding", "name", "sign"),
    [("utf-8", "Åre東", "≥"), ("cp1252", r"Åre\u6771", ">="), ("cp850", r"Åre\u6771", ">=")],
)
def test_redirected_output_is_readable_and_aligned(tmp_path, encoding, name, sign):
    # Margins that are bounds are shown only where no other is exact.
    far = pd.read_csv(EXAMPLE).query("cell_id == 'storlien'")
    pd.concat([far, far.assign(cell_id="Åre東")]).to_csv(tmp_path / "cells.csv", index=False)
    command = [sys.executable, "-m", "borderfield", "check", tmp_path / "cells.csv"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    lines = subprocess.check_output(command, env=environment).decode(encoding).splitlines()
    header, named, bounded = (
        next(line for line in lines if line.startswith(start))
        for start in ("Least margin", name, "storlien")
    )
    assert f" {sign} " in bounded
    # That letter takes two columns.
    assert len(header) == len(bounded) == len(named) + named.count("東")


def test_foreign_letters_in_every_path_and_no_default_encoding(tmp_path, monkeypatch):
    expected = borderfield.check(*write_inputs(tmp_path))
    assert expected["terrain"].ne("none").all()
    folder = tmp_path / FOREIGN
    cells, ground = write_inputs(folder)
    with zipfile.ZipFile(folder / f"{FOREIGN}.zip", "w") as archive:
        archive.write(ground, f"{FOREIGN}/{FOREIGN}.tif")
    monkeypatch.setenv("BORDERFIELD_CACHE", str(folder))
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")
    outputs = [folder / f"{FOREIGN}.{suffix}" for suffix in ("csv", "xlsx", "gpkg", "html")]
    flags = [word for path in outputs for word in ("-o", path)]
    done = run_cli("check", cells, "--terrain", archive.filename, *flags)
    assert done.returncode == 0, done.stderr
    warned = [line for line in done.stderr.splitlines() if "EncodingWarning" in line]
    assert not [line for line in warned if f"{os.sep}borderfield{os.sep}_" in line]
    assert list((folder / PREPARED).iterdir())
    for path in outputs[:3]:
        again = borderfield.check(path, ground)
        pd.testing.assert_series_equal(again["border_dbuvm"], expected["border_dbuvm"])


def test_a_finished_run_holds_no_file_open(tmp_path, cache):
    cells, ground = write_inputs(tmp_path / "run")
    borderfield.check(cells, ground, output=tmp_path / "run" / "results.gpkg")
    if sys.platform == "linux":
        held = [os.path.realpath(entry) for entry in os.scandir("/proc/self/fd")]
        assert not [path for path in held if path.startswith(str(tmp_path))]
    shutil.rmtree(tmp_path / "run")
    assert clear() > 0


@on_windows
def test_an_output_that_is_open_is_refused_before_the_work(tmp_path):
    import _winapi

    path, reports = tmp_path / "results.xlsx", []
    path.write_bytes(b"old")
    # Excel lets others read its file, and no more.
    excel = _winapi.CreateFile(str(path), _winapi.GENERIC_READ, 1, 0, _winapi.OPEN_EXISTING, 0, 0)
    with pytest.raises(InputError, match=r"results\.xlsx: .*another program has it open"):
        borderfield.check(EXAMPLE, output=path, progress=lambda *done: reports.append(done))
    with pytest.raises(InputError, match=r"results\.xlsx: .*another program has it open"):
        write_bytes(path, b"new")
    _winapi.CloseHandle(excel)
    assert not reports
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@on_windows
def test_clearing_names_a_file_that_is_open_and_takes_the_rest(cache):
    files = [cache / PREPARED / "a.tile", cache / PREPARED / "b.tile", cache / DOWNLOADS / "c.tif"]
    for file in files:
        keep(file, b"heights")
    with files[0].open("rb"), pytest.raises(InputError, match=r"a\.tile: .*has it open"):
        clear()
    assert [file.exists() for file in files] == [True, False, False]


def test_clearing_takes_all_that_it_can(cache):
    (cache / PREPARED).touch()
    keep(cache / DOWNLOADS / "a.tif", b"heights")
    with pytest.raises(InputError, match=f"cannot remove .*{PREPARED}"):
        clear()
    assert not (cache / DOWNLOADS).exists()


def test_rasters_in_the_recycle_bin_are_not_terrain(tmp_path):
    for name in ("$Recycle.Bin/old.tif", "System Volume Information/old.tif", "dem/new.tif"):
        keep(tmp_path / name, b"")
    assert list(discover([tmp_path]).rasters) == [tmp_path / "dem" / "new.tif"]


def test_advice_passes_through_the_systems_shell():
    words = ["plain", "", "R&S", "Tilt(deg)", "a|b<c", "it's", r"C:\my cells\\", "Høyde (m)", '5"']
    program = [sys.executable, "-c", "import json,sys; print(json.dumps(sys.argv[1:]))"]
    line = " ".join(map(shell_word, [*program, *words]))
    assert json.loads(subprocess.check_output(line, shell=True)) == words


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="sets glibc's default stack")
def test_threads_do_with_the_stack_that_macos_gives_them(tmp_path, cache):
    script = """if True:
        import ctypes, sys, borderfield
        libc, attributes = ctypes.CDLL(None), ctypes.create_string_buffer(256)
        assert libc.pthread_attr_init(attributes) == 0
        assert libc.pthread_attr_setstacksize(attributes, ctypes.c_size_t(512 * 1024)) == 0
        assert libc.pthread_setattr_default_np(attributes) == 0
        print(borderfield.check(*sys.argv[1:], threads=2)["border_dbuvm"].count())"""
    assert (
        int(subprocess.check_output([sys.executable, "-c", script, *write_inputs(tmp_path)])) == 2
    )
