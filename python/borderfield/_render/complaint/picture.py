"""Where the measurements were taken: with the likely sources, and close up."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pyproj import CRS, Transformer

from borderfield._base.types import Floats
from borderfield._render.drawing import draw_base_map
from borderfield._render.style import CLEAR, COORDINATE, INK, own_style, png_of, printable
from borderfield._tasks.complaint.case import ComplaintCase

_SOURCES_SHOWN = 3  # For each carrier.
_LONGEST_NAME = 24
_WIDTH_IN, _HEIGHT_IN = 4.2, 3.4
# The least that each map reaches from its middle.
_SURROUNDINGS_M, _CLOSE_UP_M = 10_000, 150
_MARKER: dict[str, Any] = {"linestyle": "none", "zorder": 5}
_SET_ASIDE: dict[str, Any] = _MARKER | {"marker": "x", "color": INK, "label": "Set aside"}
_MEASURED: dict[str, Any] = _MARKER | {
    "marker": "o",
    "color": CLEAR,
    "mec": "white",
    "label": "Measured",
}


@own_style()
def maps_of(complaint: ComplaintCase) -> dict[str, bytes]:
    """Each map as a PNG, by its title. A row that was set aside may lie anywhere on earth."""
    placed = complaint.measurements.dropna(subset=["lat", "lon", "along_m"])
    if placed.empty:
        return {}
    framed = placed[placed["used"]] if placed["used"].any() else placed.nsmallest(1, "distance_m")
    crs = CRS(proj="laea", lat_0=framed["lat"].median(), lon_0=framed["lon"].median())
    to_metres = Transformer.from_crs(4326, crs, always_xy=True)

    def metres(table: pd.DataFrame) -> Floats:
        return np.column_stack(to_metres.transform(*table[["lon", "lat"]].to_numpy(float).T))

    sources = placed.iloc[:0].assign(cell_id="")
    if complaint.sources is not None:
        likeliest = complaint.sources.groupby("carrier").head(_SOURCES_SHOWN)
        sources = likeliest.drop_duplicates(["lat", "lon"])

    def one_map(title: str, points_m: Floats, least_m: float, named: pd.DataFrame) -> bytes:
        figure = Figure((_WIDTH_IN, _HEIGHT_IN + 0.6))
        axes = figure.add_axes((0.005, 0.075, 0.99, 0.85))
        x, y = (points_m.min(axis=0) + points_m.max(axis=0)) / 2
        high_m = max(0.7 * np.ptp(points_m, axis=0).max(), least_m)
        wide_m = high_m * _WIDTH_IN / _HEIGHT_IN
        extent = (x - wide_m, x + wide_m, y - high_m, y + high_m)
        handles = draw_base_map(axes, complaint._terms, crs, extent)
        for rows, style in ((~placed["used"], _SET_ASIDE), (placed["used"], _MEASURED)):
            if rows.any():
                handles += axes.plot(*metres(placed[rows]).T, ms=6, **style)
        handles += _draw_sources(axes, metres(named), named["cell_id"].tolist())[:1]
        axes.set_title(title, loc="left")
        axes.legend(
            handles=handles, loc="upper left", bbox_to_anchor=(0, 0), ncols=4, borderaxespad=0.1
        )
        return png_of(figure)

    views = {
        "The surroundings": (metres(pd.concat([framed, sources])), _SURROUNDINGS_M, sources),
        "The places of measurement": (metres(framed), _CLOSE_UP_M, sources.iloc[:0]),
    }
    return {title: one_map(title, *view) for title, view in views.items()}


def _draw_sources(axes: Axes, points_m: Floats, names: list[str]) -> list[Any]:
    markers = []
    for (x, y), name in zip(points_m, names, strict=True):
        markers += axes.plot(
            x, y, "^", ms=9, color=COORDINATE, mec="white", label="Likely source", **_MARKER
        )
        axes.annotate(
            printable(name, _LONGEST_NAME),
            (x, y),
            (0, 7),
            textcoords="offset points",
            ha="center",
            size=7.5,
            weight="bold",
            color=COORDINATE,
            zorder=5,
        )
    return list(markers)
