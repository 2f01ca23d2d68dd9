"""Cells as the search takes them: one array for each property."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Bools, Floats, Ints
from borderfield._base.units import DIPOLE_GAIN_DBI, KILOWATT_DBM

if TYPE_CHECKING:
    from borderfield._io.cells import Cells
    from borderfield._io.patterns import Pattern


@dataclass(frozen=True)
class Transmitters:
    """NaN means "not given". `side` indexes the agreement's countries, and `pattern` `patterns`."""

    side: Ints
    lat: Floats
    lon: Floats
    height_m: Floats
    frequency_mhz: Floats
    eirp_dbm: Floats
    effective_height_m: Floats
    azimuth_deg: Floats
    h_beamwidth_deg: Floats
    v_beamwidth_deg: Floats
    electrical_tilt_deg: Floats
    mechanical_tilt_deg: Floats
    pattern: Ints
    patterns: Sequence["Pattern"] = ()

    @classmethod
    def from_cells(cls, cells: "Cells", side: Ints) -> Self:
        """Every row, failed or not: `take` the sound ones before a search."""
        columns: dict[str, Any] = {name: cells.values[name].to_numpy() for name in _COLUMNS[1:]}
        return cls(side=side, patterns=cells.patterns, **columns)

    @classmethod
    def omni(
        cls,
        side: ArrayLike,
        lat: ArrayLike,
        lon: ArrayLike,
        *,
        height_m: ArrayLike,
        frequency_mhz: ArrayLike,
        eirp_dbm: ArrayLike,
    ) -> Self:
        given = np.broadcast_arrays(
            np.atleast_1d(side), lat, lon, height_m, frequency_mhz, eirp_dbm
        )
        columns: dict[str, Any] = dict.fromkeys(_COLUMNS, np.full(given[0].shape, np.nan))
        columns.update(zip(_COLUMNS, given, strict=False), pattern=np.full(given[0].shape, -1))
        return cls(**columns)

    def __len__(self) -> int:
        return len(self.side)

    def take(self, rows: Ints | Bools | slice | list[int]) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in _COLUMNS})

    @property
    def erp_dbkw(self) -> Floats:
        return self.eirp_dbm - (DIPOLE_GAIN_DBI + KILOWATT_DBM)

    @property
    def heff_m(self) -> Floats:
        """The effective height where there is no terrain."""
        return np.where(np.isnan(self.effective_height_m), self.height_m, self.effective_height_m)


_COLUMNS = tuple(field.name for field in fields(Transmitters) if field.name != "patterns")
