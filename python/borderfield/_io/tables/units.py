"""The units that headers and values may name. Each table is keyed as `text.key` spells them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from borderfield._base.types import Floats
from borderfield._base.units import DIPOLE_GAIN_DBI, KILOWATT_DBM, WATT_DBM


@dataclass(frozen=True)
class Unit:
    """Converts the table's unit (theirs) to the one used internally (ours).

    Ours = theirs · scale + offset; for a linear power, ours = 10 lg(theirs) + offset.
    """

    label: str
    scale: float = 1.0
    offset: float = 0.0
    is_linear_power: bool = False
    per_mhz: float = np.nan  # The bandwidth that a power is given for; NaN for the whole carrier.

    def to_ours(self, theirs: Floats) -> Floats:
        with np.errstate(all="ignore"):
            if self.is_linear_power:
                return np.asarray(10 * np.log10(np.maximum(theirs, 0)) + self.offset)
            if self.scale == 1 and self.offset == 0:
                return theirs
            # Rounded, so that 2.35 GHz is 2350 MHz to the last bit.
            return np.round(theirs * self.scale + self.offset, 10)

    def to_theirs(self, ours: Floats) -> Floats:
        if self.is_linear_power:
            return np.power(10, (ours - self.offset) / 10)
        return (ours - self.offset) / self.scale


Units: TypeAlias = Mapping[str, Unit]

METRE = Unit("m")
DEGREE = Unit("degrees")
MEGAHERTZ = Unit("MHz")
DECIBEL = Unit("dB")
NUMBER = Unit("")

METRES: Units = dict.fromkeys(["m", "meter", "meters", "metre", "metres"], METRE)
HEIGHTS: Units = {
    **METRES,
    **dict.fromkeys(["ft", "feet", "fot"], Unit("ft", 0.3048)),
    "cm": Unit("cm", 0.01),
    "dm": Unit("dm", 0.1),
    "km": Unit("km", 1000),
}
DEGREES: Units = dict.fromkeys(["deg", "degs", "degree", "degrees", "grader", "degn"], DEGREE)
ANGLES: Units = {
    **DEGREES,
    **dict.fromkeys(["rad", "radians"], Unit("rad", 180 / np.pi)),
    "gon": Unit("gon", 0.9),
    "01deg": Unit("0.1°", 0.1),
}
FREQUENCIES: Units = {
    "mhz": MEGAHERTZ,
    "ghz": Unit("GHz", 1e3),
    "khz": Unit("kHz", 1e-3),
    "hz": Unit("Hz", 1e-6),
}
GAINS: Units = {"dbi": Unit("dBi"), "dbd": Unit("dBd", offset=DIPOLE_GAIN_DBI)}
LOSSES: Units = {"db": DECIBEL}

_CARRIER_POWERS = {
    "dbm": Unit("dBm"),
    "dbw": Unit("dBW", offset=WATT_DBM),
    "dbkw": Unit("dBkW", offset=KILOWATT_DBM),
    "mw": Unit("mW", is_linear_power=True),
    **dict.fromkeys(["w", "watt", "watts"], Unit("W", offset=WATT_DBM, is_linear_power=True)),
    "kw": Unit("kW", offset=KILOWATT_DBM, is_linear_power=True),
}
_BLOCKS_MHZ = {"5mhz": 5.0, "1mhz": 1.0, "mhz": 1.0, "carrier": np.nan}
POWERS: Units = _CARRIER_POWERS | {
    spelling: unit
    if np.isnan(mhz)
    else replace(unit, label=f"{unit.label} per {mhz:g} MHz", per_mhz=mhz)
    for name, unit in _CARRIER_POWERS.items()
    for block, mhz in _BLOCKS_MHZ.items()
    for per in ("", "per", "pr")
    for spelling in (name + per + block, per + block + name)
}
