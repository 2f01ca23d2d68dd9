"""The built-in limits, and agreements read from TOML and GeoJSON."""

import gzip
import json
import pickle
import shutil

import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer

import borderfield
from borderfield import InputError
from borderfield._io.agreement import load_agreement
from support import ROOT, run_cli

EXTENDS = 'extends = "no-se-2018"\n'


@pytest.fixture
def load(tmp_path):
    def load(text, name="own.toml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_agreement(tmp_path / name)

    return load


@pytest.fixture
def own_border(tmp_path):
    return shutil.copytree(ROOT / "examples" / "own_border", tmp_path / "own") / "agreement.toml"


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_extending_changes_only_what_is_named(load):
    load(EXTENDS + "band_mhz = [3400, 3800]\n[prediction]\ntime_pct = 50", "parent.toml")
    own = load('extends = "parent.toml"\npci.lte.no = [[0, 9]]\nprediction.model = "Free space"')
    assert (own.band_mhz, own.time_pct, own.model) == ((3400, 3800), 50, "free_space")
    assert (own.limits, own.receiver_height_m) == (load_agreement().limits, 3)
    assert own.pci_sets["LTE"] == (((0, 9),), load_agreement().pci_sets["LTE"][1])
    assert own.name == "own (extends parent (extends NO-SE 2.3 GHz (2018)))"
    assert not own.citations


def test_printed_agreement_reads_back_as_the_builtin_one(load):
    printed = run_cli("agreement").stdout
    assert printed == borderfield.agreement_toml()
    assert load(printed).citations == load_agreement().citations
    assert load(printed).fingerprint == load_agreement().fingerprint


def test_changed_terms_never_pass_under_the_builtin_name(load):
    own = load(borderfield.agreement_toml().replace("dbuvm = 30", "dbuvm = 40"))
    assert own.name == "NO-SE 2.3 GHz (2018), changed in own.toml"
    assert not own.citations
    assert own.fingerprint != load_agreement().fingerprint


def test_own_border_prints_as_a_file_that_works_from_elsewhere(own_border, tmp_path):
    assert (
        run_cli("agreement", "--agreement", own_border, "-o", tmp_path / "a.toml").returncode == 0
    )
    assert load_agreement(tmp_path / "a.toml").fingerprint == load_agreement(own_border).fingerprint
    assert run_cli("agreement", "--agreement", own_border, "-o", own_border).returncode == 2


def test_wider_reading_by_name_and_by_example():
    example = load_agreement(ROOT / "examples" / "wider_reading.toml")
    assert example.fingerprint == load_agreement("no-se-2018-shelf").fingerprint
    on_the_shelf = shapely.Point(10.35, 58.45)
    assert (
        load_agreement("no-se-2018-shelf")
        .geography.zone("inland", "SE")
        .geometry()
        .contains(on_the_shelf)
    )
    assert not load_agreement().geography.zone("border", "SE").geometry().contains(on_the_shelf)


def test_agreement_survives_pickling(own_border):
    agreement = load_agreement(own_border)
    assert pickle.loads(pickle.dumps(agreement)).fingerprint == agreement.fingerprint


def test_order_of_countries_keeps_each_with_its_own_terms(load):
    own = load(EXTENDS + 'countries = ["SE", "NO"]')
    assert own.limits[0].clauses == ("2.2", "2.1")
    assert own.pci_sets["NR"] == load_agreement().pci_sets["NR"][::-1]
    assert own.grid_crs("SE") == "EPSG:3006"
    assert own.geography.territory("NO").geometry().contains(shapely.Point(10.75, 59.92))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "own.toml"
    path.write_text(EXTENDS + 'name = "Østfold–Värmland"\n', encoding=encoding, newline="\r\n")
    assert load_agreement(path).name == "Østfold–Värmland"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limits.unsynchronized_dbuvm = 3", "unknown key limits.unsynchronized_dbuvm; did you"),
        ("time_pct = 50", r"did you mean time_pct, under \[prediction\]"),
        ("[limit]\nx = 1", r"unknown key limit; did you mean \[limits\]"),
        ("limits = 3", "limits must be a section"),
        ("prediction.time_pct = 90", "prediction.time_pct is 90; it must be a number from 1 to 50"),
        ("prediction.location_pct = 0", "prediction.location_pct is 0"),
        ("prediction.receiver_height_m = 1.5", "no receiver under 3 m at sea"),
        ('prediction.model = "hata"', 'it must be "p1546" or "free_space"'),
        ("limits.unsynchronised_dbuvm = nan", "limits.unsynchronised_dbuvm is nan"),
        ("limits.unsynchronised_dbuvm = true", "limits.unsynchronised_dbuvm is true"),
        ('limits.unsynchronised_dbuvm = "30"', 'is "30"; it must be a number'),
        ("limits.unsynchronised_dbuvm = 30,5", "not valid TOML.*line 2"),
        ("limits.non_preferential_dbuvm = 70", "would never apply"),
        ("limits.reference_bandwidth_mhz = 0", "limits.reference_bandwidth_mhz is 0"),
        ("band_mhz = [2400, 2300]", r"band_mhz is \[2400, 2300\]"),
        ("band_mhz = [2.3, 2.4]", "within 30 to 4000 MHz"),
        ("zones.inland_distance_km = -6", "zones.inland_distance_km is -6"),
        ("zones.border_distance_km = 6", "must exceed zones.border_distance_km"),
        ("pci.lte.NO = [[0, 504]]", "pci.lte.NO is .* within 0 to 503"),
        ("pci.lte.NO = [0, 83]", "a list of ranges"),
        ("pci.nr.NO = [[0, 200]]", "pci.nr gives PCI 168 to both countries"),
        ("pci.nr.FI = [[0, 1]]", "pci.nr.FI names no country"),
        ("pci.nr = [[0, 1]]", "must be given by country"),
        ('countries = ["NO", "NO"]', "two different codes"),
        ('countries = ["NO", "FI"]', "missing pci.lte.FI, pci.nr.FI$"),
        ('geography.grid_crs.NO = "EPSG:4326"', "a projection in metres"),
        ('geography.border = "absent.json"', "geography.border: .*absent.json: No such file"),
        ('geography.territories.NO = "no.json"', "missing geography.border"),
        ("format = 2", "this version needs format = 1"),
    ],
)
def test_bad_keys_are_refused_by_name(load, text, message):
    with pytest.raises(InputError, match=f"own.toml.*{message}"):
        load(EXTENDS + text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("limits.unsynchronised_dbuvm = 40", 'missing countries.*extends = "no-se-2018"'),
        ('extends = "own.toml"', "extends itself"),
        ('extends = "no-se"', 'it must be "no-se-2018"'),
    ],
)
def test_bad_ancestry_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("inland_km", [0.5, 6, 40])
def test_zones_of_a_straight_border(own_border, inland_km):
    edit(
        own_border,
        "[pci]",
        f"[zones]\ninland_distance_km={inland_km}\nborder_distance_km=0.2\n[pci]",
    )
    agreement = load_agreement(own_border)
    geography = agreement.geography
    for country, azimuth_deg in (("WL", 270), ("EL", 90)):
        for zone, km in (("inland", inland_km), ("border", 0.2)):
            for lat in (45.1, 45.2873, 45.9):
                for short_m, inside in ((0, True), (1, False)):
                    lon_lat = Geod(ellps="WGS84").fwd(20, lat, azimuth_deg, km * 1000 - short_m)[:2]
                    assert (
                        shapely.contains_xy(geography.zone(zone, country).geometry(), *lon_lat)
                        == inside
                    )
    assert agreement.grid_crs("EL") == "EPSG:32634"
    assert agreement.credits == ""


