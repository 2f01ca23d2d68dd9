"""Each what-if marks the cells that would fail in its world, and leaves the others firm."""

import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer

import borderfield
from borderfield._model.embedded_map import TERRITORIAL_SEA, embedded_geography
from borderfield._model.third_countries import NAMES, _stored
from borderfield._rules import what_ifs
from borderfield._rules.scenarios import Scenario
from borderfield._tasks import account
from grid_support import STRIP, cells_at
from mirror import tile_name
from support import ROOT, run_cli, shared
from terrain_support import around, engine_on, heights_of, north_up, write_raster

ORJE = 59.48, 11.6  # The border is about 9 km to the east.
UTM = "EPSG:25833"


def has(results, name):
    return [name in caveats.split("; ") for caveats in results["caveats"]]


def with_margin(cells, margin_db, terrain=None, **options):
    """The cells at the power that leaves each this much in hand."""
    loud = borderfield.check(cells.assign(eirp_dbm=80), terrain, **options)
    return cells.assign(eirp_dbm=80 + loud["margin_db"] - np.asarray(margin_db))


def site(count, **columns):
    return cells_at([ORJE[0]] * count, [ORJE[1]] * count, **columns)


def test_the_shared_cases():
    one_antenna = borderfield.check(shared("cases/caveats/one_antenna.csv"))
    assert has(one_antenna, "site_sum") == [True, True]
    assert_allclose(one_antenna[["margin_db", "site_margin_db"]], [[0.96, -2.05]] * 2, atol=0.005)
    (tana,) = borderfield.check(shared("cases/caveats/near_finland.csv")).to_dict("records")
    assert (tana["verdict"], tana["caveats"]) == ("clear", "third_country")
    assert tana["message"] == "would exceed the same limit in Finland"


def test_a_what_if_is_one_row_and_one_function(monkeypatch, tmp_path):
    def louder(cells):
        def change(some):
            return type(some)(**vars(some) | {"eirp_dbm": some.eirp_dbm + 2})

        yield Scenario(cells.within(2), cells.engine, change)

    row = what_ifs.WhatIf("louder", louder, "Measure the power.", has_remedy=True)
    for module in (account, what_ifs):
        monkeypatch.setattr(module, "WHAT_IFS", (*module.WHAT_IFS, row))
    cells = with_margin(cells_at([59.48, 59.49], [11.6, 11.6]), [1.5, 2.5])
    outputs = [tmp_path / "r.xlsx", tmp_path / "r.html"]
    assert has(borderfield.check(cells, output=outputs), "louder") == [True, False]
    summary = [row[:3] for row in openpyxl.load_workbook(outputs[0])["Summary"].values]
    assert ("louder", 1, "Measure the power.") in summary
    assert "Measure the power." in outputs[1].read_text("utf-8")
    fixed = borderfield.mitigate(cells, firm=True)
    assert fixed["remedy_power_cut_db"][0] in (0.5, 0.6)


def test_tilt_and_the_shelf_line_are_caveats_with_their_messages():
    tilted = with_margin(site(1, v_beamwidth_deg=7, electrical_tilt_deg=4), 0.7)
    lillesand = with_margin(cells_at([58.25], [8.38]), 2).assign(cell_id="lillesand")
    results = borderfield.check(pd.concat([tilted, lillesand]))
    assert (has(results, "tilt"), has(results, "shelf_line")) == ([True, False], [False, True])
    assert results["message"].iloc[0] == "needs coordination with 1° more or less of tilt"
    assert "the 1968 shelf line (§1.4)" in results["message"].iloc[1]


