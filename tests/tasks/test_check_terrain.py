"""Verdicts do not depend on how the ground is filed. docs/terrain.md states these tolerances."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT

import borderfield
from grid_support import cells_at
from support import shared
from terrain_support import around, heights_of, hills, write_ground, write_raster, write_tiles

SAME_LATTICE_DB = 0.001
OTHER_LATTICE_DB = 0.05
MOUNTAINS_MOSTLY_DB, MOUNTAINS_DB = 0.2, 1.0

NORWAY, SWEDEN = "EPSG:25833", "EPSG:3006"
CENTRE = 12.1, 63.3  # The border passes a few km to the west.
ARCSEC = 1 / 3600


def island(lon, lat):
    """Hills that die away into a plain before the files end, so that their outlines don't count."""
    km = np.hypot((lon - CENTRE[0]) * 50, (lat - CENTRE[1]) * 111)
    return 200 + (hills(lon, lat) - 200) * np.cos(np.minimum(km / 18, 1) * np.pi / 2) ** 2


def fields(cells, terrain):
    """Both zones' fields, with NaN for those that are only bounds."""
    results = borderfield.check(cells, terrain)
    is_bound = results[["border_is_bound", "inland_is_bound"]]
    return np.where(is_bound, np.nan, results[["border_dbuvm", "inland_dbuvm"]])


def differences_db(found, expected):
    assert_array_equal(np.isnan(found), np.isnan(expected))
    assert np.isfinite(expected).sum() >= 25
    return abs(found - expected)[np.isfinite(expected)]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """What lies around, out to where no field matters."""
    path = tmp_path_factory.mktemp("plain") / "plain.tif"
    place = around(4326, *CENTRE, 0.02, 3)
    return write_ground(path, lambda lon, lat: 200 + 0 * lon, 4326, *place)


@pytest.fixture(scope="module")
def cells():
    random = np.random.default_rng(5)
    lat, lon = random.uniform(63.25, 63.35, 30), random.uniform(11.95, 12.25, 30)
    return cells_at(lat, lon, height_m=random.uniform(15, 60, 30), eirp_dbm=50)


@pytest.fixture(scope="module")
def norwegian():
    transform, shape = around(NORWAY, *CENTRE, 25, 20_000)
    return heights_of(island, NORWAY, transform, shape), NORWAY, transform


@pytest.fixture(scope="module")
def expected(tmp_path_factory, cells, norwegian, plain):
    path = write_raster(tmp_path_factory.mktemp("whole") / "whole.tif", *norwegian)
    found = fields(cells, [path, plain])
    assert np.nanmedian(abs(found - fields(cells, plain))) > 5
    return found


def test_another_tiling_gives_the_same_fields(tmp_path, cells, norwegian, plain, expected):
    write_tiles(tmp_path, *norwegian, 333, compress="deflate", tiled=True)
    assert differences_db(fields(cells, [tmp_path, plain]), expected).max() <= SAME_LATTICE_DB


@pytest.mark.parametrize(
    ("crs", "size", "y_size", "reach"),
    [
        (SWEDEN, 50, None, 20_000),
        (4326, 2 * ARCSEC, ARCSEC, 0.37),
    ],
)
def test_another_crs_gives_the_same_fields(
    tmp_path, cells, plain, expected, crs, size, y_size, reach
):
    path = write_ground(tmp_path / "a.tif", island, crs, *around(crs, *CENTRE, size, reach, y_size))
    assert differences_db(fields(cells, [path, plain]), expected).max() <= OTHER_LATTICE_DB


def test_two_national_models_give_the_same_fields(tmp_path, cells, plain, expected):
    for crs, size, sign in ((NORWAY, 25, -1), (SWEDEN, 50, 1)):

        def half(lon, lat, sign=sign):
            return np.where(sign * (lon - 12.08 - (lat - 63.3) / 3) > 0, island(lon, lat), -9999)

        write_ground(tmp_path / f"{size}.tif", half, crs, *around(crs, *CENTRE, size, 20_000))
    assert differences_db(fields(cells, [tmp_path, plain]), expected).max() <= OTHER_LATTICE_DB


def test_real_mountains_warped_to_another_crs(tmp_path):
    original = shared("terrain/treriksroset_viewfinder_9s.tif")
    transform, (height, width) = around(SWEDEN, 20.3, 68.9, 50, 35_000)
    place = {"crs": SWEDEN, "transform": transform, "width": width, "height": height}
    with (
        rasterio.open(original) as file,
        WarpedVRT(file, dtype="float32", resampling=Resampling.bilinear, **place) as warped,
    ):
        path = write_raster(tmp_path / "warped.tif", warped.read(1), SWEDEN, transform)
    random = np.random.default_rng(6)
    cells = cells_at(random.uniform(68.8, 69, 40), random.uniform(20.1, 20.4, 40), eirp_dbm=50)
    difference_db = differences_db(fields(cells, [path, original]), fields(cells, original))
    assert np.percentile(difference_db, 90) <= MOUNTAINS_MOSTLY_DB
    assert difference_db.max() <= MOUNTAINS_DB
