"""A sweep or a coverage map as a GeoTIFF."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import Resampling
from rasterio.transform import Affine
from rasterio.windows import Window

from borderfield._base.dates import document_date
from borderfield._io.terrain.gdal import GDAL_ERRORS, gdal_settings
from borderfield._model.pixels import Band, Bands, Pixels, Tile

_LONGEST_TAG = 4000
_BLOCK_PIXELS = 256
_SMALLEST_OVERVIEW_PIXELS = 1024


def write_geotiff(
    path: Path,
    layout: Pixels,
    bands: Sequence[Band],
    tiles: Iterable[tuple[Tile, Bands]],
    tags: Mapping[str, str],
) -> None:
    """`tiles` come row by row, and are gone through twice."""
    profile = {
        "driver": "GTiff",
        "width": layout.width,
        "height": layout.height,
        "count": len(bands),
        "dtype": "float32",
        "nodata": np.nan,
        "crs": layout.crs,
        "transform": Affine(*layout.transform),
        "tiled": True,
        "blockxsize": _BLOCK_PIXELS,
        "blockysize": _BLOCK_PIXELS,
        "interleave": "band",
        "compress": "deflate",
        "predictor": 3,
        "zlevel": 1,  # A higher level takes far longer, and gains little on floats.
        "bigtiff": "if_safer",
    }
    doublings = (max(layout.width, layout.height) // _SMALLEST_OVERVIEW_PIXELS).bit_length()
    try:
        with gdal_settings():
            with rasterio.open(path, "w", **profile) as file:
                file.update_tags(**tags)
                file.descriptions = [band.description for band in bands]
                file.units = [band.unit for band in bands]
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


def in_blocks(bands: Bands) -> list[tuple[Tile, Bands]]:
    """A whole raster as tiles that `write_geotiff` takes."""
    _, height, width = bands.shape
    return [
        (Tile(col, row), bands[:, row : row + _BLOCK_PIXELS, col : col + _BLOCK_PIXELS])
        for row in range(0, height, _BLOCK_PIXELS)
        for col in range(0, width, _BLOCK_PIXELS)
    ]


def _blocks(layout: Pixels, tiles: Iterable[tuple[Tile, Bands]]) -> Iterator[tuple[Window, Bands]]:
    """The file's blocks that hold any tile, each whole, so that none is compressed twice."""
    for strip, members in groupby(tiles, lambda item: item[0].row // _BLOCK_PIXELS):
        top = strip * _BLOCK_PIXELS
        blocks: dict[int, Bands] = {}
        for tile, bands in members:
            left = tile.col - tile.col % _BLOCK_PIXELS
            if left not in blocks:
                shape = np.minimum(_BLOCK_PIXELS, (layout.height - top, layout.width - left))
                blocks[left] = np.full((len(bands), *shape), np.nan, np.float32)
            _, height, width = bands.shape
            blocks[left][:, tile.row - top :, tile.col - left :][:, :height, :width] = bands
        for left, block in sorted(blocks.items()):
            yield Window(left, top, block.shape[2], block.shape[1]), block


def tags_for(
    settings: Mapping[str, Any], about: dict[str, str], warnings: list[str]
) -> dict[str, str]:
    """The metadata that says how a raster was made."""
    tags = {name: str(value) for name, value in settings.items() if value is not None}
    tags["bbox"] = ",".join(map(str, settings["bbox"] or ()))
    tags |= {name.lower().replace(" ", "_"): text for name, text in about.items()}
    tags["date"] = document_date()
    tags["warnings"] = " ".join(warnings)
    # File names need not be valid Unicode.
    return {
        name: textwrap.shorten(text.encode(errors="replace").decode(), _LONGEST_TAG)
        for name, text in tags.items()
        if text
    }
