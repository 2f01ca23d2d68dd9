"""Each kind of antenna against its formulas, in all directions."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from antenna_formulas import best_beam_dbi, in_panel_frame
from borderfield._engine import gain_toward
from borderfield._model.antennas import Antennas
from borderfield._model.arrays import AAS_MACRO
from support import shared
from worlds import panel, random_antennas, random_array, random_pattern


def directions(rng, count):
    """Azimuths and depressions, half of them near the horizon."""
    depression_deg = rng.uniform(-1, 1, count) * rng.choice([12, 90], count)
    return rng.uniform(-180, 180, count), depression_deg


def array_dbi(array, azimuth_deg, depression_deg, **angles_deg):
    antennas = Antennas.from_values(
        np.size(azimuth_deg), array=0, arrays=[array], azimuth_deg=0, **angles_deg
    )
    return gain_toward(antennas, azimuth_deg, depression_deg) + antennas.gain_dbi


def test_a_tilted_beam_is_turned_truly():
    rng = np.random.default_rng(0)
    (azimuth_deg, depression_deg), tilt_deg = directions(rng, 3000), rng.uniform(-90, 90, 3000)
    a, e = in_panel_frame(azimuth_deg, -depression_deg, tilt_deg)
    beam = {"h_beamwidth_deg": 110, "v_beamwidth_deg": 40, "electrical_tilt_deg": 4}
    antennas = Antennas.from_values(3000, azimuth_deg=70, mechanical_tilt_deg=tilt_deg, **beam)
    loss_db = np.minimum(12 * (a / 110) ** 2 + np.minimum(12 * ((e + 4) / 40) ** 2, 20), 25)
    assert_allclose(gain_toward(antennas, azimuth_deg + 70, depression_deg), -loss_db, atol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_pattern_is_turned_shifted_and_keeps_its_rear_values(seed):
    rng = np.random.default_rng(seed)
    pattern, (azimuth_deg, depression_deg) = random_pattern(rng), directions(rng, 2000)
    tilt_deg, shift_deg = rng.uniform(-30, 30, (2, 2000)) * rng.integers(0, 2, (2, 2000))
    a, e = in_panel_frame(azimuth_deg, -depression_deg, tilt_deg)

    def loss_db(cut, angle_deg, peak_within_deg):
        angle = np.append(cut[:, 0], [90, 270])
        near = angle[np.minimum(angle, 360 - angle) <= peak_within_deg]
        lowered = np.maximum(cut[:, 1] - np.interp(near, *cut.T, period=360).min(), 0)
        return np.interp(angle_deg, cut[:, 0], lowered, period=360)

    below_deg = -e - shift_deg
    summed_db = loss_db(pattern.horizontal, a, 180) + loss_db(pattern.vertical, below_deg, 90)
    rear_db = np.where(abs(a) > 90, loss_db(pattern.vertical, 180 - below_deg, 90), np.inf)
    antennas = Antennas.from_values(
        2000,
        pattern=0,
        patterns=[pattern],
        azimuth_deg=300,
        mechanical_tilt_deg=tilt_deg,
        additional_tilt_deg=shift_deg,
    )
    found_db = gain_toward(antennas, azimuth_deg + 300, depression_deg)
    assert_allclose(found_db, -np.minimum(summed_db, rear_db), atol=1e-6)


@pytest.mark.parametrize(
    ("tilts", "beam_deg"),
    [
        ({}, 6),
        ({"electrical_tilt_deg": 6.4}, 6),
        ({"electrical_tilt_deg": 7}, 7),
        ({"electrical_tilt_deg": 0}, 0),
        ({"additional_tilt_deg": -4}, 2),
        ({"additional_tilt_deg": 0.25}, 6.25),
        ({"electrical_tilt_deg": 2, "additional_tilt_deg": 1}, 3),
    ],
)
def test_electrical_tilt_lowers_a_pattern_ahead_and_behind(tilts, beam_deg):
    antennas = Antennas.from_values(1, pattern=0, patterns=[panel(6)], azimuth_deg=0, **tilts)
    assert antennas.used_electrical_tilt_deg[0] == beam_deg
    assert_allclose(gain_toward(antennas, [0, 180], [beam_deg, beam_deg + 3]), [0, -22], atol=1e-9)


@pytest.mark.parametrize("beamwidth_deg", [0, 360])
def test_an_omni_loses_nothing_behind(beamwidth_deg):
    beam = {"h_beamwidth_deg": beamwidth_deg, "v_beamwidth_deg": 8, "electrical_tilt_deg": 4}
    antennas = Antennas.from_values(1, azimuth_deg=0, **beam)
    assert_allclose(gain_toward(antennas, [0, 90, 180], 0), -3)


def test_the_standard_array_matches_the_reference_envelope():
    tilt_deg, azimuth_deg, elevation_deg, dbi = (
        pd.read_csv(shared("antennas/aas_macro_envelope.csv")).to_numpy().T
    )
    excess_db = (
        array_dbi(AAS_MACRO, azimuth_deg, -elevation_deg, mechanical_tilt_deg=tilt_deg) - dbi
    )
    assert excess_db.min() >= -0.02
    assert excess_db[dbi > 26.2 - 30].max() <= 0.3


@pytest.mark.parametrize("seed", range(16))
def test_an_array_is_never_under_its_best_beam_nor_far_over(seed):
    rng = np.random.default_rng(seed)
    array = random_array(rng) if seed > 3 else AAS_MACRO
    azimuth_deg, depression_deg = directions(rng, 100)
    tilt_deg = rng.uniform(-1, 1, 100) * rng.choice([0, 12, 30, 90], 100)
    restriction = rng.random(100) * rng.integers(0, 2, 100)
    highest_deg = np.interp(restriction, [0, 1], [array.min_beam_tilt_deg, array.max_beam_tilt_deg])
    cases = zip(azimuth_deg, -depression_deg, tilt_deg, highest_deg, strict=True)
    true_dbi = np.array([best_beam_dbi(array, *case) for case in cases])
    angles_deg = {"mechanical_tilt_deg": tilt_deg, "min_beam_tilt_deg": highest_deg}
    excess_db = array_dbi(array, azimuth_deg, depression_deg, **angles_deg) - true_dbi
    assert excess_db.min() >= -1e-9
    assert excess_db[true_dbi > array.gain_dbi - 30].max() <= 0.3


@pytest.mark.parametrize("seed", range(8))
def test_an_upright_array_peaks_at_its_strongest_beam(seed):
    array = random_array(np.random.default_rng(seed)) if seed else AAS_MACRO
    azimuth_deg, depression_deg = np.meshgrid([0, 5, 20, 60], np.arange(-60, 60, 0.05))
    dbi = array_dbi(array, azimuth_deg.ravel(), depression_deg.ravel())
    assert dbi.max() == pytest.approx(array.gain_dbi, abs=0.01)
    assert AAS_MACRO.gain_dbi == pytest.approx(26.2, abs=0.005)


def test_restricting_an_array_never_raises_a_gain_and_electrical_tilt_does_nothing():
    toward = directions(np.random.default_rng(0), 500)
    dbi = [
        array_dbi(AAS_MACRO, *toward, mechanical_tilt_deg=4.3, min_beam_tilt_deg=deg)
        for deg in (-5, 0, 2, 4.5, 10, 20)
    ]
    # The strips' edges move with the restriction, and with them their small excess.
    assert np.diff(dbi, axis=0).max() < 0.1
    assert np.diff(dbi, axis=0).min() < -3
    assert_array_equal(dbi[0], dbi[1])
    assert_array_equal(dbi[-1], dbi[-2])
    tilts = {"mechanical_tilt_deg": 4.3, "electrical_tilt_deg": 9, "additional_tilt_deg": 2}
    assert_array_equal(array_dbi(AAS_MACRO, *toward, **tilts), dbi[0])


@pytest.mark.parametrize("seed", range(6))
def test_an_unknown_tilt_or_azimuth_gives_no_less_than_any(seed):
    rng, count = np.random.default_rng(seed), 6000
    antennas = Antennas.from_values(count, **random_antennas(rng, count) | {"any_tilt": False})
    toward, all_rows = directions(rng, count), np.ones(count, dtype=bool)
    any_tilt_db = gain_toward(antennas.at_any_tilt(all_rows), *toward)
    any_azimuth_db = gain_toward(antennas.with_values(azimuth_deg=np.nan), *toward)
    assert (any_tilt_db >= gain_toward(antennas, *toward) - 1e-9).all()
    for _ in range(10):
        tilted = antennas.with_values(
            electrical_tilt_deg=rng.uniform(-30, 30, count),
            mechanical_tilt_deg=rng.uniform(-100, 100, count).clip(-90, 90),
        )
        turned = antennas.with_values(azimuth_deg=rng.uniform(0, 360, count))
        assert (any_tilt_db >= gain_toward(tilted, *toward) - 1e-9).all()
        assert (any_azimuth_db >= gain_toward(turned, *toward) - 1e-9).all()


def test_an_unknown_tilt_leaves_the_back_of_a_sector_weak():
    antennas = Antennas.from_values(
        3,
        azimuth_deg=0,
        h_beamwidth_deg=65,
        v_beamwidth_deg=7,
        pattern=[-1, 0, -1],
        patterns=[panel(4)],
        array=[-1, -1, 0],
        arrays=[AAS_MACRO],
    ).at_any_tilt(np.ones(3, dtype=bool))
    # These are the beam's side lobes, the pattern's rear lobe, and the array's element abeam.
    behind_db = gain_toward(antennas, np.arange(150, 211)[:, None], 0.5).max(axis=0)
    assert (behind_db <= [-20, -22, -11.9]).all()
    assert gain_toward(antennas, 0, 0.5).min() >= 0


def test_an_unknown_tilt_covers_every_file_of_a_family():
    family = [panel(2, family="f", stated_tilt_deg=2), panel(8, 15, family="f", stated_tilt_deg=8)]
    antennas = Antennas.from_values(
        2, pattern=0, patterns=family, azimuth_deg=0, electrical_tilt_deg=2
    ).at_any_tilt(np.array([True, False]))
    assert_allclose(gain_toward(antennas, 15, 2), [0, -12 * (15 / 65) ** 2], atol=0.01)


def test_a_batch_for_a_cluster_keeps_its_gains():
    rng = np.random.default_rng(0)
    given = random_antennas(rng, 60)
    given["arrays"].append(replace(AAS_MACRO, name="unused"))
    antennas = Antennas.from_values(60, **given).take(given["array"] != 0)
    sent = pickle.loads(pickle.dumps(antennas.without_unused_files()))
    assert [array.name for array in sent.arrays] == ["random"]
    assert_array_equal(gain_toward(sent, 40, 2), gain_toward(antennas, 40, 2))
