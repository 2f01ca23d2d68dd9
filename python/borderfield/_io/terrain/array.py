"""A terrain whose heights are a NumPy array. It is cut into sheets as a file is."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from rasterio.crs import CRS

from borderfield._base.errors import InputError
from borderfield._io.terrain.gdal import GDAL_ERRORS, gdal_settings
from borderfield._io.terrain.index import Index
from borderfield._io.terrain.model import FileTerrain
from borderfield._io.terrain.pixels import Chunk, PixelReader
from borderfield._io.terrain.rasters import MISFIT, placed
from borderfield._io.terrain.source import Coefficients, Source
from borderfield._model.terrain import CacheLimits

_NAME = Path("heights_m")


class _ArrayReader(PixelReader):
    def __init__(self, heights_m: NDArray[np.float32]) -> None:
        super().__init__({})
        self._whole = Chunk(heights_m, None)

    def read(self, source: Source, cols: range, rows: range) -> Iterator[tuple[int, int, Chunk]]:
        if cols and rows:
            yield 0, 0, self._whole(*(slice(r.start, r.stop, r.step) for r in (rows, cols)))


class ArrayTerrain(FileTerrain):
    """It keeps its own copy of the heights, as tiles are cut from them long after it is made."""

    def __init__(
        self,
        heights_m: ArrayLike,
        bounds: Sequence[float] | None,
        transform: Sequence[float] | None,
        crs: object,
    ) -> None:
        self._heights_m = _as_heights(heights_m)
        rows, columns = self._heights_m.shape
        coefficients = _transform_of(bounds, transform, rows, columns)
        _validate_coordinates(heights_m, coefficients)
        with gdal_settings():
            source = Source(_NAME, 0, _wkt_of(crs), coefficients, columns, rows, 1, 0, (), False)
            try:
                source = placed(source)
            except InputError as error:
                if MISFIT not in str(error):
                    raise InputError(str(error).removeprefix("terrain file ")) from None
                place = "transform" if bounds is None else "bounds"
                raise InputError(f"the numbers of {place} do not fit the system {crs}") from None
        stamp = hashlib.sha256(self._heights_m.data).hexdigest()
        super().__init__(Index([source], [stamp], [], {}), [], {})
        self.description = f"an array of {columns:,} × {rows:,}; pixels of {source.pixel_text}"

    def cache_limits(self) -> CacheLimits:
        return CacheLimits(None, 0)

    def _new_reader(self) -> PixelReader:
        return _ArrayReader(self._heights_m)


def _as_heights(given: Any) -> NDArray[np.float32]:
    try:
        masked = np.ma.asarray(given)
    except ValueError as error:
        raise InputError(f"heights_m must be an array of numbers: {error}") from None
    if masked.dtype.kind not in "iuf":
        raise InputError(f"heights_m must be an array of numbers, not of {masked.dtype}")
    # Rasterio gives a file's one band an axis of its own.
    masked = masked[0] if masked.ndim == 3 and len(masked) == 1 else masked
    if masked.ndim != 2 or min(masked.shape) < 2:
        raise InputError(f"heights_m has the shape {masked.shape}; it must be at least 2 × 2")
    with np.errstate(over="ignore"):
        heights_m = np.array(masked.data, np.float32, order="C")
    heights_m[np.ma.getmaskarray(masked)] = np.nan
    # xarray keeps a file's mark for voids here, unless it has decoded the file.
    attributes = getattr(given, "attrs", {})
    for mark in (attributes.get(name) for name in ("_FillValue", "missing_value", "nodata")):
        if mark is not None:
            heights_m[np.isin(masked.data, mark)] = np.nan
    if (attributes.get("scale_factor", 1), attributes.get("add_offset", 0)) != (1, 0):
        raise InputError("heights_m has a scale or an offset that is not yet applied; decode it")
    return heights_m


def _validate_coordinates(given: Any, transform: Coefficients) -> None:
    """An xarray has coordinates of its own, and they must run as its place says."""
    dims = getattr(given, "dims", ())[-2:]
    if dims and str(dims[0]).lower().startswith(("x", "lon", "east")):
        raise InputError(f"heights_m has {dims[0]!r} along its rows; transpose it")
    for dim, step in zip(dims, (transform[4], transform[0]), strict=False):
        values = np.asarray(given.coords[dim]) if dim in given.coords else None
        if (
            values is not None
            and values.dtype.kind in "iuf"
            and (float(values[-1]) - float(values[0])) * step < 0
        ):
            raise InputError(
                f"the coordinate {dim!r} of heights_m runs the other way than its place says; "
                f"reverse it, as with .isel({dim}=slice(None, None, -1))"
            )


def _transform_of(
    bounds: Sequence[float] | None, transform: Sequence[float] | None, rows: int, columns: int
) -> Coefficients:
    if (bounds is None) == (transform is None):
        raise InputError("give the array's place by either bounds or transform")
    try:
        if bounds is not None:
            west, south, east, north = map(float, bounds)
            if west < east and south < north and math.isfinite(east - west + north - south):
                return (east - west) / columns, 0, west, 0, (south - north) / rows, north
        elif transform is not None:
            a, b, c, d, e, f = map(float, tuple(transform)[:6])
            if a * e != b * d and math.isfinite(a + b + c + d + e + f):
                return a, b, c, d, e, f
    except (TypeError, ValueError):
        pass
    if bounds is not None:
        raise InputError(
            f"bounds is {bounds!r}; it must be the edges west, south, east, north. "
            "Across the 180th meridian, let east run on past 180"
        )
    raise InputError(f"transform is {transform!r}; it must be an affine one, as rasterio's are")


def _wkt_of(crs: object) -> str:
    try:
        system = CRS.from_user_input(crs)
    except (*GDAL_ERRORS, TypeError, ValueError):
        system = None
    if not system or not (system.is_geographic or system.is_projected):
        raise InputError(f"crs is {crs!r}; it must name a coordinate system, as 'EPSG:25833' does")
    return str(system.to_wkt())
