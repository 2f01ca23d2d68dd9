"""The border, territories and coast that ship with the package, and how they are stored."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from borderfield._model.agreement import Agreement
from borderfield._model.geography import Geography
from borderfield._model.limits import ZONES
from borderfield._model.shape import Shape
from borderfield._model.terrain import WHOLE_EARTH, Area

DATA = Path(__file__).resolve().parent.parent / "data"

# The border ends with the territorial sea, or runs on along the continental-shelf line of 1968.
TERRITORIAL_SEA, SHELF_1968 = "territorial_sea", "shelf_1968"
EMBEDDED = (TERRITORIAL_SEA, SHELF_1968)
EMBEDDED_COUNTRIES = ("NO", "SE")
EMBEDDED_INLAND_KM = 6.0
EMBEDDED_COAST_BOX = (3.0, 54.0, 32.5, 72.0)
_SLIVER_DEG = 1e-6


@cache
def embedded_coast() -> Shape:
    return read_shapes(DATA / "coast.npz")["land"]


def land_known_in(land: Shape) -> Area:
    """Where this land tells land from sea. A user's own is taken to hold everywhere."""
    return EMBEDDED_COAST_BOX if land is embedded_coast() else WHOLE_EARTH


@cache
def embedded_geography(name: str) -> Geography:
    shapes = read_shapes(DATA / f"{name}.npz")
    territories = tuple(shapes[f"territory_{code}"] for code in EMBEDDED_COUNTRIES)
    return Geography(
        countries=EMBEDDED_COUNTRIES,
        border=replace(shapes["border"], is_line=True),
        land=embedded_coast(),
        territories=territories,
        border_zones=territories,
        inland_zones=tuple(shapes[f"inland_{code}"] for code in EMBEDDED_COUNTRIES),
        embedded=name,
    )


def redrawn(name: str, border_km: float, inland_km: float, land: Shape) -> Geography:
    """An embedded map with its zones at these distances behind the line, and with this coast."""
    stored = embedded_geography(name)
    if (border_km, inland_km) == (0, EMBEDDED_INLAND_KM):
        return stored if land is stored.land else replace(stored, land=land)
    # Drawing zones takes pyproj, which is slow to load.
    from borderfield._model.corridor import beyond

    def zones(distance_km: float) -> tuple[Shape, ...]:
        ready = {0: stored.border_zones, EMBEDDED_INLAND_KM: stored.inland_zones}
        return ready.get(distance_km) or beyond(stored.border, stored.territories, distance_km)

    return replace(stored, land=land, border_zones=zones(border_km), inland_zones=zones(inland_km))


def toward_shelf(agreement: Agreement) -> Agreement | None:
    """The same terms in just the sea that the shelf line would add, if that reading is open."""
    narrow = agreement.geography
    if narrow.embedded != TERRITORIAL_SEA:
        return None
    distances_km = agreement.border_distance_km, agreement.inland_distance_km
    if distances_km == (0, EMBEDDED_INLAND_KM):
        added = _stored_shelf_sea()
    else:
        added = shelf_sea(narrow, redrawn(SHELF_1968, *distances_km, narrow.land))
    border, inland = (tuple(added[f"{zone}_{code}"] for code in narrow.countries) for zone in ZONES)
    return replace(agreement, geography=replace(narrow, border_zones=border, inland_zones=inland))


@cache
def _stored_shelf_sea() -> dict[str, Shape]:
    return read_shapes(DATA / "shelf_sea.npz")


def shelf_sea(narrow: Geography, wide: Geography) -> dict[str, Shape]:
    """What each zone gains. Each reading's zones were drawn alone, so slivers are left out."""
    return {
        f"{zone}_{code}": Shape.of(
            wide.zone(zone, code).geometry()
            - narrow.zone(zone, code).geometry().buffer(_SLIVER_DEG)
        )
        for zone in ZONES
        for code in EMBEDDED_COUNTRIES
    }


def write_shapes(path: Path, shapes: Mapping[str, Shape], per_degree: int) -> None:
    """Store each point as whole steps from the last one, in byte planes, which deflate well."""
    arrays = {"per_degree": np.array(per_degree)}
    for name, shape in shapes.items():
        units = np.rint(np.stack([shape.lon, shape.lat]) * per_degree).astype(np.int64)
        steps = np.diff(units, prepend=0).astype("<i4")
        arrays[f"{name}.steps"] = steps.view(np.uint8).reshape(-1, 4).T.copy()
        arrays[f"{name}.counts"] = np.diff(shape.offsets).astype("<i4")
    np.savez_compressed(path, allow_pickle=False, **arrays)


def read_shapes(path: Path) -> dict[str, Shape]:
    shapes = {}
    with np.load(path) as stored:
        for name in (key.removesuffix(".steps") for key in stored if key.endswith(".steps")):
            steps = np.stack(list(stored[f"{name}.steps"]), axis=1).view("<i4").reshape(2, -1)
            lon, lat = np.cumsum(steps, axis=1, dtype=np.int32) / stored["per_degree"]
            offsets = np.append(0, np.cumsum(stored[f"{name}.counts"], dtype=np.int64))
            shapes[name] = Shape(lon, lat, offsets)
    return shapes
