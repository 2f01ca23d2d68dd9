"""Reading terrain, and `check` on a 10 m model that is larger than the cache.

The full model takes some minutes and a few GB of disk to make. `-k "not full"` leaves it out.
"""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer
from rasterio.enums import Resampling
from rasterio.io import MemoryFile
from rasterio.vrt import WarpedVRT

from borderfield._engine.engine import TERRAIN_CACHE_BYTES
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import open_terrain
from borderfield._model.outlines import projected
from support import run_measured, shared
from terrain_support import north_up, write_raster

CRS = "EPSG:25833"
TILE_M, PIXEL_M = 50_000, 10
BLOCK_BYTES = 129 * 129 * 4

# The command itself, with a count of the blocks that it reads and a cache of the size asked for.
COUNTING_COMMAND = """
import atexit, json, sys
from borderfield._cli import main
from borderfield._engine import Engine
from borderfield._io.terrain import Terrain

Engine.__init__.__kwdefaults__["cache_bytes"] = int(sys.argv.pop(1))
read, blocks = Terrain.read, []

def counting_read(terrain, *block):
    heights = read(terrain, *block)
    if heights is not None:
        blocks.append(block)
    return heights

Terrain.read = counting_read
atexit.register(lambda: print(json.dumps({"reads": len(blocks), "blocks": len(set(blocks))})))
main()
"""


def write_tile(folder, west_m, south_m):
    """The 15″ file's mountains at 10 m, with hummocks added, in decimetres."""
    pixels = TILE_M // PIXEL_M
    coarse = {"width": pixels // 10, "height": pixels // 10, "crs": CRS, "dtype": "float32"}
    coarse["transform"] = north_up(west_m, south_m + TILE_M, 10 * PIXEL_M)
    with (
        rasterio.open(shared("terrain/no_se_viewfinder_15s.tif")) as file,
        WarpedVRT(file, resampling=Resampling.bilinear, **coarse) as warped,
        MemoryFile() as memory,
        memory.open(driver="GTiff", count=1, **coarse) as copy,
    ):
        copy.write(warped.read())
        heights = copy.read(1, out_shape=(pixels, pixels), resampling=Resampling.bilinear)
    along_m = PIXEL_M * np.arange(pixels)
    waves = np.sin([(south_m + TILE_M - along_m) / 70, (west_m + along_m) / 50]).astype("f4")
    heights += np.outer(3 * waves[0], waves[1])
    write_raster(
        folder / f"{west_m}_{south_m}.tif",
        (10 * heights).astype("i2"),
        CRS,
        north_up(west_m, south_m + TILE_M, PIXEL_M),
        edit=lambda file: setattr(file, "scales", (0.1,)),
        tiled=True,
        compress="deflate",
        zlevel=1,
        predictor=2,
    )


def write_model(folder, area):
    """Tiles that cover an area, and a file of the national cells that stand on them."""
    west, south = np.mgrid[0:1_200_000:TILE_M, 6_100_000:8_000_000:TILE_M].reshape(2, -1)
    tiles = shapely.box(west, south, west + TILE_M, south + TILE_M)
    wanted = shapely.intersects(area, tiles)
    for corner in zip(west[wanted], south[wanted], strict=True):
        write_tile(folder / "model", *corner)
    cells = pd.read_csv(shared("cells/national_100k.csv.gz"), dtype=str, keep_default_na=False)
    to_metres = Transformer.from_crs(4326, CRS, always_xy=True)
    places = to_metres.transform(cells["lon"].astype(float), cells["lat"].astype(float))
    cells = cells[shapely.contains_xy(shapely.union_all(tiles[wanted]).buffer(-100), *places)]
    cells.to_csv(folder / "cells.csv", index=False)
    return {"tiles": int(wanted.sum()), "cells": len(cells)}


@pytest.mark.parametrize("size", ["trial", "full"])
def test_check_on_a_10_m_model(benchmark, tmp_path, size):
    if size == "full":
        border = load_agreement(None).geography.border.geometry()
        in_metres = projected(border, Transformer.from_crs(4326, CRS, always_xy=True))
        area, cache_bytes = in_metres.simplify(1000).buffer(50_000), TERRAIN_CACHE_BYTES
    else:
        area, cache_bytes = shapely.box(301_000, 6_951_000, 399_000, 7_049_000), 24 << 20
    made = write_model(tmp_path, area)
    command = "check", tmp_path / "cells.csv", "--terrain", tmp_path / "model"
    arguments = "-c", COUNTING_COMMAND, cache_bytes, *command, "-o", tmp_path / "results.csv"
    output, cpu_s, peak_mb = benchmark.pedantic(run_measured, arguments)
    counts = json.loads(output.splitlines()[-1])
    assert counts["blocks"] * BLOCK_BYTES > cache_bytes
    disk_mb = sum(file.stat().st_size for file in (tmp_path / "model").iterdir()) // 10**6
    benchmark.extra_info.update(
        made | counts, disk_mb=disk_mb, cpu_s=round(cpu_s, 1), peak_mb=round(peak_mb)
    )
    print(benchmark.extra_info)


@pytest.mark.parametrize("model", ["15s", "10m"])
def test_read_every_block(benchmark, tmp_path, model):
    if model == "10m":
        write_tile(tmp_path, 300_000, 7_000_000)
    terrain = open_terrain(
        tmp_path if model == "10m" else shared("terrain/no_se_viewfinder_15s.tif")
    )
    corners = np.mgrid[0 : terrain.rows : 128, 0 : terrain.columns : 128].reshape(2, -1).T.tolist()
    benchmark.extra_info["blocks"] = benchmark.pedantic(
        lambda: sum(terrain.read(col, row, 129, 129) is not None for row, col in corners)
    )
