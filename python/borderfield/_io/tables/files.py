"""Opening a table of any format. The content tells the format, whatever the file is called."""

import gzip
import hashlib
import io
import os
import sys
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.tables.delimited import read_delimited
from borderfield._io.tables.frames import from_frame, read_parquet
from borderfield._io.tables.layers import open_geopackage, read_geojson
from borderfield._io.tables.sheets import choose_table, tables_of
from borderfield._io.tables.table import (
    MAX_LINE_BYTES,
    Book,
    HeaderScore,
    Table,
    is_blank,
    refuse_oversize,
)
from borderfield._io.tables.workbook import open_workbook

__all__ = ["choose_table", "read_table", "read_tables"]

_SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1": "parquet",
    b"SQLite format 3\0": "geopackage",
}


def read_table(
    source: FilePath | pd.DataFrame,
    score: HeaderScore,
    sheet: str | None,
    sheet_keyword: str = "sheet",
) -> Table:
    """The table in a file, on standard input ("-") or in a DataFrame, less its empty parts."""
    return choose_table(read_tables(source, score, sheet), sheet, sheet_keyword)


def read_tables(
    source: FilePath | pd.DataFrame, score: HeaderScore, sheet: str | None = None
) -> list[Table]:
    """A table for each visible sheet or layer that has entries, or for the named one alone.

    There is always at least one. Heed the `fault` of each table that is used.
    """
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, "the DataFrame")
        table.score = score(table.headers)
        return [table]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a table is a path or a DataFrame, not {type(source).__name__}")
    path = None if os.fspath(source) == "-" else Path(source)
    name = os.fsencode(path or "standard input").decode(errors="replace")
    stored = _load(path, name)
    sha256 = hashlib.sha256(stored).hexdigest()
    content = _open(_unzip(stored, name) if _format(stored) == "gzip" else stored, name, score)

    def finished(table: Table) -> Table:
        table.path, table.sha256 = path, sha256
        table.score = table.score or score(table.headers)
        _drop_empty_parts(table)
        return table

    if isinstance(content, Table):
        return [finished(content)]
    return tables_of(content, name, sheet, finished)


def _open(data: bytes, name: str, score: HeaderScore) -> Table | Book:
    match _format(data):
        case "workbook":
            return open_workbook(data, name, score)
        case "geopackage":
            return open_geopackage(data, name, score)
        case "parquet":
            return read_parquet(data, name)
        case "geojson":
            return read_geojson(data, name)
        case _:
            return read_delimited(data, name, score)


def _format(data: bytes) -> str:
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            return kind
    start = data[:4096].translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return "geojson" if start.startswith((b'{"', b"[{")) else "text"


def _load(path: Path | None, name: str) -> bytes:
    if path is None:
        return _read_within_limits(sys.stdin.buffer, name)
    try:
        refuse_oversize(name, size=path.stat().st_size)
        with path.open("rb") as stream:
            return _read_within_limits(stream, name)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def _unzip(data: bytes, name: str) -> bytes:
    try:
        return _read_within_limits(gzip.GzipFile(fileobj=io.BytesIO(data)), name)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file: {error}") from None


def _read_within_limits(stream: BinaryIO | gzip.GzipFile, name: str) -> bytes:
    """Read all, but stop as soon as a limit is passed."""
    content = io.BytesIO()
    lines = open_line_bytes = 0
    is_text = False
    while block := stream.read(MAX_LINE_BYTES):
        if not content.tell():
            is_text = _format(block) == "text"
        content.write(block)
        if is_text:
            end = b"\n" if b"\n" in block else b"\r"
            first, last = block.find(end), block.rfind(end)
            if open_line_bytes + (first if first >= 0 else len(block)) > MAX_LINE_BYTES:
                raise InputError(
                    f"{name}: line {lines + 1} is over the limit of {MAX_LINE_BYTES:,} bytes"
                )
            open_line_bytes = len(block) - last - 1 + (open_line_bytes if last < 0 else 0)
            lines += block.count(end)
        refuse_oversize(name, size=content.tell(), rows=lines - 1)
    return content.getvalue()


def _drop_empty_parts(table: Table) -> None:
    frame = table.frame
    unnamed = [name for name, header in zip(frame, table.headers, strict=True) if not header]
    table.drop_columns(str(name) for name in unnamed if is_blank(frame[name]).all())
    empty = (
        np.arange(len(frame)) if table.points is None else np.flatnonzero(np.isnan(table.points.x))
    )
    for _, column in frame.items():
        empty = empty[is_blank(column if len(empty) == len(frame) else column.iloc[empty])]
        if not len(empty):
            return
    table.keep_rows(~np.isin(np.arange(len(frame)), empty))
