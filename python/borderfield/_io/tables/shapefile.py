"""Shapefiles: the shapes in a .shp, their columns in a .dbf, and their system in a .prj."""

import struct
from collections.abc import Mapping

from borderfield._base.errors import InputError
from borderfield._base.text import decode, key
from borderfield._io.tables.gdal import copied, count_dbase_rows, decode_from_latin_1, read_layer
from borderfield._io.tables.table import Table

SIDE_SUFFIXES = (".shx", ".dbf", ".prj", ".cpg")
_LONGEST_HEADER = 10
_SHP_HEADER_BYTES = 100
_CODE_PAGE_BYTE = 29
# Programs write these marks in a .dbf whatever the encoding: none, Windows-1252 and "ANSI".
_VAGUE_CODE_PAGES = (0, 3, 87)


def read_shapefile(parts: Mapping[str, bytes], name: str) -> Table:
    """`parts` has the content of each file, by its extension."""
    if ".dbf" not in parts:
        raise InputError(
            f"{name} is a Shapefile without its .dbf file, which holds the columns. "
            "Keep its files in one folder, or in one zip file"
        )
    shapes, columns = parts[".shp"], parts[".dbf"]
    index = parts.get(".shx") or _index_of(shapes, name)
    count = (len(index) - _SHP_HEADER_BYTES) // 8
    rows = count_dbase_rows(columns, ".dbf", name)
    if rows != count:
        raise InputError(f"{name} has {count:,} shapes, but its .dbf file has {rows:,} rows")

    stated = key(parts.get(".cpg", b"").decode("utf-8-sig", errors="ignore"))
    is_vague = not stated and columns[_CODE_PAGE_BYTE] in _VAGUE_CODE_PAGES
    # UTF-8 is decoded here too, since a header or an entry may be cut in the middle of a letter.
    is_decoded_here = is_vague or stated in ("utf8", "65001", "system", "ansi")
    copies = {**parts, ".shx": index}
    if ".prj" in parts:  # GDAL takes its names for UTF-8.
        copies[".prj"] = decode(parts[".prj"].rstrip(b"\0"), f"the .prj of {name}").encode()
    if is_decoded_here:
        copies[".cpg"] = b"ISO-8859-1"
    with copied(copies, name, "Shapefile") as folder:
        table = read_layer(folder, 0, name)
    if is_decoded_here:
        decode_from_latin_1(table)
    table.row_numbers = table.row_numbers + 1
    table.longest_header, table.has_zero_for_empty = _LONGEST_HEADER, True
    if ".prj" not in parts:
        table.notes.append("The Shapefile has no .prj file to name its coordinate system.")
    return table


def _index_of(shapes: bytes, name: str) -> bytes:
    """The .shx file, which only says where each shape begins. Lengths are in 16-bit words."""
    entries, start = [], _SHP_HEADER_BYTES
    while start + 8 <= len(shapes):
        (words,) = struct.unpack_from(">I", shapes, start + 4)
        entries.append(struct.pack(">II", start // 2, words))
        start += 8 + 2 * words
    if start != len(shapes):
        raise InputError(f"{name} is not a readable Shapefile: it is cut short, or damaged")
    length = struct.pack(">I", _SHP_HEADER_BYTES // 2 + 4 * len(entries))
    return b"".join([shapes[:24], length, shapes[28:_SHP_HEADER_BYTES], *entries])
