"""`borderfield.check`, and the steps around a run that other commands share."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from borderfield._base.types import FilePath, Progress
from borderfield._engine import Engine, Model
from borderfield._engine.cluster import Cluster, engine_on
from borderfield._io.agreement import load_agreement
from borderfield._io.cells import CellTable, read_cell_table
from borderfield._io.outputs import validate_outputs
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.positions import lies_in_nordics
from borderfield._io.writers import TABLE_SUFFIXES, with_user_columns, write_results
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._tasks.check import CheckRun, run_check

CellsSource: TypeAlias = FilePath | pd.DataFrame
FilePaths: TypeAlias = FilePath | Sequence[FilePath] | None

RESULT_SUFFIXES = (*TABLE_SUFFIXES, ".html")


def check(
    cells: CellsSource,
    terrain: FilePaths = None,
    threads: int | None = None,
    *,
    output: FilePaths = None,
    agreement: FilePath | None = None,
    neighbour: CellsSource | None = None,
    model: Model | None = None,
    exhaustive: bool = False,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    client: "Cluster | None" = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Judge each cell against the agreement, and return one row for each, in the same order.

    The arguments are the flags of `borderfield check`; `columns` is `--column`, `values` is
    `--set`. `model` takes the place of P.1546: it gets `Paths`, and returns their fields for
    1 kW e.r.p. `progress(done, total)` is called during long runs. The result's `attrs` say how
    the run was made ("about") and what it assumed ("assumptions").

    `client` is a Dask client, or a scheduler's address, whose workers do the search.

    A bad row gets the verdict `error`. Input that cannot be used at all raises `InputError`.
    """
    inputs = open_inputs(
        cells,
        ReadOptions(crs=crs, columns=columns, values=values, antennas=antennas, sheet=sheet),
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        outputs=output,
        threads=threads,
        exhaustive=exhaustive,
        model=model,
        client=client,
    )
    inputs.table.warn_of_misspellings()
    run = check_and_write(inputs, progress)
    results = indexed_as(with_user_columns(run.results, inputs.table), cells)
    results.attrs.update(about=run.about, assumptions=run.assumptions)
    return results


@dataclass(frozen=True)
class Inputs:
    table: CellTable
    neighbour: Cells | None
    engine: Engine
    outputs: list[Path]

    @property
    def cells(self) -> Cells:
        return self.table.cells


def open_inputs(
    cells: CellsSource,
    options: ReadOptions,
    *,
    terrain: FilePaths = None,
    agreement: FilePath | Agreement | None = None,
    neighbour: CellsSource | None = None,
    outputs: FilePaths = None,
    suffixes: Collection[str] = RESULT_SUFFIXES,
    threads: int | None = None,
    exhaustive: bool = False,
    model: Model | None = None,
    client: "Cluster | None" = None,
) -> Inputs:
    """Read all that a run needs, and refuse outputs that could not be written after it."""
    in_force = load_agreement(agreement)
    targets = as_paths(outputs)
    validate_outputs(targets, [cells, neighbour, *in_force.files], suffixes)
    ground = None
    if terrain_paths := as_paths(terrain):
        from borderfield._io.terrain import open_terrain

        ground = open_terrain(terrain_paths)
    engine = engine_on(
        client, in_force, ground, threads=threads, exhaustive=exhaustive, model=model
    )

    read = partial(
        read_cell_table,
        countries=in_force.countries,
        band_mhz=in_force.band_mhz,
        is_nordic=is_nordic(in_force),
    )
    # The neighbour's table comes from someone else, so the user's own mappings are not for it.
    plainly = replace(options, columns=None, values=None, sheet=None)
    with ThreadPoolExecutor(1) as background:
        if engine.threads > 1:
            background.submit(engine.index_coast)
        ours = read(cells, options)
        theirs = None if neighbour is None else read(neighbour, plainly, carriers_only=True).cells
    return Inputs(ours, theirs, engine, targets)


def is_nordic(agreement: Agreement) -> bool:
    """By where the territories lie, whatever their codes."""
    return all(
        lies_in_nordics(area.lat, area.lon).all() for area in agreement.geography.territories
    )


def indexed_as(table: pd.DataFrame, source: CellsSource) -> pd.DataFrame:
    """pandas aligns by index: under a new one, a verdict would be assigned to another cell."""
    if not isinstance(source, pd.DataFrame):
        return table
    # A named level has become a column, and one name for both would be ambiguous.
    return table.set_axis(source.index.set_names([None] * source.index.nlevels))


def check_and_write(inputs: Inputs, progress: Progress | None = None) -> CheckRun:
    run = run_check(inputs.cells, inputs.engine, neighbour=inputs.neighbour, progress=progress)
    for path in inputs.outputs:
        if path.suffix.lower() == ".html":
            from borderfield._render.report import write_report

            write_report(run, path)
        else:
            about = run.about | {"Assumptions": " ".join(run.assumptions) or "none"}
            write_results(run.results, path, inputs.table, about)
    return run


def as_paths(paths: FilePaths) -> list[Path]:
    if isinstance(paths, str | PathLike):
        return [Path(paths)]
    return [Path(path) for path in paths or ()]
