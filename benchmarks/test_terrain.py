"""Whole commands on terrain that is filed as real models are, and how far results depend on that.

The ground is invented, by tools/make_terrain.py of the reference data. It takes some minutes and
5 GB to make, so BORDERFIELD_BENCH_TERRAIN may name a folder to keep it in. If BORDERFIELD_BASELINE
names the Python of another install, that runs each national check too, for a ratio from one run.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio

import borderfield
from grid_support import as_flags, read_bands
from support import ROOT, run_measured, shared, ten_times
from terrain_support import write_raster

NATIONAL = "cells/national_100k.csv.gz"


def measure(benchmark, name, *arguments, python=sys.executable):
    started = time.perf_counter()
    _, cpu_s, peak_mb = run_measured("-m", "borderfield", *arguments, python=python)
    figures = {"s": time.perf_counter() - started, "cpu_s": cpu_s, "peak_mb": peak_mb}
    benchmark.extra_info[name] = {unit: round(value, 2) for unit, value in figures.items()}
    print(name, benchmark.extra_info[name], flush=True)


@pytest.mark.parametrize("layout", ["flat", "glo90", "national50", "glo30"])
def test_national(benchmark, made, layout, tmp_path):
    terrain = [] if layout == "flat" else ["--terrain", made(layout)]
    check = "check", shared(NATIONAL), *terrain, "-o"
    measure(benchmark, "first", *check, tmp_path / "first.csv")
    benchmark.pedantic(measure, (benchmark, "later", *check, tmp_path / "later.csv"))
    assert (tmp_path / "first.csv").read_bytes() == (tmp_path / "later.csv").read_bytes()
    tiles = Path(os.environ["BORDERFIELD_CACHE"]).rglob("*.tile")
    benchmark.extra_info["cache_mb"] = sum(file.stat().st_size for file in tiles) // 10**6
    if layout != "glo30" and (baseline := os.environ.get("BORDERFIELD_BASELINE")):
        measure(benchmark, "baseline", *check, tmp_path / "baseline.csv", python=baseline)
        measure(benchmark, "later again", *check, tmp_path / "later.csv")


def test_on_prepared_glo90(benchmark, made, tmp_path):
    terrain, output = ("--terrain", made("glo90")), ("-o", tmp_path / "out.csv")
    measure(benchmark, "prepare", "terrain", made("glo90"))
    benchmark.pedantic(measure, (benchmark, "check", "check", shared(NATIONAL), *terrain, *output))
    measure(benchmark, "mitigate", "mitigate", shared(NATIONAL), *terrain, *output)
    for turn in range(5):
        measure(benchmark, f"13 cells {turn}", "check", ROOT / "examples" / "cells.csv", *terrain)
    million = ten_times(shared(NATIONAL), tmp_path / "million.csv")
    measure(benchmark, "ten times the cells", "check", million, *terrain, *output)

    sites = 0
    for country in ("NO", "SE"):
        flags = as_flags(country=country, step_km=1, height_m=30, bandwidth_mhz=20)
        measure(benchmark, f"grid {country}", "grid", *flags, *terrain, "-o", tmp_path / "grid.tif")
        sites += int(np.isfinite(read_bands(tmp_path / "grid.tif")[0]).sum())
    assert sites == pytest.approx(770_000, rel=0.02)
    benchmark.extra_info["sites"] = sites


def near_the_border(terrain):
    """The national cells within 20 km of the border."""
    cells = pd.read_csv(shared(NATIONAL), keep_default_na=False)
    cells = cells[borderfield.check(cells)["border_distance_km"] < 20]
    return [borderfield.check(cells, one) for one in terrain]


def differences(found, expected):
    """Between the exact fields of two checks."""
    whole = (found["terrain"] == "used") & (expected["terrain"] == "used")
    changes_db = pd.concat(
        (found[f"{zone}_dbuvm"] - expected[f"{zone}_dbuvm"])[
            whole & ~found[f"{zone}_is_bound"] & ~expected[f"{zone}_is_bound"]
        ]
        for zone in ("border", "inland")
    )
    sizes_db = changes_db.abs().quantile([0.5, 0.95, 0.99]).round(2).tolist()
    return {
        "fields": len(changes_db),
        "size_50_95_99_pct_db": sizes_db,
        "mean_least_most_db": changes_db.agg(["mean", "min", "max"]).round(2).tolist(),
        "other_verdicts": int((found["verdict"] != expected["verdict"])[whole].sum()),
        "cells": int(whole.sum()),
    }


def test_the_same_ground_in_each_layout(benchmark, made):
    layouts = [made(layout) for layout in ("glo30", "glo90", "national50")]
    finest, *others = benchmark.pedantic(near_the_border, (layouts,))
    for layout, found in zip(layouts[1:], others, strict=True):
        benchmark.extra_info[layout.name] = differences(found, finest)
    print(benchmark.extra_info)


def test_what_filling_voids_costs(benchmark, made, tmp_path):
    """About 3 % of the ground of `national50` along the border is in voids of 300 m."""
    random = np.random.default_rng(1)
    for path in made("national50").glob("*/*.tif"):
        north_km, west_km = map(int, path.stem.split("_"))
        if not (6700 <= north_km <= 7200 and 250 <= west_km <= 450):
            continue
        with rasterio.open(path) as file:
            heights, place = file.read(1), (file.crs, file.transform)
        name = f"{path.parent.name}{path.name}"
        write_raster(tmp_path / "whole" / name, heights, *place)
        is_void = np.kron(random.random((125, 125)) < 0.05, np.pad(np.ones((6, 6)), 1)) > 0
        write_raster(tmp_path / "voids" / name, np.where(is_void, np.nan, heights), *place)
    whole, filled = benchmark.pedantic(near_the_border, ([tmp_path / "whole", tmp_path / "voids"],))
    benchmark.extra_info.update(differences(filled, whole))
    print(benchmark.extra_info)
