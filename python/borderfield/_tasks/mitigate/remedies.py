"""Every remedy for each failing cell, and the new values that one of them gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from borderfield._base.progress import stages
from borderfield._base.types import Bools, Floats, Progress
from borderfield._engine import Engine
from borderfield._model.antennas import TILTS
from borderfield._model.cells import Cells
from borderfield._model.doubts import rows_in
from borderfield._model.limits import StationClass
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import assess, limits_for
from borderfield._tasks.check import CheckRun, run_check
from borderfield._tasks.mitigate import changes
from borderfield._tasks.mitigate.trials import RemedyRanges, Trials, least_cut_db

# Each remedy, and the column that holds a value where it works.
REMEDIES = {
    "power": "remedy_power_cut_db",
    "tilt": "remedy_extra_tilt_deg",
    "azimuth": "remedy_turn_deg",
    "height": "remedy_lower_by_m",
    "synchronise": "remedy_synchronise",
    "tilt_and_power": "remedy_combined_cut_db",
    "steering": "remedy_steer_down_deg",
}

# Gives the cells as a check would read them from the user's table with these new values.
ReadBack = Callable[[dict[str, Any]], Cells]


@dataclass(frozen=True)
class Mitigation:
    before: CheckRun
    columns: pd.DataFrame  # The `remedy_…` columns, with a row for each cell.
    new_values: dict[str, Any]  # By column of `Cells.values`. NaN or "" where nothing changes.
    held_back: Bools  # The remedy would work on the plain reading, but a doubt decides.


def run_mitigation(
    cells: Cells,
    engine: Engine,
    remedy: str,
    ranges: RemedyRanges,
    *,
    neighbour: Cells | None = None,
    read_back: ReadBack | None = None,
    progress: Progress | None = None,
) -> Mitigation:
    with stages(progress, 1, 3) as (checking, trying):
        run = run_check(cells, engine, neighbour=neighbour, progress=checking)
        failing = run.assessment.fails
        # No remedy can be proven for a cell whose site has only a guessed height.
        found = _find_remedies(run, failing & ~run.peaks["border"].no_site_height, ranges, trying)
    applied = works(found, remedy)
    in_doubt = pd.Series("", index=found.index, dtype="str")
    if read_back is not None and applied.any():
        after = read_back(_new_values(remedy, run.transmitters, found, applied))
        in_doubt = _doubts_after(run, after, applied)
    held_back = (in_doubt != "").to_numpy()
    found = found[~held_back].reindex(found.index)
    applied = applied & ~held_back
    stuck = f"still needs coordination: the remedy {remedy} does not work within its range"
    where_stuck = pd.Series(np.where(failing & ~applied, stuck, ""), dtype="str")
    where_stuck = where_stuck.mask(held_back, "no remedy holds until this is settled: " + in_doubt)
    messages = joined(where_stuck, run.results["message"], "; ")
    columns = pd.DataFrame(
        {
            "remedy_applied": np.where(applied, remedy, ""),
            "remedy_verdict_before": run.results["verdict"],
            "remedy_margin_before_db": np.floor(run.results["margin_db"] * 1000) / 1000,
            **dict(found.items()),
            "remedy_terrain": run.results["terrain"],
            "remedy_agreement": run.results["agreement"],
            "remedy_message": messages,
        }
    )
    return Mitigation(
        run, columns, _new_values(remedy, run.transmitters, found, applied), held_back
    )


def _doubts_after(before: CheckRun, after: Cells, applied: Bools) -> "pd.Series[str]":
    """The error that each changed cell would get, where a doubt would decide its verdict."""
    texts = pd.Series("", index=before.results.index, dtype="str")
    for doubt in before.cells.doubts:
        # One new downtilt in a column of uptilts would silence the doubt about their sign.
        if any(map(doubt.moves, TILTS)):
            kept = rows_in([own for own in after.doubts if own.column == doubt.column], len(after))
            if (doubt.rows & ~kept).any():
                return texts.mask(applied, f"{doubt.summary}. {doubt.advice}")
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
    run: CheckRun, failing: Bools, ranges: RemedyRanges, progress: Progress
) -> pd.DataFrame:
    cells = run.transmitters.take(failing)
    peaks = {zone: peak.take(failing) for zone, peak in run.peaks.items()}
    trials = Trials(run.engine, cells, run.limits.take(failing), peaks, ranges)
    cut_db = least_cut_db(run.assessment.margin_db[failing])
    can_cut = changes.is_plausible(changes.weakened(cells, cut_db))
    tilt_deg, cut_after_tilt_db = trials.tilt_and_cut()
    progress(1, 3)
    turn_deg = trials.turn_deg()
    progress(2, 3)
    found = {
        "remedy_power_cut_db": np.where(can_cut, cut_db, np.nan),
        "remedy_extra_tilt_deg": np.where(cut_after_tilt_db == 0, tilt_deg, np.nan),
        "remedy_turn_deg": turn_deg,
        "remedy_lower_by_m": trials.lower_by_m(),
        "remedy_synchronise": pd.array(_passes_if_synchronised(run)[failing], dtype="boolean"),
        "remedy_combined_tilt_deg": tilt_deg,
        "remedy_combined_cut_db": cut_after_tilt_db,
        "remedy_steer_down_deg": trials.steer_down_deg(),
    }
    return pd.DataFrame(found, index=run.results.index[failing]).reindex(run.results.index)


def _passes_if_synchronised(run: CheckRun) -> Bools:
    """This takes no search: a bound that stands in for a field is under every limit of its zone."""
    classes: dict[StationClass, ArrayLike] = {
        **run.classes,
        "unsynchronised": False,
        "synchronised": True,
    }
    bandwidth_mhz = run.cells.values["bandwidth_mhz"].to_numpy()
    return assess(run.peaks, limits_for(run.agreement, run.side, bandwidth_mhz, classes)).passes


def _new_values(
    remedy: str, before: Transmitters, found: pd.DataFrame, applied: Bools
) -> dict[str, Any]:
    if remedy == "synchronise":
        return {"operation": np.where(applied, "synchronised", "")}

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
        after = changes.tilted(after, amount("remedy_combined_tilt_deg"))
    old_values, new_values = changes.changeable_values(before), {}
    for name, new in changes.changeable_values(after).items():
        differs = applied & ~np.isclose(new, old_values[name], rtol=0, equal_nan=True)
        if differs.any():
            new_values[name] = np.where(differs, new, np.nan)
    return new_values
