"""The values that a base station can have. A reader refuses others, and no remedy gives one."""

from borderfield._base.types import Range
from borderfield.p1546 import _kernel

P1546_RANGE_MHZ: Range = _kernel.FREQUENCY_RANGE_MHZ
P1546_TIME_RANGE_PCT: Range = _kernel.TIME_RANGE_PCT
P1546_LOCATION_RANGE_PCT: Range = _kernel.LOCATION_RANGE_PCT
LONGEST_PATH_KM = _kernel.LONGEST_PATH_KM
LONGEST_PATH = f"{LONGEST_PATH_KM:,g} km"
LOWEST_RECEIVER_AT_SEA_M = _kernel.LOWEST_SEA_H2_M
PCI_COUNTS = {"LTE": 504, "NR": 1008}
# The PCIs of NR take in those of LTE.
PCI_COUNT = PCI_COUNTS["NR"]
REUSE_RANGE_KM: Range = (0, 1000)
NARROWEST_BEAM_DEG = 1
# What an entry that cannot be understood may stand for.
MOST_TRANSMITTERS = 64
TALLEST_MAST_M = 350

# By column of `Cells.values`.
PLAUSIBLE: dict[str, Range] = {
    "height_m": (0.1, 700),
    "effective_height_m": (-3000, 3000),
    "bandwidth_mhz": (0.1, 2000),
    "eirp_dbm": (-30, 100),
    "azimuth_deg": (-360, 360),
    # Both ends stand for no beam in that plane. Any other is at least NARROWEST_BEAM_DEG.
    "h_beamwidth_deg": (0, 360),
    "v_beamwidth_deg": (0, 360),
    "electrical_tilt_deg": (-30, 30),
    "mechanical_tilt_deg": (-90, 90),
    "additional_tilt_deg": (-30, 30),
    "min_beam_tilt_deg": (-90, 90),
    "pci": (0, PCI_COUNT - 1),
}
