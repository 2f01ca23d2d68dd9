"""The bands, channel numbers and channel widths of LTE and NR."""

import numpy as np

from borderfield._base.types import Floats, Range

BAND_40_EARFCNS = (38650, 39649)
BAND_40_NR_ARFCNS = (460_000, 480_000)
HIGHEST_EARFCN = 45589
# First channel, last channel, frequency of the first and step in MHz.
_CHANNELS = (
    # 3GPP TS 36.101, table 5.7.3-1: downlink of the LTE bands used in Europe.
    (0, 599, 2110.0, 0.1),
    (1200, 1949, 1805.0, 0.1),
    (2750, 3449, 2620.0, 0.1),
    (3450, 3799, 925.0, 0.1),
    (6150, 6449, 791.0, 0.1),
    (9210, 9659, 758.0, 0.1),
    (9870, 9919, 462.5, 0.1),
    (9920, 10359, 1452.0, 0.1),
    (37750, 38249, 2570.0, 0.1),
    (*BAND_40_EARFCNS, 2300.0, 0.1),
    (39650, 41589, 2496.0, 0.1),
    (41590, HIGHEST_EARFCN, 3400.0, 0.1),
    # TS 38.104, table 5.4.2.1-1: the NR raster, from 380 MHz up.
    (76000, 599999, 380.0, 0.005),
    (600000, 2016666, 3000.0, 0.015),
    (2016667, 2279165, 24250.08, 0.06),
)

# Each band's extent in MHz, uplink included: its 3GPP numbers, and the MHz that it is known by.
BANDS: dict[Range, tuple[tuple[int, ...], tuple[int, ...]]] = {
    (380, 470): ((31, 72), (450,)),
    (694, 803): ((28, 67), (700,)),
    (790, 862): ((20,), (800,)),
    (880, 960): ((8,), (900,)),
    (1427, 1518): ((32, 75), (1400, 1500)),
    (1710, 1880): ((3,), (1800,)),
    (1900, 2200): ((1,), (2100,)),
    (2300, 2400): ((40,), (2300,)),
    (2496, 2690): ((7, 38, 41), (2500, 2600)),
    (3300, 4200): ((42, 43, 77, 78), (3400, 3500, 3600, 3700)),
    (24250, 27500): ((258,), (26000,)),
}

# TS 36.101, table 5.6-1: the width in MHz for each number of resource blocks.
LTE_WIDTHS_MHZ = {6: 1.4, 15: 3.0, 25: 5.0, 50: 10.0, 75: 15.0, 100: 20.0}
# TS 38.104, tables 5.3.2-1 and 5.3.2-2.
NR_WIDTHS_MHZ = (3, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100, 200, 400)
# The narrowest resource block, of 12 subcarriers 15 kHz apart, with its share of the guard bands.
RESOURCE_BLOCK_MHZ = 0.2
SUBCARRIER_MHZ = 0.015


def channel_mhz(channel: Floats) -> Floats:
    """NaN for what is no channel. EARFCNs and NR-ARFCNs may be mixed, as their ranges differ."""
    mhz = np.full(len(channel), np.nan)
    for first, last, first_mhz, step_mhz in _CHANNELS:
        rows = (channel >= first) & (channel <= last) & (channel % 1 == 0)
        mhz[rows] = np.round(first_mhz + step_mhz * (channel[rows] - first), 6)
    return np.where(channel == 0, np.nan, mhz)  # Tools write 0 for "none".


def lte_width_mhz(resource_blocks: Floats) -> Floats:
    """NaN for a number of resource blocks that LTE does not have."""
    mhz = np.full(len(resource_blocks), np.nan)
    for count, width_mhz in LTE_WIDTHS_MHZ.items():
        mhz[resource_blocks == count] = width_mhz
    return mhz
