"""From the paths that a user gives to the rasters in them. No raster is opened here."""

import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.terrain.formats import (
    DRIVERS,
    driver_for,
    identity_of,
    is_zip,
    member_path,
    on_disk,
    refusal,
    why_unsupported,
)

# Quality layers and previews that come in the same download as Copernicus, ASTER and ALOS tiles.
_COMPANION = re.compile(r"_(ACM|EDM|FLM|HEM|WBM|QL|QL_ABS|QL_REL|NUM|MSK|STK)\.tiff?$", re.I)
_MAX_ZIP_DEPTH = 3
# Hidden files, and what Windows keeps at the top of a drive, where deleted rasters lie.
_HIDDEN = re.compile(r"\.|\$RECYCLE\.BIN$|System Volume Information$", re.I)


@dataclass
class Discovery:
    """Each raster in the order given, with whether it was found in a folder or a zip."""

    rasters: dict[Path, bool] = field(default_factory=dict)
    # Each archive or file that may hold heights but is not read, with the cause.
    skipped: dict[Path, str] = field(default_factory=dict)


def discover(paths: Sequence[FilePath]) -> Discovery:
    found, seen = Discovery(), set()
    for path in map(_existing, paths):
        is_container = path.is_dir() or is_zip(path)
        for file in _rasters_in(path, found.skipped) if is_container else [path]:
            archive = on_disk(file)
            identity = identity_of(archive), file.parts[len(archive.parts) :]
            if identity not in seen:
                seen.add(identity)
                found.rasters[file] = is_container
    return found


def _existing(given: FilePath) -> Path:
    name = os.fspath(given)
    path = Path(os.path.expanduser(name)).absolute()  # noqa: PTH111 (Path's raises on "~x")
    if name and (path.is_file() or path.is_dir()):
        return path
    if re.match(r"/vsi|[a-z][a-z0-9+]+:/", name, re.I):
        raise InputError(f"terrain {name}: only local files are read; download or unpack it first")
    cause = "there is no such file or folder"
    if "copernicus" in path.name.lower():
        cause += "; the sources that are fetched are copernicus and copernicus-30"
    raise InputError(f"terrain {name}: {cause}")


def _rasters_in(container: Path, skipped: dict[Path, str]) -> list[Path]:
    rasters: list[Path] = []
    left_out: dict[Path, str] = {}
    for file in _walk(container, set()) if container.is_dir() else [container]:
        members = list(_zip_members(file)) if is_zip(file) else [file]
        before = len(rasters) + len(left_out)
        for member in members:
            if member != file and member.name.lower().endswith((".vrt", ".hgt.gz")):
                left_out[member] = "it cannot be read inside a zip; unpack it first"
            elif cause := why_unsupported(member):
                left_out[member] = cause
            elif driver_for(member) and not _COMPANION.search(member.name):
                rasters.append(member)
        if is_zip(file) and len(rasters) + len(left_out) == before:
            left_out[file] = "it holds no terrain files"
    if not rasters:
        kind = "folder" if container.is_dir() else "zip"
        causes = [f". {file.name}: {why}" for file, why in left_out.items() if file != container]
        raise InputError(
            f"terrain {container}: the {kind} has no terrain files ({', '.join(DRIVERS)})"
            + "".join(causes[:3])
        )
    skipped |= left_out
    return rasters


def _walk(folder: Path, seen: set[object]) -> Iterator[Path]:
    try:
        if (identity := identity_of(folder)) in seen:
            return
        seen.add(identity)
        with os.scandir(folder) as listing:
            entries = sorted((e.name, e.is_dir()) for e in listing if not _HIDDEN.match(e.name))
    except OSError as error:
        raise InputError(f"terrain {folder}: {error.strerror}") from error
    for name, is_folder in entries:
        if is_folder:
            yield from _walk(folder / name, seen)
        else:
            yield folder / name


def _zip_members(path: Path) -> Iterator[Path]:
    """The files in a zip, and in the zips within it. Nothing is unpacked."""

    def members(archive: zipfile.ZipFile, at: Path, depth: int) -> Iterator[Path]:
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
            member = member_path(at, entry.filename)
            if entry.is_dir() or member.name.startswith("."):
                continue
            if entry.flag_bits & 1:
                raise refusal(at, "it is encrypted; unpack it first")
            if not member.is_relative_to(at) or ".." in member.relative_to(at).parts:
                raise refusal(at, f"it holds {entry.filename!r}, which leads out of it")
            if not is_zip(member):
                yield member
            elif depth == _MAX_ZIP_DEPTH:
                raise refusal(path, "its zips are nested too deeply; unpack it first")
            else:
                with archive.open(entry) as stream, zipfile.ZipFile(stream) as inner:
                    yield from members(inner, member, depth + 1)

    try:
        with zipfile.ZipFile(path) as archive:
            yield from members(archive, path, 1)
    except (zipfile.BadZipFile, OSError, EOFError, zlib.error, NotImplementedError) as error:
        raise refusal(path, f"it is damaged, or not a zip that can be read ({error})") from error
