"""A sweep that was stopped goes on where it was, and only if nothing has changed."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from numpy.testing import assert_array_equal

import borderfield
from borderfield import InputError
from borderfield._api import grid as api
from borderfield._io.grid import identity, store
from borderfield._tasks import grid as task
from grid_support import STRIP, as_flags, read_bands
from support import run_cli
from terrain_support import hills, north_up, write_ground


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "grid.tif"
    borderfield.grid("NO", output=path, **STRIP)
    return read_bands(path)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "grid.tif"


def sweep(path, **changes):
    return borderfield.grid(**{"country": "NO", "output": path, **STRIP, **changes})


def interrupt(path, tiles=3, **changes):
    """Press Ctrl-C when so many tiles are done."""
    sweep_tile, calls = task.sweep_tile, iter(range(tiles))

    def until_stopped(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return sweep_tile(*arguments)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(task, "sweep_tile", until_stopped)
        with pytest.raises(KeyboardInterrupt):
            sweep(path, **changes)
    assert not path.exists()


def edit_state(path, statement):
    with closing(sqlite3.connect(store.store_path(path))) as database, database:
        database.execute(statement)


def test_a_killed_run_resumes_to_the_same_pixels(path, plain):
    script = f"""if True:
        import borderfield, time
        def hang(done, total):
            if done > total / 2:
                print(flush=True)
                time.sleep(600)
        borderfield.grid("NO", output={str(path)!r}, progress=hang, **{STRIP!r})
    """
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline()
            with pytest.raises(InputError, match="another sweep is writing"):
                sweep(path)
        finally:
            process.kill()
    assert not path.exists()

    done = run_cli("grid", *as_flags(country="NO", output=path, **STRIP))
    assert done.returncode == 0, done.stderr
    assert "Resuming" in done.stderr
    assert_array_equal(read_bands(path), plain)
    assert list(path.parent.iterdir()) == [path]


def test_finished_tiles_are_not_done_again(path, plain):
    interrupt(path, 3)
    interrupt(path, 3)
    reports = []
    counts = sweep(path, threads=1, progress=lambda done, total: reports.append(done / total))
    assert counts["resumed"] == 6 * 64
    assert_array_equal(read_bands(path), plain)
    assert reports == sorted(reports)
    assert 0 < reports[0] < reports[-1] == 1


@pytest.mark.parametrize(
    "change",
    [
        {"height_m": 40.001},
        {"bandwidth_mhz": 10},
        {"frequency_mhz": 2351},
        {"cap_dbm": 80},
        {"step_km": 0.2},
        {"bbox": (305_000, 7_020_000, 344_970, 7_020_100)},
    ],
)
def test_other_settings_start_afresh(path, change, caplog):
    interrupt(path, 1)
    with caplog.at_level("INFO", "borderfield"):
        assert sweep(path, **change)["resumed"] == 0
    assert "Starting afresh" in caplog.text


def test_a_mistyped_run_that_is_stopped_loses_nothing(path, plain):
    interrupt(path, 2)
    interrupt(path, 4, height_m=400)
    assert sweep(path)["resumed"] == 2 * 64
    assert_array_equal(read_bands(path), plain)


def test_another_version_starts_afresh(path, monkeypatch):
    interrupt(path)
    monkeypatch.setattr(identity, "__version__", "99")
    assert sweep(path)["resumed"] == 0


def test_an_edited_agreement_starts_afresh(path):
    agreement = path.with_name("ours.toml")
    agreement.write_text(borderfield.agreement_toml(), encoding="utf-8")
    interrupt(path, agreement=agreement)
    agreement.write_text(borderfield.agreement_toml().replace("= 65", "= 60"), encoding="utf-8")
    assert sweep(path, agreement=agreement)["resumed"] == 0


@pytest.mark.parametrize("is_changed", [False, True])
def test_changed_terrain_starts_afresh(path, is_changed):
    place = 4326, north_up(10.5, 63.6, 0.01, 0.005), (140, 300)
    ground = write_ground(path.with_name("ground.tif"), hills, *place)
    os.utime(ground, (1e9, 1e9))
    interrupt(path, terrain=ground, cap_dbm=0)
    if is_changed:
        write_ground(ground, lambda lon, lat: hills(lon, lat) + 1, *place)
    assert sweep(path, terrain=ground, cap_dbm=0)["resumed"] == (0 if is_changed else 3 * 64)


@pytest.mark.parametrize(
    ("damage", "resumed"),
    [
        (lambda path: store.store_path(path).write_bytes(b"junk" * 999), 0),
        (lambda path: os.truncate(store.store_path(path), 5000), 0),
        (lambda path: edit_state(path, "PRAGMA user_version = 99"), 0),
        (lambda path: edit_state(path, "UPDATE tiles SET bands = x'7801' WHERE col = 64"), 128),
    ],
    ids=["overwritten", "cut short", "another format", "one tile"],
)
def test_damaged_state_is_not_trusted(path, plain, damage, resumed):
    interrupt(path)
    damage(path)
    assert sweep(path)["resumed"] == resumed
    assert_array_equal(read_bands(path), plain)


def test_a_failed_write_keeps_the_work(path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(api, "write_geotiff", disk_full)
        with pytest.raises(InputError, match="No space left"):
            sweep(path)
    assert sweep(path)["resumed"] == 400
