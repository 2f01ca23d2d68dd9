"""Sweeping a country, tile by tile, for the highest clear power at each place."""

from collections import Counter
from collections.abc import Collection, Generator, Iterable
from contextlib import closing
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._base.units import ROUNDING_DB
from borderfield._engine import Engine, is_partial
from borderfield._model.grid_layout import (
    BAND_COUNT,
    SYNCHRONISED,
    TERRAIN_COMPLETE,
    TILE_PIXELS,
    UNSYNCHRONISED,
    Layout,
)
from borderfield._model.limits import StationClass
from borderfield._model.pixels import Bands, Tile
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import assess, inland_decides_within_db, limits_for
from borderfield._rules.what_ifs import COARSE_TERRAIN, NO_TERRAIN, SURFACE_MODEL

_CLASS_OF_BAND: dict[int, StationClass] = {
    UNSYNCHRONISED: "unsynchronised",
    SYNCHRONISED: "synchronised",
}
_SAMPLES_ACROSS = 4
_VISITED_EVERY_KM = 3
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


def sweep(
    engine: Engine,
    layout: Layout,
    tiles: list[Tile],
    finished: Collection[Tile],
    progress: Progress,
) -> Generator[tuple[Tile, Bands]]:
    """The tiles that are not yet `finished`, as they are done."""
    work = dict(zip(tiles, _estimate_work(engine, layout, tiles).tolist(), strict=True))
    left = [tile for tile in tiles if tile not in finished]
    total = sum(work.values())
    done = total - sum(work[tile] for tile in left)
    progress(done, total)
    _visit(engine, layout, finished)
    if not left:
        return

    def within_tile(index: int) -> Progress:
        return lambda sites, of: progress(done + work[left[index]] * sites // max(of, 1), total)

    with closing(engine.map(sweep_tile, ((layout, tile) for tile in left), within_tile)) as results:
        for index, bands in results:
            yield left[index], bands
            done += work[left[index]]
            progress(done, total)


def _visit(engine: Engine, layout: Layout, tiles: Iterable[Tile]) -> None:
    """Read the ground under an earlier run's tiles, as only ground in use tells of its faults."""
    stride = max(int(_VISITED_EVERY_KM / layout.settings.step_km), 1)
    for tile in tiles if engine.terrain else ():
        row, col = np.indices(layout.shape(tile))[:, ::stride, ::stride]
        engine.heights_at(*_sites(engine, layout, tile.col + col, tile.row + row)[:2])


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
    within_db = inland_decides_within_db(agreement, _CLASS_OF_BAND.values())
    peaks = engine.highest_fields(transmitters, lowest.dbuvm, progress, inland_within_db=within_db)
    peaks = engine.bound_where_no_height(peaks, transmitters, lowest.dbuvm)
    no_height = peaks["border"].no_site_height
    for band, station_class in _CLASS_OF_BAND.items():
        found = assess(peaks, limits_for(agreement, side, bandwidth_mhz, {station_class: True}))
        # Without a height, a site has a power only if the cap is clear on any ground.
        cut_db = np.where(no_height, np.nan, found.margin_db - ROUNDING_DB)
        cut_db[found.passes] = 0
        bands[band, sites.where] = float32_below(settings.cap_dbm + cut_db)
    lacking = is_partial(peaks) | no_height | (engine.terrain is None)
    bands[TERRAIN_COMPLETE, sites.where] = ~lacking
    return bands


def float32_below(values: Floats) -> NDArray[np.float32]:
    """Rounded down, so that a pixel never overstates the clear power."""
    nearest = values.astype(np.float32)
    return np.where(nearest > values, np.nextafter(nearest, np.float32(-np.inf)), nearest)


def _estimate_work(engine: Engine, layout: Layout, tiles: list[Tile]) -> Ints:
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


def count_pixels(
    tiles: Iterable[tuple[Tile, Bands]], engine: Engine, cap_dbm: float
) -> Counter[str]:
    stored_cap_dbm = float32_below(np.array(cap_dbm))
    names = "sites", "unsynchronised_at_cap", "synchronised_at_cap", "terrain_partial", "no_height"
    counts = Counter(dict.fromkeys(names, 0))
    for _, bands in tiles:
        is_site, has_power = ~np.isnan(bands[TERRAIN_COMPLETE]), ~np.isnan(bands[UNSYNCHRONISED])
        incomplete = (bands[TERRAIN_COMPLETE] == 0) & (engine.terrain is not None)
        pixels = {
            "sites": is_site,
            "unsynchronised_at_cap": bands[UNSYNCHRONISED] == stored_cap_dbm,
            "synchronised_at_cap": bands[SYNCHRONISED] == stored_cap_dbm,
            "terrain_partial": has_power & incomplete,
            "no_height": is_site & ~has_power,
        }
        counts.update({name: int(mask.sum()) for name, mask in pixels.items()})
    return counts


def terrain_caveats(engine: Engine) -> list[str]:
    """The caveats that a cell at one of these powers would be tried for."""
    caveats = []
    if engine.terrain and engine.terrain.has_surface_model:
        caveats.append(f"{SURFACE_MODEL}: The terrain includes the forest")
    if engine.ground and engine.ground.has_gaps():
        caveats.append(f"{COARSE_TERRAIN}: Pixels of over 100 m, or filled voids, may hide summits")
    return [f"{caveat}, so a power may be several dB too high." for caveat in caveats]


def warnings_for(counts: dict[str, int], has_terrain: bool) -> list[str]:
    if not has_terrain:
        return [f"{NO_TERRAIN}: No terrain was used. It can move these powers by tens of dB."]
    notes = {
        "terrain_partial": "Terrain is partial for {:,} of the sites; the worst was assumed.",
        "no_height": "The terrain has no height at {:,} of the sites.",
    }
    return [text.format(counts[name]) for name, text in notes.items() if counts[name]]
