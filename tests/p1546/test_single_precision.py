"""`precision="single"`: how near it stays to double, and what it accepts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from borderfield import p1546
from borderfield._tasks.bench import agreement_paths, all_branches_paths, as_float32, predict_at
from borderfield.p1546 import _kernel
from support import shared

LEVELS = _kernel.simd_levels()
TOLERANCE_DB = 0.01
BASE = {"f_mhz": 2350, "time_pct": 10, "h2_m": 3, "ha_m": 30, "land_km": 25}


def single(**inputs):
    return p1546.field_strength(**inputs, precision="single")


def assert_near(found, expected):
    assert_allclose(found, expected, rtol=0, atol=TOLERANCE_DB)


@pytest.mark.parametrize("level", LEVELS)
def test_reference_paths(level):
    reference = pd.read_csv(shared("p1546/reference_paths.csv"))
    assert len(reference) == 4000
    assert_near(predict_at(level, dict(reference.items()), precision="single"), reference.e_dbuvm)


@pytest.mark.parametrize("make_paths", [agreement_paths, all_branches_paths])
def test_a_million_random_paths(make_paths):
    inputs = make_paths(1_000_000)
    expected = p1546.field_strength(**inputs)
    for level in LEVELS:
        fields = predict_at(level, inputs, precision="single")
        assert fields.dtype == np.float32
        assert_near(fields, expected)
        # Double results, merely rounded, would pass the line above too.
        assert (fields != expected.astype(np.float32)).mean() > 0.5


@pytest.mark.parametrize("level", LEVELS)
def test_round_numbers_and_the_ends_of_ranges(level):
    """Users type the very values at which the method steps, and random ones never hit those."""
    choices = {
        "f_mhz": [30, 99, 100, 600, 2000, 4000],
        "time_pct": [1, 1.001, 10, 49.999, 50],
        "location_pct": [1, 50, 99],
        "erp_kw": [1e-30, 1, 1e4],
        "land_km": [0, 1e-6, 0.04, 0.5, 1, 3, 15, 20, 500],
        "sea_km": [0, 0, 1e-6, 0.5, 1, 15, 500],
        "sea_type": [0, 1],
        "terrain_known": [0, 1],
        "ha_m": [0.01, 3, 10, 37.5, 1200, 1e4],
        "heff_m": [-1e4, -10, 0, 3, 10, 20, 37.5, 1200, 3000, 1e4],
        "r1_m": [np.nan, 0, 10, 1e4],
        "h2_m": [3, 9.999, 10, 2999],
        "rx_area": [1, 2, 3, 5],
        "r2_m": [0, 3, 10, 1e4],
        "wa_m": [1e-3, 500, 1e4],
        "tca_deg": [np.nan, -90, 0.55, 40, 90],
        "theta_eff1_deg": [np.nan, -90, 0, 90],
        "theta_eff2_deg": [-90, 0, 90],
        "tx_ground_m": [np.nan, -500, 0, 1e4],
        "rx_ground_m": [-1e4, 0, 9000],
    }
    random = np.random.default_rng(0)
    inputs = {name: random.choice(values, 200_000) for name, values in choices.items()}
    inputs["land_km"][inputs["land_km"] + inputs["sea_km"] == 0] = 1000
    # A millimetre more is within rounding of the step at 15 km.
    inputs["land_km"][(inputs["land_km"] == 1e-6) & (inputs["sea_km"] == 15)] = 0
    assert_near(predict_at(level, inputs, precision="single"), predict_at(level, inputs))


def test_losses():
    inputs = all_branches_paths(5000)
    assert_near(p1546.basic_loss(**inputs, precision="single"), p1546.basic_loss(**inputs))


@pytest.mark.parametrize("level", LEVELS)
def test_results_depend_on_neither_threads_place_nor_input_type(level):
    inputs = all_branches_paths(60_001)
    whole = predict_at(level, inputs, precision="single")
    assert_array_equal(predict_at(level, as_float32(inputs), 3, precision="single"), whole)
    order = np.random.default_rng(1).permutation(len(whole))
    for rows in (order, *(order[:count] for count in (1, 7, 33, 511, 513))):
        some = {name: values[rows] for name, values in inputs.items()}
        assert_array_equal(predict_at(level, some, precision="single"), whole[rows])


def test_a_scalar_gives_the_same_bits_as_an_array_of_it():
    inputs = all_branches_paths(300)
    for row, expected in enumerate(single(**inputs)):
        field = single(**{name: values[row].item() for name, values in inputs.items()})
        assert type(field) is float
        assert field == expected


def test_out_may_be_double_or_an_input():
    km = np.linspace(0.1, 900, 2048, dtype=np.float32)
    inputs = {**BASE, "land_km": km, "erp_kw": np.resize([1, 1e-50], km.size)}
    expected = single(**inputs)
    assert_array_equal(single(**inputs, out=np.empty(km.size)), expected)
    assert_array_equal(single(**inputs, out=km), expected)


@pytest.mark.parametrize(
    "beyond_float",
    [
        {"erp_kw": 1e-50},
        {"erp_kw": 1e-42},
        {"erp_kw": 1e30},
        {"ha_m": 1e-60},
        {"ha_m": 1e25},
        {"ha_m": 3e5, "land_km": 0.5},
        {"heff_m": -1e30},
        {"h2_m": 2999.99999},
        {"land_km": 1e-60},
        {"land_km": 1e-25, "ha_m": 3},
        {"tx_ground_m": 1e30, "rx_ground_m": -1e30},
        {"r1_m": 1e30},
        {"r2_m": 1e30, "rx_area": 4},
        {"wa_m": 1e-300, "location_pct": 5, "terrain_known": 1},
        {"theta_eff1_deg": 1e30, "theta_eff2_deg": 1e30},
    ],
)
def test_all_that_double_accepts_is_accepted(beyond_float):
    usual = {name: BASE.get(name, 2 if name == "rx_area" else np.nan) for name in beyond_float}
    usual.update({"terrain_known": 0} if "terrain_known" in usual else {})
    expected = p1546.field_strength(**{**BASE, **beyond_float})
    near = pytest.approx(expected, abs=TOLERANCE_DB, rel=1e-7)
    assert single(**{**BASE, **beyond_float}) == near
    assert single(**{**BASE, **beyond_float, "f_mhz": np.full(3, 2350)})[2] == near

    odd = np.isin(np.arange(1100), [0, 3, 300, 511, 512, 1099])
    arrays = {name: np.where(odd, value, usual[name]) for name, value in beyond_float.items()}
    for level in LEVELS:
        fields = predict_at(level, {**BASE, **arrays}, precision="single")
        assert list(fields[odd]) == [near] * 6
        assert_array_equal(fields[~odd], predict_at(level, BASE, precision="single"))


def test_float32_lengths_may_add_up_to_1000_km():
    land_km = np.linspace(0, 1000, 9973)
    inputs = {**BASE, "land_km": land_km, "sea_km": 1000 - land_km}
    assert_near(single(**as_float32(inputs)), p1546.field_strength(**inputs))
    with pytest.raises(ValueError, match=r"land_km \+ sea_km at index 0 is 1000.001"):
        single(**{**BASE, "land_km": [500], "sea_km": [500.001]})


def test_a_path_beyond_float_does_not_hide_an_invalid_one():
    erp_kw = np.ones(600)
    erp_kw[[5, 400]] = 1e-50, -1e-50
    with pytest.raises(ValueError, match="erp_kw at index 400 is -1e-50, but must be"):
        single(**BASE, erp_kw=erp_kw)
    assert np.flatnonzero(np.isnan(single(**BASE, erp_kw=erp_kw, errors="nan"))) == [400]
