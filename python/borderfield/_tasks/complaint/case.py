"""What is found of each carrier: whether it is admissible, its median, and its likely sources."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.progress import stages
from borderfield._base.types import Progress
from borderfield._base.units import ROUNDING_DB
from borderfield._engine import Engine
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._model.limits import StationClass
from borderfield._model.measurements import Measurements
from borderfield._rules.limits import limits_for
from borderfield._tasks.account import neighbour_doubts
from borderfield._tasks.complaint.judge import Findings, Tolerances, judge
from borderfield._tasks.complaint.occasions import SHORTEST_RANGE_M
from borderfield._tasks.complaint.sources import rank_sources


@dataclass(frozen=True, eq=False)
class ComplaintCase:
    """Measurements judged under §3.1. Medians and limits are for the reference bandwidth.

    `missing`, `median_dbuvm`, `admissible` and `exceeds_limit` are those of the first carrier.
    """

    missing: list[str]
    median_dbuvm: float
    limit_dbuvm: float
    reference_bandwidth_mhz: float
    clause: str
    agreement: str
    notes: list[str]
    column_notes: list[str] = field(repr=False)
    carriers: pd.DataFrame = field(repr=False)
    occasions: pd.DataFrame = field(repr=False)
    measurements: pd.DataFrame = field(repr=False)
    sources: pd.DataFrame | None = field(repr=False)
    _terms: Agreement = field(repr=False)
    _credits: str = field(repr=False)

    @property
    def admissible(self) -> bool:
        """Whether the measurements were taken as §3.1 asks."""
        return not self.missing

    @property
    def exceeds_limit(self) -> bool:
        return self.median_dbuvm > self.limit_dbuvm + ROUNDING_DB


def build_case(
    measurements: Measurements,
    engine: Engine,
    tolerances: Tolerances,
    *,
    synchronised: bool,
    country: str | None,
    neighbour: Cells | None,
    progress: Progress | None,
) -> ComplaintCase:
    """`country` is the one that complains, and `neighbour` has the cells that may be the source."""
    agreement = engine.agreement
    # The clause is that of the country whose base station is the source.
    sides = [side for side, code in enumerate(agreement.countries) if code != country]
    station_class: StationClass = "synchronised" if synchronised else "unsynchronised"
    limits = limits_for(
        agreement, np.array(sides), agreement.reference_bandwidth_mhz, {station_class: True}
    )
    limit_dbuvm = float(limits.dbuvm["border"][0])
    findings = judge(measurements, agreement, tolerances, limit_dbuvm)
    notes = [*findings.notes, *_readings(agreement, tolerances, measurements.time_zone)]

    sources, places = None, _places(findings)
    with stages(progress, 1) as (ranking,):
        if neighbour is not None and len(places):
            sources, left_out = rank_sources(
                places, findings.carriers, neighbour, engine, country, ranking
            )
            notes += left_out + neighbour_doubts(neighbour)
            likeliest = sources.drop_duplicates("carrier")
            if not synchronised and (likeliest["operation"] != "unsynchronised").any():
                notes.append(
                    "The likeliest source may be under the synchronised limit: "
                    f"see {named('synchronised')}."
                )

    carriers = findings.carriers
    # Where no carrier is admissible, the rows that were set aside are part of the reason.
    missing = carriers["missing"][0]
    return ComplaintCase(
        missing=missing and missing + findings.set_aside,
        median_dbuvm=float(carriers["median_dbuvm"][0]),
        limit_dbuvm=limit_dbuvm,
        reference_bandwidth_mhz=agreement.reference_bandwidth_mhz,
        clause=" or ".join(dict.fromkeys(limits.clause["border"])),
        agreement=agreement.name,
        notes=notes if missing else findings.set_aside + notes,
        column_notes=measurements.notes,
        carriers=carriers,
        occasions=findings.occasions,
        measurements=findings.measurements,
        sources=sources,
        _terms=agreement,
        _credits=engine.credits,
    )


def _places(findings: Findings) -> pd.DataFrame:
    """Where each carrier in the band was measured: the rows used, or else all that were read."""
    table, carriers = findings.measurements, findings.carriers
    unused = carriers.loc[carriers["in_band"] & (carriers["count"] == 0), "carrier"]
    return table[table["used"] | (table["carrier"].isin(unused) & table["along_m"].notna())]


def _readings(agreement: Agreement, tolerances: Tolerances, zone: str) -> list[str]:
    readings = [
        f"A measurement counts if taken at {agreement.receiver_height_m:g} ± "
        f"{tolerances.height_tolerance_m:g} m, within {tolerances.border_tolerance_m:g} m of the "
        "border.",
        f"A pause of {tolerances.occasion_gap_hours:g} h starts a new occasion. Two must each "
        f"cover {SHORTEST_RANGE_M} m along the border.",
        f"Medians and predictions are in dB(µV/m) per {agreement.reference_bandwidth_mhz:g} MHz. "
        f"Times without a zone were read as {zone}.",
    ]
    if agreement.border_distance_km:
        behind = f"{agreement.border_distance_km:g} km behind the line"
        readings.append(f"This agreement's limit holds from {behind}, not at the border.")
    return readings
