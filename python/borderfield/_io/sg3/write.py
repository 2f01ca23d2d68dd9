"""Writes an SG3 file, so that another implementation of P.1546 can repeat a prediction."""

import re

import numpy as np
from numpy.typing import ArrayLike

# Other readers count on the order of these lines, so all are written, most of them empty.
_TEMPLATE = """\
{name}
Tx LAT:,{tx_lat}
Tx LON:,{tx_lon}
Rx LAT:,{rx_lat}
Rx LON:,{rx_lon}
DATE PROFILE TAKEN:,
SOURCE MAP- SCALE: 1:,
SOURCE DTBS-RES.(km):,
First Point TX or RX:,T
Tot. Path Length(km):,{length_km}
Tx site name:,{name}
Rx site name:,
Tx Country:,
Tx Station Code:,
#
#
#
#
{{Begin of Meteorology}}
Tx rain zone:,
Rx rain zone:,
Average annual values dN (N-units/km):,
Average annual sea-level surface refractivity No (N-units):,
Other meteorological data:,
Start date (yyyy.mm.dd):,
End date (yyyy.mm.dd):,
Start time daily recordings (hh:mm):,
End time daily recordings (hh:mm):,
Total measurement time d (days):,
Sampling continuous/intermittent (C/I):,
Sampling interval (s):,
{{End of meteorology}}
#
#Profile
Distance from first point,Gnd hgt a.m.s.l.,Coverage Code,Ground cover height,Radio Met Code
[km],[m],(1-water/sea 2-open/rural 3-suburban 4-urban/trees/forest 5-dense urban),[m],(1 3 4)
{{Begin of Profile}}
Number of Points:,{count}
{samples}
{{End of Profile}}
#
Frequency,Tx antenna height,Tx antenna effective height,Rx antenna height,\
Polarisation HVC:1 2 3,Txdbm,MaxLb,Txgn,Rxgn,Rx antenna D/O,ERP_max_horiz,ERP_max_vertical,\
ERP_max_total,HRP_red,Time percentage,Losses relative to free space,Measured field strength,\
Basic transmission loss
[MHz],[m],[m],[m],,[dBm],[dB],[dBi],[dBi],,[dBW],[dBW],[dBW],[dB],[%],[dB],[dBuV/m],[dB]
{{Begin of Measurements}}
{f_mhz},{ha_m},,{h2_m},,,,,,,,,{erp_dbw},,{time_pct},,{e_dbuvm},{lb_db}
{{End of Measurements}}
"""
# These are a profile point's coverage code, ground cover height and radio-meteorological code.
_SEA, _OPEN_LAND = "1,0,1", "2,0,4"


def _number(value: float | None) -> str:
    return "" if value is None else repr(float(value))


def write_sg3(
    *,
    name: str,
    distance_km: ArrayLike,
    height_m: ArrayLike,
    sea: ArrayLike,
    f_mhz: float,
    time_pct: float,
    ha_m: float,
    h2_m: float,
    erp_dbw: float,
    tx_lat: float | None = None,
    tx_lon: float | None = None,
    rx_lat: float | None = None,
    rx_lon: float | None = None,
    e_dbuvm: float | None = None,
    lb_db: float | None = None,
) -> str:
    """The text of a file with one measurement, over sea and open land without clutter."""
    distances, heights, wet = (a.tolist() for a in np.broadcast_arrays(distance_km, height_m, sea))
    numbers = {
        "f_mhz": f_mhz, "time_pct": time_pct, "ha_m": ha_m, "h2_m": h2_m, "erp_dbw": erp_dbw,
        "tx_lat": tx_lat, "tx_lon": tx_lon, "rx_lat": rx_lat, "rx_lon": rx_lon,
        "e_dbuvm": e_dbuvm, "lb_db": lb_db, "length_km": distances[-1] - distances[0],
    }  # fmt: skip
    return _TEMPLATE.format(
        # The format has no quoting, so the name is kept from looking like a field or a formula.
        name="Path " + re.sub(r"[^\w./+:()-]", " ", name),
        count=len(distances),
        samples="\n".join(
            f"{x!r},{h!r},{_SEA if at_sea else _OPEN_LAND}"
            for x, h, at_sea in zip(distances, heights, wet, strict=True)
        ),
        **{key: _number(value) for key, value in numbers.items()},
    )
