"""Terrain files become one lattice: in the right place, without cracks, and with nothing added."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from borderfield._io.terrain import gdal, open_terrain
from support import shared
from terrain_support import (
    around,
    heights_of,
    hills,
    north_up,
    read_all,
    read_box,
    shifted,
    slope,
    write_ground,
    write_raster,
    write_tiles,
)

WGS84, NORWAY, SWEDEN = "EPSG:4326", "EPSG:25833", "EPSG:3006"
ARCSEC = 1 / 3600
DEGREE_GRID = north_up(11.95, 63.03, 6 * ARCSEC, 3 * ARCSEC)
CENTRE = 11.98, 62.99, 12.02, 63.01
WIDE = 11.9, 62.95, 12.1, 63.05


def assert_is_slope(terrain, box=CENTRE, tolerance_m=0.02):
    lon, lat, heights = read_box(terrain, *box)
    assert_allclose(heights, slope(lon, lat), rtol=0, atol=tolerance_m)


@pytest.mark.parametrize("crs", [WGS84, "EPSG:4258", "EPSG:4619"])
def test_a_degree_lattice_is_used_as_it_is(tmp_path, crs):
    values = heights_of(hills, WGS84, DEGREE_GRID, (70, 60))
    write_tiles(tmp_path, values, crs, DEGREE_GRID, 25)
    terrain = open_terrain(tmp_path)
    assert (terrain.columns, terrain.rows) == (60, 70)
    assert terrain.west_deg == pytest.approx(11.95 + 3 * ARCSEC, abs=1e-12)
    assert terrain.south_deg == pytest.approx(63.03 - 69.5 * 3 * ARCSEC, abs=1e-12)
    assert_array_equal(read_all(terrain), values[::-1])
    assert terrain.description == "9 files; pixels of 3″ × 6″, used as they are"
    assert np.isnan(terrain.read(-2, 68, 4, 4)).sum() == 12
    assert terrain.read(500, 0, 129, 129) is None


@pytest.mark.parametrize(
    ("crs", "size", "y_size", "reach", "step_arcsec"),
    [
        (NORWAY, 10, None, 2000, (1, 2)),
        (SWEDEN, 50, None, 2000, (1, 2)),
        ("EPSG:5973", 50, 20, 2000, (1, 2)),
        ("EPSG:32632", 100, None, 2000, (1.5, 3)),
        ("EPSG:3035", 25, None, 2000, (1, 2)),
        ("EPSG:3857", 60, None, 4000, (1, 2)),
        ("EPSG:3021", 50, None, 2000, (1, 2)),
        ("EPSG:4230", 3 * ARCSEC, None, 0.03, (1.5, 3)),
        ("+proj=utm +zone=33 +datum=WGS84 +units=ft", 100, None, 6000, (1, 2)),
        (WGS84, 0.4 * ARCSEC, None, 0.03, (1, 2)),
    ],
)
def test_any_crs_lands_in_the_right_place(tmp_path, crs, size, y_size, reach, step_arcsec):
    path = write_ground(tmp_path / "a.tif", slope, crs, *around(crs, 12, 63, size, reach, y_size))
    terrain = open_terrain(path)
    assert_is_slope(terrain, tolerance_m=0.1 if crs == "EPSG:4230" else 0.02)
    steps = terrain.lat_step_deg * 3600, terrain.lon_step_deg * 3600
    assert steps[0] == pytest.approx(step_arcsec[0])
    assert steps[1] <= step_arcsec[1] + 1e-9


@pytest.mark.parametrize(
    "axes",
    [(30, 0, 0, 30), (-30, 0, 0, -30), (26, 15, 15, -26), (0, 30, 30, 0), (-21, 21, 21, 21)],
    ids=["south up", "mirrored", "rotated", "transposed", "turned over"],
)
@pytest.mark.parametrize(
    ("crs", "x", "y", "unit"), [(NORWAY, 348_000, 6_989_000, 1), (WGS84, 12, 63, 2e-5)]
)
def test_rasters_may_lie_any_way_up(tmp_path, axes, crs, x, y, unit):
    a, b, d, e = np.multiply(axes, unit)
    transform = shifted(Affine(a, b, x, d, e, y), -80, -80)
    assert_is_slope(
        open_terrain(write_ground(tmp_path / "a.tif", slope, crs, transform, (160, 160)))
    )


def test_pixel_is_point_is_not_shifted(tmp_path):
    def as_points(file):
        file.update_tags(AREA_OR_POINT="Point")

    path = write_ground(tmp_path / "a.tif", slope, WGS84, DEGREE_GRID, (70, 60), edit=as_points)
    assert_is_slope(open_terrain(path))


def test_hgt_posts_lie_on_whole_degrees(tmp_path):
    values = np.random.default_rng(1).integers(0, 2000, (1201, 2401))
    values[:, :1201].astype(">i2").tofile(tmp_path / "N63E011.hgt")
    values[:, 1200:].astype(">i2").tofile(tmp_path / "n63e012.HGT")
    terrain = open_terrain(tmp_path)
    assert (terrain.west_deg, terrain.south_deg) == pytest.approx((11, 63), abs=1e-10)
    assert_array_equal(read_all(terrain), values[::-1])


def test_tiling_changes_nothing_and_a_missing_tile_only_hides(tmp_path):
    transform, shape = around(NORWAY, 12, 63, 20, 3000)
    values = heights_of(hills, NORWAY, transform, shape)
    whole = open_terrain(write_raster(tmp_path / "whole.tif", values, NORWAY, transform))
    tiles = write_tiles(tmp_path / "tiles", values, NORWAY, transform, 70)
    *_, expected = read_box(whole, *WIDE)
    assert_allclose(read_box(open_terrain(tiles), *WIDE)[2], expected, atol=1e-3, rtol=0)

    *_, holed = read_box(open_terrain(tiles[6:12] + tiles[13:]), *WIDE)
    known = ~np.isnan(holed)
    assert 0.6 < known.sum() / np.isfinite(expected).sum() < 0.72
    assert_allclose(holed[known], expected[known], atol=1e-3, rtol=0)


def test_nothing_is_known_past_the_outer_pixels(tmp_path):
    transform, shape = around(NORWAY, 12, 63, 100, 2000)
    terrain = open_terrain(write_ground(tmp_path / "a.tif", slope, NORWAY, transform, shape))
    lon, lat, heights = read_box(terrain, *WIDE)
    x, y = np.reshape(rasterio.warp.transform(WGS84, NORWAY, lon.flat, lat.flat), (2, *lon.shape))
    outside_m = np.maximum(abs(x - transform.c - 2000), abs(y - transform.f + 2000)) - 1950
    assert np.isnan(heights[outside_m > 0.2]).all()
    assert np.isfinite(heights[outside_m < -0.2]).all()


@pytest.mark.parametrize("order", [1, -1])
def test_the_finer_wins_and_the_coarser_fills_its_holes(tmp_path, order):
    transform, shape = around(NORWAY, 12, 63, 10, 1000)
    fine = np.full(shape, 300, "f4")
    fine[70:130, 70:130] = np.nan
    coarse_transform, coarse_shape = around(SWEDEN, 12, 63, 50, 4000)
    files = [
        write_raster(tmp_path / "fine.tif", fine, NORWAY, transform),
        write_raster(
            tmp_path / "b.tif", np.full(coarse_shape, 100, "f4"), SWEDEN, coarse_transform
        ),
    ]
    *_, heights = read_box(open_terrain(files[::order]), 11.95, 63, 12.05, 63)
    runs = heights[0][np.r_[True, np.diff(heights[0]) != 0]]
    assert runs.tolist() == [100, 300, 100, 300, 100]


def test_among_equals_the_first_given_wins(tmp_path):
    files = [
        write_raster(tmp_path / f"{m}.tif", np.full((9, 9), m, "i2"), WGS84, DEGREE_GRID)
        for m in (200, 100)
    ]
    assert (read_all(open_terrain(files)) == 200).all()
    assert (read_all(open_terrain(files[::-1])) == 100).all()


@pytest.fixture(params=["alone", "over a coarse model"])
def patchwork(tmp_path, request):
    """Three models that meet near 63°N 12°E without overlap, along slanting lines."""
    parts = [
        (NORWAY, 10, 3000, lambda east, north: (east < 0.3 * north) & (north > 0)),
        (SWEDEN, 50, 3000, lambda east, north: (east >= 0.3 * north) & (north > 0)),
        (WGS84, 3 * ARCSEC, 0.05, lambda east, north: north <= 0),
    ]
    for number, (crs, size, reach, holds) in enumerate(parts):

        def ground(lon, lat, holds=holds):
            return np.where(holds(lon - 12, lat - 63), slope(lon, lat), -9999)

        write_ground(tmp_path / f"{number}.tif", ground, crs, *around(crs, 12, 63, size, reach))
    if request.param != "alone":
        write_raster(tmp_path / "low.tif", np.ones((9, 9), "i2"), WGS84, north_up(11.9, 63.1, 0.02))
    return tmp_path


def test_seams_between_models_are_closed(patchwork):
    assert_is_slope(open_terrain(patchwork))


def test_copernicus_tiles_of_different_widths_meet(tmp_path):
    for name, north, width in (("north", 63.02, 2), ("south", 63.0, 1.5)):
        transform = north_up(11.95 - width * ARCSEC / 2, north + ARCSEC / 2, width * ARCSEC, ARCSEC)
        write_ground(tmp_path / f"{name}.tif", slope, WGS84, transform, (72, int(360 / width)))
    assert_is_slope(open_terrain(tmp_path))


@pytest.mark.parametrize(("gap_m", "is_closed"), [(0, True), (140, True), (400, False)])
def test_only_narrow_gaps_between_models_are_closed(tmp_path, gap_m, is_closed):
    for crs, west in ((NORWAY, 346_000), (SWEDEN, 348_000 + gap_m)):
        transform = north_up(west, 6_991_000, 50)
        write_ground(tmp_path / f"{west}.tif", slope, crs, transform, (80, 40))
    assert np.isfinite(read_box(open_terrain(tmp_path), *CENTRE)[2]).all() == is_closed


def test_a_node_does_not_depend_on_the_block_or_the_thread(patchwork):
    terrain = open_terrain(patchwork)
    whole = read_all(terrain)
    random = np.random.default_rng(2)
    blocks = np.c_[
        random.integers(0, terrain.columns - 40, 80),
        random.integers(0, terrain.rows - 40, 80),
        random.integers(1, 40, (80, 2)),
    ].tolist()
    copy = pickle.loads(pickle.dumps(terrain))
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda block: copy.read(*block), blocks))
    for (col, row, width, height), heights in zip(blocks, found, strict=True):
        expected = whole[row : row + height, col : col + width]
        assert_array_equal(np.nan if heights is None else heights, expected)


def test_voids_up_to_three_pixels_wide_are_filled(tmp_path):
    values = heights_of(slope, WGS84, DEGREE_GRID, (70, 60))
    voids = values.copy()
    voids[5, 5] = voids[10:13, 10:13] = voids[:, 24:27] = voids[30:33, 35:55] = np.nan
    wide = np.zeros(values.shape, bool)
    wide[50:54, 10:14] = wide[:2, :2] = True
    voids[wide] = np.nan
    write_tiles(tmp_path, voids, WGS84, DEGREE_GRID, 25)
    terrain = open_terrain(tmp_path)
    expected = np.where(wide, np.nan, values)[::-1]
    assert_allclose(read_all(terrain), expected, atol=1e-3, rtol=0)
    assert terrain.read(25, 40, 1, 1) == pytest.approx(expected[40, 25], abs=1e-3)


@pytest.mark.parametrize("overviews", [False, True])
def test_a_one_metre_model_is_read_in_bounded_windows(tmp_path, monkeypatch, overviews):
    transform, shape = around(NORWAY, 12, 63, 50, 1000)
    coarse = write_ground(tmp_path / "coarse.tif", slope, NORWAY, transform, shape)
    with rasterio.open(coarse) as file:
        values = file.read(1, out_shape=(2000, 2000), resampling=rasterio.enums.Resampling.bilinear)

    def add_overviews(file):
        file.build_overviews([2, 8, 32] * overviews, rasterio.enums.Resampling.average)

    fine = north_up(transform.c, transform.f, 1)
    path = write_raster(tmp_path / "a.tif", values, NORWAY, fine, nodata=-1, edit=add_overviews)
    terrain = open_terrain(path)
    sizes = []
    read = type(terrain._tiles[0].source).read
    monkeypatch.setattr(
        type(terrain._tiles[0].source),
        "read",
        lambda *arguments: sizes.append(arguments[-1] * arguments[-2]) or read(*arguments),
    )
    read_all(terrain)
    assert max(sizes) <= (250 * 250 if overviews else 2.2e6)
    assert_is_slope(terrain, (11.985, 62.994, 12.015, 63.006))
    assert "pixels of 1 m" in terrain.description


def test_few_files_stay_open(tmp_path, monkeypatch):
    values = heights_of(hills, WGS84, DEGREE_GRID, (60, 60))
    write_tiles(tmp_path, values, WGS84, DEGREE_GRID, 5)
    terrain = open_terrain(tmp_path)
    opened = []
    open_raster = gdal.open_raster
    monkeypatch.setattr(
        gdal, "open_raster", lambda *a, **k: opened.append(open_raster(*a, **k)) or opened[-1]
    )
    terrain.read(7, 7, 1, 1)
    assert len(opened) == 9
    assert_array_equal(read_all(terrain), values[::-1])
    assert sum(not file.closed for file in opened) == gdal.MAX_IDLE_HANDLES < len(opened)


@pytest.mark.parametrize(
    "name", ["no_se_viewfinder_15s.tif", "treriksroset_viewfinder_9s.tif", "N57E011.hgt"]
)
def test_real_degree_files_keep_their_heights(name):
    path = shared(f"terrain/{name}")
    terrain = open_terrain(path)
    lon = terrain.west_deg + 1000 * terrain.lon_step_deg
    lat = terrain.south_deg + 1100 * terrain.lat_step_deg
    with rasterio.open(path) as file:
        row, col = file.index(lon, lat)
        assert file.xy(row, col) == pytest.approx((lon, lat), abs=1e-9)
        expected = file.read(1, window=((row - 99, row + 1), (col, col + 100)))
    assert expected.max() > 0
    assert_array_equal(terrain.read(1000, 1100, 100, 100), expected[::-1])


def test_real_files_mix():
    terrain = open_terrain(shared("terrain"))
    alone = open_terrain(shared("terrain/ASTER_Finse.tif"))
    finse = 7.45, 60.58, 7.55, 60.62
    lon, lat, heights = read_box(alone, *finse)
    with rasterio.open(shared("terrain/ASTER_Finse.tif")) as file:
        x, y = rasterio.warp.transform(WGS84, file.crs, lon.flat, lat.flat)
        nearest = file.read(1)[rasterio.transform.rowcol(file.transform, x, y)]
    assert np.median(abs(heights.ravel() - nearest)) < 5
    mixed_m, alone_m = (read_box(each, *finse)[2].mean() for each in (terrain, alone))
    assert mixed_m == pytest.approx(alone_m, abs=1)
    assert np.isfinite(read_box(terrain, 7.2, 60.45, 7.9, 60.75)[2]).all()
