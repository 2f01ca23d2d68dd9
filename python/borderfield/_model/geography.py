"""A border, the two territories with their zones, and the coast."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from borderfield._model.limits import Zone
from borderfield._model.shape import Shape

DATA = Path(__file__).resolve().parent.parent / "data"

EMBEDDED = ("territorial_sea", "shelf_1968")
EMBEDDED_COUNTRIES = ("NO", "SE")
EMBEDDED_INLAND_KM = 6.0
EMBEDDED_COAST_BOX = (3.0, 54.0, 32.5, 72.0)


@dataclass(frozen=True, eq=False)
class Geography:
    """Each tuple is in the order of `countries`. A country's zones are those that lie in it."""

    countries: tuple[str, ...]
    border: Shape
    land: Shape
    territories: tuple[Shape, ...]
    border_zones: tuple[Shape, ...]
    inland_zones: tuple[Shape, ...]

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


@cache
def embedded_coast() -> Shape:
    return _read_shapes(DATA / "coast.npz")["land"]


@cache
def embedded_geography(name: str) -> Geography:
    shapes = _read_shapes(DATA / f"{name}.npz")
    territories = tuple(shapes[f"territory_{code}"] for code in EMBEDDED_COUNTRIES)
    return Geography(
        countries=EMBEDDED_COUNTRIES,
        border=replace(shapes["border"], is_line=True),
        land=embedded_coast(),
        territories=territories,
        border_zones=territories,
        inland_zones=tuple(shapes[f"inland_{code}"] for code in EMBEDDED_COUNTRIES),
    )


def write_shapes(path: Path, shapes: Mapping[str, Shape], per_degree: int) -> None:
    """Store each point as whole steps from the last one, in byte planes, which deflate well."""
    arrays = {"per_degree": np.array(per_degree)}
    for name, shape in shapes.items():
        units = np.rint(np.stack([shape.lon, shape.lat]) * per_degree).astype(np.int64)
        steps = np.diff(units, prepend=0).astype("<i4")
        arrays[f"{name}.steps"] = steps.view(np.uint8).reshape(-1, 4).T.copy()
        arrays[f"{name}.counts"] = np.diff(shape.offsets).astype("<i4")
    np.savez_compressed(path, allow_pickle=False, **arrays)


def _read_shapes(path: Path) -> dict[str, Shape]:
    shapes = {}
    with np.load(path) as stored:
        for name in (key.removesuffix(".steps") for key in stored if key.endswith(".steps")):
            steps = np.stack(list(stored[f"{name}.steps"]), axis=1).view("<i4").reshape(2, -1)
            lon, lat = np.cumsum(steps, axis=1, dtype=np.int32) / stored["per_degree"]
            offsets = np.append(0, np.cumsum(stored[f"{name}.counts"], dtype=np.int64))
            shapes[name] = Shape(lon, lat, offsets)
    return shapes
