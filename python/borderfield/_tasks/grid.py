"""The values of one tile."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._base.units import ROUNDING_DB
from borderfield._engine import Engine
from borderfield._model.grid_layout import TILE_PIXELS, Layout, Tile
from borderfield._model.limits import StationClass
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import assess, limits_for

# Indexed by band, row and column. NaN is nodata.
Bands: TypeAlias = NDArray[np.float32]

UNSYNCHRONISED, SYNCHRONISED, TERRAIN_COMPLETE = range(3)
BAND_COUNT = 3

_CLASS_OF_BAND: dict[int, StationClass] = {
    UNSYNCHRONISED: "unsynchronised",
    SYNCHRONISED: "synchronised",
}
_SAMPLES_ACROSS = 4
# How a site's cost falls with its distance from the border, as measured at 30 m and 85 dBm.
_COST_DISTANCES_KM = (5, 17, 37, 75, 125, 200, 300)
_COSTS_WITHOUT_TERRAIN = (110, 110, 150, 130, 65, 25, 10)
_COSTS_WITH_TERRAIN = (2400, 1100, 760, 420, 70, 25, 10)


class _Sites(NamedTuple):
    lat: Floats
    lon: Floats
    where: Bools


def _sites(engine: Engine, layout: Layout, col: Ints, row: Ints) -> _Sites:
    """Those of these pixels whose centres are on the country's land."""
    lat, lon, where = layout.places(col, row)
    side = engine.agreement.countries.index(layout.settings.country)
    where[where] = engine.on_land(lat[where], lon[where])
    where[where] = engine.side_at(lat[where], lon[where]) == side
    return _Sites(lat[where], lon[where], where)


def sweep_tile(
    engine: Engine, layout: Layout, tile: Tile, progress: Progress | None = None
) -> Bands:
    settings, agreement = layout.settings, engine.agreement
    row, col = np.indices(layout.shape(tile))
    sites = _sites(engine, layout, tile.col + col, tile.row + row)
    bands = np.full((BAND_COUNT, *row.shape), np.nan, np.float32)
    if not sites.where.any():
        return bands

    transmitters = Transmitters.omni(
        agreement.countries.index(settings.country),
        sites.lat,
        sites.lon,
        height_m=settings.height_m,
        frequency_mhz=settings.frequency_mhz,
        eirp_dbm=settings.cap_dbm,
    )
    # The sites send at the cap, so a field under the lowest limit of either band need not be exact.
    side, bandwidth_mhz = transmitters.side, settings.bandwidth_mhz
    lowest = limits_for(
        agreement, side, bandwidth_mhz, dict.fromkeys(_CLASS_OF_BAND.values(), True)
    )
    peaks = engine.highest_fields(transmitters, lowest.dbuvm, progress)
    for band, station_class in _CLASS_OF_BAND.items():
        found = assess(peaks, limits_for(agreement, side, bandwidth_mhz, {station_class: True}))
        cut_db = np.where(found.passes, 0, found.margin_db - ROUNDING_DB)
        bands[band, sites.where] = float32_below(settings.cap_dbm + cut_db)
    lacking = np.any([peak.partial | peak.no_site_height for peak in peaks.values()], axis=0)
    lacking |= engine.terrain is None
    bands[TERRAIN_COMPLETE, sites.where] = ~lacking
    return bands


def float32_below(values: Floats) -> NDArray[np.float32]:
    """Rounded down, so that a pixel never overstates the clear power."""
    nearest = values.astype(np.float32)
    return np.where(nearest > values, np.nextafter(nearest, np.float32(-np.inf)), nearest)


def estimate_work(engine: Engine, layout: Layout, tiles: list[Tile]) -> Ints:
    """A rough cost of each tile, from a few of its pixels, for the time left."""
    spacing = TILE_PIXELS // _SAMPLES_ACROSS
    offsets = spacing // 2 + spacing * np.indices((_SAMPLES_ACROSS,) * 2).reshape(2, 1, -1)
    sites = _sites(engine, layout, *(np.transpose(tiles)[:, :, None] + offsets))
    cost = np.zeros(sites.where.shape)
    costs = _COSTS_WITHOUT_TERRAIN if engine.terrain is None else _COSTS_WITH_TERRAIN
    distance_km = engine.border_distance_km(sites.lat, sites.lon)
    cost[sites.where] = np.interp(distance_km, _COST_DISTANCES_KM, costs)
    work: Ints = 1 + cost.sum(axis=1).astype(np.int64)
    return work
