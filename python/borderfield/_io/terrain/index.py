"""The headers of a terrain's files, kept between runs so that a later one opens no raster."""

import hashlib
import json
import os
from collections import Counter
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from borderfield._base.version import __version__
from borderfield._io.file_system import stamp_of
from borderfield._io.terrain.cache import HEADERS, cache_folder, keep
from borderfield._io.terrain.forks import without_forks
from borderfield._io.terrain.formats import driver_for, identity_of, on_disk, refusal, side_names
from borderfield._io.terrain.source import Source, Stamps

_FORMAT = 2
_INDEXES_KEPT = 50
CHANGED = "it is not the same file as when the terrain was opened; open it again"


@dataclass(frozen=True)
class Index:
    """The rasters in order of precedence, and for each a text that changes when its files do."""

    sources: list[Source]
    stamps: list[str]
    files: list[Path]  # Every file on disk that they are read from.
    stamps_by_raster: dict[Path, Stamps]

    @property
    def names(self) -> list[str]:
        """What results call each raster. They are handed on, so they give no whole paths."""
        count = Counter(path.name for path in {source.path for source in self.sources})
        paths = (source.path for source in self.sources)
        return [p.name if count[p.name] == 1 else f"{p.parent.name}/{p.name}" for p in paths]


def index_of(rasters: dict[Path, bool]) -> Index:
    """`rasters` says of each file whether it was found in a folder."""
    stamp = _Stamper()
    # A VRT can name its files from the working folder.
    here = Path.cwd() if any(driver_for(path) == "VRT" for path in rasters) else None
    identity = _digest((_FORMAT, __version__, here, [(r, rasters[r], stamp(r)) for r in rasters]))
    path = cache_folder() / HEADERS / f"{identity}.json"
    if (stored := _stored(path, stamp)) is None:
        # GDAL takes long to load, and a run on prepared terrain needs none of it.
        with without_forks():
            from borderfield._io.terrain.rasters import describe_all

        stored = describe_all(rasters)
        for raster in rasters:
            validate_unchanged(raster, stamp.files_of(raster))
        with suppress(OSError):
            _store(path, *stored, stamp)
    sources, members = stored
    stamps = ["".join(map(stamp, [s.path, *members.get(s.path, ())])) for s in sources]
    files = {on_disk(file) for listing in (rasters, *members.values()) for file in listing}
    by_raster = {
        raster: {
            file: facts
            for part in (raster, *members.get(raster, ()))
            for file, facts in stamp.files_of(part).items()
        }
        for raster in {source.path for source in sources}
    }
    distinct = sorted({identity_of(file): file for file in files}.values())
    return Index(sources, stamps, distinct, by_raster)


def validate_unchanged(raster: Path, stamps: Stamps) -> None:
    """What is read goes into the cache under the stamps, so it must come from those very files."""
    for file, stamp in stamps.items():
        try:
            if stamp_of(file) != stamp:
                raise refusal(raster, CHANGED)
        except OSError as error:
            raise refusal(file, f"it cannot be read ({error.strerror})") from error


class _Stamper:
    """Gives the sizes and times of a file and of its side files, and looks at each only once."""

    def __init__(self) -> None:
        self._listing = cache(lambda folder: {name.lower(): name for name in os.listdir(folder)})  # noqa: PTH208
        self._stamps: dict[Path, Stamps] = {}

    def __call__(self, raster: Path) -> str:
        return repr(list(self.files_of(raster).values()))

    def files_of(self, raster: Path) -> Stamps:
        if raster not in self._stamps:
            file = on_disk(raster)
            try:
                beside = self._listing(file.parent)
                names = side_names(file)
                files = [file, *(file.parent / beside[name] for name in names if name in beside)]
                self._stamps[raster] = {each: stamp_of(each) for each in files}
            except OSError as error:
                raise refusal(file, f"it cannot be read ({error.strerror})") from error
        return self._stamps[raster]


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()


def _store(
    path: Path, sources: list[Source], members: dict[Path, list[Path]], stamp: _Stamper
) -> None:
    # A system's description is long, and most rasters share one.
    systems = list({source.crs for source in sources})
    text = json.dumps(
        {
            "systems": systems,
            "sources": [
                (str(s.path), s.size_bytes, systems.index(s.crs), *astuple(s)[3:]) for s in sources
            ],
            "members": {
                str(vrt): {str(file): stamp(file) for file in files}
                for vrt, files in members.items()
            },
        }
    )
    keep(path, f"{_digest(text)}\n{text}".encode())
    for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-_INDEXES_KEPT]:
        old.unlink()


def _stored(path: Path, stamp: _Stamper) -> tuple[list[Source], dict[Path, list[Path]]] | None:
    """None if the index is absent or damaged, or if a file behind one of its VRTs has changed."""
    try:
        checksum, _, text = path.read_text("ascii").partition("\n")
    except (OSError, UnicodeError):
        return None
    if checksum != _digest(text):
        return None
    stored = json.loads(text)
    for files in stored["members"].values():
        if not all(Path(f).is_file() and stamp(Path(f)) == old for f, old in files.items()):
            return None
    sources = []
    for name, size_bytes, system, *rest in stored["sources"]:
        values: list[Any] = [tuple(value) if isinstance(value, list) else value for value in rest]
        sources.append(Source(Path(name), size_bytes, stored["systems"][system], *values))
    return sources, {Path(vrt): list(map(Path, files)) for vrt, files in stored["members"].items()}
