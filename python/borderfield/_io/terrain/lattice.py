"""Lattices in degrees, and their nodes' places in other coordinate systems."""

import math
import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rasterio.crs import CRS
from rasterio.warp import transform

from borderfield._base.types import Floats

DEGREES = "EPSG:4326"
METRES_PER_DEGREE = 111_320.0
# A degree of longitude at 60°N. A fixed latitude keeps the lattice apart from the files' extent.
METRES_PER_DEGREE_EAST = METRES_PER_DEGREE / 2

_STEPS_ARCSEC = (1, 1.5, 2, 3, 5, 7.5, 10, 15, 30, 60)
_FINEST_LON_STEP_ARCSEC = 2

_projecting = threading.Lock()


class Block(NamedTuple):
    """A rectangle of nodes or pixels."""

    col: int
    row: int
    width: int
    height: int

    def grown(self, margin: int) -> "Block":
        return Block(
            self.col - margin, self.row - margin, self.width + 2 * margin, self.height + 2 * margin
        )

    def overlap(self, other: "Block") -> "Block | None":
        col, row = max(self.col, other.col), max(self.row, other.row)
        width = min(self.col + self.width, other.col + other.width) - col
        height = min(self.row + self.height, other.row + other.height) - row
        return Block(col, row, width, height) if width > 0 and height > 0 else None

    def within(self, outer: "Block") -> tuple[slice, slice]:
        """Where it lies in the array of a block that holds it."""
        row, col = self.row - outer.row, self.col - outer.col
        return slice(row, row + self.height), slice(col, col + self.width)

    def halves(self) -> tuple["Block", "Block"]:
        if self.width > self.height:
            half = self.width // 2
            rest = self._replace(col=self.col + half, width=self.width - half)
            return self._replace(width=half), rest
        half = self.height // 2
        rest = self._replace(row=self.row + half, height=self.height - half)
        return self._replace(height=half), rest


@dataclass(frozen=True)
class Lattice:
    """Node (col, row) lies at lon_deg + col · lon_step_deg, lat_deg + row · lat_step_deg."""

    lon_deg: float
    lat_deg: float
    lon_step_deg: float
    lat_step_deg: float

    @classmethod
    def for_pixels(cls, lon_size_deg: float, lat_size_deg: float) -> "Lattice":
        """Round steps of about half these sizes, counted from 0°N 0°E."""

        def step_deg(size_deg: float, finest_arcsec: float) -> float:
            fitting = [step for step in _STEPS_ARCSEC if step <= 1.05 * size_deg * 3600 / 2]
            return max([finest_arcsec, *fitting]) / 3600

        lon_step_deg = step_deg(lon_size_deg, _FINEST_LON_STEP_ARCSEC)
        return cls(0.0, 0.0, lon_step_deg, step_deg(lat_size_deg, _STEPS_ARCSEC[0]))

    def box(self, block: Block) -> tuple[float, float, float, float]:
        """West, south, east and north of a block's nodes."""
        west = self.lon_deg + block.col * self.lon_step_deg
        south = self.lat_deg + block.row * self.lat_step_deg
        east = west + (block.width - 1) * self.lon_step_deg
        return west, south, east, south + (block.height - 1) * self.lat_step_deg

    def covering(self, west: float, south: float, east: float, north: float) -> Block:
        col = math.floor((west - self.lon_deg) / self.lon_step_deg)
        row = math.floor((south - self.lat_deg) / self.lat_step_deg)
        last_col = math.ceil((east - self.lon_deg) / self.lon_step_deg)
        last_row = math.ceil((north - self.lat_deg) / self.lat_step_deg)
        return Block(col, row, last_col - col + 1, last_row - row + 1)


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    return CRS.from_user_input(text)


def project(source_crs: str, target_crs: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Through GDAL: pyproj keeps state per Python thread, which the search's threads lack."""
    if source_crs == target_crs:
        return x, y
    with _projecting:
        moved = transform(
            parse_crs(source_crs), parse_crs(target_crs), x.ravel().tolist(), y.ravel().tolist()
        )
    return np.reshape(moved[0], x.shape), np.reshape(moved[1], x.shape)
