"""A geography from a user's GeoJSON, or the embedded one with other zones or another coast."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield._base.errors import InputError
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._io.agreement.geojson import read_lines, read_polygons
from borderfield._io.agreement.keys import NO_SEA
from borderfield._io.agreement.settings import Settings
from borderfield._model import embedded_map
from borderfield._model.corridor import beyond
from borderfield._model.geography import Geography
from borderfield._model.limits import ZONES
from borderfield._model.shape import Shape

# How far a border and its territories, perhaps from different maps, may disagree.
_MISMATCH_M = 200.0
# Where there is no sea, land extends this far round the territories, so that no path leaves it.
_LAND_MARGIN_DEG = 20.0
_HAIR_DEG = 1e-6


def own_geography(settings: Settings) -> Geography:
    border_km, inland_km = (settings[f"zones.{zone}_distance_km"] for zone in ZONES)
    if name := settings.get("geography.embedded"):
        territories = embedded_map.embedded_geography(name).territories
        land = _land(settings.get("geography.land"), territories)
        geography = embedded_map.redrawn(name, border_km, inland_km, land)
    else:
        border, territories = _read_border(settings)
        geography = Geography(
            countries=settings["countries"],
            border=border,
            land=_land(settings.get("geography.land"), territories),
            territories=territories,
            border_zones=beyond(border, territories, border_km)
            if border_km
            else tuple(_with_line(territory, border) for territory in territories),
            inland_zones=beyond(border, territories, inland_km),
        )
    for country, zone in zip(geography.countries, geography.border_zones, strict=True):
        if not len(zone.lon):
            raise InputError(
                f"zones.border_distance_km is {border_km:g}, and no part of {country} lies "
                "that far from the border"
            )
    return geography


def _read_key(name: str, path: Path | None, read: Callable[[Path], BaseGeometry]) -> BaseGeometry:
    if path is None:
        raise InputError(f"missing {name}: a border of your own needs its line and two territories")
    try:
        return read(path)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read_border(settings: Settings) -> tuple[Shape, tuple[Shape, ...]]:
    line = _read_key("geography.border", settings.get("geography.border"), read_lines)
    border = Shape.of(line, is_line=True)
    paths = settings.get("geography.territories", {})
    names = {code: f"geography.territories.{code}" for code in settings["countries"]}
    areas = [_read_key(name, paths.get(code), read_polygons) for code, name in names.items()]

    # A flat scaling to metres is accurate enough to tell a small mismatch from the wrong line.
    scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(border.lat.mean())), 1])
    areas_m = [shapely.transform(area, lambda points: points * scale) for area in areas]
    border_m = shapely.points(np.column_stack([border.lon, border.lat]) * scale)
    for name, area_m in zip(names.values(), areas_m, strict=True):
        edge_m = area_m.boundary
        shapely.prepare(edge_m)
        astray = np.flatnonzero(~shapely.dwithin(edge_m, border_m, _MISMATCH_M))
        if len(astray):
            raise InputError(
                f"geography.border is more than {_MISMATCH_M:g} m from the edge of {name} at "
                f"{border.lat[astray[0]]:.5f}, {border.lon[astray[0]]:.5f}"
            )
    overlap_m = areas_m[0].intersection(areas_m[1]).buffer(-_MISMATCH_M)
    if not overlap_m.is_empty:
        lon, lat = shapely.get_coordinates(overlap_m.representative_point())[0] / scale
        raise InputError(f"the two geography.territories overlap at {lat:.5f}, {lon:.5f}")
    return border, tuple(map(Shape.of, areas))


def _with_line(territory: Shape, border: Shape) -> Shape:
    """The territory plus any part of the border outside it, since the limit holds on the line."""
    area = territory.geometry()
    outside = border.geometry().difference(area.buffer(_HAIR_DEG, quad_segs=1))
    if outside.is_empty:
        return territory
    return Shape.of(area.union(outside.buffer(_HAIR_DEG, quad_segs=1)))


def _land(source: Path | str | None, territories: tuple[Shape, ...]) -> Shape:
    if isinstance(source, Path):
        land = _read_key("geography.land", source, read_polygons)
        if not any(land.intersects(territory.geometry()) for territory in territories):
            raise InputError(f"geography.land: {source} has no land in either territory")
        return Shape.of(land)
    lon = np.concatenate([territory.lon for territory in territories])
    lat = np.concatenate([territory.lat for territory in territories])
    extent = shapely.box(lon.min(), lat.min(), lon.max(), lat.max())
    if source == NO_SEA:
        around = extent.buffer(_LAND_MARGIN_DEG).envelope
        return Shape.of(around.intersection(shapely.box(-180, -89, 180, 89)))
    if not shapely.box(*embedded_map.EMBEDDED_COAST_BOX).covers(extent):
        west, south, east, north = embedded_map.EMBEDDED_COAST_BOX
        raise InputError(
            f"missing geography.land: the embedded coast covers only {west:g}–{east:g}°E, "
            f'{south:g}–{north:g}°N. Give a GeoJSON file, or "{NO_SEA}" if there is no sea'
        )
    return embedded_map.embedded_coast()
