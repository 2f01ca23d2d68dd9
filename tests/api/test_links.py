import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray

import borderfield
from borderfield import InputError, Terrain, links, p1546
from borderfield._model.embedded_map import embedded_coast
from link_support import GEOD, bilinear, fields, random_links, sampled_links
from support import ROOT, shared
from terrain_support import around, heights_of, hills, north_up, write_raster

CELLS = ROOT / "examples/cells.csv"
HEIGHTS = {"ha_m": 30, "h2_m": 3}
BOX = (11.2, 62.6, 12.8, 63.4)


@pytest.fixture(scope="module")
def nordic():
    return Terrain(shared("terrain/no_se_viewfinder_15s.tif"))


@pytest.fixture(scope="module")
def ground():
    transform = north_up(BOX[0], BOX[3], 0.002, 0.001)
    return heights_of(hills, 4326, transform, (800, 800)), transform


def assert_same_fields(ours, theirs):
    """The two samplers' paths are up to 2 cm apart, and the heights are single precision."""
    apart_db = np.abs(fields(ours) - fields(theirs))
    assert np.percentile(apart_db, 90) < 0.002
    assert apart_db.max() < 0.02
    assert np.array_equal(ours["rx_area"], theirs["rx_area"])


@pytest.mark.parametrize("zone", ["border", "inland"])
def test_a_link_is_the_path_that_explain_reports(nordic, zone):
    near = pd.read_csv(shared("cells/national_100k.csv.gz"), nrows=1500)
    near = near[borderfield.check(near, nordic)["border_dbuvm"].between(15, 200)].head(25)
    cells = pd.concat([pd.read_csv(CELLS).head(12), near], ignore_index=True)
    for row, cell in cells.iterrows():
        found = borderfield.explain(cells.loc[[row]], cell["cell_id"], zone=zone, terrain=nordic)
        trace = found._case.trace
        ends = cell["lat"], cell["lon"], found.lat, found.lon
        inputs = links(*ends, ha_m=cell["height_m"], h2_m=3, terrain=nordic)
        dbuvm = p1546.field_strength(**inputs, f_mhz=cell["frequency_mhz"], time_pct=10)
        assert dbuvm + trace.erp_dbkw + trace.gain_db == pytest.approx(found.dbuvm, abs=1e-6)
    assert len(cells) > 30


def test_independent_profiles_give_the_same_fields_among_the_skerries(nordic):
    with rasterio.open(shared("terrain/no_se_viewfinder_15s.tif")) as file:
        height_at = bilinear(file.read(1).astype("f4"), file.transform)
    land = shapely.clip_by_rect(embedded_coast().geometry(), 8, 57, 14, 61)
    shapely.prepare(land)
    ends = np.array(random_links(600, (10.3, 58.5, 11.8, 59.6), 0.05, 60))
    # A site just off the coast keeps the terrain's height, which the sampler does not know.
    ends = ends[:, ~shapely.dwithin(land.boundary, shapely.points(ends[1], ends[0]), 0.005)]
    heights = {
        "ha_m": np.linspace(5, 200, ends.shape[1]),
        "h2_m": np.linspace(30, 3, ends.shape[1]),
    }
    ours = links(*ends, **heights, terrain=nordic)
    theirs = sampled_links(ends, height_at, **heights, land=land)
    assert ours.keys() == theirs.keys()
    # A sample within 2 cm of the shore can fall on either side of it.
    alike = np.abs(ours["sea_km"] - theirs["sea_km"]) < 0.01
    assert alike.mean() > 0.99
    assert_same_fields(
        *({k: v[alike] if np.ndim(v) else v for k, v in x.items()} for x in (ours, theirs))
    )
    assert 0.1 < np.mean(ours["rx_area"] == p1546.RxArea.SEA) < 0.9


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "size", "reach"),
    [
        (25833, 12, 63, 100, 40_000),
        (32719, -70.6, -33.4, 100, 40_000),
        (4326, 0, 0, 0.001, 0.4),
        (4326, 180, -17, 0.001, 0.4),
        (4326, -180, -17, 0.001, 0.4),
        (32760, 180, -17, 100, 40_000),
        (3031, 40, -89.95, 100, 45_000),
        (3413, -30, 87, 100, 45_000),
    ],
)
def test_anywhere_on_earth(crs, lon, lat, size, reach):
    transform, shape = around(crs, lon, lat, size, reach)
    row, col = np.indices(shape)
    heights_m = hills(12 + col / 500, 63 + row / 1100).astype("f4")
    random = np.random.default_rng(3)
    places = [
        GEOD.fwd(*np.broadcast_arrays(lon, lat, random.uniform(0, 360, 200), metres))[1::-1]
        for metres in random.uniform(0, 30_000, (2, 200))
    ]
    ends = [*places[0], *places[1]]
    terrain = Terrain.from_array(heights_m, transform=transform, crs=crs, land="everywhere")
    sample = bilinear(heights_m, transform, crs)

    def height_at(east, north):
        return sample(lon + (east - lon + 180) % 360 - 180, north)

    assert_same_fields(
        links(*ends, **HEIGHTS, terrain=terrain), sampled_links(ends, height_at, **HEIGHTS)
    )


