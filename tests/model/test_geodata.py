"""The embedded border, territories, zones and coast."""

import gzip
import itertools
import json
import subprocess
import sys

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer
from shapely.geometry import shape

from borderfield._io.agreement import load_agreement
from borderfield._model import embedded_map
from borderfield._model.shape import Shape
from support import shared

GEOD = Geod(ellps="WGS84")
TO_UTM = Transformer.from_crs(4326, 25833, always_xy=True)


@pytest.fixture(params=["no-se-2018", "no-se-2018-shelf"], scope="module")
def geography(request):
    return load_agreement(request.param).geography


def reference(name):
    path = shared(f"geo/{name}")
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return shape(json.loads(content)["features"][0]["geometry"])


def in_metres(geometry):
    return shapely.transform(geometry, TO_UTM.transform, interleaved=False)


def farthest_m(line, other):
    """From any point of a line, taken every 20 m, to another line."""
    points = shapely.points(shapely.get_coordinates(in_metres(line).segmentize(20)))
    corners = shapely.get_coordinates(in_metres(other))
    edges = shapely.STRtree(shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)))
    return edges.query_nearest(points, return_distance=True)[1].max()


def geodesic_distance_m(border, lon, lat):
    """To the nearest point of the border, taken every few metres."""
    near = border.intersection(shapely.box(lon - 0.2, lat - 0.06, lon + 0.2, lat + 0.06))
    points = shapely.get_coordinates(near.segmentize(2e-4))
    distance_m = GEOD.inv(*points.T, *np.broadcast_to([lon, lat], points.shape).T)[2]
    return distance_m.min()


def test_border_is_within_50_m_of_the_surveyed_one_both_ways():
    ours, surveyed = load_agreement().geography.border.geometry(), reference("border.geojson")
    assert farthest_m(ours, surveyed) < 50
    assert farthest_m(surveyed, ours) < 50


def test_wider_border_adds_the_shelf_line():
    wider, shelf = (
        load_agreement("no-se-2018-shelf").geography.border.geometry(),
        reference("shelf_1968.geojson"),
    )
    added = shapely.line_merge(wider.intersection(shapely.box(9, 58, 11, 58.76096)))
    assert farthest_m(shelf, added) < 2
    assert farthest_m(added, shelf) < 2


def test_border_runs_from_the_skagerrak_to_treriksroset():
    border = load_agreement().geography.border
    assert (border.lat[0], border.lon[0]) == pytest.approx((58.76096, 10.59310), abs=1e-4)
    assert (border.lat[-1], border.lon[-1]) == pytest.approx((69.05997, 20.54864), abs=1e-4)
    assert GEOD.line_length(border.lon, border.lat) / 1000 == pytest.approx(1713, abs=3)


def test_territories_share_the_border_exactly(geography):
    norway, sweden = (geography.territory(code).geometry() for code in ("NO", "SE"))
    assert norway.intersection(sweden).equals(geography.border.geometry())


def test_shapes_are_valid_and_have_no_long_edge(geography):
    coast = [geography.land] if geography is load_agreement().geography else []
    for one in (geography.border, *coast, *geography.territories, *geography.inland_zones):
        start = one.edge_starts()
        length_m = GEOD.inv(one.lon[start], one.lat[start], one.lon[start + 1], one.lat[start + 1])
        assert 0 < length_m[2].min() <= length_m[2].max() <= 1000
        assert one.geometry().is_valid


@pytest.mark.parametrize("country", ["NO", "SE"])
def test_inland_zone_starts_within_a_metre_short_of_6_km(geography, country):
    border, zone = geography.border.geometry(), geography.zone("inland", country)
    start = zone.edge_starts()
    corners = np.column_stack([zone.lon, zone.lat])
    points = np.concatenate([corners[start], (corners[start] + corners[start + 1]) / 2])
    outline = geography.territory(country).geometry().boundary
    shapely.prepare(outline)
    points = points[~shapely.dwithin(outline, shapely.points(points), 1e-5)]
    sample = np.random.default_rng(6).choice(points, 600, replace=False)
    distance_m = [geodesic_distance_m(border, lon, lat) for lon, lat in sample]
    assert 5999 < min(distance_m) <= max(distance_m) <= 6000


@pytest.mark.parametrize(
    ("place", "lat", "lon", "country", "on_land"),
    [
        ("Oslo", 59.92, 10.75, "NO", True),
        ("Kirkenes", 69.72, 30.04, "NO", True),
        ("Visby", 57.63, 18.31, "SE", True),
        ("Vänern, a lake", 58.95, 13.4, "SE", True),
        ("the Iddefjord", 59.077, 11.383, "SE", False),
        ("the Oslofjord", 59.2, 10.65, "NO", False),
        ("off Koster", 58.85, 10.85, "SE", False),
        ("Skagen", 57.72, 10.55, None, True),
        ("the Skagerrak", 58.2, 9.5, None, False),
    ],
)
def test_known_places(place, lat, lon, country, on_land):
    geography = load_agreement().geography
    for code in ("NO", "SE"):
        assert shapely.contains_xy(geography.territory(code).geometry(), lon, lat) == (
            code == country
        )
    assert shapely.contains_xy(geography.land.geometry(), lon, lat) == on_land


@pytest.mark.parametrize(
    ("box", "agreeing"), [((10.7, 58.8, 11.5, 59.2), 0.9995), ((3, 54, 32.5, 72), 0.998)]
)
def test_coast_agrees_with_the_reference(box, agreeing):
    lon, lat = np.random.default_rng(1).uniform(box[:2], box[2:], (20_000, 2)).T
    ours, theirs = load_agreement().geography.land.geometry(), reference("land.geojson.gz")
    shapely.prepare([ours, theirs])
    same = shapely.contains_xy(ours, lon, lat) == shapely.contains_xy(theirs, lon, lat)
    assert same.mean() > agreeing


def test_shape_keeps_holes_and_islands_in_them():
    lake = shapely.box(10, 60, 11, 61).difference(shapely.box(10.2, 60.2, 10.8, 60.8))
    area = lake.union(shapely.box(10.4, 60.4, 10.6, 60.6))
    assert Shape.of(area).geometry().symmetric_difference(area).area < 1e-12
    assert Shape.of(shapely.Polygon()).geometry().is_empty


def test_builtin_agreement_needs_only_numpy():
    code = (
        "import sys; from borderfield._io.agreement import load_agreement;"
        "load_agreement().fingerprint; load_agreement('no-se-2018-shelf');"
        "sys.exit(bool({'shapely', 'pyproj', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_shelf_sea_is_all_that_the_wider_reading_adds():
    narrow, wide = load_agreement(), load_agreement("no-se-2018-shelf")
    added = embedded_map.toward_shelf(narrow)
    for zone, country in itertools.product(("border", "inland"), narrow.countries):
        old, new, sea = (a.geography.zone(zone, country).geometry() for a in (narrow, wide, added))
        assert sea.area > 0.05
        assert shapely.symmetric_difference(sea, new - old).buffer(-1e-5).is_empty
