"""Random links, and their profiles as a user would sample them with pyproj and SciPy."""

import numpy as np
import shapely
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

from borderfield import p1546

GEOD = Geod(ellps="WGS84")
SETUP = {"f_mhz": 2350, "time_pct": 10}


def random_links(count, box, shortest_km, longest_km, seed=0):
    """tx_lat, tx_lon, rx_lat and rx_lon, with the transmitters in a box."""
    random = np.random.default_rng(seed)
    west, south, east, north = box
    lat, lon = random.uniform(south, north, count), random.uniform(west, east, count)
    return links_from(lat, lon, shortest_km, longest_km, random)


def links_from(lat, lon, shortest_km, longest_km, random):
    metres = 1000 * random.uniform(shortest_km, longest_km, len(lat))
    rx_lon, rx_lat, _ = GEOD.fwd(lon, lat, random.uniform(0, 360, len(lat)), metres)
    return lat, lon, rx_lat, rx_lon


def bilinear(heights_m, transform, crs=4326):
    """A function that gives a raster's height at longitudes and latitudes."""
    to_crs = None if crs == 4326 else Transformer.from_crs(4326, crs, always_xy=True)
    a, b, c, d, e, f = tuple(~transform)[:6]

    def height_at(lon, lat):
        x, y = to_crs.transform(lon, lat) if to_crs else (lon, lat)
        pixels = [d * x + e * y + f - 0.5, a * x + b * y + c - 0.5]
        return map_coordinates(heights_m, pixels, np.float64, order=1, cval=np.nan)

    return height_at


def sampled_links(ends, height_at, *, ha_m, h2_m, land=None):
    """The inputs of P.1546 by `from_profile`, from samples that docs/method.md describes."""
    tx_lat, tx_lon, rx_lat, rx_lon = ends
    azimuth, _, metres = GEOD.inv(tx_lon, tx_lat, rx_lon, rx_lat)
    km = metres[:, None] / 1000
    last = np.where(km <= 1, 10, np.ceil(km * 10)).astype(int)
    step = np.arange(last.max() + 1)
    used = step <= last
    distance_km = np.where(
        used, np.where(km <= 1, km * step / 10, np.minimum(step / 10, km)), np.nan
    )
    link = np.nonzero(used)[0]
    lon, lat, _ = GEOD.fwd(tx_lon[link], tx_lat[link], azimuth[link], 1000 * distance_km[used])
    height_m, sea = np.full(used.shape, np.nan), np.zeros(used.shape, bool)
    height_m[used] = height_at(lon, lat)
    if land is not None:
        sea[used] = ~shapely.contains_xy(land, lon, lat)
        height_m[sea] = 0
    inputs = p1546.from_profile(distance_km, height_m, sea=sea, ha_m=ha_m, h2_m=h2_m, threads=1)
    at_sea = np.take_along_axis(sea, last, axis=1)[:, 0]
    inputs["tca_deg"] = np.where(at_sea, np.nan, inputs["tca_deg"])
    return inputs | {"rx_area": np.where(at_sea, 1, 2)}


def fields(inputs, **options):
    return p1546.field_strength(**inputs, **SETUP, **options)
