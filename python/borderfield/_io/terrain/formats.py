"""What a terrain file is, by its name and its first bytes, and how to refuse one."""

import re
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE
from pathlib import Path

from borderfield._base.errors import InputError

# The driver is always named, so that a file that describes a web service is never followed.
DRIVERS = {
    ".tif": "GTiff",
    ".tiff": "GTiff",
    ".hgt": "SRTMHGT",
    ".hgt.zip": "SRTMHGT",  # Behind a VRT. Any other is opened as the zip that it is.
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

# Files beside a raster that can give it a place, a scale, a mask or overviews.
_SIDE_FILES = (
    *(".aux.xml", ".aux", ".prj", ".hdr", ".ovr", ".msk", ".rrd", ".ige", ".tab"),
    *(".tfw", ".tifw", ".tiffw", ".blw", ".bilw", ".wld"),
)

_CONVERT = "convert it to GeoTIFF, as with gdal_translate"
_RASTERISE = "make a GeoTIFF of its ground, as with PDAL or gdal_grid"
# Other forms that heights are delivered in: what each is, and what to do with it.
_UNSUPPORTED = {
    suffix: f"it is {kind}, a format that is not supported; {advice}"
    for suffixes, kind, advice in (
        (".las .laz .zlas", "a point cloud", _RASTERISE),
        (".xyz", "a list of XYZ points", _CONVERT),
        (".sos .sosi", "a SOSI file", _RASTERISE),
        (".gpkg", "a GeoPackage", _CONVERT),
        (".nc", "a NetCDF file", _CONVERT),
        (".h5 .hdf .he5", "an HDF file", _CONVERT),
        (".jp2", "a JPEG 2000 file", _CONVERT),
        (".ecw .sid", "an ECW or MrSID picture", _CONVERT),
        (".grd .grc", "a Surfer or Vertical Mapper grid", _CONVERT),
        (".adf .flt", "an Esri binary grid", _CONVERT),
        (".sdat", "a SAGA grid", _CONVERT),
        (".mbtiles", "a set of web tiles", _CONVERT),
        (".7z .rar .tar .tgz .gz .bz2 .xz .zst", "an archive other than a zip", "unpack it first"),
    )
    for suffix in suffixes.split()
}
TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_OTHER_STARTS = {
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"LASF": "a point cloud",
    b"SQLite": "a GeoPackage or another database",
    b"CDF": "a NetCDF file",
    b"\x89HDF": "an HDF or NetCDF file",
    b"PK\3\4": "a zip under another name",
}


def refusal(path: Path, cause: str) -> InputError:
    return InputError(f"terrain file {path}: {cause}")


def driver_for(path: Path) -> str | None:
    name = path.name.lower()
    return next((driver for suffix, driver in DRIVERS.items() if name.endswith(suffix)), None)


def drivers_to_try(path: Path) -> list[str]:
    """A name can mislead: GTOPO30's `.DEM` is raw with a header, and GeoTIFFs get any name."""
    driver = driver_for(path) or "GTiff"
    raw = ["EHdr"] if driver == "USGSDEM" else []
    return [driver] if driver in ("GTiff", "VRT") else [driver, "GTiff", *raw]


def side_names(path: Path) -> list[str]:
    """In lower case."""
    return [base.lower() + end for base in (path.name, path.stem) for end in _SIDE_FILES]


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def member_path(archive: Path, name: str) -> Path:
    return archive / name.replace("\\", "/").lstrip("/")


def why_unsupported(path: Path) -> str | None:
    """What to tell of a file whose name says that it may hold heights which cannot be read."""
    return None if driver_for(path) else _UNSUPPORTED.get(path.suffix.lower())


def validate_format(path: Path) -> None:
    """Refuse a file that is not of a supported format, by its name or its first bytes."""
    if cause := why_unsupported(path):
        raise refusal(path, cause)
    if driver_for(path) == "SRTMHGT" and not re.match(r"[NS]\d\d[EW]\d{3}", path.name, re.I):
        raise refusal(path, "only its name can place it, so that must start as N59E011.hgt does")
    if driver_for(path) not in (None, "GTiff", "AAIGrid") or not path.is_file():
        return
    with path.open("rb") as file:
        start = file.read(8)
    if driver_for(path) == "AAIGrid" and start.startswith((BOM_UTF8, BOM_UTF16_LE, BOM_UTF16_BE)):
        raise refusal(path, "it has a byte-order mark, which GDAL cannot read; save it as ASCII")
    kind = next((kind for mark, kind in _OTHER_STARTS.items() if start.startswith(mark)), None)
    if kind:
        raise refusal(path, f"it is {kind}, a format that is not supported")
    if driver_for(path) is None and not start.startswith(TIFF_STARTS):
        raise refusal(path, f"its format is not supported; those that are: {', '.join(DRIVERS)}")


def on_disk(path: Path) -> Path:
    """The file itself, or the zip that holds it. A path into a zip runs on as into a folder."""
    if ".zip" not in str(path).lower():
        return path
    zips = (parent for parent in reversed(path.parents) if is_zip(parent) and parent.is_file())
    return next(zips, path)


def identity_of(path: Path) -> object:
    """What all the names of one file have in common. It is quicker than resolving them."""
    try:
        status = path.stat()
    except OSError as error:
        raise refusal(path, f"it cannot be read ({error.strerror})") from error
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
