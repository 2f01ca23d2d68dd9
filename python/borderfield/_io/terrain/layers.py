"""Sorting rasters into layers: those that share a CRS and a lattice of pixels form one mosaic."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from rasterio.transform import Affine

from borderfield._base.types import Floats
from borderfield._io.terrain.gaps import MAX_VOID_PIXELS
from borderfield._io.terrain.gdal import GDAL_ERRORS, refusal
from borderfield._io.terrain.lattice import (
    DEGREES,
    METRES_PER_DEGREE,
    METRES_PER_DEGREE_EAST,
    Block,
    parse_crs,
    project,
)
from borderfield._io.terrain.source import Source, compose, pixel_size

_ALIGNED_PIXELS = 0.01
# ETRS89 and SWEREF 99 count as WGS84; older datums are much further off.
_SAME_PLACE_DEG = 2e-5
_SIDE = np.linspace(0, 1, 9)
_OUTLINE = np.array(
    [np.r_[_SIDE, _SIDE, 0 * _SIDE, 0 * _SIDE + 1], np.r_[0 * _SIDE, 0 * _SIDE + 1, _SIDE, _SIDE]]
)


@dataclass(frozen=True, eq=False)
class Layer:
    """A lattice of pixels. `transform` takes whole numbers to their centres."""

    crs: str
    transform: Affine
    lon_size_deg: float
    lat_size_deg: float
    fineness_m: float  # The side of a square as large as a pixel at full resolution.

    @property
    def is_in_degrees(self) -> bool:
        return self.crs == DEGREES and self.transform.b == self.transform.d == 0

    @property
    def longer_side_m(self) -> float:
        east_m = self.lon_size_deg * METRES_PER_DEGREE_EAST
        return max(east_m, self.lat_size_deg * METRES_PER_DEGREE)


@dataclass(frozen=True, slots=True)
class Tile:
    """A raster's place in its layer, and a box in degrees around all that it bears on."""

    source: Source
    layer: Layer
    pixels: Block
    box: tuple[float, float, float, float]


def arrange(sources: Sequence[Source]) -> list[Tile]:
    """Tiles in order of precedence: the finer layer first, and else as they were given."""
    crs_of: dict[str, str] = {}
    by_crs = defaultdict(list)
    for position, source in enumerate(sources):
        if source.crs_wkt not in crs_of:
            crs_of[source.crs_wkt] = DEGREES if _is_wgs84(source) else source.crs_wkt
        by_crs[crs_of[source.crs_wkt]].append(position)
    ranked = []
    for crs, positions in by_crs.items():
        for members, origins in _aligned_groups([sources[position] for position in positions]):
            group = [sources[positions[member]] for member in members]
            layer = _layer(crs, group[0])
            tiles = [
                Tile(source, layer, Block(col, row, source.width, source.height), _box(crs, source))
                for source, (col, row) in zip(group, origins, strict=True)
            ]
            ranked.append((layer.fineness_m, positions[members[0]], tiles))
    return [tile for *_, tiles in sorted(ranked) for tile in tiles]


def apply(transform: Affine, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * x + b * y + c, d * x + e * y + f


def _aligned_groups(sources: Sequence[Source]) -> Iterator[tuple[list[int], list[list[int]]]]:
    """Which rasters share a lattice, and the column and row at which each begins in it."""
    transforms = [source.upright for source in sources]
    sizes = np.array([[[0, source.width, 0], [0, 0, source.height]] for source in sources], float)
    corners = np.array([apply(t, *size) for t, size in zip(transforms, sizes, strict=True)])
    left = np.arange(len(sources))
    while len(left):
        pixels = np.stack(apply(~transforms[left[0]], corners[left, 0], corners[left, 1]), axis=1)
        origins = np.round(pixels[:, :, :1])
        aligned = np.abs(pixels - origins - sizes[left]).max(axis=(1, 2)) <= _ALIGNED_PIXELS
        aligned[0] = True
        yield left[aligned].tolist(), origins[aligned, :, 0].astype(int).tolist()
        left = left[~aligned]


def _to_degrees(crs: str, source: Source, col: Floats, row: Floats) -> tuple[Floats, Floats]:
    try:
        lon, lat = project(crs, DEGREES, *apply(source.transform, col, row))
        if np.all(np.abs(lon) <= 370) and np.all(np.abs(lat) <= 100):
            return lon, lat
    except GDAL_ERRORS:
        pass
    raise refusal(source.path, "its coordinates do not fit its coordinate reference system")


def _is_wgs84(source: Source) -> bool:
    if not parse_crs(source.crs_wkt).is_geographic:
        return False
    centre = np.array([source.width / 2]), np.array([source.height / 2])
    moved = np.subtract(
        _to_degrees(source.crs_wkt, source, *centre), apply(source.transform, *centre)
    )
    return bool(np.abs(moved).max() < _SAME_PLACE_DEG)


def _layer(crs: str, first: Source) -> Layer:
    transform = compose(first.upright, Affine.translation(0.5, 0.5))
    col, row = first.width / 2 + np.array([0.0, 1, 0]), first.height / 2 + np.array([0.0, 0, 1])
    lon, lat = _to_degrees(crs, first, col, row)
    east_m = (lon[1:] - lon[0]) * METRES_PER_DEGREE * math.cos(math.radians(lat[0]))
    sides_m = np.hypot(east_m, (lat[1:] - lat[0]) * METRES_PER_DEGREE)
    # Two digits, so that a projection's scale error does not rank two 10 m models.
    full_resolution = first.pixel_size / pixel_size(first.transform)
    fineness_m = float(f"{math.sqrt(sides_m.prod()) * full_resolution:.2g}")
    if crs == DEGREES and transform.b == transform.d == 0:
        return Layer(crs, transform, transform.a, transform.e, fineness_m)
    east, north = (float(f"{side:.2g}") for side in sides_m)
    if transform.b or transform.d:
        east = north = min(east, north)
    return Layer(
        crs, transform, east / METRES_PER_DEGREE_EAST, north / METRES_PER_DEGREE, fineness_m
    )


def _box(crs: str, source: Source) -> tuple[float, float, float, float]:
    size = np.array([[source.width], [source.height]])
    # Room for voids that it helps to fill, and for its sides' bulge between the points tried.
    margin = MAX_VOID_PIXELS + 2 + (0 if crs == DEGREES else size.max() / 200)
    lon, lat = _to_degrees(crs, source, *(_OUTLINE * (size + 2 * margin) - margin))
    lat = np.clip(lat, -90, 90)
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())
