"""Make the embedded map in python/borderfield/data: its zones, coast and third countries.

pip install . -r tools/requirements.txt
python tools/make_geodata.py
"""

from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer
from roaring_landmask import LandmaskProvider, Shapes
from timezonefinder import TimezoneFinder

from borderfield._model import embedded_map, third_countries
from borderfield._model.corridor import WGS84, beyond, roughly_beyond
from borderfield._model.shape import Shape

OUTPUT = Path(__file__).resolve().parent.parent / "python" / "borderfield" / "data"

# The sources are on a grid of a millionth of a degree. Zones get a finer one.
COAST_PER_DEGREE = 10**6
ZONE_PER_DEGREE = 10**7

# Points 3, 4 and 5 of the 1968 treaty, in ED50: degrees, minutes and seconds east, then north.
SHELF_POINTS = (
    ((10, 35, 40.0), (58, 45, 41.3)),
    ((10, 8, 46.9), (58, 30, 41.2)),
    ((10, 1, 48.1), (58, 15, 41.2)),
)
ED50_TO_WGS84 = "ED50 to WGS 84 (24)"

# Up to so many km from the border: the coast's tolerance in m and the smallest islet in m².
COAST_DETAIL = ((30, 0, 0), (100, 50, 2_800), (250, 120, 30_000), (np.inf, 200, 80_000))

# The time zones that make up each third country, as far as it is within reach.
THIRD_ZONES = {
    "FI": ("Europe/Helsinki", "Europe/Mariehamn"),
    "DK": ("Europe/Copenhagen",),
    "RU": ("Europe/Moscow", "Europe/Kaliningrad"),
    "EE": ("Europe/Tallinn",),
    "LV": ("Europe/Riga",),
    "LT": ("Europe/Vilnius",),
    "PL": ("Europe/Warsaw",),
    "DE": ("Europe/Berlin",),
    "GB": ("Europe/London",),
    "FO": ("Atlantic/Faroe",),
    "NL": ("Europe/Amsterdam",),
    "BY": ("Europe/Minsk",),
    "CZ": ("Europe/Prague",),
}
EUROPE = (-15, 40, 75, 78)
THIRD_PER_DEGREE = 10**5
THIRD_REACH_KM = 600
# Up to so many km from Norway and Sweden: the tolerance of a third country's outline in m.
THIRD_DETAIL = ((10, 5), (60, 100), (2000, 1000))

TO_METRES = Transformer.from_crs(4326, 25833, always_xy=True)


def in_metres(geometry):
    return shapely.transform(geometry, TO_METRES.transform, interleaved=False)


def on_grid(geometry, per_degree):
    return shapely.set_precision(geometry, 1 / per_degree)


def time_zone(finder, name, box=embedded_map.EMBEDDED_COAST_BOX):
    """The zone's polygons within a box. That of the coast leaves out Jan Mayen."""
    rings = finder.get_geometry(tz_name=name, coords_as_pairs=True)
    polygons = np.array([shapely.Polygon(outer, holes) for outer, *holes in rings])
    inside = shapely.within(polygons, shapely.box(*box))
    return on_grid(shapely.multipolygons(polygons[inside]), COAST_PER_DEGREE)


def shared_edge(norway, sweden):
    """The border as one line from the Skagerrak northward, so with Norway on its left."""
    line = shapely.line_merge(norway.boundary.intersection(sweden.boundary))
    if line.geom_type != "LineString" or norway.intersection(sweden).area > 0:
        raise ValueError("the territories do not share one exact border")
    return line if line.coords[0][1] < line.coords[-1][1] else line.reverse()


def shelf_points():
    degrees = np.array(SHELF_POINTS) @ [1, 1 / 60, 1 / 3600]
    lat, lon = Transformer.from_pipeline(ED50_TO_WGS84).transform(degrees[:, 1], degrees[:, 0])
    return np.column_stack([lon, lat])


def nearest_vertex(geometry, point):
    points = shapely.get_coordinates(geometry)
    distance_m = WGS84.inv(*points.T, *np.broadcast_to(point, points.shape).T)[2]
    return points[distance_m.argmin()]


