"""Describing every raster of a terrain, and placing each on the earth."""

import math
import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.types import Floats
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._io.datums import GLOBAL_SEMI_MAJOR_M, to_wgs84
from borderfield._io.terrain.formats import driver_for, refusal
from borderfield._io.terrain.gdal import GDAL_ERRORS, apply, gdal_settings, parse_crs, project
from borderfield._io.terrain.headers import describe
from borderfield._io.terrain.source import DEGREES, REACH_M, Source
from borderfield._io.terrain.vrt import describe_vrt

if TYPE_CHECKING:
    from pyproj import Transformer

# The shifts that are known for one datum differ by less than this.
_BETWEEN_SHIFTS_M = 30.0
# ETRS89 and SWEREF 99 count as WGS84; older datums are much further off.
_SAME_PLACE_DEG = 2e-5
MISFIT = "its coordinates do not fit its coordinate reference system"
_SIDE = np.linspace(0, 1, 9)
# Points all round the unit square.
_OUTLINE = np.array(
    [np.r_[_SIDE, _SIDE, 0 * _SIDE, 0 * _SIDE + 1], np.r_[0 * _SIDE, 0 * _SIDE + 1, _SIDE, _SIDE]]
)


def describe_all(rasters: dict[Path, bool]) -> tuple[list[Source], dict[Path, list[Path]]]:
    """The rasters in the order given, and the files that each VRT among them draws on."""
    with gdal_settings():
        vrts = {path: describe_vrt(path) for path in rasters if driver_for(path) == "VRT"}
        members = {member.resolve() for _, files in vrts.values() for member in files}
        sources: list[Source] = []
        for path, was_in_folder in rasters.items():
            # The VRT beside a tile may be what gives the tile its CRS or scale.
            if not (was_in_folder and members and path.resolve() in members):
                sources += vrts[path][0] if path in vrts else [describe(path)]
        if not sources:
            raise InputError(f"terrain {next(iter(rasters))}: it holds no heights")
        return list(map(placed, sources)), {path: files for path, (_, files) in vrts.items()}


def placed(source: Source) -> Source:
    """The source with its area and the size of its pixels."""
    col = source.width / 2 + np.array([0.0, 1, 0])
    row = source.height / 2 + np.array([0.0, 0, 1])
    lon, lat = _to_degrees(source, col, row)
    _validate_datum(source)
    if parse_crs(source.crs).is_geographic:
        moved = _wrapped(np.subtract((lon, lat), apply(source.transform, col, row)))
        if np.abs(moved).max() < _SAME_PLACE_DEG:
            source = replace(source, crs=DEGREES)
    parallel_scale = max(math.cos(math.radians(lat[0])), 0.05)
    east_deg, north_deg = _wrapped(lon[1:] - lon[0]), lat[1:] - lat[0]
    sides_m = METRES_PER_DEGREE * np.hypot(east_deg * parallel_scale, north_deg)
    if not sides_m.min() > 0:
        raise _misfit(source)

    size = np.array([[source.width], [source.height]])
    # There is room for the sides' bulge between the points that are tried.
    bulge = 0 if source.crs == DEGREES else size.max() / 200
    margin = 2 + bulge + REACH_M / sides_m[:, None]
    middle_lon = lon[0]
    lon, lat = _to_degrees(source, *(_OUTLINE * (size + 2 * margin) - margin))
    lat = np.clip(lat, -90, 90)
    if source.crs != DEGREES:
        lon = np.where(np.abs(lon - middle_lon) > 180, middle_lon + _wrapped(lon - middle_lon), lon)
        if np.ptp(lon) > 180:  # It may hold a pole, or span the earth.
            poles = np.unique(90 * np.sign(lat))
            lon, lat = np.array([-180, 180]), np.append(lat, poles)

    pixel_m = math.sqrt(sides_m.prod())
    lon_step, across, _, along, lat_step, _ = source.transform
    if source.crs == DEGREES and across == along == 0:
        pixel_text = f"{abs(lat_step) * 3600:.3g}″ × {abs(lon_step) * 3600:.3g}″"
    else:
        pixel_text = f"{float(f'{pixel_m / source.reduction:.2g}'):g} m"
    area = float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())
    return replace(source, area=area, pixel_m=pixel_m, pixel_text=pixel_text)


def _validate_datum(source: Source) -> None:
    """Where GDAL knows no shift to WGS84, for a datum or for a part of the earth, it makes none."""
    if _is_on_global_ellipsoid(source.crs):
        return
    col, row = _OUTLINE * [[source.width], [source.height]]
    if shift := _shift_of(source.crs):
        lon, lat = _to_degrees(source, col, row)
        true_lon, true_lat = shift.transform(*apply(source.transform, col, row))
        east_deg = _wrapped(lon - true_lon) * np.cos(np.radians(lat))
        if METRES_PER_DEGREE * np.hypot(east_deg, lat - true_lat).max() < _BETWEEN_SHIFTS_M:
            return
    raise refusal(
        source.path,
        "its coordinate reference system has no known shift to WGS 84 there, and without one the "
        "ground can be hundreds of metres off. Name the system by its code, such as EPSG:3021 for "
        "RT 90 (gdal_edit -a_srs), or add +towgs84 to it",
    )


def _is_on_global_ellipsoid(wkt: str) -> bool:
    return bool(re.search(rf'(SPHEROID|ELLIPSOID)\["[^"]*",{GLOBAL_SEMI_MAJOR_M}(\.0*)?,', wkt))


@lru_cache(maxsize=64)
def _shift_of(wkt: str) -> "Transformer | None":
    from pyproj import CRS

    return to_wgs84(CRS(wkt).to_2d())


def _wrapped(degrees: Floats) -> Floats:
    return degrees - 360 * np.round(degrees / 360)


def _to_degrees(source: Source, col: Floats, row: Floats) -> tuple[Floats, Floats]:
    try:
        lon, lat = project(source.crs, DEGREES, *apply(source.transform, col, row))
    except GDAL_ERRORS:
        raise _misfit(source) from None
    if not (np.all(np.abs(lon) <= 370) and np.all(np.abs(lat) <= 100)):
        raise _misfit(source)
    return lon, lat


def _misfit(source: Source) -> InputError:
    return refusal(source.path, MISFIT)
