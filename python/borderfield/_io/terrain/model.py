"""The terrain of a run."""

import hashlib
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import shapely

from borderfield._base.text import listed
from borderfield._base.types import FilePath
from borderfield._io.terrain.discover import discover
from borderfield._io.terrain.gdal import HandlePool, gdal_settings
from borderfield._io.terrain.lattice import METRES_PER_DEGREE, Block, Lattice
from borderfield._io.terrain.layers import Layer, Tile, arrange
from borderfield._io.terrain.sampling import SEAM_MARGIN_NODES, mosaic, resample
from borderfield._io.terrain.source import Heights

_FINEST_OWN_LATTICE_M = 24.0


class Terrain:
    """Heights on one lattice of nodes in WGS84 degrees, read from the files on demand.

    Node (col, row) lies at `west_deg + col * lon_step_deg`, `south_deg + row * lat_step_deg`.
    It can be pickled, and read from many threads at once.
    """

    def __init__(self, tiles: Sequence[Tile], files: Sequence[Path]) -> None:
        self.files = tuple(files)
        self._tiles = tiles
        self._handles = HandlePool()
        boxes = np.array([tile.box for tile in tiles])
        self._index = shapely.STRtree(shapely.box(*boxes.T))

        layers = {tile.layer for tile in tiles}
        finest = tiles[0].layer
        self._is_resampled = not (
            len(layers) == 1
            and finest.is_in_degrees
            and finest.lat_size_deg * METRES_PER_DEGREE >= _FINEST_OWN_LATTICE_M
        )
        if self._is_resampled:
            self._lattice = Lattice.for_pixels(
                min(layer.lon_size_deg for layer in layers),
                min(layer.lat_size_deg for layer in layers),
            )
            self._extent = self._lattice.covering(*boxes[:, :2].min(0), *boxes[:, 2:].max(0))
        else:
            own = finest.transform
            self._lattice = Lattice(own.c, own.f, own.a, own.e)
            blocks = np.array([tile.pixels for tile in tiles])
            first, end = blocks[:, :2].min(0), (blocks[:, :2] + blocks[:, 2:]).max(0)
            self._extent = Block(*first.tolist(), *(end - first).tolist())

        self.west_deg, self.south_deg, _, _ = self._lattice.box(self._extent)
        self.lon_step_deg = self._lattice.lon_step_deg
        self.lat_step_deg = self._lattice.lat_step_deg
        self.columns, self.rows = self._extent.width, self._extent.height
        self.fingerprint = self._fingerprint()
        self.description = self._describe()

    def read(self, col: int, row: int, width: int, height: int) -> Heights | None:
        """Metres at a block of nodes, rows running north; NaN if unknown, None if no file is near.

        A node's height does not depend on the block that it is read in.
        """
        nodes = Block(self._extent.col + col, self._extent.row + row, width, height)
        tiles = self._tiles_near(nodes.grown(SEAM_MARGIN_NODES if self._is_resampled else 0))
        if not tiles:
            return None
        with gdal_settings():
            if self._is_resampled:
                return resample(tiles, self._handles, self._lattice, nodes)
            return np.ascontiguousarray(mosaic(tiles, self._handles, nodes))

    def _tiles_near(self, nodes: Block) -> list[Tile]:
        found = self._index.query(shapely.box(*self._lattice.box(nodes)))
        return [self._tiles[index] for index in sorted(found)]

    def _fingerprint(self) -> str:
        """Changes with any file's size or time, and with what side files say of it."""
        digest = hashlib.sha256()
        for tile in self._tiles:
            digest.update(ascii(tile.source).encode())
            digest.update(ascii(tuple(tile.source.transform)).encode())
        for file in self.files:
            status = file.stat()
            digest.update(ascii((file, status.st_size, status.st_mtime_ns)).encode())
        return digest.hexdigest()

    def _describe(self) -> str:
        kinds = list(dict.fromkeys(_pixel_text(tile.layer) for tile in self._tiles))
        what = self.files[0].name if len(self.files) == 1 else f"{len(self.files):,} files"
        use = (
            f"resampled to {_arcsec_text(self.lat_step_deg, self.lon_step_deg)}"
            if self._is_resampled
            else "used as they are"
        )
        return f"{what}; pixels of {listed(kinds, 6)}, {use}"


def _arcsec_text(lat_deg: float, lon_deg: float) -> str:
    return f"{lat_deg * 3600:.3g}″ × {lon_deg * 3600:.3g}″"


def _pixel_text(layer: Layer) -> str:
    if layer.is_in_degrees:
        return _arcsec_text(layer.lat_size_deg, layer.lon_size_deg)
    return f"{layer.fineness_m:g} m"


def open_terrain(paths: FilePath | Sequence[FilePath]) -> Terrain:
    """Index terrain files, folders and VRTs. No heights are read yet."""
    with gdal_settings():
        sources, files = discover([paths] if isinstance(paths, str | PathLike) else list(paths))
        return Terrain(arrange(sources), files)
