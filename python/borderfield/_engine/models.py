"""A propagation model of the user's own (§4.1)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats
from borderfield._engine._search import OWN_PROFILE_KM, SAME_PLACE_KM
from borderfield._engine.findings import Profile


@dataclass(frozen=True, kw_only=True)
class Paths:
    """A batch of paths from one cell along one azimuth, as `check(model=...)` hands them over.

    The arrays have one entry for each path. Ground heights and angles are NaN without terrain,
    and `rx_ground_m` also where the terrain has a gap.
    """

    __module__ = "borderfield"

    frequency_mhz: float
    time_pct: float
    location_pct: float
    lat: float
    lon: float
    azimuth_deg: float
    tx_height_m: float
    rx_height_m: float
    distance_km: Floats
    land_km: Floats
    sea_km: Floats
    at_sea: Bools
    heff_m: Floats
    theta_eff1_deg: Floats
    theta_eff2_deg: Floats
    tx_ground_m: Floats
    rx_ground_m: Floats
    _profile_to: Callable[[float], Profile] = field(repr=False)

    def __len__(self) -> int:
        return len(self.distance_km)

    def profiles(self) -> list[Profile]:
        """The profile of each path: `distance_km`, `height_m` and `at_sea` of its samples."""
        ray = self._profile_to(float(self.distance_km.max()))
        counts = np.searchsorted(ray.distance_km, self.distance_km - SAME_PLACE_KM)
        ends = zip(self.distance_km, self.rx_ground_m, self.at_sea, strict=True)
        return [
            self._profile_to(end[0])
            if end[0] <= OWN_PROFILE_KM
            else Profile._make(np.append(a[:count], b) for a, b in zip(ray, end, strict=True))
            for count, end in zip(counts, ends, strict=True)
        ]


# Gives the field of each path in dB(µV/m), for 1 kW e.r.p.
Model: TypeAlias = Callable[[Paths], ArrayLike]


def model_name(model: Model) -> str:
    return str(getattr(model, "__name__", type(model).__name__))


def fields_from(model: Model, paths: Paths) -> Floats:
    """The model's answer, which must leave no path unjudged."""
    answer: Any = model(paths)
    name = model_name(model)
    try:
        dbuvm: Floats = np.ma.filled(np.ma.asarray(answer, dtype=np.float64), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the model {name} must return numbers: {error}") from error
    if dbuvm.shape != (len(paths),):
        raise InputError(
            f"the model {name} must return one field for each of {len(paths)} paths, "
            f"not an array of shape {dbuvm.shape}"
        )
    if (bad := np.flatnonzero(~np.isfinite(dbuvm))).size:
        raise InputError(
            f"the model {name} returned {dbuvm[bad[0]]} for the path of "
            f"{paths.distance_km[bad[0]]:.3f} km at {paths.azimuth_deg:.1f}° "
            f"from {paths.lat:.5f}, {paths.lon:.5f}"
        )
    return dbuvm
