"""Invented ground, and files of it in any CRS and tiling."""

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import open_terrain


def hills(lon, lat):
    """Smooth ground of 200 to 1,200 m, with ridges 3 to 20 km apart."""
    east_km, north_km = (lon - 12) * 51, (lat - 63) * 111
    return (
        700
        + 300 * np.sin(east_km / 3.1 + 1) * np.cos(north_km / 2.7)
        + 150 * np.sin(east_km / 1.1 + north_km / 1.7)
        + 50 * np.cos(east_km / 0.5 - north_km / 0.9)
    )


def slope(lon, lat):
    """A plane in degrees. Interpolation leaves it as it is, and any shift shows."""
    return 1000 + 1500 * (lon - 12) + 3000 * (lat - 63)


def north_up(west, north, x_size, y_size=None):
    return Affine(x_size, 0, west, 0, -(y_size or x_size), north)


def around(crs, lon, lat, size, reach, y_size=None):
    """The transform and shape of a raster that reaches this far from a place, in its own unit."""
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
    y_size = y_size or size
    west, north = round((x - reach) / size) * size, round((y + reach) / y_size) * y_size
    return north_up(west, north, size, y_size), (round(2 * reach / y_size), round(2 * reach / size))


def heights_of(ground, crs, transform, shape):
    row, col = np.indices(shape) + 0.5
    a, b, c, d, e, f = tuple(transform)[:6]
    to_degrees = Transformer.from_crs(crs, 4326, always_xy=True)
    return ground(*to_degrees.transform(a * col + b * row + c, d * col + e * row + f)).astype("f4")


def write_raster(path, values, crs, transform, *, edit=None, **profile):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {"driver": "GTiff", "crs": crs, "transform": transform, **profile}
    with rasterio.open(
        path, "w", width=width, height=height, count=count, dtype=values.dtype, **profile
    ) as file:
        file.write(bands)
        if edit:
            edit(file)
    return path


def write_ground(path, ground, crs, transform, shape, **profile):
    return write_raster(path, heights_of(ground, crs, transform, shape), crs, transform, **profile)


def shifted(transform, col, row):
    a, b, c, d, e, f = tuple(transform)[:6]
    return Affine(a, b, c + a * col + b * row, d, e, f + d * col + e * row)


def write_tiles(folder, values, crs, transform, size, **profile):
    return [
        write_raster(
            folder / f"r{row:05}c{col:05}.tif",
            values[row : row + size, col : col + size],
            crs,
            shifted(transform, col, row),
            **profile,
        )
        for row in range(0, values.shape[0], size)
        for col in range(0, values.shape[1], size)
    ]


def engine_on(paths, **options):
    return Engine(load_agreement(), open_terrain(paths), **options)


def read_box(paths, west, south, east, north, count=90):
    """Longitude, latitude and height of a grid of places in a box."""
    lon, lat = np.meshgrid(np.linspace(west, east, count), np.linspace(south, north, count))
    return lon, lat, engine_on(paths).heights_at(lat, lon)


def read_pixels(paths, crs, transform, shape):
    """The heights at the centres of a raster's pixels."""
    engine = engine_on(paths)
    return heights_of(lambda lon, lat: engine.heights_at(lat, lon), crs, transform, shape)
