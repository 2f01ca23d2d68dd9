"""One cell's explanation as a PNG picture or an HTML page."""

import math
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from borderfield._render.atlas import colophon
from borderfield._render.explain import words
from borderfield._render.explain.charts import (
    draw_horizontal_cut,
    draw_line_chart,
    draw_profile,
    draw_vertical_cut,
)
from borderfield._render.explain.field_map import draw_field_map
from borderfield._render.html import render_page
from borderfield._render.style import (
    CLEAR,
    COORDINATE,
    INK,
    MUTED,
    PROVISIONAL,
    RULE,
    WARNING,
    own_style,
    png_of,
    printable,
)
from borderfield._tasks.explain.budget import Line, budget
from borderfield._tasks.explain.case import Case
from borderfield._tasks.explain.survey import Survey

_WIDTH_IN = 12.0
_PATH_PANELS_IN = 5.9
_CUT_PANELS_IN = 2.5
_PANELS_IN = _PATH_PANELS_IN + _CUT_PANELS_IN
_ROW_IN = 0.215
_HEADING_IN, _WARNING_IN = 1.0, 0.17
_FACT_ROWS = 0.85  # The height of a line of a fact, in rows of the sum.
_BADGES = {
    "clear": (CLEAR, "white"),
    "provisional": (PROVISIONAL, INK),
    "coordinate": (COORDINATE, "white"),
}
# The page's panels, by what they show: who draws each, its height in inches, and its axes' place.
_PANEL_WIDTH_IN = 5.6
_CHART = (0.105, 0.175, 0.87, 0.61)
_PANELS = {
    "A map of the field with the limit contours": (draw_field_map, 5.4, (0.01, 0.085, 0.86, 0.87)),
    "The field along the line, against the limit": (draw_line_chart, 2.7, _CHART),
    "The profile to the worst point": (draw_profile, 2.7, _CHART),
    "The antenna's gain all round": (draw_horizontal_cut, 2.5, _CHART),
    "The antenna's gain in the vertical plane": (draw_vertical_cut, 2.5, _CHART),
}


@own_style()
def html_page(case: Case, survey: Survey) -> bytes:
    """Each panel is a picture of its own, so that they can stand in one column on a phone."""
    panels = {}
    for description, (draw, height_in, box) in _PANELS.items():
        figure = Figure((_PANEL_WIDTH_IN, height_in))
        draw(figure.add_axes(box), case, survey)
        panels[description] = png_of(figure)
    return render_page(
        "explain.html",
        case=case,
        badge=words.badge(case),
        finding=words.finding(case),
        warnings=words.warnings(case),
        facts=words.facts(case),
        lines=budget(case),
        site_finding=words.site_finding,
        contribution_header=words.CONTRIBUTION_HEADER,
        contributions=words.contributions,
        panels=panels,
        colophon=colophon(case.run.agreement, case.run.engine.credits),
    )


@own_style()
def png_picture(case: Case, survey: Survey) -> bytes:
    lines = budget(case)
    warnings = textwrap.wrap(printable(" ".join(words.warnings(case)), 1500), 175)
    facts = _wrapped_facts(case)
    rows = max(len(lines), math.ceil(sum(_FACT_ROWS * len(parts) + 0.25 for _, parts in facts)))
    heights_in = [_HEADING_IN + _WARNING_IN * len(warnings), _PANELS_IN, _ROW_IN * (rows + 4)]
    figure = Figure((_WIDTH_IN, sum(heights_in)))
    head, panels, foot = figure.subfigures(3, height_ratios=heights_in, squeeze=False)[:, 0]
    _draw_heading(head, case, warnings, heights_in[0])
    _draw_panels(panels, case, survey)
    _draw_sum(foot.add_axes((0.03, 0.1, 0.56, 0.88)), lines, rows)
    _draw_facts(foot.add_axes((0.63, 0.1, 0.35, 0.88)), facts, rows)
    credit = printable(colophon(case.run.agreement, case.run.engine.credits), 640)
    foot.text(0.03, 0.01, textwrap.fill(credit, 190), color=MUTED, size=7)
    return png_of(figure)


