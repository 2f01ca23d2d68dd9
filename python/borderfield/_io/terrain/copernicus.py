"""The Copernicus DEM, whose tiles are downloaded as they are needed and then kept."""

import hashlib
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, Floats
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._io.terrain.cache import DOWNLOADS, cache_folder, keep
from borderfield._io.terrain.forks import without_forks
from borderfield._io.terrain.source import REACH_M, Source

# Each source's nominal resolution in metres, and the code for it in its tiles' names.
_RESOLUTIONS_M = {"copernicus": 90, "copernicus-30": 30}
_CODES = {90: "30", 30: "10"}
_TILE_NAME = re.compile(r"Copernicus_DSM_COG_(\d0)_([NS])(\d\d)_00_([EW])(\d\d\d)_00_DEM")
_CREDIT = (
    "produced using Copernicus WorldDEM-{0} © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-{0}"
)
_TILE_LIST = "tileList.txt"
_LIST_LASTS_S = 24 * 3600
_ADVICE = (
    "Check the network, any proxy and BORDERFIELD_COPERNICUS_URL, and run again: what has been "
    "downloaded is kept"
)

_locks: dict[tuple[int, str, str], threading.Lock] = {}


def name_in(path: FilePath) -> int | None:
    """The resolution of the source that `path` names. A file or folder of that name wins."""
    return None if Path(path).exists() else _RESOLUTIONS_M.get(os.fspath(path).lower())


def is_tile(file_name: str) -> bool:
    return file_name.startswith("Copernicus_DSM_")


def credits_for(file_names: Iterable[str], fetched: Sequence["Dataset"]) -> list[str]:
    """The licence asks for these on all results, also of tiles that the user downloaded."""
    found = (re.match(r"Copernicus_DSM_(?:COG_)?(\d0)_", name) for name in file_names)
    codes = {match[1] for match in found if match} | {_CODES[one.metres] for one in fetched}
    return [_CREDIT.format(metres) for metres, code in _CODES.items() if code in codes]


