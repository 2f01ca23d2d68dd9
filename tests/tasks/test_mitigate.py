"""Each remedy clears its cell, and one step less does not."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from support import ROOT, run_cli, shared

EXAMPLE = ROOT / "examples" / "cells.csv"
# The column of the amount, and how to take one step of the remedy back.
STEPS_BACK = {
    "power": ("remedy_power_cut_db", "eirp_dbm", 0.1),
    "tilt": ("remedy_extra_tilt_deg", "electrical_tilt_deg", -0.5),
    "azimuth": ("remedy_turn_deg", "azimuth_deg", -1),
    "height": ("remedy_lower_by_m", "height_m", 1),
    "tilt_and_power": ("remedy_combined_cut_db", "eirp_dbm", 0.1),
}


def verdicts(cells, terrain=None, **options):
    return set(borderfield.check(cells, terrain, **options)["verdict"])


@pytest.mark.parametrize("with_terrain", [False, True])
@pytest.mark.parametrize("remedy", [*STEPS_BACK, "synchronise"])
def test_sample_cells(tmp_path, remedy, with_terrain):
    terrain = shared("terrain/no_se_viewfinder_15s.tif") if with_terrain else None
    source = shared("cells/border_cells.csv")
    borderfield.mitigate(source, terrain, remedy=remedy, output=tmp_path / "new.csv")
    after = borderfield.check(tmp_path / "new.csv", terrain)["verdict"]
    new, old = pd.read_csv(tmp_path / "new.csv"), pd.read_csv(source)
    remedied = new["remedy_applied"] == remedy
    assert remedied.any()
    assert set(after[remedied]) == {"clear"}
    assert list(after[~remedied]) == list(new["remedy_verdict_before"][~remedied])
    pd.testing.assert_frame_equal(new[old.columns][~remedied], old[~remedied], check_dtype=False)

    less = new[remedied].astype({"electrical_tilt_deg": float})
    if remedy == "synchronise":
        less["operation"] = old["operation"]
    else:
        amount, column, step = STEPS_BACK[remedy]
        less[column] += step * np.sign(less[amount])
        less.loc[less[amount] == 0, "electrical_tilt_deg"] -= 0.5  # tilt alone was enough
    assert verdicts(less, terrain) == {"coordinate"}


def orje(**changes):
    return pd.read_csv(EXAMPLE).query("cell_id == 'orje'").assign(**{"eirp_dbm": 48, **changes})


@pytest.mark.parametrize("azimuth_deg", [85, 115])
def test_no_smaller_turn_works_either_way(azimuth_deg):
    cell = orje(azimuth_deg=azimuth_deg)
    turn_deg = int(borderfield.mitigate(cell)["remedy_turn_deg"].item())
    smaller = np.arange(1 - abs(turn_deg), abs(turn_deg))
    trials = pd.concat([cell] * len(smaller)).assign(azimuth_deg=azimuth_deg + smaller)
    assert verdicts(trials) == {"coordinate"}
    assert verdicts(cell.assign(azimuth_deg=azimuth_deg + turn_deg)) == {"clear"}


def test_tilting_within_the_range_leaves_the_least_cut():
    found = borderfield.mitigate(orje(), max_tilt_deg=2, remedy="tilt_and_power").iloc[0]
    assert np.isnan(found["remedy_extra_tilt_deg"])
    assert found["remedy_combined_tilt_deg"] == 2
    assert 0 < found["remedy_combined_cut_db"] < found["remedy_power_cut_db"]
    assert found["electrical_tilt_deg"] == 4
    assert found["eirp_dbm"] == pytest.approx(48 - found["remedy_combined_cut_db"])


@pytest.mark.parametrize("remedy", ["tilt", "azimuth", "height"])
def test_no_smaller_step_works_on_terrain(remedy):
    terrain = shared("terrain/no_se_viewfinder_15s.tif")
    cells = pd.read_csv(shared("cells/border_cells.csv"))
    amount, column, step = STEPS_BACK[remedy]
    found = borderfield.mitigate(cells, terrain, remedy=remedy).query("remedy_applied != ''")
    trials = []
    for row, change in found[amount].items():
        smaller = np.arange(0, abs(change), abs(step))
        moves = {"tilt": smaller, "height": -smaller, "azimuth": np.r_[smaller, -smaller]}[remedy]
        trials.append(cells.loc[[row] * len(moves)].assign(**{column: cells[column][row] + moves}))
    assert sum(map(len, trials)) > 20
    assert verdicts(pd.concat(trials), terrain) == {"coordinate"}


def test_a_pattern_is_tilted_electrically_where_its_row_gives_that_tilt():
    folder = ROOT / "examples" / "antennas"
    cell = orje(antenna="panel65", eirp_dbm=46)
    new = borderfield.mitigate(cell, remedy="tilt", antennas=folder)
    assert new["electrical_tilt_deg"].item() - 2 == new["remedy_extra_tilt_deg"].item() > 0
    assert "mechanical_tilt_deg" not in new
    assert verdicts(new, antennas=folder) == {"clear"}


def test_lowering_the_mast_lowers_its_effective_height():
    new = borderfield.mitigate(orje(effective_height_m=55, eirp_dbm=42), remedy="height").iloc[0]
    assert 40 - new["height_m"] == 55 - new["effective_height_m"] == new["remedy_lower_by_m"] > 0


def test_power_stays_in_the_users_unit():
    cell = orje().drop(columns="eirp_dbm").assign(**{"ERP (W)": 100.0})
    new = borderfield.mitigate(cell)
    cut_db = new["remedy_power_cut_db"].item()
    assert float(new["ERP (W)"].item()) == pytest.approx(100 * 10 ** (-cut_db / 10))
    assert verdicts(new) == {"clear"}


def test_a_remedy_that_cannot_work_is_not_applied(tmp_path):
    run = run_cli("mitigate", EXAMPLE, "-o", tmp_path / "new.csv", "--remedy", "synchronise")
    assert run.returncode == 0
    assert "Applied synchronise to 2; 1 still need coordination" in run.stdout
    stuck = pd.read_csv(tmp_path / "new.csv").set_index("cell_id").loc["halden-2"]
    assert pd.isna(stuck["remedy_applied"])
    assert "still needs coordination" in stuck["remedy_message"]


def test_a_second_run_keeps_the_record_of_the_first():
    once = borderfield.mitigate(EXAMPLE, remedy="synchronise")
    twice = borderfield.mitigate(once)
    assert list(twice.columns) == list(once.columns)
    assert sorted(filter(None, twice["remedy_applied"])) == ["power", "synchronise", "synchronise"]

    stronger = borderfield.mitigate(twice.assign(eirp_dbm=80)).set_index("cell_id")
    assert stronger.loc["halden-2", "remedy_applied"] == "power + power"


@pytest.mark.parametrize(
    ("remedy", "columns", "values"),
    [
        ("power", {"eirp_dbm": ""}, {"eirp_dbm": 66}),
        ("power", {"eirp_dbm": ""}, {"erp_w": 2000}),
        ("height", {"height_m": ""}, {"height_m": 40}),
        ("azimuth", {"azimuth_deg": ""}, {"azimuth_deg": 170}),
        ("tilt", {"electrical_tilt_deg": ""}, {"electrical_tilt_deg": 2}),
        ("synchronise", {"operation": ""}, {"operation": "unsynchronised"}),
    ],
)
def test_check_sees_a_remedy_to_a_column_that_was_set_aside(tmp_path, remedy, columns, values):
    path, flags = tmp_path / "new.csv", {"columns": columns, "values": values}
    new = borderfield.mitigate(EXAMPLE, remedy=remedy, output=path, **flags)
    remedied = new["remedy_applied"] == remedy
    assert remedied.any()
    expected = list(new["remedy_verdict_before"].mask(remedied, "clear"))
    assert list(borderfield.check(path, **flags)["verdict"]) == expected
    assert list(borderfield.check(path)["verdict"]) == expected
    assert not borderfield.mitigate(path, remedy=remedy)["remedy_applied"].str.contains("[+]").any()
    (name,) = columns
    assert pd.read_csv(path)[name].equals(pd.read_csv(EXAMPLE)[name])


def test_the_checks_warnings_are_kept(tmp_path):
    twins = pd.concat([orje(eirp_dbm=90, operation="synchronised")] * 2)
    twins.to_csv(tmp_path / "twins.csv", index=False)
    done = run_cli(
        "mitigate", tmp_path / "twins.csv", "-o", tmp_path / "new.csv", "--remedy", "synchronise"
    )
    assert "Taken on trust for 2 cells" in done.stdout
    message = pd.read_csv(tmp_path / "new.csv")["remedy_message"][0]
    assert "still needs coordination" in message
    assert "the cell_id is repeated" in message


@pytest.mark.parametrize(
    ("option", "message"),
    [({"remedy": "hope"}, "remedy must be one of"), ({"max_tilt_deg": -1}, "max_tilt_deg must")],
)
def test_bad_options(option, message):
    with pytest.raises(borderfield.InputError, match=message):
        borderfield.mitigate(EXAMPLE, **option)
