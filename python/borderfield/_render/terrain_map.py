"""A map of a terrain's heights, of the land that it lacks, and of the cells that want for it."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from pyproj import CRS, Transformer

from borderfield._base.types import Extent
from borderfield._engine import Engine
from borderfield._render.atlas import colophon
from borderfield._render.drawing import draw_base_map
from borderfield._render.style import CLEAR, COORDINATE, LAND, MUTED, own_style, png_of
from borderfield._tasks.terrain import TerrainSurvey

_HEIGHTS = LinearSegmentedColormap.from_list(
    "heights", ["#cfe3bd", "#9db07a", "#7b6f52", "#3f362b"]
)
_MISSING = "#f4b6c2"
_WIDTH_IN, _PIXELS_ACROSS = 8.0, 1100


@own_style()
def terrain_map(survey: TerrainSurvey, engine: Engine, description: str) -> bytes:
    """The map as a PNG."""
    west, south = survey.tiles[:, :2].min(axis=0)
    east, north = survey.tiles[:, 2:].max(axis=0)
    crs = CRS(proj="laea", lat_0=(south + north) / 2, lon_0=(west + east) / 2, datum="WGS84")
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    x, y = transformer.transform(survey.tiles[:, [0, 2, 2, 0]], survey.tiles[:, [1, 1, 3, 3]])
    half_m = 0.54 * max(np.ptp(x), np.ptp(y))
    middle_x, middle_y = (x.min() + x.max()) / 2, (y.min() + y.max()) / 2
    extent = (middle_x - half_m, middle_x + half_m, middle_y - half_m, middle_y + half_m)

    figure = Figure(figsize=(_WIDTH_IN, _WIDTH_IN - 0.3), layout="constrained")
    axes = figure.add_subplot()
    handles = _draw_ground(axes, survey, transformer, extent)
    handles += draw_base_map(axes, engine.agreement, crs, extent)
    handles += _draw_cells(axes, survey, transformer)
    axes.legend(handles=handles, loc="upper left", frameon=True, framealpha=0.9, borderaxespad=1.6)
    axes.set_title(textwrap.fill(f"Terrain: {description}", 80, max_lines=2), loc="left")
    axes.set_xlabel(textwrap.fill(colophon(engine.agreement, engine.credits), 135), fontsize=7)
    return png_of(figure)


def _draw_ground(
    axes: Axes, survey: TerrainSurvey, transformer: Transformer, extent: Extent
) -> list[Artist]:
    """Each pixel of the map takes the sample that stands for its place."""
    x, y = np.meshgrid(*(np.linspace(*ends, _PIXELS_ACROSS) for ends in (extent[:2], extent[2:])))
    lon, lat = np.nan_to_num(transformer.transform(x, y, direction="INVERSE"), posinf=999)
    size_deg = survey.tiles[0, 2:] - survey.tiles[0, :2]
    corner = survey.tiles[:, :2].min(axis=0)
    cols, rows = np.rint((survey.tiles[:, :2] - corner) / size_deg).astype(int).T
    # A last row and column of −1 stand for everywhere else.
    numbers = np.full((rows.max() + 2, cols.max() + 2), -1)
    numbers[rows, cols] = np.arange(len(rows))
    along, col = np.modf(np.clip((lon - corner[0]) / size_deg[0] + 1, 0, cols.max() + 2))
    up, row = np.modf(np.clip((lat - corner[1]) / size_deg[1] + 1, 0, rows.max() + 2))
    tile = numbers[row.astype(int) - 1, col.astype(int) - 1]
    across = survey.lat.shape[1]
    sample = tile, (up * across).astype(int), (along * across).astype(int)

    is_land = (tile >= 0) & survey.is_land[sample]
    height_m = np.where(is_land, survey.height_m[sample], np.nan)
    highest_m = np.nanmax(height_m, initial=100)
    shown: dict[str, Any] = {
        "extent": extent,
        "origin": "lower",
        "zorder": 1,
        "interpolation": "nearest",
    }
    image = axes.imshow(height_m, cmap=_HEIGHTS, norm=Normalize(0, highest_m), **shown)
    axes.figure.colorbar(image, shrink=0.5, pad=0.02, label="Height (m)")
    missing = np.where(is_land & np.isnan(height_m), 1.0, np.nan)
    axes.imshow(missing, cmap=ListedColormap([_MISSING]), **shown)
    return [
        Patch(color=_MISSING, label="Land without heights"),
        Patch(facecolor=LAND, edgecolor=MUTED, linewidth=0.4, label="Land that was not looked at"),
    ]


def _draw_cells(axes: Axes, survey: TerrainSurvey, transformer: Transformer) -> list[Artist]:
    if survey.run is None:
        return []
    cells, lacking = survey.run.transmitters, survey.lacking_cells
    x, y = transformer.transform(cells.lon, cells.lat)
    size = 14 if len(x) < 500 else 1.5
    kinds = (
        (~lacking, CLEAR, "o", size, "Cell that needs no more"),
        (lacking, COORDINATE, "^", 2 * size + 8, "Cell that lacks ground"),
    )
    return [
        axes.scatter(
            x[rows], y[rows], area, colour, marker=marker, linewidths=0, zorder=5, label=label
        )
        for rows, colour, marker, area, label in kinds
        if rows.any()
    ]
