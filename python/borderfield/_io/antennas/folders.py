"""A folder or a zip of antenna files, indexed by every name that a cell may give one of them."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from functools import cached_property
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import TypeAlias

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._io.antennas import formats
from borderfield._io.antennas.atoll import AtollRow, is_atoll_table, read_atoll_table
from borderfield._io.antennas.families import parts_of
from borderfield._io.antennas.files import MAX_TABLE_BYTES, AntennaFile, TooLargeError, open_zip
from borderfield._io.antennas.msi import inner_name, looks_like_msi
from borderfield._io.received import MANIFEST, leads_out

Source: TypeAlias = AntennaFile | AtollRow
_Index: TypeAlias = dict[str, list[Source]]
_SEARCHED_SUFFIXES = (*formats.READ_SUFFIXES, *formats.TABLE_SUFFIXES)


class AntennaFolder:
    """Each index is built when it is first needed, so a file's plain name reads no other file.

    A `library` is a folder or a zip that the user named. Its subfolders are searched too, and so
    are the names within its files. If it `is_received`, links that lead out of it are not followed.
    """

    def __init__(self, path: Path, *, library: bool, is_received: bool = False) -> None:
        self.path = path
        self._unread: list[str] = []
        self._is_library = library
        self._is_received = is_received
        self._zips = ExitStack()

    def close(self) -> None:
        self._zips.close()

    def validate(self) -> None:
        """A file that the user named must be sound, or other patterns would stand in for it."""
        if not self.path.is_file():
            return
        (file,) = self._on_disk
        causes = self.blind_spots
        if not (causes or self._in_zips or self._rows or _is_antenna(file)):
            causes = [f"{file.name} is not a folder, a zip of patterns, or Atoll's antenna table"]
        if causes:
            raise InputError(f"{named('antennas')}: {causes[0]}")

    def holds(self, path: Path) -> bool:
        """Whether a file is among those that antennas may be read from, used today or not."""
        if not (path.is_file() and path.resolve().is_relative_to(self.path.resolve())):
            return False
        with closing(AntennaFolder(path, library=True)) as alone:
            # A request has patterns too, but is written again under its own name.
            is_request = any(file.place.name == MANIFEST for file in alone._in_zips)
            files = alone._on_disk + alone._in_zips
            return not is_request and bool(
                alone._unread or alone._rows or any(map(_is_antenna, files))
            )

    def has_loose_file(self, name: str) -> bool:
        """Such a file is taken before anything else is searched."""
        return bool(
            self._at_path(name) or _folded(PureWindowsPath(name).name) in self._by_file_name
        )

    @cached_property
    def blind_spots(self) -> list[str]:
        """Why some zips, tables or files cannot be searched."""
        self._rows  # noqa: B018 (opening the zips and tables is what finds their faults)
        causes = list(self._unread)
        for file in self._in_zips + self._on_disk if self._is_library else ():
            try:
                # Only at the end of a member is its checksum tested.
                if file.suffix in _SEARCHED_SUFFIXES:
                    file.start(MAX_TABLE_BYTES if file.member else 1)
                elif file.is_plainly_packed:
                    file.start(1)  # Damage to the zip's index may have given it this suffix.
            except InputError as error:
                causes.append(str(error))
        return causes

    def named(self, name: str) -> list[Source]:
        """The files or rows that have this very name."""
        file_name = _folded(PureWindowsPath(name).name)
        return (
            self._at_path(name)
            or self._by_file_name.get(file_name)
            or self._in_zips_by_place.get(_folded(name.replace("\\", "/")))
            or self._in_zips_by_place.get(file_name)
            or self._by_inner_name.get(_folded(name), [])
        )

    def family(self, name: str) -> list[Source]:
        """Those whose names add a frequency, a tilt or a port to this, or else those under it."""
        folded = _folded(name.replace("\\", "/").rstrip("/"))
        found = self._by_stem.get(folded) or self._by_container.get(folded, [])
        return [source for source in found if _is_pattern(source)]

    def in_other_formats(self, name: str) -> list[Source]:
        """The files of this name whose suffix is none that is read."""
        return self._others.get(_folded(PureWindowsPath(name).name), [])

    def _at_path(self, name: str) -> list[Source]:
        place = PurePosixPath(name.replace("\\", "/"))
        path = self.path / place
        is_read = place.suffix.lower() in formats.READ_SUFFIXES
        return [AntennaFile(path, place)] if is_read and _is_file(path) else []

    @cached_property
    def _on_disk(self) -> list[AntennaFile]:
        if self.path.is_file():
            return [AntennaFile(self.path, PurePosixPath(self.path.name))]
        paths = sorted(self.path.glob("**/*" if self._is_library else "*"))
        return _visible(
            AntennaFile(path, PurePosixPath(path.relative_to(self.path).as_posix()))
            for path in paths
            if _is_file(path) and not (self._is_received and leads_out(self.path, Path(path.name)))
        )

    @cached_property
    def _in_zips(self) -> list[AntennaFile]:
        files = []
        for file in _with_suffix(self._on_disk, (".zip",)):
            try:
                archive, members = open_zip(file)
            except InputError as error:
                # Beside a table, a large zip is more likely terrain than antennas.
                if self._is_library or not isinstance(error, TooLargeError):
                    self._unread.append(str(error))
                continue
            self._zips.enter_context(archive)
            files += _visible(members)
        return files

    @cached_property
    def _rows(self) -> list[AtollRow]:
        tables = _with_suffix(self._on_disk + self._in_zips, formats.TABLE_SUFFIXES)
        rows = []
        for file in filter(is_atoll_table, tables):
            try:
                rows += read_atoll_table(file)
            except InputError as error:
                self._unread.append(str(error))
        return rows

    @cached_property
    def _patterns(self) -> list[AntennaFile]:
        return _with_suffix(self._on_disk + self._in_zips, formats.PATTERN_SUFFIXES)

    @cached_property
    def _by_file_name(self) -> _Index:
        files = _with_suffix(self._on_disk, formats.READ_SUFFIXES)
        return _index((name, file) for file in files for name in (file.place.name, file.place.stem))

    @cached_property
    def _in_zips_by_place(self) -> _Index:
        files = _with_suffix(self._in_zips, formats.READ_SUFFIXES)
        return _index((name, file) for file in files for name in _endings(file.place))

    @cached_property
    def _by_inner_name(self) -> _Index:
        files = _with_suffix(self._patterns, formats.MSI_SUFFIXES) if self._is_library else []
        names = [(inner_name(file), file) for file in files]
        return _index([*names, *((row.name, row) for row in self._rows)])

    @cached_property
    def _by_stem(self) -> _Index:
        sources: list[Source] = [*self._patterns, *self._rows]
        stems = [(stem, each) for each in sources for stem in parts_of(own_name(each)).stems]
        return _index([*stems, *((row.family, row) for row in self._rows)])

    @cached_property
    def _by_container(self) -> _Index:
        return _index(
            (name, file)
            for file in self._patterns
            for parent in (self.path.name / file.place).parents
            if self._is_library or parent.name != self.path.name
            for name in _endings(parent)
        )

    @cached_property
    def _others(self) -> _Index:
        files = [file for file in self._on_disk if file.suffix != ".zip"] + self._in_zips
        known = _with_suffix(files, tuple(formats.OTHER_FORMATS))
        # Any file answers to its whole name, but only a known format to its name without a suffix.
        return _index(
            [*((file.place.name, file) for file in files), *((f.place.stem, f) for f in known)]
        )


def own_name(source: Source) -> str:
    return source.name if isinstance(source, AtollRow) else source.place.stem


def _is_pattern(source: Source) -> bool:
    """A vendor's notes lie among its patterns, and end in .txt as they may."""
    return isinstance(source, AtollRow) or source.suffix != ".txt" or looks_like_msi(source)


def _is_antenna(file: AntennaFile) -> bool:
    return file.suffix in formats.READ_SUFFIXES and _is_pattern(file)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # The name may be too long for the file system, for example.
        return False


def _visible(files: Iterable[AntennaFile]) -> list[AntennaFile]:
    """Without the files in which macOS keeps another file's attributes."""
    return [file for file in files if not file.place.name.startswith("._")]


def _with_suffix(files: list[AntennaFile], suffixes: tuple[str, ...]) -> list[AntennaFile]:
    return [file for file in files if file.suffix in suffixes]


def _endings(place: PurePosixPath) -> Iterator[str]:
    """`a/b.zip` gives itself, `a/b`, `b.zip` and `b`."""
    for start in range(len(place.parts)):
        ending = "/".join(place.parts[start:])
        yield ending
        if place.suffix.lower() in (".zip", *formats.READ_SUFFIXES):
            yield ending.removesuffix(place.suffix)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _index(named: Iterable[tuple[str, Source]]) -> _Index:
    index: dict[str, dict[Source, None]] = {}
    for name, source in named:
        if name:
            index.setdefault(_folded(name), {})[source] = None
    return {name: list(sources) for name, sources in index.items()}
