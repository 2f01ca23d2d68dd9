"""The sheets of a results workbook."""

from collections.abc import Mapping

import pandas as pd

from borderfield._base.decibels import STORED_DECIMALS
from borderfield._io.writers.results import POSITION_DECIMALS
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES
from borderfield._model.result_columns import ABOUT_SHEET, COORDINATE_SHEET, RESULTS_SHEET

# The coordination sheet goes to the other administration. It holds what is needed to repeat the
# calculation, and none of the user's own columns.
_SENT_VALUES = (
    *("lat", "lon", "height_m", "effective_height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm"),
    *("azimuth_deg", "h_beamwidth_deg", "v_beamwidth_deg", "electrical_tilt_deg"),
    *("mechanical_tilt_deg", "antenna", "technology", "pci", "operation"),
)
# These are sent only if some cell has one.
_RARE_VALUES = ("additional_tilt_deg", "min_beam_tilt_deg")
_SENT_RESULTS = (
    *("verdict", "margin_db", "clause"),
    *(f"{zone}_{part}" for zone in ZONES for part in ("dbuvm", "limit_dbuvm", "lat", "lon")),
    *(f"{zone}_is_bound" for zone in ZONES),
    *("terrain", "pci_verdict", "agreement"),
)


def result_sheets(
    table: pd.DataFrame, cells: Cells, about: Mapping[str, str]
) -> dict[str, pd.DataFrame]:
    rare = [name for name in _RARE_VALUES if cells.values[name].notna().any()]
    values = cells.values[[*_SENT_VALUES, *rare]].round(
        {"lat": POSITION_DECIMALS, "lon": POSITION_DECIMALS, "eirp_dbm": STORED_DECIMALS}
    )
    sent = pd.concat(
        [table[["cell_id", "country"]], values, table[[n for n in _SENT_RESULTS if n in table]]],
        axis=1,
    )
    return {
        RESULTS_SHEET: table,
        COORDINATE_SHEET: sent[table["verdict"] == "coordinate"],
        ABOUT_SHEET: pd.DataFrame(
            {"Item": list(about), "Value": list(about.values())}, dtype="str"
        ),
    }
