"""Layers of points: GeoJSON and GeoPackage."""

import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._base.errors import InputError
from borderfield._base.text import decode
from borderfield._io.tables.frames import from_arrow
from borderfield._io.tables.table import (
    Book,
    HeaderScore,
    Points,
    Table,
    frame_of,
    refuse_oversize,
    value_text,
)
from borderfield._model.result_columns import CELLS_LAYER, FEATURE_KIND, WORST_POINTS_LAYER


def read_geojson(data: bytes, name: str) -> Table:
    """The file is parsed as plain JSON, since GDAL turns ids that look like dates into dates."""
    text = decode(data, name)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    try:
        features = [document] if document["type"] == "Feature" else list(document["features"])
        properties = [dict(feature.get("properties") or {}) for feature in features]
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(f"{name} is JSON, but not a GeoJSON FeatureCollection") from None
    kept = [i for i, own in enumerate(properties) if own.pop(FEATURE_KIND, None) in (None, "cell")]
    for index in kept:
        if "id" in features[index]:
            properties[index].setdefault("id", features[index]["id"])
    names = list(dict.fromkeys(header for index in kept for header in properties[index]))
    refuse_oversize(name, rows=len(kept), columns=len(names))
    headers = list(map(value_text, names))
    frame = frame_of(headers, (_column([properties[i].get(n) for i in kept]) for n in names))
    x, y = np.array([_point(features[index]) for index in kept]).reshape(-1, 2).T
    return Table(
        frame.reindex(pd.RangeIndex(len(kept))),
        headers,
        name,
        np.array(kept, dtype=np.int64) + 1,
        "feature",
        points=Points(x, y, crs),
    )


def _point(feature: Any) -> tuple[float, float]:
    try:
        position = feature["geometry"]["coordinates"]
        if feature["geometry"]["type"] == "MultiPoint":
            (position,) = position
        if isinstance(position, list):
            return float(position[0]), float(position[1])
    except (LookupError, OverflowError, TypeError, ValueError):
        pass
    return np.nan, np.nan


def _column(entries: list[Any]) -> "pd.Series[Any]":
    given = [entry for entry in entries if entry is not None]
    if all(type(entry) is float or (type(entry) is int and abs(entry) < 2**53) for entry in given):
        return pd.Series(entries, dtype="Int64" if set(map(type, given)) == {int} else float)
    return pd.Series(list(map(value_text, entries)), dtype="str")


def open_geopackage(data: bytes, name: str, score: HeaderScore) -> Book:
    import pyogrio

    with _copied(data, name) as path:
        about = {
            str(title): pyogrio.read_info(path, layer=title)
            for title, _ in pyogrio.list_layers(path)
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
        refuse_oversize(name, rows=about[layer]["features"])
        with _copied(data, name) as path:
            meta, content = pyogrio.read_arrow(path, layer=layer, return_fids=True)
            content.validate(full=True)
        geometry = (meta["geometry_name"] or "wkb_geometry") if meta["geometry_type"] else None
        table = from_arrow(content.remove_column(0), name, geometry, meta["crs"])
        table.row_numbers, table.row_word = content.column(0).to_numpy(), "feature"
        table.notes.append(f"Read layer {layer!r}.")
        return table

    return Book("layer", list(about), usual, read)


@contextmanager
def _copied(data: bytes, name: str) -> Iterator[Path]:
    from pyogrio.errors import DataLayerError, DataSourceError

    # GDAL reads a temporary copy of the bytes already loaded. The table then matches the recorded
    # checksum even if the file changes, and standard input works too.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        path = Path(folder, "table.gpkg")
        path.write_bytes(data)
        try:
            yield path
        except (DataLayerError, DataSourceError, OSError, UnicodeError, pa.ArrowException) as error:
            cause = str(error).replace(str(path), name)
            raise InputError(f"{name} is not a readable GeoPackage: {cause}") from None