@pytest.mark.parametrize("inland_km", [6, 8])
def test_the_shelf_line_marks_the_cells_that_its_own_agreement_fails(inland_km, tmp_path):
    terms = {}
    for name in ("no-se-2018", "no-se-2018-shelf"):
        terms[name] = tmp_path / f"{name}.toml"
        head = f'format = 1\nextends = "{name}"\nname = "own"\n'
        terms[name].write_text(f"{head}[zones]\ninland_distance_km = {inland_km}\n")
    lat, lon = np.transpose([(58.25, 8.38), (58.87, 9.41), (58.35, 11.25), (58.6, 11.3)] * 2)
    cells = cells_at(lat, lon, operation=["synchronised"] * 4 + ["unsynchronised"] * 4)
    for margin_db in (-0.1, 0.1):
        close = with_margin(cells, margin_db, agreement=terms["no-se-2018-shelf"])
        results = borderfield.check(close, agreement=terms["no-se-2018"])
        is_clear = results["verdict"] == "clear"
        assert is_clear.sum() >= 2
        assert_array_equal(has(results, "shelf_line"), is_clear & (margin_db < 0))


def test_with_a_model_of_your_own_the_margin_alone_decides():
    def level(paths):
        return np.full(len(paths), 80.0)

    folder = ROOT / "examples" / "own_border"
    cells = cells_at([45.5] * 3, [19.9] * 3, bandwidth_mhz=5, frequency_mhz=[2310, 2310, 2390])
    cells["eirp_dbm"] = 62.15 + 70 - 80 - np.array([1, 4.5, 4.5])
    results = borderfield.check(cells, agreement=folder / "agreement.toml", model=level)
    expected = ["no_terrain; between_points; site_sum", "no_terrain; site_sum", "no_terrain"]
    assert list(results["caveats"]) == expected
    assert list(results["site_is_bound"]) == [True, True, False]


# A site's sum.


@pytest.mark.parametrize("seed", range(4))
def test_the_site_margin_is_the_least_at_any_of_a_cells_frequencies(seed):
    """Omnis at one height have their peaks at one place, so their own fields give their sum."""
    rng = np.random.default_rng(seed)
    width_mhz = rng.choice([5, 10, 20, 40], 9)
    low_mhz = 2300 + 5 * rng.integers(0, 13, 9)
    cells = site(9, frequency_mhz=low_mhz + width_mhz / 2, bandwidth_mhz=width_mhz)
    cells = with_margin(cells, rng.uniform(0.1, 5, 9))
    results = borderfield.check(cells)

    covers = (low_mhz < (mhz := np.arange(2301, 2400, 5)[:, None])) & (mhz < low_mhz + width_mhz)
    share = covers @ 10 ** (-results["margin_db"].to_numpy() / 10)
    expected_db = -10 * np.log10((covers * share[:, None]).max(axis=0))
    assert_allclose(results["site_margin_db"], expected_db, atol=1e-3)
    assert_array_equal(has(results, "site_sum"), expected_db < 0)
    assert not results["site_is_bound"][expected_db < 0].any()


def test_carriers_that_only_touch_do_not_add():
    cells = with_margin(site(2, frequency_mhz=[2310.05, 2330.15], bandwidth_mhz=20.1), 1)
    results = borderfield.check(cells)
    assert_allclose(results["site_margin_db"], 1, atol=1e-6)
    assert not results["site_is_bound"].any()


@pytest.mark.parametrize(("apart_m", "is_one_site"), [(45, True), (55, False)])
def test_a_site_is_the_cells_within_50_m(apart_m, is_one_site):
    cells = with_margin(cells_at([ORJE[0], ORJE[0] + apart_m / 111_400], [ORJE[1]] * 2), 1)
    results = borderfield.check(cells)
    assert_allclose(results["site_margin_db"], 1 - 3.01 * is_one_site, atol=0.02)


def test_sectors_that_peak_in_different_places_are_not_summed_at_their_peaks():
    sectors = site(2, azimuth_deg=[40, 140], h_beamwidth_deg=30)
    results = borderfield.check(with_margin(sectors, 1))
    assert has(results, "site_sum") == [False, False]
    assert (results["site_margin_db"].between(0, 1) & ~results["site_is_bound"]).all()


