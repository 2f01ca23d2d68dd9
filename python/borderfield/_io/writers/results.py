"""Results beside the user's own columns, as they are written."""

from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.decibels import STORED_DECIMALS, rounded_level, rounded_margin
from borderfield._base.types import Bools
from borderfield._io.cells import CellTable
from borderfield._io.cells.editing import with_record
from borderfield._io.reading.numbers import parse_numbers
from borderfield._io.tables.table import as_text, is_numeric, trimmed, unused_name
from borderfield._model.limits import ZONES
from borderfield._model.result_columns import RESULT_COLUMNS, TERRAIN_CREDIT

POSITION_DECIMALS = 6


def with_user_columns(results: pd.DataFrame, source: CellTable) -> pd.DataFrame:
    """The results, then the user's columns. One that has a result's name becomes input_<name>."""
    results = results.reset_index(drop=True)
    own = source.frame
    if "country" in results:
        # A rejected country is written as the user gave it, so that a new check fails the row too.
        stated = pd.Series(source.columns.entries("country"), dtype="str")
        read = source.cells.values["country"]
        refused = (stated != "") & ((read == "") | (read != results["country"]))
        results = results.assign(
            country=results["country"].mask(refused & source.cells.messages.failed, stated)
        )
    merged = [n for n in ("cell_id", "country") if n in results and source.columns.column(n) == n]
    # The credit in a table from `mitigate` or `pci` is that of an earlier run.
    own = own.drop(columns=[*merged, TERRAIN_CREDIT], errors="ignore")
    reserved = {*results.columns, *RESULT_COLUMNS}
    taken = [*reserved, *own.columns]
    own = own.rename(
        columns={n: unused_name(f"input_{n}", taken) for n in own.columns if n in reserved}
    )
    table = pd.concat([results, own], axis=1)
    return with_record(table, source.columns)


def decimals_of(name: str) -> int | None:
    """How many decimals a result column is written with; None for any other column."""
    if name not in RESULT_COLUMNS:
        return None
    if name.endswith(("_db", "_dbuvm", "_km")):
        return STORED_DECIMALS
    return POSITION_DECIMALS if name.endswith(("_lat", "_lon")) else None


def bound_rows(results: pd.DataFrame) -> dict[str, Bools]:
    """The rows in which each column holds a bound: an upper one for a field, else a lower one."""
    zones = [zone for zone in ZONES if f"{zone}_is_bound" in results]
    rows = {f"{zone}_dbuvm": results[f"{zone}_is_bound"].to_numpy(bool) for zone in zones}
    if zones:
        room_db = [results[f"{z}_limit_dbuvm"] - results[f"{z}_dbuvm"] for z in zones]
        deciding = np.nan_to_num(room_db, nan=np.inf).argmin(axis=0)
        decides = np.choose(deciding, list(rows.values()))
        rows |= {
            "margin_db": decides,
            "max_eirp_dbm": decides,
            "unsynchronised_margin_db": rows["border_dbuvm"],
        }
    if "site_is_bound" in results:
        rows["site_margin_db"] = results["site_is_bound"].to_numpy(bool)
    if "previous_is_bound" in results:
        rows["previous_margin_db"] = results["previous_is_bound"].to_numpy(bool, na_value=False)
    return {name: is_bound for name, is_bound in rows.items() if name in results}


def rounded(results: pd.DataFrame, decimals: int = STORED_DECIMALS) -> pd.DataFrame:
    """With `decimals` in each level, margin and distance."""
    columns, bounds = {}, bound_rows(results)
    for name in results.select_dtypes(float).columns:
        exact = results[name].to_numpy(dtype=float, na_value=np.nan)
        if name.endswith(("_lat", "_lon")):
            columns[name] = np.round(exact, POSITION_DECIMALS) + 0.0
        elif name.endswith(("_db", "_dbuvm", "_km")):
            rounding = rounded_margin if name.endswith("margin_db") else rounded_level
            columns[name] = rounding(exact, bounds.get(name, False), decimals)
    if "inland_dbuvm" in bounds:
        # Rounding up must not lift a bound above the field of the zone that its own is part of.
        inland, border = columns["inland_dbuvm"], columns["border_dbuvm"]
        columns["inland_dbuvm"] = np.where(
            bounds["inland_dbuvm"] & (inland > border), border, inland
        )
    return results.assign(**columns)


def with_typed_numbers(frame: pd.DataFrame, source: CellTable) -> pd.DataFrame:
    """Turn the text columns that were read as numbers into numbers, where nothing is lost."""
    columns: dict[str, Any] = {}
    for name in source.columns.quantities:
        column = source.columns.column(name)
        if column is None or column not in frame or is_numeric(frame[column]):
            continue
        parsed = parse_numbers(trimmed(as_text(frame[column])), source.columns.marks_of(column))
        is_plain = ~parsed.is_bad & (parsed.unit_index == 0) & np.isnan(parsed.as_thousands)
        if is_plain.all():
            columns[column] = parsed.value
    return frame.assign(**columns)
