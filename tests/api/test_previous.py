"""`check --previous`: what has changed since earlier results."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield._model.result_columns import COMPARISON_COLUMNS
from support import ROOT, run_cli, shared

EXAMPLE = ROOT / "examples" / "cells.csv"
RELEASED = ROOT / "tests" / "released" / "10e7174"
WITH_FACTS = ("xlsx", "parquet", "gpkg", "geojson")


def next_month():
    cells = pd.read_csv(EXAMPLE).set_index("cell_id")
    cells.loc["orje", "eirp_dbm"] -= 30
    cells.loc["halden-1", "eirp_dbm"] += 20
    cells.loc["stromstad", "eirp_dbm"] -= 2
    cells.loc["hamar", "height_m"] = -5
    return cells.rename(index={"bergen": "bergen-2"}).reset_index()


def changes(results):
    return " ".join(results.attrs["changes"])


def assert_next_month(results):
    found = results.set_index("cell_id")
    assert found["verdict_change"][found["verdict_change"] != "same"].to_dict() == {
        "halden-1": "newly_failing",
        "orje": "newly_clear",
        "hamar": "newly_error",
        "bergen-2": "new",
    }
    assert found.loc["orje", "previous_verdict"] == "coordinate"
    assert found.loc["halden-2", "previous_margin_db"] == -7.043
    assert list(found.loc[["halden-2", "stromstad"], "margin_change_db"]) == [0, 2]
    assert "1 newly failing, 1 newly clear, 1 new, 1 gone; 9 with the same" in changes(results)
    assert "Gone (1): bergen." in changes(results)


@pytest.mark.parametrize("kind", ["csv", *WITH_FACTS])
def test_results_of_the_first_release(kind):
    results = borderfield.check(next_month(), previous=RELEASED / f"results.{kind}")
    assert_next_month(results)
    assert "The terrain is the same: none." in changes(results)
    assert ("does not tell its version" in changes(results)) == (kind == "csv")
    assert ("does not tell its limits" in changes(results)) == (kind == "csv")


@pytest.mark.parametrize("kind", ["csv", "tsv.gz", "txt", *WITH_FACTS, "nordic.csv", "frame"])
def test_results_of_today(tmp_path, kind):
    path = None if kind == "frame" else tmp_path / f"old.{kind}"
    old = borderfield.check(EXAMPLE, output=path, decimal_comma=kind == "nordic.csv")
    results = borderfield.check(next_month(), previous=path or old)
    assert_next_month(results)
    assert ("The version is the same" in changes(results)) == (kind in (*WITH_FACTS, "frame"))
    assert kind != "nordic.csv" or ";-7,043;" in path.read_text("utf-8")


def test_a_bound_is_never_compared_as_a_value():
    old = borderfield.check(EXAMPLE)
    stronger = pd.read_csv(EXAMPLE).eval("eirp_dbm = eirp_dbm + 12")
    up = borderfield.check(stronger, previous=old).set_index("cell_id")
    down = borderfield.check(EXAMPLE, previous=borderfield.check(stronger)).set_index("cell_id")
    assert up.loc["bergen", "previous_is_bound"]
    assert up.loc["halden-1", "previous_is_bound"]
    assert not down.loc["halden-1", "previous_is_bound"]
    for found, step_db in ((up, -12), (down, 12)):
        assert np.isnan(found.loc["halden-1", "margin_change_db"])
        assert list(found["margin_change_db"].dropna().unique()) == [step_db]
        assert "not compared, as one of the two may be only a bound" in changes(found)


def test_the_other_sides_own_list(tmp_path):
    text = "Theirs\n\nCell ID;Verdict;Margin (dB)\nhalden-2;Coordinate;−6,5\nhalden-3;clear;25\n"
    (tmp_path / "theirs.csv").write_text(text + "meraker;clear;≥ 3\n", "utf-8")
    found = borderfield.check(EXAMPLE, previous=tmp_path / "theirs.csv").set_index("cell_id")
    assert found["margin_change_db"].dropna().to_dict() == {"halden-2": -0.543}
    assert list(found.index[found["previous_is_bound"]]) == ["halden-3", "meraker"]
    for subject in ("terrain", "agreement", "version"):
        assert f"The earlier file does not tell its {subject}." in changes(found)


def test_ids_that_cannot_be_matched_are_not_compared():
    cells = pd.read_csv(EXAMPLE)
    old = borderfield.check(cells.replace({"cell_id": {"halden-2": "halden-1", "bergen": ""}}))
    old.loc[old["cell_id"] == "hamar", "country"] = "SE"
    now = cells.replace({"cell_id": {"meraker": "orje", "karlstad": ""}})
    found = borderfield.check(now, previous=old)
    unmatched = found[found["verdict_change"] == "unmatched"]
    assert list(unmatched["cell_id"]) == ["halden-1", "orje", "orje", "hamar", ""]
    assert set(unmatched["previous_verdict"]) == {""}
    assert unmatched["previous_margin_db"].isna().all()
    assert "Gone (2): meraker, karlstad." in changes(found)
    assert "without a cell_id, which were passed over: 1" in changes(found)


def test_a_file_of_other_cells_or_of_some_cells_is_named_as_such(tmp_path):
    borderfield.check(EXAMPLE, only=["coordinate", "clear"], output=tmp_path / "some.xlsx")
    assert "need not be new" in changes(borderfield.check(EXAMPLE, previous=tmp_path / "some.xlsx"))
    some = borderfield.check(EXAMPLE, only="coordinate")
    assert "need not be new" in changes(borderfield.check(EXAMPLE, previous=some))
    assert "nothing was compared" in changes(borderfield.check(EXAMPLE, previous=some.head(0)))
    others = some.assign(cell_id=["a", "b", "c"])
    assert "nothing was compared" in changes(borderfield.check(EXAMPLE, previous=others))


def test_what_the_runs_rested_on(tmp_path):
    terrain = shared("terrain/no_se_viewfinder_15s.tif")
    paths = tmp_path / "old.xlsx", tmp_path / "old.csv"
    old = borderfield.check(EXAMPLE, terrain, output=paths)
    assert "terrain is the same" in changes(borderfield.check(EXAMPLE, terrain, previous=paths[0]))
    assert "does not tell which" in changes(borderfield.check(EXAMPLE, terrain, previous=paths[1]))
    agreement = ROOT / "examples" / "operator_agreement.toml"
    for path in paths:
        text = changes(borderfield.check(EXAMPLE, agreement=agreement, previous=path))
        assert "The agreement differs: it was NO-SE 2.3 GHz (2018)" in text
        assert "and is now none" in text or "this one used none" in text
    old.attrs["about"]["Program"] = "borderfield 0.0.1"
    assert "it was borderfield 0.0.1" in changes(borderfield.check(EXAMPLE, previous=old))


@pytest.mark.parametrize("kind", ["csv", *WITH_FACTS])
def test_compared_results_are_cells_and_earlier_results_in_their_turn(tmp_path, kind):
    path = tmp_path / f"new.{kind}"
    borderfield.check(next_month(), previous=RELEASED / "results.csv", output=path)
    assert COMPARISON_COLUMNS.isdisjoint(borderfield.check(path).columns)
    assert set(borderfield.check(path, previous=path)["verdict_change"]) == {"same"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("cell_id,lat\na,1\n", "has no column verdict"),
        ("cell_id,verdict\na,clear?\n", "line 2, column 'verdict': 'clear\\?' is not one of"),
        ("cell_id,verdict,margin_db\na,clear,3 km\n", "'3 km' is not a number"),
        ("cell_id,verdict,margin_db\na,clear,3,5\nb,clear,1\n", "line 2"),
    ],
)
def test_bad_earlier_results_are_refused(tmp_path, text, cause):
    (tmp_path / "old.csv").write_text(text)
    with pytest.raises(borderfield.InputError, match=cause):
        borderfield.check(EXAMPLE, previous=tmp_path / "old.csv")


def test_the_command_sums_up_and_spares_the_earlier_file(tmp_path):
    next_month().to_csv(tmp_path / "cells.csv", index=False)
    borderfield.check(EXAMPLE, output=tmp_path / "old.csv")
    run = run_cli("check", "cells.csv", "--previous", "old.csv", cwd=tmp_path)
    assert "Compared with old.csv\n1 newly failing" in run.stdout
    with pytest.raises(borderfield.InputError, match="over the input"):
        borderfield.check(EXAMPLE, previous=tmp_path / "old.csv", output=tmp_path / "old.csv")
