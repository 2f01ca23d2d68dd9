"""Using GDAL: on local files of known formats alone, with limited handles and memory."""

import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.crs import CRS
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.warp import transform

from borderfield._base.types import Floats
from borderfield._io.terrain.checksums import Verifier
from borderfield._io.terrain.forks import without_forks
from borderfield._io.terrain.formats import drivers_to_try, is_zip, on_disk, refusal
from borderfield._io.terrain.source import Source

Coordinate = TypeVar("Coordinate", float, Floats)

GDAL_ERRORS = (RasterioError, CRSError, CPLE_BaseError, UnicodeError)
MAX_IDLE_HANDLES = 16
GDAL_CACHE_BYTES = 64 << 20

_SETTINGS = {
    # Listing a folder of thousands of tiles at each opening would take quadratic time.
    "GDAL_DISABLE_READDIR_ON_OPEN": "TRUE",
    "CPL_VSIL_GZIP_WRITE_PROPERTIES": "NO",
    "DTED_VERIFY_CHECKSUM": "YES",
    # Read in one piece, a raw file that is cut short would end in zeros.
    "GDAL_ONE_BIG_READ": "NO",
}

_warning_filters = threading.Lock()
_projecting = threading.Lock()


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Turn GDAL's errors into one that names the file."""
    try:
        yield
    except (*GDAL_ERRORS, OSError) as error:
        cause: BaseException = error
        while cause.__cause__ is not None:
            cause = cause.__cause__
        raise refusal(path, f"it is damaged or cannot be read ({cause})") from error


@contextmanager
def gdal_settings() -> Iterator[None]:
    """The context for all work with GDAL, in any thread."""
    # GDAL's own default is a twentieth of the machine's memory.
    if "GDAL_CACHEMAX" not in os.environ and (
        rasterio.env.get_gdal_config("GDAL_CACHEMAX") > GDAL_CACHE_BYTES
    ):
        rasterio.env.set_gdal_config("GDAL_CACHEMAX", GDAL_CACHE_BYTES)
    with without_forks(), rasterio.Env(**_SETTINGS):
        yield


def open_raster(
    path: Path, overview: int | None = None, pixels_only: bool = False
) -> DatasetReader:
    drivers = drivers_to_try(path)
    options: dict[str, int | str] = {} if overview is None else {"overview_level": overview}
    if pixels_only and drivers == ["GTiff"]:
        options["georef_sources"] = "NONE"  # Looking up the CRS is most of the cost of opening.
    with _warning_filters, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return DatasetReader(_gdal_name(path), driver=drivers, sharing=False, **options)


def _gdal_name(path: Path) -> str | Path:
    file = on_disk(path)
    if file == path:
        return f"/vsigzip/{path}" if path.name.lower().endswith(".hgt.gz") else path
    name = str(file)
    for part in path.relative_to(file).parts:
        name = f"/vsizip/{{{name}}}/{part}" if is_zip(Path(name)) else f"{name}/{part}"
    return name


def validate_pixels(path: Path) -> None:
    """Verify and decode a whole raster, to find any damage in it now."""
    Verifier().verify(path)
    with blaming(path), open_raster(path, pixels_only=True) as file:
        file.read(1)


@lru_cache(maxsize=64)
def parse_crs(text: str) -> CRS:
    return CRS.from_user_input(text)


def project(source_crs: str, target_crs: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """This goes through GDAL, as pyproj keeps state for each thread, and the search's lose it."""
    if source_crs == target_crs:
        return x, y
    with _projecting:
        moved = transform(parse_crs(source_crs), parse_crs(target_crs), x.tolist(), y.tolist())
    return np.array(moved[0]), np.array(moved[1])


def apply(affine: Sequence[float], x: Coordinate, y: Coordinate) -> tuple[Coordinate, Coordinate]:
    a, b, c, d, e, f = affine
    return a * x + b * y + c, d * x + e * y + f


class HandlePool:
    """Open files, each lent to one thread at a time. The longest idle are closed."""

    def __init__(self) -> None:
        self._idle: list[tuple[tuple[Path, int | None], DatasetReader]] = []
        self._lock = threading.Lock()

    @contextmanager
    def borrow(self, source: Source) -> Iterator[DatasetReader]:
        key = path, overview = source.path, source.overview
        with self._lock:
            found = next((i for i, (idle, _) in enumerate(self._idle) if idle == key), None)
            dataset = None if found is None else self._idle.pop(found)[1]
        if dataset is None:
            dataset = open_raster(path, overview, pixels_only=True)
        try:
            yield dataset
        except BaseException:
            dataset.close()
            raise
        with self._lock:
            self._idle.insert(0, (key, dataset))
            if len(self._idle) > MAX_IDLE_HANDLES:
                self._idle.pop()[1].close()
