"""The pixels of a sweep, and the tiles in which it is worked."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.agreement import Agreement
from borderfield._model.grid_settings import Settings
from borderfield._model.outlines import projected
from borderfield._model.pixels import COMPLETE, Band, Pixels, Tile, from_degrees

TILE_PIXELS = 64
MAX_PIXELS = 2**32

BANDS = (
    Band("unsynchronised_dbm", "Highest clear e.i.r.p., unsynchronised", "dBm"),
    Band("synchronised_dbm", "Highest clear e.i.r.p., synchronised", "dBm"),
    COMPLETE,
)
BAND_COUNT = len(BANDS)
UNSYNCHRONISED, SYNCHRONISED, TERRAIN_COMPLETE = range(BAND_COUNT)


@dataclass(frozen=True)
class Layout(Pixels):
    settings: Settings

    def __repr__(self) -> str:
        """A stopped sweep is recognised by a hash of this text, so it must stay as it is."""
        names = "settings", "crs", "step_m", "west_steps", "north_steps", "width", "height"
        return f"Layout({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def shape(self, tile: Tile) -> tuple[int, int]:
        return min(TILE_PIXELS, self.height - tile.row), min(TILE_PIXELS, self.width - tile.col)

    def places(self, col: Floats | Ints, row: Floats | Ints) -> tuple[Floats, Floats, Bools]:
        """The latitude and longitude of pixels' centres, and whether they lie in the box."""
        lat, lon = self.degrees(col, row)
        x, y = (lon, lat) if self.settings.bbox_is_in_degrees else self.metres(col, row)
        west, south, east, north = self.settings.bbox or (-np.inf, -np.inf, np.inf, np.inf)
        return lat, lon, (x >= west) & (x <= east) & (y >= south) & (y <= north) & np.isfinite(lat)


def lay_out(settings: Settings, agreement: Agreement) -> tuple[Layout, list[Tile]]:
    """The raster over a country or a box, and its tiles that may hold sites, in Z-order."""
    crs = agreement.grid_crs(settings.country)
    step_m = round(settings.step_km * 1000, 6)
    territory = agreement.geography.territory(settings.country).geometry()
    if settings.bbox and settings.bbox_is_in_degrees:
        inside = shapely.intersection(territory, shapely.box(*settings.bbox))
        territory = shapely.segmentize(inside, 0.01)
    area = projected(territory, from_degrees(crs))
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
    layout = Layout(crs, step_m, math.floor(west), math.ceil(north), width, height, settings)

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
