"""`check(model=...)`: a propagation model of the user's own."""

import numpy as np
import pandas as pd
import pytest

import borderfield
import worlds
from borderfield import p1546
from borderfield._engine import Engine
from support import ROOT
from worlds import agreement_with, cells_at, exact_fields, highest


def test_no_bound_prunes_for_a_model_that_grows_with_distance():
    engine = Engine(agreement_with(), None, model=lambda paths: paths.distance_km)
    peak = highest(engine, cells_at([-10, 0]), 1000)
    assert not peak.is_bound[0]
    assert peak.dbuvm[0] == pytest.approx(np.hypot(24, 8), abs=0.1)


def test_p1546_rebuilt_from_the_profiles_gives_the_builtin_answer():
    def rebuilt(paths):
        fields = []
        for profile in paths.profiles():
            heights = {"ha_m": paths.tx_height_m, "h2_m": paths.rx_height_m}
            inputs = p1546.from_profile(*profile[:2], sea=profile.at_sea, **heights)
            fields.append(
                p1546.field_strength(f_mhz=paths.frequency_mhz, time_pct=paths.time_pct, **inputs)
            )
        return fields

    agreement = agreement_with(depth_km=0.7, half_km=0.05)
    ground, cells = worlds.random_ground(np.random.default_rng(3)), cells_at([-0.8, 0])
    own, builtin = (
        highest(Engine(agreement, ground, model=model), cells, -np.inf).dbuvm
        for model in (rebuilt, None)
    )
    assert own == pytest.approx(builtin, abs=1e-6)


def test_check_names_the_model_and_vouches_for_no_terrain():
    def quiet(paths):
        assert isinstance(paths, borderfield.Paths)
        return 10 - 20 * np.log10(paths.distance_km)

    cells = pd.read_csv(ROOT / "examples" / "cells.csv").query("cell_id == 'bergen'")
    result = borderfield.check(cells.drop(columns="azimuth_deg"), model=quiet).iloc[0]
    assert result["agreement"].endswith("model quiet")
    assert (result["verdict"], result["needs_terrain"]) == ("clear", True)
    peak_dbuvm = 10 - 20 * np.log10(result["border_distance_km"]) + 62 - 62.15
    assert result["border_dbuvm"] == pytest.approx(peak_dbuvm + result["border_gain_db"], abs=1e-3)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda paths: paths.distance_km * np.nan, "returned nan for the path of"),
        (lambda paths: np.ma.masked_all(len(paths)), "returned nan"),
        (lambda paths: 30.0, "one field for each"),
        (lambda paths: ["loud"] * len(paths), "must return numbers"),
        ("hata", "must be a function"),
    ],
)
def test_a_model_that_leaves_a_path_unjudged_is_refused(model, message):
    with pytest.raises(borderfield.InputError, match=message):
        exact_fields(Engine(agreement_with(), None, model=model), cells_at([-10, 0]))
