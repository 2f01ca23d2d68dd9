"""`borderfield.explain`."""

from collections.abc import Mapping

from borderfield._api.explanation import SUFFIXES, Explanation
from borderfield._api.inputs import Inputs, TableSource
from borderfield._api.opened_terrain import TerrainSource
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._io.reading.options import Headers, ReadOptions, SiteTables
from borderfield._model.limits import ZONES, Zone
from borderfield._tasks.explain.case import build_case, find_row


def explain(
    cells: TableSource,
    cell_id: str,
    *,
    zone: Zone | None = None,
    occurrence: int | None = None,
    output: FilePaths = None,
    terrain: TerrainSource = None,
    surface_model: bool = False,
    agreement: FilePath | None = None,
    neighbour: TableSource | None = None,
    model: Model | None = None,
    threads: int | None = None,
    study: FilePath | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    sites: SiteTables = None,
    ignore: Headers = None,
    trust: Headers = None,
    neighbour_study: FilePath | None = None,
    neighbour_crs: str | int | None = None,
    neighbour_columns: Mapping[str, str] | None = None,
    neighbour_values: Mapping[str, object] | None = None,
    neighbour_sheet: str | None = None,
    progress: Progress | None = None,
) -> Explanation:
    """Find one cell's exact highest field, and every step from its e.i.r.p. to its margin.

    `zone` is "border" or "inland", by default the one that decides the verdict. `occurrence`
    counts from 1 among rows with the same id. `output` is as for `Explanation.write`, and the
    other arguments are those of `check`. A cell without a field to explain raises `InputError`.
    """
    if zone not in (None, *ZONES):
        raise InputError(f"zone must be 'border' or 'inland', not {zone!r}")
    inputs = Inputs(
        study=study,
        output=output,
        suffixes=SUFFIXES,
        agreement=agreement,
        terrain=terrain,
        surface_model=surface_model,
        model=model,
        threads=threads,
    )
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust, sites, inputs.study)
    their_options = options.for_neighbour(
        neighbour_crs, neighbour_columns, neighbour_values, neighbour_sheet, neighbour_study
    )
    table, theirs = inputs.read_both_sides(cells, options, neighbour, their_options)
    row = find_row(table.cells, str(cell_id), occurrence)
    case = build_case(
        table.cells, inputs.engine, zone, row=row, neighbour=theirs, progress=progress
    )
    explanation = Explanation(case, inputs.input_files)
    explanation.write(*inputs.outputs)
    return explanation
