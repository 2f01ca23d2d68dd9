"""A terrain and its coast, set up for paths between any places."""

from pathlib import Path

import numpy as np

from borderfield._base.types import Floats
from borderfield._engine import _search
from borderfield._engine.ground import Ground
from borderfield._engine.outlines import coast_of
from borderfield._model.embedded_map import EMBEDDED_COAST_BOX, land_known_in
from borderfield._model.shape import Shape
from borderfield._model.terrain import Terrain

# A simulator comes back to the same ground again and again, and mapped tiles cost little.
_TILE_BYTES = 2000 * 2**20

_WEST, _SOUTH, _EAST, _NORTH = EMBEDDED_COAST_BOX
OFF_THE_MAP = (
    f"The built-in coast covers {_WEST:g}–{_EAST:g}°E, {_SOUTH:g}–{_NORTH:g}°N. Elsewhere, open "
    'the Terrain with land= polygons, or with land="everywhere" if there is no sea'
)


class Linker:
    def __init__(self, terrain: Terrain, land: Shape, *, believes_zeros: bool) -> None:
        self._land = land
        self.land_known = land_known_in(land)
        self.ground = Ground(
            terrain, land, coast_of(land), _TILE_BYTES, believes_zeros=believes_zeros
        )
        self._linker = _search.Linker(self.ground.tiles, coast_of(land), self.land_known)

    def links(self, ends: list[Floats], threads: int, nan_on_error: bool) -> dict[str, Floats]:
        """`ends` are the six inputs of `borderfield.links` in their order, and of one shape."""
        columns = self._linker.run(ends, threads, nan_on_error, self._advice)
        self.ground.tell_if_not_kept()
        shaped = columns.reshape(len(columns), *ends[0].shape)
        return dict(zip(_search.LINK_COLUMNS, shaped, strict=True))

    def save(self, tiles: Floats, folder: Path) -> None:
        """`tiles` has the west, south, east and north of each."""
        lon, lat = np.transpose(tiles[:, :2] + tiles[:, 2:]) / 2
        _search.save_terrain(self.ground.tiles, lat, lon, self._land, self.land_known, folder)

    def _advice(self, is_off_the_map: bool) -> str:
        doubts = [f". Doubtful terrain: {doubt}" for doubt in self.ground.doubts()]
        cause = f". {OFF_THE_MAP}" if is_off_the_map else "".join(doubts)
        return f'{cause}. With errors="nan", such a link gets NaN'
