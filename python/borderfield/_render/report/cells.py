"""The report's data on each cell. The user's other columns are left out, as reports get shared."""

from typing import TYPE_CHECKING

import numpy as np

from borderfield._base.decibels import SHOWN_DECIMALS
from borderfield._io.writers.results import rounded
from borderfield._model.limits import ZONES
from borderfield._render.report.packing import Column, numbers, steps, texts

if TYPE_CHECKING:
    from borderfield._tasks.check import CheckRun

_TEXTS = (
    *("cell_id", "country", "verdict", "previous_verdict"),
    *("clause", "terrain", "pci_verdict", "caveats", "message"),
)
_RADIO = ("height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm", "azimuth_deg", "pci")
_POSITION_DECIMALS = 5


def _of_zones(*parts: str) -> list[str]:
    return [f"{zone}_{part}" for zone in ZONES for part in parts]


_LEVELS = ("margin_db", "max_eirp_dbm", "previous_margin_db", "margin_change_db", "site_margin_db")
_DECIMALS = dict.fromkeys(
    [*_LEVELS, "border_distance_km", *_of_zones("dbuvm", "limit_dbuvm")], SHOWN_DECIMALS
) | dict.fromkeys(["site_is_bound", "previous_is_bound", *_of_zones("is_bound")], 0)


def cell_columns(run: "CheckRun") -> dict[str, Column]:
    results, values = rounded(run.results, SHOWN_DECIMALS), run.cells.values
    columns = {name: texts(results[name]) for name in _TEXTS if name in results}
    columns["operation"] = texts(values["operation"])
    columns |= {name: numbers(values[name], 2) for name in _RADIO}
    columns |= {name: steps(numbers(values[name], _POSITION_DECIMALS)) for name in ("lat", "lon")}
    columns |= {
        name: numbers(results[name].to_numpy(dtype=np.float64, na_value=np.nan), decimals)
        for name, decimals in _DECIMALS.items()
        if name in results
    }
    for name in _of_zones("lat", "lon"):
        columns[name] = numbers(run.results[name], _POSITION_DECIMALS)
    columns["border_distance_km"] = steps(columns["border_distance_km"])
    columns["inland_decides"] = numbers(run.assessment.zone == "inland")
    return columns
