"""`--remedy best`, its order and ranges, and the reserve."""

import openpyxl
import pandas as pd
import pytest

import borderfield
from support import ROOT, run_cli, shared

EXAMPLE = ROOT / "examples" / "cells.csv"


def orje(**changes):
    return pd.read_csv(EXAMPLE).query("cell_id == 'orje'").assign(**{"eirp_dbm": 48, **changes})


def short_by(lack_db, **changes):
    cell = orje(**changes)
    return cell.assign(eirp_dbm=borderfield.check(cell)["max_eirp_dbm"] + lack_db)


def applied(cells, **options):
    return borderfield.mitigate(cells, remedy="best", **options)["remedy_applied"].item()


@pytest.mark.parametrize("reserve_db", [0, 3])
def test_each_remedied_cell_is_clear_within_the_ranges_and_the_rest_are_listed(
    tmp_path, reserve_db
):
    terrain = shared("terrain/no_se_viewfinder_15s.tif")
    source, path = shared("cells/border_cells.csv"), tmp_path / "new.csv"
    borderfield.mitigate(source, terrain, remedy="best", reserve_db=reserve_db, output=path)
    old, new, after = pd.read_csv(source), pd.read_csv(path), borderfield.check(path, terrain)
    changed = new["remedy_applied"].notna()
    assert new["remedy_applied"].nunique() >= 2
    assert (after["margin_db"][changed] >= reserve_db).all()
    assert list(after["verdict"]) == list(new["remedy_verdict_after"])
    left = after["verdict"] == "coordinate"
    assert left.any()
    assert new["remedy_message"][left].str.startswith("still needs coordination").all()
    assert (old["eirp_dbm"] - new["eirp_dbm"]).between(0, 10 + 1e-9).all()
    assert (new["electrical_tilt_deg"] - old["electrical_tilt_deg"]).max() <= 4
    assert (old["height_m"] - new["height_m"]).between(0, 10).all()
    assert ((new["azimuth_deg"] - old["azimuth_deg"] + 180) % 360 - 180).abs().max() <= 30
    pd.testing.assert_frame_equal(new[old.columns][~changed], old[~changed], check_dtype=False)


@pytest.mark.parametrize(
    ("lack_db", "options", "expected"),
    [
        (3, {}, "tilt"),
        (3, {"order": "power, tilt"}, "power"),
        (3, {"order": ["height", "power"], "max_lower_m": 35}, "height"),
        (3, {"order": ["height", "power"], "max_lower_m": 1}, "power"),
        (3, {"max_tilt_deg": 0}, "power"),
        (14, {}, "tilt_and_power"),
        (14, {"max_tilt_deg": 0}, ""),
        (14, {"max_tilt_deg": 0, "max_cut_db": 14}, "power"),
        (25, {}, ""),
        (25, {"order": "tilt,synchronise"}, "synchronise"),
    ],
)
def test_the_first_remedy_that_works_is_taken(lack_db, options, expected):
    assert applied(short_by(lack_db), **options) == expected


def test_a_tilt_that_saves_little_is_not_added_to_a_cut():
    cell = short_by(6, v_beamwidth_deg=30)
    found = borderfield.mitigate(cell, remedy="best").iloc[0]
    assert found["remedy_combined_cut_db"] < found["remedy_power_cut_db"]
    assert (found["remedy_applied"], found["electrical_tilt_deg"]) == ("power", 2)
    assert applied(cell, max_cut_db=5.9) == "tilt_and_power"


def test_an_array_is_steered_down_within_the_range_of_tilt():
    cell = short_by(2, antenna="aas_macro")
    steer_deg = borderfield.mitigate(cell)["remedy_steer_down_deg"].item()
    assert applied(cell, max_tilt_deg=steer_deg) == "steering"
    assert applied(cell, max_tilt_deg=steer_deg - 0.5) != "steering"


