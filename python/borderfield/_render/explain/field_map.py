"""The map of one cell's field."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from borderfield._base.decibels import level_text
from borderfield._base.types import Floats
from borderfield._base.units import FIELD_UNIT
from borderfield._render.drawing import draw_base_map
from borderfield._render.style import INK
from borderfield._tasks.explain.budget import plain
from borderfield._tasks.explain.case import Case
from borderfield._tasks.explain.survey import Survey

_BAND_DB = 10
_LIMIT_COLOUR = "#6d1f00"
_LIMIT_STYLES = {"border": "solid", "inland": "dotted"}
_SEA_HATCH, _SEA_COLOUR = "-----", "#3d8fcc70"
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def draw_field_map(axes: Axes, case: Case, survey: Survey) -> None:
    handles = draw_base_map(
        axes, case.run.agreement, survey.crs, survey.extent, inland_in=[case.neighbour]
    )
    grid = survey.east_m, survey.north_m
    levels, colours = _bands(case)
    bands = axes.contourf(
        *grid, survey.field_dbuvm, levels, colors=colours, extend="both", zorder=1
    )
    # The limit does not hold outside its zone, so the field is veiled there.
    axes.contourf(*grid, ~survey.in_zone, [0.5, 1.5], colors="white", alpha=0.62, zorder=2.5)
    sea = axes.contourf(
        *grid, survey.at_sea, [0.5, 1.5], colors="none", hatches=[_SEA_HATCH], zorder=2.6
    )
    sea.set(edgecolor=_SEA_COLOUR, linewidth=0)
    if survey.at_sea.any():
        handles.append(Patch(fill=False, hatch=_SEA_HATCH, color=_SEA_COLOUR, lw=0, label="Sea"))
    for zone, limit_dbuvm in case.limits_dbuvm.items():
        style = _LIMIT_STYLES[zone]
        if (survey.field_dbuvm > limit_dbuvm).any():
            axes.contour(
                *grid,
                survey.field_dbuvm,
                [limit_dbuvm],
                colors=_LIMIT_COLOUR,
                linewidths=0.9,
                linestyles=style,
                zorder=2,
            )
            label = f"{zone.capitalize()} limit, {level_text(limit_dbuvm)}"
            handles.append(Line2D([], [], color=_LIMIT_COLOUR, lw=0.9, ls=style, label=label))

    marker: dict[str, Any] = {"linestyle": "none", "markeredgewidth": 1.2, "zorder": 6}
    east_m, north_m = survey.worst_m
    axes.plot([0, east_m], [0, north_m], color=INK, lw=0.9, path_effects=_HALO, zorder=5)
    handles += axes.plot(0, 0, "^", ms=9, mfc=INK, mec="white", label="Site", **marker)
    handles += axes.plot(
        east_m, north_m, "o", ms=6, mfc="white", mec=INK, label="Worst point", **marker
    )
    if len(survey.line_m):
        _label(axes, survey.line_m[0], "A")
        _label(axes, survey.line_m[-1], "B")

    axes.set_title(
        f"Field in the {case.zone} zone of {case.neighbour}, faded outside it", loc="left"
    )
    axes.legend(
        handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, borderaxespad=0.3
    )
    bar = axes.figure.colorbar(
        bands, cax=axes.inset_axes((1.025, 0, 0.03, 1)), format=lambda value, _: plain(value, 0)
    )
    bar.set_label(FIELD_UNIT)
    bar.ax.axhline(case.limit_dbuvm, color=_LIMIT_COLOUR, linewidth=2)
    bar.ax.spines[:].set_visible(False)


def _bands(case: Case) -> tuple[Floats, Floats]:
    """Contour levels, one of them at the limit, and colours: yellow under it and orange over it."""
    under = max(3, int(np.ceil(case.margin_db / _BAND_DB)) + 2)
    over = max(2, int(np.ceil(-case.margin_db / _BAND_DB)))
    levels = case.limit_dbuvm + _BAND_DB * np.arange(-under, over + 1.0)
    yellows = np.linspace(to_rgba("#fbfbf9"), to_rgba("#f9df8a"), under + 1)
    oranges = colormaps["Oranges"](np.linspace(0.52, 1.0, over + 1))
    return levels, np.vstack([yellows, oranges])


def _label(axes: Axes, point_m: Floats, text: str) -> None:
    box = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": INK, "linewidth": 0.7}
    east_m, north_m = point_m
    axes.annotate(text, (east_m, north_m), ha="center", va="center", size=7.5, bbox=box, zorder=5)
