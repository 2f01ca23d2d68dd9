"""`borderfield.check`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from borderfield._api.inputs import Inputs, TableSource, as_paths, indexed_as, log
from borderfield._api.opened_terrain import TerrainSource
from borderfield._base.arguments import Argument, named
from borderfield._base.errors import InputError
from borderfield._base.progress import stages
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._engine.cluster import Cluster
from borderfield._io.agreement import load_agreement
from borderfield._io.cells import CellTable
from borderfield._io.outputs import all_or_none, write_bytes
from borderfield._io.reading.options import Headers, ReadOptions, SiteTables
from borderfield._io.received import Request, request_around, unpacked
from borderfield._io.writers import (
    TABLE_SUFFIXES,
    validate_length,
    with_user_columns,
    write_results,
)
from borderfield._model.earlier import EarlierResults
from borderfield._model.result_columns import NOT_FIRM, kinds_of
from borderfield._tasks.account import row_errors, with_credit
from borderfield._tasks.check import CheckRun, run_check
from borderfield._tasks.compare import compare
from borderfield._tasks.selection import as_understood, selected, verdicts_in

SUFFIXES = (*TABLE_SUFFIXES, ".html", ".zip")


def check(
    cells: TableSource,
    terrain: TerrainSource = None,
    threads: int | None = None,
    *,
    output: FilePaths = None,
    previous: TableSource | None = None,
    only: str | Sequence[str] | None = None,
    understood: bool = False,
    decimal_comma: bool = False,
    surface_model: bool = False,
    agreement: FilePath | None = None,
    neighbour: TableSource | None = None,
    model: Model | None = None,
    exhaustive: bool = False,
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
    client: "Cluster | None" = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Judge each cell against the agreement, and return one row for each, in the same order.

    `cells` is a file, a DataFrame or a request that you have received. The other arguments are the
    flags of `borderfield check`, where `columns` is `--column` and `values` is `--set`.

    - `study` is a study file, which declares the table's columns and may name the other inputs.
    - `output` is one file or several. One that ends in .zip is a request for coordination.
    - `previous` is earlier results to compare with. `attrs["changes"]` then sums up what differs.
    - `understood` gives the cells' values as numbers in our columns and units, in place of your own
      columns. `only` does that too, and keeps only the cells with that verdict.
    - `model` is a function that takes the place of P.1546. It gets `Paths`, and returns their
      fields in dB(µV/m) for 1 kW e.r.p.
    - `client` is a Dask client, or a scheduler's address, whose workers do the search.
    - `progress(done, total)` is called during long runs.

    The result's `attrs["about"]` says how the run was made, and `attrs["assumptions"]` what it
    assumed. `attrs["caveats"]` has the `name`, number of `cells` and `advice` of each caveat.

    A bad row gets the verdict `error`. Input that cannot be used at all raises `InputError`.
    """
    verdicts = verdicts_in(only)
    requests = [path for path in as_paths(output) if path.suffix.lower() == ".zip"]
    _validate_requests(requests, verdicts, model)
    with unpacked(cells) as source, all_or_none(as_paths(output)):
        if received := request_around(source):
            agreement, previous = _as_sent(received, agreement, previous, neighbour)
        inputs = Inputs(
            study=study,
            output=output,
            suffixes=SUFFIXES,
            agreement=agreement,
            terrain=terrain,
            surface_model=surface_model,
            model=model,
            threads=threads,
            exhaustive=exhaustive,
            client=client,
        )
        inputs.add(cells)
        options = ReadOptions(
            crs, columns, values, sheet, antennas, ignore, trust, sites, inputs.study
        )
        their_options = options.for_neighbour(
            neighbour_crs, neighbour_columns, neighbour_values, neighbour_sheet, neighbour_study
        )
        table, theirs = inputs.read_both_sides(source, options, neighbour, their_options)
        if not verdicts:
            validate_length(inputs.outputs, len(table.cells))
        earlier = inputs.read_earlier(previous, table)
        with stages(progress, 1, 20 * bool(requests)) as (checking, explaining):
            whole = run_check(table.cells, inputs.engine, neighbour=theirs, progress=checking)
            if requests:
                # Only a request needs the pictures.
                from borderfield._api.request import write_request

                write_request(inputs, whole, requests, explaining)
        if received and inputs.agreement.name != load_agreement().name:
            terms = inputs.agreement.name
            note = f"This request was not checked under the built-in agreement: {terms}."
            whole = replace(whole, notes=[note])
        whole, changes = _compared(whole, earlier)

        run = whole
        if verdicts:
            run, cell_values = selected(whole, verdicts)
            table = CellTable.of_values(cell_values, run.cells)
        elif understood:
            table = CellTable.of_values(as_understood(run), run.cells)
        credited = with_credit(run.results, inputs.engine)
        for path in inputs.outputs:
            if path.suffix.lower() == ".html":
                # Only the report needs Jinja and the map's geometry.
                from borderfield._render.report import report_page

                write_bytes(path, report_page(run))
            elif path not in requests:
                write_results(credited, path, table, run.stored_facts, decimal_comma=decimal_comma)

    results = with_user_columns(credited, table)
    if verdicts:
        index = indexed_as(whole.results, cells).index
        results = results.set_axis(index[whole.results["verdict"].isin(verdicts).to_numpy()])
    else:
        results = indexed_as(results, cells)
    results.attrs.update(_account(whole, verdicts), **({"changes": changes} if changes else {}))
    return results


