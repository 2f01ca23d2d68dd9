"""MapInfo tables: a .tab with its .dat, .map and .id, or a .mif with its .mid."""

import codecs
import re
from collections.abc import Mapping

from borderfield._base.errors import InputError
from borderfield._io.tables.gdal import copied, count_dbase_rows, decode_from_latin_1, read_layer
from borderfield._io.tables.table import Table

SIDE_SUFFIXES = {".tab": (".dat", ".dbf", ".map", ".id"), ".mif": (".mid",)}
_LONGEST_HEADER = 31
_OWN_ROWS = re.compile(rb'^\s*type\s+"?(native|linked|dbf)\b', re.IGNORECASE | re.MULTILINE)
_OTHER_TABLES = re.compile(rb'create\s+view|open\s+table|IsSeamless"\s*=\s*"true', re.IGNORECASE)
_CHARSET = re.compile(rb'(charset\s+"?)(?:neutral|utf-?8)', re.IGNORECASE)
_SHAPE = re.compile(
    rb"^\s*(?:none|point|multipoint|p?line|region|arc|text|rect|roundrect|ellipse)"
    rb"\b(?![ \t]+[a-z])",
    re.IGNORECASE | re.MULTILINE,
)


def read_mapinfo(parts: Mapping[str, bytes], name: str) -> Table:
    """`parts` has the content of each file, by its extension."""
    suffix = ".tab" if ".tab" in parts else ".mif"
    text = parts[suffix].removeprefix(codecs.BOM_UTF8)
    needed = _tab_needs(text, parts, name) if suffix == ".tab" else [".mid"]
    if missing := [part for part in needed if part not in parts]:
        raise InputError(
            f"{name} is a MapInfo table without its {' and '.join(missing)} file. "
            "Keep its files in one folder, or in one zip file"
        )
    if suffix == ".tab":
        count_dbase_rows(parts[needed[0]], needed[0], name)
    elif not re.search(rb"(?im)^\s*charset\s", text):
        text = b'Charset "Neutral"\n' + text
    text, is_decoded_here = _CHARSET.subn(rb"\1ISO8859_1", text)
    copies = {**parts, suffix: text}
    if suffix == ".mif":
        copies[".mid"] = parts[".mid"].removeprefix(codecs.BOM_UTF8)
    # Given a folder, GDAL cannot take the text for another format that names files or addresses.
    with copied(copies, name, "MapInfo table") as folder:
        table = read_layer(folder, 0, name)
    if suffix == ".mif":
        # GDAL stops without a word where either file ends.
        rows = sum(1 for line in re.sub(rb'"[^"]*"', b"-", copies[".mid"]).splitlines() if line)
        shapes = len(_SHAPE.findall(text))
        if len(table.frame) < max(rows, 0 if b"collection" in text.lower() else shapes):
            raise InputError(f"{name} has {shapes:,} shapes, but its .mid file has {rows:,} rows")
    if is_decoded_here:
        decode_from_latin_1(table)
    table.longest_header, table.has_zero_for_empty = _LONGEST_HEADER, True
    return table


def _tab_needs(text: bytes, parts: Mapping[str, bytes], name: str) -> list[str]:
    """The files that hold a .tab's rows. One that only points to other data is refused."""
    kind = _OWN_ROWS.search(text)
    if kind is None or _OTHER_TABLES.search(text):
        raise InputError(
            f"{name} is a MapInfo table that only points to other files. Give the file that holds "
            "the rows, or save a copy of the table in MapInfo and give that"
        )
    geometry = [".map", ".id"] if ".map" in parts or ".id" in parts else []
    return [".dbf" if kind[1].lower() == b"dbf" else ".dat", *geometry]
