"""Who holds which PCI while a plan is made, and so which PCIs are free for a cell."""

import numpy as np

from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.agreement import Agreement
from borderfield._model.ranges import PCI_COUNT
from borderfield._rules.carriers import Carriers, are_aligned

# A group is three consecutive PCIs, one for each sector of a site. They differ in PCI mod 3.
GROUP_SIZE = 3

_SAME_SITE_KM = 0.05
# Of the free PCIs, the one that is reused farthest away is chosen. The search for cells with the
# same PCI reaches this many reuse distances.
_LOOK_PAST_REUSE = 1.5
# Carriers that lie edge to edge do not overlap, however their decimal figures round.
_ROUNDING_MHZ = 1e-6


class PciUsers:
    """`pci` has each cell's PCI as the plan now stands, and `old` as it was; −1 is none."""

    def __init__(
        self, agreement: Agreement, carriers: Carriers, bandwidth_mhz: Floats, reuse_km: float
    ) -> None:
        self.pci, self._index = carriers.pci_among(), carriers.indexed(agreement)
        self.old = self.pci.copy()
        self.carriers, self.bandwidth_mhz = carriers, bandwidth_mhz
        self._agreement, self._reuse_km = agreement, reuse_km
        placed = np.flatnonzero(np.isfinite(carriers.position_km[:, 2]))
        self._by_north = placed[np.argsort(carriers.position_km[placed, 2], kind="stable")]
        self._y_km, self._z_km = carriers.position_km[self._by_north, 1:].T.copy()

    def give(self, rows: Ints, pcis: Ints) -> None:
        self.pci[rows] = pcis
        for row, pci in zip(rows.tolist(), pcis.tolist(), strict=True):
            self._index.set_key(row, pci)

    def on_site(self, row: int) -> Ints:
        """The cells of this cell's site, itself among them."""
        near = self._in_square(row, _SAME_SITE_KM)
        return np.sort(near[self._distance_km(row, near) <= _SAME_SITE_KM])

    def overlap(self, row: int, others: Ints) -> Bools:
        """Whether each of the other carriers shares spectrum with this one, or may do so."""
        offset_mhz = self.carriers.frequency_mhz[others] - self.carriers.frequency_mhz[row]
        edge_to_edge_mhz = (self.bandwidth_mhz[others] + self.bandwidth_mhz[row]) / 2
        apart = np.abs(offset_mhz) >= edge_to_edge_mhz - _ROUNDING_MHZ
        overlapping: Bools = ~apart | are_aligned(self._agreement, offset_mhz)
        return overlapping

    def rivals_on_site(self, row: int) -> Ints:
        """The PCIs of the site's carriers that overlap this one."""
        site = self.on_site(row)
        held = self.pci[site[self.overlap(row, site)]]
        return held[held >= 0]

    def room_km(self, row: int, allowed: Bools) -> Floats:
        """The distance to each PCI's nearest user, by [group, PCI mod 3]; −1 if it is not free."""
        reach_km = _LOOK_PAST_REUSE * self._reuse_km + _SAME_SITE_KM
        room_km = np.full(PCI_COUNT, -1.0)
        room_km[allowed] = self._index.nearest_km(row, np.flatnonzero(allowed), reach_km)
        # With 0.5 % to spare, the distance also holds for a tool that measures on a sphere.
        room_km[room_km <= self._reuse_km * 1.005] = -1
        room_km[self.rivals_on_site(row)] = -1
        return room_km.reshape(-1, GROUP_SIZE)

    def _in_square(self, row: int, km: float) -> Ints:
        _, y_km, z_km = self.carriers.position_km[row]
        start, end = np.searchsorted(self._z_km, [z_km - km, z_km + km])
        near: Ints = self._by_north[start:end][np.abs(self._y_km[start:end] - y_km) <= km]
        return near

    def _distance_km(self, row: int, others: Ints) -> Floats:
        position_km = self.carriers.position_km
        distance_km: Floats = np.linalg.norm(position_km[others] - position_km[row], axis=1)
        return distance_km
