"""Layers that come as several files, side by side in a folder or together in a zip file."""

import io
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath, PurePosixPath
from typing import TypeVar

from borderfield._base.errors import InputError
from borderfield._io.tables import mapinfo, shapefile
from borderfield._io.tables.kml import open_kml
from borderfield._io.tables.table import Book, Table, refuse_oversize, unused_name

# The extensions of the files that belong to each kind of main file.
SIDE_SUFFIXES = {".shp": shapefile.SIDE_SUFFIXES, **mapinfo.SIDE_SUFFIXES}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml", "xl/workbook.xml"}
_AnyPath = TypeVar("_AnyPath", bound=PurePath)


def read_set(parts: Mapping[str, bytes], name: str) -> Table:
    """`parts` has the content of each file, by its extension."""
    read = shapefile.read_shapefile if ".shp" in parts else mapinfo.read_mapinfo
    return read(parts, name)


def side_files(path: Path, kind: str) -> dict[str, Path]:
    """The files that stand beside a main file, by their extensions."""
    for main in (path, path.resolve()):
        found = _belonging(main, SIDE_SUFFIXES[kind], filter(Path.is_file, _siblings(main)))
        if found:
            break
    return found


def refuse_side_file(path: Path, name: str) -> None:
    """A .dbf or .mid is no table by itself, and would give nonsense as text."""
    kind = {".dbf": ".shp", ".shx": ".shp", ".mid": ".mif"}.get(path.suffix.lower())
    if kind and (main := _belonging(path, [kind], _siblings(path))):
        raise InputError(f"{name} is only a part of a layer. Give {main[kind]}")


def open_zipped(data: bytes, name: str) -> Book | None:
    """The layers of a KMZ, or of zipped Shapefiles or MapInfo tables; None for a workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, RuntimeError, ValueError):
        return None
    if _WORKBOOK_PARTS.intersection(archive.namelist()):
        return None
    refuse_oversize(name, size=sum(member.file_size for member in archive.infolist()))
    # A Mac adds a hidden twin to each file that it zips.
    members = {PurePosixPath(m): m for m in archive.namelist() if "/._" not in f"/{m}"}

    def content(member: PurePosixPath) -> bytes:
        try:
            return archive.read(members[member])
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            RuntimeError,
            ValueError,
        ) as error:
            raise InputError(f"{name} is not a readable zip file: {error}") from None

    mains: dict[str, PurePosixPath] = {}
    for member in members:
        if member.suffix.lower() in SIDE_SUFFIXES:
            mains[unused_name(member.stem, mains)] = member

    def read(title: str) -> Table:
        main = mains[title]
        kind = main.suffix.lower()
        files = {kind: main, **_belonging(main, SIDE_SUFFIXES[kind], members)}
        table = read_set({suffix: content(file) for suffix, file in files.items()}, name)
        table.notes.insert(0, f"Read layer {title!r}.")
        return table

    if mains:
        return Book("layer", list(mains), list(mains), read)
    if documents := {str(m): content(m) for m in members if m.suffix.lower() == ".kml"}:
        return open_kml(documents, name)
    raise InputError(
        f"{name} is a zip file, but is no workbook, and holds no Shapefile, MapInfo table or KML. "
        "Unpack it, and give the table itself"
    )


def _siblings(path: Path) -> list[Path]:
    try:
        return sorted(path.parent.iterdir())
    except OSError as error:
        raise InputError(f"cannot read the folder {path.parent}: {error.strerror}") from None


def _belonging(
    main: PurePath, suffixes: Iterable[str], files: Iterable[_AnyPath]
) -> dict[str, _AnyPath]:
    """Case does not count, as on Windows, unless a name with the same case is there too."""
    alike = [f for f in files if (f.parent, f.stem.lower()) == (main.parent, main.stem.lower())]
    found = {file.suffix.lower(): file for file in sorted(alike, key=lambda f: f.stem == main.stem)}
    return {suffix: found[suffix] for suffix in suffixes if suffix in found}
