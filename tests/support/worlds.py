"""Small invented worlds, in which the exhaustive search is quick.

Sites lie west of a winding border, and the neighbour is a strip to the east of it.
"""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from borderfield._io.agreement import load_agreement
from borderfield._model.antennas import ANGLES, Antennas
from borderfield._model.arrays import AAS_MACRO, ActiveArray
from borderfield._model.geography import Geography
from borderfield._model.limits import ZONES
from borderfield._model.patterns import Pattern
from borderfield._model.shape import Shape
from borderfield._model.terrain import CacheLimits, Piece, Sheet
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import CellLimits, passes

LAT, LON = 62.0, 12.0
KM_PER_DEGREE = np.array([52.4, 111.4])
EVERYWHERE = shapely.box(-400, -400, 400, 400)


def degrees(east_north_km):
    """Longitude and latitude of places given in km from the middle of the world."""
    return np.asarray(east_north_km) / KM_PER_DEGREE + [LON, LAT]


def shape(geometry_km, *, is_line=False):
    return Shape.of(shapely.transform(geometry_km, degrees), is_line=is_line)


def agreement_with(land=EVERYWHERE, *, border=None, depth_km=14, half_km=8, **terms):
    """The built-in terms, with some changed, on a border that runs north."""
    border = shapely.LineString([(0, -half_km), (0, half_km)]) if border is None else border
    line = list(border.coords)
    west = shapely.Polygon([*line, (-300, half_km), (-300, -half_km)])
    east = shapely.Polygon([*line, (depth_km, half_km), (depth_km, -half_km)])
    inland = tuple(shape(side - border.buffer(6)) for side in (west, east))
    territories = (shape(west), shape(east))
    geography = Geography(
        ("NO", "SE"), shape(border, is_line=True), shape(land), territories, territories, inland
    )
    return replace(load_agreement(None), geography=geography, **terms)


@dataclass(frozen=True)
class Ground:
    """Terrain in memory, as the engine reads it."""

    heights_m: np.ndarray
    west_deg: float
    south_deg: float
    lon_step_deg: float
    lat_step_deg: float

    @classmethod
    def of(cls, height_m, west_km=-70, east_km=35, half_km=25, step_km=0.2):
        """From a function of km east and km north."""
        east, north = np.meshgrid(
            np.arange(west_km, east_km, step_km), np.arange(-half_km, half_km, step_km)
        )
        corner, steps = degrees([west_km, -half_km]), step_km / KM_PER_DEGREE
        return cls((height_m(east, north) + 0 * east).astype(np.float32), *corner, *steps)

    @property
    def rows(self):
        return self.heights_m.shape[0]

    @property
    def columns(self):
        return self.heights_m.shape[1]

    tiles_per_lat_deg = 4
    has_surface_model = is_surface_model = False
    digests = np.zeros(1, np.uint64)

    @property
    def areas(self):
        east_deg = self.west_deg + self.columns * self.lon_step_deg
        north_deg = self.south_deg + self.rows * self.lat_step_deg
        return np.array([[self.west_deg, self.south_deg, east_deg, north_deg]])

    def cache_limits(self):
        return CacheLimits(None, 0)

    def sheets(self, tile):
        corner = np.array([self.west_deg, self.south_deg])
        steps = np.array([self.lon_step_deg, self.lat_step_deg])
        first, last = (np.reshape(tile, (2, 2)) - corner) / steps
        (col, row), (end_col, end_row) = np.floor([first - 4, last + 6]).astype(int)
        pixel_map = np.zeros((2, 10))
        pixel_map[:, 0], pixel_map[:, 1:3] = first - (col, row), np.diag(last - first)
        part = self.heights_m[max(row, 0) : max(end_row, 0), max(col, 0) : max(end_col, 0)]
        pieces = [Piece("ground", "ground", max(-col, 0), max(-row, 0), part)] if part.size else []
        return [Sheet(end_col - col, end_row - row, pixel_map, pieces)]

    def surroundings(self, tile, model, area, spacing_m):
        return self.sheets(area)[0]

    def with_holes(self, rng, count=12):
        heights_m = self.heights_m.copy()
        for _ in range(count):
            row, col = rng.integers(self.rows), rng.integers(self.columns)
            heights_m[row : row + rng.integers(2, 70), col : col + rng.integers(2, 70)] = np.nan
        return replace(self, heights_m=heights_m)


