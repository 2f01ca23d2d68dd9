"""Lines and polygons from a user's GeoJSON file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from borderfield._base.errors import InputError
from borderfield._io.agreement.settings import read_text
from borderfield._io.datums import to_wgs84
from borderfield._io.received import may_name_a_file

_LARGEST_FILE_BYTES = 500_000_000
_LONGEST_PROJECTED_EDGE = 500.0
_HIGHEST_LAT = 85.0
# Published maps of the world overshoot its edges by a rounding error.
_ROUNDING_DEG = 1e-6

Geometries: TypeAlias = np.ndarray[Any, np.dtype[np.object_]]


def read_lines(path: Path) -> BaseGeometry:
    lines = _read(path, "LineString")
    merged: BaseGeometry = shapely.line_merge(shapely.multilinestrings(lines.tolist()))
    if merged.length == 0:
        raise InputError(f"{path} has no line of any length")
    return shapely.remove_repeated_points(merged)


def read_polygons(path: Path, highest_lat: float = _HIGHEST_LAT) -> BaseGeometry:
    return dissolved(_read(path, "Polygon", highest_lat), str(path))


def dissolved(polygons: Geometries, name: str) -> BaseGeometry:
    """The polygons as one valid area. `name` is what an error calls them."""
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(
        polygons[broken], method="structure", keep_collapsed=False
    )
    area: BaseGeometry = shapely.disjoint_subset_union_all(polygons)
    if area.area == 0:
        raise InputError(f"{name} has no polygon of any area")
    return area


def _read(path: Path, kind: str, highest_lat: float = _HIGHEST_LAT) -> Geometries:
    try:
        document = json.loads(read_text(path, _LARGEST_FILE_BYTES))
        with np.errstate(invalid="ignore"):
            found = [shape(one) for one in _geometries(document) if one["type"].endswith(kind)]
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
    except InputError:
        raise
    except (ValueError, RecursionError, ShapelyError) as error:
        raise InputError(f"{path} is not valid GeoJSON: {error}") from None
    except (LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{path} is not GeoJSON: a type or its coordinates are amiss") from None
    parts = shapely.force_2d(shapely.get_parts(np.array(found, dtype=object)))
    parts = parts[~shapely.is_empty(parts)]
    if not len(parts):
        raise InputError(f"{path} has no {kind}")
    if crs:
        parts = _to_degrees(parts, crs, path)
    lon, lat = shapely.get_coordinates(parts).T
    outside = ~((np.abs(lon) <= 180 + _ROUNDING_DEG) & (np.abs(lat) <= highest_lat + _ROUNDING_DEG))
    if outside.any():
        raise InputError(
            f"{path} has the point [{lon[outside][0]:g}, {lat[outside][0]:g}]; positions must be "
            f"[longitude, latitude] in WGS84 degrees, within {highest_lat:g}° of the equator"
        )
    return np.asarray(parts)


def _geometries(node: Any) -> Iterator[Any]:
    if node is None:
        return
    if node["type"] == "Feature":
        yield from _geometries(node["geometry"])
    elif node["type"] in ("FeatureCollection", "GeometryCollection"):
        for member in node["features" if node["type"] == "FeatureCollection" else "geometries"]:
            yield from _geometries(member)
    elif node["type"].removeprefix("Multi") in ("Point", "LineString", "Polygon"):
        yield node
    else:
        raise ValueError(f"{node['type']!r} is no GeoJSON type")


def _to_degrees(parts: Any, crs: str, path: Path) -> Any:
    """Convert to WGS84 from the system that the file's `crs` member names, as QGIS writes it."""
    try:
        system = None if may_name_a_file(crs) else CRS.from_user_input(crs)
    except ProjError:
        system = None
    if system is None:
        raise InputError(f"{path} names the unknown system {crs}; name it by its code")
    if (transformer := to_wgs84(system)) is None:
        raise InputError(f"{path} is in {crs}, which has no known shift to WGS 84")
    if transformer.source_crs and transformer.source_crs.is_projected:
        if not np.abs(shapely.get_coordinates(parts)).max() < 1e8:
            raise InputError(f"{path} has points that lie nowhere in {crs}")
        parts = shapely.segmentize(parts, _LONGEST_PROJECTED_EDGE)
    return shapely.transform(parts, lambda xy: np.column_stack(transformer.transform(*xy.T)))
