"""The pixels of a sweep, and the tiles in which it is worked."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.agreement import Agreement
from borderfield._model.grid_settings import Settings
from borderfield._model.outlines import projected

TILE_PIXELS = 64
MAX_PIXELS = 2**32

# The values of some pixels, indexed by band, row and column. NaN is nodata.
Bands: TypeAlias = NDArray[np.float32]
UNSYNCHRONISED, SYNCHRONISED, TERRAIN_COMPLETE = range(3)
BAND_COUNT = 3


class Tile(NamedTuple):
    """A square of pixels, named by its first one. Pixels are counted from the north-west."""

    col: int
    row: int


@dataclass(frozen=True)
class Layout:
    """Pixel edges lie on multiples of the step, so sweeps of different boxes fit together."""

    settings: Settings
    crs: str
    step_m: float
    west_steps: int
    north_steps: int
    width: int
    height: int

    @property
    def extent_m(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        west, north, step_m = self.west_steps, self.north_steps, self.step_m
        return (
            west * step_m,
            (west + self.width) * step_m,
            (north - self.height) * step_m,
            north * step_m,
        )

    def shape(self, tile: Tile) -> tuple[int, int]:
        return min(TILE_PIXELS, self.height - tile.row), min(TILE_PIXELS, self.width - tile.col)

    def metres(self, col: Floats | Ints, row: Floats | Ints) -> tuple[Floats, Floats]:
        """The centres of pixels."""
        east, north = self.west_steps + col + 0.5, self.north_steps - row - 0.5
        return np.asarray(east * self.step_m), np.asarray(north * self.step_m)

    def places(self, col: Floats | Ints, row: Floats | Ints) -> tuple[Floats, Floats, Bools]:
        """The latitude and longitude of pixels' centres, and whether they lie in the box."""
        x, y = self.metres(col, row)
        lon, lat = _from_degrees(self.crs).transform(x, y, direction="INVERSE")
        if self.settings.bbox_is_in_degrees:
            x, y = lon, lat
        west, south, east, north = self.settings.bbox or (-np.inf, -np.inf, np.inf, np.inf)
        return lat, lon, (x >= west) & (x <= east) & (y >= south) & (y <= north) & np.isfinite(lat)


@lru_cache(maxsize=4)
def _from_degrees(crs: str) -> Transformer:
    return Transformer.from_crs(4326, crs, always_xy=True)


def lay_out(settings: Settings, agreement: Agreement) -> tuple[Layout, list[Tile]]:
    """The raster over a country or a box, and its tiles that may hold sites, in Z-order."""
    crs = agreement.grid_crs(settings.country)
    step_m = round(settings.step_km * 1000, 6)
    territory = agreement.geography.territory(settings.country).geometry()
    if settings.bbox and settings.bbox_is_in_degrees:
        inside = shapely.intersection(territory, shapely.box(*settings.bbox))
        territory = shapely.segmentize(inside, 0.01)
    area = projected(territory, _from_degrees(crs))
    if settings.bbox and not settings.bbox_is_in_degrees:
        area = shapely.intersection(shapely.make_valid(area), shapely.box(*settings.bbox))
    if shapely.is_empty(area):
        raise InputError(
            f"bbox lies outside {settings.country}; it is west,south,east,north, "
            f"in degrees or in the metres of {crs}"
        )
    west, south, east, north = shapely.bounds(area) / step_m
    width = max(math.ceil(east) - math.floor(west), 1)
    height = max(math.ceil(north) - math.floor(south), 1)
    if width * height > MAX_PIXELS:
        raise InputError(
            f"{width:,} × {height:,} pixels are more than the {MAX_PIXELS:,} that a grid may "
            "have; take a longer step or a smaller bbox"
        )
    layout = Layout(settings, crs, step_m, math.floor(west), math.ceil(north), width, height)

    row, col = np.mgrid[0:height:TILE_PIXELS, 0:width:TILE_PIXELS].reshape(2, -1)
    corners = (
        *layout.metres(col - 1, row + TILE_PIXELS),
        *layout.metres(col + TILE_PIXELS, row - 1),
    )
    shapely.prepare(area)
    touched = shapely.intersects(area, shapely.box(*corners))
    col, row = col[touched], row[touched]
    z_order = np.lexsort([(axis >> bit) & 1 for bit in range(32) for axis in (col, row)])
    return layout, list(map(Tile, col[z_order].tolist(), row[z_order].tolist()))
