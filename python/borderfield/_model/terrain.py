"""Terrain as the search sees it, whatever files it came from.

The search prepares the ground in tiles, and keeps them on disk. For a tile that it lacks, it asks
for a sheet of each model there: the files' own numbers, and a map that places them.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Range
from borderfield._model.shape import Shape

# West, south, east and north, in degrees.
Area: TypeAlias = tuple[float, float, float, float]
WHOLE_EARTH: Area = (-180, -90, 180, 90)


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
    is_too_high: bool = False  # Its file has much impossible ground, here or elsewhere.


class Sheet(NamedTuple):
    """One model's pixels in an area, and at least three more all round. The first piece wins."""

    columns: int
    rows: int
    # Two cubics that give the column and the row of a place, from its shares e and n of the way
    # east and north across the area. Their terms are 1, e, n, e², en, n², e³, e²n, en² and n³.
    pixel_map: Floats
    pieces: list[Piece]
    possible_m: Range = (-np.inf, np.inf)  # The heights that ground can have in this region.
    is_surface: bool = False  # Its heights are those of the forest, where there is one.
    home: Shape | None = None  # The territory whose national model it is, if that is known.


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
    has_surface_model: bool  # Some of it includes the forest,
    is_surface_model: bool  # or all of it does, as the user says.
    description: str
    credit: str  # What its licence asks results to say, if that is known.
    warnings: list[str]
    fingerprint: str

    def cache_limits(self) -> CacheLimits:
        """Where this machine keeps prepared tiles."""

    def fetch(self, area: Area, meanwhile: Callable[[], None]) -> None:
        """Download what an area needs. `meanwhile` is called often, and may raise to stop it."""

    def sheets(self, tile: Area) -> list[Sheet]:
        """A sheet for each model around a tile, in order of precedence."""

    def surroundings(self, tile: Area, model: int, area: Area, spacing_m: float) -> Sheet:
        """One of those models again, in a wider area, and thinned to about this spacing."""


def area_of(bbox: str | Sequence[float]) -> Area:
    try:
        west, south, east, north = map(float, bbox.split(",") if isinstance(bbox, str) else bbox)
        if -180 <= west < east <= 360 and -90 <= south < north <= 90:
            return west, south, east, north
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"{named('bbox')} is {bbox!r}; it must be W,S,E,N in degrees, as in 11,59,12.5,60"
    )


def lies_in(area: Area, lat: Floats, lon: Floats) -> Bools:
    """Longitudes that differ by a whole turn are the same."""
    west, south, east, north = area
    with np.errstate(invalid="ignore"):
        return (south <= lat) & (lat <= north) & ((lon - west) % 360 <= east - west)


def tiles_over(areas: list[Area], terrain: Terrain) -> Floats:
    """The area of each tile that any of these touches."""
    per_deg = np.array([0.5, 1]) * terrain.tiles_per_lat_deg
    corners: set[tuple[int, int]] = set()
    for area in areas:
        (west, south), (east, north) = np.floor(area[:2] * per_deg), np.ceil(area[2:] * per_deg)
        corners |= {
            (x, y) for x in range(int(west), int(east)) for y in range(int(south), int(north))
        }
    south_west = np.array(sorted(corners))
    return np.hstack([south_west / per_deg, (south_west + 1) / per_deg])
