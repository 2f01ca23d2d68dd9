"""Positions: degrees, degrees with minutes and seconds, projected coordinates, or geometry."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.errors import InputError
from borderfield._base.text import key
from borderfield._base.types import Bools, Floats
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._io.tables.columns import Columns
from borderfield._io.tables.headers import Field
from borderfield._io.tables.numbers import floats_of, tidy
from borderfield._io.tables.table import Points, mask_of, unused_name
from borderfield._io.tables.units import DEGREES, METRES, NUMBER

if TYPE_CHECKING:
    from pyproj import CRS

_FILLER = (
    r"wgs84|etrs89|euref89|sweref99(tm)?|sweref|rt90|utm(\d\d)?|epsg\d+|[ck]oord(inate?)?|"
    r"decimal|desimal|dd$|dms$|^site|^gps|^pos(ition)?|^point"
)
_UNITS = dict.fromkeys([*DEGREES, *METRES], NUMBER)


def _coordinate(name: str, names: str, vague_names: str = "") -> Field:
    usual = (-180, 180) if name in ("lat", "lon") else None
    return Field(name, names, vague_names, NUMBER, _UNITS, filler=_FILLER, usual=usual)


POSITION_FIELDS = (
    _coordinate("lat", "lat, latitude, latitud, breddegrad, breddgrad", "bredde, bredd"),
    _coordinate(
        "lon", "lon, long, lng, longitude, longitud, lengdegrad, längdgrad", "lengde, längd"
    ),
    _coordinate("northing", "northing, north, nord, norr, nordlig, nordverdi", "n"),
    _coordinate("easting", "easting, east, øst, aust, östlig, østverdi", "e, ø"),
    _coordinate("x", "x"),
    _coordinate("y", "y"),
)

_HEMISPHERES = {"N": "N", "S": "S", "E": "E", "Ø": "E", "Ö": "E", "O": "E", "W": "W", "V": "W"}
_LETTER = f"[{''.join(_HEMISPHERES)}]?"
_PART = r"\d{1,2}(?:\.\d+)?"
_DMS = (
    rf"^(?P<before>{_LETTER}) ?(?P<sign>[-+]?)(?P<degrees>\d{{1,3}}(?:\.\d+)?)"
    rf"(?:(?: ?[°º˚D:] ?|[- ])(?P<minutes>{_PART})(?:(?: ?['′’´M:] ?|[- ])(?P<seconds>{_PART}))?)?"
    rf" ?[°º˚'′’´\"″”]{{0,2}} ?(?P<after>{_LETTER})$"
)
# Geometry and coordinate columns further apart than this are not the same place.
_SAME_PLACE_M = 100


def lies_in_nordics(lat: Floats, lon: Floats) -> Bools:
    """Whether each point is in a box round Scandinavia, Finland, Svalbard and Jan Mayen."""
    return (lat >= 54) & (lat <= 82) & (lon <= 36) & (lon >= np.where(lat >= 70, -10, -2))


def read_positions(columns: Columns, is_nordic: bool) -> tuple[Floats, Floats]:
    """Each row's WGS84 latitude and longitude; NaN where the row has failed for want of them."""
    crs = None if columns.options.crs is None else _parse_crs(columns.options.crs, "--crs")
    pairs = [("lat", "lon"), ("northing", "easting"), ("y", "x")]
    points = columns.table.points
    if crs is not None and crs.is_projected:
        pairs.append(pairs.pop(0))
    elif points is not None:
        del pairs[1:]
    names = next((pair for pair in pairs if all(map(columns.has, pair))), None)
    if points is not None and names is None:
        return _from_geometry_alone(columns, points, crs, is_nordic)
    if names is None:
        columns.require(
            *next((pair for pair in pairs if any(map(columns.has, pair))), ("lat", "lon"))
        )
        raise AssertionError("a pair of coordinates is missing")

    north, east = (
        columns.numbers(
            name, required=points is None, other_form=partial(_sexagesimal, columns, name)
        )
        for name in names
    )
    for name in names:
        if "dms" in key(columns.column(name) or ""):  # 59.0728 may stand for 59°07′28″.
            is_plain = mask_of(pc.match_substring_regex(columns.entries(name), r"^[-+]?[\d.,]+$"))
            columns.fail(name, is_plain, "does not show its minutes and seconds, as 59°07′28″ does")
    if _is_projected(north, east):
        if crs is None or not crs.is_projected:
            raise InputError(
                _needs_crs(columns, " and ".join(repr(columns.column(n)) for n in names))
            )
    elif crs is not None and crs.is_projected:
        columns.table.notes.append("The positions are in degrees, so --crs was not used.")
        crs = None
    as_named, swapped = _to_degrees(north, east, crs), None
    sensible = _makes_sense(*as_named, crs, is_nordic)
    given = ~np.isnan(north) & ~np.isnan(east)
    if (given & ~sensible).any():
        swapped = _to_degrees(east, north, crs)
        other_way = _makes_sense(*swapped, crs, is_nordic)
        if names == ("y", "x") and other_way.sum() > sensible.sum():
            # Nordic surveyors call the northing X, so x and y are swapped if more rows fit then.
            names, as_named, sensible, other_way = ("x", "y"), swapped, other_way, sensible
        _fail_senseless(columns, names, given & ~sensible, other_way, crs, is_nordic)
    if crs is not None or names[0] != "lat":
        north_column, east_column = map(columns.column, names)
        columns.table.notes.append(
            f"Positions are in {crs.name if crs else 'WGS 84'}, with {north_column!r} to the "
            f"north and {east_column!r} to the east."
        )
    lat, lon = (np.where(sensible, degrees, np.nan) for degrees in as_named)
    if points is not None:
        _reconcile(columns, names, lat, lon, _geometry_degrees(columns, points, crs), is_nordic)
    return lat, lon