def test_files_are_joined_across_the_180th_meridian(tmp_path):
    for name, west in (("east", 179.5), ("west", -180)):
        heights_m = np.full((50, 50), 300 if name == "east" else 500, "f4")
        write_raster(tmp_path / f"{name}.tif", heights_m, 4326, north_up(west, -16.5, 0.01))
    terrain = Terrain(tmp_path, land="everywhere")
    found = links(-16.7, [179.9, -179.9], -16.7, [180, 179.9], **HEIGHTS, terrain=terrain)
    assert found["rx_ground_m"] == pytest.approx([400, 300])
    assert found["tx_ground_m"] == pytest.approx([300, 500])


def test_land_that_spans_the_earth():
    islands = [shapely.Point(x, y).buffer(9) for x in range(-160, 180, 40) for y in (-45, 0, 45)]
    fiji = [shapely.box(179, -20, 180, -15), shapely.box(-180, -20, -179, -15)]
    lake = shapely.Point(0, 0).buffer(3)
    land = shapely.union_all([*islands, *fiji, shapely.box(-180, -90, 180, -70)]) - lake
    shapely.prepare(land)
    flat = np.full((180, 360), 50.0)
    terrain = Terrain.from_array(flat, bounds=(-180, -90, 180, 90), land=land)
    ends = np.hstack(
        [
            random_links(150, (-180, -85, 180, 85), 50, 400),
            random_links(30, (179, -20, 180, -15), 50, 200),
            [[-17, 0], [180, 0], [-17.2, 3.5], [-178.5, 0]],
        ]
    )
    ours = links(*ends, **HEIGHTS, terrain=terrain)
    theirs = sampled_links(ends, lambda lon, lat: 50, **HEIGHTS, land=land)
    assert np.array_equal(ours["rx_area"], theirs["rx_area"])
    assert ours["sea_km"] == pytest.approx(theirs["sea_km"], abs=0.25)
    assert np.sum((ours["sea_km"] > 0) & (ours["land_km"] > 0)) > 20


def test_land_comes_as_a_file_a_geometry_or_a_frame(tmp_path):
    island = shapely.box(-71, -34, -70.5, -33)
    (tmp_path / "land.geojson").write_text(shapely.to_geojson(island))
    frame = geopandas.GeoDataFrame(geometry=[island.segmentize(0.01)], crs=4326).to_crs(32719)
    for land in (island, [island], tmp_path / "land.geojson", frame, frame.geometry):
        terrain = Terrain.from_array(np.ones((9, 9)), bounds=(-72, -35, -69, -32), land=land)
        found = links(-33.5, -70.6, -33.5, -70.3, **HEIGHTS, terrain=terrain)
        assert (found["land_km"], found["sea_km"]) == pytest.approx((9.3, 18.6), abs=0.1)
        assert found["rx_area"] is p1546.RxArea.SEA
        assert np.isnan(found["tca_deg"])


@pytest.mark.parametrize(
    ("land", "words"),
    [
        (shapely.box(-34, -71, -33, -70), "wholly outside"),
        (shapely.box(-179.7, -34, 179.7, -33), "cut the polygon"),
    ],
)
def test_likely_slips_in_the_land_get_a_warning(land, words):
    with pytest.warns(UserWarning, match=words):
        Terrain.from_array(np.ones((9, 9)), bounds=(-71, -34, -70, -33), land=land)


