"""What an ITU-R Study Group 3 data-bank file holds: a profile, and measurements along it."""

from dataclasses import dataclass
from typing import NamedTuple

from borderfield._base.types import Bools, Floats


class Measurement(NamedTuple):
    line: int
    f_mhz: float
    time_pct: float
    ha_m: float
    h2_m: float
    erp_dbw: float


@dataclass(frozen=True)
class Sg3File:
    """A file's content, turned if need be to run from the transmitter to the receiver."""

    distance_km: Floats
    height_m: Floats
    sea: Bools
    rx_area: int
    r1_m: float
    r2_m: float
    measurements: list[Measurement]
    notes: list[str]
