"""Choosing the format."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield._base.dates import document_date
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.cells import CellTable
from borderfield._io.outputs import atomic_output, suffix_of
from borderfield._io.tables.table import Table, value_text
from borderfield._io.writers.arrow import write_parquet
from borderfield._io.writers.decimal_comma import for_nordic_spreadsheet, with_decimal_commas
from borderfield._io.writers.delimited import write_delimited
from borderfield._io.writers.layers import Layer, worst_points, write_geojson, write_geopackage
from borderfield._io.writers.results import rounded, with_typed_numbers, with_user_columns

_DELIMITERS = {".csv": ",", ".csv.gz": ",", ".tsv": "\t", ".tsv.gz": "\t", ".txt": "\t"}
_LAYER_WRITERS = {".geojson": write_geojson, ".gpkg": write_geopackage}
LAYER_SUFFIXES = tuple(_LAYER_WRITERS)
TABLE_SUFFIXES = (*_DELIMITERS, ".xlsx", ".parquet", *LAYER_SUFFIXES)


def validate_length(paths: Iterable[Path], row_count: int) -> None:
    """Refuse, before the work, a table that is too long for a workbook among these files."""
    for path in paths:
        if path.suffix.lower() == ".xlsx":
            from borderfield._io.writers.excel.book import validate_row_count

            validate_row_count(path.name, row_count)


def write_table(
    frame: pd.DataFrame,
    path: FilePath,
    source: CellTable | None = None,
    *,
    decimal_comma: bool = False,
) -> None:
    """Write a table as it is. If its rows are those of `source`, text keeps their file's form.

    `decimal_comma` gives text files the form that Excel expects with Nordic settings instead.
    """
    suffix = suffix_of(path, TABLE_SUFFIXES)
    frame = frame.reset_index(drop=True)
    with atomic_output(path) as draft:
        if suffix not in _DELIMITERS:
            _write_typed(frame, draft, suffix, source, None)
        elif decimal_comma:
            _write_nordic(frame, draft, suffix, source, source.columns.table if source else None)
        elif source is None or (table := source.columns.table).delimiter is None:
            write_delimited(frame, draft, _DELIMITERS[suffix])
        elif table.delimiter not in (",", ";", "\t"):
            write_delimited(frame, draft, _DELIMITERS[suffix], like=table)
        else:
            # A .csv is never separated by tabs, nor a .tsv by anything else.
            keeps = suffix == ".txt" or "\t" not in (table.delimiter, _DELIMITERS[suffix])
            delimiter = table.delimiter if keeps and table.delimiter else _DELIMITERS[suffix]
            if source.columns.marks_of().decimal == ",":
                frame = with_decimal_commas(frame)
            write_delimited(frame, draft, delimiter, table.encoding or "utf-8", table)


def write_results(
    results: pd.DataFrame,
    path: FilePath,
    source: CellTable,
    about: Mapping[str, str],
    *,
    decimal_comma: bool = False,
) -> None:
    """Write the results of a check, rounded, with the user's columns and how it was run."""
    suffix = suffix_of(path, TABLE_SUFFIXES)
    table = with_user_columns(rounded(results), source)
    facts = {"Date": document_date()} | {name: value_text(text) for name, text in about.items()}
    with atomic_output(path) as draft:
        if suffix == ".xlsx":
            from borderfield._io.writers.excel import write_results_workbook

            typed = with_typed_numbers(table, source)
            write_results_workbook(typed, list(results.columns), draft, source, facts)
        elif suffix not in _DELIMITERS:
            _write_typed(table, draft, suffix, source, facts)
        elif decimal_comma:
            _write_nordic(table, draft, suffix, source, None)
        else:
            write_delimited(table, draft, _DELIMITERS[suffix])


def _write_nordic(
    frame: pd.DataFrame, path: Path, suffix: str, source: CellTable | None, like: Table | None
) -> None:
    """Without the byte-order mark, Excel would not take the text for UTF-8."""
    delimiter = _DELIMITERS[suffix].replace(",", ";")
    write_delimited(for_nordic_spreadsheet(frame, source), path, delimiter, "utf-8-sig", like)


def _write_typed(
    frame: pd.DataFrame,
    path: Path,
    suffix: str,
    source: CellTable | None,
    about: Mapping[str, str] | None,
) -> None:
    """`about` comes with results only."""
    if source is not None:
        frame = with_typed_numbers(frame, source)
    if suffix == ".parquet":
        write_parquet(frame, path, about or {})
    elif suffix == ".xlsx":
        from borderfield._io.writers.excel import write_table_workbook

        if source is None:
            write_table_workbook(frame, path, "Table")
        else:
            table = source.columns.table
            write_table_workbook(frame, path, "Cells", None if table.delimiter else table.layout)
    else:
        placed = (
            source.cells.values
            if source is not None and len(source.cells.values) == len(frame)
            else frame
        )
        if "lat" not in placed or "lon" not in placed:
            raise InputError(f"cannot write {path.name}: this table has no positions")
        lat, lon = (placed[name].to_numpy(dtype=float, na_value=np.nan) for name in ("lat", "lon"))
        worst = None if about is None else worst_points(frame)
        _LAYER_WRITERS[suffix](Layer(frame, lat, lon), worst, path, about or {})
