"""The speed of the P.1546 kernel, with input checks on. `ns_per_path` is in each extra_info."""

import subprocess
import sys
from timeit import timeit

import numpy as np
import pandas as pd
import pytest

from borderfield import p1546
from borderfield._tasks.bench import agreement_paths, predict_at
from borderfield.p1546 import _kernel
from borderfield.p1546._operands import as_numbers
from support import shared

PATHS = 1_000_000


def reference_paths(count):
    table = pd.read_csv(shared("p1546/reference_paths.csv"))
    return {name: np.resize(as_numbers(name, table[name]), count) for name in _kernel.INPUTS}


@pytest.fixture(scope="module", params=[agreement_paths, reference_paths])
def inputs(request):
    return request.param(PATHS)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("level", _kernel.simd_levels())
def test_batch(benchmark, inputs, level, threads):
    fields = benchmark(predict_at, level, inputs, threads, np.empty(PATHS))
    assert np.isfinite(fields).all()
    if benchmark.stats:
        benchmark.extra_info["ns_per_path"] = benchmark.stats["min"] * 1e9 / PATHS


@pytest.mark.parametrize("level", _kernel.simd_levels())
def test_two_threads_against_one(benchmark, inputs, level):
    """A shared machine's speed drifts, so each ratio is of two runs side by side."""
    fields, ratios = np.empty(PATHS), []

    def seconds(threads):
        return timeit(lambda: predict_at(level, inputs, threads, fields), number=2)

    benchmark.pedantic(lambda: ratios.append(seconds(1) / seconds(2)), rounds=15)
    assert np.isfinite(fields).all()
    benchmark.extra_info["median_ratio"] = np.median(ratios)


def test_scalar_call(benchmark):
    inputs = {name: np.ravel(value)[0].item() for name, value in agreement_paths(1).items()}
    # A single call is too short for the timer.
    field = benchmark.pedantic(p1546.field_strength, (), inputs, rounds=100, iterations=1000)
    assert np.isfinite(field)


def test_profiles(benchmark):
    height_m = np.random.default_rng(0).uniform(0, 800, (10_000, 501))
    inputs = benchmark(p1546.from_profile, np.linspace(0, 50, 501), height_m, ha_m=30, h2_m=3)
    assert np.isfinite(inputs["heff_m"]).all()


def test_import(benchmark):
    """The whole process is timed; the import alone is `ms_beyond_numpy`."""
    code = (
        "import numpy, time; start = time.perf_counter(); import borderfield.p1546;"
        "print(1000 * (time.perf_counter() - start))"
    )
    times_ms = []
    benchmark(lambda: times_ms.append(float(subprocess.check_output([sys.executable, "-c", code]))))
    benchmark.extra_info["ms_beyond_numpy"] = min(times_ms)
