"""Terrain files give heights in the right place, without cracks, and with nothing added."""

import pickle

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from rasterio.transform import Affine

from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import gdal, open_terrain
from support import shared
from terrain_support import (
    around,
    heights_of,
    hills,
    north_up,
    read_box,
    read_pixels,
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


def assert_is_slope(paths, box=CENTRE, tolerance_m=0.02):
    lon, lat, heights = read_box(paths, *box)
    assert_allclose(heights, slope(lon, lat), rtol=0, atol=tolerance_m)


@pytest.mark.parametrize("crs", [WGS84, "EPSG:4258", "EPSG:4619"])
def test_a_degree_lattice_is_used_as_it_is(tmp_path, crs):
    values = heights_of(hills, WGS84, DEGREE_GRID, (70, 60))
    write_tiles(tmp_path, values, crs, DEGREE_GRID, 25)
    assert_array_equal(read_pixels(tmp_path, WGS84, DEGREE_GRID, (70, 60)), values)
    assert open_terrain(tmp_path).description == "9 files; pixels of 3″ × 6″, used as they are"


@pytest.mark.parametrize(("crs", "size"), [(NORWAY, 10), (SWEDEN, 50), ("EPSG:25832", 100)])
def test_a_projected_model_keeps_its_own_pixels(tmp_path, crs, size):
    place = crs, *around(crs, 12, 63, size, 40 * size)
    values = np.random.default_rng(1).uniform(500, 510, place[2]).astype("f4")
    found = read_pixels(write_raster(tmp_path / "a.tif", values, *place[:2]), *place)
    assert_allclose(found[1:-1, 1:-1], values[1:-1, 1:-1], atol=0.01, rtol=0)


@pytest.mark.parametrize(
    ("crs", "size", "y_size", "reach"),
    [
        (NORWAY, 10, None, 2000),
        (SWEDEN, 50, None, 2000),
        ("EPSG:5973", 50, 20, 2000),
        ("EPSG:32632", 100, None, 2000),
        ("EPSG:3035", 25, None, 2000),
        ("EPSG:3857", 60, None, 4000),
        ("EPSG:3021", 50, None, 2000),
        ("EPSG:4230", 3 * ARCSEC, None, 0.03),
        ("+proj=utm +zone=33 +datum=WGS84 +units=ft", 100, None, 6000),
        (WGS84, 0.4 * ARCSEC, None, 0.03),
    ],
)
def test_any_crs_lands_in_the_right_place(tmp_path, crs, size, y_size, reach):
    path = write_ground(tmp_path / "a.tif", slope, crs, *around(crs, 12, 63, size, reach, y_size))
    assert_is_slope(path, tolerance_m=0.1 if crs == "EPSG:4230" else 0.02)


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
    assert_is_slope(write_ground(tmp_path / "a.tif", slope, crs, transform, (160, 160)))


def test_pixel_is_point_is_not_shifted(tmp_path):
    def as_points(file):
        file.update_tags(AREA_OR_POINT="Point")

    path = write_ground(tmp_path / "a.tif", slope, WGS84, DEGREE_GRID, (70, 60), edit=as_points)
    assert_is_slope(path)


def test_hgt_posts_lie_on_whole_degrees(tmp_path):
    values = np.random.default_rng(1).integers(1, 2000, (1201, 2401))
    values[:, :1201].astype(">i2").tofile(tmp_path / "N63E011.hgt")
    values[:, 1200:].astype(">i2").tofile(tmp_path / "n63e012.HGT")
    posts = north_up(11 - 1.5 * ARCSEC, 64 + 1.5 * ARCSEC, 3 * ARCSEC)
    assert_allclose(read_pixels(tmp_path, WGS84, posts, values.shape), values, atol=1e-3, rtol=0)


def test_tiling_changes_nothing_and_a_missing_tile_only_hides(tmp_path):
    transform, shape = around(NORWAY, 12, 63, 20, 3000)
    values = heights_of(hills, NORWAY, transform, shape)
    whole = write_raster(tmp_path / "whole.tif", values, NORWAY, transform)
    tiles = write_tiles(tmp_path / "tiles", values, NORWAY, transform, 70)
    *_, expected = read_box(whole, *WIDE)
    assert_allclose(read_box(tiles, *WIDE)[2], expected, atol=1e-3, rtol=0)

    *_, holed = read_box(tiles[6:12] + tiles[13:], *WIDE)
    known = ~np.isnan(holed)
    assert 0.6 < known.sum() / np.isfinite(expected).sum() < 0.72
    assert_allclose(holed[known], expected[known], atol=1e-3, rtol=0)


def test_nothing_is_known_past_the_outer_pixels(tmp_path):
    transform, shape = around(NORWAY, 12, 63, 100, 2000)
    terrain = write_ground(tmp_path / "a.tif", slope, NORWAY, transform, shape)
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
            tmp_path / "b.tif", np.full(coarse_shape, 280, "f4"), SWEDEN, coarse_transform
        ),
    ]
    *_, heights = read_box(files[::order], 11.95, 63, 12.05, 63)
    levels = heights[0][np.isin(heights[0], (280, 300))]
    assert len(levels) >= 86
    runs = levels[np.r_[True, np.diff(levels) != 0]]
    assert runs.tolist() == [280, 300, 280, 300, 280]


