"""The bands, channel numbers and channel widths of mobile networks. See channels.toml."""

import numpy as np

from borderfield._base.types import Floats, Range
from borderfield._io.reading.words import vocabulary_file

_TABLES = vocabulary_file("channels")
BAND_40_EARFCNS = (38650, 39649)
BAND_40_NR_ARFCNS = (460_000, 480_000)
HIGHEST_EARFCN = _TABLES["rasters"]["LTE"][-1][1]
UPLINK_EARFCNS: Range = _TABLES["uplink_earfcns"]
# Each band's extent in MHz: its 3GPP numbers, and the MHz that it is known by.
BANDS: dict[Range, tuple[list[int], list[int]]] = {
    (band["mhz"][0], band["mhz"][1]): (band["numbers"], band["names"]) for band in _TABLES["bands"]
}
LTE_WIDTHS_MHZ: dict[int, float] = dict(_TABLES["lte_widths_mhz"])
NR_WIDTHS_MHZ: list[float] = _TABLES["nr_widths_mhz"]
# The narrowest resource block, of 12 subcarriers 15 kHz apart, with its share of the guard bands.
RESOURCE_BLOCK_MHZ = 0.2
SUBCARRIER_MHZ = 0.015


def channel_mhz(channel: Floats, systems: tuple[str, ...] = ("LTE", "NR")) -> Floats:
    """NaN for what is no channel. EARFCNs and NR-ARFCNs may be mixed, as their ranges differ."""
    mhz = np.full(len(channel), np.nan)
    for system in systems:
        for first, last, first_mhz, step_mhz in _TABLES["rasters"][system]:
            rows = (channel >= first) & (channel <= last) & (channel % 1 == 0)
            mhz[rows] = np.round(first_mhz + step_mhz * (channel[rows] - first), 6)
    return np.where(channel == 0, np.nan, mhz)  # Tools write 0 for "none".


def lte_width_mhz(resource_blocks: Floats) -> Floats:
    """NaN for a number of resource blocks that LTE does not have."""
    mhz = np.full(len(resource_blocks), np.nan)
    for count, width_mhz in LTE_WIDTHS_MHZ.items():
        mhz[resource_blocks == count] = width_mhz
    return mhz
