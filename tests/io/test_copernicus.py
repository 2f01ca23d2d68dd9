"""Fetching Copernicus tiles, from a mirror on loopback."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest
import rasterio

import borderfield
from borderfield import InputError
from borderfield._io.terrain import download
from grid_support import SITE, cells_at
from mirror import CELLS, OWN_TILE, Mirror, assert_as_expected, tile_name, write_bucket
from support import run_cli, symlink

CREDIT = "produced using Copernicus WorldDEM-90 © DLR e.V. 2010-2014 and © Airbus"


@pytest.fixture(scope="module")
def expected(bucket):
    return borderfield.check(CELLS, bucket)


@pytest.fixture
def mirror(bucket, cache, monkeypatch):
    server = Mirror(bucket)
    monkeypatch.setenv("BORDERFIELD_COPERNICUS_URL", server.url + "/")
    monkeypatch.setattr(download, "_PAUSES_S", (0, 0))
    yield server
    server.stop()


def test_only_what_is_needed_is_fetched_and_then_works_offline(mirror, expected, cache):
    assert_as_expected(expected)
    assert set(expected["terrain"]) == {"used"}
    assert len(mirror.asked) == len(set(mirror.asked)) < 63 / 4
    mirror.stop()
    assert_as_expected(expected)
    for tile in cache.rglob("*.tile"):
        tile.unlink()
    assert_as_expected(expected)


def test_nothing_is_fetched_unless_it_is_named(mirror, bucket, tmp_path, monkeypatch):
    borderfield.check(CELLS)
    monkeypatch.chdir(tmp_path)
    symlink(tmp_path / "copernicus", bucket)
    assert "63 files" in borderfield.check(CELLS, "copernicus").attrs["about"]["Terrain"]
    assert mirror.asked == []


def cut_off(handler, content):
    handler.answer(content[: len(content) // 2 + 7], len(content))


def cut_off_with_no_length(handler, content):
    handler.answer(content[: len(content) // 2 + 7], 0)


def a_login_page(handler, content):
    handler.answer(b"<html>Please sign in</html>")


def nothing(handler, content):
    handler.answer(b"", 0)


def hang_up(handler, content):
    handler.connection.close()


def silence(handler, content):
    handler.server.stopping.wait(5)


def silence_midway(handler, content):
    cut_off(handler, content)
    silence(handler, content)


def corrupt(handler, content):
    handler.answer(content[:-9000] + b"\xff" * 9000)


def another_tile(handler, content):
    name = tile_name(60, 8)
    handler.answer((handler.server.folder / name / f"{name}.tif").read_bytes())


FAULTS = [
    (403, "answered 403"),
    (404, "answered 404"),
    (503, "answered 503 .*after 3 tries"),
    (cut_off, "cut off"),
    (cut_off_with_no_length, "what came is"),
    (a_login_page, "what came is"),
    (nothing, "what came is|lists no tiles"),
    (hang_up, "cannot be reached"),
    (silence, "did not answer in time"),
    (silence_midway, "did not answer in time"),
]


@pytest.mark.parametrize(
    ("name", "fault", "cause"),
    [
        *((name, *fault) for name in (OWN_TILE, "tileList.txt") for fault in FAULTS),
        (OWN_TILE, corrupt, "damaged"),
        (OWN_TILE, another_tile, "another place"),
        (f"{tile_name(63, 11)}.tif", 404, "cannot be taken for sea"),
    ],
)
def test_a_failed_download_stops_the_run_and_leaves_nothing(
    mirror, expected, cache, monkeypatch, name, fault, cause
):
    mirror.faults[name] = [fault] * 99
    with monkeypatch.context() as patch:
        if fault in (silence, silence_midway):
            patch.setattr(download, "_TIMEOUTS_S", (5, 0.3))
        with pytest.raises(InputError, match=f"cannot download http://.*{name}: .*({cause})"):
            borderfield.check(CELLS, "copernicus", threads=1)
    assert not [file for file in cache.rglob("*") if file.name == name or file.name[0] == "."]
    mirror.faults.clear()
    assert_as_expected(expected)


def test_a_passing_fault_is_tried_again(mirror, expected):
    mirror.faults.update({OWN_TILE: [503, cut_off], "tileList.txt": [hang_up]})
    assert_as_expected(expected)


def test_a_server_that_is_down(mirror):
    mirror.stop()
    with pytest.raises(InputError, match=r"tileList\.txt: the server cannot be reached"):
        borderfield.check(CELLS, "copernicus")


@pytest.mark.parametrize("damaged", [OWN_TILE, "tileList.txt"])
def test_a_kept_file_that_is_damaged_is_fetched_again(mirror, expected, cache, damaged):
    assert_as_expected(expected)
    (file,) = cache.rglob(damaged)
    content = file.read_bytes()
    file.write_bytes(content[:-1500] + bytes(1000) + content[-500:])
    for tile in cache.rglob("*.tile"):
        tile.unlink()
    assert_as_expected(expected)
    # The list starts with the time at which it came.
    assert file.read_bytes()[200:] == content[200:]


def test_without_a_cache(mirror, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BORDERFIELD_CACHE", str(tmp_path / "file" / "cache"))
    CELLS.to_csv(tmp_path / "cells.csv", index=False)
    done = run_cli("check", tmp_path / "cells.csv", "--terrain", "copernicus")
    assert done.returncode == 0, done.stderr
    assert "Terrain: Copernicus GLO-90" in done.stdout


def test_a_proxy_is_used(mirror, expected, monkeypatch):
    behind = Mirror(mirror.folder)
    monkeypatch.setenv("BORDERFIELD_COPERNICUS_URL", behind.url)
    monkeypatch.setenv("http_proxy", mirror.url)
    assert_as_expected(expected)
    behind.stop()
    assert behind.asked == []
    assert mirror.asked[0] == f"{behind.url}/tileList.txt"


def test_land_that_the_list_leaves_out_is_missing_and_not_sea(mirror):
    found = borderfield.check(cells_at([59.13], [11.39]), "copernicus")
    assert "no height at the site" in found["message"].item()
    assert mirror.asked == ["/tileList.txt"]


def test_the_30_m_model(mirror, tmp_path):
    with pytest.raises(InputError, match="lists no tiles of GLO-30"):
        borderfield.check(CELLS, "copernicus-30")
    mirror.folder = write_bucket(tmp_path, code=10)
    assert "WorldDEM-30 ©" in borderfield.check(CELLS, "copernicus-30")["terrain_credit"][0]


def test_every_result_carries_the_credit(mirror, tmp_path):
    files = [
        tmp_path / name
        for name in ("r.csv", "r.geojson", "r.html", "m.csv", "p.csv", "e.html", "e.csv")
    ]
    borderfield.check(CELLS, "copernicus", output=files[:3])
    borderfield.mitigate(CELLS, "copernicus", output=files[3])
    borderfield.plan_pcis(CELLS, terrain="copernicus", output=files[4])
    borderfield.explain(CELLS, "c0", terrain="copernicus", output=files[5:])
    for file in files:
        text = " ".join(file.read_text("utf-8").split())
        assert "produced using Copernicus WorldDEM-90" in text, file.name
        assert "do not incur any liability for any use of the Copernicus WorldDEM-90" in text
    bbox = 12.3, 63.4, 12.4, 63.45
    borderfield.grid(
        "SE", step_km=2, bbox=bbox, terrain="copernicus", output=tmp_path / "g.tif", **SITE
    )
    with rasterio.open(tmp_path / "g.tif") as grid:
        assert any(CREDIT in text for text in grid.tags().values())
    for file in (files[0], files[3]):
        assert not [name for name in borderfield.check(file) if "credit" in name]


def test_the_terrain_command_fetches_all_that_a_check_needs(mirror, expected, tmp_path):
    CELLS.to_csv(tmp_path / "cells.csv", index=False)
    done = run_cli("terrain", "copernicus", "--cells", tmp_path / "cells.csv")
    assert f"Downloading {OWN_TILE}" in done.stderr
    assert CREDIT in done.stdout
    assert "No cell needs more terrain than this." in done.stdout
    mirror.stop()
    assert_as_expected(expected)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_for_each_download(mirror):
    def slowly(handler, content):
        handler.answer(content[:100], len(content))
        handler.server.stopping.wait(0.5)
        handler.wfile.write(content[100:])

    mirror.faults[OWN_TILE] = [slowly]
    ours, theirs = os.openpty()
    command = [
        sys.executable,
        "-m",
        "borderfield",
        "terrain",
        "copernicus",
        "--bbox",
        "12.1,63.3,12.2,63.4",
    ]
    shown = b""
    with subprocess.Popen(
        command, stderr=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "150"}
    ):
        os.close(theirs)
        with suppress(OSError):
            while part := os.read(ours, 1 << 16):
                shown += part
    os.close(ours)
    line = shown.decode().partition(f"Downloading {OWN_TILE}")[2].partition("\n")[0]
    assert "━" in line
