"""VRT files. A plain mosaic is taken apart, as GDAL would read the holes in it as 0 m."""

import math
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from rasterio.io import DatasetReader
from rasterio.transform import Affine

from borderfield._io.terrain.checksums import Verifier
from borderfield._io.terrain.formats import driver_for, refusal
from borderfield._io.terrain.gdal import blaming, open_raster
from borderfield._io.terrain.headers import (
    compose,
    declared_nodata,
    describe,
    has_mask,
    scaling_to_metres,
    validate_length,
    validate_reference,
)
from borderfield._io.terrain.source import Source

_PLAIN_SOURCES = {"SimpleSource", "ComplexSource", "AveragedSource"}
_PLAIN_SETTINGS = {
    *("SourceFilename", "SourceBand", "SourceProperties", "SrcRect", "DstRect"),
    *("NODATA", "UseMaskBand", "ScaleRatio", "ScaleOffset"),
}
_MAX_DEPTH = 8


def describe_vrt(path: Path) -> tuple[list[Source], list[Path]]:
    """The rasters of a VRT, the uppermost first, and all the files that it draws on."""
    root = _parse(path)
    members = _members(path, root, _MAX_DEPTH)
    parts = _plain_parts(path, root)
    if parts is None:
        _validate_computed(path, members)
        return [describe(path)], members
    with blaming(path), open_raster(path) as mosaic:
        validate_reference(path, mosaic)
        scaling = scaling_to_metres(path, mosaic)
        crs_wkt = mosaic.crs.to_wkt()
        sources = [_describe_part(path, mosaic, crs_wkt, scaling, part) for part in parts]
    return [source for source in reversed(sources) if source], members


def _parse(path: Path) -> Element:
    with blaming(path):
        content = path.read_bytes()
    try:
        return ElementTree.fromstring(content.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise refusal(path, "it is damaged, or not saved as UTF-8, as GDAL needs") from None
    except ElementTree.ParseError as error:
        raise refusal(path, f"it is damaged or not a VRT ({error})") from error


def _member(path: Path, name: Element) -> Path:
    settings = {key.lower(): value for key, value in name.attrib.items()}
    folder = path.parent if settings.get("relativetovrt", "0") != "0" else Path.cwd()
    member = folder / (name.text or "")
    if "://" in (name.text or "") or not member.is_file():
        raise refusal(path, f"it refers to {name.text}, which is not a file on this machine")
    return member


def _members(path: Path, root: Element, depth: int) -> list[Path]:
    if depth == 0:
        raise refusal(path, "it refers to itself, or is nested too deeply")
    names = (e for e in root.iter() if e.tag.lower() in ("sourcefilename", "sourcedataset"))
    members = list(dict.fromkeys(_member(path, name) for name in names))
    if not members:
        raise refusal(path, "it refers to no files")
    nested = [member for member in members if driver_for(member) == "VRT"]
    return members + [file for vrt in nested for file in _members(vrt, _parse(vrt), depth - 1)]


def _plain_parts(path: Path, root: Element) -> list[Element] | None:
    """The sources of a VRT that only places and scales files; None for any other."""
    band = root.find("VRTRasterBand")
    if band is None or "subClass" in root.attrib or root.find(".//MaskBand") is not None:
        return None
    parts = [child for child in band if child.tag.endswith("Source")]
    is_plain = band.get("subClass", "VRTSourcedRasterBand") == "VRTSourcedRasterBand" and all(
        part.tag in _PLAIN_SOURCES
        and {setting.tag for setting in part} <= _PLAIN_SETTINGS
        and [driver_for(_member(path, name)) == "VRT" for name in part.iter("SourceFilename")]
        == [False]
        for part in parts
    )
    return parts if parts and is_plain else None


def _validate_computed(path: Path, members: list[Path]) -> None:
    """A warped, nested or computed VRT is read through GDAL, so it must mark its own holes."""
    verifier = Verifier()
    for member in members:
        if driver_for(member) != "VRT":
            with blaming(member), open_raster(member) as file:
                validate_length(member, file)
                # Which blocks GDAL will draw on is not known, so all are verified now.
                for name in [member, *filter(Path.is_file, map(Path, file.files))]:
                    verifier.verify(name)
    for vrt in (path, *(member for member in members if driver_for(member) == "VRT")):
        with blaming(vrt), open_raster(vrt) as file:
            if file.nodata is None and not has_mask(file, 1):
                raise refusal(
                    vrt,
                    "it has no nodata value, so missing ground would read as 0 m; "
                    "give it one, or name the files themselves",
                )


def _number(path: Path, text: str | None, default: float) -> float:
    try:
        return default if text is None else float(text)
    except ValueError:
        raise refusal(path, f"it is damaged: {text!r} is not a number") from None


def _rectangle(path: Path, element: Element | None, file: DatasetReader) -> Affine:
    """The transform from the unit square to a SrcRect or DstRect."""
    given = {} if element is None else element.attrib
    whole = {"xOff": 0, "yOff": 0, "xSize": file.width, "ySize": file.height}
    col, row, width, height = (_number(path, given.get(key), whole[key]) for key in whole)
    if not (math.isfinite(col + row + width + height) and width > 0 and height > 0):
        raise refusal(path, "it is damaged: a source has no size")
    return Affine(width, 0, col, 0, height, row)


def _describe_part(
    path: Path, mosaic: DatasetReader, crs_wkt: str, scaling: tuple[float, float], part: Element
) -> Source | None:
    member = _member(path, next(part.iter("SourceFilename")))
    with blaming(member), open_raster(member) as file:
        validate_length(member, file)
        band = _number(path, part.findtext("SourceBand"), 1)
        if band not in file.indexes:
            raise refusal(path, f"it refers to band {band:g} of {member}, which has none such")
        taken = _rectangle(path, part.find("SrcRect"), file)
        to_mosaic = compose(_rectangle(path, part.find("DstRect"), file), ~taken)
        shown = compose(~to_mosaic, Affine.scale(mosaic.width, mosaic.height))
        col, row = round(max(0, taken.c, shown.c)), round(max(0, taken.f, shown.f))
        width = round(min(file.width, taken.c + taken.a, shown.c + shown.a)) - col
        height = round(min(file.height, taken.f + taken.e, shown.f + shown.e)) - row
        if width <= 0 or height <= 0:
            return None
        transform = compose(mosaic.transform, to_mosaic, Affine.translation(col, row))
        ratio = _number(path, part.findtext("ScaleRatio"), 1) or math.nan
        shift = _number(path, part.findtext("ScaleOffset"), 0)
        scale, offset_m = scaling
        return Source(
            path=member,
            size_bytes=member.stat().st_size,
            crs=crs_wkt,
            transform=transform[:6],
            width=width,
            height=height,
            scale=scale * ratio,
            offset_m=offset_m + scale * shift,
            nodata=declared_nodata(
                file.nodatavals[int(band) - 1],
                _number(path, part.findtext("NODATA"), math.nan),
                None if mosaic.nodata is None else (mosaic.nodata - shift) / ratio,
            ),
            has_mask=has_mask(file, int(band)),
            band=int(band),
            first_col=col,
            first_row=row,
        )
