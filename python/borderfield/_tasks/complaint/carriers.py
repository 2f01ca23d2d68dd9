"""Which carrier each measurement is of, and what a reader should know of each carrier."""

import numpy as np
import pandas as pd

from borderfield._base.types import Bools, Floats
from borderfield._model.agreement import Agreement
from borderfield._tasks.complaint.occasions import apart

# Instruments report one carrier's centre a few kHz apart, and LTE's raster is this coarse.
SAME_CENTRE_MHZ = 0.1
# Measured widths of one carrier differ by less than this share.
_SAME_WIDTH = 0.05
_ROUNDING_MHZ = 1e-6


def find_carriers(table: pd.DataFrame, visit: pd.Series) -> pd.Series:
    """A number for each row's carrier; NaN for a row without a frequency among several carriers."""
    frequency_mhz, bandwidth_mhz = table["frequency_mhz"], table["bandwidth_mhz"]
    rows = pd.DataFrame(
        {
            # However fine its steps, a sweep across the band is not one carrier.
            "centre": _cluster(frequency_mhz, SAME_CENTRE_MHZ, bandwidth_mhz / 2),
            "width": _cluster(pd.Series(np.log(bandwidth_mhz)), _SAME_WIDTH, _SAME_WIDTH),
            "visit": visit,
            "along_m": table["along_m"],
        }
    )
    # One carrier may be measured in one bandwidth today, and in another tomorrow. Two widths
    # that are measured on the same stretch in one visit are two carriers.
    stretches = rows.dropna().groupby(["centre", "visit", "width"])["along_m"].agg(["min", "max"])
    in_visit = stretches.sort_values("min").groupby(["centre", "visit"])
    side_by_side = in_visit["min"].shift(-1).sort_index() <= stretches["max"]
    shared = stretches.index.get_level_values("centre")[side_by_side]
    rows["width"] = rows["width"].where(rows["centre"].isin(shared), 0)
    carrier = rows.groupby(["centre", "width"]).ngroup().astype(float)
    return carrier.fillna(0) if carrier.nunique() <= 1 else carrier


def overlaps(centre_mhz: Floats, width_mhz: Floats, low_mhz: float, high_mhz: float) -> Bools:
    """Whether each carrier reaches into a range by more than a measured centre may be off."""
    shared_mhz = np.minimum(centre_mhz + width_mhz / 2, high_mhz) - np.maximum(
        centre_mhz - width_mhz / 2, low_mhz
    )
    narrowest_mhz = np.minimum(width_mhz, high_mhz - low_mhz)
    result: Bools = shared_mhz > np.minimum(SAME_CENTRE_MHZ, narrowest_mhz / 4)
    return result


def name_of(frequency_mhz: float, bandwidth_mhz: float) -> str:
    """Such as "2350 MHz (20 MHz wide)"; empty if the frequency is not known."""
    if np.isnan(frequency_mhz):
        return ""
    width = "" if np.isnan(bandwidth_mhz) else f" ({bandwidth_mhz:g} MHz wide)"
    return f"{frequency_mhz:.8g} MHz{width}"


def band_name(agreement: Agreement) -> str:
    return "{:g}–{:g} MHz".format(*agreement.band_mhz)


def carrier_notes(table: pd.DataFrame, carriers: pd.DataFrame, agreement: Agreement) -> list[str]:
    notes = []
    low_mhz, high_mhz = agreement.band_mhz
    centres_mhz, widths_mhz = carriers[["frequency_mhz", "bandwidth_mhz"]].to_numpy(np.float64).T
    for number, used in table[table["used"]].groupby("carrier"):
        own = (carriers["carrier"] == number).to_numpy()
        centre_mhz, width_mhz = centres_mhz[own], widths_mhz[own]
        edges_mhz = (centre_mhz - width_mhz / 2).item(), (centre_mhz + width_mhz / 2).item()
        beyond = [(0, low_mhz), (high_mhz, np.inf)]
        remarks = {
            f"No frequency is given: all is taken as one carrier inside {band_name(agreement)}.": (
                np.isnan(centre_mhz).item()
            ),
            f"The carrier lies partly outside {band_name(agreement)}, and is judged whole.": any(
                overlaps(centre_mhz, width_mhz, *ends).item() for ends in beyond
            ),
            "It overlaps another carrier, whose field may be in its measurements too.": (
                overlaps(centres_mhz[~own], widths_mhz[~own], *edges_mhz).any()
            ),
            "Several bandwidths were measured: each is scaled, and taken as the same carrier.": (
                used["bandwidth_mhz"].nunique() > 1
            ),
            "Several PCIs were measured, so the median may mix several base stations.": (
                used["pci"].nunique() > 1
            ),
        }
        name = f"{name_of(centre_mhz.item(), width_mhz.item())}: " if len(carriers) > 1 else ""
        found = [remark for remark, holds in remarks.items() if holds] + apart(used)
        notes += [name + remark for remark in found]
    return notes


def _cluster(values: pd.Series, step: float, span: pd.Series | float) -> pd.Series:
    """Number the runs of values that are `step` apart at most, and `span` from end to end."""
    spans = pd.Series(span, index=values.index).fillna(np.inf).groupby(values).max()
    firsts: list[float] = []
    last = -np.inf
    for value, longest in zip(spans.index.tolist(), spans.tolist(), strict=True):
        if value - last > step + _ROUNDING_MHZ or value - firsts[-1] > longest:
            firsts.append(value)
        last = value
    number = np.searchsorted(firsts, values.to_numpy(), side="right")
    return pd.Series(number, index=values.index).where(values.notna())
