"""What the search answers with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Rows
from borderfield._model.limits import Zone


@dataclass(frozen=True)
class Peaks:
    """The highest field of each transmitter in one zone.

    Where `is_bound`, the field is only an upper bound, and has no place or gain. It is −inf where
    the zone is wholly out of reach, and NaN where it was not asked for or the terrain has no height
    at the site. Where `partial`, missing terrain bears on it.
    """

    dbuvm: Floats
    is_bound: Bools
    lat: Floats
    lon: Floats
    azimuth_deg: Floats
    distance_km: Floats
    gain_db: Floats
    partial: Bools
    no_site_height: Bools

    @staticmethod
    def bounds(dbuvm: Floats) -> "Peaks":
        unknown, no = np.full(len(dbuvm), np.nan), np.zeros(len(dbuvm), dtype=bool)
        return Peaks(dbuvm, ~no, unknown, unknown, unknown, unknown, unknown, no, no)

    def take(self, rows: Rows) -> "Peaks":
        return Peaks(**{name: values[rows] for name, values in vars(self).items()})

    def updated(self, rows: Bools, other: "Peaks") -> "Peaks":
        """These peaks, but with the other's fields and places at the selected rows."""
        columns = {name: np.where(rows, new, vars(self)[name]) for name, new in vars(other).items()}
        return replace(Peaks(**columns), no_site_height=self.no_site_height)

    def spread(self, rows: Bools) -> "Peaks":
        """These peaks at the selected rows of a longer table, with NaN or False at the others."""
        columns: dict[str, Any] = {}
        for name, values in vars(self).items():
            columns[name] = np.full(len(rows), False if values.dtype == bool else np.nan)
            columns[name][rows] = values
        return Peaks(**columns)


def is_partial(peaks: Mapping[Zone, Peaks]) -> Bools:
    """Whether missing terrain bears on each transmitter's field in any zone."""
    partial: Bools = np.any([peak.partial for peak in peaks.values()], axis=0)
    return partial


class Reception(NamedTuple):
    """What reaches each of some places. A path that lacks ground is left out."""

    strongest_dbuvm: Floats
    strongest: NDArray[np.int32]  # The transmitter that gives it, or -1.
    sum_dbuvm: Floats
    lacks_ground: Bools
    is_mapped: Bools  # The place is within the radius of some site.


class Profile(NamedTuple):
    """The samples of a path, from the site. Heights are NaN where the ground is unknown."""

    distance_km: Floats
    height_m: Floats
    at_sea: Bools


@dataclass(frozen=True)
class Trace:
    """One path in full. `inputs` are those of `p1546.field_strength`, for 1 kW e.r.p.

    Where `partial`, the field is the highest that the unknown ground allows, and can lie above
    what `inputs` give.
    """

    dbuvm: float
    erp_dbkw: float
    gain_db: float
    partial: bool
    azimuth_deg: float
    distance_km: float
    depression_deg: float  # NaN where the ground under the receiver is unknown.
    inputs: dict[str, Any]
    profile: Profile
