"""The agreement's rules, on the real border."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._tasks.check import run_check
from support import read_cells
from terrain_support import around, heights_of, hills, write_raster

CELL = {"height_m": 40, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 60}
# Near enough for the border limit to decide a synchronised cell, and far enough for the inland one.
NEAR = {"NO": (63.315, 12.02), "SE": (63.315, 12.055)}
FARTHER = {"NO": (63.30, 11.80), "SE": (63.32, 12.30)}


def table(*changes):
    rows = [{"lat": 63.30, "lon": 11.80, **CELL, **change} for change in changes]
    return pd.DataFrame(rows).assign(cell_id=[f"c{row}" for row in range(len(rows))])


def check(*changes, **options):
    return borderfield.check(table(*changes), **options)


@pytest.mark.parametrize("bandwidth_mhz", [1.4, 5, 20, 100])
@pytest.mark.parametrize("country", ["NO", "SE"])
@pytest.mark.parametrize(
    ("operation", "places", "zone", "limit_dbuvm", "clauses"),
    [
        ("", FARTHER, "border", 30, {"NO": "2.1", "SE": "2.2"}),
        ("unsynchronised", FARTHER, "border", 30, {"NO": "2.1", "SE": "2.2"}),
        ("synchronised", NEAR, "border", 65, {"NO": "2.3.1", "SE": "2.3.2"}),
        ("synchronised", FARTHER, "inland", 49, {"NO": "2.3.1", "SE": "2.3.2"}),
        ("downlink_only", NEAR, "border", 65, {"NO": "2.3.1", "SE": "2.3.2"}),
        ("downlink_only", FARTHER, "inland", 49, {"NO": "2.3.1", "SE": "2.3.2"}),
    ],
)
def test_each_limit_at_its_edge(
    bandwidth_mhz, country, operation, places, zone, limit_dbuvm, clauses
):
    lat, lon = places[country]
    cell = {"lat": lat, "lon": lon, "bandwidth_mhz": bandwidth_mhz, "operation": operation}
    limit_dbuvm += 10 * np.log10(bandwidth_mhz / 5)
    edge_dbm = 95 + limit_dbuvm - check({**cell, "eirp_dbm": 95})[f"{zone}_dbuvm"][0]
    results = check(*({**cell, "eirp_dbm": edge_dbm + step} for step in (-1e-6, 1e-6)))

    assert list(results["verdict"]) == ["clear", "coordinate"]
    assert set(results["country"]) == {country}
    assert set(results["clause"]) == {clauses[country]}
    assert list(results["margin_db"]) == pytest.approx([1e-6, -1e-6], abs=1e-9)
    assert results[f"{zone}_limit_dbuvm"][0] == pytest.approx(limit_dbuvm)
    assert results["inland_limit_dbuvm"].isna().all() == (limit_dbuvm < 45 and zone == "border")
    assert 0 <= edge_dbm - results["max_eirp_dbm"][1] < 0.01
    unsynchronised_dbuvm = 30 + 10 * np.log10(bandwidth_mhz / 5)
    assert results["unsynchronised_margin_db"][0] == pytest.approx(
        unsynchronised_dbuvm - results["border_dbuvm"][0]
    )


def test_a_field_equal_to_the_limit_passes():
    cells, builtin = read_cells(table({"bandwidth_mhz": 5})), load_agreement(None)
    dbuvm = run_check(cells, Engine(builtin, None)).results["border_dbuvm"][0]
    for limit_dbuvm, verdict in ((dbuvm, "clear"), (np.nextafter(dbuvm, 0), "coordinate")):
        limits = (replace(builtin.limits[0], dbuvm=limit_dbuvm), *builtin.limits[1:])
        engine = Engine(replace(builtin, limits=limits), None)
        assert run_check(cells, engine).results["verdict"][0] == verdict


@pytest.mark.parametrize(
    ("change", "verdict", "message"),
    [
        ({"frequency_mhz": 3550}, "not_applicable", "lies outside 2300–2400 MHz"),
        ({"frequency_mhz": 2410}, "not_applicable", "lies outside"),
        ({"frequency_mhz": 2290}, "not_applicable", "lies outside"),
        ({"frequency_mhz": 2409.9}, "coordinate", "partly outside"),
        ({"frequency_mhz": 2295}, "coordinate", "partly outside"),
        ({"frequency_mhz": 2300.7, "bandwidth_mhz": 1.4}, "coordinate", "^$"),
        ({"operation": "terminal"}, "not_applicable", "1.3"),
        ({"frequency_mhz": 2.35}, "error", "frequency_mhz"),
        ({"height_m": 3000}, "error", "height_m"),
        ({"lat": np.nan}, "error", "lat"),
        ({"country": "SE"}, "error", "'country': it says SE, but the position is in NO"),
        ({"country": "SE", "frequency_mhz": 3550}, "error", "position is in NO"),
        ({"lat": 65.0, "lon": 25.5}, "error", "not in NO or SE"),
        ({"lat": 56.55, "lon": 3.21, "country": "NO"}, "clear", "stated country holds"),
        ({"lat": 78.22, "lon": 15.65, "country": "NO"}, "clear", "over 1,000 km"),
    ],
)
def test_what_is_judged(change, verdict, message):
    results = check(change, {})
    assert list(results["verdict"]) == [verdict, "coordinate"]
    assert results["message"].str.contains(message)[0]
    assert np.isfinite(results["margin_db"][0]) == (verdict in ("clear", "coordinate"))


def test_cells_on_the_line_may_be_either_countrys():
    border = load_agreement(None).geography.border
    corners = [{"lat": border.lat[i], "lon": border.lon[i]} for i in range(0, len(border.lat), 97)]
    for country in ("NO", "SE", ""):
        results = check(*({**corner, "country": country} for corner in corners))
        assert set(results["verdict"]) == {"coordinate"}
        assert (results["border_dbuvm"] > 125).all()
        assert results["message"].str.contains("within 50 m").all() == (country == "")


@pytest.mark.parametrize(
    ("lat", "lon", "country"),
    [
        pytest.param(58.9803, 10.8356, "NO", id="Torbjørnskjær, an islet"),
        pytest.param(59.1050, 11.3600, "NO", id="in the Iddefjord"),
        pytest.param(69.05997, 20.54864, "SE", id="Treriksröset from Sweden"),
        pytest.param(69.05997, 20.54864, "NO", id="Treriksröset from Norway"),
    ],
)
def test_awkward_places(lat, lon, country):
    result = check({"lat": lat, "lon": lon, "country": country}).iloc[0]
    assert result["verdict"] == "coordinate"
    assert result["border_dbuvm"] > result["inland_dbuvm"] > 30


def test_a_far_cell_gets_a_flagged_bound_and_needs_no_terrain():
    near, far = check({"lat": 63.43, "lon": 10.40}, {"lat": 60.39, "lon": 5.32}).to_dict("records")
    assert (near["verdict"], near["terrain"], near["needs_terrain"]) == ("clear", "none", True)
    assert (far["verdict"], far["border_is_bound"], far["needs_terrain"]) == ("clear", True, False)
    assert far["margin_db"] > 10
    assert np.isnan(far["border_lat"])


def test_a_cell_that_is_clear_only_by_the_narrow_reading_is_told():
    lillesand = {"lat": 58.245, "lon": 8.385, "height_m": 60}
    edge_dbm = check({**lillesand, "eirp_dbm": 90})["max_eirp_dbm"][0]
    cells = [{**lillesand, "eirp_dbm": edge_dbm - less_db} for less_db in (0, 3, 15)]
    results = check(*cells)
    assert set(results["verdict"]) == {"clear"}
    wider = check(*cells, agreement="no-se-2018-shelf")["verdict"] == "coordinate"
    assert list(results["message"].str.contains("shelf")) == list(wider) == [True, True, False]


def test_terrain_that_stops_short(tmp_path):
    transform, shape = around(25833, 12.0, 63.3, 100, 25_000)
    heights = heights_of(hills, 25833, transform, shape)
    write_raster(tmp_path / "whole.tif", heights, 25833, transform)
    write_raster(tmp_path / "west.tif", heights[:, : shape[1] // 2], 25833, transform)
    cells = ({"lat": 63.315, "lon": 11.98, "eirp_dbm": 70}, {"lat": 60.39, "lon": 5.32})

    whole, west = (check(*cells, terrain=tmp_path / name) for name in ("whole.tif", "west.tif"))
    assert (whole["terrain"][0], west["terrain"][0]) == ("used", "partial")
    assert west["border_dbuvm"][0] >= whole["border_dbuvm"][0]
    assert "Terrain is partial for 1 cell" in west.attrs["assumptions"][0]
    assert (west["verdict"][1], west["terrain"][1]) == ("clear", "none")
    assert "no height at the site" in west["message"][1]


def test_results_keep_the_order_and_the_users_columns():
    cells = table({"owner": "x"}, {"lat": 60.39, "lon": 5.32, "owner": "y"}).set_axis([7, 3])
    results = borderfield.check(cells)
    assert list(results["owner"]) == ["x", "y"]
    assert list(results["verdict"]) == ["coordinate", "clear"]
    assert set(results["agreement"]) == {"NO-SE 2.3 GHz (2018); P.1546-6"}
    assert borderfield.check(cells.iloc[:0]).empty


@pytest.mark.parametrize("threads", [0, -1, 1.5])
def test_a_bad_thread_count_is_refused(threads):
    with pytest.raises(borderfield.InputError, match="threads must be"):
        check({}, threads=threads)
