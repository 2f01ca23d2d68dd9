"""Choosing new PCIs. Each choice limits the next, so this goes site by site."""

from collections.abc import Iterator

import numpy as np

from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.agreement import Agreement
from borderfield._model.ranges import PCI_COUNT
from borderfield._rules.carriers import Carriers, are_aligned

# A group is three consecutive PCIs, one for each sector of a site. They differ in PCI mod 3.
_GROUP_SIZE = 3
_SAME_SITE_KM = 0.05
# Of the free PCIs, the one that is reused farthest away is chosen. The search for cells with the
# same PCI reaches this many reuse distances.
_LOOK_PAST_REUSE = 1.5


def assign(
    agreement: Agreement, carriers: Carriers, rows: Ints, allowed: Bools, kind: Ints, km: float
) -> Floats:
    """A new PCI for each of `rows`, from `allowed[kind]` and unused within `km`; NaN if none is.

    A carrier holds its old PCI until it gets a new one. Sites are served in the order of `rows`.
    """
    placed = np.flatnonzero(np.isfinite(carriers.position_km[:, 2]))
    by_north = placed[np.argsort(carriers.position_km[placed, 2], kind="stable")]
    slot = np.empty(len(carriers.pci), dtype=np.int64)
    slot[by_north] = np.arange(len(by_north))
    x, y, z = carriers.position_km[by_north].T.copy()
    frequency_mhz, old = carriers.frequency_mhz[by_north], carriers.pci[by_north]
    pci = np.where((old >= 0) & (old < PCI_COUNT), old, -1).astype(np.int64)
    reach_km = _LOOK_PAST_REUSE * km + _SAME_SITE_KM

    chosen = np.full(len(rows), np.nan)
    for members in _sites(carriers, rows, kind):
        slots = slot[rows[members]]
        site = slots[0]
        start, end = np.searchsorted(z, [z[site] - reach_km, z[site] + reach_km])
        near = start + np.flatnonzero(np.abs(y[start:end] - y[site]) <= reach_km)
        near = near[
            (pci[near] >= 0) & are_aligned(agreement, frequency_mhz[near] - frequency_mhz[site])
        ]
        distance_km = np.sqrt(sum((axis[near] - axis[site]) ** 2 for axis in (x, y, z)))
        room_km = np.full(PCI_COUNT, reach_km)
        np.minimum.at(room_km, pci[near], distance_km)
        # With 0.5 % to spare, the distance also holds for a tool that measures on a sphere.
        room_km[~allowed[kind[members[0]]] | (room_km <= km * 1.005)] = -1
        on_site = pci[near[distance_km <= _SAME_SITE_KM]]
        new = _choose(room_km.reshape(-1, _GROUP_SIZE), pci[slots], on_site)
        pci[slots[new >= 0]] = chosen[members[new >= 0]] = new[new >= 0]
    return chosen


def _sites(carriers: Carriers, rows: Ints, kind: Ints) -> Iterator[Ints]:
    """Indices into `rows` that share a place, a frequency and their allowed PCIs."""
    keys = np.column_stack([carriers.position_km[rows], carriers.frequency_mhz[rows], kind])
    _, first, site = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    turn = first[site.ravel()]
    order = np.argsort(turn, kind="stable")
    return filter(len, np.split(order, np.flatnonzero(np.diff(turn[order])) + 1))


def _choose(room_km: Floats, old: Ints, on_site: Ints) -> Ints:
    """New PCIs for a site, from one group if possible, keeping each PCI mod 3; -1 if none is free.

    `room_km` is the distance to each PCI's nearest user, by [group, PCI mod 3], and −1 where the
    PCI may not be taken. A cell without a PCI gets the remainder that is least used on its site.
    """
    remainders = old % _GROUP_SIZE
    in_use = np.bincount(on_site % _GROUP_SIZE, minlength=_GROUP_SIZE).astype(np.float64)
    in_use[room_km.max(axis=0) < 0] = np.inf
    for index in np.flatnonzero(old < 0).tolist():
        remainders[index] = in_use.argmin()
        in_use[remainders[index]] += 1

    best_group = int(room_km[:, remainders].min(axis=1).argmax())
    has_room_for_all = room_km[best_group, remainders].min() >= 0
    new = np.full(len(old), -1)
    for index, remainder in enumerate(remainders):
        fits = has_room_for_all and room_km[best_group, remainder] >= 0
        group = best_group if fits else int(room_km[:, remainder].argmax())
        if room_km[group, remainder] >= 0:
            new[index] = _GROUP_SIZE * group + remainder
            room_km[group, remainder] = -1
    return new
