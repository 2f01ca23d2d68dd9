"""The values that a base station can have. A reader refuses others, and no remedy gives one."""

from borderfield._base.types import Range

P1546_RANGE_MHZ: Range = (30, 4000)
PCI_COUNTS = {"LTE": 504, "NR": 1008}
# The PCIs of NR take in those of LTE.
PCI_COUNT = PCI_COUNTS["NR"]
REUSE_RANGE_KM: Range = (0, 1000)

# By column of `Cells.values`.
PLAUSIBLE: dict[str, Range] = {
    "height_m": (0.1, 700),
    "effective_height_m": (-3000, 3000),
    "bandwidth_mhz": (0.1, 2000),
    "eirp_dbm": (-30, 100),
    "azimuth_deg": (-360, 360),
    "h_beamwidth_deg": (1, 360),
    "v_beamwidth_deg": (1, 360),
    "electrical_tilt_deg": (-30, 30),
    "mechanical_tilt_deg": (-90, 90),
    "pci": (0, PCI_COUNT - 1),
}
