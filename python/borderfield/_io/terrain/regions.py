"""The heights that ground can have in each part of the world."""

import math

import numpy as np

from borderfield._base.types import Range
from borderfield._model.terrain import Area

# An area in whole degrees, with its lowest and its highest land in metres.
_REGIONS = (
    # The Nordic and Baltic countries, Svalbard and Scotland: the Lammefjord and Galdhøpiggen.
    ((-11, 54, 42, 81), (-7, 2469)),
    # Iceland: Hvannadalshnúkur.
    ((-25, 63, -11, 67), (0, 2110)),
    # Europe south of these: the open-cast mine of Hambach, and Mont Blanc.
    ((-11, 36, 30, 54), (-300, 4810)),
)
# A model may be this far out by its noise, and upward also by heights over the ellipsoid.
_BELOW_M, _ABOVE_M = 20, 60

_LOWEST_M, _HIGHEST_M = np.full((180, 360), -np.inf), np.full((180, 360), np.inf)
for (_west, _south, _east, _north), (_lowest_m, _highest_m) in _REGIONS:
    _squares = np.s_[_south + 90 : _north + 90, _west + 180 : _east + 180]
    _LOWEST_M[_squares], _HIGHEST_M[_squares] = _lowest_m - _BELOW_M, _highest_m + _ABOVE_M


def possible_heights_m(area: Area) -> Range:
    """The lowest and highest that a model may show in an area. Outside the regions, any."""
    west, south, east, north = area
    squares = np.ix_(
        np.arange(math.floor(south), math.ceil(north)).clip(-90, 89) + 90,
        (np.arange(math.floor(west), math.ceil(east)) + 180) % 360,
    )
    return float(_LOWEST_M[squares].min()), float(_HIGHEST_M[squares].max())
