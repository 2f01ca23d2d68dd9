"""A received request. It is another party's, so nothing in it may reach outside it."""

import json
import re
import shlex
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import NamedTuple, TypeVar

from borderfield._base.errors import InputError
from borderfield._base.text import decode, quoted
from borderfield._io.file_system import cause_of
from borderfield._model.result_columns import FLAGS_PREFIX, READ_WITH

Source = TypeVar("Source")

FORMAT = 1
MANIFEST = "borderfield-request.json"
CELLS, WORKBOOK, REPORT, AGREEMENT = "cells.csv", "request.xlsx", "request.html", "agreement.toml"

MAX_ZIP_BYTES = 2000 * 10**6
# These count the files that a check needs. The pages for people stay packed.
MAX_FILES, MAX_UNPACKED_BYTES = 20_000, 250 * 10**6
_FOR_PEOPLE = ("explanations", "paths", REPORT, "README.txt")
_LARGEST_MANIFEST_BYTES = 1_000_000
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError)
WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


class Request(NamedTuple):
    """An unpacked request."""

    folder: Path
    needs_neighbour: bool  # A limit rests on the carriers of the side that receives it.

    @property
    def agreement(self) -> Path:
        return self.folder / AGREEMENT

    @property
    def workbook(self) -> Path:
        return self.folder / WORKBOOK

    def validate_antennas(self, names: Iterable[str]) -> None:
        """Names are looked up in the user's own libraries too, so none may climb at all."""
        for name in names:
            if ".." in PureWindowsPath(name).parts or leads_out(self.folder, name):
                raise InputError(
                    f"{self.folder}: the antenna {quoted(name)} leads out of the request"
                )

    def validate_records(self, entries: Iterable[object]) -> None:
        """Other flags, or a study, could make the cells mean something else than they show."""
        for entry in filter(None, (str(entry).strip() for entry in entries)):
            with suppress(ValueError):
                if set(shlex.split(entry.removeprefix(FLAGS_PREFIX))[::2]) == {"--trust"}:
                    continue
            raise InputError(
                f"{self.folder}: the column {READ_WITH!r} has {quoted(entry)}, but a request is in "
                "our own columns and units, and may record no flag but --trust"
            )