def test_among_equals_the_first_given_wins(tmp_path):
    files = [
        write_raster(tmp_path / f"{m}.tif", np.full((9, 9), m, "i2"), WGS84, DEGREE_GRID)
        for m in (200, 190)
    ]
    assert (read_pixels(files, WGS84, DEGREE_GRID, (9, 9)) == 200).all()
    assert (read_pixels(files[::-1], WGS84, DEGREE_GRID, (9, 9)) == 190).all()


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
        write_raster(
            tmp_path / "low.tif", np.full((9, 9), 900, "i2"), WGS84, north_up(11.9, 63.1, 0.02)
        )
    return tmp_path


def test_seams_between_models_are_closed(patchwork):
    assert_is_slope(patchwork)


def test_copernicus_tiles_of_different_widths_meet(tmp_path):
    for name, north, width in (("north", 63.02, 2), ("south", 63.0, 1.5)):
        transform = north_up(11.95 - width * ARCSEC / 2, north + ARCSEC / 2, width * ARCSEC, ARCSEC)
        write_ground(tmp_path / f"{name}.tif", slope, WGS84, transform, (72, int(360 / width)))
    assert_is_slope(tmp_path)


@pytest.mark.parametrize(("gap_m", "is_closed"), [(0, True), (140, True), (500, False)])
def test_only_narrow_gaps_between_models_are_closed(tmp_path, gap_m, is_closed):
    for crs, west in ((NORWAY, 346_000), (SWEDEN, 348_000 + gap_m)):
        transform = north_up(west, 6_991_000, 50)
        write_ground(tmp_path / f"{west}.tif", slope, crs, transform, (80, 40))
    assert np.isfinite(read_box(tmp_path, *CENTRE)[2]).all() == is_closed


def test_a_height_does_not_depend_on_the_order_or_the_thread(patchwork, monkeypatch):
    monkeypatch.setenv("BORDERFIELD_CACHE_GB", "0")
    lon, lat, expected = read_box(patchwork, *WIDE, count=40)
    order = np.random.default_rng(2).permutation(lat.size)
    copy = pickle.loads(pickle.dumps(open_terrain(patchwork)))
    found = Engine(load_agreement(), copy, threads=4).heights_at(lat.flat[order], lon.flat[order])
    assert_array_equal(found, expected.flat[order])


@pytest.mark.parametrize(("size", "widest"), [(10, 30), (50, 6), (100, 3), (200, 1), (400, 0)])
def test_voids_up_to_300_m_wide_are_filled(tmp_path, size, widest):
    place = NORWAY, *around(NORWAY, 12, 63, size, 60 * size)
    values = heights_of(slope, *place)
    voids = values.copy()
    voids[5 : 5 + widest, 5:-5] = np.nan
    wide = np.s_[60 : 61 + widest, 60 : 61 + widest]
    voids[wide] = np.nan
    write_tiles(tmp_path, voids, *place[:2], 25)
    found = read_pixels(tmp_path, *place)
    assert np.isnan(found[wide]).all()
    assert_allclose(found[1:55, 1:-1], values[1:55, 1:-1], atol=0.01, rtol=0)


