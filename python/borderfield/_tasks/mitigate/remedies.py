"""Every remedy for each failing cell, and the new values that the chosen one gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.progress import stages, unreported
from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._engine import Engine
from borderfield._model.antennas import TILTS
from borderfield._model.cells import Cells
from borderfield._model.doubts import rows_in
from borderfield._model.limits import ZONES, StationClass
from borderfield._model.result_columns import NOT_FIRM
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import CellLimits, assess, limits_for
from borderfield._rules.scenarios import Cleared
from borderfield._rules.scope import station_classes
from borderfield._rules.site_sum import sites_of
from borderfield._rules.what_ifs import WHAT_IFS, remediable_scenarios
from borderfield._tasks.check import CheckRun, run_check
from borderfield._tasks.mitigate import changes
from borderfield._tasks.mitigate.policy import BEST, REMEDIES, Policy
from borderfield._tasks.mitigate.sharing import ceilings_dbuvm
from borderfield._tasks.mitigate.trials import Trials, least_cut_db

# Tilt is worth adding to a cut if each degree of it saves this much.
_WORTHWHILE_DB_PER_DEG = 1.0
# In each round a site's ceiling is lowered by so many times its excess. Small steps take no more
# than is needed, and large ones come to an end where a cell that cannot change has most of the sum.
_SHARING_STEPS = (1, 1, 1, 1.5, 2, 3, 5, 8, 16, 32)

# Gives the cells as a check would read them from the user's table with these new values.
ReadBack = Callable[[dict[str, Any]], Cells]


@dataclass(frozen=True)
class Mitigation:
    before: CheckRun
    columns: pd.DataFrame  # The `remedy_…` columns, with a row for each cell.
    new_values: dict[str, Any]  # By column of `Cells.values`. NaN or "" where nothing changes.
    wanted: Bools  # The cell fails, lacks the reserve, or is to be made firm.
    held_back: Bools  # A remedy would work on the plain reading, but a doubt decides.


def run_mitigation(
    cells: Cells,
    engine: Engine,
    policy: Policy,
    *,
    neighbour: Cells | None = None,
    read_back: ReadBack | None = None,
    progress: Progress | None = None,
) -> Mitigation:
    if policy.firm and engine.model:
        raise InputError(f"{named('firm')} needs a built-in model, as yours has no upper bound")
    with stages(progress, 2, 6, 1) as (checking, trying, checking_again):
        run = run_check(cells, engine, neighbour=neighbour, progress=checking)
        site = sites_of(run.transmitters.lat, run.transmitters.lon)
        wanted = run.assessment.margin_db < policy.reserve_db
        if policy.firm:
            wanted |= _fails_a_what_if(run, run.limits.lowered(policy.reserve_db), ~wanted)
        found = _find_remedies(run, wanted & _has_height(run), policy, trying)
        if policy.firm:
            found, gives_way = _share_limits(run, site, found, wanted, policy)
            wanted |= gives_way
        chosen, in_doubt = _choose_beyond_doubt(run, found, policy, read_back)
        applied, new_values = chosen != "", _new_values(run.transmitters, found, chosen)
        caveats, on_changed_site = run.results["caveats"].copy(), np.isin(site, site[applied])
        if applied.any():
            after = (read_back or cells.with_values)(new_values).take(on_changed_site)
            again = run_check(after, engine, neighbour=neighbour, progress=checking_again)
            caveats[on_changed_site] = again.results["caveats"].to_numpy()
    held_back = (in_doubt != "").to_numpy() & ~applied
    found = found[~held_back].reindex(found.index)

    verdict = run.results["verdict"].mask(applied, "clear")
    if policy.firm:
        remediable = "|".join(each.name for each in WHAT_IFS if each.has_remedy)
        verdict = verdict.mask(caveats.str.contains(remediable), NOT_FIRM)
    cause = f"the remedy {policy.remedy} does not work within its range"
    if policy.remedy == BEST:
        cause = "no remedy works within its range"
    is_weak = (verdict == NOT_FIRM).to_numpy()
    state = np.select(
        [is_weak, run.assessment.fails],
        ["not firm", "still needs coordination"],
        "lacks the reserve",
    )
    stuck = pd.Series(state, dtype="str") + f": {cause}"
    stuck = stuck.mask(held_back, "no remedy holds until this is settled: " + in_doubt)
    columns = pd.DataFrame(
        {
            "remedy_applied": pd.array(chosen, dtype="str"),
            "remedy_verdict_before": run.results["verdict"],
            "remedy_verdict_after": verdict,
            "remedy_caveats": caveats,
            "remedy_margin_before_db": np.floor(run.results["margin_db"] * 1000) / 1000,
            "remedy_margin_is_bound": run.assessment.is_bound,
            **dict(found.items()),
            "remedy_terrain": run.results["terrain"],
            "remedy_agreement": run.results["agreement"],
            "remedy_message": joined(
                stuck.where(wanted & ~applied | is_weak, ""), run.results["message"], "; "
            ),
        }
    )
    return Mitigation(run, columns, new_values, wanted, held_back)


def _has_height(run: CheckRun) -> Bools:
    """No remedy can be proven for a cell whose site has only a guessed height."""
    return ~run.peaks["border"].no_site_height


def _fails_a_what_if(run: CheckRun, limits: CellLimits, among: Bools) -> Bools:
    margin_db = np.where(among, assess(run.peaks, limits).margin_db, np.nan)
    cells = Cleared(
        engine=run.engine, transmitters=run.transmitters, limits=limits, margin_db=margin_db
    )
    return reduce(or_, cells.failing(remediable_scenarios(cells)), np.zeros_like(among))


def _share_limits(
    run: CheckRun, site: Ints, own: pd.DataFrame, wanted: Bools, policy: Policy
) -> tuple[pd.DataFrame, Bools]:
    """The remedies that also keep each site's sum, and the cells that give way for it.

    Where a sum cannot be kept, its cells get their `own` remedies back.
    """
    judged = ~np.isnan(run.assessment.margin_db)
    found, gives_way, is_over = own.copy(), np.zeros_like(wanted), np.zeros_like(wanted)
    can_change = judged & _has_height(run) & (~wanted | (_chosen(own, policy) != ""))
    moved = wanted | (run.results["site_margin_db"].to_numpy() < policy.reserve_db)
    shares = run.limits.lowered(policy.reserve_db)
    for step in (*_SHARING_STEPS, None):
        among = judged & np.isin(site, site[moved])
        after = run.cells.with_values(_new_values(run.transmitters, found, _chosen(found, policy)))
        classes = station_classes(run.agreement, after, run.side, run.neighbour)
        limits = limits_for(run.agreement, run.side, after.values["bandwidth_mhz"], classes)
        ceilings, over = ceilings_dbuvm(
            after,
            Transmitters.from_cells(after, run.side),
            limits.lowered(policy.reserve_db),
            run.engine,
            among=among,
            can_change=can_change,
            step=step or 0,
        )
        is_over[among], moved = over[among], ~np.isnan(np.fmin.reduce([*ceilings.values()]))
        if step is None or not moved.any():
            break
        shares = replace(shares, dbuvm={z: np.fmin(shares.dbuvm[z], ceilings[z]) for z in ZONES})
        further = _find_remedies(run, moved, policy, unreported, shares)
        does_work = _chosen(further, policy) != ""
        found[does_work] = further[does_work]
        gives_way |= does_work
        can_change &= does_work | ~moved
    found[is_over] = own[is_over]
    return found, gives_way & ~is_over


def _chosen(found: pd.DataFrame, policy: Policy) -> NDArray[np.object_]:
    return _first_usable(found, {name: works(found, name) for name in policy.order})


def _choose_beyond_doubt(
    run: CheckRun, found: pd.DataFrame, policy: Policy, read_back: ReadBack | None
) -> tuple[NDArray[np.object_], "pd.Series[str]"]:
    """Each cell's remedy or "", and the doubt that ruled one out. The next is then tried."""
    usable = {name: works(found, name) for name in policy.order}
    in_doubt = pd.Series("", index=found.index, dtype="str")
    while True:
        chosen = _first_usable(found, usable)
        if read_back is None or (chosen == "").all():
            return chosen, in_doubt
        new_values = _new_values(run.transmitters, found, chosen)
        texts = _doubts_after(run, read_back(new_values), chosen != "", new_values)
        is_doubted = (texts != "").to_numpy()
        if not is_doubted.any():
            return chosen, in_doubt
        in_doubt = in_doubt.mask(in_doubt == "", texts)
        usable = {name: rows & ~(is_doubted & (chosen == name)) for name, rows in usable.items()}