def request_around(source: object) -> Request | None:
    """The request that a table or an agreement is a part of, if any."""
    if not isinstance(source, str | PathLike):
        return None
    folder, name = Path(source).parent, Path(source).name.lower()
    path = folder / MANIFEST
    if name not in (CELLS, WORKBOOK, AGREEMENT) or not (path.exists() or path.is_symlink()):
        return None
    # A table in another format than its name says would bring in its side files.
    for part in folder.glob("*"):
        is_read = part.name.lower().startswith(("cells.", "request.", AGREEMENT, MANIFEST))
        if is_read and leads_out(folder, Path(part.name)):
            raise InputError(f"{part} is a link that leads out of the request")
    try:
        with path.open("rb") as file:
            manifest = json.loads(decode(file.read(_LARGEST_MANIFEST_BYTES), str(path)))
        version = manifest["format"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged; unpack the request again") from None
    if version != FORMAT or version is True:
        raise InputError(
            f"{path}: the request has format {version!r}, and this version of borderfield reads "
            f"format {FORMAT}. Install a later one"
        )
    return Request(folder, bool(manifest.get("needs_neighbour")))


def leads_out(folder: Path, name: str | Path, start: Path | None = None) -> bool:
    """Whether a name, from `start` or the folder itself, ends outside it on any system."""
    # On Windows, even a look at a name such as //host/share would go to that host.
    if isinstance(name, str) and PureWindowsPath(name).anchor:
        return True
    try:
        path = (start or folder) / (name.replace("\\", "/") if isinstance(name, str) else name)
        return not path.resolve().is_relative_to(folder.resolve())
    except (OSError, RuntimeError, ValueError):
        return True


def may_name_a_file(crs: object) -> bool:
    """PROJ reads the files of grids and definitions that a coordinate system names."""
    text = re.sub(r"^https?://www\.opengis\.net/def/crs/[\w./]+$| / ", "", str(crs))
    return bool(re.search(r"[/\\]|(init|grids|file)\s*=\s*(?!epsg:|@null\b)", text, re.IGNORECASE))


@contextmanager
def unpacked(source: Source) -> Iterator[Source | Path]:
    """The table of a zipped request, for as long as this lasts. Any other source stays as it is."""
    if not (isinstance(source, str | PathLike) and _is_zipped_request(path := Path(source))):
        yield source
        return
    with tempfile.TemporaryDirectory(prefix="borderfield-", ignore_cleanup_errors=True) as name:
        folder = Path(name, "request")
        _unpack(path, folder)
        try:
            yield folder / CELLS
        except InputError as error:
            if name not in str(error):
                raise
            raise InputError(str(error).replace(str(folder), str(path))) from None


def _is_zipped_request(path: Path) -> bool:
    """Other zips are workbooks or layers, and their readers tell what is wrong with them."""
    with suppress(OSError):
        if not path.is_file():
            return False
        if path.suffix.lower() == ".zip" and path.stat().st_size > MAX_ZIP_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_ZIP_BYTES // 10**6:,} MB")
        try:
            with zipfile.ZipFile(path) as archive:
                return _root_in(archive) is not None
        except InputError:
            raise
        except _ZIP_ERRORS:
            with path.open("rb") as file:
                is_zip = path.suffix.lower() == ".zip" and file.read(2) == b"PK"
            if is_zip:
                raise InputError(f"{path} is a zip that is damaged or cut short") from None
    return False


def _root_in(archive: zipfile.ZipFile) -> PurePosixPath | None:
    """A request that has been unpacked and zipped again may be in a folder."""
    places = (PurePosixPath(name.replace("\\", "/")) for name in archive.namelist())
    roots = [place.parent for place in places if place.name == MANIFEST and len(place.parts) < 3]
    if len(set(roots)) > 1:
        raise InputError(f"{archive.filename} holds more than one request; unpack it")
    return next(iter(roots), None)


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            for place, entry in _needed(archive, path).items():
                (folder / place).parent.mkdir(parents=True, exist_ok=True)
                # A member gives no more than its stated size, and a link becomes a plain file.
                with archive.open(entry) as packed, (folder / place).open("xb") as file:
                    shutil.copyfileobj(packed, file)
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"{path} is damaged: {error}") from None
    except OSError as error:
        raise InputError(
            f"cannot unpack {path} in {folder.parents[1]}: {cause_of(error)}"
        ) from None


def _needed(archive: zipfile.ZipFile, path: Path) -> dict[PurePosixPath, zipfile.ZipInfo]:
    root, needed, seen = _root_in(archive) or PurePosixPath(), {}, set()
    for entry in archive.infolist():
        place = PurePosixPath(entry.filename.replace("\\", "/"))
        if place.is_absolute() or not all(map(_is_plain, place.parts)):
            raise InputError(f"{path} holds {entry.filename!r}, which could lead out of it")
        if entry.is_dir() or place == root or not place.is_relative_to(root):
            continue
        place = place.relative_to(root)
        # The page that a person opens could then come from other cells than those checked.
        if str(place).casefold() in seen:
            raise InputError(f"{path} holds {entry.filename!r} twice")
        seen.add(str(place).casefold())
        if place.parts[0] not in _FOR_PEOPLE:
            needed[place] = entry
    entries = needed.values()
    if len(entries) > MAX_FILES or sum(one.file_size for one in entries) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_FILES:,} files or {MAX_UNPACKED_BYTES // 10**6} MB "
            "unpacked, besides its pages"
        )
    # Python unpacks the other methods with no limit on the size.
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(one.flag_bits & 1 or one.compress_type not in methods for one in entries):
        raise InputError(f"{path} has a password, or is packed by an unusual method; unpack it")
    if lacking := [name for name in (CELLS, AGREEMENT) if PurePosixPath(name) not in needed]:
        raise InputError(f"{path} is a request without its {' and '.join(lacking)}")
    return needed


def _is_plain(part: str) -> bool:
    """Windows drops a name's last points and spaces, and has drives, streams and devices."""
    is_device = WINDOWS_DEVICE.fullmatch(part.partition(".")[0].strip())
    return bool(part.rstrip(". ")) and ":" not in part and not is_device
