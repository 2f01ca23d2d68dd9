"""Coordinate systems: the one that the user gives, and those that a table names itself."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import key, words_of
from borderfield._base.types import Bools, Floats, Ints
from borderfield._io.tables.columns import Columns
from borderfield._io.tables.headers import Field

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

SYSTEM_FIELD = Field(
    "crs",
    "epsg, epsg code, srid, srs, coordinate system, koordinatsystem, koordinatsys, koordsys, "
    "referansesystem, referenssystem, utm zone, utm sone, utm zon",
    "zone, sone, sonebelte, zon, utm, projection, projeksjon, projektion, coord sys, "
    "coord system, datum",
    is_label=True,
)
_UTM = r"utm(?:zone|sone|zon)?"
# The names of systems in a header, as `text.key` spells them. In "UTM33N" the last letter is the
# hemisphere only if another word names the axis.
_GLOBAL_DATUMS = "wgs84|etrs89|euref89"
_DATUMS = f"{_GLOBAL_DATUMS}|ed50"
SYSTEM_WORDS = (
    rf"(?:(?<=ost|ing|ord|ast|rth)|(?<=^[xyen]))(?:{_DATUMS})?{_UTM}\d\dn$|"
    rf"{_UTM}\d\dn(?=[exyn]|ost)|{_UTM}(\d\d)?|"
    rf"{_DATUMS}|sweref(99)?(tm|\d{{4}})?|rt90(25gonv)?|ntm\d\d?|epsg\d+"
)

# The local zones of SWEREF 99 by their central meridian, from EPSG:3007 on.
_SWEREF_ZONES = (1200, 1330, 1500, 1630, 1800, 1415, 1545, 1715, 1845, 2015, 2145, 2315)
# The eastings of those zones lie below this, and those of SWEREF 99 TM in Sweden above it.
_LOWEST_SWEREF_TM_EASTING_M = 255_000
# Datums on the ellipsoids of GRS 80 and WGS 84 differ by a metre or two.
_GLOBAL_SEMI_MAJOR_M = 6_378_137
_UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Systems:
    """The coordinate system of each row. Most tables have only one, and WGS84 needs none."""

    each: "list[CRS]"
    index: Ints | None = None  # Each row's place in `each`, if a column names the systems.
    column: str | None = None  # The column whose header or entries name them.
    family: str = ""  # The table names a family, such as SWEREF, and this is its usual member.

    @classmethod
    def parsed(cls, text: str | int, place: str) -> Self:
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
        return cls([crs])

    @property
    def name(self) -> str:
        return " and ".join(crs.name for crs in self.each) or "WGS 84"

    @property
    def code(self) -> str | None:
        """What the user would type for it, if it is one system."""
        return self.each[0].to_string() if len(self.each) == 1 else None

    @property
    def is_projected(self) -> bool:
        return any(crs.is_projected for crs in self.each)

    @property
    def is_known(self) -> Bools:
        return np.asarray(self.index is None or self.index != _UNKNOWN)

    @property
    def has_datum_shift(self) -> bool:
        return None not in self._transformers

    def may_be(self, other: "Systems") -> bool:
        return bool(self.family) and self.family in key(other.name)

    def vouch(self, columns: Columns) -> None:
        """Before positions are read in it: refuse a guessed datum, and fail rows without one."""
        if not self.has_datum_shift:
            options = columns.options
            columns.refuse(
                f"the coordinate system ({self.name}) has no known shift to WGS 84, and without "
                "one positions can be hundreds of metres off. Name it by its code, as in "
                f"{options.argument('crs', 'EPSG:3021')} for RT 90, or add +towgs84 to it",
                options.argument("crs", "SYSTEM"),
            )
        if self.index is not None:
            columns.text(SYSTEM_FIELD.name)
            columns.fail(SYSTEM_FIELD.name, ~self.is_known, "names no known coordinate system")

    def to_degrees(self, north: Floats, east: Floats) -> tuple[Floats, Floats]:
        if not self.each:
            return north, east
        lat, lon = np.full((2, len(north)), np.nan)
        for position, transformer in enumerate(self._transformers):
            rows = np.full(len(north), True) if self.index is None else self.index == position
            if transformer is not None:
                lon[rows], lat[rows] = transformer.transform(east[rows], north[rows])
        return lat, lon

    def is_used_at(self, lat: Floats, lon: Floats) -> Bools:
        used = np.ones(len(lat), dtype=bool)
        if len(self.each) == 1 and self.is_projected and (area := self.each[0].area_of_use):
            # Countries use a zone well beyond its nominal edges.
            used &= (lat >= area.south - 5) & (lat <= area.north + 5)
            if area.west < area.east:
                used &= (lon >= area.west - 20) & (lon <= area.east + 20)
        return used

    @cached_property
    def _transformers(self) -> "list[Transformer | None]":
        return list(map(_to_wgs84, self.each))


WGS84 = Systems([])


def given_system(columns: Columns, text: str | int | None) -> Systems | None:
    return None if text is None else Systems.parsed(text, columns.options.named("crs"))


def stated_systems(columns: Columns, names: tuple[str, str]) -> Systems | None:
    """What the headers of a pair of coordinates say of their system, or else a column for it."""
    for name in names:
        column = columns.column(name)
        if column is not None and (found := _system_in(column, columns, names)):
            return Systems([found[0]], column=column, family=found[1])
    if not columns.has(SYSTEM_FIELD.name):
        return None
    column, texts = _texts_of_systems(columns)
    codes, entries = texts.factorize()
    each: list[CRS] = []
    index = np.full(len(entries), _UNKNOWN)
    for position, entry in enumerate(entries):
        found = _system_in(entry, columns, names)
        if found and (not each or found[0].is_projected == each[0].is_projected):
            each += [] if found[0] in each else [found[0]]
            index[position] = each.index(found[0])
    if each and not each[0].is_projected:
        is_global = [bool(re.fullmatch(_GLOBAL_DATUMS, key(entry))) for entry in entries]
        index[is_global] = len(each)
        each += Systems.parsed(4326, "").each if any(is_global) else []
    return Systems(each, index[codes], column) if each else None


def _texts_of_systems(columns: Columns) -> "tuple[str | None, pd.Series[str]]":
    """What each row says of its system, where the datum and the zone may have a column each."""
    name, first = SYSTEM_FIELD.name, None
    joined = pd.Series("", index=range(columns.count), dtype="str")
    for column in (columns.column(name), *columns.runners_up(name)):
        texts = columns.filled(name)
        if column != columns.column(name):
            texts = pd.Series(columns.entries_in(column), dtype="str")
        texts = texts.str.replace(r"(?i)^(?:[sz]one? ?)?(\d\d) ?[NVW]?$", r"UTM \1", regex=True)
        if column == columns.column(name) and not columns.is_vague(name):
            texts = texts.str.replace(r"^(\d{4,5})$", r"EPSG:\1", regex=True)
        if re.search("koordsys|koordinatsys", key(column or "")):
            # Norway's SOSI format has the codes 21 to 26 for the zones 31 to 36.
            texts = texts.str.replace(r"^UTM 2([1-6])$", r"UTM 3\1", regex=True)
        # "Zone" and "Datum" may well hold something else.
        tells = texts.str.contains(r"(?i)epsg|[un]tm|sweref|rt ?90|ed ?50|wgs|etrs|euref")
        joined = (joined + " " + texts.where(tells, "")).str.strip()
        first = first or (column if tells.any() else None)
    if first is not None:
        columns.bind(name, first)
    return first, joined


def refuse_unnamed_system(columns: Columns, what: str) -> None:
    options = columns.options
    columns.refuse(
        f"the positions in {what} are not degrees. Name their system with "
        f"{options.named('crs')}: EPSG:25832, EPSG:25833 or EPSG:25835 for UTM zone 32, 33 or 35, "
        "EPSG:3006 for SWEREF 99 TM, or EPSG:3021 for RT 90",
        options.argument("crs", "SYSTEM"),
    )


def _system_in(text: str, columns: Columns, names: tuple[str, str]) -> "tuple[CRS, str] | None":
    """The system that a text names, and its family if the text names no more than that."""
    spelling, family, code = words_of(text).replace(" ", ""), "", None
    if not re.search("epsg|utm|ntm|sweref|rt90|ed50", spelling):
        return None
    fields = columns.vocabulary.fields
    sizes = np.abs([columns.peek(columns.column(name), fields[name]).value for name in names])
    # Whatever the axes are called, the easting is the smaller.
    least_m = np.nanmin(sizes) if np.isfinite(sizes).any() else 0
    if found := re.search(r"epsg(\d{4,5})", spelling):
        code = int(found[1])
    elif found := re.search(rf"{_UTM}(2[89]|3[0-7])", spelling):
        code = (23000 if "ed50" in spelling else 25800) + int(found[1])
    elif found := re.search(r"ntm(?:zone|sone)?(\d\d?)", spelling):
        code = 5100 + int(found[1])
    elif (found := re.search(r"sweref99(\d{4})", spelling)) and int(found[1]) in _SWEREF_ZONES:
        code = 3007 + _SWEREF_ZONES.index(int(found[1]))
    elif re.search("sweref(99)?tm", spelling):
        code = 3006
    elif "sweref" in spelling and least_m > _LOWEST_SWEREF_TM_EASTING_M:
        code, family = 3006, "sweref"
    elif re.search(r"rt90(25gonv|(?!\d*gon))", spelling):
        code, family = (3021 if least_m > 1000 else 4124), "" if "gon" in spelling else "rt90"
    elif "ed50" in spelling and least_m <= 1000:
        code = 4230
    try:
        return None if code is None else (Systems.parsed(code, text).each[0], family)
    except InputError:
        return None


def _to_wgs84(crs: "CRS") -> "Transformer | None":
    """None if PROJ knows no more than a ballpark shift, which is no shift at all."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    is_global = crs.ellipsoid is not None and crs.ellipsoid.semi_major_metre == _GLOBAL_SEMI_MAJOR_M
    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True, allow_ballpark=is_global)
    except ProjError:
        return None
