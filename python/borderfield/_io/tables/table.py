"""A table as it came from a file or a DataFrame, before its columns mean anything."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Ints
from borderfield._io.tables.layout import Layout

MAX_BYTES = 4 * 2**30
MAX_ROWS = 20_000_000
MAX_LINE_BYTES = 2**20
MAX_COLUMNS = 2_000
HEADER_SEARCH_ROWS = 200
# A row that names this many of the wanted columns is the header of a table.
SURE_HEADER_SCORE = 5
# The title that stands for all the folders of a KML file together.
ALL_LAYERS = "*"

# A function that tells how many of the wanted columns a row would name if it were the header.
HeaderScore: TypeAlias = Callable[[Sequence[str]], int]


class Points(NamedTuple):
    """The geometry of a layer, east first; NaN where a feature is not one point."""

    x: Floats
    y: Floats
    crs: str | None


class Book(NamedTuple):
    """A file of sheets or layers, each of which is read on demand."""

    word: str  # "sheet" or "layer"
    titles: list[str]
    usual_titles: list[str]  # Those that are read unless the user names one.
    read: Callable[[str], "Table | None"]  # None for a sheet without entries.


@dataclass(eq=False)
class Table:
    frame: pd.DataFrame  # With a RangeIndex, and names made unique.
    headers: list[str]  # As written: they may repeat, or be empty.
    name: str
    row_numbers: Ints
    row_word: str = "row"
    notes: list[str] = field(default_factory=list)
    # The rows that were not read whole, and why.
    unread_rows: dict[int, str] = field(default_factory=dict)
    points: Points | None = None
    delimiter: str | None = None
    encoding: str | None = None
    path: Path | None = None
    sha256: str | None = None
    side_files: list[Path] = field(default_factory=list)  # Also read, as a Shapefile's .dbf is.
    longest_header: int | None = None  # The length to which the format cuts a header.
    sheet: str | None = None  # The title of the sheet or layer.
    score: int = 0  # How many of the wanted columns the header names.
    fault: str = ""  # Why this sheet cannot be used. It is an error only if the sheet is chosen.
    book: Book | None = None
    layout: Layout | None = None  # Text files and workbooks have one.
    references: list[str] = field(default_factory=list)  # The columns that joined others to it.
    about: object = None  # What the file holds where we store the facts of a run.
    has_zero_for_empty: bool = False  # The format cannot leave a number out.
    decimal: str | None = None  # The decimal mark, if a study declares it.
    # For each joined column, the table that it came from and its name there.
    origins: dict[str, tuple["Table", str]] = field(default_factory=dict)
    has_more_elsewhere: Bools | bool = False  # A sheet that was not read tells of the row.

    @classmethod
    def unusable(cls, name: str, fault: str, score: int = 0) -> "Table":
        return cls(pd.DataFrame(), [], name, np.arange(0), score=score, fault=fault)

    @property
    def title(self) -> str:
        return self.sheet or (self.path.name if self.path else self.name)

    def origin_of(self, column: str | None) -> "Table":
        return self.origins[column][0] if column in self.origins else self

    def own_name(self, column: str) -> str:
        return self.origins[column][1] if column in self.origins else column

    def written(self, columns: Iterable[str]) -> list[str]:
        """The headers of these columns as the file has them, without any row of units."""
        units = self.layout.units if self.layout else {}
        headers = dict(zip(self.frame.columns, self.headers, strict=True))
        return [units[name].header if name in units else headers[name] for name in columns]

    def place(self, rows: Ints | Bools | Sequence[int]) -> list[str]:
        """Where the user finds these rows, such as "line 17"."""
        return [f"{self.row_word} {number}" for number in self.row_numbers[rows].tolist()]

    def drop_columns(self, names: Iterable[str]) -> None:
        kept = ~self.frame.columns.isin(list(names))
        self.headers = [header for header, keep in zip(self.headers, kept, strict=True) if keep]
        self.frame = self.frame.loc[:, kept]

    def keep_rows(self, kept: Bools) -> None:
        position = np.cumsum(kept) - 1
        self.unread_rows = {
            int(position[row]): why for row, why in self.unread_rows.items() if kept[row]
        }
        self.frame = self.frame[kept].reset_index(drop=True)
        self.row_numbers = self.row_numbers[kept]
        self.has_more_elsewhere = np.broadcast_to(self.has_more_elsewhere, len(kept))[kept]
        if self.points is not None:
            self.points = Points(self.points.x[kept], self.points.y[kept], self.points.crs)


def frame_of(
    headers: Sequence[str], columns: Iterable["pd.Series[Any]"], places: Sequence[int] = ()
) -> pd.DataFrame:
    """A frame of these columns, in which an empty or repeated header gets a name of its own.

    `places` says where the columns stood in their file, if some have been left out.
    """
    named: dict[str, pd.Series[Any]] = {}
    for index, (header, column) in enumerate(zip(headers, columns, strict=True)):
        name = header or f"column {(places[index] if places else index) + 1}"
        if name in named or not header:
            name = unused_name(name, [*headers, *named])
        named[name] = column
    return pd.DataFrame(named, copy=False)


def unused_name(name: str, taken: Iterable[str]) -> str:
    """The name, numbered if need be. Case does not count, as in a GeoPackage."""
    lowered = {other.lower() for other in taken}
    candidate, number = name, 1
    while candidate.lower() in lowered:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def refuse_oversize(name: str, *, size: int = 0, rows: int = 0, columns: int = 0) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_BYTES / 2**30:g} GiB; split it")
    if rows > MAX_ROWS:
        raise InputError(f"{name} is over the limit of {MAX_ROWS:,} rows; split it")
    if columns > MAX_COLUMNS:
        raise InputError(f"{name} is over the limit of {MAX_COLUMNS:,} columns")


def is_numeric(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind in "iuf"


def as_text(column: "pd.Series[Any]") -> pa.Array:
    """Any column as Arrow text: "" where empty, and whole numbers without a decimal point."""
    if column.dtype.kind == "f":
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        whole = (np.abs(numbers) < 2**63) & (numbers == np.floor(numbers))
        integers = pa.array(np.where(whole, numbers, 0).astype(np.int64), mask=~whole)
        text = pc.coalesce(
            integers.cast(pa.large_string()),
            pa.array(column, from_pandas=True).cast(pa.large_string()),
        )
    elif column.dtype.kind in "iub" or isinstance(column.dtype, pd.StringDtype):
        text = pa.array(column, from_pandas=True).cast(pa.large_string())
    else:
        text = pa.array(map(value_text, column.astype(object)), pa.large_string())
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    return text.fill_null("")


def value_text(value: Any) -> str:
    """One entry of a column of mixed types as text."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="replace").decode()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value)


