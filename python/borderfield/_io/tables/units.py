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
    per_transmitter: bool = False  # A power is that of each of the cell's transmitters.
    is_vague: bool = False  # It may mean one of several others.

    def refines(self, other: "Unit") -> bool:
        """Whether this says all that the other does, and more: "W per 5 MHz" refines "W"."""
        says_more = self.label.startswith(f"{other.label} ")
        return says_more or (other.is_vague and not self.is_vague)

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
# Some registers give a tilt as an elevation, which is negative for a beam that points down.
TILTS: Units = {
    **ANGLES,
    **dict.fromkeys(["up", "degup", "updeg"], Unit("degrees up", -1)),
}
FREQUENCIES: Units = {
    "mhz": MEGAHERTZ,
    "ghz": Unit("GHz", 1e3),
    "khz": Unit("kHz", 1e-3),
    "hz": Unit("Hz", 1e-6),
}
DBI_OR_DBD = Unit("dBi or dBd", is_vague=True)
GAINS: Units = {"dbi": Unit("dBi"), "dbd": Unit("dBd", offset=DIPOLE_GAIN_DBI), "db": DBI_OR_DBD}
DECIBELS: Units = {"db": DECIBEL}

_CARRIER_POWERS = {
    "dbm": Unit("dBm"),
    "dbw": Unit("dBW", offset=WATT_DBM),
    "dbkw": Unit("dBkW", offset=KILOWATT_DBM),
    "mw": Unit("mW", is_linear_power=True),
    **dict.fromkeys(["w", "watt", "watts"], Unit("W", offset=WATT_DBM, is_linear_power=True)),
    "kw": Unit("kW", offset=KILOWATT_DBM, is_linear_power=True),
}
# The words for one of the transmitters that feed a cell's antenna together.
TRANSMITTER_WORDS = (
    *("tx", "trx", "transmitter", "port", "txport", "antennaport", "antenna", "branch", "path"),
    *("chain", "pa", "sender", "sandare", "antenne", "antenn", "antenneport", "antennport", "gren"),
)


def _parts_of(unit: Unit) -> dict[str, Unit]:
    """A unit of power for each word that may follow "per"."""
    per_mhz = replace(unit, label=f"{unit.label} per 1 MHz", per_mhz=1.0)
    each = replace(unit, label=f"{unit.label} per transmitter", per_transmitter=True)
    return {
        **{
            f"{mhz}mhz": replace(unit, label=f"{unit.label} per {mhz} MHz", per_mhz=mhz)
            for mhz in (5, 10, 20)
        },
        **dict.fromkeys(["1mhz", "mhz"], per_mhz),
        "carrier": unit,
        **dict.fromkeys(TRANSMITTER_WORDS, each),
    }


POWERS: Units = _CARRIER_POWERS | {
    spelling: part
    for name, unit in _CARRIER_POWERS.items()
    for word, part in _parts_of(unit).items()
    for per in ("", "per", "pr")
    for spelling in (name + per + word, per + word + name)
    # "Power TX (W)" is the whole transmitted power; only "W/TX" and "per TX" are not.
    if per or not part.per_transmitter or spelling.startswith(name)
}
