"""A coverage raster as a map: the strongest field and, for several cells, which gives it."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from borderfield._base.types import Extent
from borderfield._base.units import FIELD_UNIT
from borderfield._engine import Engine
from borderfield._model.agreement import Agreement
from borderfield._model.coverage_layout import STRONGEST, STRONGEST_CELL, TERRAIN_COMPLETE
from borderfield._model.pixels import Bands, Pixels, from_degrees
from borderfield._model.shape import Shape
from borderfield._model.terrain import WHOLE_EARTH
from borderfield._render.atlas import colophon
from borderfield._render.drawing import draw_base_map
from borderfield._render.map_page import MapPage
from borderfield._render.style import INK, own_style
from borderfield._render.terrain_gaps import draw_terrain_gaps
from borderfield._tasks.coverage import CoverageRun

_MAX_PIXELS_ACROSS = 1400
_EDGES_DBUVM = np.arange(0.0, 91, 10)
_CELL_COLOURS = colormaps["Set3"](np.delete(np.arange(12), 8))  # Its grey would pass for a gap.
_MOST_NAMED = 8
_LONGEST_NAME = 24


@own_style()
def write_picture(
    path: Path, run: CoverageRun, engine: Engine, about: dict[str, str], ids: list[str]
) -> None:
    pixels, cells = run.pixels, run.cells.values
    bands, extent = _thinned(pixels, run.bands)
    page = MapPage(pixels.extent_m, min(len(cells), 2))
    image = _draw_fields(page.panels[0], bands[STRONGEST], extent)
    named: list[Artist] = []
    if len(cells) > 1:
        named = _draw_strongest_cells(page.panels[1], bands[STRONGEST_CELL], extent, ids)
        page.panels[0].set_title("Strongest field", loc="left")
        page.panels[1].set_title("The cell that gives it", loc="left")

    site_m = from_degrees(pixels.crs).transform(*cells[["lon", "lat"]].drop_duplicates().T.values)
    size = max(1.5, 7 - 1.5 * math.log10(len(site_m[0])))
    gaps: list[Artist] = []
    for axes in page.panels:
        if engine.terrain is not None:
            values, complete = bands[STRONGEST], bands[TERRAIN_COMPLETE]
            gaps = draw_terrain_gaps(axes, values, complete, extent, "Ground missing")
        sites = axes.plot(
            *site_m, "^", label="Site", ms=size, mfc=INK, mec="white", mew=size / 10, zorder=5
        )
        lines = _draw_surroundings(axes, engine.agreement, pixels.crs, page.view)

    what = _short(cells["cell_id"].iloc[0]) if len(cells) == 1 else f"{len(cells):,} cells"
    subtitle = f"{about['Prediction']}; pixels of {pixels.step_m:g} m"
    page.add_heading(f"The field of {what}", subtitle, run.assumptions)
    page.add_colour_bar(image, _EDGES_DBUVM, f"Field strength, {FIELD_UNIT}")
    page.add_legend([*sites, *lines, *gaps])
    if named:
        page.panels[1].legend(handles=named, loc="upper right", frameon=True, framealpha=0.9)
    method = f"{pixels.crs}. Terrain: {about['Terrain']}."
    page.add_footer(method, colophon(engine.agreement, engine.credits))
    path.write_bytes(page.png())


def _thinned(pixels: Pixels, bands: Bands) -> tuple[Bands, Extent]:
    """The middle pixel of each block, at a size that can be drawn."""
    factor = math.ceil(max(pixels.width, pixels.height) / _MAX_PIXELS_ACROSS)
    first = min(factor, pixels.width, pixels.height) // 2
    shown = bands[:, first::factor, first::factor]
    west, _, _, north = pixels.extent_m
    block_m = factor * pixels.step_m
    return shown, (west, west + shown.shape[2] * block_m, north - shown.shape[1] * block_m, north)


def _draw_fields(axes: Axes, dbuvm: Bands, extent: Extent) -> AxesImage:
    # The stronger the field the darker, so the map reads without colour vision.
    colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.02, 1, len(_EDGES_DBUVM) + 1)))
    classes = BoundaryNorm(_EDGES_DBUVM, colours.N, extend="both")
    return axes.imshow(dbuvm, colours, classes, extent=extent, interpolation="nearest", zorder=1)


def _draw_strongest_cells(axes: Axes, row: Bands, extent: Extent, ids: list[str]) -> list[Artist]:
    """Returns handles for a legend, if there are few enough cells to name."""
    is_known = ~np.isnan(row)
    rows, order = np.unique(row[is_known], return_inverse=True)
    colours = np.zeros((*row.shape, 4))
    colours[is_known] = _CELL_COLOURS[order % len(_CELL_COLOURS)]
    axes.imshow(colours, extent=extent, interpolation="nearest", zorder=1)
    if len(rows) > _MOST_NAMED:
        return []
    # Matplotlib leaves out a label that begins with an underscore.
    labels = (f" {_short(ids[int(number)])}" for number in rows)
    return [
        Patch(facecolor=c, label=label) for c, label in zip(_CELL_COLOURS, labels, strict=False)
    ]


def _short(cell_id: str) -> str:
    name = " ".join(cell_id.split())
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _draw_surroundings(axes: Axes, agreement: Agreement, crs: str, view: Extent) -> list[Artist]:
    """Returns handles for the lines that are in view."""
    west, east, south, north = view
    box = from_degrees(crs).transform_bounds(west, south, east, north, direction="INVERSE")
    around = shapely.box(*box).buffer(max(box[2] - box[0], box[3] - box[1]) / 2).envelope
    if box[0] > box[2] or not shapely.box(*WHOLE_EARTH).covers(around):
        # The base map is cut out in degrees, which cannot pass the 180th meridian or a pole.
        axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], aspect="equal")
        return []
    if not len(agreement.geography.land.lat):  # Where all is land, it has no shape.
        geography = replace(agreement.geography, land=Shape.of(around))
        agreement = replace(agreement, geography=geography)
    lines = draw_base_map(axes, agreement, crs, view)
    return lines if agreement.geography.border.geometry().intersects(shapely.box(*box)) else []
