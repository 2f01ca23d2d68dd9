"""One raster of heights: where it lies, and how its numbers become metres."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader
from rasterio.transform import Affine
from rasterio.windows import Window

from borderfield._io.terrain.gdal import HandlePool, blaming, open_raster, refusal

Heights: TypeAlias = NDArray[np.float32]

# No land lies outside these, so other values mark voids, declared or not.
LOWEST_M = -500.0
HIGHEST_M = 9000.0
# Marks that a scale factor could bring into that range.
_VOID_MARKS = (-32768, -32767, -9999, 32767, 65535)
_COARSEST_OVERVIEW_M = 10.0

_METRES_PER_UNIT = {
    name: metres
    for metres, names in {
        1.0: "|m|metre|metres|meter|meters|masl|moh|möh|unknown|unspecified|none|elevation",
        0.1: "dm|decimetre|decimetres|decimeter|decimeters",
        0.01: "cm|centimetre|centimetres|centimeter|centimeters",
        0.001: "mm|millimetre|millimetres|millimeter|millimeters",
        0.3048: "ft|foot|feet|internationalfoot",
        1200 / 3937: "ussurveyfoot|ussurveyfeet|ftus|usft|footus",
    }.items()
    for name in names.split("|")
}


@dataclass(frozen=True, slots=True)
class Source:
    """A rectangle of one band of a file. `transform` places the corners of its pixels."""

    path: Path
    size_bytes: int
    crs_wkt: str
    transform: Affine
    width: int
    height: int
    pixel_size: float  # In the unit of the CRS, at full resolution.
    scale: float
    offset_m: float
    nodata: tuple[float, ...]
    has_mask: bool
    band: int = 1
    first_col: int = 0
    first_row: int = 0
    overview: int | None = None

    @property
    def upright(self) -> Affine:
        """The transform of the pixels as `read` counts them: columns run east and rows north."""
        east, north = self._directions
        shift = Affine.translation(self.width * (east < 0), self.height * (north < 0))
        return compose(self.transform, shift, Affine.scale(east, north))

    @property
    def _directions(self) -> tuple[int, int]:
        return (-1 if self.transform.a < 0 else 1), (-1 if self.transform.e < 0 else 1)

    def read(self, handles: HandlePool, col: int, row: int, width: int, height: int) -> Heights:
        """Metres, with NaN in voids."""
        east, north = self._directions
        window = Window(
            self.first_col + (col if east > 0 else self.width - col - width),
            self.first_row + (row if north > 0 else self.height - row - height),
            width,
            height,
        )
        with blaming(self.path), handles.borrow(self.path, self.overview, self.size_bytes) as file:
            stored = file.read(self.band, window=window)
            mask = file.read_masks(self.band, window=window) if self.has_mask else None
        heights = self._to_metres(stored)
        if mask is not None:
            heights[mask == 0] = np.nan
        return heights[::north, ::east]

    def _to_metres(self, stored: NDArray[np.number]) -> Heights:
        is_scaled = (self.scale, self.offset_m) != (1, 0)
        with np.errstate(over="ignore", invalid="ignore"):
            metres = stored * self.scale + self.offset_m if is_scaled else stored
            heights = metres.astype(np.float32)
            for mark in self.nodata + (_VOID_MARKS if is_scaled else ()):
                heights[stored == mark] = np.nan
        too_high = heights > HIGHEST_M
        if too_high.any():
            # A mark for voids is one value; heights in the wrong unit are many.
            values = np.unique(heights[too_high & (heights < 1e7)])
            if len(values) > 16:
                raise refusal(
                    self.path,
                    f"values such as {values[len(values) // 2]:g} are not heights in metres; "
                    "declare its unit or scale, as with gdal_edit -scale",
                )
        heights[too_high | (heights < LOWEST_M)] = np.nan
        return heights


def compose(*transforms: Affine) -> Affine:
    """The last is applied first. (The affine package's operator for this varies by version.)"""
    matrices = [np.reshape(tuple(transform), (3, 3)) for transform in transforms]
    return Affine(*np.linalg.multi_dot(matrices)[:2].ravel().tolist())


def pixel_size(transform: Affine) -> float:
    return math.sqrt(abs(transform.determinant))


def describe(path: Path) -> Source:
    """The heights of a file that holds nothing else."""
    with blaming(path), open_raster(path) as file:
        validate_reference(path, file)
        validate_length(path, file)
        scale, offset_m = scaling_to_metres(path, file)
        size = pixel_size(file.transform)
        overview = _overview_to_use(file, size)
        if overview is None:
            width, height = file.width, file.height
        else:
            with open_raster(path, overview) as reduced:
                width, height = reduced.width, reduced.height
        return Source(
            path=path,
            size_bytes=path.stat().st_size,
            crs_wkt=file.crs.to_wkt(),
            transform=compose(
                file.transform, Affine.scale(file.width / width, file.height / height)
            ),
            width=width,
            height=height,
            pixel_size=size,
            scale=scale,
            offset_m=offset_m,
            nodata=declared_nodata(file.nodata),
            has_mask=has_mask(file, 1),
            overview=overview,
        )


def declared_nodata(*values: float | None) -> tuple[float, ...]:
    return tuple(sorted({value for value in values if value is not None and math.isfinite(value)}))


def has_mask(file: DatasetReader, band: int) -> bool:
    return MaskFlags.per_dataset in file.mask_flag_enums[band - 1]


def validate_reference(path: Path, file: DatasetReader) -> None:
    if not file.crs or not (file.crs.is_geographic or file.crs.is_projected):
        raise refusal(
            path, "it has no coordinate reference system; give it one, as with gdal_edit -a_srs"
        )
    if file.transform.is_identity or not 0 < pixel_size(file.transform) < math.inf:
        raise refusal(path, "it is not georeferenced: nothing says where its pixels lie")


def validate_length(path: Path, file: DatasetReader) -> None:
    """Catch a GeoTIFF whose download was cut short, without reading it."""
    if file.driver != "GTiff":
        return
    rows, columns = file.block_shapes[0]
    last = f"{(file.width - 1) // columns}_{(file.height - 1) // rows}"
    items = (file.get_tag_item(f"BLOCK_{item}_{last}", "TIFF", 1) for item in ("OFFSET", "SIZE"))
    if sum(int(item or 0) for item in items) > path.stat().st_size:
        raise refusal(path, "it is damaged: the file is cut short")


def scaling_to_metres(path: Path, file: DatasetReader) -> tuple[float, float]:
    """The scale and offset of the first band. Refuses rasters of other things than heights."""
    bands = sum(meaning != ColorInterp.alpha for meaning in file.colorinterp)
    if bands != 1:
        raise refusal(
            path,
            f"it has {bands} bands, and a terrain model has one; "
            "if one of them is heights, pick it with gdal_translate -b",
        )
    scale, offset = file.scales[0], file.offsets[0]
    kind = file.dtypes[0]
    if kind.startswith("complex") or (kind in ("uint8", "int8") and scale == 1):
        raise refusal(path, f"its {kind} pixels are a picture or a mask, not heights")
    if not (math.isfinite(scale + offset) and scale):
        raise refusal(path, f"its scale of {scale:g} and offset of {offset:g} give no heights")
    unit = file.units[0] or ""
    name = unit.lower().partition(" above ")[0]
    metres = _METRES_PER_UNIT.get("".join(filter(str.isalpha, name)))
    if metres is None:
        raise refusal(path, f"its values are in {unit!r}, which is not a unit of height")
    return scale * metres, offset * metres


def _overview_to_use(file: DatasetReader, size: float) -> int | None:
    """An overview spares reading a 1 m model in full, unless undeclared voids may be blended in."""
    if not file.crs.is_projected or file.nodata is None:
        return None
    largest_factor = _COARSEST_OVERVIEW_M / (size * file.crs.linear_units_factor[1])
    if largest_factor < 2:
        return None
    fitting = [(f, level) for level, f in enumerate(file.overviews(1)) if f <= largest_factor]
    return max(fitting)[1] if fitting else None
