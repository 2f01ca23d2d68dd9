"""`borderfield.complaint`, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from borderfield._api.opened_terrain import TerrainSource
from borderfield._api.study import Study, TableSource
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._io.outputs import validate_outputs, write_bytes
from borderfield._io.tables.options import Headers, ReadOptions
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
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    ignore: Headers = None,
    trust: Headers = None,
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
    study = Study(
        output=output,
        suffixes=SUFFIXES,
        agreement=agreement,
        # Only the ranking of sources predicts a field.
        terrain=None if neighbour is None else terrain,
        model=model,
        threads=threads,
    )
    countries = study.agreement.countries
    country = country and country.upper()
    if country and country not in countries:
        raise InputError(f"the country is {country}; it must be {' or '.join(countries)}")
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust)
    their_options = options.for_neighbour(
        neighbour_crs, neighbour_columns, neighbour_values, neighbour_sheet
    )
    case = build_case(
        study.read_measurements(measurements, options, timezone=timezone, date_order=date_order),
        study.engine,
        tolerances,
        synchronised=synchronised,
        country=country,
        neighbour=study.read_neighbour(neighbour, their_options, carriers_only=False),
        progress=progress,
    )
    result = Complaint(**vars(case), _input_files=study.input_files)
    for path in study.outputs:
        result.write(path)
    return result
