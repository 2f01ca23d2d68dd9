"""Moving all of a site's cells into one PCI group, or into as few as will hold them."""

from collections.abc import Iterator

import numpy as np

from borderfield._base.types import Bools, Ints
from borderfield._tasks.pci.users import GROUP_SIZE, PciUsers


def move_sites(users: PciUsers, rows: Ints, allowed: Bools, kind: Ints, side: Ints) -> Bools:
    """Move the sites of `rows`, in that order. Returns the cells whose site found no free group.

    A site's cells move together if they have the same `side`, to PCIs from `allowed[kind]`.
    """
    served, split = np.zeros((2, len(side)), dtype=bool)
    for row in rows.tolist():
        if not served[row]:
            site = users.on_site(row)
            site = site[(side[site] == side[row]) & ~served[site]]
            served[site] = True
            split[site] = not _move_site(users, site, allowed[kind[site]])
    return split


def _move_site(users: PciUsers, rows: Ints, allowed: Bools) -> bool:
    """Move the cells, each to a PCI of its row of `allowed`. If no group is free, move none."""
    old, held = users.old[rows], users.pci[rows]
    may_stay = (old >= 0) & allowed[np.arange(len(rows)), old]
    share, remainder = _arrange(users, rows, may_stay)
    # The site's own PCIs are free to it.
    users.give(rows, np.full(len(rows), -1))
    room_km = np.array(
        [
            users.room_km(row, allowed[index])[:, remainder[index]]
            for index, row in enumerate(rows.tolist())
        ]
    )
    for number in range(share.max() + 1):
        cells = share == number
        least_km = room_km[cells].min(axis=0)
        pcis = GROUP_SIZE * np.arange(len(least_km))[:, None] + remainder[cells]
        unchanged = (pcis == old[cells]).sum(axis=1)
        # The last key counts first: a free group, then the fewest changes, then the most room.
        group = np.lexsort((-least_km, -unchanged, least_km < 0))[0]
        if least_km[group] < 0:
            users.give(rows, held)
            return False
        users.give(rows[cells], pcis[group])
        room_km[:, group] = -1
    return True


def _arrange(users: PciUsers, rows: Ints, may_stay: Bools) -> tuple[Ints, Ints]:
    """Which of the site's groups each cell is to share, counted from 0, and its PCI mod 3.

    Cells whose carriers overlap need a PCI each, so more than three of them need a second group.
    """
    share, remainder = np.full((2, len(rows)), -1)
    old = users.old[rows]
    for cells in sorted(_threes(users, rows), key=lambda cells: -may_stay[cells].sum()):
        rivals = np.any([users.overlap(row, rows) for row in rows[cells].tolist()], axis=0)
        for number in range(len(rows)):
            free = set(range(GROUP_SIZE)) - set(remainder[rivals & (share == number)].tolist())
            if len(free) >= len(cells):
                break
        share[cells] = number
        for cell in sorted(cells, key=lambda cell: not may_stay[cell]):
            if old[cell] >= 0 and old[cell] % GROUP_SIZE in free:
                remainder[cell] = old[cell] % GROUP_SIZE
                free.remove(remainder[cell])
        lacking = cells[remainder[cells] < 0]
        remainder[lacking] = sorted(free)[: len(lacking)]
    return share, remainder


def _threes(users: PciUsers, rows: Ints) -> Iterator[Ints]:
    """Indices into `rows`: the sectors of each carrier, at most a group's worth at a time."""
    frequency_mhz, old = users.carriers.frequency_mhz[rows], users.old[rows]
    for centre_mhz in np.unique(frequency_mhz):
        cells = np.flatnonzero(frequency_mhz == centre_mhz)
        cells = cells[np.lexsort((old[cells], old[cells] < 0, users.bandwidth_mhz[rows[cells]]))]
        yield from np.split(cells, range(GROUP_SIZE, len(cells), GROUP_SIZE))
