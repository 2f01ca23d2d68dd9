"""The terrain of a run: the user's files and any fetched source, as one list of rasters."""

import copy
import hashlib
import platform
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import listed
from borderfield._base.types import FilePath
from borderfield._io.file_system import stamp_of
from borderfield._io.terrain import cache, copernicus
from borderfield._io.terrain.discover import discover
from borderfield._io.terrain.forks import without_forks
from borderfield._io.terrain.index import Index, index_of
from borderfield._io.terrain.source import DEGREES, REACH_M, Source
from borderfield._model.terrain import Area, CacheLimits, Sheet

if TYPE_CHECKING:
    from borderfield._io.terrain.layers import View
    from borderfield._io.terrain.pixels import PixelReader

# Finer pixels are thinned to at least this far apart. A profile has a sample only every 100 m.
_CLOSEST_PIXELS_M = 9.5
# One model alone needs only enough margin to fill its own voids.
_MARGIN_FOR_VOIDS_M = 350.0
# Tiles are 28 km across, but 7 km if so fine a model spans so many that they would crowd memory.
_TILES_PER_LAT_DEG, _SMALL_TILES_PER_LAT_DEG = 4, 16
_FINE_PIXEL_M, _MAX_FINE_TILES = 15.0, 12
_FILES_NAMED = 5


class FileTerrain:
    """A `Terrain` whose heights are in files. Those of a fetched source come when they are read."""

    def __init__(
        self, index: Index, fetched: Sequence[copernicus.Dataset], skipped: dict[Path, str]
    ) -> None:
        self._sources, self._names, self._fetched = index.sources, index.names, fetched
        self._reader: PixelReader | None = None
        self._stamps_by_raster, self._machine = index.stamps_by_raster, platform.node()
        self.files = tuple(index.files)
        self.is_fetched = bool(fetched)
        own_areas = np.reshape([source.area for source in index.sources], (-1, 4))
        self.areas = np.concatenate([own_areas, *(dataset.areas for dataset in fetched)])
        own = map(_digest, zip(index.sources, index.stamps, self._names, strict=True))
        self.digests = np.concatenate(
            [np.array(list(own), np.uint64), *(dataset.digests for dataset in fetched)]
        )
        self.fingerprint = hashlib.sha256(self.digests.tobytes()).hexdigest()
        self.tiles_per_lat_deg = _tiling_for(index.sources)

        parts = [_describe(index)] if index.sources else []
        self.description = "; ".join([*parts, *(dataset.description for dataset in fetched)])
        file_names = [source.path.name for source in index.sources]
        self.credit = "; ".join(copernicus.credits_for(file_names, fetched))
        self.has_surface_model = bool(fetched) or any(map(copernicus.is_tile, file_names))
        self.is_surface_model = False
        self.warnings = _skipped_warnings(skipped)

    def as_surface_model(self) -> "FileTerrain":
        terrain = copy.copy(self)
        terrain.has_surface_model = terrain.is_surface_model = True
        return terrain

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_reader": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._machine == platform.node():
            return
        # Another machine has copies with times of their own, and its cache must go by those.
        self._machine, self.digests = platform.node(), self.digests.copy()
        for number, source in enumerate(self._sources):
            stamps = self._stamps_by_raster.get(source.path, {})
            for file in stamps:
                with suppress(OSError):
                    stamps[file] = stamp_of(file)
            self.digests[number] = _digest((int(self.digests[number]), list(stamps.values())))

    def fetch(self, area: Area, meanwhile: Callable[[], None]) -> None:
        for number, _ in self._numbers_near(area) if self._fetched else ():
            self._source(number, meanwhile)

    def cache_limits(self) -> CacheLimits:
        return CacheLimits(cache.cache_folder() / cache.PREPARED, cache.limit_bytes())

    def sheets(self, tile: Area) -> list[Sheet]:
        with self._reading() as reader:
            views = self._views(tile)
            margin_m = REACH_M if len(views) > 1 else _MARGIN_FOR_VOIDS_M
            return [view.sheet(reader, _CLOSEST_PIXELS_M, margin_m) for view in views]

    def surroundings(self, tile: Area, model: int, area: Area, spacing_m: float) -> Sheet:
        with self._reading() as reader:
            from borderfield._io.terrain.layers import View

            layer = self._views(tile)[model].layer
            # The layer's own rasters come first. Any others on its lattice fill in around them.
            others = filter(None, (layer.placed(*named) for named in self._near(area)))
            members = list(dict.fromkeys([*layer.members, *others]))
            return View(replace(layer, members=members), area).sheet(reader, spacing_m, 0)

    @contextmanager
    def _reading(self) -> Iterator["PixelReader"]:
        with without_forks():
            # GDAL takes long to load, and a run on prepared terrain needs none of it.
            from borderfield._io.terrain.gdal import gdal_settings

            self._reader = self._reader or self._new_reader()
            with gdal_settings():
                yield self._reader

    def _new_reader(self) -> "PixelReader":
        from borderfield._io.terrain.pixels import PixelReader

        return PixelReader(self._stamps_by_raster)

    def _views(self, tile: Area) -> list["View"]:
        """The layers around a tile: fine ones of the bare ground, then the finer, then as given."""
        from borderfield._io.terrain.layers import View, arrange

        views = [View(layer, tile) for layer in arrange(self._near(tile))]
        return sorted(views, key=lambda view: (not view.is_fine_and_bare, view.fineness_m))

    def _numbers_near(self, area: Area) -> Iterator[tuple[int, int]]:
        """The rasters that bear on an area, each with the turn that takes it over 180° to there."""
        for turn_deg in (0, 360, -360):
            areas = self.areas + np.array([turn_deg, 0, turn_deg, 0])
            overlaps = (areas[:, :2] < area[2:]).all(axis=1) & (areas[:, 2:] > area[:2]).all(axis=1)
            yield from ((int(number), turn_deg) for number in np.flatnonzero(overlaps))

    def _near(self, area: Area) -> Iterator[tuple[Source, str]]:
        for number, turn_deg in self._numbers_near(area):
            source, name = self._source(number)
            if source.crs == DEGREES:
                a, b, west, *rest = source.transform
                yield replace(source, transform=(a, b, west + turn_deg, *rest)), name
            elif not turn_deg or source.area[2] - source.area[0] < 180:
                yield source, name

    def _source(
        self, number: int, meanwhile: Callable[[], None] = lambda: None
    ) -> tuple[Source, str]:
        if number < len(self._sources):
            return self._sources[number], self._names[number]
        number -= len(self._sources)
        for dataset in self._fetched:
            if number < len(dataset.areas):
                break
            number -= len(dataset.areas)
        source = dataset.source(number, meanwhile)
        return source, source.path.name