def test_a_remedy_that_a_doubt_would_overturn_gives_way_to_the_next():
    cell = short_by(3).assign(Tilt=1)
    assert (
        "until this is settled"
        in borderfield.mitigate(cell, remedy="tilt")["remedy_message"].item()
    )
    new = borderfield.mitigate(cell, remedy="best", order="tilt,synchronise")
    assert new["remedy_applied"].item() == "synchronise"
    assert borderfield.check(new)["verdict"].item() == "clear"


def test_a_named_remedy_keeps_to_the_deepest_cut_too():
    for remedy in ("power", "tilt_and_power"):
        new = borderfield.mitigate(short_by(30), remedy=remedy, max_cut_db=5)
        assert new["remedy_verdict_after"].item() == "coordinate"


def test_a_clear_cell_gets_the_reserve_or_is_said_to_lack_it():
    cell = short_by(-1)
    assert (
        3 <= borderfield.check(borderfield.mitigate(cell, reserve_db=3))["margin_db"].item() < 3.1
    )
    left = borderfield.mitigate(cell, reserve_db=3, max_cut_db=1).iloc[0]
    assert left["remedy_verdict_after"] == "clear"
    assert left["remedy_message"].startswith("lacks the reserve")


def test_a_margin_that_is_only_a_bound_is_marked():
    is_bound = borderfield.mitigate(EXAMPLE).set_index("cell_id")["remedy_margin_is_bound"]
    assert list(is_bound[["bergen", "orje"]]) == [True, False]


def test_the_summary_says_how_deep_the_cuts_are_and_what_is_left(tmp_path):
    run = run_cli("mitigate", EXAMPLE, "-o", tmp_path / "new.csv", "--max-cut-db", "25")
    new = pd.read_csv(tmp_path / "new.csv").set_index("cell_id")
    assert run.returncode == 0
    assert "Power cuts: 2, of which 1 over 10 dB" in run.stdout
    assert f"the deepest {new.loc['orje', 'remedy_power_cut_db']:.2f} dB (orje)" in run.stdout
    assert "the worst first: stromstad\n" in run.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": "tilt"}, "is for remedy='best' alone"),
        ({"remedy": "best", "order": "tilt,best"}, "must list some of"),
        ({"remedy": "best", "order": ""}, "must list some of"),
        ({"max_cut_db": float("nan")}, "max_cut_db must be 0 or more"),
        ({"reserve_db": 11}, "reserve_db must be from 0 to 10"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(borderfield.InputError, match=message):
        borderfield.mitigate(EXAMPLE, **options)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("remedy", ["power", "tilt", "azimuth", "height", "synchronise"])
def test_the_written_table_is_joined_to_its_sites_again(tmp_path, remedy, suffix):
    whole = short_by(3, Site="A", Owner="us")
    cells = whole[["cell_id", "Site", "Owner", "frequency_mhz", "bandwidth_mhz"]]
    sites = whole.drop(columns=["cell_id", "frequency_mhz", "bandwidth_mhz"]).assign(Owner="them")
    path = tmp_path / f"new{suffix}"
    new = borderfield.mitigate(cells, remedy=remedy, sites=sites, output=path)
    again = borderfield.check(path, sites=sites).iloc[0]
    assert again["verdict"] == "clear"
    assert "doubt" not in again["message"]
    assert list(borderfield.mitigate(path, sites=sites).columns) == list(new.columns)

    # What the sites have gained since, or now say otherwise, is not passed over.
    assert (
        borderfield.check(path, sites=sites.assign(extra_gain_db=40))["verdict"].item() != "clear"
    )
    moved = borderfield.check(path, sites=sites.assign(v_beamwidth_deg=60))
    assert "doubt" in moved["message"].item()


def test_the_workbook_marks_margins_that_are_bounds(tmp_path):
    borderfield.mitigate(ROOT / "examples/cells.csv", output=tmp_path / "fixed.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "fixed.xlsx").active
    names = [cell.value for cell in header]
    margin, flag = names.index("remedy_margin_before_db"), names.index("remedy_margin_is_bound")
    marked = ["≥" in row[margin].number_format for row in rows]
    assert marked == [row[flag].value for row in rows]
    assert set(marked) == {True, False}
