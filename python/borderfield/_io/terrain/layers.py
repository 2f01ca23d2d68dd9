"""Sorting rasters into layers, and cutting a sheet out of one.

A layer is the rasters that lie side by side on one lattice of pixels. Rasters that overlap go in
different layers, so that the search can hold them against each other.
"""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from rasterio.transform import Affine

from borderfield._base.types import Floats
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._io.terrain.copernicus import is_tile
from borderfield._io.terrain.gdal import apply, blaming, project
from borderfield._io.terrain.pixels import PixelReader
from borderfield._io.terrain.regions import possible_heights_m
from borderfield._io.terrain.source import DEGREES, Source
from borderfield._model.embedded_map import TERRITORIAL_SEA, embedded_geography
from borderfield._model.shape import Shape
from borderfield._model.terrain import Area, Piece, Sheet

_ALIGNED_PIXELS = 0.01
# As in origin.hpp. A projection's scale is a little off 1, which must not count.
_LONGEST_FINE_PIXEL_M = 100 * 1.02
_NATIONAL_SYSTEMS = {"NO": r"(ETRS.?(19)?89|EUREF.?89)[^\"]*(UTM|NTM)", "SE": "SWEREF.?99|RT.?90"}
# The search needs three pixels past a tile's edge, and its map is a little off the control points'.
_SPARE_PIXELS = 4

# The control points of an area, as shares of its sides, and the terms of the cubic through them.
_EAST, _NORTH = np.reshape(np.meshgrid(*[np.linspace(0, 1, 5)] * 2), (2, -1))
_POWERS = [(degree - north, north) for degree in range(4) for north in range(degree + 1)]
_FIT = np.linalg.pinv(np.column_stack([_EAST**east * _NORTH**north for east, north in _POWERS]))


class Member(NamedTuple):
    """A raster, its name, and the layer's column and row of its first pixel."""

    source: Source
    name: str
    col: int
    row: int

    def overlaps(self, other: "Member") -> bool:
        """Sharing the pixels of one edge, as .hgt tiles do, does not count."""
        ours, theirs = self.source, other.source
        width = min(self.col + ours.width, other.col + theirs.width) - max(self.col, other.col)
        height = min(self.row + ours.height, other.row + theirs.height) - max(self.row, other.row)
        return width > 1 and height > 1


@dataclass
class Layer:
    """Pixels count from the origin of the CRS, so their numbers do not depend on the tiling."""

    first: Source
    to_pixel: tuple[float, ...]  # From the CRS to the corners of pixels.
    members: list[Member] = field(default_factory=list)

    @classmethod
    def of(cls, source: Source) -> "Layer":
        a, b, c, d, e, f = tuple(~Affine(*source.transform))[:6]
        # Corners often lie on whole or half pixels, where rounding must not decide the count.
        return cls(source, (a, b, c - math.floor(c + 0.25), d, e, f - math.floor(f + 0.25)))

    def placed(self, source: Source, name: str) -> Member | None:
        """The raster as a member, if its pixels lie on this lattice."""
        if source.crs != self.first.crs:
            return None
        a, b, c, d, e, f = source.transform
        col, row = (round(place) for place in apply(self.to_pixel, c, f))
        for across, down in ((0, 0), (source.width, 0), (0, source.height)):
            x, y = apply(self.to_pixel, a * across + b * down + c, d * across + e * down + f)
            if max(abs(x - col - across), abs(y - row - down)) > _ALIGNED_PIXELS:
                return None
        return Member(source, name, col, row)

    def pixel_map(self, area: Area) -> Floats:
        """The cubics that give the column and the row, with whole numbers at pixel centres."""
        west, south, east, north = area
        if self.first.crs == DEGREES:
            cubics = np.zeros((2, len(_POWERS)))
            cubics[:, 0] = apply(self.to_pixel, west, south)
            cubics[:, 1:3] = np.reshape(self.to_pixel, (2, 3))[:, :2] * (east - west, north - south)
        else:
            lon, lat = west + _EAST * (east - west), south + _NORTH * (north - south)
            with blaming(self.first.path):
                places = np.array(apply(self.to_pixel, *project(DEGREES, self.first.crs, lon, lat)))
            # Large numbers would lose digits in the fit.
            cubics = (places - places[:, :1]) @ _FIT.T
            cubics[:, 0] += places[:, 0]
        cubics[:, 0] -= 0.5
        return cubics


