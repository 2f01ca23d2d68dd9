"""A sweep as a GeoTIFF."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import groupby
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.windows import Window

from borderfield._io.terrain.gdal import GDAL_ERRORS, gdal_settings
from borderfield._model.grid_layout import BAND_COUNT, Bands, Layout, Tile
from borderfield._model.grid_settings import Settings

_LONGEST_TAG = 4000
_BLOCK_PIXELS = 256
_SMALLEST_OVERVIEW_PIXELS = 1024
_DESCRIPTIONS = (
    "Highest clear e.i.r.p., unsynchronised",
    "Highest clear e.i.r.p., synchronised",
    "Terrain complete (1) or not (0)",
)


def write_geotiff(
    path: Path, layout: Layout, tiles: Iterable[tuple[Tile, Bands]], tags: Mapping[str, str]
) -> None:
    """`tiles` come row by row, and are gone through twice."""
    west_m, _, _, north_m = layout.extent_m
    profile = {
        "driver": "GTiff",
        "width": layout.width,
        "height": layout.height,
        "count": BAND_COUNT,
        "dtype": "float32",
        "nodata": np.nan,
        "crs": layout.crs,
        "transform": Affine(layout.step_m, 0, west_m, 0, -layout.step_m, north_m),
        "tiled": True,
        "blockxsize": _BLOCK_PIXELS,
        "blockysize": _BLOCK_PIXELS,
        "interleave": "band",
        "compress": "deflate",
        "predictor": 3,
        "bigtiff": "if_safer",
    }
    doublings = (max(layout.width, layout.height) // _SMALLEST_OVERVIEW_PIXELS).bit_length()
    try:
        with gdal_settings():
            with rasterio.open(path, "w", **profile) as file:
                file.update_tags(**tags)
                file.descriptions, file.units = _DESCRIPTIONS, ("dBm", "dBm", "")
                for window, block in _blocks(layout, tiles):
                    file.write(block, window=window)
                file.build_overviews([2**n for n in range(1, doublings)], Resampling.nearest)
            # GDAL only logs a write that fails as the file is closed, as on a full disk.
            with rasterio.open(path) as file:
                for window, block in _blocks(layout, tiles):
                    if not np.array_equal(file.read(window=window), block, equal_nan=True):
                        raise OSError("it did not read back as written; is the disk full?")
    except GDAL_ERRORS as error:
        raise OSError(f"{error.__cause__ or error}") from error


def _blocks(layout: Layout, tiles: Iterable[tuple[Tile, Bands]]) -> Iterator[tuple[Window, Bands]]:
    """The file's blocks that hold any tile, each whole, so that none is compressed twice."""
    for strip, members in groupby(tiles, lambda item: item[0].row // _BLOCK_PIXELS):
        top = strip * _BLOCK_PIXELS
        blocks: dict[int, Bands] = {}
        for tile, bands in members:
            left = tile.col - tile.col % _BLOCK_PIXELS
            if left not in blocks:
                shape = np.minimum(_BLOCK_PIXELS, (layout.height - top, layout.width - left))
                blocks[left] = np.full((BAND_COUNT, *shape), np.nan, np.float32)
            _, height, width = bands.shape
            blocks[left][:, tile.row - top :, tile.col - left :][:, :height, :width] = bands
        for left, block in sorted(blocks.items()):
            yield Window(left, top, block.shape[2], block.shape[1]), block


def tags_for(settings: Settings, about: dict[str, str], warnings: list[str]) -> dict[str, str]:
    """The metadata that says how a grid was made."""
    tags = {name: str(value) for name, value in asdict(settings).items()}
    tags["bbox"] = ",".join(map(str, settings.bbox or ()))
    tags |= {name.lower().replace(" ", "_"): text for name, text in about.items()}
    tags["warnings"] = " ".join(warnings)
    # File names need not be valid Unicode.
    return {
        name: textwrap.shorten(text.encode(errors="replace").decode(), _LONGEST_TAG)
        for name, text in tags.items()
        if text
    }
