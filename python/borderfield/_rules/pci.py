"""Who must use a preferential PCI (§1.2, Annex 1), and who does."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.agreement import Agreement
from borderfield._model.ranges import PCI_COUNT, PCI_COUNTS
from borderfield._rules.carriers import Carriers, across_from, are_aligned, collisions, uses_pci

if TYPE_CHECKING:
    from borderfield._model.cells import Cells
    from borderfield._model.messages import RowMessages

_LTE, _NR, _BLANK = range(3)
_COLLISIONS_NAMED = 10


def preferential_table(agreement: Agreement) -> Bools:
    """Whether a PCI is preferential, by [side, kind of technology, PCI].

    With a blank technology it must be so in each technology that has that PCI.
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
    is_lte, is_nr = ((values["technology"] == name).to_numpy(bool) for name in ("LTE", "NR"))
    return np.select([is_lte, is_nr], [_LTE, _NR], _BLANK)


def is_preferential(agreement: Agreement, values: pd.DataFrame, side: Ints) -> Bools:
    pci = values["pci"].to_numpy(np.float64)
    exists = (pci >= 0) & (pci < PCI_COUNT) & (pci == np.floor(pci))
    index = np.where(exists, pci, 0).astype(np.int64)
    found: Bools = preferential_table(agreement)[side.clip(0, 1), technology_kinds(values), index]
    found &= exists
    return found


def assignable(agreement: Agreement, values: pd.DataFrame, side: Ints) -> tuple[Bools, Ints]:
    """Rows of the PCIs that a cell may be given, and the row for each cell.

    A blank technology gets a PCI that LTE has too, unless its old one shows it to be NR.
    """
    table = preferential_table(agreement)
    table[:, _BLANK, PCI_COUNTS["LTE"] :] = False
    kind = np.where(values["pci"] >= PCI_COUNTS["LTE"], _NR, technology_kinds(values))
    return table.reshape(-1, PCI_COUNT), side * table.shape[1] + kind


def aligned(
    agreement: Agreement, values: pd.DataFrame, side: Ints, neighbour: "Cells | None"
) -> Bools:
    """True unless all the other side's centre frequencies are known, and none is near."""
    result = np.ones(len(values), dtype=bool)
    if neighbour is None:
        return result
    for this_side, across in enumerate(across_from(agreement, neighbour)):
        theirs_mhz = np.unique(neighbour.values["frequency_mhz"].to_numpy(np.float64)[across])
        misread = neighbour.messages.failed[across].any()
        if len(theirs_mhz) and not misread and not np.isnan(theirs_mhz[-1]):
            ours_mhz = values["frequency_mhz"].to_numpy(np.float64)[side == this_side]
            above = np.searchsorted(theirs_mhz, ours_mhz)
            around_mhz = theirs_mhz.take([above - 1, above], mode="clip")
            result[side == this_side] = are_aligned(agreement, around_mhz - ours_mhz).any(axis=0)
    return result


def non_preferential(
    agreement: Agreement, values: pd.DataFrame, side: Ints, neighbour: "Cells | None"
) -> Bools:
    """Cells that lack a preferential PCI and would need one in the border area."""
    bound = uses_pci(values) & aligned(agreement, values, side, neighbour)
    return bound & ~is_preferential(agreement, values, side)


def border_area_margin_db(agreement: Agreement) -> float:
    """A cell with less margin than this to the unsynchronised limit is in the border area."""
    margin_db = 0.0 if agreement.border_area_above_limit else -np.inf
    if agreement.non_preferential_dbuvm is None:
        return margin_db
    return max(margin_db, agreement.unsynchronised_dbuvm - agreement.non_preferential_dbuvm)


def in_border_area(
    agreement: Agreement, border_distance_km: Floats, unsynchronised_margin_db: Floats
) -> Bools:
    """Near the line, or with a field above a limit that makes the PCI matter."""
    near = border_distance_km <= agreement.border_area_km
    return near | (unsynchronised_margin_db < border_area_margin_db(agreement))


def pci_verdicts(
    agreement: Agreement,
    values: pd.DataFrame,
    side: Ints,
    border_distance_km: Floats,
    unsynchronised_margin_db: Floats,
    neighbour: "Cells | None",
    messages: "RowMessages",
) -> NDArray[np.object_]:
    """Each row's verdict, blank for an error row. Collisions across the border are noted.

    The margin is NaN for a cell that the agreement does not cover.
    """
    required = (
        uses_pci(values)
        & ~np.isnan(unsynchronised_margin_db)
        & aligned(agreement, values, side, neighbour)
        & in_border_area(agreement, border_distance_km, unsynchronised_margin_db)
    )
    cases = {
        "": messages.failed,
        "not_required": ~required,
        "missing": values["pci"].isna().to_numpy(bool),
        "preferential": is_preferential(agreement, values, side),
    }
    names = np.array([*cases, "not_preferential"], dtype=object)
    if neighbour is not None:
        note_collisions(agreement, values, side, neighbour, messages, agreement.reuse_km)
    verdicts: NDArray[np.object_] = names[np.select(list(cases.values()), range(4), 4)]
    return verdicts


def note_collisions(
    agreement: Agreement,
    values: pd.DataFrame,
    side: Ints,
    neighbour: "Cells",
    messages: "RowMessages",
    reuse_km: float,
) -> None:
    """Name the neighbour's cells that a cell collides with, the nearest first."""
    ours, theirs = Carriers.of(values), Carriers.of(neighbour.values)
    notes = []
    for this_side, across in enumerate(across_from(agreement, neighbour)):
        among = (
            (side == this_side) & uses_pci(values) & ~messages.failed,
            across & uses_pci(neighbour.values),
        )
        for our, their, km in collisions(agreement, ours, theirs, among, reuse_km):
            if len(our):
                notes.append(_collision_notes(our, their, km, neighbour.values["cell_id"]))
    if notes:
        text = pd.concat(notes).sort_index()
        messages.note(np.isin(np.arange(len(values)), text.index), text.tolist())


def _collision_notes(our: Ints, their: Ints, km: Floats, cell_ids: pd.Series) -> pd.Series:
    pairs = pd.DataFrame({"row": our, "their": their, "km": km}).sort_values(["row", "km", "their"])
    named = pairs.groupby("row").head(_COLLISIONS_NAMED)
    labels = cell_ids.iloc[named["their"].to_numpy()].set_axis(named.index)
    labels = labels + " (" + named["km"].round(1).astype(str) + " km)"
    listed = labels.groupby(named["row"]).agg(", ".join)
    unnamed = pairs.groupby("row").size() - _COLLISIONS_NAMED
    more = (" and " + unnamed.astype(str) + " more").where(unnamed > 0, "")
    notes: pd.Series = "the PCI collides across the border with " + listed + more
    return notes
