"""Invented measurements along the border."""

import numpy as np
import pandas as pd
from pyproj import Geod

import borderfield

GEOD = Geod(ellps="WGS84")
# A straight stretch of the border near Magnor: its start, and its heading with Norway to the left.
START, HEADING_DEG = (59.9220487, 12.2225423), 37.591
MONDAY, FRIDAY = "2026-03-02 10:00", "2026-03-06 10:00"


def walk(time, along_m=(0, 50, 100), across_m=0, **columns):
    along_m, across_m = np.broadcast_arrays(np.array(along_m, float) + 30, across_m)
    ones = np.ones(len(along_m))
    lon, lat, back_deg = GEOD.fwd(START[1] * ones, START[0] * ones, HEADING_DEG * ones, along_m)
    lon, lat, _ = GEOD.fwd(lon, lat, back_deg + 90, across_m * ones)
    measured = {"height_m": 3, "field_dbuvm": 50, "bandwidth_mhz": 5}
    return pd.DataFrame({"time": time, "lat": lat, "lon": lon} | measured | columns)


def twice(options=None, **how):
    table = pd.concat([walk(MONDAY, **how), walk(FRIDAY, **how)])
    return borderfield.complaint(table, **options or {})