def open_terrain(paths: FilePath | Sequence[FilePath]) -> FileTerrain:
    """Index terrain files, folders, zips and fetched sources by name. No height is read yet."""
    given = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not given:
        raise InputError("terrain: no file or folder is given")
    cache.limit_bytes()  # A wrong setting is refused before any work.
    names = {path: copernicus.name_in(path) for path in given}
    found = discover([path for path in given if not names[path]])
    index = index_of(found.rasters) if found.rasters else Index([], [], [], {})
    fetched = [copernicus.Dataset(name) for name in dict.fromkeys(names.values()) if name]
    return FileTerrain(index, fetched, found.skipped)


def _digest(value: object) -> int:
    return int.from_bytes(hashlib.blake2b(ascii(value).encode(), digest_size=8).digest())


def _tiling_for(sources: Sequence[Source]) -> int:
    per_deg = np.array([0.5, 1, 0.5, 1]) * _TILES_PER_LAT_DEG
    tiles: set[tuple[int, int]] = set()
    for source in (source for source in sources if source.pixel_m < _FINE_PIXEL_M):
        west, south, east, north = np.floor(source.area * per_deg).astype(int).tolist()
        tiles |= {(x, y) for x in range(west, east + 1) for y in range(south, north + 1)}
        if len(tiles) > _MAX_FINE_TILES:
            return _SMALL_TILES_PER_LAT_DEG
    return _TILES_PER_LAT_DEG


def _describe(index: Index) -> str:
    finest_first = sorted(index.sources, key=lambda source: source.pixel_m / source.reduction)
    kinds = list(dict.fromkeys(source.pixel_text for source in finest_first))
    what = index.files[0].name if len(index.files) == 1 else f"{len(index.files):,} files"
    is_thinned = finest_first[0].pixel_m / finest_first[0].reduction < _CLOSEST_PIXELS_M
    use = "the finest thinned to 10 m or more" if is_thinned else "used as they are"
    return f"{what}; pixels of {listed(kinds, 6)}, {use}"


def _skipped_warnings(skipped: dict[Path, str]) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for file, cause in skipped.items():
        by_cause.setdefault(cause, []).append(file.name)
    return [
        f"Not read as terrain: {listed(names, _FILES_NAMED)}"
        + (f" ({len(names):,} files)" if len(names) > _FILES_NAMED else "")
        + f": {cause}."
        for cause, names in by_cause.items()
    ]
