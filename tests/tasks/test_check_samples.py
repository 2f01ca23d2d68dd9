"""`check` on the reference data: real places, real terrain, and another program's answers."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from support import shared

TERRAIN = "terrain/no_se_viewfinder_15s.tif"


@pytest.mark.parametrize(("terrain", "within_db"), [(0, 0.5), (1, 1.0)])
def test_fields_of_a_separate_brute_force_program(terrain, within_db):
    results = borderfield.check(
        shared("cells/border_cells.csv"), shared(TERRAIN) if terrain else None
    )
    expected = pd.read_csv(shared("cells/border_cells_expected.csv")).query(f"terrain == {terrain}")
    met = []
    for zone, theirs in (("border", "border"), ("inland", "6km")):
        dbuvm = expected[expected["zone"] == theirs].set_index("cell_id")["max_dbuvm"]
        above_db = results[f"{zone}_dbuvm"] - dbuvm[results["cell_id"]].to_numpy()
        met += list(
            np.where(results[f"{zone}_is_bound"], above_db > -0.005, abs(above_db) <= within_db)
        )
        assert above_db.min() > -1
    assert len(met) == 72
    assert np.mean(met) >= 0.95
    assert set(results["terrain"]) == {"used" if terrain else "none"}


@pytest.mark.parametrize("terrain", [False, True])
def test_default_and_exhaustive_agree_on_the_real_border(terrain):
    # The exhaustive search takes seconds a cell; benchmarks/test_check.py compares more of them.
    cells = pd.read_csv(shared("cells/border_cells.csv")).query("cell_id in ['hvaler', 'site28']")
    ground = shared(TERRAIN) if terrain else None
    default, plain = (borderfield.check(cells, ground, exhaustive=flag) for flag in (False, True))
    for zone in ("border", "inland"):
        above_db, is_bound = (
            default[f"{zone}_dbuvm"] - plain[f"{zone}_dbuvm"],
            default[f"{zone}_is_bound"],
        )
        assert not plain[f"{zone}_is_bound"].any()
        assert (above_db[is_bound] >= 0).all()
        assert (above_db[~is_bound].abs() < 1e-3).all()


def test_terrain_overturns_only_what_was_said_to_need_it():
    cells = pd.read_csv(shared("cells/national_100k.csv.gz"), nrows=6000)
    cells["eirp_dbm"] += np.random.default_rng(0).uniform(-25, 10, len(cells)).round(1)
    flat = borderfield.check(cells)
    fails = borderfield.check(cells, shared(TERRAIN))["verdict"] == "coordinate"
    overturned = fails & (flat["verdict"] == "clear")
    assert overturned.sum() > 5
    assert flat["needs_terrain"][overturned].all()
    assert flat["needs_terrain"].mean() < 0.5


def test_every_real_position_gets_a_verdict_or_a_cause():
    places = pd.read_csv(shared("cells/opencellid_242_2026.csv.gz"), header=None, usecols=[6, 7])
    cells = places.set_axis(["lon", "lat"], axis=1).assign(cell_id=places.index.astype(str))
    radio = {"height_m": 30, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 60}
    results = borderfield.check(cells, values=radio)
    errors = results["verdict"] == "error"
    assert len(results) == 11_963
    assert errors.mean() < 0.02
    assert results["message"][errors].str.contains("not in NO or SE").all()
    assert np.isfinite(results["margin_db"][~errors]).all()