def _first_usable(found: pd.DataFrame, usable: dict[str, Bools]) -> NDArray[np.object_]:
    if {"power", "tilt_and_power"} <= usable.keys():
        saved_db = found["remedy_power_cut_db"] - found["remedy_combined_cut_db"]
        tilt_deg = found["remedy_combined_tilt_deg"]
        is_idle = (tilt_deg == 0) | (saved_db.round(6) < _WORTHWHILE_DB_PER_DEG * tilt_deg)
        needless = usable["power"] & is_idle.to_numpy()
        usable = usable | {"tilt_and_power": usable["tilt_and_power"] & ~needless}
    chosen = np.full(len(found), "", dtype=object)
    for name, rows in reversed(usable.items()):
        chosen[rows] = name
    return chosen


def _doubts_after(
    before: CheckRun, after: Cells, applied: Bools, new_values: dict[str, Any]
) -> "pd.Series[str]":
    """The error that each changed cell would get, where a doubt would decide its verdict."""
    texts = pd.Series("", index=before.results.index, dtype="str")
    for doubt in before.cells.doubts:
        # One new downtilt in a column of uptilts would silence the doubt about their sign.
        for name in filter(doubt.moves, new_values.keys() & TILTS):
            kept = rows_in([own for own in after.doubts if own.column == doubt.column], len(after))
            if (doubt.rows & ~kept).any():
                return texts.mask(~np.isnan(new_values[name]), f"{doubt.summary}. {doubt.advice}")
    rows = applied & rows_in(after.doubts, len(after))
    if rows.any():
        run = run_check(after.take(rows), before.engine, neighbour=before.neighbour)
        texts[rows] = run.results["message"].where(run.in_doubt, "").to_numpy()
    return texts


