"""A firm remedy leaves no caveat that a remedy can settle, and takes little more than it must."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from grid_support import cells_at
from support import run_cli, shared

REMEDIABLE = "surface_model|coarse_terrain|between_points|tilt|site_sum|shelf_line"


def three_sector_sites(seed, count, terrain):
    """The worst sector of each is from 5 dB over its limit to 1 dB under."""
    rng = np.random.default_rng(seed)
    lat, lon = rng.uniform([59.4, 11.35], [59.8, 11.62], (count, 2)).repeat(3, axis=0).T
    cells = cells_at(
        lat + rng.uniform(0, 1e-4, 3 * count) * (lon > 11.5),
        lon,
        azimuth_deg=(rng.uniform(0, 120, (count, 1)) + np.array([0, 120, 240])).ravel().round(),
        h_beamwidth_deg=65,
        v_beamwidth_deg=7,
        electrical_tilt_deg=2.0,
    )
    least_db = borderfield.check(cells, terrain)["margin_db"].to_numpy().reshape(-1, 3).min(axis=1)
    return cells.assign(eirp_dbm=(85 + least_db + rng.uniform(-1, 5, count)).round(1).repeat(3))


def one_site(margins_db, **columns):
    cells = cells_at([59.48] * len(margins_db), [11.6] * len(margins_db), eirp_dbm=80, **columns)
    return cells.assign(eirp_dbm=80 + borderfield.check(cells)["margin_db"] - margins_db)


@pytest.mark.parametrize("with_terrain", [False, True])
@pytest.mark.parametrize("remedy", ["power", "best", "tilt", "azimuth"])
def test_no_cell_that_it_calls_clear_keeps_such_a_caveat(remedy, with_terrain, tmp_path):
    terrain = shared("terrain/no_se_viewfinder_15s.tif") if with_terrain else None
    cells, path = three_sector_sites(len(remedy), 6, terrain), tmp_path / "fixed.csv"
    fixed = borderfield.mitigate(cells, terrain, remedy=remedy, firm=True, output=path)
    after = borderfield.check(path, terrain)
    assert list(fixed["remedy_caveats"]) == list(after["caveats"])
    called = fixed["remedy_verdict_after"]
    assert list(called.replace("not_firm", "clear")) == list(after["verdict"])
    assert list(after["caveats"].str.contains(REMEDIABLE)) == list(called == "not_firm")
    assert (after["site_margin_db"][called == "clear"] >= 0).all()

    changed = fixed["remedy_applied"] != ""
    assert changed.any()
    assert set(after["caveats"][changed].str.findall(REMEDIABLE).sum()) <= {"site_sum"}
    assert remedy != "power" or set(called) == {"clear"}


def test_without_it_the_caveats_of_the_new_table_are_stated(tmp_path):
    one_site([-3, -3]).to_csv(tmp_path / "cells.csv", index=False)
    printed = run_cli("mitigate", tmp_path / "cells.csv", "-o", tmp_path / "fixed.csv").stdout
    assert "2 site_sum" in printed
    fixed = pd.read_csv(tmp_path / "fixed.csv")
    assert set(fixed["remedy_verdict_after"]) == {"clear"}
    assert fixed["remedy_caveats"].str.contains("site_sum").all()
    firm = run_cli("mitigate", tmp_path / "fixed.csv", "--firm", "-o", tmp_path / "firm.csv")
    assert "site_sum" not in firm.stdout
    assert "Clear cells that were changed to be firm: 2." in firm.stdout


@pytest.mark.parametrize("reserve_db", [0, 2])
def test_the_strongest_cells_give_way_and_by_little_more_than_they_must(reserve_db):
    fixed = borderfield.mitigate(one_site([-6, 1, 20]), firm=True, reserve_db=reserve_db)
    assert list(fixed["remedy_applied"]) == ["power", "power", ""]
    after = borderfield.check(fixed)
    assert after["margin_db"][0] == pytest.approx(after["margin_db"][1], abs=0.21)
    shares = 10 ** ((fixed["eirp_dbm"] - one_site([0, 0, 0])["eirp_dbm"]) / 10)
    assert reserve_db <= -10 * np.log10(shares.sum()) <= reserve_db + 0.3


def test_no_power_is_cut_for_a_sum_that_cannot_be_kept():
    fixed = borderfield.mitigate(one_site([-20, 1, -2]), firm=True, max_cut_db=6)
    assert list(fixed["remedy_verdict_after"]) == ["coordinate", "not_firm", "not_firm"]
    assert list(fixed["remedy_applied"]) == ["", "", "power"]
    assert fixed["remedy_power_cut_db"][2] <= 2.2
    assert fixed["remedy_message"][1].startswith("not firm: ")


def test_a_synchronised_cell_gives_way_to_the_limit_of_an_unsynchronised_one():
    cells = one_site([6, -10]).assign(operation=["unsynchronised", "synchronised"])
    fixed = borderfield.mitigate(cells, firm=True)
    assert list(fixed["remedy_applied"]) == ["", "power"]
    assert 11.2 <= fixed["remedy_power_cut_db"][1] <= 11.7


def test_the_cut_is_the_least_that_survives_a_degree_of_tilt():
    cell = one_site([-3], v_beamwidth_deg=7, electrical_tilt_deg=6.0)
    fixed = borderfield.mitigate(cell, firm=True)
    lifted_db = borderfield.check(cell.assign(electrical_tilt_deg=5.0))["margin_db"][0]
    assert fixed["remedy_power_cut_db"][0] == pytest.approx(np.ceil(-lifted_db * 10) / 10)
    plain_deg = borderfield.mitigate(cell)["remedy_extra_tilt_deg"][0]
    assert fixed["remedy_extra_tilt_deg"][0] == plain_deg + 1


def test_a_third_country_is_left_to_its_own_agreement():
    fixed = borderfield.mitigate(cells_at([56.05], [12.7], eirp_dbm=60), firm=True)
    (row,) = fixed.to_dict("records")
    assert (row["remedy_applied"], row["remedy_verdict_after"]) == ("", "clear")
    assert row["remedy_caveats"] == "third_country"


def test_a_model_of_your_own_is_refused():
    with pytest.raises(borderfield.InputError, match="needs a built-in model"):
        borderfield.mitigate(one_site([1]), firm=True, model=lambda paths: paths.distance_km)
