"""Positions: degrees, degrees with minutes and seconds, projected coordinates, or geometry."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import spelt
from borderfield._base.text import key, quoted
from borderfield._base.types import Bools, Floats
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._io.reading.advice import require
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.sexagesimal import sexagesimal
from borderfield._io.reading.systems import (
    WGS84,
    Systems,
    given_system,
    refuse_unnamed_system,
    stated_systems,
)
from borderfield._io.reading.words import meanings_of
from borderfield._io.tables.table import Points, mask_of, unused_name

_PAIRS = (("lat", "lon"), ("northing", "easting"), ("y", "x"))

# Two positions of one row that are further apart than this are not the same place.
_SAME_PLACE_M = 100
_FURTHEST_OFFSET_M = 10_000


def lies_in_nordics(lat: Floats, lon: Floats) -> Bools:
    """Whether each point is in a box round Scandinavia, Finland, Svalbard and Jan Mayen."""
    return (lat >= 54) & (lat <= 82) & (lon <= 36) & (lon >= np.where(lat >= 70, -10, -2))


def read_positions(columns: Columns, is_nordic: bool) -> tuple[Floats, Floats]:
    """Each row's WGS84 latitude and longitude; NaN where the row has failed for want of them."""
    dx, dy = (columns.numbers(name) for name in ("dx_m", "dy_m"))
    is_absolute = np.zeros(columns.count, dtype=bool)
    if columns.has("is_absolute"):
        is_absolute |= columns.choice("is_absolute", meanings_of("answer"), "yes or no") == "yes"
        is_absolute = np.asarray(is_absolute)
    east_m, north_m = (np.where(is_absolute, 0, np.nan_to_num(each)) for each in (dx, dy))
    for name, offset_m in (("dx_m", east_m), ("dy_m", north_m)):
        cause = f"is not plausible: an antenna is within {_FURTHEST_OFFSET_M:,} m of its site"
        columns.fail(name, np.abs(offset_m) > _FURTHEST_OFFSET_M, cause)
    *site, system = _site_positions(columns, is_nordic, np.hypot(east_m, north_m))
    lat, lon = moved(site[0], site[1], east_m, north_m)
    if not is_absolute.any():
        return lat, lon
    # Atoll then has the antenna's own coordinates in place of its offsets.
    own = _either_way(dy, dx, system, is_nordic)
    is_near = _apart_m(own, (lat, lon)) <= _FURTHEST_OFFSET_M
    cause = "says that dx_m and dy_m are the antenna's coordinates, but they are not near its site"
    columns.fail("is_absolute", is_absolute & ~is_near & ~np.isnan(lat), cause)
    return np.where(is_absolute, own[0], lat), np.where(is_absolute, own[1], lon)


def moved(lat: Floats, lon: Floats, east_m: Floats, north_m: Floats) -> tuple[Floats, Floats]:
    """The positions a short way off."""
    east_deg = east_m / (METRES_PER_DEGREE * np.cos(np.radians(lat)))
    return lat + north_m / METRES_PER_DEGREE, lon + east_deg


def _site_positions(
    columns: Columns, is_nordic: bool, offset_m: Floats
) -> tuple[Floats, Floats, Systems]:
    points = columns.table.points
    given = given_system(columns, columns.reading.crs)
    fallback = given or given_system(columns, columns.options.fallback_crs)
    pairs = [pair for pair in _PAIRS if all(map(columns.has, pair))]
    if given is not None and given.is_projected:
        pairs.sort(key=lambda pair: pair == ("lat", "lon"))
    elif points is not None:
        pairs = [p for p in pairs if p == ("lat", "lon") or stated_systems(columns, p)]
    if not pairs and points is not None:
        return *_from_geometry_alone(columns, points, given, fallback, is_nordic), given or WGS84
    if not pairs:
        begun = next((pair for pair in _PAIRS if any(map(columns.has, pair))), _PAIRS[0])
        require(columns, *begun)
        pairs = [begun]

    names = pairs[0]
    north, east = (
        columns.numbers(
            name, required=points is None, other_form=partial(sexagesimal, columns, name)
        )
        for name in names
    )
    for name in names:
        if "dms" in key(columns.column(name) or ""):  # 59.0728 may stand for 59°07′28″.
            is_plain = mask_of(pc.match_substring_regex(columns.entries(name), r"^[-+]?[\d.,]+$"))
            columns.fail(name, is_plain, "does not show its minutes and seconds, as 59°07′28″ does")
    is_projected = _is_projected(north, east)
    stated = stated_systems(columns, names, given)
    fitting = [s for s in (given, *stated, fallback) if s and s.is_projected == is_projected]
    if is_projected and not fitting:
        refuse_unnamed_system(columns, " and ".join(repr(columns.column(n)) for n in names))
        return np.full(columns.count, np.nan), np.full(columns.count, np.nan), WGS84
    if given is not None and given not in fitting:
        columns.table.notes.append(
            f"The positions are {'not ' * is_projected}in degrees, so "
            f"{columns.options.named('crs')} was not used."
        )
    system = fitting[0] if fitting else WGS84
    columns.uses_fallback_crs = system is fallback and given is None
    lat, lon = _validated(columns, names, north, east, system, is_nordic)
    for other_system in (each for each in fitting[1:] if each in stated):
        _doubt_system(columns, names, other_system, system, (lat, lon), is_nordic)
    for other in pairs[1:]:
        _doubt_other_pair(columns, other, names, (lat, lon), is_nordic)
    if points is not None:
        geometry = _geometry_degrees(columns, points, given, fallback)
        _reconcile(columns, names, lat, lon, geometry, offset_m, is_nordic)
    return lat, lon, system


