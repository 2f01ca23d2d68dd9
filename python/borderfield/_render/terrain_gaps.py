"""Marks the pixels of a raster that missing ground bears on."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from borderfield._base.types import Extent
from borderfield._model.pixels import Bands
from borderfield._render.style import MUTED

_BLANK = "#9aa3ab"
_HATCH = "////"


def draw_terrain_gaps(
    axes: Axes, values: Bands, complete: Bands, extent: Extent, blank_label: str
) -> list[Artist]:
    """Such a pixel is grey if it has no value, and else hatched. Returns handles for a legend."""
    incomplete = complete == 0
    blank = incomplete & np.isnan(values)
    handles: list[Artist] = []
    if blank.any():
        grey = np.where(blank[..., None], to_rgba(_BLANK), 0)
        axes.imshow(grey, extent=extent, interpolation="nearest", zorder=1)
        handles.append(Patch(facecolor=_BLANK, label=blank_label))
    if (partial := incomplete & ~blank).any():
        west, east, south, north = extent
        rows, columns = partial.shape
        x = west + (np.arange(-1, columns + 1) + 0.5) * (east - west) / columns
        y = north - (np.arange(-1, rows + 1) + 0.5) * (north - south) / rows
        hatching = axes.contourf(
            x, y, np.pad(partial, 1), [0.5, 1.5], colors="none", hatches=[_HATCH], zorder=2
        )
        hatching.set(edgecolor="white", linewidth=0)
        label = "Terrain partial"
        handles.append(Patch(facecolor=MUTED, edgecolor="white", hatch=_HATCH, label=label))
    return handles