def random_ground(rng, **extent):
    """From plains to alps, within 0 to 2,500 m."""
    relief_m = rng.choice([15, 150, 700, 2400])
    waves = [
        (rng.normal(size=2) / km, rng.uniform(0, 7), km**0.8) for km in np.geomspace(0.15, 12, 12)
    ]

    def height_m(east, north):
        total = sum(size * np.sin(k[0] * east + k[1] * north + phase) for k, phase, size in waves)
        return (total - total.min()) / np.ptp(total) * relief_m + 0.5

    return Ground.of(height_m, **extent)


def random_land(rng, west_km=-65):
    """All land, land with fjords, or sea with skerries."""

    def blobs(count, largest_km):
        centres = rng.uniform([west_km, -14], [16, 14], (count, 2))
        lines = shapely.linestrings(np.stack([centres, centres + rng.normal(0, 3, (count, 2))], 1))
        radii_km = np.exp(rng.uniform(np.log(0.03), np.log(largest_km), count))
        return shapely.union_all(shapely.buffer(lines, radii_km, quad_segs=2))

    kind = rng.integers(4)
    return [EVERYWHERE, EVERYWHERE - blobs(25, 4), blobs(150, 1.5), blobs(10, 5)][kind]


def random_agreement(rng, *, builtin_terms=False, west_km=-65):
    north_km = np.linspace(-8, 8, 14)
    border = shapely.LineString(np.column_stack([rng.uniform(-1.5, 1.5, 14), north_km]))
    terms = {
        "time_pct": rng.choice([1, 4, 10, 30, 50]),
        "location_pct": rng.choice([50, 50, 10, 90]),
        "receiver_height_m": rng.choice([3, 3, 6, 10, 25]),
    }
    return agreement_with(
        random_land(rng, west_km), border=border, **({} if builtin_terms else terms)
    )


def random_pattern(rng):
    def cut():
        angles = np.unique(rng.uniform(0, 360, rng.choice([5, 60, 360])).round(1) % 360)
        return np.column_stack([angles, rng.uniform(1, 30, len(angles))])

    return Pattern("random", cut(), cut())


def random_array(rng):
    elements = int(rng.choice([1, 2, 3, 6]))
    spacing = rng.uniform(0.5, 0.9)
    highest_deg = rng.uniform(-20, 8)
    return ActiveArray(
        "random",
        element_gain_dbi=rng.uniform(4, 8),
        element_h_beamwidth_deg=rng.uniform(60, 120),
        element_v_beamwidth_deg=rng.uniform(50, 100),
        element_front_to_back_db=rng.uniform(20, 35),
        element_side_lobe_db=rng.uniform(15, 35),
        rows=int(rng.choice([1, 2, 4, 7, 16])),
        columns=int(rng.choice([1, 2, 4, 5, 8, 16])),
        row_spacing_wavelengths=elements * spacing,
        column_spacing_wavelengths=rng.uniform(0.4, 0.8),
        subarray_elements=elements,
        subarray_spacing_wavelengths=spacing,
        subarray_tilt_deg=rng.uniform(0, 8),
        max_turn_deg=rng.choice([0, 15, 45, 60, 90]),
        min_beam_tilt_deg=highest_deg,
        max_beam_tilt_deg=highest_deg + rng.choice([0, 3, 10, 40]),
    )