def _validated(
    columns: Columns,
    names: tuple[str, str],
    north: Floats,
    east: Floats,
    system: Systems,
    is_nordic: bool,
) -> tuple[Floats, Floats]:
    system.vouch(columns)
    as_named = system.to_degrees(north, east)
    sensible = _makes_sense(*as_named, system, is_nordic)
    given = ~np.isnan(north) & ~np.isnan(east) & system.is_known
    if (given & ~sensible).any():
        swapped = system.to_degrees(east, north)
        other_way = _makes_sense(*swapped, system, is_nordic)
        if names == ("y", "x") and other_way.sum() > sensible.sum():
            # Nordic surveyors call the northing X, so x and y are swapped if more rows fit then.
            names, as_named, sensible, other_way = ("x", "y"), swapped, other_way, sensible
        _fail_senseless(columns, names, given & ~sensible, other_way, system, is_nordic)
    if system is not WGS84 or names[0] != "lat":
        north_column, east_column = map(columns.column, names)
        columns.table.notes.append(
            f"Positions are in {system.name}, with {north_column!r} to the north and "
            f"{east_column!r} to the east."
        )
    return np.where(sensible, as_named[0], np.nan), np.where(sensible, as_named[1], np.nan)


def _either_way(
    north: Floats, east: Floats, system: Systems, is_nordic: bool
) -> tuple[Floats, Floats]:
    """The positions that make sense, with the axes as named or else swapped; NaN for the rest."""
    position = np.full((2, len(north)), np.nan)
    for lat, lon in (system.to_degrees(east, north), system.to_degrees(north, east)):
        position = np.where(_makes_sense(lat, lon, system, is_nordic), (lat, lon), position)
    return position[0], position[1]