class View:
    """A layer as it lies around one area."""

    def __init__(self, layer: Layer, area: Area) -> None:
        self.layer = layer
        self._possible_m = possible_heights_m(area)
        self._cubics = layer.pixel_map(area)
        terms = np.array([_EAST**east * _NORTH**north for east, north in _POWERS])
        self._places = self._cubics @ terms
        west, south, east, north = area
        parallel_scale = max(math.cos(math.radians((south + north) / 2)), 0.05)
        sides_m = METRES_PER_DEGREE * np.array([(east - west) * parallel_scale, north - south])
        # The middle points of the west and east sides, and of the south and north ones.
        per_m = (self._places[:, [14, 22]] - self._places[:, [10, 2]]) / sides_m
        self._pixel_m = np.linalg.norm(np.linalg.inv(per_m), axis=0)

    @property
    def fineness_m(self) -> float:
        """To two digits, so that a projection's scale error does not rank two 10 m models."""
        return float(f"{math.sqrt(self._pixel_m.prod()) / self.layer.first.reduction:.2g}")

    @property
    def is_surface(self) -> bool:
        return any(is_tile(member.source.path.name) for member in self.layer.members)

    @property
    def is_fine_and_bare(self) -> bool:
        longest_m = self._pixel_m.max() / self.layer.first.reduction
        return bool(longest_m <= _LONGEST_FINE_PIXEL_M) and not self.is_surface

    def sheet(self, reader: PixelReader, spacing_m: float, margin_m: float) -> Sheet:
        """The pixels within `margin_m` of the area, thinned to no closer than `spacing_m`."""
        step = np.ceil(spacing_m / self._pixel_m)
        margin = np.ceil(margin_m / (step * self._pixel_m)) + _SPARE_PIXELS
        first = np.floor(self._places.min(axis=1) / step) - margin
        end = np.ceil(self._places.max(axis=1) / step) + margin + 1
        cubics = self._cubics / step[:, None]
        cubics[:, 0] -= first
        cols, rows = (
            range(*map(int, ends)) for ends in zip(first * step, end * step, step, strict=True)
        )
        pieces = [
            piece for member in self.layer.members for piece in _pieces(member, reader, cols, rows)
        ]
        home = _home_of(self.layer.first.crs) if self.is_fine_and_bare else None
        return Sheet(len(cols), len(rows), cubics, pieces, self._possible_m, self.is_surface, home)


def _home_of(crs: str) -> Shape | None:
    """Each country delivers its model in its own national system, whose name opens its WKT."""
    for country, names in _NATIONAL_SYSTEMS.items():
        if re.match(rf'\w+\["({names})', crs):
            return embedded_geography(TERRITORIAL_SEA).territory(country)
    return None


def arrange(named: Iterable[tuple[Source, str]]) -> list[Layer]:
    """The layers of these rasters, in the order given."""
    layers: list[Layer] = []
    for source, name in named:
        # A raster may not come before one that was given earlier and overlaps it.
        home = None
        for layer in layers:
            if member := layer.placed(source, name):
                is_free = not any(map(member.overlaps, layer.members))
                home = (home or layer) if is_free else None
        if home is None:
            layers.append(home := Layer.of(source))
        home.members += filter(None, [home.placed(source, name)])
    return layers


def _pieces(member: Member, reader: PixelReader, cols: range, rows: range) -> Iterator[Piece]:
    source = member.source
    first_col, own_cols = _within(cols, member.col, source.width)
    first_row, own_rows = _within(rows, member.row, source.height)
    _, highest_m = possible_heights_m(source.area)
    for col, row, chunk in reader.read(source, own_cols, own_rows):
        yield Piece(
            path=str(source.path),
            name=member.name,
            col=first_col + col,
            row=first_row + row,
            numbers=chunk.numbers,
            mask=chunk.mask,
            scale=source.scale,
            offset_m=source.offset_m,
            void_marks=source.void_marks,
            is_too_high=bool(highest_m < math.inf and reader.high_ground_m(source) > highest_m),
        )


def _within(wanted: range, start: int, size: int) -> tuple[int, range]:
    """Where a raster begins among the layer's `wanted` pixels, and which of its own they are."""
    skipped = len(range(wanted.start, start, wanted.step))
    first = wanted.start + skipped * wanted.step - start
    return skipped, range(first, min(wanted.stop - start, size), wanted.step)