def test_a_sea_without_data_is_a_sea_at_0_m():
    def to_the_shore(sea_m, shore_lon=-70.5):
        heights_m = np.tile(np.where(np.arange(600) < 300, 20, sea_m), (600, 1))
        land = shapely.box(-72, -35, shore_lon, -32)
        terrain = Terrain.from_array(heights_m, bounds=(-71, -34, -70, -33), land=land)
        ends = -33.5, -70.6, np.linspace(-33.7, -33.3, 300), [[-70.45], [-70.5003]]
        return links(*ends, **HEIGHTS, terrain=terrain)

    np.testing.assert_equal(to_the_shore(np.nan), to_the_shore(0))
    with pytest.raises(InputError, match="lacks ground"):
        to_the_shore(np.nan, shore_lon=-70.498)


def test_an_xarray_is_held_to_its_own_coordinates(ground):
    places = {"lat": np.linspace(BOX[3], BOX[1], 800), "lon": np.linspace(BOX[0], BOX[2], 800)}
    labelled = xarray.DataArray(ground[0].copy(), places, attrs={"_FillValue": -99})
    labelled[380:420, 380:420] = -99
    with pytest.raises(InputError, match="no ground under its transmitter"):
        links(63, 12, 63, 12.5, **HEIGHTS, terrain=Terrain.from_array(labelled, bounds=BOX))
    for wrong, words in (
        (labelled.sortby("lat"), "runs the other way"),
        (labelled.T, "transpose"),
        (labelled.assign_attrs(scale_factor=0.1), "decode"),
    ):
        with pytest.raises(InputError, match=words):
            Terrain.from_array(wrong, bounds=BOX)


def test_outside_the_built_in_coast_is_never_taken_for_sea():
    terrain = Terrain.from_array(np.ones((9, 9)), bounds=(30, 60, 36, 64))
    ends = 62, 32, 62, [32.3, 33]
    with pytest.raises(
        InputError, match=r'link at index 1 .* outside the coast.*land="everywhere"'
    ):
        links(*ends, **HEIGHTS, terrain=terrain)
    with pytest.warns(UserWarning, match="built-in coast covers"):
        found = links(*ends, **HEIGHTS, terrain=terrain, errors="nan")
    assert np.isnan(found["land_km"]).tolist() == [False, True]


def test_missing_ground_names_the_first_link_or_gives_nan(ground):
    heights_m = np.ma.masked_array(ground[0])
    heights_m[380:420, 380:420] = np.ma.masked
    terrain = Terrain.from_array(heights_m, bounds=BOX)
    # The void is at 63°N 12°E. The second link passes it where P.1546 does not look.
    rx_lon = [[11.7, 12.6], [12.2, 12]]
    with pytest.raises(
        InputError,
        match=r"link at index \(1, 0\) \(from 63.00000, 11.50000 to .*, 12.20000\) lacks ground",
    ):
        links(63, 11.5, 63, rx_lon, **HEIGHTS, terrain=terrain)
    for ends, cause in (((63, 12, 63, 12.5), "transmitter"), ((63, 12.5, 63, 12), "receiver")):
        with pytest.raises(InputError, match=rf"^link \(from .* no ground under its {cause}"):
            links(*ends, **HEIGHTS, terrain=terrain)
    found = links(63, 11.5, 63, rx_lon, **HEIGHTS, terrain=terrain, errors="nan")
    assert np.isnan(fields(found, errors="nan")).tolist() == [[False, False], [True, True]]
    with pytest.raises(InputError):
        fields(found)


def test_a_void_behind_a_nearer_ridge_still_counts_as_missing():
    heights_m = np.full((400, 800), 100, "f4")
    heights_m[:, 690:695], heights_m[:, 590:600] = 900, np.nan
    terrain = Terrain.from_array(heights_m, bounds=BOX)
    with pytest.raises(InputError, match="lacks ground"):
        links(63, 11.3, 63, 12.6, **HEIGHTS, terrain=terrain)


