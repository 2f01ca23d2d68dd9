"""The labels of pandas and xarray inputs."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from borderfield import p1546

BASE = {"f_mhz": 2350, "time_pct": 10, "h2_m": 3, "heff_m": 60}
KM = pd.Series([5.0, 20, 80], index=["a", "b", "c"], name="km")
HEIGHTS = pd.Series([30.0, 60, 300], index=KM.index)
ALONG_X = xr.DataArray(KM.to_numpy(), {"x": [1, 2, 3]}, name="km", attrs={"units": "km"})
ALONG_Y = xr.DataArray(HEIGHTS.to_numpy(), {"y": [1, 2, 3]})


def field(**changes):
    return p1546.field_strength(**{**BASE, **changes})


PAIRED = field(land_km=KM.to_numpy(), heff_m=HEIGHTS.to_numpy())
CROSSED = field(land_km=KM.to_numpy()[:, None], heff_m=HEIGHTS.to_numpy())


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings(action="error"):
        yield


def test_by_default_the_result_is_an_array():
    for inputs in ({"land_km": KM}, {"land_km": ALONG_X}, {"land_km": KM, "heff_m": HEIGHTS}):
        assert type(field(**inputs)) is np.ndarray


def test_a_series_keeps_its_index():
    for heff_m in (HEIGHTS, HEIGHTS.to_numpy()):
        fields = field(land_km=KM, heff_m=heff_m, keep_labels=True)
        pd.testing.assert_series_equal(fields, pd.Series(PAIRED, KM.index))


def test_a_series_pairs_with_the_columns_of_a_frame():
    km = pd.DataFrame(dict.fromkeys(KM.index, KM.to_numpy()), index=[7, 8, 9])
    fields = field(land_km=km, heff_m=HEIGHTS, keep_labels=True)
    pd.testing.assert_frame_equal(fields, pd.DataFrame(CROSSED, km.index, km.columns))


def test_data_arrays_broadcast_by_name():
    fields = field(land_km=ALONG_X, heff_m=ALONG_Y, keep_labels=True)
    xr.testing.assert_identical(fields, xr.DataArray(CROSSED, {"x": [1, 2, 3], "y": [1, 2, 3]}))
    grid = ALONG_X + 0 * ALONG_Y
    turned = field(land_km=grid, heff_m=(ALONG_Y + 0 * ALONG_X), keep_labels=True)
    xr.testing.assert_identical(turned, fields)
    assert field(land_km=ALONG_X, keep_labels=True).name is None
    assert field(land_km=ALONG_X[1], keep_labels=True).x == 2


def test_the_other_options_hold():
    out = np.empty(3, np.float32)
    km = KM.where(KM > 5, -1)
    options = {"errors": "nan", "precision": "single", "keep_labels": True}
    losses = p1546.basic_loss(**BASE, land_km=km, out=out, **options)
    assert losses.isna().to_dict() == {"a": True, "b": False, "c": False}
    assert_array_equal(losses, out)
    assert type(field(land_km=[5], keep_labels=True)) is np.ndarray
    with pytest.raises(ValueError, match=r"^land_km at index 0 is -1"):
        field(land_km=-ALONG_X / 5, keep_labels=True)


@pytest.mark.parametrize(
    ("km", "heff_m"),
    [
        (KM, HEIGHTS.set_axis(["c", "b", "a"])),
        (KM, HEIGHTS.reset_index(drop=True)),
        (KM, ALONG_Y),
        (ALONG_X, ALONG_Y),
        (ALONG_X.variable, ALONG_Y.variable),
        (ALONG_X, ALONG_Y.rename(y="x").assign_coords(x=[3, 2, 1])),
        (KM.to_frame().T, HEIGHTS.set_axis([1, 2, 3])),
    ],
)
def test_labels_that_differ_are_not_paired_in_silence(km, heff_m):
    with pytest.warns(UserWarning, match="land_km and heff_m have different labels") as caught:
        assert_array_equal(field(land_km=km, heff_m=heff_m).ravel(), PAIRED)
    assert [warning.filename for warning in caught] == [__file__]


def test_an_input_without_coordinates_hides_no_difference():
    with pytest.warns(UserWarning, match="heff_m and tca_deg have different labels"):
        field(land_km=ALONG_X.drop_vars("x"), heff_m=ALONG_X, tca_deg=ALONG_X[::-1])


def test_profiles_warn_too():
    with pytest.warns(UserWarning, match="distance_km and height_m have different labels"):
        p1546.from_profile(KM, HEIGHTS[::-1], ha_m=30, h2_m=3)


@pytest.mark.parametrize(
    ("km", "heff_m", "message"),
    [
        (KM, HEIGHTS[::-1], "land_km and heff_m have different labels. Align them"),
        (ALONG_X, ALONG_X[::-1], "the labels of land_km, heff_m cannot be kept"),
        (KM, ALONG_X, "land_km is from pandas and heff_m from xarray"),
        (KM, [[30], [60]], r"shape \(2, 3\), which the labels of land_km \(3,\) do not cover"),
        (ALONG_X, [[30], [60]], "the labels of land_km cannot be kept"),
    ],
)
def test_labels_that_cannot_be_kept_are_refused(km, heff_m, message):
    with pytest.raises(ValueError, match=message):
        field(land_km=km, heff_m=heff_m, keep_labels=True)
