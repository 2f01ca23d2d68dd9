"""Carriers and bands as text, such as "20 MHz - EARFCN 38750" and "E-UTRA Band 40 - 20MHz"."""

import re
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield._base.types import Floats, Range
from borderfield._io.cells.channels import BAND_40_EARFCNS, BAND_40_NR_ARFCNS, BANDS

_NUMBER = r"(?<![\d.])(\d+(?:\.\d+)?)"
_WIDEST_MHZ = 400
_LOWEST_MHZ = 380
_LONGEST_TEXT = 120
_BY_NUMBER = {number: band for band, (numbers, _) in BANDS.items() for number in numbers}
_BY_NAME_MHZ = {mhz: band for band, (_, names_mhz) in BANDS.items() for mhz in names_mhz}


class Described(NamedTuple):
    """What each row's text tells; NaN for what it does not."""

    channel: Floats
    frequency_mhz: Floats
    bandwidth_mhz: Floats
    band_low_mhz: Floats
    band_high_mhz: Floats


def described(texts: "pd.Series[str]", *, names_a_band: bool = False) -> Described:
    """With `names_a_band` a bare 40 is a band, and no frequency is taken for a carrier's own."""
    codes, distinct = texts.factorize()
    told = [_told(text[:_LONGEST_TEXT], names_a_band) for text in distinct]
    return Described(*np.array(told, dtype=float).reshape(-1, len(Described._fields))[codes].T)


def _told(text: str, names_a_band: bool) -> tuple[float, ...]:
    text = re.sub(r"(?<=\d),(?=\d)", ".", text.lower()).replace("–", "-").replace("_", " ")
    channel = frequency_mhz = bandwidth_mhz = nan
    band: Range | None = None

    def take(pattern: str) -> list[float]:
        """The numbers of the first match, which later patterns then do not see."""
        nonlocal text
        found = re.search(pattern, text)
        text = text if found is None else text.replace(found[0], " ; ", 1)
        return [] if found is None else [float(number) for number in found.groups()]

    if found := take(r"arfcn(?: ?dl)?\W{0,3}(\d+)"):
        channel = found[0]
    if found := take(r"(?<![a-z])(?:band|bånd|b|n) ?(\d{1,3})(?![\d.]| ?mhz)"):
        band = _BY_NUMBER.get(int(found[0]))
    elif names_a_band and (found := take(r"^\W*(\d{1,3})(?![\d.]| ?[mg]hz)")):
        band = _BY_NUMBER.get(int(found[0])) or _BY_NAME_MHZ.get(int(found[0]))
    if (found := take(r"(\d{3,}(?:\.\d+)?) ?- ?(\d{3,}(?:\.\d+)?)")) and found[0] < found[1]:
        if names_a_band or tuple(found) in BANDS:
            band = (found[0], found[1])
        elif found[0] >= _LOWEST_MHZ:
            frequency_mhz, bandwidth_mhz = sum(found) / 2, found[1] - found[0]
    elif found:
        text += f" ; {found[0]:g} ; {found[1]:g} mhz"  # It was no range, as in "2300 - 100 MHz".
    for digits, unit in re.findall(rf"{_NUMBER} ?(ghz|mhz|m\b)?", text):
        number = float(digits) * (1000 if unit == "ghz" else 1)
        if number < _LOWEST_MHZ or (unit and number <= _WIDEST_MHZ):
            bandwidth_mhz = number if unit and number else bandwidth_mhz
        elif not unit and any(a <= number <= b for a, b in (BAND_40_EARFCNS, BAND_40_NR_ARFCNS)):
            channel = number
        elif round(number) in _BY_NAME_MHZ:
            band = band or _BY_NAME_MHZ[round(number)]
        elif around := [extent for extent in BANDS if extent[0] <= number <= extent[1]]:
            band = band or around[0]
            frequency_mhz = number if unit == "mhz" and not names_a_band else frequency_mhz
    low_mhz, high_mhz = band or (nan, nan)
    if names_a_band and bandwidth_mhz >= high_mhz - low_mhz:
        bandwidth_mhz = nan  # It may be the width of the band, and not of a carrier in it.
    return channel, frequency_mhz, bandwidth_mhz, low_mhz, high_mhz
