"""The base map that all figures share."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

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
from borderfield._render.atlas import atlas_for
from borderfield._render.map_labels import MapLabels
from borderfield._render.style import COAST, INK, LAND, MUTED, SEA

if TYPE_CHECKING:
    from borderfield._model.agreement import Agreement

# Detail finer than this share of the map's width cannot be seen.
_FINEST_DETAIL = 1 / 3000

# Keeps the edge at which the coast's data ends from being drawn as a shore.
_INSIDE_DEG = 1e-4


class _Outlines(NamedTuple):
    """What is seen of each layer, in metres."""

    mapped: shapely.Geometry
    land: shapely.Geometry
    far_land: shapely.Geometry
    coasts: list[shapely.Geometry]
    territories: list[shapely.Geometry]
    other_borders: list[shapely.Geometry]
    border: shapely.Geometry
    inland: list[shapely.Geometry]


def draw_base_map(
    axes: Axes,
    agreement: "Agreement",
    crs: CRS | str | int,
    extent: Extent,
    *,
    inland_in: Sequence[str] = (),
) -> list[Artist]:
    """Draw land, sea, borders, names, a scale bar and the inland line of the countries `inland_in`.

    `extent` is (west, east, south, north) in the metres of `crs`, as `imshow` takes it. Land lies
    at zorder 0 and the lines at 3 and 4, so data goes at 1 or 2, and markers at 5. Names keep
    clear of texts and of single markers. Returns handles for a legend. The page must carry
    `atlas.colophon`, which credits the data.
    """
    west, east, south, north = extent
    seen = _outlines_in(agreement, crs, extent, tuple(inland_in))
    for area, colour in ((seen.mapped, SEA), (seen.far_land, LAND), (seen.land, LAND)):
        patch = PathPatch(_polygon_path(area), facecolor=colour, edgecolor="none", zorder=0)
        axes.add_artist(patch).set_in_layout(False)
    _draw_lines(axes, seen.coasts, colors=COAST, linewidths=0.4, zorder=3)
    _draw_lines(axes, seen.other_borders, colors=MUTED, linewidths=0.4, alpha=0.6, zorder=3)
    line = {"colors": INK, "zorder": 4}
    handles = [_draw_lines(axes, [seen.border], label="Border", linewidths=1.5, **line)]
    if seen.inland:
        label = f"{agreement.inland_distance_km:g} km line"
        handles.append(_draw_lines(axes, seen.inland, label=label, lw=0.8, ls="dashed", **line))

    axes.set(xlim=(west, east), ylim=(south, north), xticks=[], yticks=[], aspect="equal")
    axes.spines[:].set_color(COAST)
    _draw_scale_bar(axes, east - west)

    atlas = atlas_for(agreement)
    labels = MapLabels(axes, Transformer.from_crs(4326, crs, always_xy=True), extent)
    labels.add_graticule()
    for name, territory in zip(atlas.names, seen.territories, strict=True):
        labels.add_country(name, territory, seen.land)
    labels.add_other_countries(atlas.other_countries)
    labels.add_towns(atlas.towns)
    return handles


@lru_cache(maxsize=1)  # Panels side by side show the same ground.
def _outlines_in(
    agreement: "Agreement", crs: CRS | str | int, extent: Extent, inland_in: tuple[str, ...]
) -> _Outlines:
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

    geography, atlas = agreement.geography, atlas_for(agreement)
    land = shapely.clip_by_rect(geography.land.geometry(), *window)
    coast_box = shapely.box(*atlas.coast_box).buffer(-_INSIDE_DEG)
    shores: Any = shapely.multilinestrings(shapely.get_rings(shapely.get_parts(land)))
    territories = [geography.territory(code).geometry() for code in agreement.countries]
    outlines = np.asarray(shapely.boundary(territories))
    return _Outlines(
        mapped=visible(shapely.Polygon.from_bounds(*(atlas.frame or window))),
        land=visible(land),
        far_land=visible(atlas.far_land),
        coasts=[visible(shapely.clip_by_rect(shores, *coast_box.bounds)), visible(atlas.far_coast)],
        territories=list(map(visible, territories)),
        other_borders=[visible(atlas.other_borders), *map(visible, outlines)],
        border=visible(geography.border.geometry()),
        inland=[visible(zone_line(agreement, "inland", country)) for country in inland_in],
    )


def _polygon_path(geometry: shapely.Geometry) -> Path:
    # Matplotlib tells a hole by its direction.
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(geometry)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    starts = np.diff(ring, prepend=-1) != 0
    return Path(points, np.where(starts, Path.MOVETO, Path.LINETO))


def _draw_lines(axes: Axes, geometries: list[shapely.Geometry], **style: Any) -> Artist:
    lines = [shapely.get_coordinates(line) for line in shapely.get_parts(geometries)]
    return axes.add_collection(LineCollection(lines, **style), autolim=False)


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
