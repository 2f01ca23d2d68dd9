"""The words on a map: coordinates, countries and towns, each only where it covers nothing."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from pyproj import Transformer

from borderfield._base.types import Extent, Floats
from borderfield._render.atlas import Place
from borderfield._render.style import INK, MUTED

_HALO = [withStroke(linewidth=2, foreground="#ffffffd9")]
_SQUARE_INCHES_PER_TOWN = 1.8
_TOWNS_TRIED = 400
# A town keeps this far from a larger one, so that suburbs give way to their city.
_TOWN_SPACING_IN = 0.5
_NAME_SAMPLES = 14
_TOWNS_BEFORE_COUNTRIES = 6

# The places to try for one label, the best first.
Choices = list[Annotation]


class MapLabels(Artist):
    """Labels are placed as the map is drawn, when its size, legend and markers are known."""

    def __init__(self, axes: Axes, transformer: Transformer, extent: Extent) -> None:
        super().__init__()
        self._map, self._transformer, self._extent = axes, transformer, extent
        self._view = shapely.box(extent[0], extent[2], extent[1], extent[3])
        self._labels: list[Choices] = []
        self._countries: list[Choices] = []
        self._towns: list[Choices] = []
        self.set(zorder=4.5, in_layout=False)
        axes.add_artist(self)

    def add_graticule(self) -> None:
        """Faint parallels and meridians, named where they meet the left and the top edge."""
        west_m, east_m, south_m, north_m = self._extent
        # With some room, so that each line crosses the edge.
        wider = self._view.buffer(0.01 * (east_m - west_m)).bounds
        west, south, east, north = self._transformer.transform_bounds(*wider, direction="INVERSE")
        locator = MaxNLocator(6, steps=[1, 2, 5, 10])
        lines = []
        for lat in np.clip(locator.tick_values(south, north), -90, 90):
            lines.append(self._line(np.linspace((west, lat), (east, lat))))
            edge = shapely.LineString([(west_m, south_m), (west_m, north_m)])
            self._add_coordinate(
                lines[-1].intersection(edge), _degrees(lat, "NS"), (2, 0), "left", "center"
            )
        for lon in locator.tick_values(west, east):
            lines.append(self._line(np.linspace((lon, south), (lon, north))))
            edge = shapely.LineString([(west_m, north_m), (east_m, north_m)])
            self._add_coordinate(
                lines[-1].intersection(edge), _degrees(lon, "EW"), (0, -2), "center", "top"
            )
        points = [shapely.get_coordinates(line) for line in lines]
        graticule = LineCollection(points, colors=MUTED, linewidths=0.3, alpha=0.4, zorder=2.9)
        self._map.add_collection(graticule, autolim=False)

    def add_country(self, name: str, territory: shapely.Geometry, land: shapely.Geometry) -> None:
        """The name goes on land, deep inside what is seen of the territory. Both are in metres."""
        west, east, south, north = self._extent
        grid = np.linspace((west, south), (east, north), _NAME_SAMPLES + 2)[1:-1]
        x, y = (axis.ravel() for axis in np.meshgrid(*grid.T))
        inside = shapely.contains_xy(territory, x, y)
        x, y = x[inside], y[inside]
        edges = shapely.boundary(np.array([[territory], [self._view]]))
        depth = np.min(shapely.distance(edges, shapely.points(x, y)), axis=0)
        order = np.lexsort((-depth, ~shapely.contains_xy(land, x, y)))
        self._countries.append(self._name(name, zip(x[order], y[order], strict=True), size=9.5))

    def add_other_countries(self, countries: Sequence[Place]) -> None:
        for name, point in self._in_view(countries):
            self._labels.append(self._name(name, [point], size=7.5))

    def add_towns(self, towns: Sequence[Place]) -> None:
        for name, point in self._in_view(towns)[:_TOWNS_TRIED]:
            self._towns.append(
                [
                    self._text(name, point, (step, 0), ha=side, va="center", size=7, color=INK)
                    for step, side in ((3, "left"), (-3, "right"), (10, "left"), (-10, "right"))
                ]
            )

    def draw(self, renderer: RendererBase) -> None:
        axes, dpi = self._map, self._map.figure.dpi
        taken = [part.get_window_extent(renderer) for part in _obstacles(axes) if part is not self]

        def place(choices: Choices) -> bool:
            for text in choices:
                box = text.get_window_extent(renderer).padded(dpi / 72)
                fits = all(axes.bbox.contains(*corner) for corner in box.get_points())
                if fits and not box.count_overlaps(taken):
                    text.draw(renderer)
                    taken.append(box)
                    return True
            return False

        most = axes.bbox.width * axes.bbox.height / dpi**2 / _SQUARE_INCHES_PER_TOWN
        shown: list[Floats] = []

        def place_towns(towns: list[Choices]) -> None:
            for choices in towns:
                point = axes.transData.transform(choices[0].xy)
                nearest = min((np.hypot(*(point - other)) for other in shown), default=np.inf)
                if len(shown) < most and nearest > _TOWN_SPACING_IN * dpi and place(choices):
                    shown.append(point)
                    taken.append(Bbox([point, point]).padded(dpi / 36))

        for choices in self._labels:
            place(choices)
        # A country's name can move, so it gives way to the main towns.
        place_towns(self._towns[:_TOWNS_BEFORE_COUNTRIES])
        for choices in self._countries:
            place(choices)
        place_towns(self._towns[_TOWNS_BEFORE_COUNTRIES:])
        x, y = np.reshape(shown, (-1, 2)).T
        dots = Line2D(x, y, ls="none", marker="s", ms=2.8, mfc=INK, mec="white", mew=0.4)
        dots.set_figure(axes.figure)
        dots.draw(renderer)

    def _line(self, degrees: Floats) -> shapely.LineString:
        return shapely.LineString(np.column_stack(self._transformer.transform(*degrees.T)))

    def _in_view(self, places: Sequence[Place]) -> list[tuple[str, tuple[float, float]]]:
        x, y = self._transformer.transform([p.lon for p in places], [p.lat for p in places])
        seen = np.flatnonzero(shapely.contains_xy(self._view, x, y)).tolist()
        return [(places[index].name, (x[index], y[index])) for index in seen]

    def _add_coordinate(
        self, crossings: shapely.Geometry, text: str, offset: tuple[int, int], ha: str, va: str
    ) -> None:
        style = {"ha": ha, "va": va, "size": 6.5, "color": MUTED}
        points = shapely.get_coordinates(crossings)
        self._labels.append([self._text(text, point, offset, **style) for point in points])

    def _name(self, name: str, points: Iterable[Any], size: float) -> Choices:
        spaced = "\N{THIN SPACE}".join(name.upper())
        style = {"ha": "center", "va": "center", "size": size, "weight": "bold", "color": MUTED}
        return [self._text(spaced, point, (0, 0), **style) for point in points]

    def _text(self, text: str, point: Any, offset: tuple[int, int], **style: Any) -> Annotation:
        label = Annotation(text, point, offset, textcoords="offset points", parse_math=False)
        label.set(path_effects=_HALO, annotation_clip=False, **style)
        label.set_figure(self._map.figure)
        label.axes = self._map
        return label


def _obstacles(axes: Axes) -> list[Artist]:
    """The scale bar, the legend, other words, and markers that stand alone."""
    markers = [line for line in axes.lines if len(np.atleast_1d(line.get_xdata())) == 1]
    boxes = [artist for artist in axes.artists if artist.get_in_layout()]
    return [*boxes, *axes.texts, *markers, *filter(None, [axes.get_legend()])]


def _degrees(value: float, hemispheres: str) -> str:
    return f"{abs(round(value, 6)):g}°{hemispheres[bool(value < 0)]}"
