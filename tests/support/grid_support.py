"""Small sweeps, and reading them back."""

import numpy as np
import pandas as pd
import rasterio
from pyproj import Transformer

SITE = {"height_m": 40, "bandwidth_mhz": 20}
# One row of 400 pixels that runs west from near the border at Storlien, in seven tiles.
STRIP = {"step_km": 0.1, "bbox": (305_000, 7_020_000, 345_000, 7_020_100), **SITE}


def read_bands(path):
    with rasterio.open(path) as file:
        return file.read()


def pixel_centres(path):
    with rasterio.open(path) as file:
        row, col = np.indices(file.shape)
        x, y = np.reshape(file.xy(row.ravel(), col.ravel()), (2, *file.shape))
        lon, lat = Transformer.from_crs(file.crs, 4326, always_xy=True).transform(x, y)
    return lat, lon


def cells_at(lat, lon, **columns):
    columns = {"frequency_mhz": 2350, "eirp_dbm": 85, **SITE, **columns}
    return pd.DataFrame(
        {"cell_id": [f"c{n}" for n in range(len(lat))], "lat": lat, "lon": lon, **columns}
    )


def as_flags(**options):
    flags = []
    for name, value in options.items():
        text = ",".join(map(str, value)) if isinstance(value, tuple) else value
        flags += [f"--{name.replace('_', '-')}", text]
    return flags
