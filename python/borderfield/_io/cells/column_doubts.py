"""Doubts about a whole column that was read: its sign, its unit, and a second column for it."""

from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats
from borderfield._io.cells.forms import doubt_contradiction
from borderfield._io.reading.columns import Columns
from borderfield._io.tables.table import is_blank
from borderfield._model.antennas import TILTS
from borderfield._model.result_columns import LEFT_IN_DOUBT

_SAME_DB = 0.05


def doubt_columns(columns: Columns, values: pd.DataFrame) -> None:
    _doubt_signs(columns)
    for name, read in columns.quantities.items():
        column, wanted = columns.column(name), columns.vocabulary.fields[name]
        if column and read.slip and not columns.trusts(column):
            unit, other = read.slip
            rows, worst = _if_it_were(name, other, read.value, values)
            columns.doubt(
                column,
                rows & ~np.isnan(read.value),
                f"may be in {unit.label}, as other entries of that column suggest",
                f"If it is, give {columns.options.mapping(wanted.name_for(unit), column)}; if not, "
                f"{columns.options.argument('trust', column)}",
                **worst,
            )
        for rival in columns.rivals(name) if wanted.rivals == "doubt" else ():
            # Unless a study vouches for it, a second power or gain is weighed as an unread column.
            if _is_value(name, values) or name == "feeder_loss_db" or columns.reading.declared_in:
                second = columns.peek(rival, wanted)
                rows, worst = _if_it_were(name, second.value, read.value, values)
                if not (is_bad := second.in_table & np.isnan(second.value)).any():
                    columns.accept(rival)
                elif columns.reading.declared_in:
                    doubt_contradiction(columns, rival, is_bad, column, is_unpriced=True)
                parts = {(u.per_mhz, u.per_transmitter) for u in (*read.units, *second.units)}
                if len(parts) > 1:
                    rows, worst = second.in_table, {"is_unpriced": True}
                doubt_contradiction(columns, rival, rows, column, **worst)
    if LEFT_IN_DOUBT in columns.table.frame and not columns.is_ignored(LEFT_IN_DOUBT):
        # Plain values must not clear a cell that the table which they came from left in doubt.
        columns.doubt(
            LEFT_IN_DOUBT,
            ~is_blank(columns.table.frame[LEFT_IN_DOUBT]),
            "marks a row that had a doubt or an error in its original table",
            "Check that table; or, if these values say all, give "
            f"{columns.options.argument('ignore', LEFT_IN_DOUBT)}",
            is_unpriced=True,
        )


def _is_value(name: str, values: pd.DataFrame) -> bool:
    """The e.i.r.p. is worked out from its column, where the other values are simply read."""
    return name in values and name != "eirp_dbm"


def _if_it_were(
    name: str, other: Floats, read: Floats, values: pd.DataFrame
) -> tuple[Bools, dict[str, Any]]:
    """The rows in which another value for a field could matter, and the worst that it means."""
    if _is_value(name, values):
        other = other % 360 if name == "azimuth_deg" else other
        differs = ~np.isnan(other) & ~np.isclose(other, values[name], rtol=1e-3)
        return differs, {"instead": [{name: other}]}
    if name == "transmitter_count":
        extra_db = 10 * np.log10(other / read)
    else:
        extra_db = (other - np.nan_to_num(read)) * (-1 if name == "feeder_loss_db" else 1)
    return extra_db > _SAME_DB, {"extra_db": extra_db}


def _doubt_signs(columns: Columns) -> None:
    """Few antennas point up, so a column in which most do may count a downtilt as negative."""
    options = columns.options
    if columns.has("tilt") and columns.column("tilt") is None:
        columns.refuse(f"the tilt that is set is ambiguous: set {' or '.join(TILTS)}")
    for name in TILTS:
        read, column, unit = (
            columns.quantities[name],
            columns.column(name),
            columns.stated_unit(name),
        )
        tilt_deg = np.where(read.in_table, read.value, np.nan)
        up, down = (tilt_deg < 0).sum(), (tilt_deg > 0).sum()
        # A bracket is often turned up, to undo some of the electrical tilt.
        is_usual = up < down or (up == down and name == "mechanical_tilt_deg")
        if column is None or is_usual or columns.trusts(column) or unit.sign == 1:
            continue
        if unit.sign == -1:
            if_down = f"see that the signs are right, as {quoted(column)} is read with up positive"
        else:
            name_if_down = (
                f"{columns.vocabulary.fields[name].name_for(unit.completed(read.units[0]))}_up"
            )
            if_down = f"give {options.mapping(name_if_down, column)}"
        columns.doubt(
            column,
            np.abs(tilt_deg) > 0,
            "may have the wrong sign, as that column's usual tilt points up",
            f"If they point down, {if_down}; if up, give {options.argument('trust', column)}",
            instead=[{name: -tilt_deg}],
        )