def test_border_zone_takes_in_a_line_that_the_territory_misses(own_border):
    edit(own_border.parent / "eastland.geojson", "[20,", "[20.001,")
    geography = load_agreement(own_border).geography
    assert geography.zone("border", "EL").geometry().covers(geography.border.geometry())
    assert not geography.territory("EL").geometry().intersects(geography.border.geometry())


def test_projected_gzipped_features_and_own_land(own_border):
    to_utm = Transformer.from_crs(4326, 32634, always_xy=True)
    tiles = [shapely.box(19, 45, 19.5, 46), shapely.box(19.4, 45, 19.8, 46)]
    tiles = shapely.transform(shapely.segmentize(tiles, 0.01), to_utm.transform, interleaved=False)
    collection = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32634"}},
        "features": [{"type": "Feature", "geometry": tile.__geo_interface__} for tile in tiles],
    }
    (own_border.parent / "land.json.gz").write_bytes(gzip.compress(json.dumps(collection).encode()))
    edit(own_border, "everywhere", "land.json.gz")
    land = load_agreement(own_border).geography.land.geometry()
    assert len(land.geoms) == 1
    assert land.bounds == pytest.approx((19, 45, 19.8, 46), abs=1e-5)


IN_SYSTEM = ']], "crs": {"type": "name", "properties": {"name": "%s"}}}'


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("agreement.toml", 'land = "everywhere"', "", "missing geography.land"),
        ("agreement.toml", '"eastland', '"westland', "territories overlap at 45.5"),
        ("agreement.toml", '"border.', '"westland.', "geography.border: .* has no LineString"),
        ("border.geojson", "[20, 45], [20, 46]", "[45, 20], [46, 20]", "more than 200 m from"),
        ("border.geojson", "[20, 46]", "[500000, 6e6]", r"\[longitude, latitude\]"),
        ("border.geojson", "[20, 46]", "[NaN, 46]", r"\[longitude, latitude\]"),
        ("border.geojson", "[20, 46]", "[20, 45]", "no line of any length"),
        ("border.geojson", "LineString", "linestring", "'linestring' is no GeoJSON type"),
        ("border.geojson", "]]}", "]", "not valid GeoJSON"),
        ("border.geojson", "coordinates", "points", "GeoJSON"),
        ("border.geojson", "]]}", IN_SYSTEM % "+proj=longlat +ellps=bessel", "no known shift"),
        ("border.geojson", "]]}", IN_SYSTEM % "+init=../systems:1", "name it by its code"),
    ],
)
def test_bad_geography_is_refused(own_border, name, old, new, message):
    edit(own_border.parent / name, old, new)
    with pytest.raises(InputError, match=message):
        load_agreement(own_border)


def test_example_border_in_free_space_gives_the_closed_form(own_border):
    west = borderfield.check(own_border.parent / "cells.csv", agreement=own_border).iloc[0]
    geod = Geod(ellps="WGS84")
    to_line_km = geod.inv(19.9, 45.5, 20, 45.5)[2] / 1000
    for zone, km in (("border", to_line_km), ("inland", to_line_km + 6)):
        expected_dbuvm = 106.9 + (50 - 62.15) - 20 * np.log10(km)
        assert west[f"{zone}_dbuvm"] == pytest.approx(expected_dbuvm, abs=0.002)
    assert (west["country"], west["verdict"], west["pci_verdict"]) == (
        "WL",
        "clear",
        "preferential",
    )
