"""GeoJSON and GeoPackage: the cells as points, and the worst point of each in each zone."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._readers.table import unused_name
from borderfield._result_columns import (
    CELLS_LAYER,
    FEATURE_KIND,
    RESULT_COLUMNS,
    WORST_POINTS_LAYER,
    ZONES,
)
from borderfield._types import Floats
from borderfield._writers.arrow import to_arrow
from borderfield._writers.results import POSITION_DECIMALS

_ROWS_AT_ONCE = 20_000


class Layer(NamedTuple):
    frame: pd.DataFrame
    lat: Floats
    lon: Floats


def worst_points(results: pd.DataFrame) -> Layer:
    """One point for each cell and zone where the highest field has a place."""
    parts = []
    for zone in ZONES:
        own = {f"{zone}_{part}": part for part in ("dbuvm", "limit_dbuvm", "lat", "lon")}
        placed = results.loc[results[f"{zone}_lat"].notna(), ["cell_id", "verdict", *own]]
        parts.append(placed.rename(columns=own).assign(zone=zone))
    points = pd.concat(parts, ignore_index=True)
    lat, lon = (points.pop(name).to_numpy(dtype=float) for name in ("lat", "lon"))
    return Layer(points, lat, lon)


def write_geojson(cells: Layer, worst: Layer | None, path: Path, about: Mapping[str, str]) -> None:
    layers = [cells]
    if worst is not None:
        layers = [
            cells._replace(frame=cells.frame.assign(**{FEATURE_KIND: "cell"})),
            worst._replace(frame=worst.frame.assign(**{FEATURE_KIND: "worst_point"})),
        ]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type": "FeatureCollection", ')
        if about:
            file.write(f'"about": {json.dumps(dict(about))}, ')
        file.write('"features": [')
        features = (feature for layer in layers for feature in _features(layer))
        for index, feature in enumerate(features):
            file.write(f"{',' * bool(index)}\n{feature}")
        file.write("\n]}\n")


def _features(layer: Layer) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode
    finite = layer.frame.replace([np.inf, -np.inf], np.nan)
    for start in range(0, len(finite), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        positions = np.column_stack([layer.lon[rows], layer.lat[rows]]).round(POSITION_DECIMALS)
        placed = np.isfinite(positions.sum(axis=1))
        records = to_arrow(finite.iloc[rows]).to_pylist()
        for record, position, is_placed in zip(records, positions.tolist(), placed, strict=True):
            point = {"type": "Point", "coordinates": position} if is_placed else None
            yield encode({"type": "Feature", "geometry": point, "properties": record})


def write_geopackage(
    cells: Layer, worst: Layer | None, path: Path, about: Mapping[str, str]
) -> None:
    import pyogrio
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    for name, layer in ((CELLS_LAYER, cells), (WORST_POINTS_LAYER, worst)):
        if layer is None:
            continue
        table = to_arrow(layer.frame)
        table = table.rename_columns(_distinct_in_any_case(table.column_names))
        fid, geometry = (
            unused_name(own, table.column_names).replace(" (", "_").rstrip(")")
            for own in ("fid", "geom")
        )
        points = np.asarray(shapely.points(layer.lon, layer.lat))
        points[np.isnan(layer.lat) | np.isnan(layer.lon)] = None
        try:
            pyogrio.write_arrow(
                table.append_column(geometry, pa.array(shapely.to_wkb(points), pa.binary())),
                path,
                layer=name,
                driver="GPKG",
                geometry_name=geometry,
                geometry_type="Point",
                crs="EPSG:4326",
                layer_metadata=dict(about) or None,
                # Older QGIS warns of later versions.
                dataset_options={"VERSION": "1.2"},
                layer_options={"FID": fid, "GEOMETRY_NAME": geometry},
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error


def _distinct_in_any_case(names: list[str]) -> list[str]:
    distinct: dict[str, str] = {}
    for name in names:
        if name.lower() in distinct:
            is_ours = name.lower() in RESULT_COLUMNS | {"cell_id", "country"}
            name = unused_name(f"input_{name}" if is_ours else name, [*names, *distinct])
        distinct[name.lower()] = name
    return list(distinct.values())
