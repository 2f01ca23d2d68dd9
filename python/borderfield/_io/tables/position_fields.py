"""The columns that give a position, in English, Norwegian and Swedish."""

from borderfield._base.text import key
from borderfield._io.tables.headers import Field
from borderfield._io.tables.systems import (
    SYSTEM_FIELD,
    SYSTEM_WORDS,
)
from borderfield._io.tables.units import DEGREES, HEIGHTS, METRE, METRES, NUMBER

_FILLER = (
    SYSTEM_WORDS + r"|[ck]oord(inate?)?|decimal|desimal|dd$|dms$|^site|^gps|^pos(ition)?|^point"
)
_UNITS = dict.fromkeys([*DEGREES, *METRES], NUMBER)
_FURTHEST_OFFSET_M = 10_000


def _coordinate(name: str, names: str, vague_names: str = "", like: str = "") -> Field:
    return Field(
        name,
        names,
        vague_names,
        NUMBER,
        _UNITS,
        filler=_FILLER,
        usual=(-180, 180) if name in ("lat", "lon") else None,
        like=like,
        # These are parts of a position, or that of the other end of a link.
        unlike=r"\b(min|sec|sek|rx|dir|hemi|ref|offset)",
        takes_text=True,
        may_be_set=False,
    )


def _offset(axis: str, ways: str) -> Field:
    names = [f"d{axis}", f"delta {axis}"]
    names += [f"{way} offset, offset {way}" for way in (axis, *ways.split())]
    plausible = (-_FURTHEST_OFFSET_M, _FURTHEST_OFFSET_M)
    unlike = rf"^(?!.*\b(d?{axis}|{'|'.join(map(key, ways.split()))})\b)"
    return Field(
        f"d{axis}_m", ", ".join(names), "", METRE, HEIGHTS, plausible, "^antenna", unlike=unlike
    )


POSITION_FIELDS = (
    _coordinate(
        "lat", "lat, latitude, latitud, breddegrad, breddgrad", "bredde, bredd", r"\blat(itud.?)?\b"
    ),
    _coordinate(
        "lon",
        "lon, long, lng, longitude, longitud, lengdegrad, längdgrad",
        "lengde, längd",
        r"\b(lon|lng|long|longitud.?)\b",
    ),
    _coordinate("northing", "northing, north, nord, norr, nordlig, nordverdi", "n"),
    _coordinate("easting", "easting, east, øst, aust, östlig, østverdi", "e, ø"),
    _coordinate("x", "x"),
    _coordinate("y", "y"),
    SYSTEM_FIELD,
    # An antenna's place to the east and the north of its site.
    _offset("x", "east øst"),
    _offset("y", "north nord norr"),
)