def _validate_requests(requests: list[Path], verdicts: Sequence[str], model: Model | None) -> None:
    if requests and set(verdicts) - {"coordinate"}:
        raise InputError(
            f"cannot write {requests[0]}: a request holds the cells to coordinate and no others, "
            f"so give {Argument('only', 'coordinate')}"
        )
    if requests and model is not None:
        raise InputError(
            f"cannot write {requests[0]}: the receiver could not repeat a check with your own model"
        )


def _as_sent(
    request: Request,
    agreement: FilePath | None,
    previous: TableSource | None,
    neighbour: TableSource | None,
) -> tuple[FilePath, TableSource | None]:
    """Unless the user names others, a request is checked by its terms and against its figures."""
    if agreement is None:
        agreement = request.agreement
        log.info("This is a request, so the sender's terms in its %s are applied.", agreement.name)
    if previous is None and request.workbook.is_file():
        previous = request.workbook
    if request.needs_neighbour and neighbour is None:
        log.warning(
            "The sender's limits rest on your carriers. Give them with %s.", named("neighbour")
        )
    return agreement, previous


def _compared(run: CheckRun, earlier: EarlierResults | None) -> tuple[CheckRun, list[str]]:
    if earlier is None:
        return run, []
    columns, summary = compare(run.results, run.about, earlier)
    own = run.results
    results = pd.concat([own.loc[:, :"margin_db"], columns, own.loc[:, "clause":]], axis=1)
    facts = {"Compared with": earlier.name, "Changes": " ".join(summary)}
    return replace(run, results=results, facts=facts), summary


def _account(run: CheckRun, verdicts: Sequence[str]) -> dict[str, object]:
    """The result's `attrs`. They are about the whole table, also where cells are left out."""
    verdict = run.results["verdict"]
    is_error = verdict == "error"
    errors = row_errors(run.results, is_error)
    if verdicts and "error" not in verdicts and errors:
        listing = Argument("only", "error")
        errors = row_errors(run.results, is_error, f"by {listing}")
        log.warning(
            "Cells that could not be judged, and are left out: %s. %s lists them.",
            f"{is_error.sum():,}",
            listing,
        )
    collisions = {} if run.neighbour is None else {"_collisions": int(run.collides.sum())}
    return collisions | {
        "about": run.about,
        "assumptions": run.assumptions,
        "_agreement": f"{run.agreement.name}; {run.engine.model_name}",
        "caveats": [caveat._asdict() for caveat in run.caveats(with_folders=True)],
        "_not_firm": int((kinds_of(run.results) == NOT_FIRM).sum()),
        "_verdicts": verdict.value_counts().to_dict(),
        "_row_errors": errors,
    }
