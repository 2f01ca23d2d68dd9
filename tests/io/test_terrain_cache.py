"""Prepared terrain is only a cache: whatever befalls it, the results are the same."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from borderfield._io.terrain import FileTerrain
from grid_support import cells_at
from support import run_cli
from terrain_support import around, heights_of, hills, write_raster, write_tiles

PLACE = "EPSG:25833", *around("EPSG:25833", 12.1, 63.3, 100, 50e3)
VALUES = heights_of(hills, *PLACE)
VALUES[:80, :300] = 0


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_tiles(folder / "ground", VALUES, *PLACE[:2], 400)
    random = np.random.default_rng(1)
    cells = cells_at(random.uniform(63, 63.7, 30), random.uniform(11.4, 12.8, 30), eirp_dbm=50)
    cells.to_csv(folder / "cells.csv", index=False)
    return folder / "cells.csv", folder / "ground"


@pytest.fixture(scope="module")
def expected(inputs, tmp_path_factory):
    """The results of a run that keeps nothing."""
    path = tmp_path_factory.mktemp("expected") / "results.csv"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BORDERFIELD_CACHE_GB", "0")
        results = borderfield.check(*inputs, output=path)
    assert "Doubtful terrain" in " ".join(results.attrs["assumptions"])
    return results, path.read_bytes()


def assert_as_expected(inputs, expected):
    found = borderfield.check(*inputs)
    pd.testing.assert_frame_equal(found, expected[0], check_exact=True)
    assert found.attrs == expected[0].attrs


def command(inputs, output):
    cells, ground = inputs
    return [sys.executable, "-m", "borderfield", "check", cells, "--terrain", ground, "-o", output]


def test_a_warm_run_gives_the_same_and_reads_no_file(inputs, expected, cache, monkeypatch):
    assert_as_expected(inputs, expected)
    monkeypatch.delattr(FileTerrain, "sheets")
    assert_as_expected(inputs, expected)
    script = f"""if True:
        import sys, borderfield
        borderfield.check(*{tuple(map(str, inputs))})
        assert "rasterio" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "change", ["new heights under the old date", "a side file", "one more file"]
)
def test_changed_sources_are_prepared_again(tmp_path, inputs, cache, change):
    path = write_raster(tmp_path / "a.tif", VALUES, *PLACE[:2])
    before = borderfield.check(inputs[0], tmp_path)
    if change == "a side file":
        band = '<PAMRasterBand band="1"><Scale>0.5</Scale></PAMRasterBand>'
        (tmp_path / "a.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    elif change == "one more file":
        write_raster(tmp_path / "0.tif", VALUES * 0.96, *PLACE[:2])
    else:
        status = path.stat()
        write_raster(path, VALUES / 2, *PLACE[:2])
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        assert path.stat().st_size == status.st_size
    after = borderfield.check(inputs[0], tmp_path)
    assert not after["border_dbuvm"].equals(before["border_dbuvm"])
    assert run_cli("terrain", "--clear").returncode == 0
    assert not list(cache.iterdir())
    pd.testing.assert_frame_equal(after, borderfield.check(inputs[0], tmp_path), check_exact=True)


def flip_a_bit(content):
    middle = len(content) * 3 // 4
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [flip_a_bit, lambda old: old[: len(old) // 2], lambda old: b"", lambda old: bytes(len(old))],
    ids=["a bit", "cut short", "emptied", "zeroed"],
)
def test_damage_is_found_and_mended(inputs, expected, cache, damage):
    borderfield.check(*inputs)
    sound = {file: file.read_bytes() for file in cache.rglob("*.*")}
    for file, content in sound.items():
        file.unlink()
        file.write_bytes(damage(content))
    assert_as_expected(inputs, expected)
    assert {file: file.read_bytes() for file in cache.rglob("*.*")} == sound


def test_a_tile_under_another_tiles_name_is_not_used(inputs, expected, cache):
    borderfield.check(*inputs)
    first, *others = cache.rglob("*.tile")
    for file in others:
        file.unlink()
        file.write_bytes(first.read_bytes())
    assert_as_expected(inputs, expected)


def test_the_size_limit_holds_and_spares_other_files(inputs, expected, cache, monkeypatch):
    (cache / "prepared-tiles").mkdir()
    mine, abandoned = (cache / "prepared-tiles" / name for name in ("notes.txt", "1.draft"))
    for file in (mine, abandoned):
        file.write_text("old")
        os.utime(file, (1e9, 1e9))
    monkeypatch.setenv("BORDERFIELD_CACHE_GB", "0.002")
    assert_as_expected(inputs, expected)
    assert 0 < sum(file.stat().st_size for file in cache.rglob("*.tile")) <= 2e6
    assert (mine.exists(), abandoned.exists()) == (True, False)


def test_a_wrong_limit_is_refused(inputs, monkeypatch):
    monkeypatch.setenv("BORDERFIELD_CACHE_GB", "plenty")
    with pytest.raises(InputError, match="BORDERFIELD_CACHE_GB is 'plenty'"):
        borderfield.check(*inputs)


def test_a_cache_that_cannot_be_written(inputs, expected, tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BORDERFIELD_CACHE", str(tmp_path / "file" / "cache"))
    caplog.set_level("INFO", "borderfield")
    assert_as_expected(inputs, expected)
    assert caplog.text.count("could not be kept") == 1


def test_a_disk_that_fills_up(inputs, expected, cache, tmp_path):
    resource = pytest.importorskip("resource")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    done = subprocess.run(
        command(inputs, tmp_path / "r.csv"), preexec_fn=limit_files, capture_output=True
    )
    assert b"could not be kept" in done.stderr
    assert (tmp_path / "r.csv").read_bytes() == expected[1]
    assert not list((cache / "prepared-tiles").iterdir())


def test_a_kill_while_preparing(inputs, expected, cache, tmp_path):
    with subprocess.Popen(
        command(inputs, tmp_path / "r.csv"), stdout=subprocess.DEVNULL
    ) as process:
        while not list(cache.glob("prepared-tiles/*")) and process.poll() is None:
            time.sleep(0.001)
        process.kill()
    assert process.returncode == (1 if sys.platform == "win32" else -signal.SIGKILL)
    left = len(list(cache.rglob("*.tile")))
    assert_as_expected(inputs, expected)
    assert left < len(list(cache.rglob("*.tile")))


@pytest.mark.parametrize("limit_gb", ["", "0.001"])
def test_several_runs_on_one_cold_cache(inputs, expected, cache, tmp_path, monkeypatch, limit_gb):
    monkeypatch.setenv("BORDERFIELD_CACHE_GB", limit_gb)
    outputs = [tmp_path / f"{number}.csv" for number in range(3)]
    runs = [subprocess.Popen(command(inputs, path), stdout=subprocess.DEVNULL) for path in outputs]
    for run in runs:
        run.wait()
    assert [path.read_bytes() for path in outputs] == [expected[1]] * 3
    assert not list(cache.rglob("*.draft"))