class Dataset:
    """The tiles that tileList.txt names. Where it names none, there is only sea."""

    def __init__(self, metres: int) -> None:
        self.metres = metres
        arcsec = int(_CODES[metres]) // 10
        self.description = f"Copernicus GLO-{metres}; rows {arcsec}″ ({metres} m) apart"
        default_url = f"https://copernicus-dem-{metres}m.s3.amazonaws.com"
        url = os.environ.get("BORDERFIELD_COPERNICUS_URL", "").strip() or default_url
        self._url = url.rstrip("/")
        # Each mirror's files are kept apart. A new password does not make it another mirror.
        mirror = re.sub("//[^/]*@", "//", self._url).encode(errors="replace")
        self._folder = f"glo-{metres}-{_checksum(mirror)[:16].decode()}"
        self._sources: dict[int, Source] = {}

        self._names, fetched_ns = self._tile_list()
        self.areas = _areas(self._names)
        # Tiles that were prepared from earlier downloads are not used with later ones.
        digests = (hashlib.blake2b(f"{n}{fetched_ns}".encode(), digest_size=8) for n in self._names)
        self.digests = np.frombuffer(b"".join(one.digest() for one in digests), np.uint64)

    def __getstate__(self) -> dict[str, object]:
        # Another machine has a cache of its own.
        return vars(self) | {"_sources": {}}

    def source(self, number: int, meanwhile: Callable[[], None]) -> Source:
        """A tile's raster, which is downloaded now unless a sound copy is kept."""
        name = self._names[number]
        lock = _locks.setdefault((os.getpid(), self._folder, name), threading.Lock())
        while number not in self._sources:
            if lock.acquire(timeout=0.05):
                try:
                    self._sources[number] = (
                        self._sources.get(number)
                        or self._kept_tile(name)
                        or self._downloaded_tile(name, meanwhile)
                    )
                finally:
                    lock.release()
            meanwhile()
        return self._sources[number]

    def _places(self, file_name: str) -> Iterable[Path]:
        """Where a file is kept: in the cache, or else for as long as the process lasts."""
        yield cache_folder() / DOWNLOADS / self._folder / file_name
        yield Path(_spare_folder().name) / self._folder / file_name

    def _keep(self, file_name: str, content: bytes) -> Path:
        for path in self._places(file_name):
            try:
                keep(path, content)
            except OSError as error:
                cause = f"{path.parent}: {error.strerror}"
            else:
                return path
        raise InputError(f"cannot keep {file_name} in the cache, nor in {cause}")

    def _tile_list(self) -> tuple[list[str], int]:
        """The tiles' names, and when the first of them were fetched.

        A list that was cut at a line's end looks whole. So it is asked for again each day, or each
        run if it came without a length, and a tile that any copy names stays listed.
        """
        names, first_ns, due_s = self._kept_list()
        if time.time() < due_s:
            return names, first_ns
        try:
            more, has_length = self._downloaded_list(retry=not names)
            if not (has_length or names):
                names, (more, has_length) = more, self._downloaded_list(retry=True)
        except InputError:
            if not names:
                raise
            more, has_length = [], due_s > 0
        names = sorted({*names, *more})
        due_s = round(time.time()) + _LIST_LASTS_S if has_length else 0
        content = "\n".join([f"{first_ns} {due_s}", *names]).encode()
        self._keep(_TILE_LIST, _checksum(content) + b"\n" + content)
        return names, first_ns

    def _kept_list(self) -> tuple[list[str], int, int]:
        """With when it was first fetched, and when it is due again."""
        for path in self._places(_TILE_LIST):
            with suppress(OSError):
                # The checksum guards against damage, which could turn land into sea.
                checksum, _, content = path.read_bytes().partition(b"\n")
                if checksum == _checksum(content):
                    first_ns, due_s, *names = content.decode().split()
                    return names, int(first_ns), int(due_s)
        return [], time.time_ns(), 0

    def _downloaded_list(self, *, retry: bool) -> tuple[list[str], bool]:
        with without_forks():
            from borderfield._io.terrain.download import Received, Unusable, download

        def accept(received: Received) -> tuple[list[str], bool]:
            lines = received.content.decode("utf-8-sig", errors="replace").split()
            matches = [_TILE_NAME.fullmatch(line.removesuffix("/")) for line in lines]
            if not all(matches):
                raise Unusable("what came is not a whole list of tiles")
            names = [match[0] for match in matches if match and match[1] == _CODES[self.metres]]
            if not names:
                raise Unusable(f"it lists no tiles of GLO-{self.metres}")
            return names, received.has_length

        return download(f"{self._url}/{_TILE_LIST}", accept, _ADVICE, retry=retry)

    def _kept_tile(self, name: str) -> Source | None:
        for path in self._places(f"{name}.tif"):
            # Damage inside a GeoTIFF need not show when it is decoded.
            with suppress(OSError, InputError):
                if _checksum(path.read_bytes()) == path.with_suffix(".sha256").read_bytes():
                    return _described(path)
        return None

    def _downloaded_tile(self, name: str, meanwhile: Callable[[], None]) -> Source:
        with without_forks():
            from borderfield._io.terrain.download import Received, Unusable, download
            from borderfield._io.terrain.gdal import gdal_settings, validate_pixels

        def accept(received: Received) -> Source:
            content = received.content
            # It gets its own name only when it is known to be sound.
            draft = self._keep(f".{os.urandom(8).hex()}.tif", content)
            try:
                with gdal_settings():
                    validate_pixels(draft)
                source = _described(draft)
                if np.abs(np.subtract(source.area, _areas([name])[0])).max() > 0.25:
                    raise Unusable("what came is a raster of another place")
            except InputError:
                raise Unusable("what came is cut off, damaged or not a GeoTIFF") from None
            finally:
                with suppress(OSError):
                    draft.unlink()
            # On Windows the name is not to be had while another run reads its own download.
            path = self._keep(f"{name}.tif", content)
            with suppress(OSError):
                keep(path.with_suffix(".sha256"), _checksum(content))
            return replace(source, path=path)

        advice = f"The tile is land by {_TILE_LIST}, so it cannot be taken for sea. {_ADVICE}"
        return download(f"{self._url}/{name}/{name}.tif", accept, advice, meanwhile)


def _described(path: Path) -> Source:
    with without_forks():
        from borderfield._io.terrain.rasters import describe_all

    return describe_all({path: False})[0][0]


def _areas(names: Sequence[str]) -> Floats:
    """What each tile bears on. It is named for its south-west corner."""
    corners = [
        (int(m[5]) * (1 if m[4] == "E" else -1), int(m[3]) * (1 if m[2] == "N" else -1))
        for m in map(_TILE_NAME.fullmatch, names)
        if m
    ]
    lon, lat = np.array(corners, np.float64).T
    lat_reach = REACH_M / METRES_PER_DEGREE
    lon_reach = lat_reach / np.maximum(np.cos(np.radians(lat + 0.5)), 0.05)
    return np.column_stack(
        [lon - lon_reach, lat - lat_reach, lon + 1 + lon_reach, lat + 1 + lat_reach]
    )


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


@cache
def _spare_folder() -> "tempfile.TemporaryDirectory[str]":
    # Windows cannot remove a tile that is still open as Python ends.
    return tempfile.TemporaryDirectory(prefix="borderfield-", ignore_cleanup_errors=True)
