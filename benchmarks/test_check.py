"""`check` and `mitigate` on a national network: the whole command, with its peak memory."""

import time

import numpy as np
import pandas as pd
import pytest

from borderfield._agreement import load_agreement
from borderfield._check import screen
from borderfield._engine import Engine, Transmitters
from borderfield._readers import read_cells
from borderfield._terrain import open_terrain
from support import run_measured, shared

NATIONAL = "cells/national_100k.csv.gz"


@pytest.fixture(params=["flat", "terrain"])
def terrain(request):
    return shared("terrain/no_se_viewfinder_15s.tif") if request.param == "terrain" else None


def benchmark_command(benchmark, *arguments, rounds=1):
    _, cpu_s, peak_mb = benchmark.pedantic(
        run_measured, ("-m", "borderfield", *arguments), rounds=rounds
    )
    benchmark.extra_info.update(cpu_s=round(cpu_s, 1), peak_mb=round(peak_mb))


def flags(terrain, tmp_path):
    return ["-o", tmp_path / "out.csv", *(["--terrain", terrain] if terrain else [])]


@pytest.mark.parametrize("command", ["check", "mitigate"])
def test_national(benchmark, command, terrain, tmp_path):
    benchmark_command(benchmark, command, shared(NATIONAL), *flags(terrain, tmp_path))
    assert len(pd.read_csv(tmp_path / "out.csv", usecols=[0])) == 100_000


def test_ten_times_the_cells(benchmark, terrain, tmp_path):
    """Each copy of the network is moved by some 100 m, so that no two share a site."""
    cells = pd.read_csv(shared(NATIONAL)).drop(columns="country")
    copies = [
        cells.assign(
            cell_id=cells["cell_id"] + f"-{copy}", lat=(cells["lat"] + copy / 1000).round(5)
        )
        for copy in range(10)
    ]
    million = pd.concat(copies)
    side = Engine(load_agreement(None), None).side_at(*million[["lat", "lon"]].to_numpy().T)
    million.assign(country=np.where(side == 1, "SE", "NO")).to_csv(tmp_path / "in.csv", index=False)
    benchmark_command(benchmark, "check", tmp_path / "in.csv", *flags(terrain, tmp_path))
    assert len(pd.read_csv(tmp_path / "out.csv", usecols=[0])) == 1_000_000


def fields(source, terrain, rows=slice(None), **options):
    """The exact fields of some cells, by zone."""
    engine = Engine(load_agreement(None), terrain and open_terrain(terrain), **options)
    cells = read_cells(shared(source))
    transmitters = Transmitters.from_cells(cells, screen(cells, engine).side).take(rows)
    started = time.perf_counter()
    peaks = engine.highest_in_zones(transmitters, -np.inf, -np.inf)
    return np.array([zone.dbuvm for zone in peaks.values()]), time.perf_counter() - started


@pytest.mark.parametrize(
    ("source", "rows"),
    [("cells/border_cells.csv", slice(None)), (NATIONAL, slice(0, None, 5000))],
    ids=["border", "national"],
)
def test_exhaustive(benchmark, source, rows, terrain):
    plain, seconds = benchmark.pedantic(fields, (source, terrain, rows), {"exhaustive": True})
    benchmark.extra_info["seconds_per_cell"] = seconds / plain.shape[1]
    assert fields(source, terrain, rows)[0] == pytest.approx(plain, abs=1e-3)


def test_finer_lattice(benchmark, terrain):
    source = "cells/border_cells.csv"
    fine, _ = benchmark.pedantic(fields, (source, terrain), {"refinement": 4})
    rises_db = fine - fields(source, terrain)[0]
    assert np.isfinite(rises_db).all()
    benchmark.extra_info["rise_db"] = {
        f"{pct} %": np.percentile(rises_db, pct) for pct in (0, 5, 50, 95, 100)
    }
