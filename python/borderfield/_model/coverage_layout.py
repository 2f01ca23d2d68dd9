"""What a coverage map is asked for, and its pixels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.types import Floats
from borderfield._base.units import FIELD_UNIT
from borderfield._model.grid_settings import Box, box_of, is_in_degrees, within
from borderfield._model.pixels import COMPLETE, MAX_PIXELS_IN_MEMORY, Band, Pixels, from_degrees
from borderfield._model.ranges import LONGEST_PATH_KM

BANDS = (
    Band("strongest_dbuvm", "Strongest field", FIELD_UNIT),
    Band("strongest_cell", "Row of the strongest cell, from 0"),
    Band("sum_dbuvm", "Power sum of the fields", FIELD_UNIT),
    COMPLETE,
)
STRONGEST, STRONGEST_CELL, SUM, TERRAIN_COMPLETE = range(len(BANDS))

DEFAULT_RADIUS_KM = 30.0
# A projection's scale is this much off 1,100 km from its central meridian.
_SCALE_SLACK = 1.015


@dataclass(frozen=True)
class Request:
    """Either `radius_km` or `bbox` is set."""

    step_m: float
    radius_km: float | None
    bbox: Box | None
    reach_km: float | None

    @classmethod
    def validated(
        cls,
        step_m: float,
        radius_km: float | None,
        bbox: Sequence[float] | str | None,
        reach_km: float | None,
    ) -> Self:
        if radius_km is not None and bbox is not None:
            raise InputError(f"give {named('radius_km')} or {named('bbox')}, not both")
        distances_km = (0.01, LONGEST_PATH_KM)
        radius_km = DEFAULT_RADIUS_KM if radius_km is None else radius_km
        return cls(
            within("step_m", step_m, (1, 100_000)),
            within("radius_km", radius_km, distances_km) if bbox is None else None,
            None if bbox is None else box_of(bbox),
            None if reach_km is None else within("reach_km", reach_km, distances_km),
        )


def utm_zone(lat: float, lon: float) -> str:
    """The UTM zone of a place, or the polar projection where UTM ends."""
    if not -80 <= lat <= 84:
        return "EPSG:5041" if lat > 0 else "EPSG:5042"
    return f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6)}"


def lay_out(request: Request, crs: str, lat: Floats, lon: Floats) -> Pixels:
    """The pixels around these sites, or over the box."""
    if request.bbox is None:
        x, y = from_degrees(crs).transform(lon, lat)
        reach_m = 1000 * (request.radius_km or 0) * _SCALE_SLACK
        edges_m = x.min() - reach_m, y.min() - reach_m, x.max() + reach_m, y.max() + reach_m
    elif is_in_degrees(request.bbox):
        edges_m = from_degrees(crs).transform_bounds(*request.bbox, densify_pts=200)
    else:
        edges_m = request.bbox
    if not np.isfinite(edges_m).all():
        raise InputError(f"the map spans too much of the earth for one projection, {crs}")
    west, south, east, north = np.divide(edges_m, request.step_m)
    width, height = math.ceil(east) - math.floor(west), math.ceil(north) - math.floor(south)
    if width * height > MAX_PIXELS_IN_MEMORY:
        raise InputError(
            f"{width:,} × {height:,} pixels are more than the {MAX_PIXELS_IN_MEMORY:,} that a "
            "coverage map may have; take a longer step or a smaller area"
        )
    return Pixels(crs, request.step_m, math.floor(west), math.ceil(north), width, height)
