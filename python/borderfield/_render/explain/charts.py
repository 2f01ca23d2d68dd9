"""The field along the line, the profile of the worst path, and the antenna's two cuts."""

import numpy as np
from matplotlib.axes import Axes

from borderfield._base.decibels import level_text
from borderfield._base.types import Floats
from borderfield._base.units import FIELD_UNIT
from borderfield._render.style import CLEAR, COAST, COORDINATE, INK, MUTED, RULE
from borderfield._tasks.explain.budget import from_horizon, plain
from borderfield._tasks.explain.case import Case
from borderfield._tasks.explain.survey import Survey
from borderfield.p1546._kernel import MEAN_TO_KM, SHORT_MEAN_FROM_SHARE

_GROUND, _GROUND_EDGE, _WATER = "#ddd5c0", "#8a7f63", "#7fb2d6"


def draw_line_chart(axes: Axes, case: Case, survey: Survey) -> None:
    along_km, field_dbuvm, limit_dbuvm = survey.along_km, survey.line_dbuvm, case.limit_dbuvm
    behind_km = case.run.agreement.distance_km(case.zone)
    name = f"the {behind_km:g} km line" if behind_km else "the border"
    axes.plot(along_km, field_dbuvm, color=CLEAR, linewidth=1.2, label="On the line")
    axes.fill_between(
        along_km,
        limit_dbuvm,
        np.maximum(field_dbuvm, limit_dbuvm),
        color=COORDINATE,
        alpha=0.3,
        linewidth=0,
    )
    axes.axhline(limit_dbuvm, color=COORDINATE, lw=1.4, label=f"Limit, {level_text(limit_dbuvm)}")
    highest = f"Highest in the zone, {level_text(case.trace.dbuvm)}"
    axes.axhline(case.trace.dbuvm, color=INK, linewidth=0.9, linestyle="dotted", label=highest)
    axes.margins(x=0, y=0.1)
    _finish(axes, f"Field along {name}", "km from A to B", FIELD_UNIT)


def draw_profile(axes: Axes, case: Case, survey: Survey) -> None:
    inputs, (distance_km, height_m, at_sea) = case.trace.inputs, case.trace.profile
    has_terrain = inputs["terrain_known"]
    ground_m = height_m if has_terrain else np.zeros_like(distance_km)
    end_km = distance_km[-1]
    antenna_m, receiver_m = ground_m[0] + inputs["ha_m"], ground_m[-1] + inputs["h2_m"]
    mean_m = antenna_m - inputs["heff_m"]
    shown_m = np.append(ground_m, [antenna_m, receiver_m, mean_m])
    low_m, high_m = np.nanmin(shown_m), np.nanmax(shown_m)
    bottom_m, top_m = low_m - 0.14 * (high_m - low_m), high_m + 0.14 * (high_m - low_m)

    # Each sample stands for half of the interval on either side of it.
    edges_km = np.concatenate([[0], (distance_km[1:] + distance_km[:-1]) / 2, [end_km]])
    axes.fill_between(distance_km, bottom_m, ground_m, color=_GROUND, linewidth=0)
    axes.plot(distance_km, ground_m, color=_GROUND_EDGE, linewidth=0.9)
    if at_sea.any():
        sea_m = np.where(at_sea, 0, bottom_m)
        axes.stairs(sea_m, edges_km, baseline=bottom_m, fill=True, color=_WATER, label="Sea")
    if np.isnan(ground_m).any():
        gap_m = np.where(np.isnan(ground_m), top_m, bottom_m)
        axes.stairs(
            gap_m, edges_km, baseline=bottom_m, hatch="///", color=COAST, lw=0, label="Unknown"
        )

    axes.vlines(0, ground_m[0], antenna_m, color=INK, linewidth=1.6)
    axes.plot([0, end_km], [antenna_m, receiver_m], color=INK, linewidth=0.7)
    axes.plot(0, antenna_m, "^", color=INK, markersize=7)
    axes.plot(end_km, receiver_m, "o", markersize=5.5, mfc="white", mec=INK)
    if has_terrain or mean_m != 0:
        to_km = min(end_km, MEAN_TO_KM)
        label = f"Mean ground (heff {plain(inputs['heff_m'], 0)} m)"
        axes.hlines(
            mean_m, SHORT_MEAN_FROM_SHARE * to_km, to_km, CLEAR, "dashed", label=label, lw=1.2
        )
    if len(survey.crossings_km):
        axes.vlines(survey.crossings_km, bottom_m, top_m, MUTED, "dashdot", label="Border", lw=0.9)

    axes.set(xlim=(-0.02 * end_km, 1.02 * end_km), ylim=(bottom_m, top_m))
    title = "Terrain to the worst point" if has_terrain else "Path to the worst point, no terrain"
    _finish(axes, title, "km from the site", "m above sea level" if has_terrain else "m")


def draw_horizontal_cut(axes: Axes, case: Case, survey: Survey) -> None:
    cuts, trace = survey.cuts, case.trace
    _draw_cut(axes, case, cuts.bearing_deg, cuts.horizontal_db, trace.azimuth_deg)
    axes.set_xticks(range(0, 361, 45))
    level = from_horizon(np.nan_to_num(trace.depression_deg))
    _finish(axes, f"Antenna gain all round, {level}", "Bearing, ° from north", "dB from the peak")


def draw_vertical_cut(axes: Axes, case: Case, survey: Survey) -> None:
    cuts, trace = survey.cuts, case.trace
    # Beams are narrow in this plane, so only as much is shown as the worst point needs.
    reach_deg = 30 if abs(np.nan_to_num(trace.depression_deg)) < 25 else 91
    shown = np.abs(cuts.depression_deg) <= reach_deg
    _draw_cut(axes, case, cuts.depression_deg[shown], cuts.vertical_db[shown], trace.depression_deg)
    title = f"Antenna gain toward {trace.azimuth_deg:.1f}°"
    _finish(axes, title, "° below the horizon", "dB from the peak")


def _draw_cut(axes: Axes, case: Case, angle_deg: Floats, gain_db: Floats, at_deg: float) -> None:
    worst_db = case.trace.gain_db
    bottom_db = min(max(gain_db.min(), -40), worst_db, -10) - 3
    axes.plot(angle_deg, gain_db, color=CLEAR, linewidth=1.2, label="As used")
    label = f"Worst point, {level_text(worst_db)} dB"
    if np.isnan(case.trace.depression_deg):
        axes.axhline(worst_db, color=INK, lw=0.9, ls="dotted", label=f"{label} at any height")
    else:
        axes.plot(
            at_deg, worst_db, "o", markersize=5.5, mfc="white", mec=INK, label=label, zorder=3
        )
    if not np.isnan(at_deg):
        axes.axvline(at_deg, color=INK, linewidth=0.9, linestyle="dotted")
    axes.set(xlim=(angle_deg[0], angle_deg[-1]), ylim=(bottom_db, max(gain_db.max(), 0) + 2))


def _finish(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.set_title(title, loc="left", pad=20)
    axes.grid(axis="y", color=RULE, linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0, borderpad=0.2
        )
