"""What maps show only so that readers find their way: names, towns, and the lands around.

None of it bears on a field. tools/make_atlas.py makes the data.
"""

import gzip
import json
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import shapely

from borderfield._base.dates import document_date
from borderfield._base.version import __version__
from borderfield._model.agreement import Agreement
from borderfield._model.embedded_map import DATA, EMBEDDED_COAST_BOX, embedded_coast

_TOWNS_CREDIT = "towns from GeoNames, CC BY 4.0"
_EVERYWHERE = (-180.0, -90.0, 180.0, 90.0)
_NOTHING = shapely.GeometryCollection()

Box = tuple[float, float, float, float]  # West, south, east and north, in degrees.


class Place(NamedTuple):
    name: str
    lat: float
    lon: float


@dataclass(frozen=True)
class Atlas:
    """The surroundings of one agreement. Geometry is in degrees."""

    names: tuple[str, ...]  # Those of the agreement's two countries.
    towns: list[Place] = field(default_factory=list)  # The most important first.
    other_countries: list[Place] = field(default_factory=list)
    other_borders: shapely.Geometry = _NOTHING
    # The agreement's own coast ends at `coast_box`. Coarse land goes on from there to `frame`.
    coast_box: Box = _EVERYWHERE
    frame: Box | None = None
    far_land: shapely.Geometry = _NOTHING
    far_coast: shapely.Geometry = _NOTHING


def atlas_for(agreement: Agreement) -> Atlas:
    """An agreement with a border and a coast of its own may lie anywhere, and gets no places."""
    geography = agreement.geography
    has_embedded_coast = geography.land is embedded_coast()
    if not (geography.embedded or has_embedded_coast):
        return Atlas(agreement.countries)
    stored = _stored()
    names = tuple(stored["countries"].get(code, code) for code in agreement.countries)
    towns = [Place(*town) for town in stored["towns"]]
    if not has_embedded_coast:
        return Atlas(names, towns)
    return Atlas(
        names,
        towns,
        other_countries=[
            Place(stored["countries"][code], lat, lon)
            for code, (lon, lat) in stored["name_places"].items()
            if code not in agreement.countries
        ],
        other_borders=shapely.from_wkt(stored["borders"]),
        coast_box=EMBEDDED_COAST_BOX,
        frame=tuple(stored["frame"]),
        far_land=shapely.from_wkt(stored["land"]),
        far_coast=shapely.from_wkt(stored["coast"]),
    )


def colophon(agreement: Agreement, credits: str) -> str:
    """The last line of a document with a map: the program, the date and the data's credits."""
    all_credits = [credits, _TOWNS_CREDIT if atlas_for(agreement).towns else ""]
    made = f"Made with borderfield {__version__} on {document_date()}."
    return f"{made} {'; '.join(filter(None, all_credits))}".strip()


@cache
def _stored() -> dict[str, Any]:
    stored: dict[str, Any] = json.loads(gzip.decompress((DATA / "atlas.json.gz").read_bytes()))
    return stored
