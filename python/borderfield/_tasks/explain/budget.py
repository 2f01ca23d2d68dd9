"""The sum from e.i.r.p. to the margin. Section numbers are those of P.1546-6, Annex 5."""

import math
from typing import NamedTuple

from borderfield import p1546
from borderfield._base.decibels import level_text, margin_text, signed_text
from borderfield._base.units import FIELD_UNIT
from borderfield._model.antennas import AntennaKind
from borderfield._tasks.explain.case import Case

_MARGIN = "Margin"


class Line(NamedTuple):
    """`change_db` is NaN where a line adds nothing: a start, a result or a step left out."""

    step: str
    detail: str
    change_db: float
    total: float
    unit: str
    is_result: bool = False

    def as_text(self) -> tuple[str, str, str, str, str]:
        """The line as text, for a table."""
        total = margin_text(self.total) if self.step == _MARGIN else level_text(self.total)
        return self.step, self.detail, signed_text(self.change_db), total, self.unit


def plain(value: float, decimals: int = 2) -> str:
    return f"{value:.{decimals}f}".replace("-", "−")


def from_horizon(depression_deg: float) -> str:
    if math.isnan(depression_deg):
        return "at any height"
    return f"{abs(depression_deg):.2f}° {'up' if depression_deg < 0 else 'down'}"


class _Sum:
    def __init__(self, first: Line) -> None:
        self.lines = [first]

    @property
    def total(self) -> float:
        return self.lines[-1].total

    def add(self, step: str, detail: str, change_db: float, unit: str = FIELD_UNIT) -> None:
        total = self.total if math.isnan(change_db) else self.total + change_db
        self.lines.append(Line(step, detail, change_db, total, unit))


def budget(case: Case) -> list[Line]:
    trace, agreement = case.trace, case.run.agreement
    is_array = case.run.transmitters.antennas.is_a(AntennaKind.ARRAY)[0]
    beam = "of the strongest beam" if is_array else "at the peak of the beam"
    tally = _Sum(Line("E.i.r.p.", beam, math.nan, case.cell["eirp_dbm"], "dBm"))
    tally.add("To e.r.p.", "−2.15 dB, relative to 1 kW", trace.erp_dbkw - tally.total, "dB(kW)")
    toward = f"toward {trace.azimuth_deg:.1f}°, {from_horizon(trace.depression_deg)}"
    tally.add("Antenna gain", toward, trace.gain_db, "dB(kW)")
    if case.uses_p1546:
        _add_p1546(tally, case)
        if trace.partial:
            tally.add("Unknown ground", "the most it could add", trace.dbuvm - tally.total)
    else:
        tally.add("Field for 1 kW", case.run.engine.model_name, trace.dbuvm - tally.total)

    bandwidth_mhz = case.cell["bandwidth_mhz"]
    term_db = float(agreement.bandwidth_term_db(bandwidth_mhz))
    limit = f"{case.limit_dbuvm - term_db:.4g}, {signed_text(term_db)} dB for {bandwidth_mhz:g} MHz"
    results = [
        ("Field", f"highest in the {case.zone} zone", trace.dbuvm, FIELD_UNIT),
        (f"Limit, clause {case.clause}", limit, case.limit_dbuvm, FIELD_UNIT),
        (_MARGIN, "limit − field", case.margin_db, "dB"),
    ]
    return tally.lines + [
        Line(step, detail, math.nan, total, unit, is_result=True)
        for step, detail, total, unit in results
    ]


def _add_p1546(tally: _Sum, case: Case) -> None:
    inputs = case.trace.inputs
    steps = p1546.steps(**inputs)
    power_dbkw = tally.total

    def up_to(name: str) -> float:
        """The change that brings the sum to a field which the kernel gives for 1 kW."""
        return steps[name] + power_dbkw - tally.total

    land_km, sea_km = inputs["land_km"], inputs["sea_km"]
    at_sea = inputs["rx_area"] == "sea"
    ground = "land" if land_km > 0 else "sea"
    distance_km = case.trace.distance_km
    tally.add(
        "Curves for 1 kW, §4–7",
        f"{ground}, {max(distance_km, 1):.2f} km, h1 {plain(steps['h1_m'], 0)} m",
        up_to(f"{ground}_dbuvm"),
    )
    if land_km > 0 and sea_km > 0:
        tally.add("Mixed path, §8", f"{sea_km:.2f} km over sea", up_to("curves_dbuvm"))
    else:
        tally.add("Mixed path, §8", f"none: all {ground}", math.nan)

    if not inputs["terrain_known"]:
        clearance = "none: no terrain"
    elif at_sea:
        clearance = "none: receiver at sea"
    elif math.isnan(inputs["rx_ground_m"]):
        clearance = "unknown ground, so open"
    else:
        clearance = f"horizon at {plain(inputs['tca_deg'])}°"
    tally.add("Terrain clearance, §11", clearance, steps["clearance_db"])

    scatter_dbuvm = steps["troposcatter_dbuvm"] + power_dbkw
    if math.isnan(scatter_dbuvm):
        tally.add("Troposcatter, §13", "none: no horizon angles", math.nan)
    else:
        least = f"at least {level_text(scatter_dbuvm)}"
        tally.add("Troposcatter, §13", least, max(up_to("troposcatter_dbuvm"), 0))

    receiver = f"{inputs['h2_m']:g} m, {'at sea' if at_sea else 'rural'}"
    tally.add("Receiver height, §9", receiver, steps["rx_height_db"])
    tally.add("Slope path, §14", "the difference in height", steps["slope_db"])
    short = f"{1000 * distance_km:.0f} m" if distance_km < 1 else "none: 1 km or more"
    tally.add("Short path, §15", short, up_to("short_path_dbuvm"))
    tally.add("Locations, §12", f"{inputs['location_pct']:g} %", steps["location_db"])
    most = f"at most {level_text(steps['max_dbuvm'] + power_dbkw)}"
    tally.add("Maximum field, §2", most, up_to("e_1kw_dbuvm"))
