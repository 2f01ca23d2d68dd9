"""Draws the manual's sketch of zones, rays and boxes.

python tools/plot_search.py docs/images/search.svg
"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Wedge

INK, BLUE, ORANGE = "#1b2733", "#0b6aa8", "#c8480a"
NORTH_KM = np.linspace(-15, 15, 200)
BORDER_KM = 12 + 1.2 * np.sin(NORTH_KM / 4 + 2)
WORST_KM, WORST_DEG = 16.2, 11.0


def draw_boxes(axes: Axes, degrees: tuple[float, float], km: tuple[float, float]) -> None:
    """Cut a box for as long as it is large beside its distance from the worst point."""
    (left, right), (near, far) = degrees, km
    middle_deg, middle_km = (left + right) / 2, np.sqrt(near * far)
    width_km = np.radians(right - left) * middle_km
    away_km = np.hypot(np.radians(middle_deg - WORST_DEG) * middle_km, middle_km - WORST_KM)
    if max(width_km, far - near) < max(1.1 * away_km, 1.3):
        style = {"fill": False, "edgecolor": BLUE, "linewidth": 0.7}
        axes.add_patch(Wedge((0, 0), far, left, right, width=far - near, **style))
    elif far - near > width_km:
        draw_boxes(axes, degrees, (near, middle_km))
        draw_boxes(axes, degrees, (middle_km, far))
    else:
        draw_boxes(axes, (left, middle_deg), km)
        draw_boxes(axes, (middle_deg, right), km)


def draw(output: Path) -> None:
    figure, axes = plt.subplots(figsize=(7, 5), layout="constrained")
    axes.fill_betweenx(NORTH_KM, BORDER_KM, 40, color="#f1ead9", linewidth=0)
    axes.fill_betweenx(NORTH_KM, BORDER_KM + 6, 40, color="#e2d7bb", linewidth=0)
    axes.plot(BORDER_KM, NORTH_KM, color=INK, linewidth=1.5)
    axes.plot(BORDER_KM + 6, NORTH_KM, color=INK, linewidth=0.8, linestyle="dashed")
    for angle in np.radians(np.linspace(-24, -12, 9)):
        axes.plot([0, 34 * np.cos(angle)], [0, 34 * np.sin(angle)], color="#8fa5b5", linewidth=0.4)
    draw_boxes(axes, (-24, 24), (10.5, 34))
    worst = WORST_KM * np.cos(np.radians(WORST_DEG)), WORST_KM * np.sin(np.radians(WORST_DEG))
    axes.plot([0, worst[0]], [0, worst[1]], color=ORANGE, marker="o", markersize=4, linewidth=1)
    for text, place, colour in (
        ("Site", (-0.6, 0.8), INK),
        ("Path to the\nworst point", (3.2, 2.7), ORANGE),
        ("A wedge of rays", (1.5, -4.8), "#566573"),
        ("Border", (7.8, 13), INK),
        ("Border\nzone →", (12.4, 13), INK),
        ("Inland zone →", (19.5, 13), INK),
        ("A box that is\nruled out whole", (26, 2.4), BLUE),
    ):
        axes.text(*place, text, color=colour, fontsize=9, va="center")
    axes.set(xlim=(-2, 36), ylim=(-15, 15), aspect="equal")
    axes.set_axis_off()
    figure.savefig(output, metadata={"Date": None} if output.suffix == ".svg" else {})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    draw(parser.parse_args().output)