def _draw_panels(figure: FigureBase, case: Case, survey: Survey) -> None:
    heights_in = [_PATH_PANELS_IN, _CUT_PANELS_IN]
    path, cuts = figure.subfigures(2, height_ratios=heights_in, squeeze=False)[:, 0]
    draw_field_map(path.add_axes((0.03, 0.095, 0.415, 0.845)), case, survey)
    draw_line_chart(path.add_axes((0.59, 0.595, 0.39, 0.31)), case, survey)
    draw_profile(path.add_axes((0.59, 0.095, 0.39, 0.31)), case, survey)
    draw_horizontal_cut(cuts.add_axes((0.075, 0.2, 0.42, 0.58)), case, survey)
    draw_vertical_cut(cuts.add_axes((0.59, 0.2, 0.39, 0.58)), case, survey)


def _draw_heading(figure: FigureBase, case: Case, warnings: list[str], height_in: float) -> None:
    kind, label = words.badge(case)
    fill, ink = _BADGES[kind]
    badge = {"boxstyle": "round,pad=0.45", "lw": 0, "fc": fill}
    title, finding, notes = (1 - down_in / height_in for down_in in (0.46, 0.77, 0.89))
    figure.text(0.03, title, printable(case.cell["cell_id"], 50), size=18, weight="bold")
    figure.text(0.972, title, label, size=12, weight="bold", c=ink, ha="right", bbox=badge)
    figure.text(0.03, finding, printable(words.finding(case), 130), size=11)
    figure.text(0.03, notes, "\n".join(warnings), size=9.5, color=WARNING, va="top")


def _as_rows(axes: Axes, title: str, count: int) -> None:
    axes.set(xlim=(0, 1), ylim=(count - 0.4, -1.7))
    axes.set_axis_off()
    axes.text(0, -1.1, title, size=10.5, weight="bold", va="center")


def _draw_sum(axes: Axes, lines: list[Line], rows: int) -> None:
    _as_rows(axes, "From e.i.r.p. to margin", rows)
    axes.text(0.76, -1.05, "dB", color=MUTED, ha="right", va="center")
    axes.text(0.88, -1.05, "Total", color=MUTED, ha="right", va="center")
    columns = [(0, "left"), (0.27, "left"), (0.76, "right"), (0.88, "right"), (0.895, "left")]
    for row, line in enumerate(lines):
        starts_results = line.is_result and not lines[row - 1].is_result
        axes.axhline(row - 0.55, color=INK if starts_results else RULE, linewidth=0.6)
        for (x, align), text in zip(columns, line.as_text(), strict=True):
            quiet = text in (line.detail, line.unit)
            weight = "bold" if line.is_result and not quiet else "normal"
            colour = MUTED if quiet else INK
            axes.text(x, row, printable(text, 48), ha=align, va="center", weight=weight, c=colour)


def _wrapped_facts(case: Case) -> list[tuple[str, list[str]]]:
    facts = words.facts(case)
    if site := case.site:
        facts["Site's sum"] = words.site_finding(case, site)
        facts["Its shares"] = ", ".join(f"{row[0]} ({row[2]})" for row in words.contributions(site))
    return [
        (name, textwrap.wrap(printable(text, 400), 52, max_lines=4, placeholder=" …"))
        for name, text in facts.items()
    ]


def _draw_facts(axes: Axes, facts: list[tuple[str, list[str]]], count: int) -> None:
    _as_rows(axes, "The cell", count)
    row = 0.0
    for name, parts in facts:
        axes.text(0, row, name, color=MUTED, va="center")
        for part in parts:
            axes.text(0.21, row, part, va="center")
            row += _FACT_ROWS
        row += 0.25
