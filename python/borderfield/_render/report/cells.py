"""The report's data on each cell. The user's other columns are left out, as reports get shared."""

from typing import TYPE_CHECKING

import numpy as np

from borderfield._model.limits import ZONES
from borderfield._render.report.packing import Column, numbers, steps, texts

if TYPE_CHECKING:
    from borderfield._tasks.check import CheckRun

_TEXTS = ("cell_id", "country", "verdict", "clause", "terrain", "pci_verdict", "message")
_RADIO = ("height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm", "azimuth_deg", "pci")
_POSITION_DECIMALS = 5


def cell_columns(run: "CheckRun") -> dict[str, Column]:
    results, values = run.results, run.cells.values

    def result(name: str) -> np.ndarray:
        return results[name].to_numpy(dtype=np.float64, na_value=np.nan)

    columns = {name: texts(results[name]) for name in _TEXTS}
    columns["operation"] = texts(values["operation"])
    columns |= {name: numbers(values[name], 2) for name in _RADIO}
    columns |= {name: steps(numbers(values[name], _POSITION_DECIMALS)) for name in ("lat", "lon")}

    # Rounding must not show a failing cell with a margin of zero.
    margin_db = result("margin_db")
    columns["margin_db"] = numbers(np.where(margin_db < 0, margin_db.clip(max=-0.01), margin_db), 2)
    columns["max_eirp_dbm"] = numbers(result("max_eirp_dbm"), 2)
    columns["border_distance_km"] = steps(numbers(result("border_distance_km"), 2))
    columns["needs_terrain"] = numbers(result("needs_terrain"))

    for zone in ZONES:
        for name, decimals in {
            "dbuvm": 2,
            "limit_dbuvm": 2,
            "is_bound": 0,
            "lat": _POSITION_DECIMALS,
            "lon": _POSITION_DECIMALS,
        }.items():
            columns[f"{zone}_{name}"] = numbers(result(f"{zone}_{name}"), decimals)
    columns["inland_decides"] = numbers(run.assessment.zone == "inland")
    return columns
