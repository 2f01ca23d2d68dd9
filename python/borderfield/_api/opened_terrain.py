"""`borderfield.Terrain`."""

import copy
import warnings
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self, TypeAlias

from numpy.typing import ArrayLike

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, FilePaths
from borderfield._engine import Engine
from borderfield._engine.links import Linker
from borderfield._io.terrain import FileTerrain, open_terrain
from borderfield._io.terrain.saved import replacing_folder
from borderfield._model.embedded_map import embedded_coast
from borderfield._model.shape import Shape
from borderfield._model.terrain import area_of, tiles_over

_OWN_LAND_UNUSED = "The agreement's coast was used, and not the land given with the terrain."


class Terrain:
    """A terrain model, opened once. It goes wherever `terrain=` does, and threads may share it.

    `paths` are files, folders or zips, or "copernicus" or "copernicus-30" to fetch the ground as it
    is needed. `land` tells `links` and `coverage` where the sea is, outside the built-in Nordic
    coast or in place of it: a GeoJSON file, shapely or GeoPandas polygons, or "everywhere".
    """

    def __init__(self, paths: FilePath | Sequence[FilePath], *, land: Any = None) -> None:
        listed = [paths] if isinstance(paths, str | PathLike) else paths
        if not isinstance(listed, list | tuple) and not hasattr(listed, "__next__"):
            raise InputError(
                f"terrain is one or more paths, not {type(paths).__name__}; for heights in memory, "
                "use Terrain.from_array"
            )
        self._start(open_terrain(listed), land, is_array=False)
        for warning in self._model.warnings:
            warnings.warn(warning, stacklevel=2)

    @classmethod
    def from_array(
        cls,
        heights_m: ArrayLike,
        *,
        bounds: Sequence[float] | None = None,
        transform: Sequence[float] | None = None,
        crs: Any = "EPSG:4326",
        land: Any = None,
    ) -> Self:
        """A terrain on a copy of heights above sea level. NaN or a mask marks unknown ground.

        `bounds` are the outer edges (west, south, east, north) in the units of `crs`, and the first
        row is then the northernmost. Or give `transform`, an affine one as rasterio has.
        """
        from borderfield._io.terrain.array import ArrayTerrain

        terrain = cls.__new__(cls)
        terrain._start(ArrayTerrain(heights_m, bounds, transform, crs), land, is_array=True)
        return terrain

    @property
    def credit(self) -> str:
        """What the terrain's licence asks results to say, if that is known."""
        return self._model.credit

    def save(self, folder: FilePath, *, bbox: Sequence[float] | None = None) -> None:
        """Prepare the ground, and write it with its coast to a folder that C++ and C can open.

        `bbox` is (west, south, east, north) in degrees. By default it is all that the files cover.
        """
        if bbox is None and self._model.is_fetched:
            raise InputError("a terrain that is fetched covers the earth, so give the bbox to save")
        areas = self._model.areas.tolist() if bbox is None else [area_of(bbox)]
        with replacing_folder(Path(folder)) as draft:
            self._linker().save(tiles_over(areas, self._model), draft)
        for doubt in self._linker().ground.doubts():
            warnings.warn(f"Doubtful terrain: {doubt}.", stacklevel=2)

    def __repr__(self) -> str:
        return f"<Terrain: {self._model.description}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self._model, "land": self._land, "is_array": self._is_array}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._start(**state)

    def _start(self, model: FileTerrain, land: Any, *, is_array: bool) -> None:
        self._land_files = [Path(land).absolute()] if isinstance(land, str | PathLike) else []
        if land is not None and not isinstance(land, Shape):
            from borderfield._io.terrain.land import read_land

            land, slips = read_land(land, model.areas)
            for slip in slips:
                warnings.warn(slip, stacklevel=3)
        self._model, self._is_array = model, is_array
        self._land: Shape | None = land
        self._made: Linker | None = None

    def _linker(self) -> Linker:
        # Two threads may each make one at first. Both are sound, and the later one is kept.
        if self._made is None:
            land = self._land or embedded_coast()
            # Zeros are judged by the way to the sea, and an array says what it lacks by NaN.
            believes_zeros = self._is_array or not len(land.lat)
            self._made = Linker(self._model, land, believes_zeros=believes_zeros)
        return self._made

    def _lend_to(self, engine: Engine) -> Engine:
        """The engine on the tiles and the land that `links` uses, unless it has other land."""
        agreement = engine.agreement
        if self._land is not None:
            agreement = replace(agreement, geography=replace(agreement.geography, land=self._land))
        elif agreement.geography.land is not embedded_coast():
            return engine
        lent = Engine(agreement, self._model, threads=engine.threads)
        lent.ground = self._linker().ground
        return lent

    def _for_verdicts(self) -> FileTerrain:
        if self._land is None:
            return self._model
        model = copy.copy(self._model)
        model.warnings = [*model.warnings, _OWN_LAND_UNUSED]
        return model


TerrainSource: TypeAlias = Terrain | FilePaths