def test_zeros_are_believed_in_an_array_but_doubted_in_a_file_and_for_a_verdict(tmp_path):
    zeros, box = np.zeros((200, 200), "f4"), (11, 61, 13, 63)
    terrain, ends = Terrain.from_array(zeros, bounds=box), (62, 12, 62.1, 12.1)
    assert links(*ends, **HEIGHTS, terrain=terrain)["heff_m"] == 30
    path = write_raster(tmp_path / "zeros.tif", zeros, 4326, north_up(11, 63, 0.01))
    with pytest.raises(InputError, match=r"the 0 m in zeros\.tif cannot be a coastal plain"):
        links(*ends, **HEIGHTS, terrain=path)
    assert links(*ends, **HEIGHTS, terrain=Terrain(path, land="everywhere"))["heff_m"] == 30
    cell = pd.read_csv(CELLS).head(1).assign(lat=62, lon=12)
    assert borderfield.check(cell, terrain)["verdict"].item() == "error"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tx_lat": [63, 91]}, "tx_lat at index 1 is 91"),
        ({"rx_lon": np.nan}, "rx_lon is missing"),
        ({"ha_m": 0}, "ha_m is 0"),
        ({"ha_m": None}, "ha_m is missing"),
        ({"h2_m": 0.5}, "h2_m is 0.5"),
        ({"rx_lat": "63"}, "rx_lat must be a number"),
        ({"tx_lat": [63] * 2, "h2_m": [3] * 3}, "do not broadcast"),
        ({"rx_lat": 71.9, "rx_lon": 30}, "longer than the 1,000 km"),
        ({"errors": "skip"}, "errors is 'skip'"),
        ({"threads": 0}, "threads is 0"),
        ({"terrain": None}, "need a terrain"),
        ({"terrain": np.ones((3, 3))}, "Terrain.from_array"),
    ],
)
def test_bad_input(nordic, change, words):
    given = {"tx_lat": 63, "tx_lon": 12, "rx_lat": 63.1, "rx_lon": 12, "terrain": nordic}
    with pytest.raises(InputError, match=words):
        links(**(given | HEIGHTS | change))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"heights_m": np.ones(9)}, r"shape \(9,\)"),
        ({"heights_m": [["a", "b"]] * 2}, "array of numbers"),
        ({"bounds": None}, "either bounds or transform"),
        ({"bounds": (13, 62, 11, 63)}, "west, south, east, north"),
        ({"bounds": None, "transform": (0,) * 6}, "affine"),
        ({"bounds": (3e5, 7e6, 4e5, 7.1e6)}, "bounds do not fit"),
        ({"crs": "UTM"}, "crs is 'UTM'"),
        ({"land": "all"}, '"everywhere"'),
        ({"land": True}, "holds no polygons"),
        ({"land": shapely.Point(1, 2)}, "no polygon"),
        ({"land": shapely.box(3e5, 7e6, 4e5, 8e6)}, "WGS84 degrees"),
        ({"land": shapely.box(-180, -90, 180, 90)}, "North Pole"),
    ],
)
def test_bad_terrain(change, words):
    with pytest.raises(InputError, match=words):
        Terrain.from_array(**({"heights_m": np.ones((3, 3)), "bounds": BOX} | change))


def test_a_link_depends_on_nothing_but_itself(ground, tmp_path):
    heights_m, transform = ground
    copy = heights_m.copy()
    terrain = Terrain.from_array(copy[None], bounds=BOX)
    copy[:] = 0
    ends = np.array(random_links(5000, (11.8, 62.9, 12.2, 63.1), 0, 25))
    expected = fields(links(*ends, **HEIGHTS, terrain=terrain, threads=1))

    def run(terrain, order=slice(None)):
        return fields(links(*ends[:, order], **HEIGHTS, terrain=terrain, threads=2))[order]

    assert np.array_equal(run(terrain, slice(None, None, -1)), expected)
    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(run, [pickle.loads(pickle.dumps(terrain))] * 3):
            assert np.array_equal(found, expected)
    in_file = write_raster(tmp_path / "a.tif", heights_m, 4326, transform)
    assert run(in_file) == pytest.approx(expected, abs=1e-3)
    assert fields(links(*ends[:, 7], **HEIGHTS, terrain=terrain)) == pytest.approx(
        expected[7], abs=1e-9
    )


