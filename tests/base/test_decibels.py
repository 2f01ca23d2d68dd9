import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from borderfield._base.decibels import (
    STORED_DECIMALS,
    level_text,
    margin_text,
    max_power_text,
    rounded_level,
    rounded_margin,
)


@pytest.mark.parametrize(
    ("show", "value", "is_bound", "text"),
    [
        (margin_text, -34.527, False, "−34.53"),
        (margin_text, -1e-12, False, "−0.01"),
        (margin_text, -0.0, False, "0.00"),
        (margin_text, 0.004, False, "0.00"),
        (margin_text, 3.209, True, "≥ 3.20"),
        (margin_text, np.inf, True, "∞"),
        (margin_text, np.nan, False, ""),
        (level_text, 41.001, False, "41.00"),
        (level_text, 41.0001, True, "≤ 41.01"),
        (level_text, -7.019, True, "≤ −7.01"),
        (level_text, 58.7, True, "≤ 58.70"),
        (level_text, 0.125, False, "0.13"),
        (level_text, -0.001, False, "0.00"),
        (max_power_text, 58.7, False, "58.70"),
        (max_power_text, 58.709, True, "≥ 58.70"),
        (max_power_text, -7.001, False, "−7.01"),
    ],
)
def test_figures(show, value, is_bound, text):
    assert show(value, is_bound) == text


@given(st.floats(-300, 300), st.booleans())
def test_a_figure_looks_the_same_from_a_run_and_from_its_file(value, is_bound):
    for rounding in (rounded_level, rounded_margin):
        stored = rounding(value, is_bound, STORED_DECIMALS)
        assert rounding(stored, is_bound) == rounding(value, is_bound)
    assert (rounded_margin(value, is_bound) < 0) == (value < 0)
    assert rounded_margin(value, True) - 1e-9 <= value <= rounded_level(value, True) + 1e-9
