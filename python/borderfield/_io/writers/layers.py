"""GeoJSON and GeoPackage: the cells as points, and the worst point of each in each zone."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.dates import document_time
from borderfield._base.types import Floats
from borderfield._io.file_system import system_error_behind
from borderfield._io.tables.table import content_of, is_numeric, unused_name
from borderfield._io.writers.arrow import to_arrow
from borderfield._io.writers.entries import (
    blocks_of,
    entry_text,
    finite_text,
    is_flag,
    joined,
    literal,
    rewritten,
)
from borderfield._io.writers.results import POSITION_DECIMALS
from borderfield._model.limits import ZONES
from borderfield._model.result_columns import (
    CELLS_LAYER,
    FEATURE_KIND,
    RESULT_COLUMNS,
    WORST_POINTS_LAYER,
)

# GDAL stamps each layer with this in place of the time of day.
_DATE_OPTION = "OGR_CURRENT_DATE"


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
    with path.open("wb") as file:
        file.write(b'{"type": "FeatureCollection", ')
        if about:
            file.write(f'"about": {json.dumps(dict(about))}, '.encode())
        file.write(b'"features": [')
        for index, features in enumerate(block for layer in layers for block in _features(layer)):
            file.write(features if index else features[1:])
        file.write(b"\n]}\n")


def _features(layer: Layer) -> Iterator[memoryview]:
    """Blocks of features, each with a comma before it."""
    for rows, block in blocks_of(layer.frame):
        lon, lat = (
            pd.Series(degrees[rows]).round(POSITION_DECIMALS) for degrees in (layer.lon, layer.lat)
        )
        point = joined(
            '{"type":"Point","coordinates":[', entry_text(lon), ",", entry_text(lat), "]}"
        )
        geometry = pc.if_else(pa.array(np.isfinite(lon + lat)), point, literal("null"))
        parts = [',\n{"type":"Feature","geometry":', geometry, ',"properties":{']
        for index, (name, column) in enumerate(block.items()):
            separator = "," if index else ""
            parts += [f"{separator}{json.dumps(str(name))}:", _json_values(column)]
        yield content_of(joined(*parts, "}}"))


def _json_values(column: "pd.Series[Any]") -> pa.Array:
    text = finite_text(column)
    if is_numeric(column) or is_flag(column):
        return pc.if_else(pc.equal(text, ""), literal("null"), text)
    escaped = rewritten(text, r'["\\\x00-\x1f]', lambda entry: json.dumps(entry)[1:-1])
    return joined('"', escaped, '"')


def write_geopackage(
    cells: Layer, worst: Layer | None, path: Path, about: Mapping[str, str]
) -> None:
    import pyogrio
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError

    stamp = f"{document_time():%Y-%m-%dT%H:%M:%S}.000Z"
    stamp_before = pyogrio.get_gdal_config_option(_DATE_OPTION)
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
            pyogrio.set_gdal_config_options({_DATE_OPTION: stamp})
            pyogrio.write_arrow(
                table.append_column(geometry, pa.array(shapely.to_wkb(points), pa.binary())),
                path,
                layer=name,
                driver="GPKG",
                geometry_name=geometry,
                geometry_type="Point",
                crs="EPSG:4326",
                layer_metadata=dict(about) or None,
                # Older releases of QGIS show a warning for GeoPackage versions after 1.2.
                dataset_options={"VERSION": "1.2"},
                layer_options={"FID": fid, "GEOMETRY_NAME": geometry},
            )
        except (DataLayerError, DataSourceError) as error:
            raise system_error_behind(error, path) from error
        finally:
            pyogrio.set_gdal_config_options({_DATE_OPTION: stamp_before})
        _validate_closed(path, name, has_metadata=bool(about))


def _validate_closed(path: Path, layer: str, *, has_metadata: bool) -> None:
    """GDAL writes a layer's index and metadata as it closes the file, and tells of no failure."""
    queries = [f"SELECT 1 FROM gpkg_extensions WHERE table_name = '{layer}'"]
    queries += [
        f"SELECT 1 FROM gpkg_metadata_reference WHERE table_name = '{layer}'"
    ] * has_metadata
    try:
        with closing(sqlite3.connect(path)) as database:
            if not all(database.execute(query).fetchone() for query in queries):
                raise sqlite3.DatabaseError(f"the layer {layer} was not written whole")
    except sqlite3.Error as error:
        raise system_error_behind(error, path) from error


def _distinct_in_any_case(names: list[str]) -> list[str]:
    distinct: dict[str, str] = {}
    for name in names:
        if name.lower() in distinct:
            is_ours = name.lower() in RESULT_COLUMNS | {"cell_id", "country"}
            name = unused_name(f"input_{name}" if is_ours else name, [*names, *distinct])
        distinct[name.lower()] = name
    return list(distinct.values())
