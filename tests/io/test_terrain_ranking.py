"""Which model gives a place its height, where several have one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from borderfield._tasks.account import terrain_warnings
from mirror import tile_name
from terrain_support import around, engine_on, write_ground

STORLIEN = 12.1, 63.3  # The border passes a few km to the west.
LON, LAT = np.meshgrid(np.linspace(11.98, 12.18, 120), np.linspace(63.26, 63.34, 40))


def level(path, height_m, crs, size_m):
    place = around(crs, *STORLIEN, size_m, 9000)
    return write_ground(path, lambda lon, lat: height_m + 0 * lon, crs, *place)


@pytest.mark.parametrize(("size_m", "expected_m"), [(50, 600), (100, 600), (150, 615)])
def test_own_terrain_of_up_to_100_m_comes_before_copernicus(tmp_path, size_m, expected_m):
    copernicus = level(tmp_path / f"{tile_name(63, 12, 10)}.tif", 615, 32633, 30)
    engine = engine_on([copernicus, level(tmp_path / "own.tif", 600, 25833, size_m)])
    assert_allclose(engine.heights_at(LAT, LON), expected_m)
    assert terrain_warnings(engine) == []


@pytest.mark.parametrize(("size_no_m", "size_se_m"), [(50, 50), (20, 50), (50, 20)])
@pytest.mark.parametrize("order", [1, -1])
def test_each_national_model_counts_first_at_home(tmp_path, size_no_m, size_se_m, order):
    models = [
        level(tmp_path / "a.tif", 600, 25833, size_no_m),
        level(tmp_path / "b.tif", 610, 3006, size_se_m),
    ]
    engine = engine_on(models[::order])
    lat, lon = LAT.ravel(), LON.ravel()
    side, is_clear_of_it = engine.side_at(lat, lon), engine.border_distance_km(lat, lon) > 0.08
    assert 0.1 < side.mean() < 0.9
    assert_allclose(engine.heights_at(lat, lon)[is_clear_of_it], 600 + 10 * side[is_clear_of_it])
    assert terrain_warnings(engine) == []


@pytest.mark.parametrize(("other_m", "is_said"), [(610, True), (600.1, False)])
def test_where_nothing_tells_whose_a_model_is_the_run_says_which_it_used(
    tmp_path, other_m, is_said
):
    engine = engine_on(
        [level(tmp_path / "a.tif", 600, 32633, 50), level(tmp_path / "b.tif", other_m, 32633, 50)]
    )
    assert_allclose(engine.heights_at(LAT, LON), 600)
    said = ["Used where they overlap: a.tif in place of b.tif."]
    assert terrain_warnings(engine) == said * is_said
