"""Coordinate systems: the one that the user gives, and those that a table names itself."""

import re
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import key, words_of
from borderfield._base.types import Bools, Floats, Ints
from borderfield._io.datums import is_global, to_wgs84
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.words import vocabulary_file

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_UTM = r"utm(?:zone|sone|zon)?"
_DATUMS = vocabulary_file("words")["datums"]
_SOSI_CODES = vocabulary_file("words")["sosi"]
_WGS84_CODE = 4326
# The local zones of SWEREF 99 by their central meridian, from EPSG:3007 on.
_SWEREF_ZONES = (1200, 1330, 1500, 1630, 1800, 1415, 1545, 1715, 1845, 2015, 2145, 2315)
# The eastings of those zones lie below this, and those of SWEREF 99 TM in Sweden above it.
_LOWEST_SWEREF_TM_EASTING_M = 255_000
_UNKNOWN = -1
_MOST_DEGREES = 1000  # A larger coordinate is in metres.
_NAMES_A_SYSTEM = "|".join(["epsg|[un]tm|sweref|rt90|wgs|etrs|euref", *_DATUMS])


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
        usable = [place for place, shift in enumerate(self._transformers) if shift is not None]
        return np.asarray(self.index is None or np.isin(self.index, usable))

    @property
    def has_datum_shift(self) -> bool:
        return None not in self._transformers

    def may_be(self, other: "Systems") -> bool:
        return bool(self.family) and self.family in key(other.name)

    def vouch(self, columns: Columns) -> None:
        """Before positions are read in it: refuse a guessed datum, and fail rows without one."""
        if self.index is None and not self.has_datum_shift:
            options = columns.options
            columns.refuse(
                f"the coordinate system ({self.name}) has no known shift to WGS 84, and without "
                "one positions can be hundreds of metres off. Name it by its code, as in "
                f"{options.argument('crs', 'EPSG:3021')} for RT 90, or add +towgs84 to it",
                options.argument("crs", "SYSTEM"),
            )
        if self.index is not None:
            columns.text("crs")
            columns.fail("crs", ~self.is_known, "names no known coordinate system")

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
        return list(map(to_wgs84, self.each))


WGS84 = Systems([])


def given_system(columns: Columns, text: str | int | None) -> Systems | None:
    return None if text is None else Systems.parsed(text, columns.options.named("crs"))


def stated_systems(
    columns: Columns, names: tuple[str, str], given: Systems | None = None
) -> list[Systems]:
    """What the headers of a pair of coordinates say of their system, and what a column does."""
    headers = list(filter(None, map(columns.column, names)))
    texts = _texts_of_systems(columns)
    if not texts and not any(re.search(_NAMES_A_SYSTEM, key(header)) for header in headers):
        return []
    fields = columns.vocabulary.fields
    sizes = np.abs([columns.peek(columns.column(name), fields[name]).value for name in names])
    # Whatever the axes are called, the easting is the smaller.
    least_m = np.nanmin(sizes) if np.isfinite(sizes).any() else 0
    in_headers = [
        Systems([found[0]], column=header, family=found[1])
        for header in headers
        if (found := _system_in(header, least_m)) and found[0].to_epsg() != _WGS84_CODE
    ][:1]
    if not texts:
        return in_headers
    grid = next((s.each[0] for s in (*in_headers, given) if s and s.is_projected), None)
    codes, entries = reduce(lambda a, b: a + " " + b, texts.values()).str.strip().factorize()
    each: list[CRS] = []
    index = np.full(len(entries), _UNKNOWN)
    for position, entry in enumerate(entries):
        found = _system_in(entry, least_m, grid)
        if found and (not each or found[0].is_projected == each[0].is_projected):
            each += [] if found[0] in each else [found[0]]
            index[position] = each.index(found[0])
    is_plain = all(crs.to_epsg() == _WGS84_CODE or crs == grid for crs in each)
    if is_plain and (each or (columns.reading.declared_in and least_m <= _MOST_DEGREES)):
        # A row that names no system is in the usual one, unless another row shows that it varies.
        each = each or Systems.parsed(_WGS84_CODE, "").each
        index[entries == ""] = 0
    if not each:
        return in_headers
    # A column that only names the datum completes what the header says.
    completes = not any(_system_in(entry, least_m) for entry in entries)
    return [*([] if completes else in_headers), Systems(each, index[codes], next(iter(texts)))]


