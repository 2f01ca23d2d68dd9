"""One raster of heights as plain data: where it lies, and how its numbers become metres."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from borderfield._model.terrain import Area

# The system of a raster in WGS84 degrees, or in any that is as good as the same.
DEGREES = "EPSG:4326"
# A raster bears on the ground this far past its edge, where it helps to close voids and seams.
REACH_M = 1000.0
# Marks for voids that a scale factor could turn into possible heights.
_VOID_MARKS = (-32768, -32767, -9999, 32767, 65535)

# The six numbers of an affine transform, in rasterio's order.
Coefficients: TypeAlias = tuple[float, ...]

# The files that a raster is read from, each with its size and times.
Stamps: TypeAlias = dict[Path, tuple[int, int, int]]


@dataclass(frozen=True, slots=True)
class Source:
    """A rectangle of one band of a file. `transform` places the corners of its pixels."""

    path: Path
    size_bytes: int  # Of the file on disk, which may be a zip.
    crs: str
    transform: Coefficients
    width: int
    height: int
    scale: float
    offset_m: float
    nodata: tuple[float, ...]
    has_mask: bool
    band: int = 1
    first_col: int = 0
    first_row: int = 0
    overview: int | None = None
    reduction: float = 1.0  # How many of the file's own pixels one of the overview's spans.
    # These follow from the rest.
    area: Area = (0, 0, 0, 0)
    pixel_m: float = 0.0
    pixel_text: str = ""

    @property
    def void_marks(self) -> tuple[float, ...]:
        is_scaled = (self.scale, self.offset_m) != (1, 0)
        return self.nodata + (_VOID_MARKS if is_scaled else ())
