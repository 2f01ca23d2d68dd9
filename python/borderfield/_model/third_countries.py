"""The countries around the embedded map, as zones of an agreement that does not judge them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from borderfield._model.agreement import Agreement
from borderfield._model.embedded_map import (
    DATA,
    EMBEDDED_COUNTRIES,
    EMBEDDED_INLAND_KM,
    TERRITORIAL_SEA,
    embedded_geography,
    read_shapes,
)
from borderfield._model.geography import Geography
from borderfield._model.shape import Shape

# Every country within 600 km of Norway or Sweden.
NAMES = {
    "FI": "Finland",
    "DK": "Denmark",
    "RU": "Russia",
    "EE": "Estonia",
    "LV": "Latvia",
    "LT": "Lithuania",
    "PL": "Poland",
    "DE": "Germany",
    "GB": "the United Kingdom",
    "FO": "the Faroe Islands",
    "NL": "the Netherlands",
    "BY": "Belarus",
    "CZ": "Czechia",
}
_EMBEDDED_NAMES = dict(zip(EMBEDDED_COUNTRIES, ("Norway", "Sweden"), strict=True))
_SHAPES_KEPT = 128


class Country(NamedTuple):
    code: str
    name: str
    territory: Shape  # With its territorial sea. No two overlap.


@cache
def _stored() -> dict[str, Shape]:
    return read_shapes(DATA / "third_countries.npz")


def third_countries(agreement: Agreement) -> list[Country]:
    """Those that are no party to the agreement."""
    countries = [Country(code, name, _stored()[code]) for code, name in NAMES.items()]
    if agreement.geography.embedded:
        return countries
    nordic = embedded_geography(TERRITORIAL_SEA)
    countries += [Country(c, name, nordic.territory(c)) for c, name in _EMBEDDED_NAMES.items()]
    # A map of the user's own may call its countries anything, so their ground tells too.
    homes = [area.geometry().representative_point() for area in agreement.geography.territories]
    return [
        country
        for country in countries
        if country.code not in agreement.countries
        and not any(map(country.territory.geometry().intersects, homes))
    ]


def toward(countries: Sequence[Country], agreement: Agreement) -> Agreement:
    """The same terms, with these countries in the place of each side's neighbour."""
    geography = agreement.geography

    def zones(distance_km: float) -> tuple[Shape, ...]:
        parts = (
            tuple(_zone(country, geography, home, distance_km) for country in countries)
            for home in reversed(agreement.countries)
        )
        return tuple(map(_joined, parts))

    border, inland = zones(agreement.border_distance_km), zones(agreement.inland_distance_km)
    return replace(
        agreement, geography=replace(geography, border_zones=border, inland_zones=inland)
    )


def _zone(country: Country, geography: Geography, home: str, distance_km: float) -> Shape:
    """The part of a country that is so far from the territory of `home`."""
    if distance_km == 0:
        return country.territory
    if geography.embedded and distance_km == EMBEDDED_INLAND_KM:
        return _stored().get(f"{country.code}_beyond_{home}", country.territory)
    return _beyond(country.territory, geography.territory(home), distance_km)


@lru_cache(_SHAPES_KEPT)
def _beyond(territory: Shape, home: Shape, distance_km: float) -> Shape:
    # Drawing zones takes pyproj, which is slow to load.
    from borderfield._model.corridor import roughly_beyond

    return roughly_beyond(home, territory, distance_km)


@lru_cache(_SHAPES_KEPT)
def _joined(areas: tuple[Shape, ...]) -> Shape:
    """The search keeps its index of a shape for as long as the shape lasts."""
    counts = np.concatenate([np.diff(area.offsets) for area in areas])
    lon, lat = np.hstack([(area.lon, area.lat) for area in areas])
    return Shape(lon, lat, np.append(0, np.cumsum(counts)))
