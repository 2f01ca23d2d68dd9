"""The field around one cell, sampled for its map and along the line, and its antenna's gain.

Places are in metres east and north of the site, in a projection where its paths are straight.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import CRS, Transformer

from borderfield._base.types import Bools, Extent, Floats
from borderfield._engine import gain_toward
from borderfield._model.outlines import projected, zone_line
from borderfield._tasks.explain.case import Case

_MAP_POINTS = 220
_LINE_POINTS = 700
_NARROWEST_MAP_M = 3000.0
# The map widens to show where the limit is exceeded. So that the worst path stays visible, it looks
# only this many path lengths from the site, or the distance below if that is more.
_EXCESS_REACH_PATHS = 5
_LEAST_EXCESS_REACH_M = 20_000.0


@dataclass(frozen=True)
class AntennaCuts:
    """The gain that the search used, in two cuts that pass through the worst point's direction."""

    # All round, at that point's depression. Where its ground is unknown, at the horizon.
    bearing_deg: Floats
    horizontal_db: Floats
    # From straight up to straight down, at that point's bearing.
    depression_deg: Floats
    vertical_db: Floats


@dataclass(frozen=True)
class Survey:
    crs: CRS
    extent: Extent
    worst_m: Floats
    # The map's grid, by rows that run north.
    east_m: Floats
    north_m: Floats
    field_dbuvm: Floats
    in_zone: Bools
    at_sea: Bools
    # The stretch of the zone's line that the map shows.
    line_m: Floats
    along_km: Floats
    line_dbuvm: Floats
    # Where along the worst path it crosses the border.
    crossings_km: Floats
    cuts: AntennaCuts


def survey(case: Case) -> Survey:
    engine, agreement, trace = case.run.engine, case.run.agreement, case.trace
    crs = CRS(proj="aeqd", lat_0=case.cell["lat"], lon_0=case.cell["lon"], datum="WGS84")
    transformer = Transformer.from_crs(4326, crs, always_xy=True)
    setback_km = agreement.distance_km(case.zone)

    def sample(points_m: Floats) -> tuple[Floats, Bools, Bools]:
        lon, lat = transformer.transform(points_m[:, 0], points_m[:, 1], direction="INVERSE")
        in_zone = engine.side_at(lat, lon) == 1 - case.run.side[0]
        if setback_km:
            in_zone[in_zone] = engine.border_distance_km(lat[in_zone], lon[in_zone]) >= setback_km
        return (
            engine.field_at(case.run.transmitters, 0, lat, lon),
            in_zone,
            ~engine.on_land(lat, lon),
        )

    worst_m = 1000 * trace.distance_km * _headings(np.array(trace.azimuth_deg))
    reach_m = max(_EXCESS_REACH_PATHS * 1000 * trace.distance_km, _LEAST_EXCESS_REACH_M)
    rings_m = np.geomspace(100, reach_m, 40)[:, None, None] * _headings(np.arange(0.0, 360, 4))
    scouts_m = rings_m.reshape(-1, 2)
    scouted_dbuvm, in_zone, _ = sample(scouts_m)
    over = in_zone & (scouted_dbuvm > min(case.limits_dbuvm.values()))
    extent = _square_round(np.vstack([[0, 0], worst_m, scouts_m[over]]))
    east_m, north_m = np.linspace(*extent[:2], _MAP_POINTS), np.linspace(*extent[2:], _MAP_POINTS)
    grid_m = np.dstack(np.meshgrid(east_m, north_m)).reshape(-1, 2)
    field_dbuvm, in_zone, at_sea = sample(grid_m)

    border = projected(agreement.geography.border.geometry(), transformer)
    line = projected(zone_line(agreement, case.zone, case.neighbour), transformer)
    along_m, line_m = _stretch(line, extent, worst_m)
    crossings = shapely.intersection(border, shapely.LineString(np.outer([0, 1.0001], worst_m)))
    return Survey(
        crs=crs,
        extent=extent,
        worst_m=worst_m,
        east_m=east_m,
        north_m=north_m,
        field_dbuvm=field_dbuvm.reshape(_MAP_POINTS, -1),
        in_zone=in_zone.reshape(_MAP_POINTS, -1),
        at_sea=at_sea.reshape(_MAP_POINTS, -1),
        line_m=line_m,
        along_km=along_m / 1000,
        line_dbuvm=sample(line_m)[0],
        crossings_km=np.hypot(*shapely.get_coordinates(crossings).T) / 1000,
        cuts=antenna_cuts(case),
    )


def antenna_cuts(case: Case) -> AntennaCuts:
    antenna, trace = case.run.transmitters.antennas, case.trace
    worst_deg = min(np.nan_to_num(trace.depression_deg), 90)
    bearing_deg = np.union1d(np.linspace(0, 360, 1441), trace.azimuth_deg)
    depression_deg = np.union1d(np.linspace(-90, 90, 1801), worst_deg)
    return AntennaCuts(
        bearing_deg,
        gain_toward(antenna, bearing_deg, worst_deg),
        depression_deg,
        gain_toward(antenna, trace.azimuth_deg, depression_deg),
    )


def _headings(azimuth_deg: Floats) -> Floats:
    return np.stack([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))], axis=-1)


def _square_round(points_m: Floats) -> Extent:
    low, high = points_m.min(axis=0), points_m.max(axis=0)
    east, north = (low + high) / 2
    half_m = max(0.8 * (high - low).max(), _NARROWEST_MAP_M / 2)
    return east - half_m, east + half_m, north - half_m, north + half_m


def _stretch(line: shapely.Geometry, extent: Extent, worst_m: Floats) -> tuple[Floats, Floats]:
    """Distances along the line, and points, from where it enters the map to where it leaves."""
    parts = shapely.get_parts(line)
    if not len(parts):
        return np.empty(0), np.empty((0, 2))
    worst = shapely.Point(worst_m)
    part = parts[shapely.distance(parts, worst).argmin()]
    west, east, south, north = extent
    view = shapely.buffer(shapely.box(west, south, east, north), -0.04 * (east - west))
    in_view = shapely.points(shapely.get_coordinates(shapely.intersection(part, view)))
    # The field can peak sharply, so the points nearest to the site and to the peak are included.
    landmarks_m = shapely.line_locate_point(part, [worst, shapely.Point(0, 0)])
    known_m = np.append(shapely.line_locate_point(part, in_view), landmarks_m[0])
    start_m, end_m = known_m.min(), known_m.max()
    along_m = np.union1d(
        np.linspace(start_m, end_m, _LINE_POINTS), landmarks_m.clip(start_m, end_m)
    )
    return along_m - start_m, shapely.get_coordinates(shapely.line_interpolate_point(part, along_m))
