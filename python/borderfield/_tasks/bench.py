"""Times the kernel on random paths, by workload, precision, SIMD level and thread count."""

import platform
import re
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borderfield import p1546
from borderfield._base.types import Floats, Progress
from borderfield._base.version import __version__
from borderfield.p1546 import _kernel, _operands

Inputs = dict[str, Any]


def _log_uniform(random: np.random.Generator, low: float, high: float, count: int) -> Floats:
    return np.exp(random.uniform(np.log(low), np.log(high), count))


def agreement_paths(count: int, seed: int = 0) -> Inputs:
    """2350 MHz, 10 % of time, a rural receiver at 3 m, with terrain; one path in five is mixed."""
    random = np.random.default_rng(seed)
    distance_km = _log_uniform(random, 1, 200, count)
    sea_share = np.where(random.random(count) < 0.2, random.uniform(0.05, 0.95, count), 0)
    tca_deg = random.uniform(-1, 10, count)
    return {
        "f_mhz": 2350.0,
        "time_pct": 10.0,
        "h2_m": 3.0,
        "terrain_known": True,
        "land_km": distance_km * (1 - sea_share),
        "sea_km": distance_km * sea_share,
        "ha_m": random.uniform(10, 60, count),
        "heff_m": _log_uniform(random, 10, 1000, count),
        "tca_deg": tca_deg,
        "theta_eff1_deg": random.uniform(-2, 3, count),
        "theta_eff2_deg": tca_deg.copy(),
        "tx_ground_m": random.uniform(0, 1200, count),
        "rx_ground_m": random.uniform(0, 1200, count),
    }


def all_branches_paths(count: int, seed: int = 0) -> Inputs:
    """Paths over every branch of the method, in random order, with every input an array."""
    random = np.random.default_rng(seed)

    def some(share: float, values: Any, otherwise: Any = np.nan) -> Any:
        return np.where(random.random(count) < share, values, otherwise)

    distance_km = some(
        0.12, _log_uniform(random, 0.01, 1, count), _log_uniform(random, 1, 999, count)
    )
    sea_share = some(0.45, 0, some(0.35, 1, random.random(count)))
    known = random.random(count) < 0.6
    if_known = np.where(known, 0, np.nan)
    area = random.choice(5, count, p=[0.3, 0.3, 0.14, 0.13, 0.13]).astype(np.int8) + 1
    heff_m = some(0.13, -_log_uniform(random, 1, 500, count), _log_uniform(random, 2, 3000, count))
    return {
        "f_mhz": some(
            0.4, random.uniform(2000, 4000, count), _log_uniform(random, 30, 4000, count)
        ),
        "time_pct": some(0.7, random.choice([1, 10, 10, 50], count), random.uniform(1, 50, count)),
        "location_pct": some(0.25, random.uniform(1, 99, count), 50),
        "erp_kw": _log_uniform(random, 0.001, 100, count),
        "land_km": distance_km * (1 - sea_share),
        "sea_km": distance_km * sea_share,
        "sea_type": (random.random(count) < 0.25).astype(np.int8),
        "terrain_known": known,
        "ha_m": _log_uniform(random, 2, 300, count),
        "heff_m": heff_m,
        "hb_m": heff_m + random.uniform(0, 5, count) + if_known,
        "r1_m": some(0.4, random.uniform(0, 30, count)),
        "h2_m": np.maximum(_log_uniform(random, 1, 100, count), 3 * (area == p1546.RxArea.SEA)),
        "rx_area": area,
        "r2_m": random.uniform(0, 35, count),
        "wa_m": random.uniform(50, 1000, count),
        "tca_deg": some(0.8, random.uniform(-2, 5, count), random.uniform(5, 50, count)) + if_known,
        "theta_eff1_deg": random.uniform(-3, 5, count) + if_known,
        "theta_eff2_deg": random.uniform(-2, 5, count) + if_known,
        "tx_ground_m": random.uniform(0, 1500, count) + if_known,
        "rx_ground_m": random.uniform(0, 1500, count) + if_known,
    }


WORKLOADS = {"agreement": agreement_paths, "all_branches": all_branches_paths}
PRECISIONS = ("double", "single")
_ONE_PATH = {"f_mhz": 2350, "time_pct": 10, "land_km": 25.0, "heff_m": 60.0, "h2_m": 3.0}


def as_float32(inputs: Inputs) -> Inputs:
    """The same paths, as a caller who wants single precision would hold them."""
    return {
        name: value.astype(np.float32) if np.ndim(value) and value.dtype == np.float64 else value
        for name, value in inputs.items()
    }


def predict_at(
    simd: str,
    inputs: Inputs,
    threads: int = 1,
    out: NDArray[Any] | None = None,
    precision: str = "double",
) -> Any:
    """`field_strength` at a SIMD level other than the one in use."""
    single = _operands.wants_single(precision)
    return _operands.convert_and_predict(inputs, out=out, single=single, threads=threads, simd=simd)


def best_seconds(call: Callable[[], object], seconds: float) -> float:
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def _call_us(inputs: Inputs, seconds: float) -> float:
    def hundred_calls() -> None:
        for _ in range(100):
            p1546.field_strength(**inputs)

    return best_seconds(hundred_calls, seconds) * 1e4


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()


def measure(
    *, paths: int, seconds: float, threads: int | None, progress: Progress
) -> dict[str, Any]:
    """The best of repeated calls on `paths` paths, for at least `seconds` in each setting."""
    max_threads = threads or _kernel.available_threads()
    thread_counts = sorted({*(2**k for k in range(max_threads.bit_length())), max_threads})
    settings = list(product(PRECISIONS, _kernel.simd_levels()[::-1], thread_counts))
    outs = {precision: np.empty(paths, precision) for precision in PRECISIONS}
    results: list[dict[str, Any]] = []
    for workload, make_paths in WORKLOADS.items():
        inputs = {"double": make_paths(paths)}
        inputs["single"] = as_float32(inputs["double"])
        for precision, simd, count in settings:
            call = partial(predict_at, simd, inputs[precision], count, outs[precision], precision)
            best = best_seconds(call, seconds)
            results.append(
                {
                    "workload": workload,
                    "precision": precision,
                    "simd": simd,
                    "threads": count,
                    "paths_per_second": paths / best,
                    "ns_per_path": 1e9 * best / paths,
                }
            )
            progress(len(results), len(WORKLOADS) * len(settings))
    return {
        "version": __version__,
        "processor": _processor(),
        "simd_in_use": _kernel.simd_level(),
        "paths": paths,
        "scalar_call_us": _call_us(_ONE_PATH, seconds),
        "eight_path_call_us": _call_us(agreement_paths(8), seconds),
        "results": results,
    }
