"""Preparing terrain ahead of time, and finding out where it has ground and where it lacks it."""

import math
from dataclasses import dataclass

import numpy as np

from borderfield._base.progress import stages
from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._engine import Engine
from borderfield._model.agreement import NO_SIDE
from borderfield._model.cells import Cells
from borderfield._model.terrain import Area, Terrain, tiles_over
from borderfield._tasks.check import CheckRun, run_check

# About so many places are sampled, in a square of them for each tile.
_SAMPLES = 500_000
_FEWEST_ACROSS, _MOST_ACROSS = 4, 128
_TILES_AT_ONCE_PER_THREAD = 64
_LARGEST_WHOLE_DEG2 = 1500


@dataclass(frozen=True)
class TerrainSurvey:
    """Samples of the ground. Each array is indexed by tile, row from the south, and column."""

    tiles: Floats  # West, south, east and north of each.
    lat: Floats
    lon: Floats
    height_m: Floats  # NaN where it is not known.
    is_land: Bools
    side: Ints
    # If the tiles are those that a table of cells needs, this is its check.
    run: CheckRun | None

    @property
    def area_km2(self) -> Floats:
        """What each sample stands for."""
        west, south, east, north = self.tiles[0]
        square_deg2 = (east - west) * (north - south) / self.lat[0].size
        area_km2: Floats = square_deg2 * 111.32**2 * np.cos(np.radians(self.lat))
        return area_km2

    @property
    def is_missing(self) -> Bools:
        missing: Bools = self.is_land & np.isnan(self.height_m)
        return missing

    @property
    def lacking_cells(self) -> Bools:
        """The cells whose verdict is an error, or whose field is too high, for want of ground."""
        if self.run is None:
            return np.zeros(0, dtype=bool)
        results = self.run.results
        no_height = self.run.peaks["border"].no_site_height
        is_error, is_partial = results["verdict"] == "error", results["terrain"] == "partial"
        return (is_error & no_height | is_partial).to_numpy(bool)


def survey_terrain(
    engine: Engine,
    terrain: Terrain,
    cells: Cells | None,
    bbox: Area | None,
    progress: Progress | None,
) -> TerrainSurvey:
    """Prepare and sample the tiles that `cells` need, or those in `bbox`, or else all there are."""
    assert engine.ground is not None
    with stages(progress, 1 if cells is None else 10, 4) as (checking, sampling):
        run = None if cells is None else run_check(cells, engine, progress=checking)
        if run is not None:
            tiles = np.reshape(list(engine.ground.tiles.used_tiles()), (-1, 4))
        else:
            tiles = tiles_over([bbox] if bbox else _everywhere(engine, terrain), terrain)
            if bbox is None and terrain.is_fetched:
                tiles = tiles[_touch_a_territory(engine, tiles)]
        # Tiles of one square degree often share a file, and so are prepared together.
        tiles = tiles[np.lexsort((tiles[:, 0], np.floor(tiles[:, 0]), np.floor(tiles[:, 1])))]
        across = math.isqrt(_SAMPLES // max(len(tiles), 1))
        lat, lon = _samples(tiles, min(max(across, _FEWEST_ACROSS), _MOST_ACROSS))
        height_m = np.empty(lat.shape)
        at_once = _TILES_AT_ONCE_PER_THREAD * engine.threads
        for start in range(0, len(tiles), at_once):
            part = slice(start, start + at_once)
            height_m[part] = engine.heights_at(lat[part], lon[part])
            sampling(min(start + at_once, len(tiles)), len(tiles))
    is_land = engine.on_land(lat.ravel(), lon.ravel()).reshape(lat.shape)
    side = np.full(lat.shape, NO_SIDE)
    side[is_land] = engine.side_at(lat[is_land], lon[is_land])
    return TerrainSurvey(tiles, lat, lon, height_m, is_land, side, run)


def land_km2(engine: Engine) -> list[float]:
    """The area of each country's land, from a grid of places about 2 km apart."""
    areas_km2 = []
    for side, (west, south, east, north) in enumerate(_territory_areas(engine)):
        shares = (np.arange(600) + 0.5) / 600
        lon, lat = np.reshape(
            np.meshgrid(west + shares * (east - west), south + shares * (north - south)), (2, -1)
        )
        counts = engine.on_land(lat, lon)
        counts[counts] = engine.side_at(lat[counts], lon[counts]) == side
        square_km2 = (east - west) * (north - south) / len(lat) * 111.32**2
        areas_km2.append(float(square_km2 * np.cos(np.radians(lat[counts])).sum()))
    return areas_km2


def _territory_areas(engine: Engine) -> list[Area]:
    territories = engine.agreement.geography.territories
    return [(t.lon.min(), t.lat.min(), t.lon.max(), t.lat.max()) for t in territories]


def _everywhere(engine: Engine, terrain: Terrain) -> list[Area]:
    """All that the files cover, or only the two countries if the terrain spans continents."""
    (west, south), (east, north) = (
        terrain.areas[:, :2].min(axis=0),
        terrain.areas[:, 2:].max(axis=0),
    )
    is_vast = terrain.is_fetched or (east - west) * (north - south) > _LARGEST_WHOLE_DEG2
    return _territory_areas(engine) if is_vast else terrain.areas.tolist()


def _touch_a_territory(engine: Engine, tiles: Floats) -> Bools:
    """A territory takes in its sea, so it is too wide to pass between the places that are tried."""
    lat, lon = _samples(tiles, 16)
    side = engine.side_at(lat.ravel(), lon.ravel()).reshape(lat.shape)
    touch: Bools = (side != NO_SIDE).any(axis=(1, 2))
    return touch


def _samples(tiles: Floats, across: int) -> tuple[Floats, Floats]:
    west, south, east, north = tiles.T[:, :, None, None]
    up, along = (np.indices((across, across)) + 0.5) / across
    return south + up * (north - south), west + along * (east - west)
