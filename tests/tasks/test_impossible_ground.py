"""Ground that is higher or lower than any in its region is missing ground."""

import numpy as np
import pytest

import borderfield
from grid_support import cells_at
from support import run_cli, shared
from terrain_support import (
    around,
    engine_on,
    heights_of,
    read_box,
    shifted,
    write_ground,
    write_raster,
)

UTM, ORJE = "EPSG:25833", (11.7, 59.48)
CELL = cells_at([ORJE[1]], [ORJE[0]], eirp_dbm=66)


def km_from(place, lon, lat):
    return 111.3 * np.hypot((lon - place[0]) * np.cos(np.radians(lat)), lat - place[1])


def near(place, path, ground, pixel_m=200, reach_m=30e3, crs=UTM):
    return write_ground(path, ground, crs, *around(crs, *place, pixel_m, reach_m))


def height_at(path, lon, lat):
    engine = engine_on(path)
    return engine.heights_at(np.array([lat]), np.array([lon])).item(), engine.ground.doubts()


@pytest.mark.parametrize(("name", "word"), [("decimetres", "higher"), ("pit", "lower")])
def test_the_known_cases(name, word):
    cells = shared("cases/files/dem_cells.csv")
    sound = borderfield.check(cells, cells.with_name("dem_metres.tif"))
    assert sound["margin_db"].item() == pytest.approx(-3.1, abs=0.05)
    done = run_cli("check", cells, "--terrain", cells.with_name(f"dem_{name}.tif"))
    assert "1 clear" not in done.stdout
    assert f"dem_{name}.tif is {word} than any in that region" in " ".join(done.stdout.split())


@pytest.mark.parametrize(("hill_km", "pixel_m"), [(3, 200), (60, 200), (60, 100)])
def test_decimetres_are_doubted_also_where_they_could_be_metres(tmp_path, hill_km, pixel_m):
    """The site is at 120 m. Only a hill, which may be in another tile, shows the unit."""
    summit = ORJE[0], ORJE[1] + hill_km / 111.3

    def decimetres(lon, lat):
        return 1200 + 1700 * np.exp(-((km_from(summit, lon, lat) / 8) ** 2))

    found = borderfield.check(CELL, near(ORJE, tmp_path / "dm.tif", decimetres, pixel_m, 70e3))
    assert found["verdict"].item() == "error"
    assert "the ground in dm.tif is higher than any in that region" in found["message"].item()


def test_the_doubt_takes_in_files_that_join_and_ends_at_a_sound_one(tmp_path):
    place = around(UTM, 11.75, 59.625, 100, 9e3)
    metres = np.tile(np.linspace(290, 150, 180, dtype="f4"), (180, 1))
    for number, (name, scale) in enumerate([("high", 10), ("joins", 10), ("sound", 1)]):
        values = np.where(np.arange(180) // 60 == number, metres * scale, np.nan).astype("f4")
        transform = shifted(place[0], 60 * number, 0)
        write_raster(tmp_path / f"{name}.tif", values[:, 60 * number :][:, :60], UTM, transform)
    assert np.isnan(height_at(tmp_path, 11.75, 59.625)[0])
    height_m, (doubt,) = height_at(tmp_path, 11.86, 59.625)
    assert 150 < height_m < 195
    assert doubt.startswith("the ground in high.tif is higher")


@pytest.mark.parametrize(("odd_m", "word"), [(2600, "higher"), (-40, "lower"), (-400, "lower")])
def test_a_spike_or_a_pit_costs_only_its_own_ground(tmp_path, odd_m, word):
    path = near(
        ORJE, tmp_path / "a.tif", lambda *at: np.where(km_from(ORJE, *at) < 0.4, odd_m, 270)
    )
    height_m, (doubt,) = height_at(path, *ORJE)
    assert np.isnan(height_m)
    assert f"a.tif is {word}" in doubt
    assert height_at(path, ORJE[0] + 0.03, ORJE[1])[0] == 270


def test_another_model_shows_through(tmp_path):
    wrong = near(ORJE, tmp_path / "dm.tif", lambda lon, lat: 2700 + 0 * lon, 100, 10e3)
    right = near(ORJE, tmp_path / "m.tif", lambda lon, lat: 270 + 0 * lon)
    assert height_at([wrong, right], *ORJE)[0] == 270


@pytest.mark.parametrize(
    ("place", "height_m", "is_possible"),
    [
        ((8.31, 61.64), 2469 + 45, True),  # Galdhøpiggen, over the ellipsoid.
        ((11.5, 55.78), -7, True),  # The Lammefjord.
        ((6.86, 45.83), 4808, True),
        ((4.6, 51.98), -7, True),
        ((6.5, 50.91), -290, True),  # Hambach.
        ((35.5, 31.5), -430, True),
        ((86.9, 28.0), 8800, True),
        ((-29.9, 68.92), 3690, True),  # Greenland.
        ((6.86, 45.83), 6000, False),
        ((-18, 64.8), 2400, False),
        ((25, 65), 2600, False),
    ],
)
def test_each_region_has_its_own_range(tmp_path, place, height_m, is_possible):
    path = near(place, tmp_path / "a.tif", lambda lon, lat: height_m + 0 * lon, 0.002, 0.05, 4326)
    found_m, doubts = height_at(path, *place)
    assert (found_m == height_m, not doubts) == (is_possible, is_possible)


def test_the_floor_of_the_sea_is_no_pit_but_one_by_the_shore_is(tmp_path):
    stromstad = 11.17, 58.94
    place = around(UTM, *stromstad, 100, 12e3)
    coast = engine_on(near(ORJE, tmp_path / "any.tif", lambda lon, lat: 1 + 0 * lon))

    def with_depths(lon, lat):
        return np.where(coast.on_land(lat.ravel(), lon.ravel()).reshape(lon.shape), 30, -80)

    path = write_raster(tmp_path / "a.tif", heights_of(with_depths, UTM, *place), UTM, place[0])
    assert height_at(path, *stromstad)[1] == []
    assert np.isfinite(read_box(path, 11.05, 58.9, 11.3, 59)[2]).all()

    pit = 11.19, 58.935
    assert coast.on_land(np.array([pit[1]]), np.array([pit[0]])).all()
    path = near(
        pit, tmp_path / "b.tif", lambda *at: np.where(km_from(pit, *at) < 0.1, -80, 30), 50, 3e3
    )
    assert "b.tif is lower" in height_at(path, *pit)[1][0]


def test_a_simulators_own_array_is_believed_by_links_but_not_by_verdicts():
    terrain = borderfield.Terrain.from_array(np.full((99, 99), 3000), bounds=(11, 59, 12.5, 60))
    link = borderfield.links(59.48, 11.7, 59.5, 11.8, ha_m=30, h2_m=3, terrain=terrain)
    assert link["tx_ground_m"] == 3000
    assert borderfield.check(CELL, terrain)["verdict"].item() == "error"