def _parse_crs(text: str | int, place: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(text).to_2d()
    except CRSError:
        raise InputError(
            f"{place}: {text!r} is not a known coordinate system. Give one such as EPSG:25833"
        ) from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{place}: {crs.name} is not a system of map coordinates")
    return crs


def _is_projected(north: Floats, east: Floats) -> bool:
    size = np.fmax(np.abs(north), np.abs(east))
    return bool((size > 1000).sum() > (size <= 1000).sum())


def _needs_crs(columns: Columns, what: str) -> str:
    return (
        f"{columns.table.name}: the positions in {what} are not degrees. Name their system with "
        "--crs: EPSG:25832, EPSG:25833 or EPSG:25835 for UTM zone 32, 33 or 35, or EPSG:3006 for "
        "SWEREF 99 TM"
    )


def _to_degrees(north: Floats, east: Floats, crs: "CRS | None") -> tuple[Floats, Floats]:
    if crs is None:
        return north, east
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"{crs.name} cannot be converted to WGS 84") from None
    lon, lat = transformer.transform(east.copy(), north.copy())
    return np.atleast_1d(lat), np.atleast_1d(lon)


def _makes_sense(lat: Floats, lon: Floats, crs: "CRS | None", is_nordic: bool) -> Bools:
    if is_nordic:
        return lies_in_nordics(lat, lon)
    sensible = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    if crs is not None and crs.is_projected and (area := crs.area_of_use):
        # Countries use a zone well beyond its nominal edges.
        sensible &= (lat >= area.south - 5) & (lat <= area.north + 5)
        if area.west < area.east:
            sensible &= (lon >= area.west - 20) & (lon <= area.east + 20)
    return sensible


def _fail_senseless(
    columns: Columns,
    names: tuple[str, str],
    senseless: Bools,
    fits_swapped: Bools,
    crs: "CRS | None",
    is_nordic: bool,
) -> None:
    north, east = names
    what = "northing and easting" if crs and crs.is_projected else "latitude and longitude"
    north_column, east_column = columns.column(north), columns.column(east)
    remedy = ""
    if (senseless & fits_swapped).sum() > columns.count / 2:
        remedy = f'. Give --column "{north}={east_column}" --column "{east}={north_column}"'
    where = "lies far outside the Nordic countries" if is_nordic else "is no possible position"
    where += f" in {crs.name}" if crs else ""
    for rows, cause in (
        (senseless & fits_swapped, f"looks like {what} swapped{remedy}"),
        (senseless & ~fits_swapped, where),
    ):
        others = columns.entries(east).filter(pa.array(rows)).to_pylist()
        columns.fail(
            north, rows, (f"with {east_column or east} {other} {cause}" for other in others)
        )


