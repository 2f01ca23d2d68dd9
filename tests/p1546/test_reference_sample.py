"""The kernel against the ITU's reference program, on a sample that needs no other data.

reference_sample.csv holds random paths with the fields that version 6.2 of that program gives,
after the two corrections that docs/p1546.md describes.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from borderfield import p1546
from borderfield.p1546 import _kernel

SAMPLE = pd.read_csv(Path(__file__).with_name("reference_sample.csv"))


def branches(paths):
    """Which way each path goes at each choice in the method."""
    km = paths.land_km + paths.sea_km
    steps = pd.DataFrame(
        p1546.steps(**row) for row in paths[list(_kernel.INPUTS)].to_dict("records")
    )
    h1_m = steps.h1_m
    ground = np.where(paths.sea_km == 0, "land", np.where(paths.land_km == 0, "sea", "mixed"))
    return pd.DataFrame(
        {
            "ground": ground,
            "distance": np.searchsorted([0.04, 1, 3, 15], km),
            "frequency": np.searchsorted([100, 600, 2000], paths.f_mhz),
            "time": paths.time_pct > 10,
            "h1": np.searchsorted([0, 3, 10, 1200, 2999], h1_m),
            "sea_type": paths.sea_type,
            "terrain_known": paths.terrain_known,
            "area": paths.rx_area,
            "h2": paths.h2_m < 10,
            "in_clutter": paths.h2_m < paths.r2_m,
            "tx_clutter": np.where(paths.r1_m.isna(), "none", paths.ha_m < paths.r1_m),
            "clearance": np.searchsorted([0.55, 40, np.inf], paths.tca_deg),
            "horizons": paths.theta_eff1_deg.notna(),
            "slope": paths.tx_ground_m.notna(),
            "location": np.sign(paths.location_pct - 50),
        }
    )


def test_the_sample_goes_every_way():
    ways = branches(SAMPLE)
    expected = {"ground": 3, "distance": 5, "frequency": 4, "h1": 6, "area": 5}
    expected |= {"tx_clutter": 3, "clearance": 4, "location": 3}
    assert ways.nunique().to_dict() == dict.fromkeys(ways, 2) | expected


def test_fields_and_losses():
    inputs = SAMPLE[list(_kernel.INPUTS)]
    assert p1546.field_strength(**inputs) == pytest.approx(SAMPLE.e_dbuvm.to_numpy(), abs=1e-6)
    assert p1546.basic_loss(**inputs) == pytest.approx(SAMPLE.lb_db.to_numpy(), abs=1e-6)
