"""The sheets of a results workbook."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield._base.decibels import (
    AT_LEAST,
    AT_MOST,
    SHOWN_DECIMALS,
    STORED_DECIMALS,
    rounded_level,
)
from borderfield._io.cells import CellTable
from borderfield._io.writers.excel.book import new_book
from borderfield._io.writers.excel.meanings import ADDED_MEANINGS, RESULT_MEANINGS, VALUE_MEANINGS
from borderfield._io.writers.excel.styles import ColumnStyle
from borderfield._io.writers.excel.summary import TITLE, terrain_warning, write_summary
from borderfield._io.writers.results import POSITION_DECIMALS, bound_rows, rounded
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES
from borderfield._model.result_columns import ABOUT_SHEET, COORDINATE_SHEET, RESULTS_SHEET, kinds_of

# The coordination sheet goes to the other administration. It holds what is needed to repeat the
# calculation, and none of the user's own columns.
_SENT_VALUES = (
    *("lat", "lon", "height_m", "effective_height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm"),
    *("azimuth_deg", "h_beamwidth_deg", "v_beamwidth_deg", "electrical_tilt_deg"),
    *("mechanical_tilt_deg", "antenna", "technology", "pci", "operation"),
)
# These are sent only if some cell has one.
_RARE_VALUES = ("additional_tilt_deg", "min_beam_tilt_deg", "ground_m")
_SENT_RESULTS = (
    *("verdict", "margin_db", "clause"),
    *(f"{zone}_{part}" for zone in ZONES for part in ("dbuvm", "limit_dbuvm", "lat", "lon")),
    *(f"{zone}_is_bound" for zone in ZONES),
    *("terrain", "pci_verdict", "agreement"),
)


def write_results_workbook(
    table: pd.DataFrame,
    result_names: Sequence[str],
    path: Path,
    source: CellTable,
    about: Mapping[str, str],
) -> None:
    """`table` has the columns `result_names`, and then the user's own."""
    results, styles = _as_shown(table[list(result_names)])
    table = table.assign(**{name: results[name] for name in styles})
    failing = (results["verdict"] == "coordinate").to_numpy()
    sent = _to_send(results, source.cells)[failing]
    sent_styles = {
        name: style if isinstance(style, str) else style[failing] for name, style in styles.items()
    }
    with new_book(path, TITLE) as book:
        # Programs read the first sheet, and people see the active one.
        first, second = (
            book.add_sheet(title, header=terrain_warning(about))
            for title in (RESULTS_SHEET, COORDINATE_SHEET)
        )
        book.write_data(first, table, styles, printed_columns=len(result_names))
        book.write_data(second, sent, sent_styles)
        facts = pd.DataFrame({"Item": list(about), "Value": list(about.values())}, dtype="str")
        book.write_list(book.add_sheet(ABOUT_SHEET, landscape=False), facts, (18, 90))
        meanings = _meanings(result_names, list(table.columns), list(sent.columns), source)
        book.write_list(book.add_sheet("Columns", landscape=False), meanings, (27, 105))
        summary = book.add_sheet("Summary")
        write_summary(book, summary, results, styles, about)
        summary.activate()


def _as_shown(results: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, ColumnStyle]]:
    """The style of each column, and figures that a spreadsheet will round as the report does."""
    styles: dict[str, ColumnStyle] = {"verdict": kinds_of(results).to_numpy(str)}
    bounds, shown, figures = bound_rows(results), rounded(results, SHOWN_DECIMALS), {}
    for name in results.select_dtypes(float).columns:
        styles[name] = "position" if name.endswith(("_lat", "_lon")) else "level"
        if name not in bounds:
            continue
        value, is_bound = results[name].to_numpy(), bounds[name]
        styles[name] = np.where(is_bound, AT_MOST if name.endswith("dbuvm") else AT_LEAST, "level")
        # Rounding to the nearest would move a bound inward, and show a slight failure as zero.
        is_other = is_bound | (shown[name] != rounded_level(value))
        figures[name] = np.where(is_other, shown[name], value)
    return results.assign(**figures), styles


def _to_send(results: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    rare = [name for name in _RARE_VALUES if cells.values[name].notna().any()]
    values = cells.values[[*_SENT_VALUES, *rare]].round(
        {"lat": POSITION_DECIMALS, "lon": POSITION_DECIMALS, "eirp_dbm": STORED_DECIMALS}
    )
    found = results[[name for name in _SENT_RESULTS if name in results]]
    return pd.concat([results[["cell_id", "country"]], values, found], axis=1)


def _meanings(
    result_names: Sequence[str], all_names: Sequence[str], sent: Sequence[str], source: CellTable
) -> pd.DataFrame:
    """A row for each column of the two tables."""
    meanings = {name: RESULT_MEANINGS.get(name, "") for name in result_names}
    meanings |= {name: VALUE_MEANINGS[name] for name in sent if name in VALUE_MEANINGS}
    read_as = {source.columns.column(name): name for name in source.columns.vocabulary.fields}
    for name in all_names:
        field = read_as.get(name)
        own = f"From the input, read as {field}." if field else "From the input, as it came."
        meanings.setdefault(name, ADDED_MEANINGS.get(name, own))
    return pd.DataFrame({"Column": list(meanings), "Meaning": list(meanings.values())}, dtype="str")
