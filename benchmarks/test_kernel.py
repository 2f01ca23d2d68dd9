"""The speed of the P.1546 kernel, with input checks on. `ns_per_path` is in each extra_info."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from timeit import timeit

import numpy as np
import pandas as pd
import pytest

from borderfield import p1546
from borderfield._tasks.bench import PRECISIONS, agreement_paths, as_float32, predict_at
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


def held_in(precision, inputs):
    return as_float32(inputs) if precision == "single" else inputs


def record_ratio(benchmark, slow, fast):
    """A shared machine's speed drifts, so each ratio is of two runs side by side.

    `busy_cores` is the fast run's CPU time over its length, which shows threads that wait.
    """
    ratios, busy_cores = [], []

    def one_pair():
        slow_s = timeit(slow, number=2)
        cpu_s = time.process_time()
        fast_s = timeit(fast, number=2)
        busy_cores.append((time.process_time() - cpu_s) / fast_s)
        ratios.append(slow_s / fast_s)

    benchmark.pedantic(one_pair, rounds=21)
    benchmark.extra_info.update(median_ratio=np.median(ratios), busy_cores=np.median(busy_cores))


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("level", _kernel.simd_levels())
def test_batch(benchmark, inputs, level, precision, threads):
    out = np.empty(PATHS, precision)
    fields = benchmark(predict_at, level, held_in(precision, inputs), threads, out, precision)
    assert np.isfinite(fields).all()
    if benchmark.stats:
        benchmark.extra_info["ns_per_path"] = benchmark.stats["min"] * 1e9 / PATHS


@pytest.mark.parametrize("level", _kernel.simd_levels())
def test_single_against_double(benchmark, inputs, level):
    exact, near, floats = np.empty(PATHS), np.empty(PATHS, np.float32), as_float32(inputs)
    record_ratio(
        benchmark,
        lambda: predict_at(level, inputs, 1, exact),
        lambda: predict_at(level, floats, 1, near, "single"),
    )
    assert np.abs(near - exact).max() < 0.01


@pytest.mark.parametrize("fresh_out", [False, True])
@pytest.mark.parametrize("precision", PRECISIONS)
def test_two_threads_against_one(benchmark, inputs, precision, fresh_out):
    out = None if fresh_out else np.empty(PATHS, precision)
    call = partial(p1546.field_strength, **held_in(precision, inputs), precision=precision, out=out)
    record_ratio(benchmark, partial(call, threads=1), partial(call, threads=2))
    assert np.array_equal(call(threads=1), call(threads=2, out=None))


def test_two_threads_that_only_compute(benchmark):
    """The same kernel and threads, on 1,000 paths over and over, which stay in the cache."""
    out = np.empty((PATHS // 1000, 1000))
    call = partial(p1546.field_strength, **agreement_paths(1000), out=out)
    record_ratio(benchmark, partial(call, threads=1), partial(call, threads=2))
    assert (out == call(out=None)).all()


def test_two_threads_that_only_read(benchmark):
    """NumPy's maximum of each input array, which is as fast as the memory."""
    arrays = [values for values in agreement_paths(PATHS).values() if np.ndim(values)]
    first, second = zip(*(np.split(values, 2) for values in arrays), strict=True)

    def read(parts):
        return max(part.max() for part in parts)

    with ThreadPoolExecutor(1) as helper:

        def read_on_two_threads():
            other = helper.submit(read, second)
            return max(read(first), other.result())

        record_ratio(benchmark, lambda: read(arrays), read_on_two_threads)
        assert read_on_two_threads() == read(arrays)
    benchmark.extra_info["ns_per_path"] = timeit(lambda: read(arrays), number=5) / 5 * 1e9 / PATHS


@pytest.mark.parametrize("precision", PRECISIONS)
@pytest.mark.parametrize("paths", [8, 512])
def test_small_call(benchmark, paths, precision):
    """With the arrays that `borderfield.links` gives."""
    inputs = agreement_paths(paths)
    inputs["hb_m"] = inputs["heff_m"].copy()
    inputs["h2_m"] = np.full(paths, 3.0)
    inputs["rx_area"] = np.where(inputs["sea_km"] > 0, 1, 2).astype(np.uint8)
    arguments = {**held_in(precision, inputs), "precision": precision}
    fields = benchmark.pedantic(p1546.field_strength, (), arguments, rounds=50, iterations=200)
    assert np.isfinite(fields).all()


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
