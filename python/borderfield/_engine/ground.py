"""A terrain's prepared tiles in this process, and what preparing them brought to light."""

import logging
import zlib
from collections.abc import Iterable

import numpy as np

from borderfield._base.text import listed
from borderfield._base.types import Floats
from borderfield._base.version import __version__
from borderfield._engine import _search
from borderfield._engine.outlines import outline_of
from borderfield._model.shape import Shape
from borderfield._model.terrain import Area, Terrain

_FILES_NAMED = 5
_DOUBTS = {
    "high": "the ground in {} is higher than any in that region, so it counts as no data; if it is "
    "not in metres, declare its unit or scale, as with gdal_edit -scale",
    "low": "some land in {} is lower than any in that region, so there it counts as no data",
    "zeros": "the 0 m in {} cannot be a coastal plain everywhere, so there it counts as no data",
    "dispute": "{} overlap and disagree widely, so that ground counts as missing until the wrong "
    "file is left out",
}


class Ground:
    """All the engines of a run share one, and so share the tiles in memory."""

    def __init__(
        self,
        terrain: Terrain,
        land: Shape,
        coast: _search.Coast,
        memory_bytes: int,
        *,
        believes_zeros: bool = False,
    ) -> None:
        self._limits = terrain.cache_limits()
        # Which zeros are doubtful depends on the coast.
        salt = zlib.crc32(
            land.lat.data, zlib.crc32(land.lon.data, zlib.crc32(__version__.encode()))
        )
        self.tiles = _search.Terrain(
            terrain,
            coast,
            outline_of=outline_of,
            salt=salt + (believes_zeros << 32),
            believes_zeros=believes_zeros,
            folder=self._limits.folder,
            disk_bytes=self._limits.disk_bytes,
            memory_bytes=memory_bytes,
        )
        self._doubts_elsewhere: dict[Area, str] = {}
        self._has_told_of_cache = False

    def doubts_by_tile(self) -> dict[Area, str]:
        """Of the tiles used so far. The lines of each text are as `terrain.hpp` describes them."""
        here = {area: text for area, text in self.tiles.used_tiles().items() if text}
        return self._doubts_elsewhere | here

    def add_doubts(self, doubts_by_tile: dict[Area, str]) -> None:
        """Take in what another process found."""
        self._doubts_elsewhere |= doubts_by_tile

    def doubts(self) -> list[str]:
        return _in_words(self.doubts_by_tile().values())

    def overlaps(self) -> list[str]:
        """Which of two fine models was used, where only their order could say."""
        lines = _lines(self.doubts_by_tile().values())
        pairs = [" in place of ".join(names) for kind, *names in lines if kind == "overlap"]
        return [f"Used where they overlap: {listed(pairs, _FILES_NAMED)}."] if pairs else []

    def has_gaps(self) -> bool:
        """Whether a tile that was used has coarse pixels or filled voids."""
        return ("gaps",) in _lines(self.doubts_by_tile().values())

    def doubts_at(self, lat: Floats, lon: Floats) -> list[str]:
        """For each place, the doubts about its tile in words, or an empty text."""
        words = np.full(len(lat), "", dtype=object)
        for (west, south, east, north), text in self.doubts_by_tile().items():
            in_tile = (west <= lon) & (lon < east) & (south <= lat) & (lat < north)
            words[in_tile] = "; ".join(_in_words([text]))
        return list(words)

    def tell_if_not_kept(self) -> None:
        folder, disk_bytes = self._limits
        if folder and disk_bytes and not self._has_told_of_cache and self.tiles.failed_to_keep():
            self._has_told_of_cache = True
            logging.getLogger("borderfield").info(
                "Prepared terrain could not be kept in %s, so the next run will prepare it again. "
                "BORDERFIELD_CACHE names another folder.",
                folder,
            )


def _lines(texts: Iterable[str]) -> list[tuple[str, ...]]:
    return sorted({tuple(line.split("\t")) for text in texts for line in text.split("\n") if line})


def _in_words(texts: Iterable[str]) -> list[str]:
    lines = _lines(texts)
    return [
        words.format(listed(files, _FILES_NAMED))
        for wanted, words in _DOUBTS.items()
        if (files := [" and ".join(names) for kind, *names in lines if kind == wanted])
    ]
