"""Lines and areas in WGS84 degrees, as flat arrays. NumPy alone is needed to hold them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from borderfield._base.types import Floats, Ints

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

LONGEST_EDGE_KM = 1.0
_LONGEST_DEGREE_KM = 111.7  # A degree of latitude is this long at the poles.


@dataclass(frozen=True, eq=False)
class Shape:
    """Line or ring i is the points offsets[i]:offsets[i + 1].

    Rings are closed. An outer ring runs anticlockwise and is followed by its holes.
    """

    lon: Floats
    lat: Floats
    offsets: Ints
    is_line: bool = False

    @classmethod
    def of(cls, geometry: "BaseGeometry", *, is_line: bool = False) -> "Shape":
        """The lines or the polygons of a valid geometry, with long edges divided."""
        import shapely

        parts = shapely.get_parts(shapely.get_parts(geometry))
        dimensions = 1 if is_line else 2
        parts = parts[(shapely.get_dimensions(parts) == dimensions) & ~shapely.is_empty(parts)]
        if not is_line:
            parts = shapely.get_rings(shapely.orient_polygons(parts))
        points = shapely.get_coordinates(parts)
        offsets = np.append(0, np.cumsum(shapely.get_num_coordinates(parts), dtype=np.int64))
        points, offsets = _divide_edges(points, offsets)
        return cls(points[:, 0].copy(), points[:, 1].copy(), offsets, is_line)

    def geometry(self) -> "BaseGeometry":
        """The same as a shapely geometry: a LineString, MultiLineString or MultiPolygon."""
        import shapely

        if not len(self.lon):
            return shapely.MultiPolygon()
        points = np.column_stack([self.lon, self.lat])
        part = np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
        if self.is_line:
            lines = np.asarray(shapely.linestrings(points, indices=part)).tolist()
            return shapely.LineString(points) if len(lines) == 1 else shapely.MultiLineString(lines)
        rings = np.asarray(shapely.linearrings(points, indices=part))
        polygons = shapely.polygons(rings, indices=np.cumsum(shapely.is_ccw(rings)) - 1)
        area: BaseGeometry = shapely.multipolygons(np.asarray(polygons).tolist())
        return area

    def edge_starts(self) -> Ints:
        """The index of the first point of each edge."""
        return np.delete(np.arange(len(self.lon)), self.offsets[1:] - 1)


def _divide_edges(points: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    """Divide the edges that are longer than LONGEST_EDGE_KM.

    The formula is symmetric in an edge's two ends, so rings that share an edge get the same points.
    """
    following = np.roll(points, -1, axis=0)
    following[offsets[1:] - 1] = points[offsets[1:] - 1]
    dlon, dlat = (following - points).T
    widest_lat = np.maximum(np.abs(points[:, 1] + following[:, 1]) - np.abs(dlat), 0) / 2
    length_km = _LONGEST_DEGREE_KM * np.hypot(dlon * np.cos(np.radians(widest_lat)), dlat)
    pieces = np.maximum(np.ceil(length_km / LONGEST_EDGE_KM), 1).astype(np.int64)
    first = np.append(0, np.cumsum(pieces))
    edge = np.repeat(np.arange(len(points)), pieces)
    step, steps = (np.arange(len(edge)) - first[edge])[:, None], pieces[edge, None]
    between = (points[edge] * (steps - step) + following[edge] * step) / steps
    return np.where(step == 0, points[edge], between), first[offsets]
