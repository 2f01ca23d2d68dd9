"""A page of one or more maps side by side, with a heading, a colour bar, a legend and credits."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from borderfield._base.types import Extent, Floats
from borderfield._render.style import INK, MUTED, WARNING, png_of

_DPI = 170
_FOOTER_LETTERS = 190
_WIDTH_IN, _MARGIN_IN, _HEAD_IN, _FOOT_IN = 11.4, 0.2, 1.2, 1.78


class MapPage:
    """Draw on each of `panels`, with `view` as its extent, and all within `own_style`."""

    def __init__(self, extent: Extent, panel_count: int = 1) -> None:
        # A single map is as wide as the page, so it may not be much higher than it is wide.
        self.view = _view(extent, 1.6 if panel_count > 1 else 0.85)
        width_in = (_WIDTH_IN - _MARGIN_IN) / panel_count - _MARGIN_IN
        height_in = width_in * (self.view[3] - self.view[2]) / (self.view[1] - self.view[0])
        self._height_in = _FOOT_IN + height_in + _HEAD_IN
        self._figure = Figure((_WIDTH_IN, self._height_in), _DPI)
        self.panels = [
            self._axes(_MARGIN_IN + index * (width_in + _MARGIN_IN), _FOOT_IN, width_in, height_in)
            for index in range(panel_count)
        ]

    def add_heading(self, title: str, subtitle: str, warnings: Sequence[str]) -> None:
        self._write(self._height_in - 0.15, title, 14, INK, "bold")
        self._write(self._height_in - 0.45, subtitle, 9.5, INK)
        warning = textwrap.shorten(" ".join(warnings), 135, placeholder=" …")
        self._write(self._height_in - 0.66, warning, 9.5, WARNING, "bold")

    def add_colour_bar(self, image: ScalarMappable, ticks: Floats, label: str) -> None:
        axes = self._axes(0.2 * _WIDTH_IN, _FOOT_IN - 0.32, 0.6 * _WIDTH_IN, 0.15)
        bar = self._figure.colorbar(image, axes, orientation="horizontal")
        labels = [f"{tick:g}".replace("-", "−") for tick in ticks]
        bar.set_ticks(ticks.tolist(), labels=labels, fontsize=9, color=INK)
        bar.set_label(label, color=INK, fontsize=9)

    def add_legend(self, handles: Sequence[Artist]) -> None:
        middle = (0.5, (_FOOT_IN - 0.92) / self._height_in)
        self._figure.legend(
            handles=handles, loc="center", bbox_to_anchor=middle, ncols=6, fontsize=9
        )

    def add_footer(self, method: str, colophon: str) -> None:
        """The method gives way if room is short, since the data's licences ask for the credits."""
        lines = [
            *textwrap.wrap(method, _FOOTER_LETTERS, max_lines=1),
            *textwrap.wrap(colophon, _FOOTER_LETTERS),
        ]
        self._write(0.67, "\n".join(lines), 7, MUTED)

    def png(self) -> bytes:
        return png_of(self._figure, _DPI)

    def _axes(self, *box_in: float) -> Axes:
        left, bottom, width, height = np.divide(box_in, (_WIDTH_IN, self._height_in) * 2)
        return self._figure.add_axes((left, bottom, width, height))

    def _write(
        self, top_in: float, text: str, size: float, colour: str, weight: str = "normal"
    ) -> None:
        style = {"fontsize": size, "color": colour, "weight": weight}
        self._figure.text(_MARGIN_IN / _WIDTH_IN, top_in / self._height_in, text, style, va="top")


def _view(extent: Extent, tallest: float) -> Extent:
    """With a margin, and widened so that a long thin box still makes a page."""
    west, east, south, north = extent
    width, height = east - west, north - south
    half_width, half_height = 0.53 * max(width, height / tallest), 0.53 * max(height, width / 1.6)
    x, y = (west + east) / 2, (south + north) / 2
    return x - half_width, x + half_width, y - half_height, y + half_height