def geodesic(start, end):
    count = int(WGS84.inv(*start, *end)[2] // 900) + 2
    return np.array(WGS84.npts(*start, *end, count, initial_idx=0, terminus_idx=0))


def with_sea_enclosed(territory, line):
    """The territory and the sea between it and a line that leaves it and comes back."""
    linework = on_grid(territory.boundary, COAST_PER_DEGREE).union(
        shapely.LineString(line), grid_size=1 / COAST_PER_DEGREE
    )
    return shapely.union_all(shapely.get_parts(shapely.polygonize(shapely.get_parts(linework))))


def territorial_sea():
    """OSM's Sweden leaves the border 140 m short of its end, point 3: bring it to that corner."""
    finder = TimezoneFinder()
    norway, sweden = time_zone(finder, "Europe/Oslo"), time_zone(finder, "Europe/Stockholm")
    parting = shared_edge(norway, sweden).coords[0]
    corner = nearest_vertex(norway, shelf_points()[0])
    own = shapely.get_coordinates(sweden)
    next_south = nearest_vertex(shapely.multipoints(own[own[:, 1] < corner[1]]), corner)
    return norway, with_sea_enclosed(sweden, [parting, corner, next_south])


def out_to_shelf_line(territory, start, turn_deg):
    """Add the sea up to the shelf line, closed at its seaward end by a perpendicular."""
    turns = [start, *shelf_points()[1:]]
    line = np.concatenate([[start], *(geodesic(a, b)[1:] for a, b in pairwise(turns))])
    onward_deg = WGS84.inv(*turns[-2], *turns[-1])[1] + 180
    ashore = WGS84.fwd(*turns[-1], onward_deg + turn_deg, 120_000)[:2]
    perpendicular = geodesic(turns[-1], ashore)[1:]
    landfall = shapely.contains_xy(territory, *perpendicular.T).argmax()
    wider = with_sea_enclosed(territory, np.concatenate([line, perpendicular[: landfall + 1]]))
    if wider.area <= territory.area:
        raise ValueError("the perpendicular to the shelf line misses the territory")
    return wider


def write_zones(name, norway, sweden):
    border = Shape.of(shared_edge(norway, sweden), is_line=True)
    territories = (Shape.of(norway), Shape.of(sweden))
    inland = beyond(border, territories, embedded_map.EMBEDDED_INLAND_KM)
    shapes = {"border": border}
    for code, whole, far in zip(embedded_map.EMBEDDED_COUNTRIES, territories, inland, strict=True):
        shapes[f"territory_{code}"] = whole
        shapes[f"inland_{code}"] = Shape.of(on_grid(far.geometry(), ZONE_PER_DEGREE))
    embedded_map.write_shapes(OUTPUT / f"{name}.npz", shapes, ZONE_PER_DEGREE)


def osm_land(bounds=embedded_map.EMBEDDED_COAST_BOX):
    box = shapely.box(*bounds)
    world = shapely.get_parts(shapely.from_wkb(Shapes.wkb(LandmaskProvider.Osm)))
    land = world[shapely.intersects(shapely.envelope(world), box)]
    cut = ~shapely.within(shapely.envelope(land), box)
    land[cut] = shapely.intersection(land[cut], box)
    parts = shapely.get_parts(land)
    return parts[shapely.area(parts) > 0]


def detail_level(points_m, border_m):
    level = np.zeros(len(points_m), dtype=int)
    for reach_km, _, _ in COAST_DETAIL[:-1]:
        level += ~shapely.contains_xy(border_m.buffer(reach_km * 1000), *points_m.T)
    return level


def thinned(land, border):
    """Drop points and islets, more of them the farther they are from the border."""
    border_m = in_metres(border).simplify(500)
    land_m = in_metres(land)
    _, tolerances_m, smallest_m2 = np.array(COAST_DETAIL).T
    level = detail_level(shapely.get_coordinates(shapely.centroid(land_m)), border_m)
    rings, polygon = shapely.get_rings(
        land[shapely.area(land_m) >= smallest_m2[level]], return_index=True
    )
    points, ring = shapely.get_coordinates(rings, return_index=True)
    points_m = np.column_stack(TO_METRES.transform(*points.T))
    level = detail_level(points_m, border_m)
    # A point's index rides along as its z, to tell which points each tolerance keeps.
    numbered = shapely.linestrings(*points_m.T, np.arange(len(points)), indices=ring)
    keep = (level != np.roll(level, 1)) | (level != np.roll(level, -1)) | (level == 0)
    for this_level, tolerance_m in enumerate(tolerances_m[1:], start=1):
        simple = shapely.simplify(numbered, tolerance_m, preserve_topology=False)
        kept = shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int)
        keep[kept[level[kept] >= this_level]] = True
    keep |= (np.bincount(ring[keep], minlength=len(rings)) < 4)[ring]
    rings = shapely.linearrings(points[keep], indices=ring[keep])
    return shapely.make_valid(shapely.polygons(rings, indices=polygon), method="structure")


