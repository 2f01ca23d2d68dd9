"""Holding a raster's bytes to the checksums in its files, which GDAL mostly passes over.

Each block of a deflate GeoTIFF has one, and is verified when it is first read. A file in a zip or
a gzip has one for the whole.
"""

import gzip
import logging
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import tifffile
from isal.isal_zlib import IsalError, decompressobj
from rasterio.windows import Window

from borderfield._base.types import Bools, Ints
from borderfield._io.terrain.formats import (
    TIFF_STARTS,
    is_zip,
    member_path,
    on_disk,
    refusal,
    side_names,
)

_DEFLATE = (tifffile.COMPRESSION.ADOBE_DEFLATE, tifffile.COMPRESSION.DEFLATE)
_PART_BYTES = 1 << 20
_DAMAGE: tuple[Any, ...] = (IsalError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile, EOFError)

# It tells of odd tags, which do not bear on the blocks. With no handler, that would be printed.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


class _Image(NamedTuple):
    """A TIFF's heights, or one of their masks or overviews. Blocks go by plane, row and column."""

    shape: tuple[int, int]
    block_shape: tuple[int, int]
    offsets: Ints
    sizes: Ints
    is_unverified: Bools


class Verifier:
    """It remembers what it has found sound. Many threads may use it at once."""

    def __init__(self) -> None:
        self._images: dict[Path, list[_Image]] = {}
        self._sound: set[Path] = set()
        self._zip = lru_cache(maxsize=8)(self._opened_zip)

    def verify(self, path: Path) -> None:
        """All of a file, which may be a zip or lie in one."""
        if path in self._sound:
            return
        with _naming_damage(path):
            if is_zip(path) or on_disk(path) != path:
                self._verify_members(path)
            elif path.suffix.lower() == ".gz":
                with gzip.open(path) as stream:
                    _read_through(stream)
            else:
                with path.open("rb") as stream:
                    _verify_blocks(stream, _images_in(stream))
        self._sound.add(path)

    def verify_window(
        self, path: Path, files: Iterable[Path], shape: tuple[int, int], window: Window
    ) -> None:
        """What a window of a raster is decoded from. Side `files` may hold masks or overviews."""
        if is_zip(on_disk(path)) or path.suffix.lower() == ".gz":
            return self.verify(path)
        for file in files:
            with _naming_damage(file), file.open("rb") as stream:
                if file not in self._images:
                    self._images[file] = _images_in(stream)
                images = [image for image in self._images[file] if image.shape == shape]
                _verify_blocks(stream, images, window)
        return None

    def _verify_members(self, path: Path) -> None:
        """A member with its side files, or all the members of a zip."""
        archive, entries = self._zip(path if is_zip(path) else _holder_of(path))
        names = [path.name, *side_names(path)]
        wanted = entries if is_zip(path) else [_folded(path.with_name(name)) for name in names]
        for entry in (entry for name in wanted for entry in entries.get(name, ())):
            # GDAL unpacks Deflate64, as Windows packs large files, but Python does not.
            with suppress(NotImplementedError):
                with archive.open(entry) as stream:
                    _read_through(stream)
                with archive.open(entry) as stream:
                    _verify_blocks(stream, _images_in(stream, entry.file_size))

    def _opened_zip(self, path: Path) -> tuple[zipfile.ZipFile, dict[str, list[zipfile.ZipInfo]]]:
        if on_disk(path) == path:
            archive = zipfile.ZipFile(path)
        else:
            outer, entries = self._zip(_holder_of(path))
            archive = zipfile.ZipFile(outer.open(entries[_folded(path)][0]))
        entries = {}
        for entry in archive.infolist():
            entries.setdefault(_folded(member_path(path, entry.filename)), []).append(entry)
        return archive, entries


def _holder_of(member: Path) -> Path:
    return next(filter(is_zip, member.parents))


def _folded(path: Path) -> str:
    return str(path).lower()


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise refusal(path, "it is damaged: its contents do not match their checksum") from error
    except (tifffile.TiffFileError, struct.error, ValueError, LookupError) as error:
        raise refusal(path, f"it is damaged: its parts cannot be found ({error})") from error
    except OSError as error:
        raise refusal(path, f"it cannot be read ({error.strerror or error})") from error


def _read_through(stream: IO[bytes] | gzip.GzipFile) -> None:
    while stream.read(_PART_BYTES):
        pass


def _images_in(stream: IO[bytes], size_bytes: int | None = None) -> list[_Image]:
    """Those that have checksums. A file that is no TIFF has none."""
    if not stream.read(4).startswith(TIFF_STARTS):
        return []
    stream.seek(0)
    images = []
    with tifffile.TiffFile(stream, name="raster", size=size_bytes) as file:
        pages = [page.aspage() for page in file.pages]
        pages += [inner.aspage() for outer in pages for inner in outer.pages or ()]
        for page in pages:
            if page.compression in _DEFLATE:
                height, width = shape = page.imagelength, page.imagewidth
                rows, cols = page.tilelength or page.rowsperstrip, page.tilewidth or width
                offsets, sizes = (
                    np.array(numbers, np.int64).reshape(-1, -(-height // rows), -(-width // cols))
                    for numbers in (page.dataoffsets, page.databytecounts)
                )
                # A block that holds only voids may be left out.
                images.append(_Image(shape, (rows, cols), offsets, sizes, sizes > 0))
    return images


def _verify_blocks(stream: IO[bytes], images: list[_Image], window: Window | None = None) -> None:
    for image in images:
        spans = window.toranges() if window else [(0, size) for size in image.shape]
        rows, cols = (
            slice(first // step, -(-end // step))
            for (first, end), step in zip(spans, image.block_shape, strict=True)
        )
        offsets, sizes, is_unverified = (part[:, rows, cols] for part in image[2:])
        due = is_unverified.copy()
        # In a zip, each step back would unpack the file again from its start.
        for offset, size in sorted(zip(offsets[due].tolist(), sizes[due].tolist(), strict=True)):
            stream.seek(offset)
            _inflate(stream, size)
        is_unverified[:] = False


def _inflate(stream: IO[bytes], size_bytes: int) -> None:
    """Only the end of a block has its checksum, and GDAL stops where the raster does."""
    inflater = decompressobj()
    while not inflater.eof:
        packed = inflater.unconsumed_tail
        if not packed:
            packed = stream.read(min(size_bytes, _PART_BYTES))
            size_bytes -= len(packed)
        if not (inflater.decompress(packed, _PART_BYTES) or packed or inflater.eof):
            raise EOFError
