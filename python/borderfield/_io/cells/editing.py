"""Writing new values into the user's table, in its own columns, units and spelling."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from borderfield._base.types import Bools, Floats
from borderfield._io.cells.power import POWER_FORMS
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.numbers import format_numbers
from borderfield._io.reading.reading import Meaning
from borderfield._io.reading.recorded import recording
from borderfield._io.tables.table import as_text, is_numeric, mask_of
from borderfield._model.result_columns import CHANGED_PREFIX

_DECIMALS = 9


def changed(columns: Columns, values: pd.DataFrame, new: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """The user's table with `new` values, where those differ from the `values` that were read."""
    frame = columns.table.frame.copy()
    for name, entries in new.items():
        if not is_numeric(values[name]):
            words = as_text(pd.Series(np.asarray(entries, dtype=object)))
            rows = mask_of(
                pc.and_(pc.not_equal(words, ""), pc.not_equal(words, as_text(values[name])))
            )
            _write_words(frame, columns, values[name], name, words, rows)
            continue
        numbers, old = np.asarray(entries, dtype=float), values[name].to_numpy()
        rows = ~np.isnan(numbers) & (numbers != old)
        if name == "eirp_dbm":
            # Every power column (e.i.r.p., e.r.p., amplifier) changes by the same number of dB.
            unwritten = rows.copy()
            for form in filter(columns.quantities.__contains__, POWER_FORMS):
                reading = columns.quantities[form]
                moved = reading.value + numbers - old
                own = rows & reading.in_table & ~np.isnan(moved)
                _write_numbers(frame, columns, form, moved, own)
                unwritten &= ~own
            rows = unwritten
            numbers = numbers - np.nan_to_num(columns.quantities["extra_gain_db"].value)
            if name in columns.quantities:
                reading = columns.quantities[name]
                if block_mhz := reading.units[0].per_mhz:
                    numbers -= 10 * np.log10(values["bandwidth_mhz"].to_numpy() / block_mhz)
        _write_numbers(frame, columns, name, numbers, rows)
    # A new column may stand in for one that a flag excluded. The flags are then recorded in the
    # table, or a later check would read the excluded column instead.
    # Those that settle a doubt are recorded too.
    is_settled = columns.options.ignored or columns.options.trusted or columns.reading.declared_in
    if is_settled or any(CHANGED_PREFIX + name in frame for name in columns.vocabulary.fields):
        return with_record(frame, columns)
    return frame


def with_record(frame: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """A table that is made from this one, with the study or the flags that it needs to be read."""
    reading = columns.reading
    if not reading.declared_in:
        return recording(frame, columns.table, columns.options)
    new = {
        column: Meaning(name)
        for name in columns.vocabulary.fields.keys() - {"country"}
        if not columns.column(name) and (column := _new_name(columns, name)) in frame
    }
    return recording(frame, columns.table, replace(reading, columns=reading.columns | new))


def _new_name(columns: Columns, name: str) -> str:
    """What to call a new column for a field, so that the same flags will read it."""
    is_free = name not in columns.reading.chosen and name not in columns.table.frame
    return name if is_free else CHANGED_PREFIX + name


def _column_for(frame: pd.DataFrame, columns: Columns, name: str, empty: Any) -> str:
    column = columns.column(name)
    if column is None:
        column = _new_name(columns, name)
        frame[column] = empty
    return column


def _write_numbers(
    frame: pd.DataFrame, columns: Columns, name: str, ours: Floats, rows: Bools
) -> None:
    if not rows.any():
        return
    theirs = ours.copy()
    suffixes, index = [""], np.zeros(len(ours), dtype=np.int64)
    reading = columns.quantities.get(name)
    if reading is not None and columns.column(name) is not None:
        suffixes, index = reading.suffixes, np.where(reading.in_table, reading.unit_index, 0)
        for position, unit in enumerate(reading.units):
            own = rows & (index == position)
            theirs[own] = unit.to_theirs(ours[own])
    theirs = np.round(theirs, _DECIMALS)
    column = _column_for(frame, columns, name, "" if columns.table.delimiter else np.nan)
    old = frame[column]
    if is_numeric(old):
        merged = pd.Series(np.where(rows, theirs, old.to_numpy(dtype=float, na_value=np.nan)))
        stays_whole = old.dtype.kind in "iu" and (theirs[rows] % 1 == 0).all()
        frame[column] = (
            merged.astype("Int64" if old.hasnans else "int64") if stays_whole else merged
        )
        return
    decimal = columns.marks_of(columns.column(name)).decimal or (
        "," if columns.table.delimiter == ";" else "."
    )
    spelt = pa.array([f" {suffix}" if suffix else "" for suffix in suffixes], pa.large_string())
    text = pc.binary_join_element_wise(
        format_numbers(theirs, decimal), spelt.take(index), pa.scalar("", pa.large_string())
    )
    frame[column] = pd.Series(pc.if_else(pa.array(rows), text, as_text(old)), dtype="str")


def _write_words(
    frame: pd.DataFrame,
    columns: Columns,
    meanings: "pd.Series[str]",
    name: str,
    words: pa.Array,
    rows: Bools,
) -> None:
    """Write `words` into `rows`, in the table's own spelling where another row has that meaning."""
    if not rows.any():
        return
    column = _column_for(frame, columns, name, "")
    entries = pd.Series(columns.entries(name), dtype="str")
    is_example = (entries != "") & ~columns.messages.failed
    spelling = entries[is_example].groupby(meanings[is_example]).first()
    new = pd.Series(words, dtype="str")
    spelt = new.map(spelling).astype("str").fillna(new)
    frame[column] = pd.Series(as_text(frame[column]), dtype="str").mask(rows, spelt)