def test_a_sum_is_held_to_the_lowest_limit_of_its_carriers():
    cells = with_margin(site(2), [15, -1]).assign(operation=["unsynchronised", "synchronised"])
    results = borderfield.check(cells)
    assert list(results["verdict"]) == ["clear", "clear"]
    assert has(results, "site_sum") == [True, True]


def test_a_crowd_of_cells_keeps_the_bound():
    results = borderfield.check(with_margin(site(100), 19))
    assert (results["site_margin_db"] <= -1 + 1e-3).all()
    assert results["site_is_bound"].all()
    assert all(has(results, "site_sum"))


def test_explain_shows_the_sum_and_who_contributes(tmp_path):
    cells = with_margin(site(3, frequency_mhz=[2350, 2350, 2310]), [1, 4, 1])
    cells["cell_id"] = ["<b>lte", "nr", "alone"]
    cells.to_csv(tmp_path / "cells.csv", index=False)
    why = borderfield.explain(cells, "nr", output=tmp_path / "why.html")
    assert list(why.site_sum["cell_id"]) == ["<b>lte", "nr"]
    assert_allclose(why.site_sum["share_pct"], [66.6, 33.4], atol=0.05)
    assert why.site_sum.attrs["margin_db"] == pytest.approx(-0.764, abs=1e-3)
    assert "site_sum" in why.caveats
    assert "<bdi>&lt;b&gt;lte</bdi>" in (tmp_path / "why.html").read_text("utf-8")
    assert borderfield.explain(cells, "alone").site_sum.empty
    printed = run_cli("explain", tmp_path / "cells.csv", "nr").stdout
    assert "the site's 2 cells add up to 30.76" in printed
    assert "67 %" in printed


# The ground at the mast.


