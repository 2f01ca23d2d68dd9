from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Ints, Progress

EQUATOR_RADIUS_KM: float
ECCENTRICITY_SQUARED: float
LINK_COLUMNS: tuple[str, ...]
OWN_PROFILE_KM: float
SAME_PLACE_KM: float
WIDEST_MISS_DB: float

def available_threads() -> int: ...
def clusters(lat: Floats, lon: Floats, within_km: float, /) -> Ints:
    """For each place, the first of those that steps of at most so far lead to."""

def gain_toward(
    antennas: SimpleNamespace, bearing_deg: Floats, depression_deg: Floats, /
) -> Floats: ...

class Outline:
    def __init__(self, lat: Floats, lon: Floats, offsets: Sequence[int]) -> None: ...
    def contains(self, lat: Floats, lon: Floats, threads: int, /) -> Bools: ...
    def distance_km(self, lat: Floats, lon: Floats, threads: int, /) -> Floats: ...

class Coast:
    def __init__(self, lat: Floats, lon: Floats, offsets: Sequence[int]) -> None: ...
    def on_land(self, lat: Floats, lon: Floats, threads: int, /) -> Bools: ...

class KeyedPoints:
    def __init__(
        self, points: Floats, keys: Ints, key_count: int, level_tolerance: float, /
    ) -> None: ...
    def matches(
        self, points: Floats, keys: Ints, reach_km: float, most: int, /
    ) -> tuple[Ints, Ints, Floats]: ...
    def nearest_km(self, number: int, keys: Ints, reach_km: float, /) -> Floats: ...
    def set_key(self, number: int, key: int, /) -> None: ...

class Terrain:
    def __init__(
        self,
        files: object,
        coast: Coast,
        *,
        outline_of: Callable[[Any], Outline],
        salt: int,
        believes_zeros: bool,
        folder: Path | None,
        disk_bytes: int,
        memory_bytes: int,
    ) -> None: ...
    def heights_at(
        self, lat: Floats, lon: Floats, threads: int, places_per_task: int, /
    ) -> NDArray[np.float32]: ...
    def used_tiles(self) -> dict[tuple[float, float, float, float], str]: ...
    def failed_to_keep(self) -> bool: ...

class Linker:
    def __init__(self, terrain: Terrain, coast: Coast, land_known: Sequence[float], /) -> None: ...
    def run(
        self,
        ends: Sequence[Floats],
        threads: int,
        nan_on_error: bool,
        advice: Callable[[bool], str],
        /,
    ) -> Floats:
        """A row for each of LINK_COLUMNS. `advice(is_off_the_map)` ends a terrain's error."""

def save_terrain(
    terrain: Terrain,
    tile_lat: Floats,
    tile_lon: Floats,
    land: object,
    land_known: Sequence[float],
    folder: Path,
    /,
) -> None: ...

class Scene:
    def __init__(
        self,
        coast: Coast,
        terrain: Terrain | None,
        *,
        any_ground: bool,
        refinement: int,
        time_pct: float,
        location_pct: float,
        receiver_height_m: float,
        area_width_m: float,
        model: str | Callable[[int, float, dict[str, Any]], Floats],
        guess_site_heights: bool,
        spare_terrain: bool,
        surface_model: bool,
    ) -> None: ...
    def find(
        self,
        transmitters: SimpleNamespace,
        side: Ints,
        zones_by_side: Sequence[tuple[Outline, ...]],
        floor_dbuvm: Floats,
        enough_dbuvm: Floats,
        within_db_of_outer: float,
        threads: int,
        exhaustive: bool,
        progress: Progress | None,
        /,
    ) -> dict[str, Any]:
        """The goals have a row for each zone and a column for each transmitter."""
    def find_sums(
        self,
        transmitters: SimpleNamespace,
        side: Ints,
        zones_by_side: Sequence[tuple[Outline, ...]],
        own_peaks_by_zone: Sequence[object],
        starts: Sequence[int],
        floor_dbuvm: Floats,
        threads: int,
        exhaustive: bool,
        progress: Progress | None,
        /,
    ) -> dict[str, Any]:
        """The floors have a row for each zone and a column for each sum."""
    def field_at(self, transmitter: SimpleNamespace, lat: Floats, lon: Floats, /) -> Floats: ...
    def field_toward(
        self,
        transmitters: SimpleNamespace,
        azimuth_deg: Floats,
        distance_km: Floats,
        threads: int,
        /,
    ) -> Floats: ...
    def coverage(
        self,
        transmitters: SimpleNamespace,
        lat: Floats,
        lon: Floats,
        radius_km: float,
        reach_km: float,
        threads: int,
        /,
    ) -> tuple[Floats, NDArray[np.int32], Floats, Bools, Bools]: ...
    def lack_heights(self, lat: Floats, lon: Floats, /) -> Bools: ...
    def trace(
        self, transmitter: SimpleNamespace, azimuth_deg: float, distance_km: float, /
    ) -> dict[str, Any]: ...
    def profile(
        self, lat: float, lon: float, azimuth_deg: float, distance_km: float, /
    ) -> tuple[Floats, Floats, Bools]:
        """Distances in km, heights in m, and which samples are at sea."""
