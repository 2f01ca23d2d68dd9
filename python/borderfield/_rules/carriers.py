"""Carriers on a map: which are aligned, and which collide."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from borderfield._base.types import Bools, Floats, Ints
from borderfield._engine._search import ECCENTRICITY_SQUARED, EQUATOR_RADIUS_KM, KeyedPoints
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._model.ranges import PCI_COUNT

_ROUNDING_MHZ = 1e-6


@dataclass(frozen=True)
class Carriers:
    position_km: Floats  # (n, 3), from the centre of the Earth
    frequency_mhz: Floats
    pci: Floats

    @classmethod
    def of(cls, values: pd.DataFrame) -> "Carriers":
        lat, lon = (np.radians(values[name].to_numpy(np.float64)) for name in ("lat", "lon"))
        radius = EQUATOR_RADIUS_KM / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        flat = radius * np.cos(lat)
        north = radius * (1 - ECCENTRICITY_SQUARED) * np.sin(lat)
        return cls(
            np.column_stack([flat * np.cos(lon), flat * np.sin(lon), north]),
            values["frequency_mhz"].to_numpy(np.float64),
            values["pci"].to_numpy(np.float64),
        )

    @property
    def points(self) -> Floats:
        return np.column_stack([self.position_km, self.frequency_mhz])

    def pci_among(self, chosen: Bools | bool = True) -> Ints:
        """It is −1 for the carriers that are not chosen, or have no PCI."""
        has_pci = chosen & (self.pci >= 0) & (self.pci < PCI_COUNT)
        return np.where(has_pci, self.pci, -1).astype(np.int64)

    def indexed(self, agreement: Agreement, chosen: Bools | bool = True) -> KeyedPoints:
        """To find the aligned carriers with a PCI, by the chord: 3 cm short of 30 km."""
        tolerance_mhz = agreement.alignment_mhz + _ROUNDING_MHZ
        return KeyedPoints(self.points, self.pci_among(chosen), PCI_COUNT, tolerance_mhz)


def uses_pci(values: pd.DataFrame) -> Bools:
    """Whether each cell is an LTE or NR base station. A blank technology is assumed to be one."""
    return ((values["technology"] != "other") & (values["operation"] != "terminal")).to_numpy(bool)


def are_aligned(agreement: Agreement, offset_mhz: Floats) -> Bools:
    return np.abs(offset_mhz) <= agreement.alignment_mhz + _ROUNDING_MHZ


def across_from(agreement: Agreement, neighbour: Cells) -> tuple[Bools, Bools]:
    """For each side, the neighbour's base stations that are not on that same side."""
    values = neighbour.values
    unstated = (values["country"] == "").to_numpy(bool)
    is_base_station = (values["operation"] != "terminal").to_numpy(bool)

    def outside(country: str, other: str) -> Bools:
        at_home = (values["country"] == country).to_numpy(bool, copy=True)
        # A cell that stands in the other country counts as across, whatever country it states, so
        # that a wrong entry cannot hide an aligned carrier.
        if at_home.any():
            lon, lat = values.loc[at_home, ["lon", "lat"]].to_numpy(np.float64).T
            abroad = agreement.geography.territory(other).geometry()
            at_home[np.flatnonzero(at_home)] = ~shapely.contains_xy(abroad, lon, lat)
        if unstated.any():
            lon, lat = values.loc[unstated, ["lon", "lat"]].to_numpy(np.float64).T
            territory = agreement.geography.territory(country).geometry()
            # A site within 0.001° of the line may be either side's, so it counts for both.
            at_home[unstated] = shapely.contains_xy(territory.buffer(-0.001), lon, lat)
        across: Bools = is_base_station & ~at_home
        return across

    first, second = agreement.countries
    return outside(first, second), outside(second, first)
