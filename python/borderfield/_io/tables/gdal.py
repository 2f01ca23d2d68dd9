"""Reading layers with GDAL, which is given private copies and never the user's own files.

The table then matches the recorded checksum even if a file changes, standard input works too, and
nothing is written beside the original. The copies have fixed names, so no name can be an address.
"""

import re
import struct
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from borderfield._base.errors import InputError
from borderfield._io.tables.frames import from_arrow
from borderfield._io.tables.table import Table, frame_of, refuse_oversize

STEM = "table"
_DBASE_HEADER_BYTES = 32


@contextmanager
def copied(parts: Mapping[str, bytes], name: str, kind: str) -> Iterator[Path]:
    """A temporary folder of files with these extensions. Errors within name the user's file."""
    from pyogrio.errors import CRSError, DataLayerError, DataSourceError

    errors = (CRSError, DataLayerError, DataSourceError, OSError, UnicodeError, pa.ArrowException)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            for suffix, content in parts.items():
                Path(folder, STEM + suffix).write_bytes(content)
            yield Path(folder)
        except errors as error:
            cause = re.sub(rf"{re.escape(folder)}(.{STEM}\.\w+)?", lambda _: name, str(error))
            # GDAL's advice on naming a driver cannot be followed from here.
            cause = cause.partition("; It might help")[0]
            raise InputError(f"{name} is not a readable {kind}: {cause}") from None


def read_layer(path: Path, layer: str | int, name: str) -> Table:
    """Rows are numbered as the format numbers its features."""
    import pyogrio

    refuse_oversize(name, rows=pyogrio.read_info(path, layer=layer)["features"])
    meta, content = pyogrio.read_arrow(path, layer=layer, return_fids=True)
    content.validate(full=True)
    geometry = (meta["geometry_name"] or "wkb_geometry") if meta["geometry_type"] else None
    table = from_arrow(content.remove_column(0), name, geometry, meta["crs"])
    table.row_numbers, table.row_word = content.column(0).to_numpy(), "feature"
    return table


def count_dbase_rows(content: bytes, suffix: str, name: str) -> int:
    """The rows of a .dbf or .dat. One that is cut short is refused: GDAL would not say so."""
    if len(content) >= _DBASE_HEADER_BYTES:
        rows, start, row_bytes = struct.unpack_from("<IHH", content, 4)
        if len(content) >= start + rows * row_bytes:
            return int(rows)
    raise InputError(f"{name}: its {suffix} file is cut short, or damaged")


def decode_from_latin_1(table: Table) -> None:
    """Decode again the text that GDAL was told is Latin-1, which keeps every byte as it was."""
    table.headers = list(map(_decoded, table.headers))
    columns = (
        column.map(_decoded, na_action="ignore").astype("str") if column.dtype == "str" else column
        for _, column in table.frame.items()
    )
    table.frame = frame_of(table.headers, columns).reindex(table.frame.index)


def _decoded(text: str) -> str:
    if text.isascii():
        return text
    stored = text.encode("latin-1", errors="replace")
    try:  # A field's width may have cut off the second byte of a Nordic letter.
        return stored.rstrip(b"\xc2\xc3").decode()
    except UnicodeDecodeError:
        return stored.decode("windows-1252", errors="replace")
