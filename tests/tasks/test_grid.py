"""Site grids: the pixels, the files and the command."""

import itertools

import numpy as np
import pytest
import rasterio
import shapely
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from numpy.testing import assert_array_equal

import borderfield
from borderfield import InputError
from borderfield._cli import terminal
from borderfield._io.agreement import load_agreement
from borderfield._io.grid.geotiff import write_geotiff
from borderfield._model import grid_layout as layouts
from borderfield._model.grid_settings import Settings
from borderfield._model.pixels import Tile
from borderfield._render import grid_picture as picture
from borderfield._render import terrain_gaps
from borderfield._tasks.grid import float32_below
from grid_support import SITE, STRIP, as_flags, cells_at, pixel_centres, read_bands
from support import run_cli
from terrain_support import hills, north_up, write_ground

STORLIEN = 11.6, 63.1, 12.6, 63.5


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    """Hills from 11.75°E to 12.45°E, which leaves both sides of the box above without any."""
    path = tmp_path_factory.mktemp("terrain") / "hills.tif"
    return write_ground(path, hills, 4326, north_up(11.75, 63.9, 0.002, 0.001), (1200, 350))


def assert_equals_check(path, cap_dbm=85, terrain=None, agreement=None, **columns):
    bands = read_bands(path)
    lat, lon = pixel_centres(path)
    sites = ~np.isnan(bands[2])
    for band, operation in zip(bands[:2, sites], ("unsynchronised", "synchronised"), strict=True):
        cells = cells_at(lat[sites], lon[sites], operation=operation, eirp_dbm=cap_dbm, **columns)
        results = borderfield.check(cells, terrain, agreement=agreement)
        assert_array_equal(np.isnan(band), results["verdict"] == "error")
        known = ~np.isnan(band)
        assert np.abs(band - results["max_eirp_dbm"].clip(upper=cap_dbm))[known].max() <= 0.01
        assert (band <= cap_dbm + results["margin_db"])[known].all()
        assert (band < cap_dbm - 1).sum() >= 5
    return bands


@pytest.mark.parametrize(("country", "epsg"), [("NO", 25833), ("SE", 3006)])
def test_a_country_equals_check_on_all_its_land(tmp_path, country, epsg):
    path = tmp_path / "grid.tif"
    counts = borderfield.grid(country, step_km=16, output=path, **SITE)
    bands = assert_equals_check(path)
    assert counts["sites"] == np.isfinite(bands[0]).sum()
    assert counts["unsynchronised_at_cap"] == (bands[0] == 85).sum() > 0
    assert counts["synchronised_at_cap"] == (bands[1] == 85).sum()
    assert np.nanmax(bands[2]) == 0

    geography = load_agreement(None).geography
    lat, lon = pixel_centres(path)
    expected = shapely.contains_xy(geography.territory(country).geometry(), lon, lat)
    expected[expected] = shapely.contains_xy(
        geography.land.geometry(), lon[expected], lat[expected]
    )
    assert_array_equal(np.isfinite(bands), [expected] * 3)

    with rasterio.open(path) as file:
        assert file.crs.to_epsg() == epsg
        assert file.res == (16_000, 16_000)
        assert file.profile["tiled"]
        assert file.profile["compress"] == "deflate"
        assert np.isnan(file.nodata)
        assert file.units[:2] == ("dBm", "dBm")
        assert "unsynchronised" in file.descriptions[0]
        tags = file.tags()
    settings = {"step_km": 16, "frequency_mhz": 2350, "cap_dbm": 85, **SITE}
    assert {name: float(tags[name]) for name in settings} == settings
    assert (tags["country"], tags["terrain"]) == (country, "none")
    assert tags["agreement"] == load_agreement(None).name
    assert "No terrain" in tags["warnings"]
    assert list(tmp_path.iterdir()) == [path]


