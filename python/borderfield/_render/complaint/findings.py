"""Each carrier's finding in words and tables, for the terminal and the draft alike."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from borderfield._base.decibels import level_text, rounded_margin, signed_text
from borderfield._base.units import ROUNDING_DB
from borderfield._tasks.complaint.carriers import band_name, name_of
from borderfield._tasks.complaint.case import ComplaintCase

# A header, then rows.
TextTable: TypeAlias = list[list[str]]

_LISTED_SOURCES = 10


@dataclass(frozen=True)
class Finding:
    """One carrier's part of a case. `carrier` is its row of the case's `carriers`."""

    case: ComplaintCase
    carrier: Any

    def own(self, table: pd.DataFrame) -> pd.DataFrame:
        """This carrier's rows of one of the case's tables."""
        return table[table["carrier"].isin([self.carrier.carrier])]

    @property
    def name(self) -> str:
        return name_of(self.carrier.frequency_mhz, self.carrier.bandwidth_mhz)

    @property
    def title(self) -> str:
        """Empty if there is no other carrier to tell it from."""
        return f"Carrier {self.carrier.carrier}, {self.name}" if len(self.case.carriers) > 1 else ""

    @property
    def carries_complaint(self) -> bool:
        return bool(self.carrier.admissible and self.carrier.exceeds_limit)

    @property
    def headline(self) -> str:
        terms = self.case._terms
        clause = terms.citations.get("measurements")
        under = f" under {clause}" if clause else ""
        if not self.carrier.in_band:
            return (
                f"These measurements are not under this agreement: {self.name} lies outside "
                f"{band_name(terms)}."
            )
        if not self.carrier.admissible:
            return f"These measurements cannot yet carry a complaint{under}."
        if self.carrier.exceeds_limit:
            return f"These measurements can carry a complaint{under}."
        met = f"meet {clause}" if clause else "are admissible"
        return f"These measurements {met}, but their median does not exceed the limit."

    @property
    def missing(self) -> list[str]:
        """The rows that were set aside are the whole file's, so only a sole carrier lists them."""
        if not self.carrier.in_band:
            return []
        return self.carrier.missing if self.title else self.case.missing

    @property
    def median(self) -> str:
        per_mhz = self.case.reference_bandwidth_mhz
        return f"{level_text(self.carrier.median_dbuvm)} dB(µV/m) per {per_mhz:g} MHz"

    @property
    def comparison(self) -> str:
        if not self.carrier.in_band:
            return ""
        limit = f"the limit of {self.case.limit_dbuvm:g} (clause {self.case.clause})"
        if np.isnan(self.carrier.median_dbuvm):
            return f"There is no median to hold against {limit}."
        size = level_text(abs(self._excess_db(self.carrier.median_dbuvm)))
        side = "over" if self.carrier.exceeds_limit else "under"
        median = "The median" if self.carrier.admissible else "The provisional median"
        return f"{median} is {self.median}: {size} dB {side} {limit}."

    @property
    def occasion_table(self) -> TextTable:
        header = ["Occasion", "From (UTC)", "To (UTC)", "Points", "Along (m)", "Median"]
        return [[*header, "Over (dB)"]] + [
            [
                str(row.occasion),
                *period(row),
                f"{row.count:,}",
                f"{row.range_m:,}",
                level_text(row.median_dbuvm),
                signed_text(self._excess_db(row.median_dbuvm)) if row.long_enough else "too short",
            ]
            for row in rows_of(self.own(self.case.occasions))
        ]

    @property
    def sources(self) -> list[Any]:
        return [] if self.case.sources is None else rows_of(self.own(self.case.sources))

    @property
    def source_table(self) -> TextTable:
        header = ["Cell", "Country", "Predicted", "km", "Bearing", "MHz", "PCI"]
        return [header] + [
            [
                row.cell_id,
                row.country,
                level_text(row.predicted_dbuvm),
                f"{row.distance_km:.1f}",
                f"{row.bearing_deg:.0f}°",
                f"{row.frequency_mhz:g}",
                figure(row.pci, "g") + (" (measured)" if row.pci_measured else ""),
            ]
            for row in self.sources[:_LISTED_SOURCES]
        ]

    def _excess_db(self, median_dbuvm: float) -> float:
        """Rounded as a margin is, so that a median over the limit is never shown at it."""
        return -float(rounded_margin(self.case.limit_dbuvm + ROUNDING_DB - median_dbuvm))


def findings_of(case: ComplaintCase) -> list[Finding]:
    return [Finding(case, carrier) for carrier in rows_of(case.carriers)]


def remarks(case: ComplaintCase) -> list[str]:
    """All that the case says, apart from the carriers' own findings."""
    first = findings_of(case)[0]
    said = first.missing + first.carrier.missing
    return [line for line in case.missing if line not in said] + case.notes


def period(occasion: Any) -> tuple[str, str]:
    is_one_day = occasion.end.date() == occasion.start.date()
    end = f"{occasion.end:%H:%M}" if is_one_day else f"{occasion.end:%Y-%m-%d %H:%M}"
    return f"{occasion.start:%Y-%m-%d %H:%M}", end


def rows_of(table: pd.DataFrame) -> list[Any]:
    return list(table.itertuples(index=False))


def figure(number: Any, form: str) -> str:
    return "" if pd.isna(number) else format(number, form)
