"""GeoPackage."""

import re
import sqlite3
from contextlib import closing

from borderfield._base.errors import InputError
from borderfield._io.tables.gdal import STEM, copied, read_layer
from borderfield._io.tables.table import Book, HeaderScore, Table
from borderfield._model.result_columns import CELLS_LAYER, WORST_POINTS_LAYER

_KIND = "GeoPackage"
_FILE = f"{STEM}.gpkg"
# While a GIS has the file open, SQLite keeps the saved edits in a file with this ending.
LOG_ENDING = "-wal"
_LOG_MODE_BYTE = 18


def open_geopackage(data: bytes, log: bytes | None, name: str, score: HeaderScore) -> Book:
    """`log` is the content of the -wal file; None if there is no folder to look for it in."""
    import pyogrio

    notes = []
    if log:
        data = _with_edits(data, log, name)
        notes.append(f"The saved edits in its {LOG_ENDING} file were read too.")
    elif log is None and data[_LOG_MODE_BYTE : _LOG_MODE_BYTE + 1] == b"\2":
        notes.append(
            f"Warning: a GIS may keep saved edits to this GeoPackage in a {LOG_ENDING} file, which "
            "was not read. Give the path of the GeoPackage itself."
        )
    with copied({".gpkg": data}, name, _KIND) as folder:
        about = {
            str(title): pyogrio.read_info(folder / _FILE, layer=title)
            for title, _ in pyogrio.list_layers(folder / _FILE)
        }
    scores = {title: score(list(info["fields"])) for title, info in about.items()}
    # A map's roads and lakes may be large, and are not worth reading.
    usual = [
        title
        for title, info in about.items()
        if scores[title] == max(scores.values())
        or not re.search("Line|Polygon", info["geometry_type"] or "")
    ]
    usual = [title for title in usual if about[title]["features"]] or usual
    if {CELLS_LAYER, WORST_POINTS_LAYER} <= set(about):
        usual = [CELLS_LAYER]

    def read(layer: str) -> Table:
        with copied({".gpkg": data}, name, _KIND) as folder:
            table = read_layer(folder / _FILE, layer, name)
        table.notes += [f"Read layer {layer!r}.", *notes]
        table.about = about[layer]["layer_metadata"]
        return table

    return Book("layer", list(about), usual, read)


def _with_edits(data: bytes, log: bytes, name: str) -> bytes:
    with copied({".gpkg": data, f".gpkg{LOG_ENDING}": log}, name, _KIND) as folder:
        try:
            with closing(sqlite3.connect(folder / _FILE)) as database:
                database.execute(
                    "PRAGMA journal_mode = DELETE"
                )  # This moves the log into the file.
        except sqlite3.Error as error:
            raise InputError(f"{name} is not a readable {_KIND}: {error}") from None
        return (folder / _FILE).read_bytes()
