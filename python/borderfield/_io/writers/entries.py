"""Columns as text, for the formats that are put together a column at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.types import Floats
from borderfield._io.tables.table import as_text
from borderfield._io.writers.results import decimals_of

_ROWS_AT_ONCE = 50_000


def blocks_of(frame: pd.DataFrame) -> Iterator[tuple[slice, pd.DataFrame]]:
    """The rows a block at a time, so that their text is never all in memory."""
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, len(frame)))
        yield rows, frame.iloc[rows]


def literal(text: str) -> pa.Scalar:
    return pa.scalar(text, pa.large_string())


def joined(*parts: str | pa.Array, between: str = "") -> pa.Array:
    """The parts concatenated row by row. A plain string is repeated in every row."""
    typed = (literal(part) if isinstance(part, str) else part for part in parts)
    return pc.binary_join_element_wise(*typed, literal(between))


def rewritten(text: pa.Array, pattern: str, rewrite: Callable[[str], str]) -> pa.Array:
    """Pass the few entries that match a regular expression through a function."""
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary
    matches = pc.match_substring_regex(distinct, pattern)
    if not pc.any(matches).as_py():
        return text
    new = pa.array(map(rewrite, distinct.filter(matches).to_pylist()), text.type)
    return pc.replace_with_mask(distinct, matches, new).take(encoded.indices)


def is_flag(column: "pd.Series[Any]") -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column) == "boolean"
    return column.dtype.kind == "b"


def entry_text(column: "pd.Series[Any]") -> pa.Array:
    """A column as text: "" for no value, fixed decimals for results, true or false for flags."""
    if is_flag(column):
        return as_text(column.astype("boolean"))
    if (decimals := decimals_of(str(column.name))) and column.dtype == float:
        fixed = _with_decimals(column.to_numpy(), decimals)
        if fixed is not None:
            return fixed
    return as_text(column)


def finite_text(column: "pd.Series[Any]") -> pa.Array:
    """As `entry_text`, but infinities are left empty, for formats that cannot hold them."""
    return entry_text(column.mask(column.abs() == np.inf) if column.dtype.kind == "f" else column)


def _with_decimals(value: Floats, decimals: int) -> pa.Array | None:
    """The numbers as text with exactly `decimals` decimals; None if any would not fit that form.

    Formatting scaled integers is five times as fast as finding each float's shortest digits.
    """
    empty = np.isnan(value)
    given = np.where(empty, 0, value)
    if not (np.abs(given) < 1e9).all():
        return None
    scaled = np.rint(given * 10**decimals)
    if (scaled / 10**decimals != given).any():
        return None
    fixed = pa.array(scaled.astype(np.int64), mask=empty).view(pa.decimal64(18, decimals))
    return fixed.cast(pa.large_string()).fill_null("")