def knoll(lon, lat):
    km = np.hypot((lon - ORJE[1]) * 56.6, (lat - ORJE[0]) * 111.4)
    return 150 + 40 * np.exp(-((km / 0.25) ** 2))


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """The knoll as it is, and as three lesser models give it."""
    folder = tmp_path_factory.mktemp("models")
    transform, shape = around(UTM, *ORJE[::-1], 50, 40_000)
    bare = heights_of(knoll, UTM, transform, shape)
    coarse = bare.reshape(shape[0] // 8, 8, -1, 8).mean((1, 3))
    for name, heights, size_m in (
        ("bare", bare, 50),
        ("forest", np.where(bare < 151, bare + 15, bare), 50),
        ("void", np.where(bare > 182, np.nan, bare), 50),
        ("coarse", coarse, 400),
    ):
        write_raster(
            folder / f"{name}.tif", heights, UTM, north_up(transform.c, transform.f, size_m)
        )
    shutil.copy(folder / "forest.tif", folder / f"{tile_name(59, 11)}.tif")
    return folder


@pytest.fixture(scope="module")
def on_the_knoll(models):
    """Two cells that do not add: one fails on the true ground, and one has 8 dB in hand."""
    return with_margin(site(2, frequency_mhz=[2310, 2390]), [-0.3, 8], models / "bare.tif")


@pytest.mark.parametrize(
    ("model", "surface_model", "caveat"),
    [
        ("forest", True, "surface_model"),
        (tile_name(59, 11), False, "surface_model"),
        ("void", False, "coarse_terrain"),
        ("coarse", False, "coarse_terrain"),
        ("forest", False, ""),
    ],
)
def test_lesser_models(models, on_the_knoll, model, surface_model, caveat):
    results = borderfield.check(on_the_knoll, models / f"{model}.tif", surface_model=surface_model)
    assert list(results["verdict"]) == ["clear", "clear"]
    assert list(results["caveats"]) == [caveat, ""]


def test_a_void_away_from_the_mast_is_no_caveat(models):
    cells = with_margin(cells_at([ORJE[0] + 0.005], [ORJE[1]]), 1, models / "void.tif")
    assert list(borderfield.check(cells, models / "void.tif")["caveats"]) == [""]


def test_the_forest_counts_where_it_is_in_the_mean_ground(models, tmp_path):
    forest = models / f"{tile_name(59, 11)}.tif"
    transform, shape = around(UTM, *ORJE[::-1], 50, 1000)
    own = write_raster(
        tmp_path / "own.tif", heights_of(knoll, UTM, transform, shape), UTM, transform
    )
    for terrain, caveats in (([forest, own], "surface_model"), ([forest, models / "bare.tif"], "")):
        cells = with_margin(site(1), 1, terrain)
        assert list(borderfield.check(cells, terrain)["caveats"]) == [caveats]


def test_a_study_says_that_the_terrain_is_a_surface_model(models, on_the_knoll, tmp_path):
    table, study = tmp_path / "cells.csv", tmp_path / "study.toml"
    on_the_knoll.to_csv(table, index=False)
    run_cli("study", table, "--terrain", models / "forest.tif", "--surface-model", "-o", study)
    assert "surface_model = true" in study.read_text("utf-8")
    assert list(borderfield.check(table, study=study)["caveats"]) == ["surface_model", ""]


def test_a_survey_puts_the_mast_back_on_its_summit(models, on_the_knoll, tmp_path):
    summit_m = engine_on(models / "bare.tif").heights_at(*np.array([ORJE]).T)[0]
    cells, named = on_the_knoll.assign(Z=summit_m), {"columns": {"ground_m": "Z"}}
    request = tmp_path / "request.zip"
    results = borderfield.check(cells, models / "void.tif", output=request, **named)
    assert list(results["verdict"]) == ["coordinate", "clear"]
    assert results["margin_db"][0] == pytest.approx(-0.3, abs=0.1)
    close = cells.assign(eirp_dbm=cells["eirp_dbm"] - 0.8)
    assert list(borderfield.check(close, models / "void.tif", **named)["caveats"]) == ["", ""]

    shutil.unpack_archive(request, tmp_path / "sent")
    again = borderfield.check(tmp_path / "sent" / "cells.csv", models / "void.tif")
    assert again["margin_db"][0] == pytest.approx(results["margin_db"][0], abs=1e-6)


def test_a_survey_far_from_the_terrain_is_a_doubt(models, on_the_knoll):
    cells = pd.concat([on_the_knoll[1:]] * 3, ignore_index=True).assign(Z=[0, 200, 260])
    cells["cell_id"] = list("abc")
    options = {"terrain": models / "bare.tif", "columns": {"ground_m": "Z"}}
    said = "doubt: column 'Z' is over 50 m from the terrain's height at the site"
    assert list(borderfield.check(cells, **options)["message"]) == [said, "", said]
    assert set(borderfield.check(cells, trust="Z", **options)["message"]) == {""}


def test_the_doubt_decides_where_the_lower_mast_would_fail(models):
    """So near the border, a far higher antenna is farther from every receiver."""
    cell = cells_at([59.48], [11.75], eirp_dbm=18, v_beamwidth_deg=7, electrical_tilt_deg=0, Z=2400)
    options = {"terrain": models / "bare.tif", "columns": {"ground_m": "Z"}}
    assert borderfield.check(cell, trust="Z", **options)["verdict"][0] == "clear"
    (row,) = borderfield.check(cell, **options).to_dict("records")
    assert row["verdict"] == "error"
    assert "column 'Z': '2400' is over 50 m from the terrain's height" in row["message"]


def test_a_grid_names_the_caveats_of_its_terrain(models):
    def caveats(terrain, **options):
        box = STRIP | {"bbox": (11.58, 59.47, 11.62, 59.49), "step_km": 1}
        raster = borderfield.grid("NO", terrain=terrain and models / terrain, **box, **options)
        return [text.partition(":")[0] for text in raster.attrs["assumptions"] if ":" in text]

    assert caveats("bare.tif") == []
    assert caveats(None) == ["no_terrain"]
    assert caveats("void.tif") == ["coarse_terrain"]
    assert caveats("coarse.tif", surface_model=True) == ["surface_model", "coarse_terrain"]


# Between points, and third countries.


def test_a_cell_at_its_limit_may_be_over_it_between_points():
    cells = pd.read_csv(shared("cells/border_cells.csv")).assign(operation="unsynchronised")
    terrain = shared("terrain/no_se_viewfinder_15s.tif")
    at_limit = borderfield.check(with_margin(cells, 0.01, terrain), terrain)
    assert 5 <= sum(has(at_limit, "between_points")) < (at_limit["verdict"] == "clear").sum()
    assert not any(
        has(borderfield.check(with_margin(cells, 2, terrain), terrain), "between_points")
    )


@pytest.mark.parametrize(
    ("lat", "lon", "countries"),
    [
        (69.65, 30.3, ["Russia"]),
        (69.08, 29.05, ["Finland", "Russia"]),
        (56.05, 12.70, ["Denmark"]),
        (60.30, 18.80, ["Finland"]),  # Åland
        (62.0, 15.5, []),
    ],
)
def test_the_message_names_each_third_country(lat, lon, countries):
    (row,) = borderfield.check(cells_at([lat], [lon], eirp_dbm=60)).to_dict("records")
    assert row["verdict"] == "clear"
    assert row["message"] == "; ".join(f"would exceed the same limit in {c}" for c in countries)
    assert ("third_country" in row["caveats"]) == bool(countries)


@pytest.mark.parametrize("inland_km", [6, 10])
def test_a_third_country_has_an_inland_zone_too(inland_km, tmp_path):
    """A synchronised cell 3 km from Finland, whose inland limit is lowered until it decides."""
    cell = cells_at([66.39], [23.58], eirp_dbm=50, operation="synchronised")

    def is_marked(dbuvm):
        (terms := tmp_path / "terms.toml").write_text(
            'format = 1\nextends = "no-se-2018"\nname = "lower"\n'
            f"[limits]\nsynchronised_inland_dbuvm = {dbuvm}\n"
            f"[zones]\ninland_distance_km = {inland_km}\n"
        )
        return has(borderfield.check(cell, agreement=terms), "third_country")[0]

    def field_dbuvm(km):
        dbuvm = borderfield.p1546.field_strength(
            f_mhz=2350, time_pct=10, land_km=km, ha_m=cell["height_m"][0], h2_m=3
        )
        return float(dbuvm) + 50 - 62.15 - 6.02

    assert is_marked(field_dbuvm(inland_km + 5))
    assert not is_marked(field_dbuvm(inland_km + 1))


def test_third_countries_overlap_neither_each_other_nor_our_own_by_much():
    areas = [_stored()[code].geometry() for code in NAMES]
    assert not any(a.intersects(b) for i, a in enumerate(areas) for b in areas[:i])
    to_metres = Transformer.from_crs(4326, UTM, always_xy=True).transform
    for home in embedded_geography(TERRITORIAL_SEA).territories:
        for area in areas:
            both = shapely.transform(area & home.geometry(), to_metres, interleaved=False)
            assert both.buffer(-10).is_empty


def test_an_agreement_on_its_own_map_has_no_neighbour_as_a_third_country():
    folder = ROOT / "examples" / "own_border"
    results = borderfield.check(folder / "cells.csv", agreement=folder / "agreement.toml")
    assert not any(has(results, "third_country"))


# For people.


def test_the_summary_counts_the_firm_and_gives_a_command(tmp_path):
    cells = cells_at([60.39, 60.40, 59.48], [5.32, 5.32, 11.0], eirp_dbm=50)
    (tmp_path / "my plans").mkdir()
    table = tmp_path / "my plans" / "cells.csv"
    cells.assign(Rent=["", "12", ""]).to_csv(table, index=False)
    printed = run_cli("check", table, "-o", tmp_path / "r.html").stdout
    assert "Clear: 1 firm, 2 not firm" in printed
    assert "1 no_terrain" in printed
    assert printed.count("guessed_reading") == 1
    assert printed.count("borderfield study ") == 1
    assert str(table) in printed
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "borderfield study cells.csv -o study.toml" in page
    assert "my plans" not in page
