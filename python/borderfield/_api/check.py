"""`borderfield.check`."""

from collections.abc import Mapping

import pandas as pd

from borderfield._api.study import Study, TableSource, indexed_as
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._engine.cluster import Cluster
from borderfield._io.outputs import write_bytes
from borderfield._io.tables.options import Headers, ReadOptions, SiteTables
from borderfield._io.writers import TABLE_SUFFIXES, with_user_columns, write_results
from borderfield._tasks.account import with_credit
from borderfield._tasks.check import run_check

SUFFIXES = (*TABLE_SUFFIXES, ".html")


def check(
    cells: TableSource,
    terrain: FilePaths = None,
    threads: int | None = None,
    *,
    output: FilePaths = None,
    agreement: FilePath | None = None,
    neighbour: TableSource | None = None,
    model: Model | None = None,
    exhaustive: bool = False,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    sites: SiteTables = None,
    ignore: Headers = None,
    trust: Headers = None,
    neighbour_crs: str | int | None = None,
    neighbour_columns: Mapping[str, str] | None = None,
    neighbour_values: Mapping[str, object] | None = None,
    neighbour_sheet: str | None = None,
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
    study = Study(
        output=output,
        suffixes=SUFFIXES,
        agreement=agreement,
        terrain=terrain,
        model=model,
        threads=threads,
        exhaustive=exhaustive,
        client=client,
    )
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust, sites)
    their_options = options.for_neighbour(
        neighbour_crs, neighbour_columns, neighbour_values, neighbour_sheet
    )
    table, theirs = study.read_both_sides(cells, options, neighbour, their_options)
    run = run_check(table.cells, study.engine, neighbour=theirs, progress=progress)

    about, assumptions = run.about, run.assumptions
    credited = with_credit(run.results, study.engine)
    for path in study.outputs:
        if path.suffix.lower() == ".html":
            # Only the report needs Jinja and the map's geometry.
            from borderfield._render.report import report_page

            write_bytes(path, report_page(run))
        else:
            facts = about | {"Assumptions": " ".join(assumptions) or "none"}
            write_results(credited, path, table, facts)
    results = indexed_as(with_user_columns(credited, table), cells)
    results.attrs.update(about=about, assumptions=assumptions)
    if theirs is not None:
        results.attrs.update(_collisions=int(run.collides.sum()))
    return results
