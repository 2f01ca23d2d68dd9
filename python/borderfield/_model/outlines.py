"""Geometry for maps, beyond what an agreement holds ready."""

import numpy as np
import shapely
from pyproj import Transformer

from borderfield._model.agreement import Agreement
from borderfield._model.limits import Zone

# Allows for the scale error of a projection, and for chords in place of arcs.
_DISTANCE_SLACK = 1.02


def projected(geometry: shapely.Geometry, transformer: Transformer) -> shapely.Geometry:
    return shapely.transform(geometry, lambda xy: np.column_stack(transformer.transform(*xy.T)))


def zone_line(agreement: Agreement, zone: Zone, country: str) -> shapely.Geometry:
    """The edge of a country's zone that faces the border, in degrees."""
    behind_km = agreement.distance_km(zone)
    if not behind_km:
        return agreement.geography.border.geometry()
    shape = agreement.geography.zone(zone, country)
    starts = shape.edge_starts()
    points = np.column_stack([shape.lon, shape.lat])
    edges = np.stack([points[starts], points[starts + 1]], axis=1)

    to_metres = Transformer.from_crs(4326, agreement.grid_crs(country), always_xy=True)
    border = projected(agreement.geography.border.geometry(), to_metres)
    shapely.prepare(border)
    middles = shapely.points(*to_metres.transform(*edges.mean(axis=1).T))
    near = shapely.dwithin(border, middles, 1000 * behind_km * _DISTANCE_SLACK)
    if not near.any():
        return shapely.MultiLineString()
    segments = np.asarray(shapely.linestrings(edges[near]))
    line: shapely.Geometry = shapely.line_merge(shapely.multilinestrings(list(segments)))
    return line