def _sexagesimal(columns: Columns, name: str, rows: Bools) -> Floats:
    """Degrees from entries such as 59°07′28.2″N, N 59 7.47 and 59.1245N; else NaN."""
    text = pc.replace_substring(tidy(columns.entries(name).filter(pa.array(rows))), ",", ".")
    text = pc.replace_substring_regex(text, r"(m ?[\d.]+) ?s", r"\1")  # In 7m28s, s is not south.
    text = pc.replace_substring_regex(  # Split the compact form, as in 590728N.
        pc.utf8_upper(text), r"^(\d{2,3})(\d\d)(\d\d(?:\.\d+)?) ?([NSEW])$", r"\1 \2 \3\4"
    )
    text = pc.replace_substring_regex(text, r"^(\d{1,3}) ?([NSEW]) ?(\d.*)$", r"\2\1 \3")
    parts = (part.fill_null("") for part in pc.extract_regex(text, _DMS).flatten())
    before, sign, *numbers, after = parts
    degrees, minutes, seconds = map(floats_of, numbers)
    letter = pc.binary_join_element_wise(before, after, pa.scalar("", text.type))

    def points_to(*sides: str) -> Bools:
        letters = [own for own, side in _HEMISPHERES.items() if side in sides]
        return mask_of(pc.is_in(letter, pa.array(letters, letter.type)))

    is_minus = mask_of(pc.equal(sign, "-"))
    invalid = (
        (minutes >= 60)
        | (seconds > 60)
        | (~np.isnan(minutes) & (degrees % 1 != 0))
        | (~np.isnan(seconds) & (minutes % 1 != 0))
        | (pc.utf8_length(letter).to_numpy() + is_minus > 1)
    )
    value = degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    value = np.where(invalid, np.nan, np.where(is_minus | points_to("S", "W"), -value, value))
    if name in ("lat", "lon"):
        crossed = np.zeros(len(rows), dtype=bool)
        crossed[rows] = points_to("E", "W") if name == "lat" else points_to("N", "S")
        columns.fail(name, crossed, "is on the other axis: latitude and longitude are swapped")
    return value


def _geometry_degrees(columns: Columns, points: Points, crs: "CRS | None") -> tuple[Floats, Floats]:
    """The geometry in WGS84, converted from the layer's system if that fits, else from --crs."""
    is_projected = _is_projected(points.y, points.x)
    own = None if points.crs is None else _parse_crs(points.crs, columns.table.name)
    system = next((c for c in (own, crs) if c is not None and c.is_projected == is_projected), None)
    if system is None and is_projected:
        raise InputError(_needs_crs(columns, "the geometry"))
    return _to_degrees(points.y, points.x, system)


def _fail_rows(columns: Columns, rows: Bools, cause: str) -> None:
    columns.messages.error(rows, (f"{at}, geometry: {cause}" for at in columns.table.place(rows)))


def _validated_geometry(
    columns: Columns, lat: Floats, lon: Floats, rows: Bools, is_nordic: bool
) -> tuple[Floats, Floats]:
    absent = np.isnan(lat) | np.isnan(lon)
    sensible = _makes_sense(lat, lon, None, is_nordic)
    swapped = ~sensible & _makes_sense(lon, lat, None, is_nordic)
    _fail_rows(columns, rows & absent, "one point is needed")
    _fail_rows(columns, rows & swapped, "latitude and longitude look swapped")
    _fail_rows(columns, rows & ~(absent | sensible | swapped), "the point is not plausible")
    return np.where(sensible, lat, np.nan), np.where(sensible, lon, np.nan)


def _from_geometry_alone(
    columns: Columns, points: Points, crs: "CRS | None", is_nordic: bool
) -> tuple[Floats, Floats]:
    lat, lon = _geometry_degrees(columns, points, crs)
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
    is_nordic: bool,
) -> None:
    """Fill empty coordinates from the geometry, and fail the rows where the two disagree.

    Moving a point in a GIS changes its geometry, but leaves its coordinate columns as they were.
    """
    with np.errstate(invalid="ignore"):
        apart_deg = np.hypot(lat - geometry[0], (lon - geometry[1]) * np.cos(np.radians(lat)))
    moved = apart_deg * METRES_PER_DEGREE > _SAME_PLACE_M
    columns.fail(
        names[0],
        moved,
        f"is not where the geometry is. To use the geometry, give --column {names[0]}=",
    )
    empty = ~(columns.readings[names[0]].in_table & columns.readings[names[1]].in_table)
    empty &= np.isnan(lat)
    from_lat, from_lon = _validated_geometry(columns, *geometry, empty, is_nordic)
    lat[empty], lon[empty] = from_lat[empty], from_lon[empty]
