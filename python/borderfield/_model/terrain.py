"""Terrain as the search sees it, whatever files it came from.

The search prepares the ground in tiles, and keeps them on disk. For a tile that it lacks, it asks
for a sheet of each model there: the files' own numbers, and a map that places them.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borderfield._base.types import Floats

# West, south, east and north, in degrees.
Area: TypeAlias = tuple[float, float, float, float]


class Piece(NamedTuple):
    """Numbers from one file, and the sheet's column and row of the first of them."""

    path: str
    name: str
    col: int
    row: int
    numbers: NDArray[np.floating[Any]]
    mask: NDArray[np.uint8] | None = None  # It is 0 in voids.
    scale: float = 1.0
    offset_m: float = 0.0
    void_marks: Sequence[float] = ()


class Sheet(NamedTuple):
    """One model's pixels in an area, and at least three more all round. The first piece wins."""

    columns: int
    rows: int
    # Two cubics that give the column and the row of a place, from its shares e and n of the way
    # east and north across the area. Their terms are 1, e, n, e², en, n², e³, e²n, en² and n³.
    pixel_map: Floats
    pieces: list[Piece]


class CacheLimits(NamedTuple):
    folder: Path | None
    disk_bytes: int


class Terrain(Protocol):
    """It can be pickled, and read from many threads at once."""

    # For each raster: the area that it bears on, and a hash that changes when its heights may have.
    areas: Floats
    digests: NDArray[np.uint64]
    tiles_per_lat_deg: int

    files: tuple[Path, ...]
    is_fetched: bool
    description: str
    credit: str  # What its licence asks results to say, if that is known.
    warnings: list[str]
    fingerprint: str

    def cache_limits(self) -> CacheLimits:
        """Where this machine keeps prepared tiles."""

    def sheets(self, tile: Area) -> list[Sheet]:
        """A sheet for each model around a tile, in order of precedence."""

    def surroundings(self, tile: Area, model: int, area: Area, spacing_m: float) -> Sheet:
        """One of those models again, in a wider area, and thinned to about this spacing."""
