"""Antennas from a table to a verdict."""

import pandas as pd
import pytest

import borderfield
from support import ROOT

SITE = {"lat": 59.48, "lon": 11.66, "height_m": 40, "frequency_mhz": 2350, "bandwidth_mhz": 20}


def margins_db(*rows):
    table = pd.DataFrame({"cell_id": f"c{i}", **SITE, **row} for i, row in enumerate(rows))
    return borderfield.check(table, antennas=ROOT / "examples/antennas")["margin_db"].tolist()


def test_a_rows_tilt_puts_a_patterns_beam_where_it_says():
    cell = {"eirp_dbm": 57, "azimuth_deg": 65, "electrical_tilt_deg": 0}
    beam = {"h_beamwidth_deg": 65, "v_beamwidth_deg": 10}
    own = cell | {"electrical_tilt_deg": 4}
    pattern = {"antenna": "panel65"}
    moved_db, beam_db, own_db, own_beam_db = margins_db(
        cell | pattern, cell | beam, own | pattern, own | beam
    )
    assert (moved_db, own_db) == pytest.approx((beam_db, own_beam_db), abs=0.15)
    assert own_db > moved_db + 1


def test_a_beamwidth_of_360_or_0_is_an_omni():
    away = {"eirp_dbm": 50, "azimuth_deg": 250}
    plain_db, *others_db = margins_db(away, *(away | {"h_beamwidth_deg": deg} for deg in (360, 0)))
    assert others_db == [plain_db, plain_db]


def test_a_tilted_array_still_reaches_the_horizon():
    cell = {"eirp_dbm": 70, "azimuth_deg": 65, "mechanical_tilt_deg": 6, "electrical_tilt_deg": 3}
    array = {"antenna": "aas_macro"}
    omni_db, array_db, conducted_db, fixed_db = margins_db(
        cell,
        cell | array,
        cell | array | {"eirp_dbm": None, "tx_power_dbm": 70 - 26.2},
        cell | {"h_beamwidth_deg": 90, "v_beamwidth_deg": 6},
    )
    assert 0.6 < array_db - omni_db < 1.5
    assert conducted_db == pytest.approx(array_db, abs=0.01)
    assert fixed_db > array_db + 12
