"""The base map and the look that all figures share. No pyplot, so no global state or display."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from pyproj import CRS, Transformer

from borderfield._base.types import Extent
from borderfield._model.outlines import projected, zone_line

if TYPE_CHECKING:
    from borderfield._model.agreement import Agreement

INK = "#1b2733"
MUTED = "#566573"
RULE = "#d9dfe5"
CLEAR = "#0b6aa8"
COORDINATE = "#c8480a"
SEA = "#dbe8f1"
LAND = "#f7f5ef"
COAST = "#8fa5b5"

# Detail finer than this share of the map's width cannot be seen.
_FINEST_DETAIL = 1 / 3000


def draw_base_map(
    axes: Axes,
    agreement: "Agreement",
    crs: CRS | str | int,
    extent: Extent,
    *,
    inland_in: Sequence[str] = (),
) -> list[Artist]:
    """Draw sea, land, coast, border, a scale bar and the inland line of the countries `inland_in`.

    `extent` is (west, east, south, north) in the metres of `crs`, as `imshow` takes it. Land lies
    at zorder 0 and the lines at 3 and above, so data goes at 1 or 2. Returns handles for a legend.
    """
    west, east, south, north = extent
    land, border, inland = _outlines_in(agreement, crs, extent, tuple(inland_in))
    axes.set_facecolor(SEA)
    axes.add_artist(PathPatch(land, facecolor=LAND, edgecolor="none", zorder=0))
    axes.add_artist(PathPatch(land, fill=False, edgecolor=COAST, linewidth=0.4, zorder=3))

    handles = [_draw_lines(axes, [border], "Border", width=1.5, style="solid")]
    if inland:
        label = f"{agreement.inland_distance_km:g} km line"
        handles.append(_draw_lines(axes, inland, label, width=0.8, style="dashed"))

    axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_color(COAST)
    _draw_scale_bar(axes, east - west)
    return handles


@lru_cache(maxsize=1)  # Panels side by side show the same ground.
def _outlines_in(
    agreement: "Agreement", crs: CRS | str | int, extent: Extent, inland_in: tuple[str, ...]
) -> tuple[Path, shapely.Geometry, list[shapely.Geometry]]:
    west, east, south, north = extent
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    pad = 0.05 * max(east - west, north - south)
    window = transformer.transform_bounds(
        west - pad, south - pad, east + pad, north + pad, direction="INVERSE"
    )

    def visible(geometry: shapely.Geometry) -> shapely.Geometry:
        # Cut edges follow parallels, which bend in the projection.
        clipped = shapely.segmentize(shapely.clip_by_rect(geometry, *window), 0.05)
        detail_m = (east - west) * _FINEST_DETAIL
        return shapely.simplify(projected(clipped, transformer), detail_m, preserve_topology=False)

    land = _polygon_path(visible(agreement.geography.land.geometry()))
    inland = [visible(zone_line(agreement, "inland", country)) for country in inland_in]
    return land, visible(agreement.geography.border.geometry()), inland


def _polygon_path(geometry: shapely.Geometry) -> Path:
    # Matplotlib tells a hole by its direction.
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(geometry)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.diff(ring, prepend=-1) != 0
    return Path(points, np.where(starts, Path.MOVETO, Path.LINETO))


def _draw_lines(
    axes: Axes, geometries: list[shapely.Geometry], label: str, *, width: float, style: str
) -> Artist:
    lines = [shapely.get_coordinates(line) for line in shapely.get_parts(geometries)]
    collection = LineCollection(
        lines, colors=INK, linewidths=width, linestyles=style, label=label, zorder=4
    )
    return axes.add_collection(collection, autolim=False)


def _draw_scale_bar(axes: Axes, width_m: float) -> None:
    length_m = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(0, width_m)[1]
    bar = AnchoredSizeBar(
        axes.transData,
        length_m,
        f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m",
        "lower right",
        pad=0.4,
        sep=3,
        color=INK,
        size_vertical=width_m / 300,
        fontproperties=FontProperties(size=8),
    )
    bar.patch.set(edgecolor="none", alpha=0.8)
    axes.add_artist(bar)
