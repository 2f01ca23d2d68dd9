"""The report's base map: in full near the border, and thinned with distance from it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import shapely

from borderfield._base.types import Floats, Ints
from borderfield._model.outlines import zone_line
from borderfield._render.atlas import Place, atlas_for
from borderfield._render.report.packing import Column, numbers, steps, texts

if TYPE_CHECKING:
    from borderfield._model.agreement import Agreement
    from borderfield._model.shape import Shape

# Lengths are in degrees of latitude, about 111 km each.
_DETAILED_REACH = 0.35
_FINE_TOLERANCE = 0.0002
_COARSE_TOLERANCE = 0.003
# Longer edges are divided, because an edge that is straight in degrees is curved on the map.
_LONGEST_EDGE, _LONGEST_FAR_EDGE = 0.04, 0.2


def base_map_columns(agreement: "Agreement") -> dict[str, Column]:
    geography = agreement.geography
    first, second = map(geography.territory, agreement.countries)
    inland = shapely.get_parts(
        [zone_line(agreement, "inland", code) for code in agreement.countries]
    )
    layers = {
        "land": _thinned(geography.land, geography.border),
        "first_country": _thinned(first, geography.border),
        "second_country": _thinned(second, geography.border),
        "border": (
            np.column_stack([geography.border.lon, geography.border.lat]),
            _part_of(geography.border.offsets),
        ),
        "inland": shapely.get_coordinates(inland, return_index=True),
    }
    atlas = atlas_for(agreement)
    surroundings = {
        "far_land": shapely.get_rings(shapely.get_parts(atlas.far_land)),
        "far_coast": shapely.get_parts(atlas.far_coast),
        "other_borders": shapely.get_parts(atlas.other_borders),
        "frame": np.array([shapely.box(*atlas.frame).exterior] if atlas.frame else [], object),
    }
    for name, lines in surroundings.items():
        divided = shapely.segmentize(lines, _LONGEST_FAR_EDGE)
        layers[name] = shapely.get_coordinates(divided, return_index=True)

    columns = {"country_name": texts(pd.Series(atlas.names))}
    for name, places in (("town", atlas.towns), ("other_country", atlas.other_countries)):
        table = pd.DataFrame(places, columns=Place._fields)
        columns[f"{name}_name"] = texts(table["name"])
        columns |= {f"{name}_{axis}": numbers(table[axis], 3) for axis in ("lat", "lon")}
    for name, (points, part) in layers.items():
        decimals = 5 if name == "border" else 3 if name in surroundings else 4
        columns[f"{name}_lon"] = steps(numbers(points[:, 0], decimals))
        columns[f"{name}_lat"] = steps(numbers(points[:, 1], decimals))
        columns[f"{name}_sizes"] = numbers(np.unique_counts(part).counts)
    return columns


def _part_of(offsets: Ints) -> Ints:
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def _thinned(area: "Shape", border: "Shape") -> tuple[Floats, Ints]:
    """The points of an area's rings, and the ring of each."""
    if not len(area.lon):
        return np.empty((0, 2)), np.empty(0, dtype=np.int64)
    scale = np.array([np.cos(np.radians(border.lat.mean())), 1.0])
    points = np.column_stack([area.lon, area.lat]) * scale
    line = shapely.transform(border.geometry(), lambda xy: xy * scale)
    corridor = shapely.buffer(shapely.simplify(line, _DETAILED_REACH / 10), _DETAILED_REACH)
    near = shapely.contains_xy(corridor, points)

    # Cut each ring where it enters or leaves the corridor, and thin the stretches one by one.
    ring = _part_of(area.offsets)
    starts = (np.diff(ring, prepend=-1) != 0) | np.diff(near, prepend=False)
    stretch = np.cumsum(starts) - 1
    # A stretch may have a single point and a line needs two, so each first point is repeated.
    twice = np.repeat(np.arange(len(points)), starts + 1)
    stretches = shapely.simplify(
        np.asarray(shapely.linestrings(points[twice], indices=stretch[twice])),
        np.where(near[starts], _FINE_TOLERANCE, _COARSE_TOLERANCE),
        preserve_topology=False,
    )
    long = shapely.length(stretches) > _LONGEST_EDGE
    stretches[long] = shapely.segmentize(stretches[long], _LONGEST_EDGE)
    points, stretch = shapely.get_coordinates(stretches, return_index=True)
    ring = ring[starts][stretch]
    has_area = np.bincount(ring)[ring] > 3
    return points[has_area] / scale, ring[has_area]
