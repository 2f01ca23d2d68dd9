"""`bt_loss` with the arguments of Py1546's function of that name, on borderfield's kernel.

Replace `from Py1546 import P1546` with `from borderfield import py1546 as P1546`.
"""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from borderfield import p1546
from borderfield._base.errors import InputError

__all__ = ["bt_loss"]

_AREAS = {
    "sea": "sea",
    "rural": "rural",
    "suburban": "suburban",
    "urban": "urban",
    "dense urban": "dense_urban",
}
_ZONES = ("land", "sea", "cold", "warm")


def _number(name: str, value: Any) -> float | None:
    """One number, or None for Py1546's `[]`."""
    if value is None or isinstance(value, float | int):
        return value
    values = np.ravel(value)
    if values.size > 1 or values.dtype.kind not in "biuf":
        raise InputError(f"{name} must be one number, or [] for not given")
    return float(values[0]) if values.size else None


def _choice(name: str, value: object, choices: Any) -> str:
    choice = str(value).strip().lower()
    if choice not in choices:
        raise InputError(f"{name} is {value!r}, but must be one of {', '.join(choices).title()}")
    return choice


def _lengths(d_v: Any, path_c: Any) -> dict[str, Any]:
    lengths_km = np.ravel(d_v).tolist()
    zones = [_choice("path_c", zone, _ZONES) for zone in np.ravel(path_c).tolist()]
    if len(lengths_km) != len(zones):
        raise InputError(f"d_v has {len(lengths_km)} lengths, but path_c has {len(zones)} zones")
    total_km = dict.fromkeys(_ZONES, 0.0)
    for index, (zone, length_km) in enumerate(zip(zones, lengths_km, strict=True)):
        if not (isinstance(length_km, float | int) and 0 <= length_km < math.inf):
            raise InputError(f"d_v at index {index} is {length_km!r}, but must be from 0 to 1000")
        total_km[zone] += length_km
    return {
        "land_km": total_km["land"],
        "sea_km": total_km["sea"] + total_km["cold"] + total_km["warm"],
        "sea_type": "warm" if total_km["warm"] > 0 else "cold",
    }


def _write_log(inputs: dict[str, Any], log: Any) -> None:
    values = {**inputs, **p1546.steps(**inputs)}
    text = "".join(f"{name},{'' if value is None else value}\n" for name, value in values.items())
    if hasattr(log, "write"):
        log.write(text)
    else:
        with Path(time.strftime("P1546_%Y%m%d_%H%M%S_log.csv")).open("a", encoding="utf-8") as file:
            file.write(text)


def bt_loss(
    f: float,
    t: float,
    heff: float,
    h2: float,
    R2: float,
    area: str,
    d_v: Any,
    path_c: Any,
    pathinfo: int,
    q: Any = 50,
    wa: Any = None,
    PTx: Any = 1,
    ha: Any = None,
    hb: Any = None,
    R1: Any = None,
    tca: Any = None,
    htter: Any = None,
    hrter: Any = None,
    eff1: Any = None,
    eff2: Any = None,
    debug: Any = 0,
    fid_log: TextIO | Any = None,
) -> tuple[float, float]:
    """The field strength in dB(µV/m) for PTx kW e.r.p., and the basic transmission loss in dB.

    `[]`, None and NaN all mean "not given". With `debug=1`, the inputs and every intermediate value
    are written to the open file `fid_log`, or else to a time-stamped file in the working folder.
    """
    inputs: dict[str, Any] = {
        "f_mhz": _number("f", f),
        "time_pct": _number("t", t),
        "heff_m": _number("heff", heff),
        "h2_m": _number("h2", h2),
        "r2_m": _number("R2", R2),
        "rx_area": _AREAS[_choice("area", area, _AREAS)],
        **_lengths(d_v, path_c),
        "terrain_known": _number("pathinfo", pathinfo),
        "location_pct": _number("q", q),
        # Py1546's scripts pass 0 for a width that is not needed.
        "wa_m": _number("wa", wa) or None,
        "erp_kw": _number("PTx", PTx),
        "ha_m": _number("ha", ha),
        "hb_m": _number("hb", hb),
        "r1_m": _number("R1", R1),
        "tca_deg": _number("tca", tca),
        "tx_ground_m": _number("htter", htter),
        "rx_ground_m": _number("hrter", hrter),
        "theta_eff1_deg": _number("eff1", eff1),
        "theta_eff2_deg": _number("eff2", eff2),
    }
    results = p1546.field_strength(**inputs), p1546.basic_loss(**inputs)
    if _number("debug", debug) == 1:
        _write_log(inputs, fid_log)
    return results
