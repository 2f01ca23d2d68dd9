"""The ground within a given distance of a border, on the WGS84 ellipsoid."""

import numpy as np
import shapely
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from borderfield._base.types import Floats
from borderfield._model.shape import Shape

WGS84 = Geod(ellps="WGS84")

_EDGES_PER_PLANE = 32
_ARC_SAG_M = 0.5
_PLANE_EDGE_M = 500.0
# The radius is reduced by this much, because the projection, rounding and edges that are straight
# in degrees can each widen the corridor a little.
_SLACK_M = 0.15
_ROUGH_M = 20.0


def to_plane(lon: Floats, lat: Floats, centre: tuple[float, float]) -> Floats:
    """Metres east and north of a centre (lon, lat), in its azimuthal equidistant plane."""
    centre_lon, centre_lat = (np.full(len(lon), degrees) for degrees in centre)
    azimuth_deg, _, distance_m = WGS84.inv(centre_lon, centre_lat, lon, lat)
    azimuth = np.radians(azimuth_deg)
    return np.column_stack([distance_m * np.sin(azimuth), distance_m * np.cos(azimuth)])


def _from_plane(points_m: Floats, centre: tuple[float, float]) -> Floats:
    centre_lon, centre_lat = (np.full(len(points_m), degrees) for degrees in centre)
    east, north = points_m.T
    azimuth_deg = np.degrees(np.arctan2(east, north))
    return np.column_stack(
        WGS84.fwd(centre_lon, centre_lat, azimuth_deg, np.hypot(east, north))[:2]
    )


def _around_stretch(lon: Floats, lat: Floats, radius_m: float) -> BaseGeometry:
    centre = (float(lon[len(lon) // 2]), float(lat[len(lat) // 2]))
    points = to_plane(lon, lat, centre)
    # Each edge is buffered alone, as GEOS first simplifies a longer line by 1 % of the radius.
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    chords = max(2, int(np.ceil(np.pi / 2 / np.sqrt(8 * _ARC_SAG_M / radius_m))))
    around = shapely.union_all(shapely.buffer(edges, radius_m, quad_segs=chords))
    around = shapely.segmentize(around, _PLANE_EDGE_M)
    return shapely.make_valid(shapely.transform(around, lambda xy: _from_plane(xy, centre)))


def corridor(border: Shape, distance_m: float) -> BaseGeometry:
    """The area within `distance_m` of the border. It may be a metre too narrow, never too wide."""
    stretches = [
        slice(start, min(start + _EDGES_PER_PLANE + 1, end))
        for first, end in zip(border.offsets[:-1], border.offsets[1:], strict=True)
        for start in range(first, end - 1, _EDGES_PER_PLANE)
    ]
    radius_m = distance_m - _SLACK_M
    return shapely.union_all(
        [_around_stretch(border.lon[s], border.lat[s], radius_m) for s in stretches]
    )


def beyond(border: Shape, territories: tuple[Shape, ...], distance_km: float) -> tuple[Shape, ...]:
    """The part of each territory that is at least so far from the border."""
    near = corridor(border, distance_km * 1000)
    return tuple(Shape.of(territory.geometry().difference(near)) for territory in territories)


def roughly_beyond(home: Shape, territory: Shape, distance_km: float) -> Shape:
    """The part of a territory that is so far from another, and a strip of up to 100 m more."""
    # No degree of longitude is shorter than 11 km, short of 84°.
    reach_deg = np.array([-1, -1, 1, 1]) * distance_km / 11
    area = territory.geometry()
    near = home.geometry().intersection(shapely.box(*(area.bounds + reach_deg)))
    if near.is_empty:
        return territory
    centre = (near.centroid.x, near.centroid.y)
    plane = shapely.transform(near, lambda points: to_plane(points[:, 0], points[:, 1], centre))
    around = plane.simplify(_ROUGH_M).buffer(distance_km * 1000 - 2 * _ROUGH_M)
    around = shapely.transform(around.segmentize(_PLANE_EDGE_M), lambda xy: _from_plane(xy, centre))
    return Shape.of(area.difference(around)) if around.intersects(area) else territory
