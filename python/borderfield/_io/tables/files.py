"""Opening a table of any format. The content tells the format, whatever the file is called."""

import gzip
import hashlib
import io
import os
import re
import sys
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.tables import file_sets
from borderfield._io.tables.delimited import read_delimited
from borderfield._io.tables.frames import from_frame, read_parquet
from borderfield._io.tables.geojson import read_geojson
from borderfield._io.tables.geopackage import LOG_ENDING, open_geopackage
from borderfield._io.tables.kml import open_kml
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
    b"PK\x03\x04": "zip",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"PAR1": "parquet",
    b"SQLite format 3\0": "geopackage",
    b"\0\0\x27\x0a\0\0\0\0": ".shp",
}
# How the formats that are text begin, once their white space and byte-order marks are taken out.
_OPENINGS = {
    "geojson": re.compile(rb'{"|\[{'),
    "kml": re.compile(rb"(?s)(?:<\?.*?\?>|<!--.*?-->)*+<(?:\w+:)?(?:kml|Document|Folder)"),
    ".tab": re.compile(rb"(?i)!table!version"),
    ".mif": re.compile(rb"(?is)version\d{3,4}(?:charset|delimiter|coordsys|columns|unique|index)"),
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
    if path is not None:
        file_sets.refuse_side_file(path, name)
    stored = _load(path, name)
    data = _unzip(stored, name) if _format(stored) == "gzip" else stored
    kind = _format(data)
    # A file that was piped or gzipped has no side files that can be trusted to be its own.
    sides = _side_files(path, kind) if path and path.is_file() and data is stored else None
    parts = {
        suffix: _load(side, str(side), is_table=False) for suffix, side in (sides or {}).items()
    }
    if LOG_ENDING in parts and _load(path, name) != stored:
        raise InputError(f"{name} was being saved while it was read; try again")
    checksum = hashlib.sha256(stored)
    for part in parts.values():
        checksum.update(part)
    content = _open(data, kind, None if sides is None else parts, name, score)

    def finished(table: Table) -> Table:
        table.path, table.sha256 = path, checksum.hexdigest()
        table.side_files = list((sides or {}).values())
        table.score = table.score or score(table.headers)
        _drop_empty_parts(table)
        return table

    if isinstance(content, Table):
        return [finished(content)]
    return tables_of(content, name, sheet, finished)


def _side_files(path: Path, kind: str) -> dict[str, Path]:
    if kind == "geopackage":
        log = Path(f"{path.resolve()}{LOG_ENDING}")
        return {LOG_ENDING: log} if log.is_file() else {}
    return file_sets.side_files(path, kind) if kind in file_sets.SIDE_SUFFIXES else {}


def _open(
    data: bytes, kind: str, parts: dict[str, bytes] | None, name: str, score: HeaderScore
) -> Table | Book:
    match kind:
        case "zip":
            return file_sets.open_zipped(data, name) or open_workbook(data, name, score)
        case "workbook":
            return open_workbook(data, name, score)
        case "geopackage":
            log = None if parts is None else parts.get(LOG_ENDING, b"")
            return open_geopackage(data, log, name, score)
        case ".shp" | ".tab" | ".mif":
            return file_sets.read_set({kind: data, **(parts or {})}, name)
        case "kml":
            return open_kml({Path(name).name: data}, name)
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
    return next((kind for kind, opening in _OPENINGS.items() if opening.match(start)), "text")


def _load(path: Path | None, name: str, *, is_table: bool = True) -> bytes:
    if path is None:
        return _read_within_limits(sys.stdin.buffer, name)
    try:
        refuse_oversize(name, size=path.stat().st_size)
        with path.open("rb") as stream:
            return _read_within_limits(stream, name) if is_table else stream.read()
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
