"""Choosing new PCIs. Each choice limits the next, so this goes site by site."""

from collections.abc import Iterator

import numpy as np

from borderfield._base.types import Bools, Floats, Ints
from borderfield._tasks.pci.users import GROUP_SIZE, PciUsers


def assign(users: PciUsers, rows: Ints, allowed: Bools, kind: Ints) -> None:
    """Give each of `rows` a PCI from `allowed[kind[row]]`, if one is free.

    A cell holds its old PCI until it gets a new one. Sites are served in the order of `rows`.
    """
    for members in _sites(users, rows, kind):
        cells = rows[members]
        # The sectors share a centre, so what overlaps any of them overlaps the widest.
        widest = int(cells[users.bandwidth_mhz[cells].argmax()])
        room_km = users.room_km(widest, allowed[kind[widest]])
        new = _choose(room_km, users.pci[cells], users.rivals_on_site(widest))
        users.give(cells[new >= 0], new[new >= 0])


def _sites(users: PciUsers, rows: Ints, kind: Ints) -> Iterator[Ints]:
    """Indices into `rows` that share a place, a frequency and their allowed PCIs."""
    carriers = users.carriers
    keys = np.column_stack([carriers.position_km[rows], carriers.frequency_mhz[rows], kind[rows]])
    _, first, site = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    turn = first[site.ravel()]
    order = np.argsort(turn, kind="stable")
    return filter(len, np.split(order, np.flatnonzero(np.diff(turn[order])) + 1))


def _choose(room_km: Floats, old: Ints, on_site: Ints) -> Ints:
    """New PCIs for a site, from one group if possible, keeping each PCI mod 3; -1 if none is free.

    `room_km` is the distance to each PCI's nearest user, by [group, PCI mod 3], and −1 where the
    PCI may not be taken. A cell without a PCI gets the remainder that is least used on its site.
    """
    remainders = old % GROUP_SIZE
    in_use = np.bincount(on_site % GROUP_SIZE, minlength=GROUP_SIZE).astype(np.float64)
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
            new[index] = GROUP_SIZE * group + remainder
            room_km[group, remainder] = -1
    return new
