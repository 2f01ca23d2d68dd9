"""`borderfield.explain`."""

from collections.abc import Mapping

from borderfield._api.check import CellsSource, FilePaths, Inputs, open_inputs
from borderfield._api.explanation import SUFFIXES, Explanation
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._engine import Model
from borderfield._io.tables.options import ReadOptions
from borderfield._model.limits import ZONES, Zone
from borderfield._tasks.explain.case import build_case, find_row


def explain(
    cells: CellsSource,
    cell_id: str,
    *,
    zone: Zone | None = None,
    occurrence: int | None = None,
    output: FilePaths = None,
    terrain: FilePaths = None,
    agreement: FilePath | None = None,
    neighbour: CellsSource | None = None,
    model: Model | None = None,
    threads: int | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
) -> Explanation:
    """Find one cell's exact highest field, and every step from its e.i.r.p. to its margin.

    `zone` is "border" or "inland", by default the one that decides the verdict. `occurrence`
    counts from 1 among rows with the same id. `output` is as for `Explanation.write`, and the
    other arguments are those of `check`. A cell without a field to explain raises `InputError`.
    """
    if zone not in (None, *ZONES):
        raise InputError(f"zone must be 'border' or 'inland', not {zone!r}")
    inputs = open_inputs(
        cells,
        ReadOptions(crs=crs, columns=columns, values=values, antennas=antennas, sheet=sheet),
        outputs=output,
        suffixes=SUFFIXES,
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        model=model,
        threads=threads,
    )
    inputs.table.warn_of_misspellings()
    return explain_and_write(inputs, str(cell_id), zone, occurrence)


def explain_and_write(
    inputs: Inputs, cell_id: str, zone: Zone | None, occurrence: int | None
) -> Explanation:
    cells, neighbour = inputs.cells, inputs.neighbour
    case = build_case(cells, find_row(cells, cell_id, occurrence), inputs.engine, neighbour, zone)
    sources = [
        cells.origin.path,
        neighbour.origin.path if neighbour else None,
        *inputs.engine.agreement.files,
    ]
    explanation = Explanation(case, sources)
    explanation.write(*inputs.outputs)
    return explanation
