"""An inland bound is clamped by the border zone's field, and is a bound still."""

import numpy as np
import pytest

from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import open_terrain
from borderfield._tasks.check import run_check
from support import ROOT, read_cells, shared

SET_BACK = 'extends = "no-se-2018"\n[zones]\nborder_distance_km = 6\ninland_distance_km = 9'


@pytest.mark.parametrize("case", ["plain", "terrain", "set back"])
def test_the_inland_bound_lies_between_the_true_field_and_the_border_zones(tmp_path, case):
    (tmp_path / "terms.toml").write_text(SET_BACK)
    agreement = load_agreement(tmp_path / "terms.toml" if case == "set back" else None)
    terrain = (
        open_terrain(shared("terrain/no_se_viewfinder_15s.tif")) if case == "terrain" else None
    )
    engine = Engine(agreement, terrain)
    run = run_check(read_cells(ROOT / "examples" / "cells.csv"), engine)
    run = run.take(run.results["inland_is_bound"].to_numpy())
    inland, border = run.results["inland_dbuvm"], run.results["border_dbuvm"]
    exact = engine.highest_fields(run.transmitters, {"inland": -np.inf})["inland"].dbuvm
    assert (inland == border).any()
    assert (inland <= border).all()
    assert (exact <= inland).all()
