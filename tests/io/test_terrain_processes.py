"""An opened terrain outlives changes to its folder, and is shared with other processes."""

import os
import pickle
import platform
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from grid_support import cells_at
from terrain_support import around, heights_of, hills, write_raster, write_tiles

PLACE = "EPSG:25833", *around("EPSG:25833", 12.1, 63.3, 200, 40e3)
VALUES = heights_of(hills, *PLACE)
CELLS = cells_at([63.3, 63.2], [12.2, 12.3], eirp_dbm=60)


@pytest.fixture
def folders(tmp_path, cache):
    """Two folders whose files have the same names and sizes, and other heights."""
    for name, scale in (("ground", 1), ("other", 0.5)):
        path = write_raster(tmp_path / name / "a.tif", VALUES * scale, *PLACE[:2])
    os.utime(path, (1e9, 1e9))
    return tmp_path / "ground", tmp_path / "other"


def swap(first, second):
    spare = first.rename(first.with_name("spare"))
    second.rename(first)
    spare.rename(second)


def uncached(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("BORDERFIELD_CACHE", str(folder.with_name("no cache")))
        return borderfield.check(CELLS, folder)


@pytest.mark.parametrize("is_pickled", [False, True])
def test_another_folder_in_its_place_is_refused_and_not_kept(folders, monkeypatch, is_pickled):
    terrain = borderfield.Terrain(folders[0])
    swap(*folders)
    with pytest.raises(InputError, match=r"a\.tif: it is not the same file .* open it again"):
        borderfield.check(CELLS, pickle.loads(pickle.dumps(terrain)) if is_pickled else terrain)
    swap(*folders)
    for again in (folders[0], terrain):
        found = borderfield.check(CELLS, again)
        pd.testing.assert_frame_equal(found, uncached(folders[0], monkeypatch))


def test_a_folder_that_is_swapped_while_it_is_opened(folders, monkeypatch, cache):
    from borderfield._io.terrain import rasters

    describe_all = rasters.describe_all
    monkeypatch.setattr(
        rasters, "describe_all", lambda given: swap(*folders) or describe_all(given)
    )
    with pytest.raises(InputError, match="not the same file"):
        borderfield.Terrain(folders[0])
    assert not list(cache.rglob("*.json"))


def test_another_machine_reads_its_own_copy_and_keeps_it_under_that(folders, monkeypatch):
    parcel = pickle.dumps(borderfield.Terrain(folders[0]))
    expected = uncached(folders[0], monkeypatch)
    monkeypatch.setattr(platform, "node", lambda: "a worker")
    copy = shutil.copytree(folders[0], folders[0].with_name("copy"))
    swap(*folders)
    assert not borderfield.check(CELLS, pickle.loads(parcel)).equals(expected)
    swap(folders[0], copy)
    pd.testing.assert_frame_equal(borderfield.check(CELLS, pickle.loads(parcel)), expected)


FORKING = """
import os, signal, sys, threading, time
import numpy as np
from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import open_terrain

engine = Engine(load_agreement(), open_terrain(sys.argv[1]), threads=1, cache_bytes=1)
engine.ground
lon, lat = np.meshgrid(np.linspace(11.6, 12.6, 3), np.linspace(63.1, 63.5, 3))
is_done, sums = threading.Event(), []

def prepare():
    while not is_done.is_set():
        sums.append(engine.heights_at(lat, lon).sum())

thread = threading.Thread(target=prepare)
thread.start()
for turn in range(8):
    time.sleep(0.02)
    reading, writing = os.pipe()
    if not os.fork():
        signal.alarm(20)
        os.write(writing, engine.heights_at(lat, lon).sum().tobytes())
        os._exit(0)
    if os.wait()[1]:
        print("the child hung", flush=True)
        os._exit(1)
    sums.append(np.frombuffer(os.read(reading, 8)).item())
is_done.set()
thread.join()
assert len(set(sums)) == 1 and np.isfinite(sums[0])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fork_while_another_thread_prepares_tiles(tmp_path, cache, monkeypatch):
    write_tiles(tmp_path, VALUES, *PLACE[:2], 200, compress="deflate")
    monkeypatch.setenv("BORDERFIELD_CACHE_GB", "0")
    # With the headers in the cache, the other thread is also the one to load GDAL.
    borderfield.Terrain(tmp_path)
    subprocess.run([sys.executable, "-c", FORKING, tmp_path], check=True, timeout=300)