def _texts_of_systems(columns: Columns) -> "dict[str | None, pd.Series[str]]":
    """What each row says of its system, where the datum and the zone may have a column each."""
    found = {}
    for column in (columns.column("crs"), *columns.rivals("crs")) if columns.has("crs") else ():
        texts, header = columns.filled("crs"), key(column or "")
        if column != columns.column("crs"):
            texts = pd.Series(columns.entries_in(column), dtype="str")
        if re.search("koordsys|koordinatsys", header):
            # Under the whole word "koordinatsystem", 33 is likelier the zone than SOSI's ED50.
            is_sosi = "system" not in header
            codes = {n: f"EPSG:{c}" for n, c in _SOSI_CODES.items() if is_sosi or n[0] == "2"}
            texts = texts.replace(codes)
        texts = texts.str.replace(r"(?i)^(?:[sz]one? ?)?(\d\d) ?[NVW]?$", r"UTM \1", regex=True)
        if not columns.meaning(column).is_vague:
            texts = texts.str.replace(r"^(\d{4,5})$", r"EPSG:\1", regex=True)
        # "Zone" and "Datum" may well hold something else.
        told = [text for text in texts.unique() if re.search(_NAMES_A_SYSTEM, key(text))]
        if told or columns.reading.declared_in:
            found[column] = texts
    if told_by := list(filter(None, found)):
        columns.keep_only("crs", told_by)
    return found


def refuse_unnamed_system(columns: Columns, what: str) -> None:
    options = columns.options
    columns.refuse(
        f"the positions in {what} are not degrees. Name their system with "
        f"{options.named('crs')}: EPSG:25832, EPSG:25833 or EPSG:25835 for UTM zone 32, 33 or 35, "
        "EPSG:3006 for SWEREF 99 TM, or EPSG:3021 for RT 90",
        options.argument("crs", "SYSTEM"),
    )


def _system_in(text: str, least_m: float, grid: "CRS | None" = None) -> "tuple[CRS, str] | None":
    """The system that a text names, and its family if the text names no more than that.

    `grid` is the projection for a text that names only a datum.
    """
    from pyproj.crs import CRS, ProjectedCRS

    spelling, family, code = words_of(text).replace(" ", ""), "", None
    datum = next((codes for name, codes in _DATUMS.items() if name in spelling), None)
    if found := re.search(r"epsg(\d{4,5})", spelling):
        code = int(found[1])
    elif found := re.search(rf"{_UTM}(2[89]|3[0-7])", spelling):
        first = (datum or _DATUMS["etrs89"]).get("utm")
        code = first and first + int(found[1])
    elif found := re.search(r"ntm(?:zone|sone)?(\d\d?)", spelling):
        code = 5100 + int(found[1])
    elif (found := re.search(r"sweref99(\d{4})", spelling)) and int(found[1]) in _SWEREF_ZONES:
        code = 3007 + _SWEREF_ZONES.index(int(found[1]))
    elif re.search("sweref(99)?tm", spelling):
        code = 3006
    elif "sweref" in spelling and least_m > _LOWEST_SWEREF_TM_EASTING_M:
        code, family = 3006, "sweref"
    elif re.search(r"rt90(25gonv|(?!\d*gon))", spelling):
        code, family = (
            (3021 if least_m > _MOST_DEGREES else 4124),
            "" if "gon" in spelling else "rt90",
        )
    elif datum and least_m <= _MOST_DEGREES:
        code = datum["degrees"]
    elif datum and grid is not None and grid.coordinate_operation is not None:
        if datum["degrees"] == _WGS84_CODE and is_global(grid):
            return grid, family
        geodetic = CRS.from_epsg(datum["degrees"])
        return ProjectedCRS(grid.coordinate_operation, text, geodetic_crs=geodetic), family
    try:
        return None if code is None else (Systems.parsed(code, text).each[0], family)
    except InputError:
        return None
