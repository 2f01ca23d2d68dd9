"""Tables that come with types: DataFrames, GeoDataFrames and Parquet."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._base.errors import InputError
from borderfield._io.tables.table import Points, Table, frame_of, refuse_oversize, value_text


def from_frame(frame: pd.DataFrame, name: str) -> Table:
    """Rows are numbered from 1. A named index counts as a column."""
    refuse_oversize(name, rows=len(frame), columns=frame.shape[1])
    named_levels = [level for level in frame.index.names if level and level not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    frame = frame.reset_index(drop=True)
    points = None
    geometry = getattr(frame, "active_geometry_name", None)
    if isinstance(geometry, str) and geometry in frame:
        shapes: Any = frame[geometry]
        points = points_of(shapes.to_numpy(), shapes.crs and shapes.crs.to_wkt())
        frame = pd.DataFrame(frame.drop(columns=geometry))
    headers = [value_text(header) for header in frame.columns]
    columns = (
        pd.Series(column.to_numpy()) if isinstance(column.dtype, pd.SparseDtype) else column
        for _, column in frame.items()
    )
    frame = frame_of(headers, columns).reindex(frame.index)
    return Table(frame, headers, name, np.arange(len(frame)) + 1, points=points)


def from_arrow(content: pa.Table, name: str, geometry: str | None, crs: str | None) -> Table:
    """`geometry` names a column of well-known binary."""
    points = None
    if geometry is not None:
        import shapely

        binary = content[geometry].to_numpy(zero_copy_only=False)
        points = points_of(shapely.from_wkb(binary, on_invalid="ignore"), crs)
        content = content.drop_columns(geometry)
    # Whole numbers stay whole where some are missing: a long id would lose digits as a float.
    columns = (
        column.to_pandas(types_mapper={column.type: pd.Int64Dtype()}.get)
        if pa.types.is_signed_integer(column.type)
        else column.to_pandas()
        for column in content.columns
    )
    headers = content.column_names
    frame = frame_of(headers, columns).reindex(pd.RangeIndex(len(content)))
    return Table(frame, headers, name, np.arange(len(frame)) + 1, points=points)


def points_of(shapes: Any, crs: str | None) -> Points:
    import shapely

    single = shapely.get_num_coordinates(shapes) == 1
    x, y = np.full((2, len(shapes)), np.nan)
    x[single], y[single] = shapely.get_coordinates(shapes[single]).T
    return Points(x, y, crs)


def read_parquet(data: bytes, name: str) -> Table:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        refuse_oversize(name, rows=file.metadata.num_rows, columns=file.metadata.num_columns)
        content = file.read(use_threads=False)
        content.validate(full=True)
        geometry = crs = None
        if geo := json.loads((content.schema.metadata or {}).get(b"geo", "null")):  # GeoParquet
            geometry = geo["primary_column"]
            system = geo["columns"][geometry].get("crs", "EPSG:4326")
            crs = json.dumps(system) if isinstance(system, dict) else system
        unnamed_index = [n for n in content.column_names if n.startswith("__index_level_")]
        table = from_arrow(content.drop_columns(unnamed_index), name, geometry, crs)
        metadata = content.schema.metadata or {}
        table.about = {value_text(item): value_text(text) for item, text in metadata.items()}
        return table
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name} is not a readable Parquet file: {error}") from None
