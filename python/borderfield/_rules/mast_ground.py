"""A surveyed ground height that contradicts the terrain. The mast stands on the higher one."""

import numpy as np

from borderfield._base.types import Bools, Floats
from borderfield._engine import Engine
from borderfield._model.cells import Cells
from borderfield._model.ranges import PLAUSIBLE

# A forest and a slope within a pixel explain less than this.
_WIDE_M = 50
SURVEY_CAUSE = f"is over {_WIDE_M} m from the terrain's height at the site"


def readings_of_ground(cells: Cells, engine: Engine) -> tuple[Bools, dict[str, Floats]]:
    """The rows where the two differ widely, and the values that put the antenna on the lower."""
    lat, lon, surveyed_m, height_m = (
        cells.values[name].to_numpy() for name in ("lat", "lon", "ground_m", "height_m")
    )
    rows = ~cells.messages.failed & ~np.isnan(surveyed_m)
    terrain_m = np.full(len(cells), np.nan)
    terrain_m[rows] = engine.heights_at(lat[rows], lon[rows])
    above_m = surveyed_m - terrain_m
    lowered_m = np.maximum(height_m + np.minimum(above_m, 0), PLAUSIBLE["height_m"][0])
    return np.abs(above_m) > _WIDE_M, {"ground_m": terrain_m, "height_m": lowered_m}