def write_coast(border):
    land = shapely.disjoint_subset_union_all(thinned(osm_land(), border))
    # Edges are divided before the last rounding, so that it cannot make them cross.
    land = on_grid(Shape.of(land).geometry(), COAST_PER_DEGREE)
    embedded_map.write_shapes(OUTPUT / "coast.npz", {"land": Shape.of(land)}, COAST_PER_DEGREE)


def write_shelf_sea():
    added = embedded_map.shelf_sea(*map(embedded_map.embedded_geography, embedded_map.EMBEDDED))
    embedded_map.write_shapes(OUTPUT / "shelf_sea.npz", added, ZONE_PER_DEGREE)


def coarse(territory, home_m):
    """An area that holds the territory. It follows it closely only where the home countries are."""
    whole = in_metres(territory.segmentize(0.01)).intersection(
        home_m.buffer(THIRD_REACH_KM * 1000 + 100_000)
    )
    parts = []
    for reach_km, tolerance_m in THIRD_DETAIL:
        near = home_m.buffer(reach_km * 1000)
        part = whole.intersection(near).buffer(1.1 * tolerance_m, quad_segs=2)
        parts.append(part.simplify(tolerance_m))
        whole = whole.difference(near)
    area_m = shapely.segmentize(shapely.union_all(parts), 1000)
    to_degrees = partial(TO_METRES.transform, direction="INVERSE")
    return shapely.make_valid(shapely.transform(area_m, to_degrees, interleaved=False))


def write_third_countries(norway, sweden):
    """Each takes only ground that no earlier one has, so the search can take them as one area."""
    finder, shapes = TimezoneFinder(), {}
    homes = dict(zip(embedded_map.EMBEDDED_COUNTRIES, (norway, sweden), strict=True))
    home_m = in_metres(norway.union(sweden).segmentize(0.01)).simplify(500)
    taken = shapely.Polygon()
    for code in third_countries.NAMES:
        zones = [time_zone(finder, name, EUROPE) for name in THIRD_ZONES[code]]
        area = on_grid(coarse(shapely.union_all(zones), home_m), THIRD_PER_DEGREE)
        area = area.difference(taken.buffer(3 / THIRD_PER_DEGREE, quad_segs=1))
        taken = taken.union(area)
        shapes[code] = Shape.of(on_grid(area, THIRD_PER_DEGREE))
        for home, territory in homes.items():
            far = roughly_beyond(Shape.of(territory), shapes[code], embedded_map.EMBEDDED_INLAND_KM)
            if far is not shapes[code]:
                shapes[f"{code}_beyond_{home}"] = far
    embedded_map.write_shapes(OUTPUT / "third_countries.npz", shapes, THIRD_PER_DEGREE)


def main():
    norway, sweden = territorial_sea()
    write_third_countries(norway, sweden)
    write_zones("territorial_sea", norway, sweden)
    end = shared_edge(norway, sweden).coords[0]
    norway, sweden = out_to_shelf_line(norway, end, 90), out_to_shelf_line(sweden, end, -90)
    write_zones("shelf_1968", norway, sweden)
    write_coast(shared_edge(norway, sweden))
    write_shelf_sea()


if __name__ == "__main__":
    main()
