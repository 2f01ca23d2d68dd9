"""`borderfield.mitigate`: the user's table with one remedy applied, and the others beside it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from borderfield._api.check import CellsSource, FilePaths, Inputs, indexed_as, open_inputs
from borderfield._base.errors import InputError
from borderfield._base.types import Bools, FilePath, Floats, Progress
from borderfield._io.tables.options import ReadOptions
from borderfield._io.writers import TABLE_SUFFIXES, write_table
from borderfield._model.antennas import ANGLES
from borderfield._model.limits import StationClass
from borderfield._model.ranges import PLAUSIBLE
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import assess, limits_for
from borderfield._tasks.check import CheckRun, run_check
from borderfield._tasks.mitigate.trials import (
    RemedyRanges,
    Trials,
    least_cut_db,
    lowered,
    tilted,
    turned,
)

# Each remedy, and the column that holds a value where it works.
REMEDIES = {
    "power": "remedy_power_cut_db",
    "tilt": "remedy_extra_tilt_deg",
    "azimuth": "remedy_turn_deg",
    "height": "remedy_lower_by_m",
    "synchronise": "remedy_synchronise",
    "tilt_and_power": "remedy_combined_cut_db",
}
_CHANGEABLE = (
    "eirp_dbm",
    "azimuth_deg",
    "height_m",
    "effective_height_m",
    "electrical_tilt_deg",
    "mechanical_tilt_deg",
)
_STAGES = 4


def mitigate(
    cells: CellsSource,
    terrain: FilePaths = None,
    threads: int | None = None,
    *,
    output: FilePaths = None,
    remedy: str = "power",
    max_tilt_deg: float = 10,
    max_turn_deg: float = 180,
    min_height_m: float = 5,
    agreement: FilePath | None = None,
    neighbour: CellsSource | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Return the table with `remedy` applied to each cell that needs coordination, where it works.

    `remedy` is "power", "tilt", "azimuth", "height", "synchronise" or "tilt_and_power". The
    `remedy_…` columns give all of them. The other arguments are as for `check`.
    """
    bounds = RemedyRanges(
        max_tilt_deg=max_tilt_deg, max_turn_deg=max_turn_deg, min_height_m=min_height_m
    )
    inputs = open_inputs(
        cells,
        ReadOptions(crs=crs, columns=columns, values=values, antennas=antennas, sheet=sheet),
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        outputs=output,
        suffixes=TABLE_SUFFIXES,
        threads=threads,
    )
    inputs.table.warn_of_misspellings()
    return indexed_as(mitigate_and_write(inputs, remedy, bounds, progress)[0], cells)


def mitigate_and_write(
    inputs: Inputs, remedy: str, bounds: RemedyRanges, progress: Progress | None = None
) -> tuple[pd.DataFrame, CheckRun]:
    """The new table, and the check of the old one."""
    if remedy not in REMEDIES:
        raise InputError(f"remedy must be one of {', '.join(REMEDIES)}, not {remedy!r}")
    report = progress or (lambda done, total: None)
    run = run_check(
        inputs.cells,
        inputs.engine,
        neighbour=inputs.neighbour,
        progress=lambda done, total: report(done, _STAGES * total),
    )
    failing = (run.results["verdict"] == "coordinate").to_numpy()
    before = run.transmitters
    found = _find_remedies(run, inputs, before, failing, bounds, report)
    applied = works(found, remedy)

    table = inputs.table.changed(_changes(remedy, before, found, applied))
    stuck = f"still needs coordination: the remedy {remedy} does not work within the bounds"
    added = pd.DataFrame(
        {
            "remedy_applied": np.where(applied, remedy, ""),
            "remedy_verdict_before": run.results["verdict"],
            "remedy_margin_before_db": np.floor(run.results["margin_db"] * 1000) / 1000,
            **dict(found.items()),
            "remedy_terrain": run.results["terrain"],
            "remedy_agreement": run.results["agreement"],
            "remedy_message": run.results["message"].mask(failing & ~applied, stuck),
        }
    ).set_axis(table.index)
    table = pd.concat([table.drop(columns=added.columns, errors="ignore"), added], axis=1)
    for path in inputs.outputs:
        write_table(table, path, inputs.table)
    return table, run


