"""A sweep as a map."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, to_rgba
from matplotlib.image import AxesImage
from matplotlib.patches import Patch

from borderfield._base.types import Extent
from borderfield._model.agreement import Agreement
from borderfield._model.grid_layout import (
    BAND_COUNT,
    SYNCHRONISED,
    TERRAIN_COMPLETE,
    UNSYNCHRONISED,
    Layout,
)
from borderfield._model.pixels import Bands, Tile
from borderfield._render.atlas import atlas_for, colophon
from borderfield._render.drawing import draw_base_map
from borderfield._render.map_page import MapPage
from borderfield._render.style import own_style
from borderfield._render.terrain_gaps import draw_terrain_gaps

_MAX_PIXELS_ACROSS = 850
_CLASS_DB = 10
_CLASSES = 7
_AT_CAP, _AT_CAP_SO_FAR = "#cfe6cf", "#fcf0b4"
_TITLES = {UNSYNCHRONISED: "Unsynchronised", SYNCHRONISED: "Synchronised or downlink only"}


@own_style()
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
    page = MapPage(layout.extent_m, len(_TITLES))
    neighbours = [country for country in agreement.countries if country != settings.country]
    edges_dbm = _class_edges(settings.cap_dbm)
    cap_colour, clear = (
        (_AT_CAP, "Clear") if has_terrain else (_AT_CAP_SO_FAR, "Provisionally clear")
    )
    for axes, (band, title) in zip(page.panels, _TITLES.items(), strict=True):
        image = _draw_power(axes, bands[band], extent, edges_dbm, cap_colour)
        gaps = (
            draw_terrain_gaps(
                axes, bands[band], bands[TERRAIN_COMPLETE], extent, "No height at the site"
            )
            if has_terrain
            else []
        )
        lines = draw_base_map(axes, agreement, layout.crs, page.view, inland_in=neighbours)
        axes.set_title(title, loc="left")

    country = atlas_for(agreement).names[agreement.countries.index(settings.country)]
    site = (
        f"Omnidirectional antenna {settings.height_m:g} m above ground, {settings.bandwidth_mhz:g} "
        f"MHz wide at {settings.frequency_mhz:g} MHz, every {settings.step_km:g} km"
    )
    page.add_heading(f"Highest clear power for a new site in {country}", site, warnings)
    page.add_colour_bar(image, edges_dbm, "Highest e.i.r.p. without coordination, dBm")
    at_cap = Patch(facecolor=cap_colour, label=f"{clear} at {settings.cap_dbm:g} dBm, the cap")
    page.add_legend([at_cap, *lines, *gaps])
    page.add_footer(f"{agreement.name}. {layout.crs}. {prediction}.", colophon(agreement, credits))
    path.write_bytes(page.png())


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


def _class_edges(cap_dbm: float) -> np.ndarray:
    highest = math.ceil(cap_dbm / _CLASS_DB) - 1
    return np.append(_CLASS_DB * np.arange(highest - _CLASSES + 1, highest + 1), cap_dbm)


def _draw_power(
    axes: Axes, dbm: Bands, extent: Extent, edges_dbm: np.ndarray, cap_colour: str
) -> AxesImage:
    # Lightness rises with the power, so the map reads without colour vision.
    shades = colormaps["inferno"](np.linspace(0.1, 0.88, _CLASSES + 1))
    colours = ListedColormap([*shades, to_rgba(cap_colour)])
    # The cap itself was rounded down to single precision.
    classes = BoundaryNorm(edges_dbm - 1e-5, colours.N, extend="both")
    return axes.imshow(dbm, colours, classes, extent=extent, interpolation="nearest", zorder=1)
