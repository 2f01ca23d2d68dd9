"""The workload of `borderfield bench` on terrain, which it makes itself."""

from functools import partial
from typing import Any

import numpy as np

from borderfield._api.links import links
from borderfield._api.opened_terrain import Terrain
from borderfield._base.units import METRES_PER_DEGREE
from borderfield._tasks.bench import best_seconds

# About 330 km each way, with the pixels of Copernicus GLO-90 at this latitude.
_WEST, _SOUTH, _EAST, _NORTH = 9.0, 60.5, 15.0, 63.5
_PIXELS_ACROSS = 3600


def _hills() -> Terrain:
    """Ground of 200 to 1,400 m, with ridges from 1 to 30 km apart."""
    km = np.linspace(0, 330, _PIXELS_ACROSS, dtype=np.float32)
    heights_m = np.full((_PIXELS_ACROSS, _PIXELS_ACROSS), 800, np.float32)
    for apart_km, height_m in ((30, 350), (7, 180), (1, 70)):
        turns = 2 * np.pi * km / apart_km
        heights_m += np.outer(height_m * np.sin(turns), np.cos(1.3 * turns))
    return Terrain.from_array(heights_m, bounds=(_WEST, _SOUTH, _EAST, _NORTH), land="everywhere")


def measure_links(count: int, seconds: float, thread_counts: list[int]) -> list[dict[str, Any]]:
    """Links of 1 to 100 km in any direction, from anywhere in the middle of the terrain."""
    random = np.random.default_rng(0)
    tx_lat, tx_lon = random.uniform(61.5, 62.5, count), random.uniform(11.1, 12.9, count)
    degrees = random.uniform(1e3, 1e5, count) / METRES_PER_DEGREE
    azimuth = random.uniform(0, 2 * np.pi, count)
    rx_lat = tx_lat + degrees * np.cos(azimuth)
    rx_lon = tx_lon + degrees * np.sin(azimuth) / np.cos(np.radians(tx_lat))
    call = partial(links, tx_lat, tx_lon, rx_lat, rx_lon, ha_m=30, h2_m=3, terrain=_hills())
    return [
        {
            "links": count,
            "threads": threads,
            "us_per_link": 1e6 * best_seconds(partial(call, threads=threads), seconds) / count,
        }
        for threads in thread_counts
    ]