def test_with_terrain_pixels_equal_check_and_gaps_are_marked(tmp_path, ground):
    path = tmp_path / "grid.tif"
    options = {"frequency_mhz": 2310, "bandwidth_mhz": 5, "height_m": 12}
    counts = borderfield.grid(
        "no", step_km=4, bbox=STORLIEN, cap_dbm=70.1, terrain=ground, output=path, **options
    )
    unsynchronised, _, complete = assert_equals_check(path, 70.1, ground, **options)
    lat, lon = pixel_centres(path)
    sites = np.isfinite(complete)
    assert shapely.contains_xy(shapely.box(*STORLIEN), lon, lat)[sites].all()
    no_height = sites & (lon < 11.751)
    assert_array_equal(sites & np.isnan(unsynchronised), no_height)
    assert counts["no_height"] == no_height.sum() > 0
    assert (complete[no_height] == 0).all()
    assert counts["terrain_partial"] == ((complete == 0) & ~no_height).sum() > 0

    limited = unsynchronised < 70
    cells = cells_at(lat[limited], lon[limited], eirp_dbm=70.1, **options)
    said = borderfield.check(cells, ground)["terrain"]
    assert set(said[complete[limited] == 0]) == {"partial"}
    assert "used" in set(said[complete[limited] == 1])


def test_an_operators_agreement_sets_the_limits(tmp_path):
    agreement = tmp_path / "ours.toml"
    text = borderfield.agreement_toml()
    assert "= 65" in text
    agreement.write_text(text.replace("= 65", "= 52"), encoding="utf-8")
    paths = tmp_path / "ours.tif", tmp_path / "built_in.tif"
    borderfield.grid("SE", step_km=3, bbox=STORLIEN, output=paths[0], agreement=agreement, **SITE)
    borderfield.grid("SE", step_km=3, bbox=STORLIEN, output=paths[1], **SITE)
    ours = assert_equals_check(paths[0], agreement=agreement)
    assert np.nanmax(read_bands(paths[1])[1] - ours[1]) == pytest.approx(13, abs=1e-4)


def test_boxes_fit_together(tmp_path):
    west, south, east, north = STRIP["bbox"]
    parts = []
    for box in ((west, south, 320_030, north), (320_030, south, east, north), STRIP["bbox"]):
        borderfield.grid("NO", output=tmp_path / "a.tif", **STRIP | {"bbox": box})
        bands = read_bands(tmp_path / "a.tif")
        parts.append(bands[:, np.isfinite(bands[0])])
    assert parts[2].shape == (3, 400)
    assert_array_equal(np.hstack(parts[:2]), parts[2])


def test_single_precision_never_rounds_up():
    values = np.random.default_rng(1).uniform(-60, 100, 1000)
    rounded = float32_below(values)
    assert (rounded <= values).all()
    assert (np.nextafter(rounded, np.float32(np.inf)) > values).all()


@pytest.fixture(scope="module")
def large():
    """Random pixels for most of the tiles of a raster of many blocks."""
    settings = Settings("NO", 1, 30, 20, 2350, 85, None)
    layout = layouts.Layout("EPSG:25833", 1000, 0, 7000, 2100, 300, settings)
    whole = np.random.default_rng(2).integers(0, 999, (3, 300, 2100)).astype("f4")
    tiles = []
    for row, col in itertools.product(range(0, 300, 64), range(0, 2100, 64)):
        part = whole[:, row : row + 64, col : col + 64]
        if 256 <= col < 600 or row == col:
            part[:] = np.nan
        else:
            tiles.append((Tile(col, row), part))
    return layout, tiles, whole


def test_tiles_land_in_their_places(tmp_path, large):
    layout, tiles, whole = large
    write_geotiff(tmp_path / "a.tif", layout, layouts.BANDS, tiles, {})
    with rasterio.open(tmp_path / "a.tif") as file:
        assert_array_equal(file.read(), whole)
        assert file.bounds == (0, 6_700_000, 2_100_000, 7_000_000)
        assert file.overviews(1) == [2]


