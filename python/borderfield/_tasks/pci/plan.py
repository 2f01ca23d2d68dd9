"""Re-planning PCIs with few changes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from borderfield._api.check import CellsSource, FilePaths, Inputs, indexed_as, open_inputs
from borderfield._base.errors import InputError
from borderfield._base.types import Bools, FilePath, Floats, Progress
from borderfield._engine import Model
from borderfield._io.tables.options import ReadOptions
from borderfield._model.messages import RowMessages
from borderfield._model.transmitters import Transmitters
from borderfield._rules import pci as rules
from borderfield._rules.carriers import Carriers, uses_pci
from borderfield._rules.scope import NO_SITE_HEIGHT, Scope, fail_rows, find_scope
from borderfield._tasks.pci.assign import assign

_LONGEST_REUSE_KM = 1000


@dataclass(frozen=True, eq=False)
class PciPlan:
    """`cells` is the user's table with its new PCIs; `changes` has a row for each cell of note."""

    cells: pd.DataFrame
    changes: pd.DataFrame


def plan_pcis(
    cells: CellsSource,
    *,
    reuse_km: float | None = None,
    neighbour: CellsSource | None = None,
    terrain: FilePaths = None,
    agreement: FilePath | None = None,
    model: Model | None = None,
    threads: int | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> PciPlan:
    """Give a preferential PCI to each cell in the border area that lacks one (§1.2, Annex 1).

    PCI mod 3 is kept, and no new PCI is in use on an aligned carrier within `reuse_km` (by default
    the agreement's). The other keywords are those of `check`.
    """
    inputs = open_inputs(
        cells,
        ReadOptions(crs=crs, columns=columns, values=values, antennas=antennas, sheet=sheet),
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        threads=threads,
        model=model,
    )
    inputs.table.warn_of_misspellings()
    plan = replan(inputs, reuse_km, progress)
    return PciPlan(indexed_as(plan.cells, cells), plan.changes)


def replan(inputs: Inputs, reuse_km: float | None, progress: Progress | None) -> PciPlan:
    agreement, values = inputs.engine.agreement, inputs.cells.values
    km = agreement.reuse_km if reuse_km is None else reuse_km
    if not 0 <= km <= _LONGEST_REUSE_KM:
        raise InputError(f"the reuse distance is {km} km; it must be 0 to {_LONGEST_REUSE_KM}")
    found = find_scope(inputs.cells, inputs.engine)
    must_change = _must_change(inputs, found, progress)
    new = _new_pcis(inputs, found, must_change, km)

    failed = found.messages.failed
    changed = ~np.isnan(new)
    unsolvable = must_change & ~changed
    messages = RowMessages(len(values))
    messages.error(failed, found.messages.text()[failed])
    if inputs.neighbour is not None:
        planned = values.assign(pci=np.where(changed, new, values["pci"]))
        rules.note_collisions(agreement, planned, found.side, inputs.neighbour, messages, km)
    collides = (messages.text() != "").to_numpy()
    for side, country in enumerate(agreement.countries):
        cause = f"{country}'s sets run out: each PCI that would do is in use within {km:g} km"
        messages.note(unsolvable & (found.side == side), cause)

    outcomes = {"error": failed, "changed": changed, "unsolvable": unsolvable, "collides": collides}
    rows = np.flatnonzero(np.any(list(outcomes.values()), axis=0))
    changes = pd.DataFrame(
        {
            "row": rows + 1,
            "cell_id": values["cell_id"].array[rows],
            "country": np.array([*agreement.countries, ""])[found.side[rows]],
            "old_pci": values["pci"].astype("Int64").array[rows],
            "new_pci": pd.Series(new[rows]).astype("Int64").array,
            "outcome": np.select([mask[rows] for mask in outcomes.values()], list(outcomes), ""),
            "message": messages.text().array[rows],
        }
    )
    return PciPlan(inputs.table.changed({"pci": new}), changes)


def _must_change(inputs: Inputs, found: Scope, progress: Progress | None) -> Bools:
    """What `check` calls not_preferential or missing. Only cells in doubt are searched."""
    cells, engine, agreement = inputs.cells, inputs.engine, inputs.engine.agreement
    lacking = found.covered & rules.non_preferential(
        agreement, cells.values, found.side, inputs.neighbour
    )
    bandwidth_mhz = cells.values["bandwidth_mhz"].to_numpy()
    limits = rules.border_area_limits(agreement, found.side, bandwidth_mhz)
    transmitters = Transmitters.from_cells(cells, found.side).take(lacking)
    searched = engine.highest_fields(
        transmitters, limits.take(lacking).dbuvm, progress, stop_above_floor=True
    )
    peaks = {zone: peak.spread(lacking) for zone, peak in searched.items()}
    fail_rows(cells, found.messages, peaks["border"].no_site_height, NO_SITE_HEIGHT)
    inside = rules.in_border_area(agreement, found.border_distance_km, peaks, limits)
    return lacking & inside & ~found.messages.failed


def _new_pcis(inputs: Inputs, found: Scope, must_change: Bools, km: float) -> Floats:
    agreement, values = inputs.engine.agreement, inputs.cells.values
    everyone = values if inputs.neighbour is None else pd.concat([values, inputs.neighbour.values])
    carriers = Carriers.of(everyone.assign(pci=everyone["pci"].where(uses_pci(everyone))))
    rows = np.flatnonzero(must_change)
    rows = rows[np.argsort(found.border_distance_km[rows], kind="stable")]
    allowed, kind = rules.assignable(agreement, values.iloc[rows], found.side[rows])
    new = np.full(len(values), np.nan)
    new[rows] = assign(agreement, carriers, rows, allowed, kind, km)
    return new
