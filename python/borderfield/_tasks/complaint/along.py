"""Where places lie in relation to the border: how far from it, and how far along it."""

import numpy as np
import shapely

from borderfield._base.types import Floats
from borderfield._model.corridor import WGS84, to_plane
from borderfield._model.shape import Shape


def locate(border: Shape, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Metres to the nearest point of the border, and from the border's start to that point."""
    if not len(lat):
        return np.empty(0), np.empty(0)
    start = border.edge_starts()
    length_m = WGS84.inv(
        border.lon[start], border.lat[start], border.lon[start + 1], border.lat[start + 1]
    )[2]

    # The nearest edge, and the fraction along it, are found in a local plane. The distances are
    # then measured on the ellipsoid.
    middle = np.argsort(lat)[len(lat) // 2]
    centre = (float(lon[middle]), float(lat[middle]))
    corners = to_plane(border.lon, border.lat, centre)
    edges = np.asarray(shapely.linestrings(np.stack([corners[start], corners[start + 1]], axis=1)))
    places = shapely.points(to_plane(lon, lat, centre))
    edge = shapely.STRtree(edges).query_nearest(places, all_matches=False)[1]
    share = np.nan_to_num(shapely.line_locate_point(edges[edge], places, normalized=True))

    foot_lon, foot_lat = (
        degrees[start[edge]] * (1 - share) + degrees[start[edge] + 1] * share
        for degrees in (border.lon, border.lat)
    )
    along_m = np.cumsum(length_m)[edge] - (1 - share) * length_m[edge]
    return WGS84.inv(lon, lat, foot_lon, foot_lat)[2], along_m


def range_along_m(along_m: Floats, lat: Floats, lon: Floats) -> float:
    """The length of the stretch of border that the places cover.

    Inside a bend the nearest point of the border leaps ahead, so no step from one place to the
    next counts for more than the distance between the two.
    """
    order = np.argsort(along_m)
    apart_m = np.asarray(WGS84.line_lengths(lon[order], lat[order]))
    return float(np.minimum(np.diff(along_m[order]), apart_m).sum()) if len(order) > 1 else 0.0