def _apart_m(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> Floats:
    with np.errstate(invalid="ignore"):
        east_deg = (first[1] - second[1]) * np.cos(np.radians(first[0]))
        return np.hypot(first[0] - second[0], east_deg) * METRES_PER_DEGREE


def _doubt_system(
    columns: Columns,
    names: tuple[str, str],
    stated: Systems,
    used: Systems,
    position: tuple[Floats, Floats],
    is_nordic: bool,
) -> None:
    """One system is used, but the table names another."""
    columns.accept(
        *columns.columns_of("crs") * bool(stated.index is not None and stated.is_known.all())
    )
    if columns.is_trusted(*names, "crs") or stated.may_be(used):
        return
    north, east = (columns.quantities[name].value for name in names)
    lat, lon = _either_way(north, east, stated, is_nordic)
    options, column = columns.options, stated.column or ""
    if_right = options.argument("crs", stated.code) if stated.code else "no " + options.named("crs")
    columns.doubt(
        stated.column,
        _apart_m((lat, lon), position) > _SAME_PLACE_M,
        f"is in {stated.name} by the table, but was read in {used.name}",
        f"If the table is right, give {if_right}; if not, {options.argument('trust', column)}",
        instead=[{"lat": lat, "lon": lon}],
    )


def _doubt_other_pair(
    columns: Columns,
    names: tuple[str, str],
    used: tuple[str, str],
    position: tuple[Floats, Floats],
    is_nordic: bool,
) -> None:
    """A second pair of coordinates must give the same place, where its system is known."""
    north_column, east_column = (columns.column(name) for name in names)
    if north_column is None or east_column is None:
        return
    north, east = (
        columns.peek(
            column, columns.vocabulary.fields[name], partial(sexagesimal, columns, name)
        ).value
        for name, column in zip(names, (north_column, east_column), strict=True)
    )
    system = (
        next(iter(stated_systems(columns, names)), None) if _is_projected(north, east) else WGS84
    )
    if system is None or system.is_projected != _is_projected(north, east):
        return
    columns.accept(north_column, east_column)
    lat, lon = _either_way(north, east, system, is_nordic)
    ignoring = partial(columns.options.argument, "ignore")
    columns.doubt(
        north_column,
        _apart_m((lat, lon), position) > _SAME_PLACE_M,
        f"gives another place than {quoted(columns.column(used[0]) or '')}",
        f"If it is right, give {spelt(*(ignoring(columns.column(name) or '') for name in used))}; "
        f"if not, {spelt(ignoring(north_column), ignoring(east_column))}",
        instead=[{"lat": lat, "lon": lon}],
    )


def _is_projected(north: Floats, east: Floats) -> bool:
    size = np.fmax(np.abs(north), np.abs(east))
    return bool((size > 1000).sum() > (size <= 1000).sum())


def _makes_sense(lat: Floats, lon: Floats, system: Systems, is_nordic: bool) -> Bools:
    if is_nordic:
        return lies_in_nordics(lat, lon)
    return (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & system.is_used_at(lat, lon)


def _fail_senseless(
    columns: Columns,
    names: tuple[str, str],
    senseless: Bools,
    fits_swapped: Bools,
    system: Systems,
    is_nordic: bool,
) -> None:
    north, east = names
    what = "northing and easting" if system.is_projected else "latitude and longitude"
    north_column, east_column = columns.column(north), columns.column(east)
    remedy = ""
    if (senseless & fits_swapped).sum() > columns.count / 2:
        mapping = columns.options.mapping
        swapping = spelt(mapping(north, east_column or ""), mapping(east, north_column or ""))
        remedy = f". Give {swapping}"
    where = "lies far outside the Nordic countries" if is_nordic else "is no possible position"
    where += "" if system is WGS84 else f" in {system.name}"
    for rows, cause in (
        (senseless & fits_swapped, f"looks like {what} swapped{remedy}"),
        (senseless & ~fits_swapped, where),
    ):
        others = columns.entries(east).filter(pa.array(rows)).to_pylist()
        columns.fail(
            north, rows, (f"with {east_column or east} {other} {cause}" for other in others)
        )


def _geometry_degrees(
    columns: Columns, points: Points, given: Systems | None, fallback: Systems | None
) -> tuple[Floats, Floats]:
    """The geometry in WGS84, from the layer's own system if that will do, else from the user's."""
    is_projected = _is_projected(points.y, points.x)
    own = None if points.crs is None else Systems.parsed(points.crs, columns.table.name)
    fitting = [s for s in (own, fallback) if s is not None and s.is_projected == is_projected]
    if is_projected and not fitting:
        refuse_unnamed_system(columns, "the geometry")
        return np.full(columns.count, np.nan), np.full(columns.count, np.nan)
    system = min(fitting, key=lambda each: not each.has_datum_shift, default=WGS84)
    columns.uses_fallback_crs |= system is fallback and given is None
    system.vouch(columns)
    return system.to_degrees(points.y, points.x)


def _fail_rows(columns: Columns, rows: Bools, cause: str) -> None:
    columns.messages.error(rows, (f"{at}, geometry: {cause}" for at in columns.table.place(rows)))


def _validated_geometry(
    columns: Columns, lat: Floats, lon: Floats, rows: Bools, is_nordic: bool
) -> tuple[Floats, Floats]:
    absent = np.isnan(lat) | np.isnan(lon)
    sensible = _makes_sense(lat, lon, WGS84, is_nordic)
    swapped = ~sensible & _makes_sense(lon, lat, WGS84, is_nordic)
    _fail_rows(columns, rows & absent, "one point is needed")
    _fail_rows(columns, rows & swapped, "latitude and longitude look swapped")
    _fail_rows(columns, rows & ~(absent | sensible | swapped), "the point is not plausible")
    return np.where(sensible, lat, np.nan), np.where(sensible, lon, np.nan)


def _from_geometry_alone(
    columns: Columns,
    points: Points,
    given: Systems | None,
    fallback: Systems | None,
    is_nordic: bool,
) -> tuple[Floats, Floats]:
    lat, lon = _geometry_degrees(columns, points, given, fallback)
    # The positions are added as columns, so that formats without geometry keep them in results.
    for name, degrees in (("lat", lat), ("lon", lon)):
        columns.add(name, unused_name(name, columns.table.frame.columns), np.round(degrees, 9))
    columns.table.notes.append("Positions are from the geometry.")
    lat, lon = columns.numbers("lat"), columns.numbers("lon")
    return _validated_geometry(columns, lat, lon, np.ones(columns.count, dtype=bool), is_nordic)


def _reconcile(
    columns: Columns,
    names: tuple[str, str],
    lat: Floats,
    lon: Floats,
    geometry: tuple[Floats, Floats],
    offset_m: Floats,
    is_nordic: bool,
) -> None:
    """Fill empty coordinates from the geometry, and fail the rows where the two disagree.

    Moving a point in a GIS changes its geometry, but leaves its coordinate columns as they were.
    """
    columns.fail(
        names[0],
        # The geometry may be the antenna's place, where the columns give the site's.
        _apart_m((lat, lon), geometry) > _SAME_PLACE_M + offset_m,
        "is not where the geometry is. To use the geometry, give "
        f"{columns.options.mapping(names[0], '')}",
    )
    empty = ~(columns.quantities[names[0]].in_table & columns.quantities[names[1]].in_table)
    empty &= np.isnan(lat)
    from_lat, from_lon = _validated_geometry(columns, *geometry, empty, is_nordic)
    lat[empty], lon[empty] = from_lat[empty], from_lon[empty]
