"""GeoJSON."""

import json
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import decode
from borderfield._io.tables.table import (
    Points,
    Table,
    frame_of,
    refuse_oversize,
    value_text,
)
from borderfield._model.result_columns import FEATURE_KIND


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
        about=document.get("about"),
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
