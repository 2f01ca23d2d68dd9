"""The look that all figures share. No pyplot, so no global state or display."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import style
from matplotlib.figure import Figure

# templates/base.css has the same colours.
INK = "#1b2733"
MUTED = "#566573"
RULE = "#d9dfe5"
CLEAR = "#0b6aa8"
PROVISIONAL = "#ffd84d"
COORDINATE = "#c8480a"
WARNING = "#8a5a00"
SEA = "#dbe8f1"
LAND = "#f7f5ef"
COAST = "#8fa5b5"

_STYLE = {
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
}


@contextmanager
def own_style() -> Iterator[None]:
    """Override the user's Matplotlib settings, and silence warnings about missing glyphs.

    A function that makes a figure can be decorated with `@own_style()`.
    """
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def png_of(figure: Figure, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()


def printable(text: str, longest: int) -> str:
    """A user's text on one line, and shortened if need be."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[: longest + 1])
    return shown if len(shown) <= longest else f"{shown[: longest - 1]}…"
