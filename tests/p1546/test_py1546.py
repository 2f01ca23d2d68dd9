"""The interface of Py1546."""

import io

import numpy as np
import pandas as pd
import pytest

from borderfield import p1546
from borderfield.py1546 import bt_loss
from support import shared

REQUIRED = (2350, 10, 60, 3, 10, "Rural", [25], ["Land"], 0)


def test_the_reference_paths():
    for row in pd.read_csv(shared("p1546/reference_paths.csv")).head(500).itertuples():
        optional = (
            row.location_pct, row.wa_m, row.erp_kw, row.ha_m, row.hb_m, row.r1_m, row.tca_deg,
            row.tx_ground_m, row.rx_ground_m, row.theta_eff1_deg, row.theta_eff2_deg,
        )  # fmt: skip
        results = bt_loss(
            *(row.f_mhz, row.time_pct, row.heff_m, row.h2_m, row.r2_m),
            row.rx_area.replace("_", " ").title(),
            np.array([row.land_km, row.sea_km]),
            ["Land", row.sea_type.title()],
            row.terrain_known,
            *([] if np.isnan(value) else value for value in optional),
        )
        assert results == pytest.approx((row.e_dbuvm, row.lb_db), abs=1e-6, rel=0)


def test_optional_arguments_may_be_left_out_or_empty():
    inputs = {"f_mhz": 2350, "time_pct": 10, "heff_m": 60, "h2_m": 3, "land_km": 25}
    expected = p1546.field_strength(**inputs), p1546.basic_loss(**inputs)
    assert bt_loss(*REQUIRED) == bt_loss(*REQUIRED, *[[]] * 13) == expected
    assert bt_loss(*REQUIRED, 50, 0, 10) == pytest.approx((expected[0] + 10, expected[1]))


def test_zones_add_up_and_any_warm_sea_makes_all_of_it_warm():
    def over(lengths, zones):
        return bt_loss(*REQUIRED[:6], lengths, zones, 0)

    assert over([10, 40, 20, 50], ["Land", "Sea", "Land", "Cold"]) == over(
        [30, 90], ["Land", "Cold"]
    )
    assert over([40, 50], ["Cold", "Warm"]) == over(90, "Warm") != over(90, "Sea")


def test_the_log(tmp_path, monkeypatch):
    log = io.StringIO()
    field, _ = bt_loss(*REQUIRED, debug=1, fid_log=log)
    assert f"\ne_dbuvm,{field}\n" in log.getvalue()
    monkeypatch.chdir(tmp_path)
    bt_loss(*REQUIRED, debug=1)
    assert [file.read_text() for file in tmp_path.iterdir()] == [log.getvalue()]


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (0, [100, 200], "f must be one number"),
        (0, 5000, "f_mhz is 5000"),
        (5, "Forest", "area is 'Forest', but must be one of Sea, Rural"),
        (6, [-1], "d_v at index 0 is -1"),
        (6, [1, 2], "d_v has 2 lengths, but path_c has 1 zones"),
        (7, ["Ice"], "path_c is 'Ice'"),
    ],
)
def test_messages(place, value, message):
    with pytest.raises(ValueError, match=message):
        bt_loss(*REQUIRED[:place], value, *REQUIRED[place + 1 :])
