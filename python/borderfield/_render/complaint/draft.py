"""The draft of a complaint's Appendix 10 report."""

from string import ascii_lowercase

import numpy as np
import pandas as pd

from borderfield._base.decibels import level_text
from borderfield._model.measurements import NO_CLOCK
from borderfield._render.atlas import colophon
from borderfield._render.complaint.findings import (
    Finding,
    TextTable,
    figure,
    findings_of,
    period,
    remarks,
    rows_of,
)
from borderfield._render.complaint.picture import maps_of
from borderfield._render.html import render_page
from borderfield._tasks.complaint.carriers import SAME_CENTRE_MHZ
from borderfield._tasks.complaint.case import ComplaintCase

_LISTED_MEASUREMENTS = 500
_LISTED_VALUES = 6
_ACTION_REQUESTED = "That all possible steps be taken to eliminate the interference"


def draft_page(complaint: ComplaintCase) -> bytes:
    findings = findings_of(complaint)
    in_band = [finding for finding in findings if finding.carrier.in_band]
    # A report is about one station's emission, so each carrier that has a case gets its own.
    reported = [finding for finding in in_band if finding.carries_complaint] or in_band[:1]
    return render_page(
        "complaint.html",
        complaint=complaint,
        findings=findings,
        in_band=in_band,
        forms=[(finding.title, _form(finding)) for finding in reported],
        remarks=remarks(complaint),
        measurements=_measurement_table(complaint),
        unlisted=max(0, len(complaint.measurements) - _LISTED_MEASUREMENTS),
        maps=maps_of(complaint),
        colophon=colophon(complaint._terms, complaint._credits),
    )


def _position(lat: float, lon: float) -> str:
    return f"{abs(lat):.5f}°{'S' if lat < 0 else 'N'} {abs(lon):.5f}°{'W' if lon < 0 else 'E'}"


def _listed(numbers: pd.Series, unit: str = "") -> str:
    distinct = [f"{number:.8g}" for number in np.unique(numbers.dropna())]
    text = (
        ", ".join(distinct) if len(distinct) <= _LISTED_VALUES else f"{distinct[0]}–{distinct[-1]}"
    )
    return f"{text} {unit}".strip() if distinct else ""


def _measurement_table(complaint: ComplaintCase) -> TextTable:
    header = ["Time (UTC)", "Position (WGS84)", "Height (m)", "From border (m)", "Field dB(µV/m)"]
    header += ["MHz", "In (MHz)", f"Per {complaint.reference_bandwidth_mhz:g} MHz", "Carrier"]
    header += ["Occasion", "Remark"]
    return [header] + [
        [
            figure(row.time, "%Y-%m-%d %H:%M"),
            "" if np.isnan(row.lat) else _position(row.lat, row.lon),
            figure(row.height_m, "g"),
            figure(row.distance_m, ",.0f"),
            level_text(row.field_dbuvm),
            figure(row.frequency_mhz, ".8g"),
            figure(row.bandwidth_mhz, "g"),
            level_text(row.reference_dbuvm),
            figure(row.carrier, "d"),
            figure(row.occasion, "d") if row.used else "set aside",
            row.message,
        ]
        for row in rows_of(complaint.measurements.head(_LISTED_MEASUREMENTS))
    ]


def _known(finding: Finding) -> dict[str, str]:
    """The items that the measurements and the ranking can fill, by letter."""
    complaint, centre_mhz = finding.case, finding.carrier.frequency_mhz
    used = finding.own(complaint.measurements[complaint.measurements["used"]])
    if used.empty:
        return {}
    has_clocks = not used["message"].str.contains(NO_CLOCK).any()
    occasions = finding.own(complaint.occasions)
    when = "; ".join(
        f"{start} to {end} UTC" if has_clocks else start.split()[0]
        for start, end in map(
            period, rows_of(occasions[occasions["occasion"].isin(used["occasion"])])
        )
    )
    ends = (used.iloc[int(i)] for i in (used["along_m"].argmin(), used["along_m"].argmax()))
    places = " to ".join(dict.fromkeys(_position(end["lat"], end["lon"]) for end in ends))
    frequency, pci = _listed(pd.Series([centre_mhz]), "MHz"), _listed(used["pci"])
    known = {
        "a": f"PCI {pci}, as measured" if pci else "",
        "b": f"{frequency}; {when}" if frequency else "",
        "e": f"{finding.median}, the median of {len(used):,} measurements; {when}",
        "i": f"At the border, {places} (WGS84), {_listed(used['height_m'], 'm')} above the ground",
        "x": complaint._terms.citing("interference", _ACTION_REQUESTED) + ".",
    }
    if sources := finding.sources:
        # A PCI that was decoded on the spot says more than any prediction, and so does the centre.
        top = max(
            sources,
            key=lambda row: (
                row.pci_measured,
                abs(row.frequency_mhz - centre_mhz) <= SAME_CENTRE_MHZ,
            ),
        )
        guess = f"Presumed to be {top.cell_id} ({top.country}), not confirmed"
        known |= {
            "a": "; ".join(filter(None, [guess, known["a"]])),
            "d": f"{top.bandwidth_mhz:g} MHz, if it is {top.cell_id}",
            "g": f"Base station, if it is {top.cell_id}",
            "h": f"{_position(top.lat, top.lon)}, {top.distance_km:.1f} km away at "
            f"{top.bearing_deg:.0f}°, if it is {top.cell_id}",
        }
    return known


_ITEMS = {
    "The station that causes the interference": (
        "Name, call sign or other identification",
        "Frequency measured, with date and time",
        "Class of emission",
        "Bandwidth",
        "Field strength measured, with date and time",
        "Polarization",
        "Class of station and nature of service",
        "Location or bearing",
        "Place of measurement",
    ),
    "The transmitting station interfered with": (
        "Name, call sign or other identification",
        "Frequency assigned",
        "Frequency measured",
        "Class of emission",
        "Bandwidth",
        "Location",
        "Place of measurement",
    ),
    "The receiving station that suffers the interference": (
        "Name",
        "Location",
        "Dates and times of the interference",
        "Bearings",
        "Nature of the interference",
        "Field strength of the wanted emission",
        "Polarization",
        "Action requested",
    ),
}


def _form(finding: Finding) -> list[tuple[str, list[tuple[str, str, str]]]]:
    known, letters = _known(finding), iter(ascii_lowercase)
    return [
        (
            heading,
            [
                (letter, label, known.get(letter, ""))
                for label, letter in zip(labels, letters, strict=False)
            ],
        )
        for heading, labels in _ITEMS.items()
    ]