def works(table: pd.DataFrame, remedy: str) -> Bools:
    """Where a remedy makes a failing cell clear, by the `remedy_…` columns."""
    column = table[REMEDIES[remedy]]
    return (column.fillna(False) if remedy == "synchronise" else column.notna()).to_numpy(bool)


def _find_remedies(
    run: CheckRun,
    inputs: Inputs,
    before: Transmitters,
    failing: Bools,
    bounds: RemedyRanges,
    report: Progress,
) -> pd.DataFrame:
    cells, results = before.take(failing), run.results[failing]
    trials = Trials(run.engine, cells, run.limits.take(failing), _is_plausible)
    cut_db = least_cut_db(results["margin_db"].to_numpy())
    can_cut = _is_plausible(replace(cells, eirp_dbm=cells.eirp_dbm - cut_db))
    tilt_deg, left_db = trials.tilt_and_cut(bounds)
    report(2, _STAGES)
    turn_deg = trials.turn_deg(bounds)
    report(3, _STAGES)

    classes: dict[StationClass, ArrayLike] = {
        **run.classes,
        "unsynchronised": False,
        "synchronised": True,
    }
    bandwidth_mhz = run.cells.values["bandwidth_mhz"].to_numpy()
    if_synchronised = limits_for(run.agreement, run.side, bandwidth_mhz, classes)
    # A bound that stands in for a field is under every limit of its zone, so no search is needed.
    synchronising_works = assess(run.peaks, if_synchronised).passes[failing]
    found = {
        "remedy_power_cut_db": np.where(can_cut, cut_db, np.nan),
        "remedy_extra_tilt_deg": np.where(left_db == 0, tilt_deg, np.nan),
        "remedy_turn_deg": turn_deg,
        "remedy_lower_by_m": trials.lower_by_m(bounds),
        "remedy_synchronise": pd.array(synchronising_works, dtype="boolean"),
        "remedy_combined_tilt_deg": tilt_deg,
        "remedy_combined_cut_db": left_db,
    }
    return pd.DataFrame(found, index=results.index).reindex(run.results.index)


def _value(cells: Transmitters, name: str) -> Floats:
    values: Floats = getattr(cells.antennas if name in ANGLES else cells, name)
    return values


def _is_plausible(cells: Transmitters) -> Bools:
    plausible = np.ones(len(cells), dtype=bool)
    for name in _CHANGEABLE:
        (low, high), values = PLAUSIBLE[name], _value(cells, name)
        plausible &= ~((values < low) | (values > high))
    return plausible


def _changes(
    remedy: str, before: Transmitters, found: pd.DataFrame, applied: Bools
) -> dict[str, Any]:
    """The new values, as `Cells.changed` takes them."""
    if remedy == "synchronise":
        return {"operation": np.where(applied, "synchronised", "")}

    def amount(column: str) -> Floats:
        return found[column].fillna(0).to_numpy()

    def weakened(cells: Transmitters, cut_db: Floats) -> Transmitters:
        return replace(
            cells, eirp_dbm=np.where(cut_db > 0, cells.eirp_dbm - cut_db, cells.eirp_dbm)
        )

    change = {"tilt": tilted, "azimuth": turned, "height": lowered}.get(remedy, weakened)
    after = change(before, amount(REMEDIES[remedy]))
    if remedy == "tilt_and_power":
        after = tilted(after, amount("remedy_combined_tilt_deg"))
    changes = {}
    for name in _CHANGEABLE:
        new = _value(after, name)
        differs = applied & ~np.isclose(new, _value(before, name), rtol=0, equal_nan=True)
        if differs.any():
            changes[name] = np.where(differs, new, np.nan)
    return changes
