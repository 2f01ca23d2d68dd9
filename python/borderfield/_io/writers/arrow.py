"""Frames as Arrow tables, for the formats that have types."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from borderfield._io.tables.table import as_text, is_numeric
from borderfield._io.writers.entries import is_flag


def to_arrow(frame: pd.DataFrame) -> pa.Table:
    """Numbers, flags and times keep their types, and all else is text."""
    return pa.table({str(name): _array(column) for name, column in frame.items()})


def _array(column: "pd.Series[Any]") -> pa.Array:
    if is_numeric(column) or column.dtype.kind == "M":
        return pa.array(column, from_pandas=True)
    if is_flag(column):
        return pa.array(column, pa.bool_(), from_pandas=True)
    return as_text(column)


def write_parquet(frame: pd.DataFrame, path: Path, about: Mapping[str, str]) -> None:
    import pyarrow.parquet

    table = to_arrow(frame).replace_schema_metadata(dict(about))
    with path.open("wb") as file:
        pyarrow.parquet.write_table(table, file)