def trimmed(text: pa.Array) -> pa.Array:
    """The entries stripped of white space, including the invisible characters of pasted text."""
    if text.type == pa.large_string():
        content = np.frombuffer(content_of(text), dtype=np.int8)
        if content.min(initial=127) > ord(" "):  # All bytes are visible ASCII, as in most columns.
            return text
    return pc.utf8_trim(text, " \t\n\r\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u2060\ufeff")


def holds_any(text: pa.Array, characters: str) -> bool:
    """Whether any entry of a `large_string` array holds one of these ASCII characters."""
    content = bytes(content_of(text))
    return any(character in content for character in characters.encode())


def content_of(text: pa.Array) -> memoryview:
    """The UTF-8 bytes of a `large_string` array's entries, end to end and without a copy."""
    if not len(text):
        return memoryview(b"")
    _, offsets, content = text.buffers()
    ends = np.frombuffer(offsets, dtype=np.int64)[[text.offset, text.offset + len(text)]]
    return memoryview(content or b"")[ends[0] : ends[1]]


def mask_of(flags: pa.Array) -> Bools:
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)


def is_blank(column: "pd.Series[Any]") -> Bools:
    if is_numeric(column):
        return column.isna().to_numpy()
    return mask_of(pc.equal(trimmed(as_text(column)), ""))
