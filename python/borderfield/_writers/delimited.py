"""CSV and TSV, built a column at a time."""

import codecs
import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._readers.table import as_text, content_of, holds_any, is_numeric
from borderfield._types import Floats
from borderfield._writers.results import decimals_of

_ROWS_AT_ONCE = 200_000
# What a spreadsheet would run. Apostrophes before it count, so that the guard can be undone.
_FORMULA = r"^'*\s*[-=+@\t\r]"
_NUMBER = r"^\s*[-+]?[\d.,\s\x{a0}]*([eE][-+]?\d+)?$"


def write_delimited(
    frame: pd.DataFrame, path: Path, delimiter: str, encoding: str = "utf-8"
) -> None:
    """Text that the encoding cannot hold makes it UTF-8 with a byte-order mark."""
    try:
        is_zipped = path.suffix.lower() == ".gz"
        with gzip.GzipFile(path, "wb", 3, mtime=0) if is_zipped else path.open("wb") as file:
            encoder = codecs.getincrementalencoder(encoding)()
            for block in _blocks(frame, delimiter):
                file.write(block if encoding == "utf-8" else encoder.encode(str(block, "utf-8")))
    except UnicodeEncodeError:
        write_delimited(frame, path, delimiter, "utf-8-sig")


def _blocks(frame: pd.DataFrame, delimiter: str) -> Iterator[memoryview]:
    header = _fields(pd.Series(frame.columns, dtype="str"), delimiter)
    yield memoryview((delimiter.join(header.to_pylist()) + "\n").encode())
    between, end, nothing = (pa.scalar(text, pa.large_string()) for text in (delimiter, "\n", ""))
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        rows = frame.iloc[start : start + _ROWS_AT_ONCE]
        fields = [_fields(column, delimiter) for _, column in rows.items()]
        fields[-1] = pc.binary_join_element_wise(fields[-1], end, nothing)
        yield content_of(pc.binary_join_element_wise(*fields, between))


def _fields(column: "pd.Series[Any]", delimiter: str) -> pa.Array:
    if (decimals := decimals_of(str(column.name))) and column.dtype == float:
        fixed = _with_decimals(column.to_numpy(), decimals)
        if fixed is not None:
            return fixed
    text = as_text(column)
    if is_numeric(column) or not holds_any(text, f'-=+@\t"\r\n{delimiter}'):
        return text
    encoded = text.dictionary_encode()
    distinct = encoded.dictionary
    apostrophe, quote, nothing = (pa.scalar(mark, text.type) for mark in ("'", '"', ""))
    runs = pc.match_substring_regex(distinct, _FORMULA)
    if pc.any(runs).as_py():
        runs = pc.and_not(runs, pc.match_substring_regex(distinct, _NUMBER))
        guarded = pc.binary_join_element_wise(apostrophe, distinct, nothing)
        distinct = pc.if_else(runs, guarded, distinct)
    splits = pc.match_substring_regex(distinct, f'["\r\n{delimiter}]')
    if pc.any(splits).as_py():
        doubled = pc.replace_substring(distinct, '"', '""')
        quoted = pc.binary_join_element_wise(quote, doubled, quote, nothing)
        distinct = pc.if_else(splits, quoted, distinct)
    return text if distinct is encoded.dictionary else distinct.take(encoded.indices)


def _with_decimals(value: Floats, decimals: int) -> pa.Array | None:
    """Rounded numbers with all their decimals; None if there are more. Five times as fast, too."""
    empty = np.isnan(value)
    given = np.where(empty, 0, value)
    if not (np.abs(given) < 1e9).all():
        return None
    scaled = np.rint(given * 10**decimals)
    if (scaled / 10**decimals != given).any():
        return None
    fixed = pa.array(scaled.astype(np.int64), mask=empty).view(pa.decimal64(18, decimals))
    return fixed.cast(pa.large_string()).fill_null("")
