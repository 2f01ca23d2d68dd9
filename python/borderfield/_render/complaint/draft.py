"""A complaint in words and tables, and the draft of its Appendix 10 report."""

from string import ascii_lowercase
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from borderfield._model.measurements import NO_CLOCK
from borderfield._render.html import render_page
from borderfield._tasks.complaint.case import ComplaintCase

# A header, then rows.
TextTable: TypeAlias = list[list[str]]

_LISTED_SOURCES = 10
_LISTED_MEASUREMENTS = 500
_LISTED_VALUES = 6
_ACTION_REQUESTED = "That all possible steps be taken to eliminate the interference"


def headline(complaint: ComplaintCase) -> str:
    clause = complaint._terms.citations.get("measurements")
    under = f" under {clause}" if clause else ""
    if not complaint.admissible:
        return f"These measurements cannot yet carry a complaint{under}."
    if complaint.exceeds_limit:
        return f"These measurements can carry a complaint{under}."
    met = f"meet {clause}" if clause else "are admissible"
    return f"These measurements {met}, but their median does not exceed the limit."


def comparison(complaint: ComplaintCase) -> str:
    limit = f"the limit of {complaint.limit_dbuvm:g} (clause {complaint.clause})"
    if np.isnan(complaint.median_dbuvm):
        return f"There is no median to hold against {limit}."
    excess_db = complaint.median_dbuvm - complaint.limit_dbuvm
    side = "over" if complaint.exceeds_limit else "under"
    return f"The median of all is {_median(complaint)}: {abs(excess_db):.2f} dB {side} {limit}."


def occasion_table(complaint: ComplaintCase) -> TextTable:
    header = ["Occasion", "From (UTC)", "To (UTC)", "Points", "Along (m)", "Median", "Over (dB)"]
    return [header] + [
        [
            str(row.occasion),
            f"{row.start:%Y-%m-%d %H:%M}",
            f"{row.end:%H:%M}"
            if row.end.date() == row.start.date()
            else f"{row.end:%Y-%m-%d %H:%M}",
            f"{row.count:,}",
            f"{row.range_m:,}",
            f"{row.median_dbuvm:.2f}",
            f"{row.median_dbuvm - complaint.limit_dbuvm:+.2f}",
        ]
        for row in _rows(complaint.occasions)
    ]


def source_table(complaint: ComplaintCase) -> TextTable:
    header = ["Cell", "Country", "Predicted", "km", "Bearing", "MHz", "PCI"]
    ranked = [] if complaint.sources is None else _rows(complaint.sources.head(_LISTED_SOURCES))
    return [header] + [
        [
            row.cell_id,
            row.country,
            f"{row.predicted_dbuvm:.1f}",
            f"{row.distance_km:.1f}",
            f"{row.bearing_deg:.0f}°",
            f"{row.frequency_mhz:g}",
            _figure(row.pci, "g") + (" (measured)" if row.pci_measured else ""),
        ]
        for row in ranked
    ]


def draft_page(complaint: ComplaintCase) -> bytes:
    return render_page(
        "complaint.html",
        complaint=complaint,
        headline=headline(complaint),
        comparison=comparison(complaint),
        form=_form(complaint),
        occasions=occasion_table(complaint),
        sources=source_table(complaint),
        measurements=_measurement_table(complaint),
        unlisted=max(0, len(complaint.measurements) - _LISTED_MEASUREMENTS),
        credits=complaint._credits,
    )


def _rows(table: pd.DataFrame) -> list[Any]:
    return list(table.itertuples(index=False))


def _figure(number: Any, form: str) -> str:
    return "" if pd.isna(number) else format(number, form)


def _median(complaint: ComplaintCase) -> str:
    return f"{complaint.median_dbuvm:.2f} dB(µV/m) per {complaint.reference_bandwidth_mhz:g} MHz"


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
    header += ["In (MHz)", f"Per {complaint.reference_bandwidth_mhz:g} MHz", "Occasion", "Remark"]
    return [header] + [
        [
            _figure(row.time, "%Y-%m-%d %H:%M"),
            "" if np.isnan(row.lat) else _position(row.lat, row.lon),
            _figure(row.height_m, "g"),
            _figure(row.distance_m, ",.0f"),
            _figure(row.field_dbuvm, ".2f"),
            _figure(row.bandwidth_mhz, "g"),
            _figure(row.reference_dbuvm, ".2f"),
            _figure(row.occasion, "d") or "set aside",
            row.message,
        ]
        for row in _rows(complaint.measurements.head(_LISTED_MEASUREMENTS))
    ]


def _known(complaint: ComplaintCase) -> dict[str, str]:
    """The items that the measurements and the ranking can fill, by letter."""
    used = complaint.measurements[complaint.measurements["used"]]
    if used.empty:
        return {}
    has_clocks = not used["message"].str.contains(NO_CLOCK).any()
    when = "; ".join(
        f"{start} to {end} UTC" if has_clocks else start.split()[0]
        for _, start, end, *_ in occasion_table(complaint)[1:]
    )
    ends = (used.iloc[int(i)] for i in (used["along_m"].argmin(), used["along_m"].argmax()))
    places = " to ".join(dict.fromkeys(_position(end["lat"], end["lon"]) for end in ends))
    frequency, pci = _listed(used["frequency_mhz"], "MHz"), _listed(used["pci"])
    known = {
        "a": f"PCI {pci}, as measured" if pci else "",
        "b": f"{frequency}; {when}" if frequency else "",
        "e": f"{_median(complaint)}, the median of {len(used):,} measurements; {when}",
        "i": f"At the border, {places} (WGS84), {_listed(used['height_m'], 'm')} above the ground",
        "x": complaint._terms.citing("interference", _ACTION_REQUESTED) + ".",
    }
    if complaint.sources is not None and len(complaint.sources):
        # A PCI that was decoded on the spot says more than any prediction.
        matching = complaint.sources[complaint.sources["pci_measured"]]
        top = _rows((matching if len(matching) else complaint.sources).head(1))[0]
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


def _form(complaint: ComplaintCase) -> list[tuple[str, list[tuple[str, str, str]]]]:
    known, letters = _known(complaint), iter(ascii_lowercase)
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
