"""Cells as the search takes them: one array for each property that bears on the field."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntFlag, auto
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Bools, Floats, Ints, Rows
from borderfield._base.units import DIPOLE_GAIN_DBI, KILOWATT_DBM
from borderfield._model.antennas import Antennas
from borderfield._model.cells import Cells

_FROM_TABLE = (
    "lat",
    "lon",
    "height_m",
    "effective_height_m",
    "frequency_mhz",
    "eirp_dbm",
    "ground_m",
)


class Departure(IntFlag):
    """How the search for one transmitter departs from the plain one."""

    # It goes on between the lattice's points, around the highest peaks. A field that is flagged as
    # a bound is then only the highest that was found.
    BETWEEN_POINTS = auto()
    # The mast is raised by the forest that a surface model may include, or also by the summit that
    # coarse pixels or a filled void may have cut off. Without such terrain there is no field.
    ABOVE_FOREST = auto()
    ON_SUMMIT = auto()


@dataclass(frozen=True)
class Transmitters:
    side: Ints  # The index of each one's country among the agreement's.
    lat: Floats
    lon: Floats
    height_m: Floats
    effective_height_m: Floats  # NaN where it was not given.
    frequency_mhz: Floats
    eirp_dbm: Floats
    ground_m: Floats  # As surveyed at the mast, or NaN.
    antennas: Antennas
    departures: Ints

    @classmethod
    def from_cells(cls, cells: Cells, side: Ints) -> Self:
        """A transmitter for every row. Those of failed rows must be left out before a search."""
        columns = {name: cells.values[name].to_numpy() for name in _FROM_TABLE}
        return cls(side=side, antennas=cells.antennas, departures=np.zeros_like(side), **columns)

    @classmethod
    def omni(
        cls,
        side: int,
        lat: ArrayLike,
        lon: ArrayLike,
        *,
        height_m: float,
        frequency_mhz: float,
        eirp_dbm: float,
    ) -> Self:
        """The same omnidirectional transmitter at each of these places."""
        count = np.size(lat)
        return cls(
            side=np.full(count, side),
            lat=np.atleast_1d(lat).astype(np.float64),
            lon=np.atleast_1d(lon).astype(np.float64),
            height_m=np.full(count, height_m),
            effective_height_m=np.full(count, np.nan),
            frequency_mhz=np.full(count, frequency_mhz),
            eirp_dbm=np.full(count, eirp_dbm),
            ground_m=np.full(count, np.nan),
            antennas=Antennas.from_values(count),
            departures=np.zeros(count, np.int64),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One after the other. They must have the same lists of patterns and arrays."""
        names = (field.name for field in fields(cls) if field.name != "antennas")
        columns: dict[str, Any] = {n: np.concatenate([getattr(p, n) for p in parts]) for n in names}
        return cls(antennas=Antennas.joined([part.antennas for part in parts]), **columns)

    def departing(self, how: Departure) -> Self:
        return replace(self, departures=self.departures | how)

    def departs(self, how: Departure) -> Bools:
        return (self.departures & how).astype(bool)

    def __len__(self) -> int:
        return len(self.side)

    def take(self, rows: Rows) -> Self:
        names = (field.name for field in fields(self) if field.name != "antennas")
        columns: dict[str, Any] = {name: getattr(self, name)[rows] for name in names}
        return type(self)(antennas=self.antennas.take(rows), **columns)

    @property
    def erp_dbkw(self) -> Floats:
        return self.eirp_dbm + self.antennas.uncounted_gain_db - (DIPOLE_GAIN_DBI + KILOWATT_DBM)

    @property
    def heff_m(self) -> Floats:
        """The effective height to use where there is no terrain: the given one, or the mast's."""
        return np.where(np.isnan(self.effective_height_m), self.height_m, self.effective_height_m)


Change: TypeAlias = Callable[[Transmitters], Transmitters]


def unchanged(cells: Transmitters) -> Transmitters:
    return cells
