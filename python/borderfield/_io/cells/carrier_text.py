"""Carriers and bands as text, such as "20 MHz - EARFCN 38750" and "E-UTRA Band 40 - 20MHz"."""

import re
from math import nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from borderfield._base.types import Bools, Floats, Range
from borderfield._io.cells.channels import BAND_40_EARFCNS, BAND_40_NR_ARFCNS, BANDS, channel_mhz

_NUMBER = r"(?<![\d.])(\d+(?:\.\d+)?)"
_WIDEST_MHZ = 400
_LOWEST_MHZ = 380
_LONGEST_TEXT = 120
# The Radio Regulations write 20 MHz as 20M0, with the class of emission after it.
_EMISSION_DESIGNATOR = r"\b(\d{1,3})m(\d{0,2}) ?[a-z][\dx][a-z]{1,3}\b"
_BITS = {band: 1 << place for place, band in enumerate(BANDS)}
_BY_NUMBER = {number: band for band, (numbers, _) in BANDS.items() for number in numbers}
_BY_NAME_MHZ = {mhz: band for band, (_, names_mhz) in BANDS.items() for mhz in names_mhz}


class Described(NamedTuple):
    """What each row's text tells; NaN for what it does not."""

    channel: Floats
    frequency_mhz: Floats
    bandwidth_mhz: Floats
    band_low_mhz: Floats
    band_high_mhz: Floats
    listed_bands: Floats  # A bit for each of `BANDS` that the text names.

    def lists(self, frequency_mhz: Floats) -> Bools:
        """Whether each frequency is in one of its row's bands."""
        bits = np.nan_to_num(self.listed_bands).astype(np.int64)
        is_listed = np.zeros(len(bits), dtype=bool)
        for (low, high), bit in _BITS.items():
            is_listed |= (bits & bit > 0) & (low <= frequency_mhz) & (frequency_mhz <= high)
        return is_listed


def described(
    texts: "pd.Series[str]", *, names_a_band: bool = False, wanted_mhz: Range | None = None
) -> Described:
    """With `names_a_band` a bare 40 is a band, and no frequency is taken for a carrier's own.

    Of several bands, the one that overlaps `wanted_mhz` is given. Of several carriers, none is.
    """
    codes, distinct = texts.factorize()
    told = [_told(text[:_LONGEST_TEXT], names_a_band, wanted_mhz) for text in distinct]
    return Described(*np.array(told, dtype=float).reshape(-1, len(Described._fields))[codes].T)


def _told(text: str, names_a_band: bool, wanted_mhz: Range | None) -> tuple[float, ...]:
    text = text.lower().replace("–", "-").replace("_", " ")
    # A comma before a band's name or a channel number, as in 1800,2300, parts a list.
    text = re.sub(r"(?<=\d),(?=\d)(?![1-9]00\b|40\b|\d{4})", ".", text)
    channels: list[float] = []
    frequencies_mhz: list[float] = []
    bands: list[Range | None] = []
    bandwidth_mhz = nan

    def take(pattern: str) -> list[Any]:
        """What every match captures, which later patterns then do not see."""
        nonlocal text
        found = re.findall(pattern, text)
        text = re.sub(pattern, " ; ", text)
        return found

    for whole, fraction in take(_EMISSION_DESIGNATOR):
        bandwidth_mhz = float(f"{whole}.{fraction}")
    for numbers in take(r"arfcn(?: ?dl)?\W{0,3}(\d+(?: ?[/+&,] ?\d{4,})*)"):
        channels += map(float, re.findall(r"\d+", numbers))
    numbered = take(r"(?<![a-z])(?:band|bånd|b|n|l) ?(\d{1,3})(?![\d.]| ?mhz)")
    if names_a_band:
        text = re.sub(r"(?<![\d.])(\d\.\d)(?: ?g\b|(?=$|[/+&;]))", r"\1 ghz", text)
        numbered += take(r"(?:^\W*|[/+&,] ?|(?<=\d) |e-?utra |lte |nr )(\d{1,3})(?![\d.]| ?[mg])")
    for code in map(int, numbered):
        # Operators write L23 for LTE at 2300 MHz.
        by_name = _BY_NAME_MHZ.get(code) or _BY_NAME_MHZ.get(100 * code)
        bands.append(_BY_NUMBER.get(code) or by_name)
    for ends in take(r"(\d{3,}(?:\.\d+)?) ?- ?(\d{3,}(?:\.\d+)?)"):
        low, high = map(float, ends)
        if low >= high:
            text += f" ; {low:g} ; {high:g} mhz"  # It was no range, as in "2300 - 100 MHz".
        elif names_a_band or (low, high) in BANDS:
            bands.append((low, high))
        elif low >= _LOWEST_MHZ:
            frequencies_mhz.append((low + high) / 2)
            bandwidth_mhz = high - low
    for digits, unit in re.findall(rf"{_NUMBER} ?(ghz|mhz|m\b)?", text):
        number = float(digits) * (1000 if unit == "ghz" else 1)
        if number < _LOWEST_MHZ or (unit and number <= _WIDEST_MHZ):
            bandwidth_mhz = number if unit and number else bandwidth_mhz
        elif not unit and any(a <= number <= b for a, b in (BAND_40_EARFCNS, BAND_40_NR_ARFCNS)):
            channels.append(number)
        elif round(number) in _BY_NAME_MHZ:
            bands.append(_BY_NAME_MHZ[round(number)])
        elif around := _band_around(number):
            bands.append(around)
            frequencies_mhz += [number] if unit == "mhz" and not names_a_band else []

    channel, frequency_mhz = (each[0] if each else nan for each in (channels, frequencies_mhz))
    is_list = len({*channels}) > 1 or len({*frequencies_mhz}) > 1
    if is_list or (frequencies_mhz and len({*filter(None, bands)}) > 1):
        bands += map(_band_around, [*channel_mhz(np.array(channels)), *frequencies_mhz])
        channel = frequency_mhz = nan
    known = list(filter(None, bands))
    low, high = wanted_mhz or (nan, nan)
    overlapping = [band for band in known if band[0] < high and band[1] > low]
    low_mhz, high_mhz = [*overlapping, *known, (nan, nan)][0]
    if names_a_band and bandwidth_mhz >= high_mhz - low_mhz:
        bandwidth_mhz = nan  # It may be the width of the band, and not of a carrier in it.
    bits = sum(_BITS.get(band, 0) for band in set(known)) or nan
    return channel, frequency_mhz, bandwidth_mhz, low_mhz, high_mhz, bits


def _band_around(mhz: float) -> Range | None:
    return next((band for band in BANDS if band[0] <= mhz <= band[1]), None)
