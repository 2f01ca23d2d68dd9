"""Opening rasters: local files of known formats, with bounded handles and memory."""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio
from rasterio._err import CPLE_BaseError
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from borderfield._base.errors import InputError

# The driver is always named, so that a file that describes a web service is never followed.
DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".hgt": "SRTMHGT",
    ".hgt.zip": "SRTMHGT",
    ".hgt.gz": "SRTMHGT",
    ".vrt": "VRT",
    ".dem": "USGSDEM",
    ".asc": "AAIGrid",
    ".bil": "EHdr",
    ".img": "HFA",
    ".dt0": "DTED",
    ".dt1": "DTED",
    ".dt2": "DTED",
}
GDAL_ERRORS = (RasterioError, CRSError, CPLE_BaseError, UnicodeError)
MAX_IDLE_HANDLES = 64
GDAL_CACHE_BYTES = 192 << 20

_warning_filters = threading.Lock()


def driver_for(path: Path) -> str | None:
    name = path.name.lower()
    return next((driver for suffix, driver in DRIVERS.items() if name.endswith(suffix)), None)


def refusal(path: Path, cause: str) -> InputError:
    return InputError(f"terrain file {path}: {cause}")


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


def gdal_settings() -> Any:
    """The context for all work with GDAL, in any thread."""
    # GDAL's own default is a twentieth of the machine's memory.
    if "GDAL_CACHEMAX" not in os.environ and (
        rasterio.env.get_gdal_config("GDAL_CACHEMAX") > GDAL_CACHE_BYTES
    ):
        rasterio.env.set_gdal_config("GDAL_CACHEMAX", GDAL_CACHE_BYTES)
    # Listing a folder of thousands of tiles at each opening would take quadratic time.
    return rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE", CPL_VSIL_GZIP_WRITE_PROPERTIES="NO")


def open_raster(
    path: Path, overview: int | None = None, pixels_only: bool = False
) -> DatasetReader:
    driver = driver_for(path) or "GTiff"
    options: dict[str, int | str] = {} if overview is None else {"overview_level": overview}
    if pixels_only and driver == "GTiff":
        options["georef_sources"] = "NONE"  # Looking up the CRS is most of the cost of opening.
    name = f"/vsigzip/{path}" if path.name.lower().endswith(".hgt.gz") else path
    with _warning_filters, warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return DatasetReader(name, driver=driver, sharing=False, **options)


class HandlePool:
    """Open files, each lent to one thread at a time. The longest idle are closed."""

    def __init__(self) -> None:
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._idle: list[tuple[tuple[Path, int | None], DatasetReader]] = []
        self._lock = threading.Lock()
        self._process = os.getpid()

    def __reduce__(self) -> tuple[type["HandlePool"], tuple[()]]:
        return HandlePool, ()

    @contextmanager
    def borrow(self, path: Path, overview: int | None, size_bytes: int) -> Iterator[DatasetReader]:
        if self._process != os.getpid():  # A forked child shares its parent's file positions.
            self._start_afresh()
        key = path, overview
        with self._lock:
            found = next((i for i, (idle, _) in enumerate(self._idle) if idle == key), None)
            dataset = None if found is None else self._idle.pop(found)[1]
        if dataset is None:
            if path.stat().st_size != size_bytes:
                raise refusal(path, "it is not the same file as when the run began")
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
