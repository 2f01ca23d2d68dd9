"""`borderfield.mitigate`: the user's table with one remedy applied, and the others beside it."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from borderfield._api.inputs import Inputs, TableSource, indexed_as
from borderfield._api.opened_terrain import TerrainSource
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._io.outputs import all_or_none
from borderfield._io.reading.options import Headers, ReadOptions, SiteTables
from borderfield._io.tables.table import as_text
from borderfield._io.writers import TABLE_SUFFIXES, validate_length, write_table
from borderfield._tasks.account import row_errors, with_credit
from borderfield._tasks.mitigate.policy import policy_for
from borderfield._tasks.mitigate.remedies import joined, run_mitigation
from borderfield._tasks.mitigate.summary import remedy_rows, summary


def mitigate(
    cells: TableSource,
    terrain: TerrainSource = None,
    threads: int | None = None,
    *,
    output: FilePaths = None,
    remedy: str = "power",
    order: str | Sequence[str] | None = None,
    firm: bool = False,
    reserve_db: float = 0,
    max_cut_db: float | None = None,
    max_tilt_deg: float | None = None,
    max_turn_deg: float | None = None,
    max_lower_m: float | None = None,
    min_height_m: float = 5,
    surface_model: bool = False,
    agreement: FilePath | None = None,
    neighbour: TableSource | None = None,
    model: Model | None = None,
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
) -> pd.DataFrame:
    """Return the table with `remedy` applied to each cell that needs coordination, where it works.

    `remedy` is "power", "tilt", "azimuth", "height", "synchronise", "tilt_and_power" or, for
    active arrays, "steering". The `remedy_…` columns give the least change of every kind.
    "best" gives each cell the first remedy in `order` that works, by default the mildest.

    By default "best" cuts up to 10 dB, tilts up to 4°, turns up to 30° and lowers up to 10 m. A
    named remedy tilts up to 10°, and is otherwise free. With `reserve_db`, a remedy must leave that
    margin, and clear cells that have less are changed too. With `firm`, a remedy must also survive
    the what-ifs that a change can settle, the site's sum among them. Clear cells with such a caveat
    are changed too, and any that keep one have the `remedy_verdict_after` "not_firm".

    `attrs["summary"]` says what was done and what is left. The other arguments and `attrs` are as
    for `check`.
    """
    policy = policy_for(
        remedy,
        order,
        firm=firm,
        reserve_db=reserve_db,
        max_cut_db=max_cut_db,
        max_tilt_deg=max_tilt_deg,
        max_turn_deg=max_turn_deg,
        max_lower_m=max_lower_m,
        min_height_m=min_height_m,
    )
    inputs = Inputs(
        study=study,
        output=output,
        suffixes=TABLE_SUFFIXES,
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
    validate_length(inputs.outputs, len(table.cells))
    found = run_mitigation(
        table.cells,
        inputs.engine,
        policy,
        neighbour=theirs,
        read_back=partial(inputs.read_back, table) if table.may_raise_doubts else None,
        progress=progress,
    )

    changed = table.changed(found.new_values).drop(columns=found.columns.columns, errors="ignore")
    mitigated = with_credit(pd.concat([changed, found.columns], axis=1), inputs.engine)
    if "remedy_applied" in table.frame:
        # The table still holds what an earlier run changed, so it must go on saying so.
        earlier = pd.Series(as_text(table.frame["remedy_applied"]), dtype="str")
        mitigated["remedy_applied"] = joined(earlier, mitigated["remedy_applied"], " + ")
    with all_or_none(inputs.outputs):
        for path in inputs.outputs:
            write_table(mitigated, path, table)
    mitigated = indexed_as(mitigated, cells)
    before = found.before
    caveats = before.caveats(found.columns["remedy_caveats"], with_folders=True)
    mitigated.attrs.update(
        about=before.about,
        assumptions=before.assumptions,
        caveats=[caveat._asdict() for caveat in caveats],
        summary=summary(found, policy),
        _remedies=remedy_rows(found),
        # The command names these by their cell_id, whatever the user's table calls that column.
        _row_errors=row_errors(
            before.results.assign(message=found.columns["remedy_message"]),
            (before.results["verdict"] == "error") | found.held_back,
        ),
    )
    return mitigated