def random_antennas(rng, count):
    """The keywords of `cells_at` for antennas of every kind, with tilts of up to 30°."""

    def sometimes(low, high, share):
        return np.where(rng.random(count) < share, rng.uniform(low, high, count), np.nan)

    kind = rng.permutation(count) % 6
    return {
        "azimuth_deg": sometimes(0, 360, 0.85).round(rng.choice([0, 3])),
        "h_beamwidth_deg": np.where(rng.random(count) < 0.1, 360, sometimes(10, 120, 0.9)),
        "v_beamwidth_deg": sometimes(2, 30, 0.9),
        "electrical_tilt_deg": sometimes(-10, 30, 0.7),
        "additional_tilt_deg": sometimes(-5, 5, 0.2),
        "mechanical_tilt_deg": sometimes(-30, 30, 0.8),
        "min_beam_tilt_deg": sometimes(0, 10, 0.4),
        "any_tilt": rng.random(count) < 0.1,
        "pattern": np.choose(kind, [-1, -1, 0, 1, -1, -1]),
        "patterns": [random_pattern(rng), panel(rng.uniform(0, 10))],
        "array": np.choose(kind, [-1, -1, -1, -1, 0, 1]),
        "arrays": [AAS_MACRO, random_array(rng)],
    }


def panel(tilt_deg=0.0, azimuth_deg=0.0, **fields):
    """A pattern of 65° by 7°, with a rear lobe 22 dB down that is 3° below the beam."""
    angle = np.arange(360.0)

    def lobe_db(peak_deg, width_deg):
        return 12 * (((angle - peak_deg + 180) % 360 - 180) / width_deg) ** 2

    vertical = np.minimum(lobe_db(tilt_deg, 7), 22 + lobe_db(177 - tilt_deg, 10)).clip(max=35)
    cuts = (lobe_db(azimuth_deg, 65).clip(max=30), vertical)
    return Pattern("panel", *(np.column_stack([angle, cut]) for cut in cuts), **fields)


def cells_at(east_north_km, **columns):
    lon, lat = degrees(np.atleast_2d(east_north_km)).T
    cells = Transmitters.omni(0, lat, lon, height_m=30.0, frequency_mhz=2350.0, eirp_dbm=62.15)
    names = ("pattern", "patterns", "array", "arrays", "any_tilt", *ANGLES)
    antenna = {name: columns.pop(name) for name in names if name in columns}
    columns = {name: np.broadcast_to(value, len(lat)) for name, value in columns.items()}
    return replace(cells, antennas=Antennas.from_values(len(lat), **antenna), **columns)


def random_cells(rng, count, back_km=(1, 60), *, every_kind=False):
    """Two to a site, by default from across the line to 60 km back."""

    def sometimes(values, share=0.75):
        return np.where(rng.random(count) < share, values, np.nan)

    def log_uniform(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    places = np.column_stack([1 - log_uniform(*back_km), rng.uniform(-10, 10, count)])
    cells = cells_at(
        places[np.arange(count) // 2],
        height_m=log_uniform(1, 300),
        effective_height_m=sometimes(rng.uniform(-300, 1500, count), 0.4),
        frequency_mhz=np.where(rng.random(count) < 0.5, 2350, log_uniform(30, 4000)),
        azimuth_deg=sometimes(rng.uniform(0, 360, count)),
        h_beamwidth_deg=sometimes(log_uniform(5, 120)),
        v_beamwidth_deg=sometimes(log_uniform(2, 30)),
        electrical_tilt_deg=sometimes(rng.uniform(-3, 12, count)),
        mechanical_tilt_deg=sometimes(rng.uniform(-5, 15, count), 0.4),
        pattern=rng.choice([-1, -1, -1, 0], count),
        patterns=[random_pattern(rng)],
    )
    if not every_kind:
        return cells
    return replace(cells, antennas=Antennas.from_values(count, **random_antennas(rng, count)))


def exact_fields(engine, cells):
    """By zone and cell."""
    peaks = engine.highest_fields(cells, dict.fromkeys(ZONES, -np.inf))
    return np.array([peaks[zone].dbuvm for zone in ZONES])


def highest(engine, cells, floor_dbuvm):
    """The peaks in the border zone."""
    return engine.highest_fields(cells, {"border": floor_dbuvm})["border"]


def exceeds(engine, cells, *limits_dbuvm):
    """Whether each cell exceeds a limit, of which there is one for each zone."""
    dbuvm = {
        zone: np.broadcast_to(limit, len(cells))
        for zone, limit in zip(ZONES, limits_dbuvm, strict=True)
    }
    return ~passes(engine, cells, CellLimits(dbuvm, dict.fromkeys(ZONES, np.full(len(cells), ""))))
