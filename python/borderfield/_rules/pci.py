"""Who must use a preferential PCI (§1.2, Annex 1), and who does."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._model.limits import StationClass, Zone
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import PCI_COUNT, PCI_COUNTS
from borderfield._rules.carriers import Carriers, across_from, are_aligned, uses_pci
from borderfield._rules.limits import CellLimits, Fields, assess, limits_for

# The verdicts of cells that need another PCI.
FAILING_VERDICTS = ("not_preferential", "missing")
COLLIDES = "the PCI collides across the border"

_LTE, _NR, _BLANK = range(3)
_COLLISIONS_NAMED = 10


def preferential_table(agreement: Agreement) -> Bools:
    """Whether a PCI is preferential, by [side, kind of technology, PCI].

    For a blank technology, the PCI must be preferential in each of LTE and NR that has it.
    """
    table = np.zeros((2, 3, PCI_COUNT), dtype=bool)
    for kind, technology in ((_LTE, "LTE"), (_NR, "NR")):
        for side, ranges in enumerate(agreement.pci_sets[technology]):
            for first, last in ranges:
                table[side, kind, first : last + 1] = True
    table[:, _BLANK] = table[:, _NR] & (
        table[:, _LTE] | (np.arange(PCI_COUNT) >= PCI_COUNTS["LTE"])
    )
    return table


def technology_kinds(values: pd.DataFrame) -> Ints:
    kinds = np.full(len(values), _BLANK)
    kinds[(values["technology"] == "LTE").to_numpy(bool)] = _LTE
    kinds[(values["technology"] == "NR").to_numpy(bool)] = _NR
    return kinds


def is_preferential(agreement: Agreement, values: pd.DataFrame, side: Ints) -> Bools:
    pci = values["pci"].to_numpy(np.float64)
    exists = (pci >= 0) & (pci < PCI_COUNT) & (pci == np.floor(pci))
    index = np.where(exists, pci, 0).astype(np.int64)
    found: Bools = preferential_table(agreement)[side.clip(0, 1), technology_kinds(values), index]
    found &= exists
    return found


def assignable(agreement: Agreement, values: pd.DataFrame, side: Ints) -> tuple[Bools, Ints]:
    """Masks of the PCIs that may be assigned, one per side and technology, and each cell's index.

    A blank technology gets a PCI that LTE has too, unless its old one shows it to be NR.
    """
    table = preferential_table(agreement)
    table[:, _BLANK, PCI_COUNTS["LTE"] :] = False
    kind = np.where(values["pci"] >= PCI_COUNTS["LTE"], _NR, technology_kinds(values))
    return table.reshape(-1, PCI_COUNT), side * table.shape[1] + kind


def aligned(agreement: Agreement, cells: Cells, side: Ints, neighbour: Cells | None) -> Bools:
    """Whether each carrier is aligned with one of the other side's.

    A carrier counts as aligned unless all their centre frequencies are known, and none is near.
    """
    values = cells.values
    result = np.ones(len(values), dtype=bool)
    if neighbour is None:
        return result
    for this_side, across in enumerate(across_from(agreement, neighbour)):
        theirs_mhz = np.unique(neighbour.values["frequency_mhz"].to_numpy(np.float64)[across])
        misread = (neighbour.messages.failed | neighbour.in_doubt("frequency_mhz"))[across].any()
        if len(theirs_mhz) and not misread and not np.isnan(theirs_mhz[-1]):
            ours_mhz = values["frequency_mhz"].to_numpy(np.float64)[side == this_side]
            above = np.searchsorted(theirs_mhz, ours_mhz)
            around_mhz = theirs_mhz.take([above - 1, above], mode="clip")
            result[side == this_side] = are_aligned(agreement, around_mhz - ours_mhz).any(axis=0)
    return result | cells.in_doubt("frequency_mhz")


def non_preferential(
    agreement: Agreement, cells: Cells, side: Ints, neighbour: Cells | None
) -> Bools:
    """Cells that lack a preferential PCI and would need one in the border area."""
    is_subject = uses_pci(cells.values) & aligned(agreement, cells, side, neighbour)
    return is_subject & ~is_preferential(agreement, cells.values, side)


def border_area_limits(agreement: Agreement, side: Ints, bandwidth_mhz: Floats) -> CellLimits:
    """A cell whose field exceeds one of these is in the border area, however far away it stands."""
    classes: dict[StationClass, bool] = {
        "unsynchronised": agreement.border_area_above_limit,
        "non_preferential": True,
    }
    return limits_for(agreement, side, bandwidth_mhz, classes)


def in_border_area(
    agreement: Agreement,
    border_distance_km: Floats,
    fields: Mapping[Zone, Fields],
    limits: CellLimits,
) -> Bools:
    """Whether each cell is near the line, or exceeds one of its `border_area_limits`."""
    return (border_distance_km <= agreement.border_area_km) | assess(fields, limits).fails


def pci_verdicts(
    agreement: Agreement,
    cells: Cells,
    side: Ints,
    inside_border_area: Bools,
    neighbour: Cells | None,
) -> NDArray[np.object_]:
    values = cells.values
    required = inside_border_area & uses_pci(values) & aligned(agreement, cells, side, neighbour)
    verdicts = np.full(len(values), "not_preferential", dtype=object)
    verdicts[is_preferential(agreement, values, side)] = "preferential"
    verdicts[values["pci"].isna().to_numpy(bool)] = "missing"
    verdicts[~required] = "not_required"
    return verdicts


def note_collisions(
    agreement: Agreement,
    values: pd.DataFrame,
    side: Ints,
    neighbour: Cells,
    messages: RowMessages,
    reuse_km: float,
) -> Bools:
    """Which cells collide. Each gets a note of the neighbour's cells, the nearest first."""
    ours, theirs = Carriers.of(values), Carriers.of(neighbour.values)
    note_of = partial(_collision_note, neighbour.values["cell_id"].to_numpy(object))
    collides = np.zeros(len(values), dtype=bool)
    for this_side, across in enumerate(across_from(agreement, neighbour)):
        index = theirs.indexed(agreement, across & uses_pci(neighbour.values))
        pci = ours.pci_among((side == this_side) & uses_pci(values) & ~messages.failed)
        counts, nearest, km = index.matches(ours.points, pci, reuse_km, _COLLISIONS_NAMED)
        rows = counts > 0
        messages.note(rows, map(note_of, counts[rows], nearest[rows], km[rows].round(1)))
        collides |= rows
    return collides


def _collision_note(cell_ids: NDArray[np.object_], count: int, nearest: Ints, km: Floats) -> str:
    named = zip(cell_ids[nearest[:count]], km[:count].tolist(), strict=True)
    more = f" and {count - len(nearest)} more" if count > len(nearest) else ""
    return f"{COLLIDES} with {', '.join(f'{name} ({far} km)' for name, far in named)}{more}"
