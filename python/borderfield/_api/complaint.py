"""`borderfield.complaint`, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from borderfield._api.inputs import Inputs, TableSource
from borderfield._api.opened_terrain import TerrainSource
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._io.outputs import all_or_none, validate_outputs, write_bytes
from borderfield._io.reading.options import Headers, ReadOptions
from borderfield._io.reading.study_file import load_study
from borderfield._io.writers import TABLE_SUFFIXES, write_table
from borderfield._render.complaint import data
from borderfield._tasks.complaint.case import ComplaintCase, build_case
from borderfield._tasks.complaint.judge import Tolerances

SUFFIXES = (".html", ".json", *TABLE_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Complaint(ComplaintCase):
    """Measurements judged under §3.1. Medians and limits are for the reference bandwidth.

    `carriers` has each carrier's finding, the strongest case first. `admissible` says whether that
    first one meets §3.1, and `missing` what it lacks if not. `median_dbuvm` is its median, and
    `exceeds_limit` says whether that is over `limit_dbuvm`. The tables `occasions`, `measurements`
    and `sources` cover all carriers.
    """

    __module__ = "borderfield"

    _input_files: list[Path] = field(repr=False)

    def write(self, path: FilePath) -> None:
        """Write the Appendix 10 draft (.html), all findings (.json) or the measurements' table."""
        validate_outputs([path], self._input_files, SUFFIXES)
        match Path(path).suffix.lower():
            case ".html":
                # Only the draft needs Jinja and Matplotlib.
                from borderfield._render.complaint.draft import draft_page

                write_bytes(path, draft_page(self))
            case ".json":
                write_bytes(path, data.as_json(self))
            case _:
                write_table(data.for_files(self.measurements), path)


def complaint(
    measurements: TableSource,
    *,
    output: FilePaths = None,
    synchronised: bool = False,
    country: str | None = None,
    neighbour: TableSource | None = None,
    terrain: TerrainSource = None,
    agreement: FilePath | None = None,
    model: Model | None = None,
    threads: int | None = None,
    height_tolerance_m: float = 0.3,
    border_tolerance_m: float = 100.0,
    occasion_gap_hours: float = 3.0,
    timezone: str | None = None,
    date_order: str | None = None,
    study: FilePath | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    ignore: Headers = None,
    trust: Headers = None,
    neighbour_study: FilePath | None = None,
    neighbour_crs: str | int | None = None,
    neighbour_columns: Mapping[str, str] | None = None,
    neighbour_values: Mapping[str, object] | None = None,
    neighbour_sheet: str | None = None,
    progress: Progress | None = None,
) -> Complaint:
    """Decide whether measurements can carry a complaint under §3.1, and rank the likely sources.

    The arguments are the flags of `borderfield complaint`. `country` is the one that complains,
    and `neighbour` the other side's cells. `synchronised` picks the limit of §2.3. `output` is as
    for `Complaint.write`.
    """
    tolerances = Tolerances(height_tolerance_m, border_tolerance_m, occasion_gap_hours)
    has_sources = neighbour is not None or load_study(study).neighbour is not None
    inputs = Inputs(
        study=study,
        output=output,
        suffixes=SUFFIXES,
        agreement=agreement,
        # Only the ranking of sources predicts a field.
        terrain=terrain,
        needs_terrain=has_sources,
        model=model,
        threads=threads,
    )
    countries = inputs.agreement.countries
    country = country and country.upper()
    if country and country not in countries:
        raise InputError(f"the country is {country}; it must be {' or '.join(countries)}")
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust, study=inputs.study)
    their_options = options.for_neighbour(
        neighbour_crs, neighbour_columns, neighbour_values, neighbour_sheet, neighbour_study
    )
    case = build_case(
        inputs.read_measurements(measurements, options, timezone=timezone, date_order=date_order),
        inputs.engine,
        tolerances,
        synchronised=synchronised,
        country=country,
        neighbour=inputs.read_neighbour(neighbour, their_options, carriers_only=False),
        progress=progress,
    )
    result = Complaint(**vars(case), _input_files=inputs.input_files)
    with all_or_none(inputs.outputs):
        for path in inputs.outputs:
            result.write(path)
    return result
