"""`borderfield.complaint`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from borderfield._api.check import CellsSource, FilePaths, is_nordic, open_inputs
from borderfield._api.complaint_result import Complaint
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._engine import Model
from borderfield._io.agreement import load_agreement
from borderfield._io.measurements.read import read_measurements
from borderfield._io.tables.options import ReadOptions
from borderfield._model.agreement import Agreement
from borderfield._model.limits import StationClass
from borderfield._rules.limits import limits_for
from borderfield._tasks.complaint.judge import SHORTEST_RANGE_M, Tolerances, judge
from borderfield._tasks.complaint.sources import rank_sources


def complaint(
    measurements: FilePath | pd.DataFrame,
    *,
    synchronised: bool = False,
    country: str | None = None,
    neighbour: CellsSource | None = None,
    terrain: FilePaths = None,
    agreement: FilePath | None = None,
    model: Model | None = None,
    height_tolerance_m: float = 0.3,
    border_tolerance_m: float = 100.0,
    occasion_gap_hours: float = 3.0,
    timezone: str | None = None,
    date_order: str | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
) -> Complaint:
    """Decide whether measurements can carry a complaint under §3.1, and rank the likely sources.

    The arguments are the flags of `borderfield complaint`. `country` is the one that complains,
    and `neighbour` the other side's cells. `synchronised` picks the limit of §2.3.
    """
    in_force = load_agreement(agreement)
    tolerances = Tolerances(height_tolerance_m, border_tolerance_m, occasion_gap_hours)
    country = country and country.upper()
    if country and country not in in_force.countries:
        raise InputError(f"the country is {country}; it must be {' or '.join(in_force.countries)}")
    read = read_measurements(
        measurements,
        ReadOptions(crs=crs, columns=columns, values=values, sheet=sheet),
        is_nordic=is_nordic(in_force),
        timezone=timezone,
        date_order=date_order,
    )
    findings = judge(read.values, read.columns.messages, in_force, tolerances)
    table = findings.measurements
    used = table[table["used"]]
    notes = [*findings.notes, *_readings(in_force, tolerances, str(read.zone))]

    sources = None
    if neighbour is not None:
        theirs = open_inputs(
            neighbour,
            ReadOptions(crs=crs, antennas=antennas),
            terrain=terrain,
            agreement=in_force,
            model=model,
        )
        places = used if len(used) else table[table["along_m"].notna()]
        if len(places):
            sources, left_out = rank_sources(places, theirs.cells, theirs.engine, country)
            notes += left_out
            if len(sources) and not synchronised and sources["operation"][0] != "unsynchronised":
                notes.append("The likeliest source may be under §2.3's limit: see --synchronised.")

    # The clause is that of the country whose base station is at fault.
    sides = [side for side, code in enumerate(in_force.countries) if code != country]
    station_class: StationClass = "synchronised" if synchronised else "unsynchronised"
    limits = limits_for(
        in_force, np.array(sides), in_force.reference_bandwidth_mhz, {station_class: True}
    )
    return Complaint(
        missing=findings.missing,
        median_dbuvm=float(used["reference_dbuvm"].median()),
        limit_dbuvm=float(limits.dbuvm["border"][0]),
        reference_bandwidth_mhz=in_force.reference_bandwidth_mhz,
        clause=" or ".join(dict.fromkeys(limits.clause["border"])),
        agreement=in_force.name,
        notes=notes,
        column_notes=read.columns.notes(),
        occasions=findings.occasions,
        measurements=table,
        sources=sources,
        _credits=in_force.credits,
        _inputs=(read.columns.table.path, neighbour, *in_force.files),
    )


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
        readings.append(f"This agreement's limit holds from {behind}, not where §3.1 measures.")
    return readings