def test_ends_broadcast(nordic):
    tx_lat, rx_lon = np.float32([[63], [63.1]]), pd.Series([12.1, 12.2, 12.3])
    found = links(tx_lat, 12, 63, rx_lon, ha_m=30, h2_m=[3, 4, 5], terrain=nordic)
    one = links(tx_lat[1, 0], 12, 63, 12.3, ha_m=30, h2_m=5, terrain=nordic)
    assert {name: np.broadcast_to(value, (2, 3))[1, 2] for name, value in found.items()} == one
    assert fields(links([], [], [], [], **HEIGHTS, terrain=nordic)).shape == (0,)
    assert links(63, 12, 63, 12, **HEIGHTS, terrain=nordic)["land_km"] == 0.01


def test_ends_with_other_labels_are_not_paired_in_silence(nordic):
    lat, lon = pd.Series([63, 63.1]), pd.Series([12.1, 12.2], index=[1, 0])
    with pytest.warns(UserWarning, match="paired by position"):
        links(lat, lon, 63, 12, **HEIGHTS, terrain=nordic)


def test_a_terrain_goes_wherever_paths_do(nordic):
    path = shared("terrain/no_se_viewfinder_15s.tif")
    pd.testing.assert_frame_equal(borderfield.check(CELLS, nordic), borderfield.check(CELLS, path))
    own_land = borderfield.check(CELLS, Terrain(path, land="everywhere"))
    pd.testing.assert_frame_equal(own_land, borderfield.check(CELLS, path))
    assert any("not the land given" in note for note in own_land.attrs["assumptions"])


def test_a_saved_terrain_holds_what_the_cpp_tests_read(tmp_path):
    """cpp/tests/test_links.cpp expects the same figures from a copy of this folder."""
    row, col = np.indices((40, 40))
    terrain = Terrain.from_array(
        200 + 3 * row + 80 * np.sin(col / 3),
        bounds=(340_000, 6_880_000, 360_000, 6_900_000),
        crs=25833,
        land=shapely.box(12, 62, 12.2, 62.2),
    )
    found = links(62.1, 12.1, 62.15, 12.25, **HEIGHTS, terrain=terrain)
    assert (found["heff_m"], found["sea_km"]) == pytest.approx((63.1103990, 3.1584005), abs=1e-6)
    terrain.save(tmp_path / "saved", bbox=(12.1, 62.1, 12.2, 62.2))
    saved = (tmp_path / "saved/index").read_bytes()
    stored = (ROOT / "cpp/tests/saved_terrain_1/index").read_bytes()
    # Word 1 is the format. A tile's key, in words 10 and 11, changes with the version, and so does
    # the checksum.
    assert (saved[8], stored[8]) == (2, 1)
    assert (saved[:8], saved[9:80], saved[96:-8]) == (stored[:8], stored[9:80], stored[96:-8])


def test_links_are_the_same_at_every_simd_level(tmp_path):
    ends = np.array(random_links(2000, (10.5, 58.8, 12, 60), 0, 60))
    np.save(tmp_path / "ends.npy", ends)
    ground = shared("terrain/no_se_viewfinder_15s.tif")
    script = (
        "import sys, numpy, borderfield; numpy.savez('found', **borderfield.links("
        "*numpy.load('ends.npy'), ha_m=30, h2_m=3, terrain=sys.argv[1]))"
    )
    environment = os.environ | {"BORDERFIELD_SIMD": "baseline"}
    subprocess.run(
        [sys.executable, "-c", script, ground], cwd=tmp_path, env=environment, check=True
    )
    with np.load(tmp_path / "found.npz") as baseline:
        np.testing.assert_equal(dict(baseline), links(*ends, **HEIGHTS, terrain=ground))


def test_saving_replaces_nothing_but_a_saved_terrain(ground, tmp_path):
    terrain = Terrain.from_array(ground[0], bounds=BOX, land="everywhere")
    terrain.save(tmp_path / "saved")
    terrain.save(tmp_path / "saved", bbox=(12.1, 63.1, 12.2, 63.2))
    with pytest.raises(InputError, match="no ground in the bbox"):
        terrain.save(tmp_path / "saved", bbox=(1, 2, 3, 4))
    assert sorted(file.suffix for file in (tmp_path / "saved").iterdir()) == ["", ".tile"]
    with pytest.raises(InputError, match="not a saved terrain"):
        terrain.save(tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["saved"]
