"""An agreement's geography and a terrain, set up for the C++ search."""

from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._engine import _search
from borderfield._engine.findings import Peaks, Profile, Reception, Trace
from borderfield._engine.ground import Ground
from borderfield._engine.inputs import search_columns
from borderfield._engine.models import Model, Paths, fields_from, model_name
from borderfield._engine.outlines import coast_of, outline_of
from borderfield._model.agreement import MODEL_NAMES, NO_SIDE, Agreement
from borderfield._model.limits import ZONES, Zone
from borderfield._model.terrain import Terrain
from borderfield._model.transmitters import Transmitters

Result = TypeVar("Result")

TERRAIN_CACHE_BYTES = 640 * 2**20
# The side of the square that a location percentage other than 50 refers to, as in P.1546 §12.
AREA_WIDTH_M = 500.0


class Variant(NamedTuple):
    """How a search departs from the plain one."""

    # Each field is the highest that any terrain could give.
    any_ground: bool = False
    # A site in a small void takes the highest ground beside it.
    guess_site_heights: bool = False
    # The search reads less terrain, and takes longer. It finds the same exact fields.
    spare_terrain: bool = False


PLAIN = Variant()


class Engine:
    """Answers questions about places and fields, for one agreement and one terrain.

    `refinement` divides every step between the points that are searched.
    """

    def __init__(
        self,
        agreement: Agreement,
        terrain: Terrain | None,
        *,
        threads: int | None = None,
        exhaustive: bool = False,
        model: Model | None = None,
        variant: Variant = PLAIN,
        refinement: int = 1,
        cache_bytes: int = TERRAIN_CACHE_BYTES,
    ) -> None:
        if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
            raise InputError(f"threads must be a whole number from 1 up, not {threads!r}")
        if model is not None and not callable(model):
            raise InputError(f"model must be a function of a batch of paths, not {model!r}")
        self.agreement = agreement
        self.terrain = terrain
        self.threads = min(threads or _search.available_threads(), 1024)
        self.exhaustive = exhaustive
        self.model = model
        self._variant = variant
        self._refinement = refinement
        self._cache_bytes = cache_bytes

    def under(
        self, agreement: Agreement, variant: Variant = PLAIN, *, own_model: bool = True
    ) -> "Engine":
        """A bounded search on the same terrain and cache, for another agreement or variant.

        Without `own_model`, the agreement's model takes the place of the user's.
        """
        other = self._like(agreement, model=self.model if own_model else None, variant=variant)
        other.ground = self.ground
        return other

    def varied(self, **departures: Any) -> "Engine":
        """The same under this agreement. The keywords are the fields of `Variant`."""
        return self.under(self.agreement, Variant(**departures))

    def _like(self, agreement: Agreement, **options: Any) -> "Engine":
        return Engine(agreement, self.terrain, threads=self.threads, **options)

    @property
    def model_name(self) -> str:
        if self.model is not None:
            return f"model {model_name(self.model)}"
        return MODEL_NAMES[self.agreement.model]

    @property
    def credits(self) -> str:
        """What the licences of the map and the terrain ask every picture and page to say."""
        terrain_credit = self.terrain.credit if self.terrain else ""
        return "; ".join(filter(None, [self.agreement.credits, terrain_credit]))

    def side_at(self, lat: Floats, lon: Floats) -> Ints:
        """The index of the country whose territory holds each place, or NO_SIDE."""
        side = np.full(np.size(lat), NO_SIDE)
        for index, territory in enumerate(self.agreement.geography.territories):
            inside = outline_of(territory).contains(lat, lon, self.threads)
            side[inside & (side == NO_SIDE)] = index
        return side

    def on_land(self, lat: Floats, lon: Floats) -> Bools:
        return coast_of(self.agreement.geography.land).on_land(lat, lon, self.threads)

    def border_distance_km(self, lat: Floats, lon: Floats) -> Floats:
        return outline_of(self.agreement.geography.border).distance_km(lat, lon, self.threads)

    def heights_at(self, lat: Floats, lon: Floats) -> Floats:
        """The terrain's heights, which are NaN where it has none. The sea is not set to 0 m."""
        if self.ground is None:
            return np.full(np.shape(lat), np.nan)
        # Long runs of places keep each thread to tiles of its own. A thread needs two to start.
        per_task = np.size(lat) // (2 * self.threads)
        height_m = self.ground.tiles.heights_at(lat, lon, self.threads, per_task)
        self.ground.tell_if_not_kept()
        return height_m.reshape(np.shape(lat)).astype(np.float64)

    def highest_fields(
        self,
        transmitters: Transmitters,
        floor_dbuvm: Mapping[Zone, ArrayLike],
        progress: Progress | None = None,
        *,
        stop_above_floor: bool = False,
        inland_within_db: float = np.inf,
    ) -> dict[Zone, Peaks]:
        """Each transmitter's highest field in each of the neighbour's zones.

        A field is exact from its floor up. Under the floor, a proven upper bound stands in, which
        is much quicker to find. A zone whose floor is NaN or absent is not searched. With
        `stop_above_floor`, the first field found above the floor will do in place of the highest.
        An inland field more than `inland_within_db` under the border zone's need not be exact.
        """
        count = len(transmitters)
        floors = np.array(
            [np.broadcast_to(floor_dbuvm.get(zone, np.nan), count) for zone in ZONES], np.float64
        )
        enough = floors if stop_above_floor else np.full_like(floors, np.inf)
        peaks = self._find(transmitters, floors, enough, inland_within_db, progress)
        if self.ground:
            self.ground.tell_if_not_kept()
        return peaks

    def highest_sums(
        self,
        transmitters: Transmitters,
        sizes: Ints,
        own_peaks: Mapping[Zone, Peaks],
        floor_dbuvm: Mapping[Zone, Floats],
        progress: Progress | None = None,
    ) -> tuple[dict[Zone, Peaks], dict[Zone, Floats]]:
        """The highest power sum of each run of transmitters, and what each gives at its place.

        `sizes` are the lengths of the runs. The floors are as for `highest_fields`.
        """
        own = [own_peaks[zone] for zone in ZONES]
        floors = np.array([floor_dbuvm[zone] for zone in ZONES])
        peaks, terms_dbuvm = self._find_sums(transmitters, sizes, own, floors, progress)
        return peaks, dict(zip(ZONES, terms_dbuvm, strict=True))

    def bound_where_no_height(
        self,
        peaks: dict[Zone, Peaks],
        transmitters: Transmitters,
        floor_dbuvm: Mapping[Zone, Floats],
    ) -> dict[Zone, Peaks]:
        """Give each site that the terrain has no height for an upper bound over any ground."""
        rows = peaks["border"].no_site_height
        if self.model is not None or not rows.any():
            return peaks
        floors = {zone: dbuvm[rows] for zone, dbuvm in floor_dbuvm.items()}
        found = self.varied(any_ground=True).highest_fields(transmitters.take(rows), floors)
        return {
            zone: replace(
                peak,
                dbuvm=np.where(rows, found[zone].spread(rows).dbuvm, peak.dbuvm),
                is_bound=peak.is_bound | rows,
            )
            for zone, peak in peaks.items()
        }

    def map(
        self,
        function: Callable[..., Result],
        arguments: Iterable[tuple[Any, ...]],
        progress_of: Callable[[int], Progress] | None = None,
    ) -> Generator[tuple[int, Result]]:
        """Each `function(engine, *arguments[i], progress)` with its i, in the order they finish.

        `progress_of(i)` gives the `progress` of a call that runs on this machine.
        """
        for index, given in enumerate(arguments):
            yield index, function(self, *given, progress_of(index) if progress_of else None)

    def field_at(self, transmitters: Transmitters, row: int, lat: Floats, lon: Floats) -> Floats:
        """One transmitter's field. NaN past 1,000 km, and if the site has no height."""
        one = transmitters.take([row])
        return self._scene(one).field_at(search_columns(one), lat, lon).reshape(np.shape(lat))

    def field_toward(
        self, transmitters: Transmitters, azimuth_deg: Floats, distance_km: Floats
    ) -> Floats:
        """Each transmitter's field at a point of its own, which is given as the search gives it."""
        scene, columns = self._scene(transmitters), search_columns(transmitters)
        return scene.field_toward(columns, azimuth_deg, distance_km, self.threads)

    def coverage(
        self,
        transmitters: Transmitters,
        lat: Floats,
        lon: Floats,
        radius_km: float,
        reach_km: float,
    ) -> Reception:
        """The fields at the places within `radius_km` of a site, from those within `reach_km`."""
        scene, columns = self._scene(transmitters), search_columns(transmitters)
        found = Reception(*scene.coverage(columns, lat, lon, radius_km, reach_km, self.threads))
        if self.ground:
            self.ground.tell_if_not_kept()
        return found

    def lack_heights(self, lat: Floats, lon: Floats) -> Bools:
        """Whether a site at each place would have no height. Without terrain none needs one."""
        return self._scene_with(self.agreement.model).lack_heights(lat, lon)

    def trace_along(
        self, transmitters: Transmitters, row: int, azimuth_deg: float, distance_km: float
    ) -> Trace:
        """The whole path to a point, which is given as the search gives it.

        A latitude and longitude would not do: rounding can move a point on the shore from sea to
        land, and so change its field.
        """
        one = transmitters.take([row])
        found = self._scene(one).trace(search_columns(one), azimuth_deg, distance_km)
        link = {name: values.item() for name, values in found["link"].items()}
        at_sea = link.pop("at_sea")
        del link["distance_km"]
        inputs = {
            "f_mhz": one.frequency_mhz.item(),
            "time_pct": self.agreement.time_pct,
            "location_pct": self.agreement.location_pct,
            "terrain_known": self.terrain is not None,
            "h2_m": self.agreement.receiver_height_m,
            "rx_area": "sea" if at_sea else "rural",
            "wa_m": AREA_WIDTH_M,
            "tca_deg": np.nan if at_sea else link["theta_eff2_deg"],
            **link,
        }
        return Trace(
            dbuvm=found["dbuvm"],
            erp_dbkw=one.erp_dbkw.item(),
            gain_db=found["gain_db"],
            partial=found["partial"],
            azimuth_deg=azimuth_deg,
            distance_km=distance_km,
            depression_deg=found["depression_deg"],
            inputs=inputs,
            profile=Profile(*found["profile"]),
        )

    def _find(
        self,
        transmitters: Transmitters,
        floors: Floats,
        enough: Floats,
        inland_within_db: float,
        progress: Progress | None,
    ) -> dict[Zone, Peaks]:
        found = self._scene(transmitters).find(
            search_columns(transmitters),
            transmitters.side,
            self._zones_by_side(),
            floors,
            enough,
            inland_within_db,
            self.threads,
            self.exhaustive,
            progress,
        )
        return _peaks_in(found)

    def _find_sums(
        self,
        transmitters: Transmitters,
        sizes: Ints,
        own: list[Peaks],
        floors: Floats,
        progress: Progress | None,
    ) -> tuple[dict[Zone, Peaks], Floats]:
        found = self._scene_with(self.agreement.model).find_sums(
            search_columns(transmitters),
            transmitters.side,
            self._zones_by_side(),
            own,
            [0, *np.cumsum(sizes).tolist()],
            floors,
            self.threads,
            self.exhaustive,
            progress,
        )
        return _peaks_in(found), np.array(found["terms_dbuvm"])

    def _zones_by_side(self) -> list[tuple[_search.Outline, ...]]:
        geography = self.agreement.geography
        return [
            tuple(outline_of(geography.zone(zone, country)) for zone in ZONES)
            for country in reversed(self.agreement.countries)
        ]

    @cached_property
    def ground(self) -> Ground | None:
        if self.terrain is None:
            return None
        land = self.agreement.geography.land
        return Ground(self.terrain, land, coast_of(land), self._cache_bytes)

    def _scene(self, transmitters: Transmitters) -> _search.Scene:
        if self.model is None:
            return self._scene_with(self.agreement.model)
        return self._scene_with(self._adapted(self.model, transmitters))

    def _scene_with(
        self, model: str | Callable[[int, float, dict[str, Any]], Floats]
    ) -> _search.Scene:
        return _search.Scene(
            coast_of(self.agreement.geography.land),
            self.ground.tiles if self.ground else None,
            refinement=self._refinement,
            time_pct=self.agreement.time_pct,
            location_pct=self.agreement.location_pct,
            receiver_height_m=self.agreement.receiver_height_m,
            area_width_m=AREA_WIDTH_M,
            model=model,
            surface_model=self.terrain is not None and self.terrain.is_surface_model,
            **self._variant._asdict(),
        )

    def _adapted(
        self, model: Model, transmitters: Transmitters
    ) -> Callable[[int, float, dict[str, Any]], Floats]:
        scene = self._scene_with(self.agreement.model)

        def predict(row: int, azimuth_deg: float, links: dict[str, Any]) -> Floats:
            lat, lon = float(transmitters.lat[row]), float(transmitters.lon[row])
            paths = Paths(
                frequency_mhz=float(transmitters.frequency_mhz[row]),
                time_pct=self.agreement.time_pct,
                location_pct=self.agreement.location_pct,
                lat=lat,
                lon=lon,
                azimuth_deg=azimuth_deg,
                tx_height_m=float(links.pop("ha_m")[0]),
                rx_height_m=self.agreement.receiver_height_m,
                _profile_to=lambda km: Profile(*scene.profile(lat, lon, azimuth_deg, km)),
                **links,
            )
            return fields_from(model, paths)

        return predict


def _peaks_in(found: dict[str, Any]) -> dict[Zone, Peaks]:
    return {
        zone: Peaks(**columns, no_site_height=found["no_site_height"])
        for zone, columns in zip(ZONES, found["zones"], strict=True)
    }
