import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pyproj import Transformer

import borderfield
from borderfield import InputError, Terrain, coverage, links, p1546
from borderfield._tasks import coverage as task
from link_support import GEOD
from support import ROOT, run_cli, shared
from terrain_support import heights_of, hills, north_up, write_raster

CELLS = ROOT / "examples/cells.csv"
# A float32 pixel of about 100 dB is this fine.
PIXEL_DB = 2e-5


@pytest.fixture(scope="module")
def nordic():
    return Terrain(shared("terrain/no_se_viewfinder_15s.tif"))


def omnis(lat, lon, height_m=30, **columns):
    usual = {"frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 62.15}
    places = {"lat": lat, "lon": lon, "height_m": height_m}
    return pd.DataFrame({"cell_id": list("abcdef"[: len(lat)]), **places, **usual, **columns})


def through_links(cell, lat, lon, terrain):
    """A cell's field, with the gain of its beamwidths as docs/method.md gives it."""
    inputs = links(
        cell.lat, cell.lon, lat, lon, ha_m=cell.height_m, h2_m=3, terrain=terrain, errors="nan"
    )
    dbuvm = p1546.field_strength(**inputs, f_mhz=cell.frequency_mhz, time_pct=10, errors="nan")
    dbuvm += cell.eirp_dbm - 62.15
    if not hasattr(cell, "azimuth_deg"):
        return dbuvm
    bearing = GEOD.inv(*np.broadcast_arrays(cell.lon, cell.lat, lon, lat))[0]
    km = inputs["land_km"] + inputs["sea_km"]
    rise_m = cell.height_m + inputs["tx_ground_m"] - 3 - inputs["rx_ground_m"]
    down = np.degrees(np.arctan(rise_m / km / 1000) + km / (2 * 4 / 3 * 6370))
    across = (bearing - cell.azimuth_deg + 180) % 360 - 180
    vertical_db = np.minimum(
        12 * ((down - cell.electrical_tilt_deg) / cell.v_beamwidth_deg) ** 2, 20
    )
    return dbuvm - np.minimum(12 * (across / cell.h_beamwidth_deg) ** 2 + vertical_db, 25)


def assert_equals_links(raster, cells, terrain):
    mapped = ~np.isnan(raster["terrain_complete"])
    lat, lon = (degrees[mapped] for degrees in raster.lat_lon())
    each = np.array([through_links(cell, lat, lon, terrain) for cell in cells.itertuples()])
    strongest = np.fmax.reduce(each)
    assert raster["strongest_dbuvm"][mapped] == pytest.approx(strongest, abs=PIXEL_DB, nan_ok=True)
    assert np.array_equal(raster["terrain_complete"][mapped], ~np.isnan(each).any(axis=0))
    known = ~np.isnan(strongest)
    row = raster["strongest_cell"][mapped][known].astype(int)
    assert each[row, known] == pytest.approx(strongest[known], abs=PIXEL_DB)
    total = 10 * np.log10(np.nansum(10 ** (each[:, known] / 10), axis=0))
    assert raster["sum_dbuvm"][mapped][known] == pytest.approx(total, abs=PIXEL_DB)


def test_every_pixel_equals_the_same_through_links(nordic):
    cells = pd.read_csv(CELLS).iloc[[8, 0, 3, 1, 2]].assign(height_m=[38, 35, 40, 20, 35])
    raster = coverage(cells, step_m=350, radius_km=20, terrain=nordic)
    assert max(raster["sum_dbuvm"].shape) > 256
    assert_equals_links(raster, cells, nordic)
    assert raster.attrs["cell_ids"] == cells["cell_id"].tolist()
    assert set(np.unique(raster["strongest_cell"])[:-1]) == set(range(5))

    lat, lon = raster.lat_lon()
    km = [
        GEOD.inv(*np.broadcast_arrays(c.lon, c.lat, lon, lat))[2] / 1000 for c in cells.itertuples()
    ]
    clear_cut = np.abs(np.min(km, axis=0) - 20) > 0.001
    assert np.array_equal(
        (np.min(km, axis=0) < 20)[clear_cut], np.isfinite(raster["sum_dbuvm"])[clear_cut]
    )


@pytest.mark.parametrize("cells", ["active_cells.csv", "cells.csv"])
@pytest.mark.parametrize("has_terrain", [False, True])
def test_a_pixel_at_the_worst_point_has_the_field_of_check(nordic, cells, has_terrain):
    terrain, path = nordic if has_terrain else None, ROOT / "examples" / cells
    results = borderfield.check(path, terrain)
    for cell in results[results["border_lat"].notna()].head(3).itertuples():
        crs = "EPSG:25833" if cell.country == "NO" else "EPSG:3006"
        x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(
            cell.border_lon, cell.border_lat
        )
        box = x - 0.01, y - 0.01, x + 0.01, y + 0.01
        raster = coverage(path, cell=cell.cell_id, step_m=1, bbox=box, terrain=terrain)
        assert raster.crs == crs
        assert raster["strongest_dbuvm"] == pytest.approx(cell.border_dbuvm, abs=0.1)


def test_paths_that_lack_ground_are_left_out_and_flagged(tmp_path):
    heights_m = heights_of(hills, 4326, north_up(11.6, 63.2, 0.002, 0.001), (400, 400))
    heights_m[190:210, 190:210] = np.nan
    terrain = Terrain.from_array(heights_m, bounds=(11.6, 62.8, 12.4, 63.2))
    cells = omnis([63, 63, 63.05], [11.9, 12, 12.1])
    raster = coverage(cells, step_m=500, radius_km=25, terrain=terrain, output=tmp_path / "a.png")
    assert raster.attrs["errors"] == [
        ("b", "row 2, position: the terrain has no height at the site")
    ]
    assert 1 not in raster["strongest_cell"]
    raster["strongest_cell"][:] /= 2
    assert_equals_links(raster, cells.iloc[[0, 2]], terrain)
    said = " ".join(raster.attrs["assumptions"])
    assert all(words in said for words in ("without a field", "left out", "Errors keep 1"))


@pytest.mark.parametrize(
    ("lat", "lon", "land", "crs"),
    [
        (-33.4, -70.6, "everywhere", "EPSG:32719"),
        (-33.4, -70.6, shapely.box(-72, -35, -70.55, -32), "EPSG:32719"),
        (-17, 179.99, "everywhere", "EPSG:32760"),
    ],
)
def test_elsewhere_on_earth(tmp_path, lat, lon, land, crs):
    heights_m = heights_of(hills, 4326, north_up(11.6, 63.2, 0.002, 0.001), (400, 400))
    bounds = lon - 0.2, lat - 0.2, lon + 0.2, lat + 0.2
    terrain, cells = Terrain.from_array(heights_m, bounds=bounds, land=land), omnis([lat], [lon])
    raster = coverage(cells, step_m=400, radius_km=12, terrain=terrain, output=tmp_path / "a.png")
    assert raster.crs == crs
    assert np.nanmin(raster["terrain_complete"]) == 1
    assert_equals_links(raster, cells, terrain)
    with pytest.raises(InputError, match=r"outside the Nordic.*land="):
        coverage(cells, step_m=400, terrain=Terrain.from_array(heights_m, bounds=bounds))


def test_a_map_that_passes_the_edge_of_the_built_in_coast_says_so():
    raster = coverage(omnis([62], [32.3]), step_m=1000)
    assert np.isnan(raster["strongest_dbuvm"][raster.lat_lon()[1] > 32.5]).all()
    assert any("built-in coast" in note for note in raster.attrs["assumptions"])
    with pytest.raises(InputError, match="outside the built-in coast"):
        coverage(omnis([62], [32.6]), step_m=1000)


def test_the_reach_is_limited_only_on_request_or_with_a_note(monkeypatch):
    cells, options = omnis([61, 61], [11, 12.5]), {"step_m": 2000, "radius_km": 35}
    everyone = coverage(cells, **options)
    assert np.nanmax(everyone["sum_dbuvm"] - everyone["strongest_dbuvm"]) > 0
    asked = coverage(cells, reach_km=35, **options)
    assert np.nanmax(asked["sum_dbuvm"] - asked["strongest_dbuvm"]) == 0
    monkeypatch.setattr(task, "_MOST_PATHS", 100)
    limited = coverage(cells, **options)
    assert np.array_equal(limited["sum_dbuvm"], asked["sum_dbuvm"], equal_nan=True)
    assert "Each cell counts within 35 km of its site, as" in limited.attrs["assumptions"][0]


def test_an_empty_table_is_refused():
    with pytest.raises(InputError, match="no cells to map"):
        coverage(omnis([61], [11]).iloc[:0], step_m=500)


def test_doubts_are_stated():
    raster = coverage(omnis([61], [11], amplifier_gain_db=7), step_m=5000)
    assert any("amplifier_gain_db" in note for note in raster.attrs["assumptions"])


def test_the_command_writes_what_the_function_returns(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    transform = north_up(11.6, 63.2, 0.002, 0.001)
    ground = write_raster(
        tmp_path / "g.tif", heights_of(hills, 4326, transform, (400, 400)), 4326, transform
    )
    cells = omnis(
        [63, 63.02, 63], [11.9, 12.1, 12], height_m=[30, 30, -5], cell_id=["_å$x$", "<b>", "c"]
    )
    cells.to_csv(tmp_path / "cells.csv", index=False)
    flags = (
        "--step-m",
        60,
        "--bbox",
        "11.8,62.95,12.2,63.05",
        "--terrain",
        ground,
        "--land",
        "everywhere",
    )
    done = run_cli("coverage", "cells.csv", *flags, "-o", "a.tif", "-o", "a.png", cwd=tmp_path)
    assert done.returncode == 1
    assert "2 cells on" in done.stdout
    assert "error in cell 'c'" in done.stderr
    raster = coverage(cells, step_m=60, bbox=(11.8, 62.95, 12.2, 63.05), terrain=ground, threads=1)
    with rasterio.open(tmp_path / "a.tif") as file:
        assert np.array_equal(file.read(), list(raster.values()), equal_nan=True)
        assert (file.crs, file.transform) == (raster.crs, raster.transform)
        assert file.xy(3, 5) == (raster.x[5], raster.y[3])
        assert json.loads(file.tags()["cell_ids"]) == {"0": "_å$x$", "1": "<b>"}
        assert file.tags()["coverage_format"] == "1"
        assert file.tags()["date"] == "1970-01-02"
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step_m": 0}, "step_m is 0"),
        ({"step_m": 1}, "take a longer step"),
        ({"radius_km": 5, "bbox": "11,59,12,60"}, "not both"),
        ({"radius_km": -5}, "radius_km is -5"),
        ({"cell": "haldn-1"}, "the nearest names are 'halden-1'"),
        ({"cell": []}, "names no cell"),
        ({"cell": "orje", "bbox": "11,65,12,66", "reach_km": 5}, "no pixel has a field"),
        ({"output": "a.csv"}, r"\.tif"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        coverage(CELLS, **({"step_m": 5000} | options))


def test_a_grid_without_a_file_returns_the_bands_of_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = {"step_km": 2, "height_m": 30, "bandwidth_mhz": 20, "bbox": "11,59,14,60.5"}
    raster = borderfield.grid("SE", **options)
    assert not list(tmp_path.iterdir())
    assert borderfield.grid("SE", **options, output="a.tif") == raster.attrs["counts"]
    with rasterio.open("a.tif") as file:
        assert np.array_equal(file.read(), list(raster.values()), equal_nan=True)
        assert (file.crs, file.transform) == (raster.crs, raster.transform)
    assert list(raster) == ["unsynchronised_dbm", "synchronised_dbm", "terrain_complete"]
