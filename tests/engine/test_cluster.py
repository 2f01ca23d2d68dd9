"""`grid` and `check` on a real Dask cluster of two processes, on loopback."""

import os
import socket
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import borderfield
from borderfield import InputError
from borderfield._engine import cluster as _cluster
from grid_support import STRIP, cells_at, read_bands
from support import run_cli
from terrain_support import hills, north_up, write_ground

PLACE = 4326, north_up(10.5, 63.7, 0.004, 0.002), (400, 700)


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
        ) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    return write_ground(tmp_path_factory.mktemp("terrain") / "hills.tif", hills, *PLACE)


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    """A file of cells on both sides, some with patterns, one bad and one off the terrain."""
    folder = tmp_path_factory.mktemp("cells")
    for name, width_deg in (("narrow", 30), ("wide", 90)):
        cut = "".join(
            f"{a} {min(12 * (min(a, 360 - a) / width_deg) ** 2, 25)}\n" for a in range(360)
        )
        (folder / f"{name}.msi").write_text(f"GAIN 15\nHORIZONTAL 360\n{cut}VERTICAL 360\n{cut}")
    random = np.random.default_rng(3)
    table = cells_at(
        random.uniform(63.1, 63.5, 24),
        random.uniform(11.3, 12.8, 24),
        eirp_dbm=random.uniform(20, 60, 24),
        azimuth_deg=random.uniform(0, 360, 24),
        antenna=["narrow.msi", "wide.msi", ""] * 8,
        operation=["synchronised", "unsynchronised"] * 12,
    )
    table.loc[3, "height_m"] = -1
    table.loc[4, "lat"] = 64
    table.to_csv(folder / "cells.csv", index=False)
    return folder / "cells.csv"


def test_sums_and_caveats_are_the_same(client, ground):
    cells = cells_at([63.3, 63.3, 63.3002, 63.4, 63.4], [11.7] * 5, height_m=[20, 30, 40, 30, 30])
    cells["eirp_dbm"] += borderfield.check(cells, ground)["margin_db"] - 0.2
    here = borderfield.check(cells, ground, surface_model=True)
    assert not here["site_is_bound"].any()
    assert here["caveats"].str.contains("surface_model; coarse_terrain.*site_sum").any()
    there = borderfield.check(cells, ground, surface_model=True, client=client)
    pd.testing.assert_frame_equal(there, here, check_exact=True)


def test_check_gives_the_same_table(client, cells, ground):
    reports = []
    remote = borderfield.check(cells, ground, client=client, progress=lambda *r: reports.append(r))
    pd.testing.assert_frame_equal(remote, borderfield.check(cells, ground), check_exact=True)
    assert set(remote["verdict"]) == {"clear", "coordinate", "error"}
    assert len(reports) >= 23


def test_the_command_takes_a_scheduler(client, cells, tmp_path):
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    done = run_cli(
        "check", cells, "--scheduler", client.scheduler.address, "-o", tmp_path / "a.csv"
    )
    assert done.returncode == 1, done.stderr
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before + 23
    borderfield.check(cells, output=tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()


def test_a_model_of_ones_own_travels(client):
    one = cells_at([63.3], [11.9])
    result = borderfield.check(one, client=client, model=lambda paths: np.full(len(paths), 7.0))
    assert result["border_dbuvm"][0] == pytest.approx(7 + 85 - 62.15)


def test_terrain_that_a_worker_cannot_read_is_named(client, cells, tmp_path):
    path = write_ground(tmp_path / "bad.tif", hills, *PLACE, compress="deflate")
    content = path.read_bytes()
    path.write_bytes(content[:9000].ljust(len(content), b"\xff"))
    with pytest.raises(InputError, match=r"bad\.tif: it is damaged"):
        borderfield.check(cells, path, client=client)


def test_the_workers_doubts_about_the_terrain_come_back(client, cells, ground, tmp_path):
    paths = [ground, write_ground(tmp_path / "feet.tif", lambda *at: hills(*at) / 0.3048, *PLACE)]
    remote = borderfield.check(cells, paths, client=client)
    assert "the ground in feet.tif is higher" in " ".join(remote.attrs["assumptions"])
    pd.testing.assert_frame_equal(remote, borderfield.check(cells, paths), check_exact=True)


def test_a_worker_of_another_version_is_refused(client, cells, monkeypatch):
    monkeypatch.setattr(_cluster, "__version__", "99")
    with pytest.raises(InputError, match=r"a Dask worker has borderfield .*, and this is 99"):
        borderfield.check(cells, client=client)


def test_a_sweep_that_loses_a_worker_gives_the_same_pixels(client, ground, tmp_path):
    options = {**STRIP, "terrain": ground, "cap_dbm": 50}
    killed = []

    def kill_a_busy_worker(done, total):
        if done and not killed:
            busy = max(tasks := client.processing(), key=lambda address: len(tasks[address]))
            process_id = client.run(os.getpid, workers=[busy])[busy]
            psutil.Process(process_id).kill()
            killed.append(busy)

    borderfield.grid("NO", output=tmp_path / "plain.tif", **options)
    borderfield.grid(
        "NO", output=tmp_path / "dask.tif", client=client, progress=kill_a_busy_worker, **options
    )
    assert killed[0] not in client.nthreads()
    plain = read_bands(tmp_path / "plain.tif")
    assert len(np.unique(plain[0])) > 50
    assert_array_equal(read_bands(tmp_path / "dask.tif"), plain)


def test_a_scheduler_that_does_not_answer(cells, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            borderfield.check(cells, client=address)


def test_without_dask_the_extra_is_named(cells, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install 'borderfield\[dask\]'"):
        borderfield.check(cells, client="never used")


@pytest.fixture
def small_cluster(monkeypatch):
    monkeypatch.setattr(_cluster, "_FIRST_POLL_S", 0.05)
    monkeypatch.setattr(_cluster, "_LONGEST_WAIT_FOR_WORKERS_S", 1)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "n_workers": 0}
    with (
        LocalCluster(**options, dashboard_address="127.0.0.1:0", threads_per_worker=1) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield cluster, connected


@pytest.mark.parametrize("by_address", [False, True])
def test_a_cluster_without_workers_is_given_up(small_cluster, cells, caplog, by_address):
    cluster, connected = small_cluster
    with pytest.raises(InputError, match="has had no workers for 1 s"):
        borderfield.check(cells, client=cluster.scheduler_address if by_address else connected)
    assert "The Dask cluster has no workers" in caplog.text


@pytest.mark.parametrize("lost", ["worker", "scheduler"])
def test_losing_the_last_worker_or_the_scheduler_ends_the_run(small_cluster, tmp_path, lost):
    cluster, connected = small_cluster
    cluster.scale(1)
    connected.wait_for_workers(1)

    def lose(done, total):
        if done and cluster.workers:
            cluster.scale(0) if lost == "worker" else cluster.close()

    with pytest.raises(InputError, match="Dask"):
        borderfield.grid("NO", output=tmp_path / "g.tif", client=connected, progress=lose, **STRIP)
