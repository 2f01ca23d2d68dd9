"""The land that a user gives with a terrain."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from borderfield._base.errors import InputError
from borderfield._base.types import Floats
from borderfield._io.agreement.geojson import dissolved, read_polygons
from borderfield._io.agreement.keys import NO_SEA
from borderfield._model.shape import Shape

# On a map of the world, land is told from sea by counting the shores on the way to the North Pole.
_NORTHMOST_LAT = 89.0


def read_land(given: Any, terrain_areas: Floats) -> tuple[Shape, list[str]]:
    """From a GeoJSON file, or shapely or GeoPandas polygons; and warnings of likely slips.

    With no sea, the shape is empty.
    """
    if isinstance(given, str) and given == NO_SEA:
        return Shape(np.empty(0), np.empty(0), np.zeros(1, np.int64)), []
    try:
        is_file = isinstance(given, str | PathLike)
        area = read_polygons(Path(given), highest_lat=90) if is_file else _polygons_of(given)
    except InputError as error:
        raise InputError(
            f'land: {error}. It is a GeoJSON file, polygons, or "{NO_SEA}" if there is no sea'
        ) from None
    if area.bounds[3] > _NORTHMOST_LAT:
        raise InputError(f'land reaches the North Pole; if there is no sea, give land="{NO_SEA}"')
    land = Shape.of(area)
    return replace(land, lat=np.maximum(land.lat, -90)), _slips(area, terrain_areas)


def _slips(area: BaseGeometry, terrain_areas: Floats) -> list[str]:
    slips = []
    turns = np.array([0, 360, -360])[:, None, None] * [1, 0, 1, 0]
    shapely.prepare(area)
    if not shapely.intersects(area, shapely.box(*(terrain_areas + turns).T)).any():
        slips.append(
            "The land lies wholly outside the terrain, so all of the terrain counts as sea. "
            "Are its points longitude first, and then latitude?"
        )
    points, ring = shapely.get_coordinates(
        shapely.get_rings(shapely.get_parts(area)), return_index=True
    )
    east_deg = np.abs(np.diff(points[:, 0]))
    # An edge right round the earth is meant, as at the foot of Antarctica.
    if ((np.diff(ring) == 0) & (east_deg > 180) & (east_deg < 360 - 1e-6)).any():
        slips.append(
            "An edge of the land spans more than 180° of longitude. If it should cross the 180th "
            "meridian, cut the polygon there."
        )
    return slips


def _polygons_of(given: Any) -> BaseGeometry:
    if getattr(given, "crs", None) is not None:
        given = given.geometry.to_crs(4326)
    try:
        parts = shapely.get_parts(shapely.get_parts(getattr(given, "geometry", given)))
    except (TypeError, ValueError):
        raise InputError(f"{type(given).__name__} holds no polygons") from None
    polygons = shapely.force_2d(parts[shapely.get_dimensions(parts) == 2])
    lon, lat = shapely.get_coordinates(polygons).T
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90 + 1e-6)).all():
        raise InputError("its points must be longitude and latitude, in WGS84 degrees")
    return dissolved(polygons, "it")
