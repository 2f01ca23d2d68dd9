"""How levels and margins are rounded and shown, alike in every terminal, page, sheet and file.

Files hold three decimals, and people are shown two. What is shown is rounded from what a file
holds, so that a figure looks the same whether it comes from a run or from its stored results.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Floats

STORED_DECIMALS = 3
SHOWN_DECIMALS = 2
AT_MOST, AT_LEAST = "≤", "≥"


def rounded_level(
    level: ArrayLike, is_bound: ArrayLike = False, decimals: int = SHOWN_DECIMALS
) -> Floats:
    """A field, limit or gain to the nearest step. An upper bound is rounded up, so it stays one."""
    # The inner rounding keeps 58.7, which binary holds a hair too high, from going up a step.
    exact = np.round(np.asarray(level, dtype=float) * 10**STORED_DECIMALS, 6)
    stored = np.where(is_bound, np.ceil(exact), np.rint(exact))
    steps = stored / 10 ** (STORED_DECIMALS - decimals)
    # A half goes away from zero, as it does when a spreadsheet shows the stored figure.
    nearest = np.copysign(np.floor(np.abs(steps) + 0.5), steps)
    rounded: Floats = np.where(is_bound, np.ceil(steps), nearest) / 10**decimals + 0.0
    return rounded


def rounded_margin(
    margin_db: ArrayLike, is_bound: ArrayLike = False, decimals: int = SHOWN_DECIMALS
) -> Floats:
    """A lower bound is rounded down, and a margin that fails never rounds to zero."""
    exact_db = np.asarray(margin_db, dtype=float)
    rounded_db = 0.0 - rounded_level(-exact_db, is_bound, decimals)
    return np.where(exact_db < 0, np.minimum(rounded_db, -(10.0**-decimals)), rounded_db)


def level_text(level: float, is_bound: bool = False) -> str:
    """A field, limit, gain or cut, such as "41.00" or "≤ 41.01". NaN gives ""."""
    return _text(float(rounded_level(level, is_bound)), AT_MOST if is_bound else "")


def margin_text(margin_db: float, is_bound: bool = False) -> str:
    """A margin, such as "−0.01" or "≥ 3.20". NaN gives ""."""
    return _text(float(rounded_margin(margin_db, is_bound)), AT_LEAST if is_bound else "")


def max_power_text(dbm: float, is_bound: bool = False) -> str:
    """The highest power that is clear. It is always rounded down, so that it is clear too."""
    return _text(0.0 - float(rounded_level(-dbm, True)), AT_LEAST if is_bound else "")


def signed_text(change_db: float) -> str:
    """A change, such as "+4.67", "0.00" or "−3.01". NaN gives ""."""
    return ("+" if rounded_level(change_db) > 0 else "") + level_text(change_db)


def _text(rounded: float, mark: str) -> str:
    if math.isnan(rounded):
        return ""
    if math.isinf(rounded):
        return "∞" if rounded > 0 else "−∞"
    return f"{mark} {rounded:.{SHOWN_DECIMALS}f}".lstrip().replace("-", "−")
