"""`check` and `mitigate` on a national network: the whole command, with its peak memory."""

import time

import numpy as np
import pandas as pd
import pytest

from borderfield._engine import Engine
from borderfield._engine.outlines import coast_of
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import open_terrain
from borderfield._model.limits import ZONES
from borderfield._model.transmitters import Transmitters
from borderfield._rules.scope import find_scope
from support import read_cells, run_measured, shared, ten_times

NATIONAL = "cells/national_100k.csv.gz"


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
    million = ten_times(shared(NATIONAL), tmp_path / "in.csv")
    benchmark_command(benchmark, "check", million, *flags(terrain, tmp_path))
    assert len(pd.read_csv(tmp_path / "out.csv", usecols=[0])) == 1_000_000


def fields(terrain, **options):
    """The exact fields of the sample cells by zone, and the CPU time for each cell."""
    engine = Engine(load_agreement(None), terrain and open_terrain(terrain), **options)
    cells = read_cells(shared("cells/border_cells.csv"))
    transmitters = Transmitters.from_cells(cells, find_scope(cells, engine).side)
    coast_of(engine.agreement.geography.land)
    started = time.process_time()
    peaks = engine.highest_fields(transmitters, dict.fromkeys(ZONES, -np.inf))
    cpu_s = (time.process_time() - started) / len(transmitters)
    return np.array([zone.dbuvm for zone in peaks.values()]), cpu_s


def test_exhaustive(benchmark, terrain):
    plain, plain_s = benchmark.pedantic(fields, (terrain,), {"exhaustive": True})
    default, default_s = fields(terrain)
    assert default == pytest.approx(plain, abs=1e-3)
    benchmark.extra_info.update(
        exhaustive_cpu_s=plain_s, default_cpu_s=default_s, most_db=abs(default - plain).max()
    )


def test_finer_lattice(benchmark, terrain):
    fine, _ = benchmark.pedantic(fields, (terrain,), {"refinement": 4})
    changes_db = fine - fields(terrain)[0]
    assert np.isfinite(changes_db).all()
    benchmark.extra_info.update(
        least_db=changes_db.min(),
        most_db=changes_db.max(),
        median_size_db=np.median(abs(changes_db)),
        size_95_pct_db=np.percentile(abs(changes_db), 95),
    )
