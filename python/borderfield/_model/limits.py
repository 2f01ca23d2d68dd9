"""A limit: the field that one class of station may not exceed anywhere in one zone."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

# A zone is the part of the neighbour's territory that lies at least some distance behind the line.
# The inland zone is a part of the border zone.
Zone: TypeAlias = Literal["border", "inland"]
ZONES: tuple[Zone, Zone] = ("border", "inland")

# A cell is either unsynchronised or synchronised, and may lack a preferential PCI as well.
StationClass: TypeAlias = Literal["unsynchronised", "synchronised", "non_preferential"]

# What an account of the limits calls each class.
STATION_CLASSES: dict[StationClass, str] = {
    "unsynchronised": "unsynchronised",
    "synchronised": "synchronised",
    "non_preferential": "without a preferential PCI",
}


@dataclass(frozen=True)
class Limit:
    zone: Zone
    applies_to: StationClass
    dbuvm: float  # For the agreement's reference bandwidth.
    clauses: tuple[str, str]  # What results call it, by the side of the base station.
