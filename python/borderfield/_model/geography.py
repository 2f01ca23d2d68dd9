"""A border, the two territories with their zones, and the coast."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

from borderfield._model.limits import Zone
from borderfield._model.shape import Shape


@dataclass(frozen=True, eq=False)
class Geography:
    """Each tuple is in the order of `countries`. A country's zones are those that lie in it."""

    countries: tuple[str, ...]
    border: Shape
    land: Shape
    territories: tuple[Shape, ...]
    border_zones: tuple[Shape, ...]
    inland_zones: tuple[Shape, ...]
    embedded: str | None = None  # The name of the embedded map that the border comes from, if any.

    def territory(self, country: str) -> Shape:
        return self.territories[self.countries.index(country)]

    def zone(self, zone: Zone, country: str) -> Shape:
        shapes = self.border_zones if zone == "border" else self.inland_zones
        return shapes[self.countries.index(country)]

    def in_order_of(self, countries: tuple[str, ...]) -> "Geography":
        """A side is an index into the agreement's countries, and into these tuples alike."""
        if countries == self.countries:
            return self
        return replace(
            self,
            countries=countries,
            territories=tuple(map(self.territory, countries)),
            border_zones=tuple(self.zone("border", country) for country in countries),
            inland_zones=tuple(self.zone("inland", country) for country in countries),
        )

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the shapes that the zones are made from, and of the coast."""
        digest = hashlib.sha256()
        for shape in (self.border, self.land, *map(self.territory, sorted(self.countries))):
            for array in (shape.lon, shape.lat, shape.offsets):
                digest.update(array.data)
        return digest.hexdigest()
