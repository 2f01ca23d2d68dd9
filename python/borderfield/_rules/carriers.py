"""Carriers on a map: which are aligned, and which collide."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from borderfield._base.types import Bools, Floats, Ints
from borderfield._engine._search import ECCENTRICITY_SQUARED, EQUATOR_RADIUS_KM
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells

_ROUNDING_MHZ = 1e-6
_ROWS_PER_QUERY = 1024
# The spatial index shifts each carrier by its PCI times this. It exceeds the Earth's diameter plus
# any reuse distance, so a query finds only carriers with the same PCI.
_PCI_SPACING_KM = 20_000.0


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

    def known(self) -> Bools:
        known: Bools = np.isfinite(self.position_km.sum(axis=1) + self.frequency_mhz + self.pci)
        return known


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


def collisions(
    agreement: Agreement, ours: Carriers, theirs: Carriers, among: tuple[Bools, Bools], km: float
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of (our row, their row, distance in km), with all of a row's pairs in one batch.

    The distance is the chord: 3 cm short of the geodesic at 30 km.
    """

    def on_maps(carriers: Carriers, rows: Ints) -> "np.typing.NDArray[np.object_]":
        # Projecting onto the equatorial plane lengthens no distance, so the query misses no pair.
        x_km, y_km, _ = carriers.position_km[rows].T
        return np.asarray(shapely.points(x_km + carriers.pci[rows] * _PCI_SPACING_KM, y_km))

    our_rows = np.flatnonzero(among[0] & ours.known())
    their_rows = np.flatnonzero(among[1] & theirs.known())
    tree = shapely.STRtree(on_maps(theirs, their_rows))
    for start in range(0, len(our_rows), _ROWS_PER_QUERY):
        batch = our_rows[start : start + _ROWS_PER_QUERY]
        found = tree.query(on_maps(ours, batch), "dwithin", km + 1e-3)
        our, their = batch[found[0]], their_rows[found[1]]
        distance_km = np.linalg.norm(ours.position_km[our] - theirs.position_km[their], axis=1)
        offset_mhz = ours.frequency_mhz[our] - theirs.frequency_mhz[their]
        collide = (distance_km <= km) & are_aligned(agreement, offset_mhz)
        yield our[collide], their[collide], distance_km[collide]
