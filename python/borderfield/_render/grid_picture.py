"""A sweep as a map."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from borderfield._base.types import Extent
from borderfield._model.agreement import Agreement
from borderfield._model.grid_layout import (
    BAND_COUNT,
    SYNCHRONISED,
    TERRAIN_COMPLETE,
    UNSYNCHRONISED,
    Bands,
    Layout,
    Tile,
)
from borderfield._render.drawing import COORDINATE, INK, MUTED, draw_base_map

_MAX_PIXELS_ACROSS = 850
_CLASS_DB = 10
_CLASSES = 7
_AT_CAP = "#cfe6cf"
_NO_HEIGHT = "#9aa3ab"
_HATCH = "////"
_DPI = 170
_PANEL_WIDTH_IN, _MARGIN_IN, _HEAD_IN, _FOOT_IN = 5.4, 0.2, 1.2, 1.6
_TITLES = {UNSYNCHRONISED: "Unsynchronised", SYNCHRONISED: "Synchronised or downlink only"}


def write_picture(
    path: Path,
    layout: Layout,
    tiles: Iterable[tuple[Tile, Bands]],
    agreement: Agreement,
    *,
    prediction: str,
    credits: str,
    has_terrain: bool,
    warnings: Sequence[str],
) -> None:
    settings = layout.settings
    bands, extent = lowest_by_block(layout, tiles)
    view = _view(layout.extent_m)
    panel_height_in = _PANEL_WIDTH_IN * (view[3] - view[2]) / (view[1] - view[0])
    width_in = 2 * _PANEL_WIDTH_IN + 3 * _MARGIN_IN
    height_in = _FOOT_IN + panel_height_in + _HEAD_IN
    figure = Figure((width_in, height_in), _DPI)

    def add_axes(*box_in: float) -> Axes:
        left, bottom, width, height = np.divide(box_in, (width_in, height_in) * 2)
        return figure.add_axes((left, bottom, width, height))

    def write(top_in: float, text: str, size: float, colour: str, weight: str = "normal") -> None:
        style = {"fontsize": size, "color": colour, "weight": weight}
        figure.text(
            _MARGIN_IN / width_in, top_in / height_in, text, style, va="top", parse_math=False
        )

    neighbours = [country for country in agreement.countries if country != settings.country]
    edges_dbm = _class_edges(settings.cap_dbm)
    for band, title in _TITLES.items():
        left_in = _MARGIN_IN + band * (_PANEL_WIDTH_IN + _MARGIN_IN)
        axes = add_axes(left_in, _FOOT_IN, _PANEL_WIDTH_IN, panel_height_in)
        image = _draw_power(axes, bands[band], extent, edges_dbm)
        gaps = _draw_terrain_gaps(axes, bands, extent) if has_terrain else []
        lines = draw_base_map(axes, agreement, layout.crs, view, inland_in=neighbours)
        axes.set_title(title, color=INK, fontsize=11, loc="left")

    bar_axes = add_axes(0.2 * width_in, _FOOT_IN - 0.32, 0.6 * width_in, 0.15)
    bar = figure.colorbar(image, bar_axes, orientation="horizontal")
    bar.set_ticks(edges_dbm.tolist(), labels=[f"{dbm:g}" for dbm in edges_dbm], fontsize=9)
    bar.set_label("Highest e.i.r.p. without coordination, dBm", color=INK, fontsize=9)
    at_cap = Patch(facecolor=_AT_CAP, label=f"Clear at {settings.cap_dbm:g} dBm, the cap")
    figure.legend(
        handles=[at_cap, *lines, *gaps],
        loc="center",
        bbox_to_anchor=(0.5, (_FOOT_IN - 0.92) / height_in),
        ncols=5,
        fontsize=9,
        frameon=False,
    )

    site = (
        f"Omnidirectional antenna {settings.height_m:g} m above ground, {settings.bandwidth_mhz:g} "
        f"MHz wide at {settings.frequency_mhz:g} MHz, every {settings.step_km:g} km"
    )
    source = f"{agreement.name}. {prediction}. {layout.crs}. {credits}"
    write(
        height_in - 0.15,
        f"Highest clear power for a new site in {settings.country}",
        14,
        INK,
        "bold",
    )
    write(height_in - 0.45, site, 9.5, INK)
    write(height_in - 0.66, textwrap.shorten(" ".join(warnings), 150), 9.5, COORDINATE, "bold")
    write(0.45, textwrap.fill(source, 200, max_lines=4), 7, MUTED)
    figure.savefig(path, format="png")


def lowest_by_block(layout: Layout, tiles: Iterable[tuple[Tile, Bands]]) -> tuple[Bands, Extent]:
    """The sweep at a size that can be drawn. Each block shows its lowest pixel."""
    factor = math.ceil(max(layout.width, layout.height) / _MAX_PIXELS_ACROSS)
    height, width = math.ceil(layout.height / factor), math.ceil(layout.width / factor)
    lowest = np.full((BAND_COUNT, height, width), np.nan, np.float32)
    for tile, bands in tiles:
        for axis, first in ((1, tile.row), (2, tile.col)):
            block = (first + np.arange(bands.shape[axis])) // factor
            bands = np.fmin.reduceat(bands, np.flatnonzero(np.diff(block, prepend=-1)), axis)
        corner = lowest[:, tile.row // factor :, tile.col // factor :]
        target = corner[:, : bands.shape[1], : bands.shape[2]]
        np.fmin(target, bands, out=target)
    west, _, _, north = layout.extent_m
    block_m = factor * layout.step_m
    return lowest, (west, west + width * block_m, north - height * block_m, north)


def _view(extent: Extent) -> Extent:
    """With a margin, and widened so that a long thin box still makes a page."""
    west, east, south, north = extent
    width, height = east - west, north - south
    half_width, half_height = 0.53 * max(width, height / 1.6), 0.53 * max(height, width / 1.6)
    x, y = (west + east) / 2, (south + north) / 2
    return x - half_width, x + half_width, y - half_height, y + half_height


def _class_edges(cap_dbm: float) -> np.ndarray:
    highest = math.ceil(cap_dbm / _CLASS_DB) - 1
    return np.append(_CLASS_DB * np.arange(highest - _CLASSES + 1, highest + 1), cap_dbm)


def _draw_power(axes: Axes, dbm: Bands, extent: Extent, edges_dbm: np.ndarray) -> AxesImage:
    # Lightness rises with the power, so the map reads without colour vision.
    shades = colormaps["inferno"](np.linspace(0.1, 0.88, _CLASSES + 1))
    colours = ListedColormap([*shades, to_rgba(_AT_CAP)])
    # The cap itself was rounded down to single precision.
    classes = BoundaryNorm(edges_dbm - 1e-5, colours.N, extend="both")
    return axes.imshow(dbm, colours, classes, extent=extent, interpolation="nearest", zorder=1)


def _draw_terrain_gaps(axes: Axes, bands: Bands, extent: Extent) -> list[Artist]:
    incomplete = bands[TERRAIN_COMPLETE] == 0
    no_height = incomplete & np.isnan(bands[UNSYNCHRONISED])
    handles: list[Artist] = []
    if no_height.any():
        grey = np.where(no_height[..., None], to_rgba(_NO_HEIGHT), 0)
        axes.imshow(grey, extent=extent, interpolation="nearest", zorder=1)
        handles.append(Patch(facecolor=_NO_HEIGHT, label="No height at the site"))
    if (partial := incomplete & ~no_height).any():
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
