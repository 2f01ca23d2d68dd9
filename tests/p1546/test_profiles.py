"""Heights, angles and lengths from terrain profiles."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from borderfield import InputError
from borderfield.p1546 import field_strength, from_profile

ANTENNAS = {"ha_m": 30, "h2_m": 3}


def elevation(rise_m, km):
    return pytest.approx(math.degrees(math.atan(rise_m / km / 1000)))


def test_a_long_slope():
    km = np.linspace(0, 40, 401)
    inputs = from_profile(km, 500 - 10 * km, **ANTENNAS)
    assert inputs["heff_m"] == inputs["hb_m"] == pytest.approx(30 + 10 * 9)
    assert inputs["theta_eff1_deg"] == elevation(-180, 15)
    assert inputs["tca_deg"] == inputs["theta_eff2_deg"] == elevation(157, 16)
    assert (inputs["tx_ground_m"], inputs["rx_ground_m"]) == (500, 100)
    assert (inputs["land_km"], inputs["sea_km"], inputs["terrain_known"]) == (40, 0, True)


def test_a_short_path_averages_from_a_fifth_of_its_length():
    km = np.linspace(0, 10, 11)
    assert from_profile(km + 7, 10 * km, **ANTENNAS)["hb_m"] == pytest.approx(30 - 60)


@pytest.mark.parametrize("error_km", [-1e-10, 0, 1e-10])
def test_a_sample_on_the_edge_of_a_window_is_in_it(error_km):
    km = np.array([0, 3 + error_km, 9, 15 + error_km, 24 + error_km, 30, 40])
    inputs = from_profile(km, [0, 0, 0, 630, 403, 0, 0], **ANTENNAS)
    assert inputs["heff_m"] == pytest.approx(30 - 630 / 4)
    assert inputs["theta_eff1_deg"] == elevation(600, 15)
    assert inputs["tca_deg"] == elevation(400, 16)


def test_empty_windows_interpolate_their_ends():
    inputs = from_profile([0, 50, 100], [0, 500, 0], **ANTENNAS)
    assert inputs["heff_m"] == pytest.approx(30 - 90)
    assert inputs["theta_eff1_deg"] == elevation(120, 15)
    assert inputs["tca_deg"] == elevation(157, 16)
    assert from_profile([0, 9, 100], [0, 90, 90], **ANTENNAS)["heff_m"] == pytest.approx(30 - 75)


def test_two_points_become_ten():
    km = np.linspace(0, 9, 10)
    expected = from_profile(km, 10 * km, **ANTENNAS)
    assert from_profile([0, 9], [0, 90], **ANTENNAS) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("sea", "lengths"), [([0, 1, 1, 0], (2.5, 4.5)), ([1, 0, 0, 0], (6.5, 0.5)), (True, (0, 7))]
)
def test_each_sample_stands_for_half_an_interval_each_way(sea, lengths):
    inputs = from_profile([0, 1, 3, 7], 0, sea=sea, **ANTENNAS)
    assert (inputs["land_km"], inputs["sea_km"]) == lengths


def test_a_batch_of_unequal_profiles():
    random = np.random.default_rng(0)
    km = random.uniform(0.1, 1, (600, 60)).cumsum(axis=1)
    height_m, sea = random.uniform(0, 400, km.shape), random.random(km.shape) < 0.3
    counts, ha_m = random.integers(2, 61, 600), random.uniform(5, 90, 600)
    padding = np.arange(60) >= counts[:, None]
    km[padding] = height_m[padding] = np.nan
    batch = from_profile(km, height_m, sea=sea, ha_m=ha_m, h2_m=3, threads=2)
    singles = [
        from_profile(km[i, :n], height_m[i, :n], sea=sea[i, :n], ha_m=ha_m[i], h2_m=3)
        for i, n in enumerate(counts)
    ]
    radio = {"f_mhz": 2350, "time_pct": 10}
    assert_array_equal(
        field_strength(**batch, **radio), [field_strength(**one, **radio) for one in singles]
    )


def test_antennas_broadcast_with_profiles():
    inputs = from_profile([0, 5, 10], [[0, 0, 0], [50, 0, 0]], ha_m=[[10], [20], [30]], h2_m=3)
    assert inputs["heff_m"].tolist() == [[10, 60], [20, 70], [30, 80]]
    assert from_profile([0, 1], np.empty((0, 2)), **ANTENNAS)["heff_m"].shape == (0,)


@pytest.mark.parametrize(
    ("km", "height_m", "message"),
    [
        (1, 0, "at least two samples"),
        ([], [], "at least two samples"),
        ([0, 2, 2], 0, r"distance_km \(sample 2\) is 2, but must be finite and above the one"),
        ([0, 1, np.nan], 0, r"distance_km \(sample 2\) is missing"),
        ([0, 1, 2], [0, np.nan, 0], r"height_m \(sample 1\) is missing"),
        ([0, 1, 2], [[0, 0, 0], [0, 0, np.inf]], r"height_m at index 1 \(sample 2\) is inf"),
        ([0, 2000], 0, "1000 km"),
        ([0, 1, 2], [0, 0], "do not broadcast"),
    ],
)
def test_bad_profiles(km, height_m, message):
    with pytest.raises(ValueError, match=message):
        from_profile(km, height_m, **ANTENNAS)


def test_a_bad_profile_can_give_nan():
    inputs = from_profile([0, 1, 2], [[0, 0, 0], [0, np.nan, 0]], errors="nan", **ANTENNAS)
    fields = field_strength(f_mhz=2350, time_pct=10, errors="nan", **inputs)
    assert np.isnan(fields).tolist() == [False, True]


@pytest.mark.parametrize("mark", [-9999, -32768, 32767, 65535])
def test_a_mark_for_a_void_is_no_height(mark):
    profile = [0, 1, 2, 3], [100, 120, mark, 90]
    with pytest.raises(InputError, match=r"height_m .*sample 2.* mark for a void"):
        from_profile(*profile, ha_m=30, h2_m=3)
    assert np.isnan(from_profile(*profile, ha_m=30, h2_m=3, errors="nan")["heff_m"])
