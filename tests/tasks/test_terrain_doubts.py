"""Ground that cannot be trusted is missing ground, and never ends in a wrong `clear`."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from grid_support import SITE, cells_at, read_bands
from support import run_cli, shared
from terrain_support import (
    around,
    engine_on,
    heights_of,
    hills,
    read_box,
    write_ground,
    write_raster,
)

NORWAY, SWEDEN = "EPSG:25833", "EPSG:3006"
STORLIEN, STROMSTAD = (12.1, 63.3), (11.25, 59.0)


def only_in(side, ground, elsewhere, engine):
    """A national model, with another value beyond its border."""

    def national(lon, lat):
        is_own = engine.side_at(lat.ravel(), lon.ravel()).reshape(lat.shape) == side
        return np.where(is_own, ground(lon, lat), elsewhere)

    return national


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    whole = write_ground(folder / "whole.tif", hills, NORWAY, *around(NORWAY, *STORLIEN, 200, 45e3))
    engine = engine_on(whole)
    for side, crs in enumerate((NORWAY, SWEDEN)):
        for name, elsewhere in (("cut", -9999), ("zeros", 0)):
            ground = only_in(side, hills, elsewhere, engine)
            write_ground(
                folder / f"{name}{side}.tif", ground, crs, *around(crs, *STORLIEN, 200, 45e3)
            )
    return folder


@pytest.fixture(scope="module")
def cells():
    random = np.random.default_rng(3)
    return cells_at(random.uniform(63.2, 63.4, 30), random.uniform(11.8, 12.4, 30), eirp_dbm=45)


@pytest.mark.parametrize("names", ["zeros0 cut1", "zeros1 cut0", "zeros0 zeros1", "zeros1 whole"])
def test_another_model_shows_through_zeros_abroad(models, cells, names):
    found = borderfield.check(cells, [models / f"{name}.tif" for name in names.split()])
    true = borderfield.check(cells, models / "whole.tif")
    exact = ~true["border_is_bound"]
    assert exact.sum() > 15
    assert (found["border_dbuvm"] - true["border_dbuvm"])[exact].abs().max() < 0.01
    assert names.split()[0] + ".tif cannot be a coastal plain" in found.attrs["assumptions"][
        -1
    ].replace(", zeros1.tif", "")


def test_zeros_abroad_are_missing_ground_without_another_model(models, cells):
    found, cut = (borderfield.check(cells, models / f"{name}0.tif") for name in ("zeros", "cut"))
    columns = ["verdict", "terrain", "border_dbuvm"]
    pd.testing.assert_frame_equal(found[columns], cut[columns])
    assert {"partial", ""} <= set(found["terrain"])
    assert found["message"][found["verdict"] == "error"].str.contains("zeros0.tif").all()


@pytest.mark.parametrize(("size", "reach"), [(50, 9e3), (400, 40e3)])
def test_zeros_abroad_that_reach_the_sea(tmp_path, models, size, reach):
    engine = engine_on(models / "whole.tif")
    centre = 11.55, 58.9
    ground = only_in(0, lambda lon, lat: 150 + 0 * lon, 0, engine)
    path = write_ground(tmp_path / "a.tif", ground, NORWAY, *around(NORWAY, *centre, size, reach))
    assert np.isnan(read_box(path, 11.42, 58.84, 11.48, 58.87)[2]).all()


def test_a_model_of_nothing_but_zeros_inland_is_missing(tmp_path):
    place = around(SWEDEN, 14, 63, 100, 10e3)
    path = write_ground(tmp_path / "a.tif", lambda lon, lat: 0 * lon, SWEDEN, *place)
    assert np.isnan(read_box(path, 13.9, 62.95, 14.1, 63.05)[2]).all()


@pytest.mark.parametrize("step_m", [0.1, 31.6])
def test_a_true_coastal_plain_is_kept(tmp_path, step_m):
    def plain(lon, lat):
        """It runs 9 km in from the shore south of Halmstad, and then rises."""
        return np.floor(np.maximum(lon - 13.1, 0) * 600 / step_m) * step_m

    path = write_ground(tmp_path / "a.tif", plain, SWEDEN, *around(SWEDEN, 13.05, 56.53, 100, 12e3))
    engine = engine_on(path)
    lon, lat = np.meshgrid(np.linspace(12.97, 13.09, 20), np.linspace(56.48, 56.56, 20))
    assert engine.on_land(lat.ravel(), lon.ravel()).all()
    assert (engine.heights_at(lat, lon) == 0).all()
    assert engine.ground.doubts() == []


def test_a_pit_of_zeros_in_the_mountains_is_a_void(tmp_path):
    place = NORWAY, *around(NORWAY, *STORLIEN, 50, 3000)
    values = np.full(place[2], 800, "f4")
    values[59:61, 59:61] = 0
    path = write_raster(tmp_path / "a.tif", values, *place[:2])
    assert (read_box(path, 12.09, 63.295, 12.11, 63.305)[2] == 800).all()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("stray", ["aspects", "feet", "a raised patch"])
def test_files_that_disagree_are_named_and_clear_nothing_that_one_fails(
    tmp_path, models, cells, stray, order
):
    place = NORWAY, *around(NORWAY, *STORLIEN, 200, 45e3)
    values = heights_of(hills, *place)
    if stray == "aspects":
        values = np.degrees(np.arctan2(*np.gradient(values))) % 360
    elif stray == "feet":
        values = np.minimum(values / 0.3048, 2400)  # Higher ground is doubted by itself.
    else:
        values[190:260, 190:260] += 400
    paths = [write_raster(tmp_path / "stray.tif", values, *place[:2]), models / "whole.tif"]
    found = borderfield.check(cells, paths[::order])
    said = " ".join(found.attrs["assumptions"])
    assert f"{' and '.join(path.name for path in paths[::order])} overlap and disagree" in said
    for path in paths:
        alone = borderfield.check(cells, path)
        assert (alone["verdict"] == "coordinate").any()
        assert not ((found["verdict"] == "clear") & (alone["verdict"] != "clear")).any()


def test_forest_is_no_disagreement(tmp_path, models, cells):
    place = around(4326, *STORLIEN, 1 / 600, 0.9, 1 / 1200)
    surface = write_ground(tmp_path / "a.tif", lambda *at: hills(*at) + 25, 4326, *place)
    found = borderfield.check(cells, [surface, models / "whole.tif"])
    assert set(found["terrain"]) == {"used"}
    assert "disagree" not in " ".join(found.attrs["assumptions"])


def test_a_cell_off_the_terrain_is_clear_only_if_it_is_on_any_ground(models, tmp_path):
    bergen_and_halden = cells_at(
        [60.39, 59.13], [5.32, 11.39], eirp_dbm=50, technology="LTE", pci=200
    )
    found = borderfield.check(bergen_and_halden, models / "whole.tif")
    assert list(found["verdict"]) == ["clear", "error"]
    assert list(found["terrain"]) == ["none", ""]
    assert list(found["border_is_bound"]) == [True, False]
    assert list(found["margin_db"].isna()) == [False, True]
    assert not found["needs_terrain"].any()
    changes = borderfield.plan_pcis(bergen_and_halden, terrain=models / "whole.tif").changes
    assert list(zip(changes["cell_id"], changes["outcome"], strict=True)) == [("c1", "error")]

    path, bbox = tmp_path / "g.tif", (5.3, 60.38, 5.4, 60.42)
    borderfield.grid(
        "NO", step_km=2, bbox=bbox, cap_dbm=50, terrain=models / "whole.tif", output=path, **SITE
    )
    unsynchronised, _, is_complete = read_bands(path)
    assert set(unsynchronised[~np.isnan(is_complete)]) == {50}
    assert np.nanmax(is_complete) == 0


def test_a_guessed_site_height_can_fail_a_cell_but_not_clear_it(tmp_path):
    place = NORWAY, *around(NORWAY, *STORLIEN, 400, 30e3)

    def holed(lon, lat):
        return np.where(
            (abs(lon - 11.89) < 0.011) & (abs(lat - 63.3) < 0.01), np.nan, hills(lon, lat)
        )

    path = write_ground(tmp_path / "a.tif", holed, *place)
    lon = np.linspace(11.92, 11.89, 200)
    edge = lon[np.isnan(engine_on(path).heights_at(63.3 + 0 * lon, lon))][0]
    cells = cells_at([63.3] * 3, [edge] * 3, eirp_dbm=[80, 22, -25])
    found = borderfield.check(cells, path)
    assert list(found["verdict"]) == ["coordinate", "error", "clear"]
    assert list(found["terrain"]) == ["partial", "", "none"]
    assert set(borderfield.mitigate(cells, path)["remedy_applied"]) == {""}


class TestTheSharedCases:
    @staticmethod
    def check(cells, *terrain):
        folder = shared("cases/terrain")
        found = borderfield.check(folder / cells / "cells.csv", [folder / name for name in terrain])
        return found.set_index("cell_id")

    @pytest.mark.parametrize(
        "names", ["no se", "no_zeros_abroad se", "se_zeros_abroad no"], ids=str
    )
    def test_zeros_abroad(self, names):
        found = self.check("zeros_abroad", *(f"zeros_abroad/{name}.tif" for name in names.split()))
        assert found.loc["unsync", "margin_db"] == pytest.approx(-8.2, abs=0.1)

    def test_a_stray_raster(self):
        found = self.check("zeros_abroad", "stray_raster")
        assert "clear" not in set(found["verdict"])
        assert found["message"].str.contains("aspect.tif and dem.tif overlap and disagree").all()

    def test_junk_pixels(self):
        assert "error" not in set(self.check("zeros_abroad", "junk_pixels")["verdict"])

    def test_voids(self):
        holed, whole = (
            self.check("voids", f"voids/{name}.tif").iloc[0] for name in ("voids", "whole")
        )
        assert whole["margin_db"] == pytest.approx(-1.1, abs=0.05)
        assert holed["margin_db"] <= whole["margin_db"]
        assert holed["terrain"] == "partial"

    def test_the_coarse_sample_has_true_plains_only(self):
        path = shared("terrain/no_se_viewfinder_15s.tif")
        for area in ((15, 59, 18.5, 60.3), (10.5, 58.5, 12, 60), (12.5, 55.3, 14.5, 56.8)):
            heights = read_box(path, *area, count=200)[2]
            assert (heights == 0).mean() > 0.1
            assert not np.isnan(heights).any()


def test_the_summary_states_the_terrain(models, cells, tmp_path):
    cells.to_csv(tmp_path / "my cells.csv", index=False)
    done = run_cli("check", "my cells.csv", "--terrain", models / "whole.tif", cwd=tmp_path)
    assert "Terrain: whole.tif; pixels of 200 m, used as they are" in done.stdout
    assert "copernicus" not in done.stdout
    flat = run_cli("check", "my cells.csv", "-o", "r.csv", cwd=tmp_path).stdout
    assert flat.endswith("  borderfield check 'my cells.csv' -o r.csv --terrain copernicus\n")
