"""The worst path as an ITU SG3 file.

What the format cannot express, such as antenna gain, is folded into the e.r.p., so that another
implementation of P.1546 arrives at the same field.
"""

import math
from typing import Any

import numpy as np

from borderfield import p1546
from borderfield._base.dates import document_date
from borderfield._base.types import Floats
from borderfield._base.units import KILOWATT_DBM, WATT_DBM
from borderfield._base.version import __version__
from borderfield._io.sg3 import write_sg3
from borderfield._tasks.explain.case import Case

_KILOWATT_DBW = KILOWATT_DBM - WATT_DBM
_LOWEST_MAST_M = 1.0
_LEAST_STATED_DB = 5e-7


def sg3_text(case: Case) -> str:
    trace, inputs = case.trace, case.trace.inputs
    height_m, ha_m, profile_note = _ground_and_mast(case)
    # These are the P.1546 inputs that another program will derive from the file.
    from_file = inputs | p1546.from_profile(
        trace.profile.distance_km,
        height_m,
        sea=trace.profile.at_sea,
        ha_m=ha_m,
        h2_m=inputs["h2_m"],
    )
    from_file |= {"location_pct": 50.0, "r1_m": 0.0}
    parts_db = {
        "e.r.p. at the peak of the beam in dBW (e.i.r.p. less 2.15 dB)": (
            trace.erp_dbkw + _KILOWATT_DBW
        ),
        f"antenna gain toward the receiver at {trace.azimuth_deg:.1f} degrees": trace.gain_db,
    } | _folded_db(case, from_file)
    erp_dbw = sum(parts_db.values())
    steps = p1546.steps(**from_file)

    notes = [
        f"Written by borderfield {__version__}: the worst path into the {case.zone} zone.",
        f"The date is {document_date()}.",
        f"The field is {trace.dbuvm:.6f} dB(uV/m) and the limit {case.limit_dbuvm:.6f} dB(uV/m).",
        profile_note,
        "ERP_max_total is not the real power. It is the sum of these parts in dB:",
        *(f"  {value_db:+z11.6f}  {part}" for part, value_db in parts_db.items()),
        f"  {erp_dbw:+11.6f}  in all",
        "The coverage codes are those of P.1546: 1 is sea and 2 is rural.",
    ]
    if from_file["sea_km"] > 0 and steps["h1_m"] < 10:
        notes.append(
            "Over sea with h1 under 10 m the ITU reference program (v6.2) can differ by a few dB "
            "or refuse the path: it mixes two logarithms and does not hold h1 to 3 m."
        )
    if (terrain := case.run.engine.terrain) and terrain.credit:
        notes.append(f"The profile was {terrain.credit.replace('©', '(c)')}.")
    text = write_sg3(
        name=case.cell["cell_id"],
        distance_km=trace.profile.distance_km,
        height_m=height_m,
        sea=trace.profile.at_sea,
        f_mhz=inputs["f_mhz"],
        time_pct=inputs["time_pct"],
        ha_m=ha_m,
        h2_m=inputs["h2_m"],
        erp_dbw=erp_dbw,
        tx_lat=case.cell["lat"],
        tx_lon=case.cell["lon"],
        rx_lat=case.lat,
        rx_lon=case.lon,
        e_dbuvm=trace.dbuvm,
        lb_db=steps["lb_db"],
    )
    # The notes come last, in ASCII and without commas, so that other SG3 readers still parse it.
    return text + "".join(f"# {note}\n" for note in notes)


def _ground_and_mast(case: Case) -> tuple[Floats, float, str]:
    """The ground heights (without NaN) and antenna height to write, and a note on them."""
    inputs, profile = case.trace.inputs, case.trace.profile
    ha_m = inputs["ha_m"]
    if inputs["terrain_known"]:
        unknown_km = profile.distance_km[np.isnan(profile.height_m)]
        note = "The profile is the terrain that was used."
        if len(unknown_km):
            note = (
                f"The ground is unknown at {len(unknown_km)} samples from {unknown_km[0]:.3f} to "
                f"{unknown_km[-1]:.3f} km. They are written as 0 m."
            )
        return np.nan_to_num(profile.height_m), ha_m, note

    h1_m = p1546.steps(**inputs)["h1_m"]
    flat_m = np.zeros_like(profile.distance_km)
    note = "No terrain was used. The profile is flat and gives only land and sea."
    if math.isclose(h1_m, ha_m):
        return flat_m, ha_m, note
    note += f" The mast is {ha_m:g} m but the effective height makes h1 {h1_m:.3f} m:"
    if h1_m >= _LOWEST_MAST_M:
        return flat_m, h1_m, f"{note} that is written as the antenna height."
    flat_m[1:] = ha_m - h1_m
    return flat_m, ha_m, f"{note} the ground past the site is raised to give that."


def _folded_db(case: Case, from_file: dict[str, Any]) -> dict[str, float]:
    """The corrections in dB to add to the e.r.p., by their cause.

    Our inputs are replaced by the file's a few at a time; each correction is the drop in the field.
    """
    inputs = case.trace.inputs
    if not inputs["terrain_known"]:
        why = "none without terrain"
    elif inputs["rx_area"] == "sea":
        why = "none for a receiver at sea"
    else:
        why = "unknown ground hides no horizon"
    changes = {
        f"{inputs['location_pct']:g} % of locations: SG3 runs are for 50 %": ["location_pct"],
        f"undoes the clearance correction of an SG3 run: {why}": ["tca_deg"],
        "troposcatter: an SG3 run takes both horizons from the profile as written": [
            "theta_eff1_deg",
            "theta_eff2_deg",
        ],
        "undoes the transmitter clutter correction of an SG3 run": ["r1_m"],
        "h1 and the slope path: an SG3 run takes them from the heights as written": list(from_file),
    }
    field_dbuvm = p1546.steps(**inputs)["e_dbuvm"]
    folded_db = {}
    if case.trace.partial:
        reported_dbuvm = case.trace.dbuvm - case.trace.erp_dbkw - case.trace.gain_db
        folded_db["the most that the unknown ground could add"] = reported_dbuvm - field_dbuvm
    for part, names in changes.items():
        inputs = inputs | {name: from_file[name] for name in names}
        before_dbuvm, field_dbuvm = field_dbuvm, p1546.steps(**inputs)["e_dbuvm"]
        folded_db[part] = before_dbuvm - field_dbuvm
    return {part: db for part, db in folded_db.items() if abs(db) >= _LEAST_STATED_DB}