@pytest.mark.parametrize("overviews", [False, True])
def test_a_one_metre_model_is_thinned(tmp_path, overviews):
    transform, shape = around(NORWAY, 12, 63, 50, 1000)
    coarse = write_ground(tmp_path / "coarse.tif", slope, NORWAY, transform, shape)
    with rasterio.open(coarse) as file:
        values = file.read(1, out_shape=(2000, 2000), resampling=rasterio.enums.Resampling.bilinear)

    def add_overviews(file):
        file.build_overviews([2, 8, 32] * overviews, rasterio.enums.Resampling.average)

    fine = north_up(transform.c, transform.f, 1)
    path = write_raster(tmp_path / "a.tif", values, NORWAY, fine, nodata=-1, edit=add_overviews)
    terrain = open_terrain(path)
    (sheet,) = terrain.sheets((12, 63, 12.5, 63.25))
    assert 50**2 < sum(piece.numbers.size for piece in sheet.pieces) < 200**2
    assert_is_slope(path, (11.985, 62.994, 12.015, 63.006))
    assert "pixels of 1 m, the finest thinned" in terrain.description


def test_one_fine_file_makes_only_its_own_tile_fine(tmp_path, cache):
    def level(lon, lat):
        return 500 + lat

    write_ground(tmp_path / "wide.tif", level, WGS84, north_up(11, 64, 0.01), (200, 300))
    read_box(tmp_path, 11.6, 62.6, 13.4, 63.4)
    before = set(cache.rglob("*.tile"))
    write_ground(tmp_path / "fine.tif", level, NORWAY, *around(NORWAY, 11.7, 62.6, 10, 500))
    read_box(tmp_path, 11.6, 62.6, 13.4, 63.4)
    added = set(cache.rglob("*.tile")) - before
    assert 0 < len(added) < len(before)
    assert sum(file.stat().st_size > 200_000 for file in added) == 1


def test_a_wide_fine_model_gets_small_tiles(tmp_path):
    for number in range(13):
        place = around(NORWAY, 12.2 + number / 2, 63.1, 10, 300)
        write_ground(tmp_path / f"{number}.tif", lambda lon, lat: 500 + lat, NORWAY, *place)
    assert open_terrain(tmp_path).tiles_per_lat_deg == 16
    _, lat, heights = read_box(tmp_path, 12.199, 63.099, 12.201, 63.101)
    assert_allclose(heights, 500 + lat, atol=1e-3)


def test_few_files_stay_open(tmp_path, monkeypatch):
    values = heights_of(hills, WGS84, DEGREE_GRID, (60, 60))
    write_tiles(tmp_path, values, WGS84, DEGREE_GRID, 5)
    terrain = open_terrain(tmp_path)
    opened = []
    open_raster = gdal.open_raster
    monkeypatch.setattr(
        gdal, "open_raster", lambda *a, **k: opened.append(open_raster(*a, **k)) or opened[-1]
    )
    terrain.sheets((11.5, 62.75, 12, 63))
    assert sum(not file.closed for file in opened) == gdal.MAX_IDLE_HANDLES < len(opened)


@pytest.mark.parametrize(
    "name", ["no_se_viewfinder_15s.tif", "treriksroset_viewfinder_9s.tif", "N57E011.hgt"]
)
def test_real_degree_files_keep_their_heights(name):
    path = shared(f"terrain/{name}")
    with rasterio.open(path) as file:
        top = file.height - 1200
        expected = file.read(1, window=((top, top + 100), (1000, 1100)))
        place = shifted(file.transform, 1000, top)
    assert expected.max() > 0
    assert_allclose(read_pixels(path, WGS84, place, (100, 100)), expected, atol=1e-3, rtol=0)


def test_real_files_mix():
    terrain = shared("terrain")
    alone = shared("terrain/ASTER_Finse.tif")
    finse = 7.45, 60.58, 7.55, 60.62
    lon, lat, heights = read_box(alone, *finse)
    with rasterio.open(shared("terrain/ASTER_Finse.tif")) as file:
        x, y = rasterio.warp.transform(WGS84, file.crs, lon.flat, lat.flat)
        nearest = file.read(1)[rasterio.transform.rowcol(file.transform, x, y)]
    assert np.median(abs(heights.ravel() - nearest)) < 5
    mixed_m, alone_m = (read_box(each, *finse)[2].mean() for each in (terrain, alone))
    assert mixed_m == pytest.approx(alone_m, abs=1)
    assert np.isfinite(read_box(terrain, 7.2, 60.45, 7.9, 60.75)[2]).all()
