"""What a run of `mitigate` did, and what it left, in words."""

import numpy as np
import pandas as pd

from borderfield._base.decibels import level_text
from borderfield._base.text import listed
from borderfield._base.types import Floats
from borderfield._model.result_columns import NOT_FIRM
from borderfield._tasks.mitigate.policy import BEST, REMEDIES, Policy
from borderfield._tasks.mitigate.remedies import Mitigation, works

_DEEP_CUT_DB = 10
_CELLS_NAMED = 10
_UNITS = {"db": " dB", "deg": "°", "m": " m"}
REMEDY_HEADER = ("Remedy", "Clears", "Median", "Largest", "Applied")


def remedy_rows(found: Mitigation) -> list[list[str]]:
    """For each remedy: the cells that it would do for, the size of it, and those that got it."""
    rows = []
    for name, column in REMEDIES.items():
        sizes = ["", ""]
        able = works(found.columns, name)
        if able.any() and (unit := _UNITS.get(column.rpartition("_")[2])):
            amounts = found.columns[column][able].abs()
            sizes = [f"{round(size, 2):g}{unit}" for size in (amounts.median(), amounts.max())]
            if name == "tilt_and_power":
                tilt_deg = found.columns["remedy_combined_tilt_deg"][able]
                sizes = [f"{tilt_deg.median():g}°, {sizes[0]}", f"{tilt_deg.max():g}°, {sizes[1]}"]
        applied = (found.columns["remedy_applied"] == name).sum()
        rows.append([name, f"{able.sum():,}", *sizes, f"{applied:,}"])
    return rows


def summary(found: Mitigation, policy: Policy) -> list[str]:
    columns, cells = found.columns, found.before.cells.values
    applied = columns["remedy_applied"] != ""
    left = columns["remedy_verdict_after"] == "coordinate"
    lines = [_ranges(policy)] if policy.remedy == BEST else []
    remedy = "a remedy" if policy.remedy == BEST else policy.remedy
    lines.append(f"Applied {remedy} to {applied.sum():,}; {left.sum():,} still need coordination.")
    if policy.firm:
        weak = columns["remedy_verdict_after"] == NOT_FIRM
        was_clear = columns["remedy_verdict_before"] == "clear"
        lines.append(
            f"Clear cells that were changed to be firm: {(applied & was_clear).sum():,}. "
            f"Clear but left {NOT_FIRM} (remedy_verdict_after): {weak.sum():,}."
        )
    if policy.reserve_db and policy.firm:
        lines.append(f"Each changed cell keeps {policy.reserve_db:g} dB in hand in every what-if.")
    elif policy.reserve_db:
        failed = columns["remedy_verdict_before"] == "coordinate"
        lines.append(
            f"Each changed cell keeps {policy.reserve_db:g} dB in hand. Of the clear cells that "
            f"had less, {(applied & ~failed).sum():,} were changed, and "
            f"{(found.wanted & ~applied & ~failed).sum():,} could not be."
        )
    lines.append(_cuts(cells, found.new_values.get("eirp_dbm", np.full(len(cells), np.nan))))
    if left.any():
        worst_first = columns["remedy_margin_before_db"][left].nsmallest(_CELLS_NAMED + 1).index
        lines.append(
            "Left to coordinate (remedy_verdict_after), the worst first: "
            f"{listed(cells['cell_id'][worst_first].tolist(), _CELLS_NAMED)}"
        )
    return lines


def _ranges(policy: Policy) -> str:
    return (
        f"Tried {', '.join(policy.order)}, in that order, up to {policy.max_cut_db:g} dB less "
        f"power, {policy.max_tilt_deg:g}° more tilt, a turn of {policy.max_turn_deg:g}° and "
        f"{policy.max_lower_m:g} m less height."
    )


def _cuts(cells: pd.DataFrame, new_dbm: Floats) -> str:
    cut_db = (cells["eirp_dbm"] - new_dbm).set_axis(pd.Index(cells["cell_id"])).dropna().round(6)
    if cut_db.empty:
        return "No power was cut."
    deep = (cut_db > _DEEP_CUT_DB).sum()
    of_which = f", of which {deep:,} over {_DEEP_CUT_DB} dB" if deep else ""
    return (
        f"Power cuts: {len(cut_db):,}{of_which}. "
        f"The median is {level_text(cut_db.median())} dB, and the deepest "
        f"{level_text(cut_db.max())} dB ({cut_db.idxmax()}). The lowest new "
        f"e.i.r.p. is {level_text(np.nanmin(new_dbm))} dBm."
    )