def joined(first: "pd.Series[str]", second: "pd.Series[str]", separator: str) -> "pd.Series[str]":
    """Two columns of text as one, with the separator only where a row has both."""
    return first.mask((first != "") & (second != ""), first + separator) + second


def works(table: pd.DataFrame, remedy: str) -> Bools:
    """Where a remedy makes a failing cell clear, by the `remedy_…` columns."""
    column = table[REMEDIES[remedy]]
    return (column.fillna(False) if remedy == "synchronise" else column.notna()).to_numpy(bool)


def _find_remedies(
    run: CheckRun,
    wanted: Bools,
    policy: Policy,
    progress: Progress,
    shares: CellLimits | None = None,
) -> pd.DataFrame:
    """`shares` are lower limits, which leave room for a site's other cells."""
    cells = run.transmitters.take(wanted)
    peaks = {zone: peak.take(wanted) for zone, peak in run.peaks.items()}
    limits = run.limits.take(wanted).lowered(policy.reserve_db)
    firm_limits = limits if policy.firm else None
    trials = Trials(
        run.engine, cells, shares.take(wanted) if shares else limits, peaks, policy, firm_limits
    )
    if policy.firm:
        cut_db = trials.cut_db()
    else:
        cut_db = least_cut_db(run.assessment.margin_db[wanted] - policy.reserve_db)
    can_cut = changes.is_plausible(changes.weakened(cells, cut_db)) & (cut_db <= policy.max_cut_db)
    tilt_deg, cut_after_tilt_db = trials.tilt_and_cut()
    progress(1, 3)
    turn_deg = trials.turn_deg()
    progress(2, 3)
    in_step = _synchronised_limits(run).lowered(policy.reserve_db)
    # This takes no search: a bound that stands in for a field is under every limit of its zone.
    can_synchronise = assess(run.peaks, in_step).passes[wanted]
    if policy.firm:
        can_synchronise &= ~run.cells.is_synchronised[wanted]
        can_synchronise &= ~_fails_a_what_if(run, in_step, wanted)[wanted]
    found = {
        "remedy_power_cut_db": np.where(can_cut, cut_db, np.nan),
        "remedy_extra_tilt_deg": np.where(cut_after_tilt_db == 0, tilt_deg, np.nan),
        "remedy_turn_deg": turn_deg,
        "remedy_lower_by_m": trials.lower_by_m(),
        "remedy_synchronise": pd.array(can_synchronise, dtype="boolean"),
        "remedy_combined_tilt_deg": tilt_deg,
        "remedy_combined_cut_db": cut_after_tilt_db,
        "remedy_steer_down_deg": trials.steer_down_deg(),
    }
    return pd.DataFrame(found, index=run.results.index[wanted]).reindex(run.results.index)


def _synchronised_limits(run: CheckRun) -> CellLimits:
    classes: dict[StationClass, ArrayLike] = {
        **run.classes,
        "unsynchronised": False,
        "synchronised": True,
    }
    bandwidth_mhz = run.cells.values["bandwidth_mhz"].to_numpy()
    return limits_for(run.agreement, run.side, bandwidth_mhz, classes)


def _new_values(
    before: Transmitters, found: pd.DataFrame, chosen: NDArray[np.object_]
) -> dict[str, Any]:
    new_values: dict[str, Any] = {}
    old_values = changes.changeable_values(before)
    for remedy in filter(set(chosen).__contains__, REMEDIES):
        rows = chosen == remedy
        if remedy == "synchronise":
            new_values["operation"] = np.where(rows, "synchronised", "")
            continue
        for name, new in changes.changeable_values(_changed(before, found, remedy)).items():
            differs = rows & ~np.isclose(new, old_values[name], rtol=0, equal_nan=True)
            if differs.any():
                new_values[name] = np.where(differs, new, new_values.get(name, np.nan))
    return new_values


def _changed(before: Transmitters, found: pd.DataFrame, remedy: str) -> Transmitters:
    def amount(column: str) -> Floats:
        return found[column].fillna(0).to_numpy()

    change = {
        "power": changes.weakened,
        "tilt": changes.tilted,
        "azimuth": changes.turned,
        "height": changes.lowered,
        "tilt_and_power": changes.weakened,
        "steering": changes.steered_down,
    }[remedy]
    after = change(before, amount(REMEDIES[remedy]))
    if remedy == "tilt_and_power":
        return changes.tilted(after, amount("remedy_combined_tilt_deg"))
    return after
