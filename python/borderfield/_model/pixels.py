"""Square pixels in a projection, and the tiles in which they are worked."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pyproj import Transformer

from borderfield._base.types import Extent, Floats, Ints

# A raster of this many pixels takes 0.8 GB a band.
MAX_PIXELS_IN_MEMORY = 200_000_000

# The values of some pixels, indexed by band, row and column. NaN is nodata.
Bands: TypeAlias = NDArray[np.float32]


class Band(NamedTuple):
    name: str  # In Python.
    description: str  # In a GeoTIFF.
    unit: str = ""


# Every raster's last band.
COMPLETE = Band("terrain_complete", "Terrain complete (1) or not (0)")


class Tile(NamedTuple):
    """A square of pixels, named by its first one. Pixels are counted from the north-west."""

    col: int
    row: int


@dataclass(frozen=True)
class Pixels:
    """Pixel edges lie on multiples of the step, so rasters of different boxes fit together."""

    crs: str
    step_m: float
    west_steps: int
    north_steps: int
    width: int
    height: int

    @property
    def extent_m(self) -> Extent:
        west, north, step_m = self.west_steps, self.north_steps, self.step_m
        return (
            west * step_m,
            (west + self.width) * step_m,
            (north - self.height) * step_m,
            north * step_m,
        )

    @property
    def transform(self) -> tuple[float, ...]:
        """From a column and a row to metres, in rasterio's order."""
        west_m, _, _, north_m = self.extent_m
        return self.step_m, 0, west_m, 0, -self.step_m, north_m

    def metres(self, col: Floats | Ints, row: Floats | Ints) -> tuple[Floats, Floats]:
        """The centres of pixels."""
        east, north = self.west_steps + col + 0.5, self.north_steps - row - 0.5
        return np.asarray(east * self.step_m), np.asarray(north * self.step_m)

    def degrees(self, col: Floats | Ints, row: Floats | Ints) -> tuple[Floats, Floats]:
        """The same as latitudes and longitudes."""
        lon, lat = from_degrees(self.crs).transform(*self.metres(col, row), direction="INVERSE")
        return lat, lon


@lru_cache(maxsize=4)
def from_degrees(crs: str) -> Transformer:
    return Transformer.from_crs(4326, crs, always_xy=True)
