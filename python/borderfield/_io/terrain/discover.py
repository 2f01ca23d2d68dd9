"""From the paths that a user gives to the rasters in them."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.terrain.gdal import DRIVERS, driver_for
from borderfield._io.terrain.source import Source, describe
from borderfield._io.terrain.vrt import describe_vrt

# Quality layers and previews that come in the same download as Copernicus, ASTER and ALOS tiles.
_COMPANION = re.compile(r"_(ACM|EDM|FLM|HEM|WBM|QL|QL_ABS|QL_REL|NUM|MSK|STK)\.tiff?$", re.I)


def discover(paths: Sequence[FilePath]) -> tuple[list[Source], list[Path]]:
    """The rasters in the order given, and every file that they are read from."""
    if not paths:
        raise InputError("terrain: no file or folder is given")
    candidates: dict[Path, tuple[Path, bool]] = {}
    for given in paths:
        path = _existing(given)
        is_folder = path.is_dir()
        for file in _rasters_in(path) if is_folder else [path]:
            candidates.setdefault(file.resolve(), (file, is_folder))

    vrts = {file: describe_vrt(file) for file, _ in candidates.values() if _is_vrt(file)}
    members = {member.resolve(): member for _, files in vrts.values() for member in files}
    sources: list[Source] = []
    for real_path, (file, was_in_folder) in candidates.items():
        # The VRT beside a tile may be what gives the tile its CRS or scale.
        if not (was_in_folder and real_path in members):
            sources += vrts[file][0] if file in vrts else [describe(file)]
    if not sources:
        raise InputError(f"terrain {os.fspath(paths[0])}: it holds no heights")
    files = members | {real_path: file for real_path, (file, _) in candidates.items()}
    return sources, sorted(files.values())


def _is_vrt(path: Path) -> bool:
    return driver_for(path) == "VRT"


def _existing(given: FilePath) -> Path:
    name = os.fspath(given)
    path = Path(os.path.expanduser(name)).absolute()  # noqa: PTH111 (Path's raises on "~x")
    if name and (path.is_file() or path.is_dir()):
        return path
    if re.match(r"/vsi|[a-z][a-z0-9+]+:/", name, re.I):
        raise InputError(f"terrain {name}: only local files are read; download or unpack it first")
    raise InputError(f"terrain {name}: there is no such file or folder")


def _rasters_in(folder: Path) -> list[Path]:
    files = list(_walk(folder, set()))
    rasters = [file for file in files if driver_for(file) and not _COMPANION.search(file.name)]
    if not rasters:
        has_archives = any(file.suffix.lower() in (".zip", ".tar", ".gz", ".7z") for file in files)
        advice = "; unpack the archives first" if has_archives else ""
        raise InputError(
            f"terrain {folder}: the folder has no terrain files ({', '.join(DRIVERS)}){advice}"
        )
    return rasters


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        raise InputError(f"terrain {folder}: {error.strerror}") from error
    for entry in entries:
        if entry.is_dir():
            yield from _walk(entry, seen)
        else:
            yield entry
