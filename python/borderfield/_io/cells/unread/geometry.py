"""What an unread column could mean for where an antenna stands and points."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._base.arguments import Argument
from borderfield._io.cells.power import HIGHEST_GAIN_DBI
from borderfield._io.cells.unread.column import Finding, UnreadColumn
from borderfield._io.reading.positions import moved
from borderfield._io.reading.quantities import within
from borderfield._io.reading.sexagesimal import degrees_in
from borderfield._io.reading.units import unit_in
from borderfield._io.reading.words import patterns
from borderfield._model.antennas import ALL_TILTS
from borderfield._model.ranges import PLAUSIBLE, TALLEST_MAST_M

# Less than this is rounding, and more is no place in the same country.
_OTHER_PLACE_DEG = (0.001, 20)


def as_tilt(unread: UnreadColumn) -> Finding:
    tilt_deg = unread.numbers("angle")
    kinds = {"electrical": patterns.electrical, "mechanical": patterns.mechanical}
    read_deg = {kind: unread.plain(f"{kind}_tilt_deg") for kind in kinds}
    # A pattern has its own tilt where the row gives none, so a 0 would move it.
    of_file_deg = np.where(np.isnan(read_deg["electrical"]), unread.antennas.file_tilt_deg, np.nan)
    read_deg["electrical"] = np.fmin(read_deg["electrical"], of_file_deg)
    named = [kind for kind, words in kinds.items() if unread.says(words)]
    is_bare = unread.columns.column("tilt") == unread.column
    has_both = ~np.isnan(read_deg["electrical"] + read_deg["mechanical"])
    # The entry is harmless if it repeats the tilt that it names, or else if it is 0.
    harmless_deg = np.zeros(len(tilt_deg))
    if len(named) == 1 and not unread.is_added:
        harmless_deg = np.nan_to_num(read_deg[named[0]])
    elif not unread.is_added:
        is_total = unread.says(patterns.replacing) | (
            is_bare & (has_both | (np.abs(of_file_deg) > 0))
        )
        total_deg = np.nansum([of_file_deg, *map(unread.plain, ALL_TILTS)], axis=0)
        harmless_deg = np.where(is_total, total_deg, 0)
    is_up = unread.says(rf"\bup\b|\bup ?tilt|\b[ou]pp|eleva|{patterns.elevation_angle}")
    if sign := unit_in(unread.column, "tilt").unit.sign:
        is_up = sign < 0
    differs = ~np.isclose(-tilt_deg if is_up else tilt_deg, harmless_deg, atol=0.05)
    readings = _ways_to_read_tilt(unread, named, "_up" if is_up else "")
    return differs & ~(unread.is_yes & (not is_up)), {"any_tilt": True}, readings


def _ways_to_read_tilt(
    unread: UnreadColumn, named: list[str], suffix: str
) -> dict[str, list[Argument]]:
    """`named` are the kinds of tilt that the header names."""
    columns, options = unread.columns, unread.columns.options
    if unread.says(patterns.replacing) and not (named or unread.is_added):
        # Read as one more tilt, it would be added to those that it takes the place of.
        others = filter(None, map(columns.column, ("mechanical_tilt_deg", "additional_tilt_deg")))
        whole = options.mapping(f"electrical_tilt_deg{suffix}", unread.column)
        return {"the whole tilt": [whole, *(options.argument("ignore", other) for other in others)]}
    fields = {
        f"the {kind} tilt": f"{kind}_tilt_deg{suffix}"
        for kind in named or ("electrical", "mechanical")
        if not columns.has(f"{kind}_tilt_deg") or (named and not unread.is_added)
    }
    if unread.is_added and "mechanical" not in named:
        fields.pop("the electrical tilt", None)
        if not columns.has("additional_tilt_deg"):
            fields["an additional electrical tilt"] = f"additional_tilt_deg{suffix}"
    return unread.mapped(fields)


def as_azimuth(unread: UnreadColumn) -> Finding:
    azimuth_deg = unread.numbers("angle")
    harmless_deg = 0 if unread.is_added else unread.plain("azimuth_deg")
    differs = ~(np.abs((azimuth_deg - harmless_deg + 180) % 360 - 180) < 0.05)
    # "Direction" may hold "downlink", which is no point of the compass.
    is_word = np.isnan(azimuth_deg) & ~unread.has(patterns.compass_or_digit)
    fields = {} if unread.is_added else {"the azimuth": "azimuth_deg"}
    return differs & ~is_word, {"any_azimuth": True}, unread.mapped(fields)


def as_beamwidth(unread: UnreadColumn) -> Finding:
    # A list of widths, or a word such as "omni", may stand for the widest of all.
    width_deg = np.where(unread.has(r"\d|omni|rund"), 360, np.nan)
    width_deg = np.fmin(unread.numbers("angle"), width_deg)
    planes = {
        "horizontal": r"\b(h|hbw|hor\w*|az\w*)\b",
        "vertical": r"\b(v|vbw|ver\w*|el\w*)\b",
    }
    named = [plane for plane, words in planes.items() if unread.says(words)] or list(planes)
    fields = {f"the {plane} beamwidth": f"{plane[0]}_beamwidth_deg" for plane in named}
    read_deg = np.array([unread.plain(name) for name in fields.values()])
    # A beamwidth that was not given has counted as an omni's, which nothing is worse than.
    rows = within(width_deg, (0, 360)) & ~np.isnan(read_deg).all(axis=0)
    rows &= ~(np.abs(read_deg - width_deg) < 0.05).any(axis=0)
    instead = [{name: width_deg} for name in fields.values()]
    return rows, {"instead": instead}, unread.mapped(fields)


def as_position(unread: UnreadColumn) -> Finding:
    name = "lat" if unread.says(patterns.latitude) else "lon"
    # A side sheet may list several places for one cell. The two furthest apart are tried.
    entries = pd.Series(unread.columns.entries_in(unread.column), dtype="str")
    parts = entries.str.split(" / ").explode()
    degrees = pd.Series(degrees_in(pa.array(parts, pa.large_string()))[0], parts.index)
    extremes = degrees.groupby(level=0).agg(["min", "max"]).to_numpy().T
    number = unread.columns.peek(unread.column, unread.columns.vocabulary.fields[name]).value
    extremes = np.where(np.isnan(number), extremes, number)
    first, last = (within(np.abs(each - unread.plain(name)), _OTHER_PLACE_DEG) for each in extremes)
    rows = first | last
    # A second pair of coordinates under our own names has been compared as a pair.
    rows &= unread.columns.field_in(unread.column) is None
    instead = [{name: each} for each in (extremes if len(parts) > len(rows) else extremes[:1])]
    fields = {f"the {'latitude' if name == 'lat' else 'longitude'}": name}
    is_read = unread.columns.column(name) is not None
    return rows, {"instead": instead}, unread.mapped(fields if is_read else {})


def as_height(unread: UnreadColumn) -> Finding:
    name = "effective_height_m" if unread.says(patterns.effective) else "height_m"
    given_m, plain_m = unread.numbers("length"), unread.plain(name)
    rows = (given_m != 0) & ~unread.is_yes
    height_m = np.nan_to_num(given_m, nan=TALLEST_MAST_M)
    if unread.is_added:
        height_m = height_m + np.where(np.isnan(plain_m), unread.plain("height_m"), plain_m)
    else:
        rows &= ~np.isclose(given_m, plain_m, atol=0.05)
    if name == "height_m" and not unread.says(patterns.antenna):
        rows &= ~(given_m > TALLEST_MAST_M)  # It can only be the ground's.
    what = "the effective height" if name != "height_m" else "the height above the ground"
    fields = {} if unread.is_added else {what: name}
    return rows, {"instead": [{name: height_m.clip(*PLAUSIBLE[name])}]}, unread.mapped(fields)


def as_offset(unread: UnreadColumn) -> Finding:
    """Its unit may tell what it moves. Without one it may move anything."""
    size = unread.numbers("length angle decibel")
    is_db, is_angle = unread.says(r"\bdb\b"), unread.says(r"\b(deg\w*|grader)\b")
    is_length = unread.says(r"\b(m|km|ft|met[er]+s?|d?[xyz])\b|east|north|\bost|nord|norr|posi")
    is_any = not (is_db or is_angle or is_length)
    worst: dict[str, Any] = dict.fromkeys(("any_tilt", "any_azimuth"), is_angle or is_any)
    if is_db or is_any:
        worst["extra_db"] = np.minimum(size, HIGHEST_GAIN_DBI)
    if is_length or is_any:
        # The corners of an octagon round the circle that the antenna may stand on.
        reach_m = np.abs(size) / np.cos(np.pi / 8)
        lat, lon = unread.plain("lat"), unread.plain("lon")
        corners = (
            moved(lat, lon, reach_m * np.sin(angle), reach_m * np.cos(angle))
            for angle in np.arange(8) * np.pi / 4
        )
        worst["instead"] = [{"lat": north, "lon": east} for north, east in corners]
        if not unread.says(r"\b(d?[xy])\b|east|north|\bost|nord|norr|posi|horizontal"):
            raised_m = (unread.plain("height_m") + size).clip(*PLAUSIBLE["height_m"])
            worst["instead"].append({"height_m": raised_m})
    fields = {"a gain to add to the power": "extra_gain_db"} if is_db else {}
    if is_length:
        fields = {"metres to the east": "dx_m", "metres to the north": "dy_m"}
    fields = {what: name for what, name in fields.items() if not unread.columns.has(name)}
    return (size != 0) & ~np.isnan(size), worst, unread.mapped(fields)
