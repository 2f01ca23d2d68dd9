"""What an unread column could mean for the carrier's centre and width."""

import numpy as np
import pandas as pd

from borderfield._io.cells.bandwidth import could_be_worse, gap_to_band_mhz
from borderfield._io.cells.carrier import FREQUENCY_FORMS, anywhere_between
from borderfield._io.cells.carrier_text import Described, described
from borderfield._io.cells.channels import channel_mhz
from borderfield._io.cells.unread.column import Finding, UnreadColumn
from borderfield._io.reading.guess.headers import aliases_of
from borderfield._io.reading.quantities import within
from borderfield._model.ranges import PLAUSIBLE

_LEAST_KHZ = 1000
_BAND = r"\bba+nds?\b|^(system|layer)$"


def as_bandwidth(unread: UnreadColumn) -> Finding:
    mhz = unread.numbers("frequency")
    # Vendors' dumps count in kHz without saying so.
    is_khz = mhz >= _LEAST_KHZ
    mhz = np.fmin(np.where(is_khz, mhz / 1000, mhz), _described(unread).bandwidth_mhz)
    rows = within(mhz, PLAUSIBLE["bandwidth_mhz"])
    gap_mhz = gap_to_band_mhz(unread.plain("frequency_mhz"), unread.band_mhz)
    rows &= could_be_worse(mhz, unread.plain("bandwidth_mhz"), gap_mhz)
    if (power := unread.columns.quantities.get(unread.power.field)) is not None:
        rows &= power.by_unit(lambda unit: unit.per_mhz) != mhz  # It repeats the power's unit.
    instead = [{"bandwidth_mhz": np.where(rows, mhz, np.nan)}]
    fields = {"the bandwidth": "bandwidth_khz" if is_khz.any() else "bandwidth_mhz"}
    return rows, {"instead": instead}, unread.mapped(fields)


def as_frequency(unread: UnreadColumn) -> Finding:
    """Only an entry that puts the carrier elsewhere in the agreement's band can matter."""
    plain_mhz, half_mhz = unread.plain("frequency_mhz"), unread.plain("bandwidth_mhz") / 2
    number, told = unread.numbers("frequency"), _described(unread)
    in_any_unit_mhz = {
        "frequency_mhz": np.fmin(number, told.frequency_mhz),
        "frequency_ghz": number * 1e3,
        "frequency_khz": number / 1e3,
        "frequency_hz": number / 1e6,
        "arfcn": channel_mhz(np.where(np.isnan(told.channel), number, told.channel)),
    }
    if unread.says(_BAND):
        in_any_unit_mhz = {}
    elif unread.says("arfcn|channel|kanal") and not unread.says("hz|freq|frekv"):
        in_any_unit_mhz = {"arfcn": in_any_unit_mhz["arfcn"]}
    low_mhz, high_mhz, fields = told.band_low_mhz, told.band_high_mhz, {}
    # A list of bands may be the site's, but one of frequencies stands for so many carriers.
    agrees = told.lists(plain_mhz) & unread.says(_BAND)
    agrees |= (low_mhz <= plain_mhz) & (plain_mhz <= high_mhz)
    for name, mhz in in_any_unit_mhz.items():
        if (fits := within(mhz, unread.band_mhz or (np.nan, np.nan))).any():
            low_mhz = np.where(fits, mhz - half_mhz, low_mhz)
            high_mhz = np.where(fits, mhz + half_mhz, high_mhz)
            agrees = np.where(fits, np.abs(mhz - plain_mhz) <= half_mhz, agrees)
            fields = {"the carrier's centre": name}
    instead = anywhere_between(low_mhz, high_mhz, half_mhz=half_mhz, band_mhz=unread.band_mhz)
    is_centre = not aliases_of(unread.columns.vocabulary).rules_out(unread.column, "frequency_mhz")
    readings = unread.mapped(fields if is_centre else {})
    for arguments in readings.values():
        read = filter(None, map(unread.columns.column, FREQUENCY_FORMS))
        arguments += [unread.columns.options.argument("ignore", column) for column in read]
    return ~agrees & ~np.isnan(instead[0]["frequency_mhz"]), {"instead": instead}, readings


def _described(unread: UnreadColumn) -> Described:
    entries = pd.Series(unread.columns.entries_in(unread.column), dtype="str")
    is_band = unread.says(_BAND)
    return described(entries, names_a_band=is_band, wanted_mhz=unread.band_mhz)
