"""Re-planning PCIs with few changes."""

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.progress import stages
from borderfield._base.types import Bools, Floats, Progress
from borderfield._engine import Engine
from borderfield._model.agreement import NO_SIDE, Agreement
from borderfield._model.cells import Cells
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import REUSE_RANGE_KM
from borderfield._model.transmitters import Transmitters
from borderfield._rules import pci as rules
from borderfield._rules.carriers import Carriers, uses_pci
from borderfield._rules.doubts import in_border_area_in_doubt, state_doubts
from borderfield._rules.limits import assess
from borderfield._rules.scope import NO_SITE_HEIGHT, Scope, fail_rows, find_scope
from borderfield._tasks.account import terrain_warnings
from borderfield._tasks.pci.assign import assign
from borderfield._tasks.pci.users import PciUsers
from borderfield._tasks.pci.whole_site import move_sites

NO_FREE_GROUP = "no group is free for the whole site"


def replan(
    cells: Cells,
    engine: Engine,
    reuse_km: float,
    *,
    neighbour: Cells | None = None,
    whole_site: bool = False,
    progress: Progress | None = None,
) -> tuple[Floats, pd.DataFrame]:
    """Each cell's new PCI, which is NaN if it keeps its own, and a table of the cells of note."""
    agreement, values = engine.agreement, cells.values
    low_km, high_km = REUSE_RANGE_KM
    if not low_km <= reuse_km <= high_km:
        raise InputError(f"the reuse distance is {reuse_km} km; it must be {low_km} to {high_km}")
    scope = find_scope(cells, engine)
    with stages(progress, 3, 1) as (searching, _):
        must_change = _must_change(cells, engine, scope, neighbour, searching)
        new, split = _new_pcis(
            agreement, values, scope, neighbour, must_change, reuse_km, whole_site
        )

    failed = scope.messages.failed
    changed = ~np.isnan(new)
    unsolvable = must_change & ~changed
    messages = RowMessages(len(values))
    messages.error(failed, scope.messages.text()[failed])
    if neighbour is not None:
        planned = values.assign(pci=np.where(changed, new, values["pci"]))
        rules.note_collisions(agreement, planned, scope.side, neighbour, messages, reuse_km)
    collides = (messages.text() != "").to_numpy()
    for side, country in enumerate(agreement.countries):
        cause = f"{country}'s sets run out: each PCI that would do is in use within {reuse_km:g} km"
        messages.note(unsolvable & (scope.side == side), cause)
    messages.note(changed & ~must_change, "moved with its site")
    messages.note(changed & split, NO_FREE_GROUP)

    # A cell gets the first of these outcomes that holds for it.
    outcomes = {"error": failed, "changed": changed, "unsolvable": unsolvable, "collides": collides}
    rows = np.flatnonzero(np.any(list(outcomes.values()), axis=0))
    changes = pd.DataFrame(
        {
            "row": rows + 1,
            "cell_id": values["cell_id"].array[rows],
            "country": np.array([*agreement.countries, ""])[scope.side[rows]],
            "old_pci": values["pci"].astype("Int64").array[rows],
            "new_pci": pd.Series(new[rows]).astype("Int64").array,
            "outcome": np.select([mask[rows] for mask in outcomes.values()], list(outcomes), ""),
            "message": messages.text().array[rows],
        }
    )
    return new, changes


def plan_assumptions(engine: Engine) -> list[str]:
    """What a reader must know before relying on a plan."""
    notes = []
    if engine.terrain is None:
        notes.append("No terrain was used: with it, other cells may be in the border area.")
    notes += terrain_warnings(engine)
    if any(limit.applies_to == "non_preferential" for limit in engine.agreement.limits):
        notes.append("A new PCI lifts the limit for non-preferential PCIs: check the cells again.")
    return notes


def _must_change(
    cells: Cells, engine: Engine, scope: Scope, neighbour: Cells | None, progress: Progress
) -> Bools:
    """The cells that `check` calls not_preferential or missing.

    Only those without a preferential PCI are searched.
    """
    agreement = engine.agreement
    is_other = rules.non_preferential(agreement, cells, scope.side, neighbour)
    lacking = scope.covered & is_other
    bandwidth_mhz = cells.values["bandwidth_mhz"].to_numpy()
    limits = rules.border_area_limits(agreement, scope.side, bandwidth_mhz)
    transmitters = Transmitters.from_cells(cells, scope.side).take(lacking)
    searched = engine.highest_fields(
        transmitters, limits.take(lacking).dbuvm, progress, stop_above_floor=True
    )
    searched = engine.bound_where_no_height(searched, transmitters, limits.take(lacking).dbuvm)
    peaks = {zone: peak.spread(lacking) for zone, peak in searched.items()}
    unjudged = peaks["border"].no_site_height & ~assess(peaks, limits).passes
    fail_rows(cells, scope.messages, unjudged, NO_SITE_HEIGHT)
    inside = rules.in_border_area(agreement, scope.border_distance_km, peaks, limits)
    must_change = lacking & inside & ~scope.messages.failed
    may_keep = is_other & ~must_change & ~scope.messages.failed
    state_doubts(cells, in_border_area_in_doubt(cells, may_keep, engine), scope.messages)
    return must_change


def _new_pcis(
    agreement: Agreement,
    values: pd.DataFrame,
    scope: Scope,
    neighbour: Cells | None,
    must_change: Bools,
    reuse_km: float,
    whole_site: bool,
) -> tuple[Floats, Bools]:
    everyone = values if neighbour is None else pd.concat([values, neighbour.values])
    carriers = Carriers.of(everyone.assign(pci=everyone["pci"].where(uses_pci(everyone))))
    rows = np.flatnonzero(must_change)
    rows = rows[np.argsort(scope.border_distance_km[rows], kind="stable")]
    allowed, kind = rules.assignable(agreement, values, scope.side)
    users = PciUsers(agreement, carriers, everyone["bandwidth_mhz"].to_numpy(np.float64), reuse_km)
    assign(users, rows, allowed, kind)
    split = np.zeros(len(everyone), dtype=bool)
    if whole_site:
        # This comes second, so that a cell that need not move never takes the last PCI from one
        # that must. The neighbour's cells have no side here, and never move.
        side = np.full(len(everyone), NO_SIDE)
        movable = np.flatnonzero(scope.covered & ~scope.messages.failed & uses_pci(values))
        side[movable] = scope.side[movable]
        split = move_sites(users, rows, allowed, kind, side)
    new = np.where(users.pci != users.old, users.pci, np.nan)
    return new[: len(values)], split[: len(values)]
