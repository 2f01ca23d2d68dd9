"""Which limits bind a cell, and the margin that its fields leave."""

from types import SimpleNamespace

import numpy as np
import pytest

from borderfield._io.agreement import load_agreement
from borderfield._rules.limits import assess, limits_for, lowest_limits
from support import ROOT


@pytest.mark.parametrize(("bandwidth_mhz", "term_db"), [(5, 0), (20, 6.0206), (1.4, -5.5284)])
def test_builtin_limits(bandwidth_mhz, term_db):
    side, synchronised = np.array([0, 1, 0, 1]), np.array([False, False, True, True])
    classes = {
        "unsynchronised": ~synchronised,
        "synchronised": synchronised,
        "non_preferential": True,
    }
    limits = limits_for(load_agreement(), side, bandwidth_mhz, classes)
    assert limits.dbuvm["border"] - term_db == pytest.approx([30, 30, 65, 65], abs=1e-4)
    inland = [np.nan, np.nan, 49, 49]
    assert limits.dbuvm["inland"] - term_db == pytest.approx(inland, abs=1e-4, nan_ok=True)
    assert list(limits.clause["border"]) == ["2.1", "2.2", "2.3.1", "2.3.2"]
    assert list(limits.clause["inland"]) == ["", "", "2.3.1", "2.3.2"]

    lowest = lowest_limits(load_agreement(), side, bandwidth_mhz)
    assert lowest.dbuvm["border"] - term_db == pytest.approx(30, abs=1e-4)
    assert lowest.dbuvm["inland"] - term_db == pytest.approx(49, abs=1e-4)


def test_non_preferential_limit_lowers_and_never_raises():
    agreement = load_agreement(ROOT / "examples" / "operator_agreement.toml")
    classes = {
        "unsynchronised": [False, False, True],
        "synchronised": [True, True, False],
        "non_preferential": [False, True, True],
    }
    limits = limits_for(agreement, np.zeros(3, int), 5, classes)
    assert list(limits.dbuvm["border"]) == [71, 49, 30]
    assert list(limits.clause["border"]) == ["operators 3", "operators 4", "2.1"]


def assessed(station_class, border_dbuvm, inland_dbuvm):
    """The field in the inland zone is a bound, and the one in the border zone is exact."""
    fields = {
        "border": SimpleNamespace(dbuvm=np.array([border_dbuvm]), is_bound=np.array([False])),
        "inland": SimpleNamespace(dbuvm=np.array([inland_dbuvm]), is_bound=np.array([True])),
    }
    return assess(fields, limits_for(load_agreement(), np.array([1]), 5, {station_class: True}))


@pytest.mark.parametrize(
    ("station_class", "fields_dbuvm", "expected"),
    [
        ("synchronised", (60, 30), (5, "border", 65, "2.3.2", False)),
        ("synchronised", (40, 35), (14, "inland", 49, "2.3.2", True)),
        ("synchronised", (55, 39), (10, "border", 65, "2.3.2", False)),
        ("unsynchronised", (70, 69), (-40, "border", 30, "2.2", False)),
        ("unsynchronised", (30, np.nan), (0, "border", 30, "2.2", False)),
        ("unsynchronised", (-np.inf, -np.inf), (np.inf, "border", 30, "2.2", False)),
    ],
)
def test_the_least_margin_decides(station_class, fields_dbuvm, expected):
    found = assessed(station_class, *fields_dbuvm)
    columns = (found.margin_db, found.zone, found.limit_dbuvm, found.clause, found.is_bound)
    assert tuple(column[0] for column in columns) == expected
    assert found.passes[0] == (expected[0] >= 0) != found.fails[0]


@pytest.mark.parametrize(
    ("station_class", "fields_dbuvm"),
    [("synchronised", (0, np.nan)), ("synchronised", (np.nan, 0)), ("non_preferential", (0, 0))],
)
def test_a_missing_field_or_limit_never_passes(station_class, fields_dbuvm):
    found = assessed(station_class, *fields_dbuvm)
    assert np.isnan(found.margin_db[0])
    assert not found.passes[0]
