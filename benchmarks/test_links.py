"""Links and coverage on prepared Copernicus tiles of 90 m. test_terrain.py tells of that ground."""

import time

import numpy as np
import pandas as pd
import rasterio
from rasterio.merge import merge

import borderfield
from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from link_support import bilinear, fields, links_from, random_links, sampled_links
from support import ROOT, run_measured

HEIGHTS = {"ha_m": 30, "h2_m": 3}


def best_s(work, turns=3):
    times = []
    for _ in range(turns):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def national_links(count):
    """From anywhere on the land of the two countries, in any direction, in no order."""
    random, engine = np.random.default_rng(1), Engine(load_agreement(), None)
    lat, lon = random.uniform(55, 71.5, 5 * count), random.uniform(4, 31.5, 5 * count)
    ours = np.flatnonzero(engine.on_land(lat, lon) & (engine.side_at(lat, lon) >= 0))[:count]
    assert len(ours) == count
    return links_from(lat[ours], lon[ours], 1, 100, random)


def test_a_million_links(benchmark, made):
    ground, ends = borderfield.Terrain(made("glo90")), national_links(10**6)

    def run(threads):
        return borderfield.links(*ends, **HEIGHTS, terrain=ground, threads=threads, errors="nan")

    benchmark.extra_info["share_with_ground"] = np.isfinite(run(None)["land_km"]).mean()
    benchmark.pedantic(run, (1,), rounds=3)
    benchmark.extra_info["two_threads_s"] = best_s(lambda: run(2))
    few = [end[:1] for end in ends]
    benchmark.extra_info["one_link_us"] = 1e6 * best_s(
        lambda: borderfield.links(*few, **HEIGHTS, terrain=ground), 1000
    )


def test_against_pyproj_and_scipy(benchmark, made):
    """The sampler has its raster in memory, and is spared the sea."""
    files = list(made("glo90").rglob("*_N6[1-4]_00_E01[1-6]*.tif"))
    with rasterio.Env():
        (heights_m,), transform = merge(files)
    height_at = bilinear(heights_m, transform)
    ends = random_links(10**6, (13.5, 62, 14.5, 63), 1, 100)
    some = [end[:5000] for end in ends]
    ground = borderfield.Terrain(made("glo90"))

    def ours():
        return borderfield.links(*ends, **HEIGHTS, terrain=ground, threads=1)

    theirs = sampled_links(some, height_at, **HEIGHTS)
    apart_db = np.abs(fields(ours())[:5000] - fields(theirs))
    benchmark.pedantic(ours, rounds=3)
    sampler_us = best_s(lambda: sampled_links(some, height_at, **HEIGHTS)) / 5000 * 1e6
    benchmark.extra_info["sampler_us"] = sampler_us
    benchmark.extra_info["times_the_sampler"] = sampler_us / benchmark.stats["min"]
    benchmark.extra_info["apart_db_50_99_100"] = np.percentile(apart_db, [50, 99, 100]).tolist()


def test_a_million_pixels(benchmark, made, tmp_path):
    cells, ground = ROOT / "examples/cells.csv", borderfield.Terrain(made("glo90"))
    options = {"step_m": 100, "radius_km": 56.5, "terrain": ground}
    for name in [*pd.read_csv(cells)["cell_id"].iloc[[0, -1]].tolist(), "stromstad"]:
        found = borderfield.coverage(cells, cell=name, **options)
        assert np.isfinite(found["strongest_dbuvm"]).sum() > 10**6
        benchmark.extra_info[f"{name}_s"] = best_s(
            lambda name=name: borderfield.coverage(cells, cell=name, **options)
        )
    flags = "--cell", "stromstad", "--step-m", 100, "--radius-km", 56.5, "--terrain", made("glo90")
    command = "-m", "borderfield", "coverage", cells, *flags, "-o", tmp_path / "map.tif"
    benchmark.pedantic(run_measured, command, rounds=3)
