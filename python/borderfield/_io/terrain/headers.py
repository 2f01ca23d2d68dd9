"""Reading a raster's header, and refusing one that does not hold heights."""

import math
from pathlib import Path

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.io import DatasetReader
from rasterio.transform import Affine

from borderfield._io.terrain.formats import on_disk, refusal, validate_format
from borderfield._io.terrain.gdal import blaming, open_raster
from borderfield._io.terrain.source import Source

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


def compose(*transforms: Affine) -> Affine:
    """The last is applied first. (The affine package's operator for this varies by version.)"""
    matrices = [np.reshape(tuple(transform), (3, 3)) for transform in transforms]
    return Affine(*np.linalg.multi_dot(matrices)[:2].ravel().tolist())


def pixel_size(transform: Affine) -> float:
    return math.sqrt(abs(transform.determinant))


def describe(path: Path) -> Source:
    """The heights of a file that holds nothing else."""
    with blaming(path):
        validate_format(path)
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
            size_bytes=on_disk(path).stat().st_size,
            crs=file.crs.to_wkt(),
            transform=compose(
                file.transform, Affine.scale(file.width / width, file.height / height)
            )[:6],
            width=width,
            height=height,
            reduction=file.width / width,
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
    if file.driver != "GTiff" or on_disk(path) != path:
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
