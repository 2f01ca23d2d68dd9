"""Reading a raster's numbers. They are decoded in chunks, which neighbouring tiles share."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rasterio.windows import Window

from borderfield._io.terrain.checksums import Verifier
from borderfield._io.terrain.formats import on_disk, refusal
from borderfield._io.terrain.gdal import HandlePool, blaming
from borderfield._io.terrain.index import CHANGED, validate_unchanged
from borderfield._io.terrain.source import Source, Stamps

# A Copernicus tile of 90 m is compressed as one block, and so should be one chunk.
_WHOLE_UP_TO_PIXELS, _CHUNK_PIXELS = 1300, 1024
_HIGHEST_GROUND_M = 9000
_FEWEST_SPIKES = 16
_KEPT_BYTES = 192 << 20
_EXACT_AS_FLOAT32 = ("float32", "int16", "uint16", "int8", "uint8")


class Chunk(NamedTuple):
    numbers: NDArray[np.floating[Any]]
    mask: NDArray[np.uint8] | None

    def __call__(self, rows: slice, cols: slice) -> "Chunk":
        return Chunk(self.numbers[rows, cols], None if self.mask is None else self.mask[rows, cols])


class PixelReader:
    """Many threads may use it at once. A copy in another process starts empty."""

    def __init__(self, stamps_by_raster: Mapping[Path, Stamps]) -> None:
        self._stamps_by_raster = stamps_by_raster
        self._high_ground_m: dict[Source, float] = {}
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._handles = HandlePool()
        self._verifier = Verifier()
        self._chunks: OrderedDict[Hashable, Chunk] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()
        self._process = os.getpid()

    def read(self, source: Source, cols: range, rows: range) -> Iterator[tuple[int, int, Chunk]]:
        """These pixels in parts, each with its first place among `cols` and among `rows`."""
        if self._process != os.getpid():  # A forked child shares its parent's file positions.
            self._start_afresh()
        for row_span, row_at, part_rows in _split(rows, source.height):
            for col_span, col_at, part_cols in _split(cols, source.width):
                yield (
                    col_at,
                    row_at,
                    self._thinned(source, col_span, row_span)(part_rows, part_cols),
                )

    def high_ground_m(self, source: Source) -> float:
        """A height that more than a few spikes of a raster reach, by a sample of all its parts."""
        if source not in self._high_ground_m:
            chunks = [
                chunk
                for rows in _sampled(source.height)
                for cols in _sampled(source.width)
                for _, _, chunk in self.read(source, cols, rows)
            ]
            numbers = np.concatenate(
                [c.numbers.ravel() if c.mask is None else c.numbers[c.mask > 0] for c in chunks]
            )
            with np.errstate(over="ignore", invalid="ignore"):
                numbers = numbers[~np.isin(numbers, np.array(source.void_marks, numbers.dtype))]
                heights_m = numbers * source.scale + source.offset_m
            heights_m = heights_m[heights_m <= _HIGHEST_GROUND_M]
            spikes = max(len(heights_m) // 1000, _FEWEST_SPIKES)
            self._high_ground_m[source] = (
                np.partition(heights_m, -spikes)[-spikes] if len(heights_m) > spikes else -np.inf
            )
        return self._high_ground_m[source]

    def _thinned(self, source: Source, cols: range, rows: range) -> Chunk:
        """Every n-th pixel of a chunk. It is kept by itself, as it outlasts the whole chunk."""
        whole_cols, whole_rows = _chunk_at(cols[0], source.width), _chunk_at(rows[0], source.height)

        def whole() -> Chunk:
            key = source, whole_cols, whole_rows
            return self._kept(key, lambda: self._decoded(source, whole_cols, whole_rows))

        def thinned() -> Chunk:
            numbers, mask = whole()(
                slice(rows[0] - whole_rows[0], None, rows.step),
                slice(cols[0] - whole_cols[0], None, cols.step),
            )
            return Chunk(numbers.copy(), None if mask is None else mask.copy())

        is_whole = (cols, rows) == (whole_cols, whole_rows)
        return whole() if is_whole else self._kept((source, cols, rows), thinned)

    def _decoded(self, source: Source, cols: range, rows: range) -> Chunk:
        col, row = source.first_col + cols[0], source.first_row + rows[0]
        window = Window(col, row, len(cols), len(rows))
        stamps = self._stamps_by_raster.get(source.path, {})
        validate_unchanged(source.path, stamps)
        with blaming(source.path), self._handles.borrow(source) as file:
            if on_disk(source.path).stat().st_size != source.size_bytes:
                raise refusal(source.path, CHANGED)
            # The files behind a VRT were verified when it was opened.
            if file.driver != "VRT":
                self._verifier.verify_window(
                    source.path, stamps or [source.path], file.shape, window
                )
            kind = np.float32 if file.dtypes[source.band - 1] in _EXACT_AS_FLOAT32 else np.float64
            numbers = file.read(source.band, window=window, out_dtype=kind)
            mask = file.read_masks(source.band, window=window) if source.has_mask else None
            validate_unchanged(source.path, stamps)
        return Chunk(numbers, mask)

    def _kept(self, key: Hashable, make: Callable[[], Chunk]) -> Chunk:
        with self._lock:
            if key in self._chunks:
                self._chunks.move_to_end(key)
                return self._chunks[key]
        chunk = make()
        with self._lock:
            if self._chunks.setdefault(key, chunk) is chunk:
                self._bytes += chunk.numbers.nbytes
            while self._bytes > _KEPT_BYTES:
                self._bytes -= self._chunks.popitem(last=False)[1].numbers.nbytes
        return chunk


def _chunk_at(pixel: int, size: int) -> range:
    """The pixels of the chunk that holds this one, along a side of `size` pixels."""
    if size <= _WHOLE_UP_TO_PIXELS:
        return range(size)
    first = pixel - pixel % _CHUNK_PIXELS
    return range(first, min(first + _CHUNK_PIXELS, size))


def _sampled(size: int) -> list[range]:
    """Pixels along a side, from its first, middle and last chunk."""
    chunks = dict.fromkeys(_chunk_at(pixel, size) for pixel in (0, size // 2, size - 1))
    return [chunk[:: min(size // 300 + 1, 8)] for chunk in chunks]


def _split(wanted: range, size: int) -> Iterator[tuple[range, int, slice]]:
    """Split pixels along one side by chunk.

    Each part is the chunk's pixels at the same step, the part's first place among those wanted,
    and its slice of the chunk's pixels.
    """
    place = 0
    while place < len(wanted):
        first, chunk = wanted[place], _chunk_at(wanted[place], size)
        span = chunk[(first - chunk[0]) % wanted.step :: wanted.step]
        start = span.index(first)
        count = min(len(span) - start, len(wanted) - place)
        yield span, place, slice(start, start + count)
        place += count