def test_a_reduced_map_shows_the_lowest_power(large):
    layout, tiles, whole = large
    lowest, extent = picture.lowest_by_block(layout, tiles)
    assert_array_equal(lowest, np.fmin.reduce(whole.reshape(3, 100, 3, 700, 3), axis=(2, 4)))
    assert extent == layout.extent_m


def test_the_command_writes_a_raster_and_a_map(tmp_path, ground):
    tif, png = tmp_path / "grid.tif", tmp_path / "map.png"
    flags = as_flags(country="NO", step_km=4, bbox=STORLIEN, terrain=ground, cap_dbm=60, **SITE)
    done = run_cli("grid", *flags, "-o", tif, "-o", png)
    bands = read_bands(tif)
    assert done.returncode == 1, done.stderr
    assert f"Of {np.isfinite(bands[2]).sum()} sites, {(bands[0] == 60).sum()} are" in done.stdout
    assert "has no height at" in done.stdout

    def share(half, colour):
        return np.mean(np.abs(half[..., :3] - to_rgb(colour)).max(axis=2) < 0.004)

    left, right = np.array_split(imread(png), 2, axis=1)
    assert share(right, picture._AT_CAP) > share(left, picture._AT_CAP) + 0.02
    assert share(left, terrain_gaps._BLANK) > 0.02


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"country": "FI"}, "country is 'FI'; it must be NO or SE"),
        ({"step_km": 0}, "step_km is 0; it must be a number from 0.01 to 100"),
        ({"step_km": np.nan}, "step_km is nan"),
        ({"step_km": "1"}, "step_km is '1'"),
        ({"step_km": 0.01, "bbox": None}, "take a longer step or a smaller bbox"),
        ({"height_m": 3000}, "height_m is 3000"),
        ({"bandwidth_mhz": -5}, "bandwidth_mhz is -5"),
        ({"frequency_mhz": 2.35}, "frequency_mhz is 2.35"),
        ({"frequency_mhz": 2410}, "the agreement covers 2300–2400 MHz"),
        ({"cap_dbm": np.inf}, "cap_dbm is inf"),
        ({"bbox": "11,5,63,12,64"}, "four numbers with decimal points"),
        ({"bbox": (12, 63, 11, 64)}, "in the order west,south,east,north"),
        ({"bbox": (63, 11, 64, 12)}, "bbox lies outside NO"),
        ({"bbox": (10.58, 59.1, 10.62, 59.12)}, "no pixel's centre is on the land of NO"),
        ({"threads": 0}, "threads must be"),
        ({"client": 5}, "client must be a Dask client or an address"),
        ({"output": []}, "needs a .tif or .png file"),
        ({"output": "grid.csv"}, "must be one of .tif"),
        ({"output": "absent/grid.tif"}, "does not exist"),
    ],
)
def test_bad_settings_are_refused(tmp_path, monkeypatch, change, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        borderfield.grid(**{"country": "NO", "output": "grid.tif", **STRIP, **change})
    assert not list(tmp_path.iterdir())


def test_terrain_is_never_written_over(ground):
    with pytest.raises(InputError, match="will not write over the input"):
        borderfield.grid("NO", terrain=ground.parent, output=ground, **STRIP)


def test_terrain_of_another_place_is_refused(tmp_path, ground):
    with pytest.raises(InputError, match="no height at any of the"):
        borderfield.grid(
            "SE",
            step_km=5,
            bbox=(12.3, 59.5, 13, 60),
            terrain=ground,
            output=tmp_path / "a.tif",
            **SITE,
        )
    assert not list(tmp_path.iterdir())


def test_a_log_gets_the_time_left_now_and_then(monkeypatch, capsys):
    with terminal.running("Sweeping") as progress:
        for now_s, done in ((0, 50), (5, 55), (20, 60), (25, 61)):
            monkeypatch.setattr(terminal, "monotonic", lambda now_s=now_s: now_s)
            progress(done, 100)
    assert capsys.readouterr().err == "Sweeping: 60%, about 0:01:20 left\n"
