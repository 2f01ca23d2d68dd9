"""The base map of the pictures, judged by its pixels and by the words that it draws."""

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from pyproj import CRS, Transformer

from borderfield._io.agreement import load_agreement
from borderfield._render.atlas import atlas_for, colophon
from borderfield._render.drawing import draw_base_map
from borderfield._render.style import LAND, SEA
from support import ROOT

OWN_BORDER = ROOT / "examples/own_border/agreement.toml"


@pytest.fixture
def draw(monkeypatch):
    """Draws a map round a place. Gives its words with their boxes, and its colour at any place."""
    words = {}
    draw_text = Text.draw

    def recording(text, renderer):
        words[text.get_text().replace("\N{THIN SPACE}", "")] = text.get_window_extent(renderer)
        draw_text(text, renderer)

    monkeypatch.setattr(Text, "draw", recording)

    def drawn(lat, lon, half_km, agreement=None):
        crs = CRS(proj="laea", lat_0=lat, lon_0=lon, datum="WGS84")
        canvas = FigureCanvasAgg(Figure((6, 6)))
        axes = canvas.figure.add_axes((0, 0, 1, 1))
        draw_base_map(axes, load_agreement(agreement), crs, (-1000 * half_km, 1000 * half_km) * 2)
        canvas.draw()
        pixels = np.asarray(canvas.buffer_rgba())[::-1]
        to_metres = Transformer.from_crs(4326, crs, always_xy=True)

        def colour_at(lat, lon):
            x, y = axes.transData.transform(to_metres.transform(lon, lat)).astype(int)
            return to_hex(pixels[y, x] / 255)

        words.pop("", None)
        return words, colour_at

    return drawn


def test_land_goes_on_where_the_coast_of_the_predictions_ends(draw):
    words, colour_at = draw(66, 32, 450)
    kola, karelia, white_sea, on_the_seam = (67.6, 37), (63.2, 34.6), (65.6, 37), (65.3, 32.5)
    assert [colour_at(*place) for place in (kola, karelia, on_the_seam)] == [LAND] * 3
    assert colour_at(*white_sea) == SEA
    assert {"RUSSIA", "FINLAND", "Rovaniemi"} <= set(words)
    assert shapely.is_valid(atlas_for(load_agreement(None)).far_land)


def test_countries_towns_and_coordinates_are_named_and_do_not_overlap(draw):
    words, _ = draw(59.1, 11.4, 30)
    assert {"NORWAY", "SWEDEN", "Halden", "Strömstad", "59°N", "11.4°E"} <= set(words)
    assert words["NORWAY"].y0 > words["SWEDEN"].y0
    assert words["Halden"].y0 > words["59°N"].y0 > words["Strömstad"].y0
    assert all(box.count_overlaps(list(words.values())) == 1 for box in words.values())


def test_an_agreement_elsewhere_gets_its_own_names_and_no_towns(draw):
    words, colour_at = draw(45.5, 20, 50, OWN_BORDER)
    assert {word for word in words if "°" not in word and "km" not in word} == {"WL", "EL"}
    assert words["WL"].x1 < words["20°E"].x0 < words["EL"].x0
    assert colour_at(45.27, 19.58) == LAND
    assert "GeoNames" not in colophon(load_agreement(OWN_BORDER), "")
    assert "GeoNames, CC BY 4.0" in colophon(load_agreement(None), "")
