"""A sweep or a coverage map as a GeoTIFF."""

import io
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, takewhile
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
    """`tiles` come row by row."""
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
    failures: list[OSError] = []

    def opener(name: str, mode: str = "rb") -> _WatchedFile:
        return _WatchedFile(name, mode, failures)

    try:
        with gdal_settings(), rasterio.open(path, "w", opener=opener, **profile) as file:
            file.update_tags(**tags)
            file.descriptions = [band.description for band in bands]
            file.units = [band.unit for band in bands]
            for window, block in takewhile(lambda _: not failures, _blocks(layout, tiles)):
                file.write(block, window=window)
            if not failures:
                file.build_overviews([2**n for n in range(1, doublings)], Resampling.nearest)
    except GDAL_ERRORS as error:
        failures.append(OSError(f"{error.__cause__ or error}"))
    if failures:
        raise failures[0]


class _WatchedFile(io.FileIO):
    """GDAL prints a write that fails, without its cause, and may go on. So it is never told."""

    def __init__(self, name: str, mode: str, failures: list[OSError]) -> None:
        super().__init__(name, mode.replace("t", ""))
        self._failures = failures

    def write(self, content: Any) -> int:
        left = memoryview(content)
        try:
            while left:
                left = left[super().write(left) :]
        except OSError as error:
            self._failures.append(error)
            self.seek(len(left), io.SEEK_CUR)
        return len(content)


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
