"""What a terrain covers, and what a table of cells still needs, in words."""

import math

import numpy as np

from borderfield._base.text import listed
from borderfield._base.types import Bools
from borderfield._engine import Engine
from borderfield._model.agreement import NO_SIDE
from borderfield._tasks.terrain import TerrainSurvey, land_km2

_CELLS_NAMED = 5


def coverage(survey: TerrainSurvey, engine: Engine, *, is_whole: bool) -> list[str]:
    """`is_whole` says that the survey took in all of the terrain, and not only a part."""
    if not len(survey.tiles):
        return ["No cell needs any ground."]
    known = survey.is_land & ~survey.is_missing
    lines = []
    if known.any():
        heights = f"{survey.height_m[known].min():,.0f} to {survey.height_m[known].max():,.0f} m"
        lines.append(
            f"It has {_km2(survey, known)} of land within {_extent(survey, known)}, at {heights}."
        )
    else:
        lines.append("It has no ground on land here.")
    countries = engine.agreement.countries
    if is_whole:
        for side, total_km2 in enumerate(land_km2(engine)):
            here = survey.side == side
            share = min(survey.area_km2[here & known].sum() / max(total_km2, 1e-9), 1)
            # The two areas are sampled differently, so their ratio is good to about 1 %.
            is_all = share > 0.98 and not (here & survey.is_missing).any()
            amount = "all" if is_all else _share(min(share, 0.99))
            lines.append(f"{countries[side]}: it covers {amount} of the land.")
        return lines
    where = "that the cells' paths may cross" if survey.run else "in the box"
    for side, name in (*enumerate(countries), (NO_SIDE, "Other countries")):
        land = survey.is_land & (survey.side == side)
        if (missing := land & survey.is_missing).any():
            lack = f"{_km2(survey, missing)} of the land {where}"
            lines.append(f"{name}: it lacks {lack}, within {_extent(survey, missing)}.")
        elif land.any():
            lines.append(f"{name}: it covers all of the land {where}.")
    return lines


def needs(survey: TerrainSurvey) -> list[str]:
    if survey.run is None:
        return []
    results, lacking = survey.run.results, survey.lacking_cells
    unread = (results["verdict"] == "error").to_numpy() & ~lacking
    lines = (
        [f"Cells that could not be read, and are left out: {unread.sum():,}."]
        if unread.any()
        else []
    )
    if not lacking.any():
        return [*lines, "No cell needs more terrain than this."]
    for verdict, outcome in (
        ("error", "have no height at the site, and cannot be judged"),
        ("coordinate", "fail on the worst ground, and may be clear on the true ground"),
        ("clear", "lack some ground, but are clear even on the worst"),
    ):
        if names := list(results["cell_id"][lacking & (results["verdict"] == verdict)]):
            lines.append(f"Cells that {outcome}: {len(names):,} ({listed(names, _CELLS_NAMED)}).")
    return lines


def _share(share: float) -> str:
    if share == 0:
        return "none"
    return f"about {100 * share:.0f} %" if share >= 0.01 else "less than 1 %"


def _km2(survey: TerrainSurvey, samples: Bools) -> str:
    return f"about {float(f'{survey.area_km2[samples].sum():.2g}'):,.0f} km²"


def _extent(survey: TerrainSurvey, samples: Bools) -> str:
    """As --bbox takes it, and rounded outward."""
    lon, lat = survey.lon[samples], survey.lat[samples]
    west, south = (math.floor(10 * np.min(degrees)) / 10 for degrees in (lon, lat))
    east, north = (math.ceil(10 * np.max(degrees)) / 10 for degrees in (lon, lat))
    return f"{west:g},{south:g},{east:g},{north:g}"
