"""What the readers of all pattern formats share: numbers, bands, and validating a cut."""

import re

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.types import Floats, Range

NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
LOSS_RANGE_DB = (-3, 1000)
_WIDEST_GAP_DEG = 120
_BAND_RANGE_MHZ = (30, 100_000)
_MAX_TILT_DEG = 90


def number(text: str) -> float:
    return float(text.replace(",", "."))


def band_in(text: str) -> Range | None:
    """The frequencies of a text such as "2350", "2300-2400 MHz" or "2,35 GHz"."""
    # The 40 of "Band 40" is no frequency, and "2 350" is one number.
    text = re.sub(r"(?i)\b(band|b|n) ?\d{1,2}\b|(?<=\b\d) (?=\d{3}\b)", "", text)
    values = [number(found) for found in re.findall(r"\d+(?:[.,]\d+)?", text, re.ASCII)]
    low, high = _BAND_RANGE_MHZ
    for to_mhz in (1000,) if "ghz" in text.lower() else (1, 1000, 1e-3, 1e-6):
        if mhz := [value * to_mhz for value in values if low <= value * to_mhz <= high]:
            return min(mhz), max(mhz)
    return None


def tilt_in(text: str) -> float:
    """The one angle of a text such as "6", "6.0 deg" or "ELECTRICAL 6", or else NaN."""
    values = [number(found) for found in re.findall(NUMBER, text, re.ASCII)]
    return values[0] if len(values) == 1 and abs(values[0]) <= _MAX_TILT_DEG else np.nan


def validate_point(place: str, angle_deg: float, loss_db: float) -> None:
    if not abs(angle_deg) <= 360:
        raise InputError(f"{place}: {angle_deg:g} is not an angle within 360°")
    if not LOSS_RANGE_DB[0] <= loss_db <= LOSS_RANGE_DB[1]:
        raise InputError(
            f"{place}: {loss_db:g} is not a loss in dB, which is positive away from the peak"
        )


def to_cut(what: str, points: Floats) -> Floats:
    """Rows of angle and loss, with the angles ascending within [0, 360). `what` names the cut."""
    angle, loss = points[:, 0], points[:, 1]
    distinct, counts = np.unique(angle, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{what} gives {distinct[counts.argmax()]:g}° twice")
    # Where 0° and 360° are both given, the lower loss is kept, as it gives the higher field.
    angle = np.round(angle, 9) % 360
    order = np.lexsort((loss, angle))
    angle, first = np.unique(angle[order], return_index=True)
    gaps = np.diff(angle, append=angle[0] + 360)
    if len(angle) > 1 and gaps.max() > _WIDEST_GAP_DEG:
        raise InputError(f"{what} has no point for {gaps.max():g}° after {angle[gaps.argmax()]:g}°")
    return np.column_stack([angle, loss[order][first]])
