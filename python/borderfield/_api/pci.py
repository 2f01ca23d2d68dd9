"""`borderfield.plan_pcis`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from borderfield._api.inputs import Inputs, TableSource, as_paths, indexed_as, log
from borderfield._api.opened_terrain import TerrainSource
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._io.outputs import all_or_none, validate_outputs
from borderfield._io.reading.options import Headers, ReadOptions, SiteTables
from borderfield._io.writers import LAYER_SUFFIXES, TABLE_SUFFIXES, validate_length, write_table
from borderfield._tasks.account import about, doubts, unread_neighbours, with_credit
from borderfield._tasks.pci.plan import plan_assumptions, replan

# The table of changes has no positions to put on a map.
_CHANGES_SUFFIXES = [suffix for suffix in TABLE_SUFFIXES if suffix not in LAYER_SUFFIXES]


@dataclass(frozen=True, eq=False)
class PciPlan:
    """What `plan_pcis` returns.

    `cells` is your table with its new PCIs. `changes` has a row for each cell that was changed, is
    unsolvable, collides across the border or is an error.
    """

    __module__ = "borderfield"

    cells: pd.DataFrame
    changes: pd.DataFrame


def plan_pcis(
    cells: TableSource,
    *,
    output: FilePaths = None,
    changes: FilePaths = None,
    reuse_km: float | None = None,
    whole_site: bool = False,
    neighbour: TableSource | None = None,
    terrain: TerrainSource = None,
    agreement: FilePath | None = None,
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
) -> PciPlan:
    """Give a preferential PCI to each cell in the border area that lacks one (§1.2, Annex 1).

    PCI mod 3 is kept, and no new PCI is in use on an aligned carrier within `reuse_km` (by default
    the agreement's), or on an overlapping carrier of the same site. With `whole_site`, a cell that
    must change takes its site along into one PCI group. `output` is a file for the new table, and
    `changes` one for the table of changes. The other keywords are those of `check`.
    """
    tables, lists = as_paths(output), as_paths(changes)
    validate_outputs(lists, [], _CHANGES_SUFFIXES)
    inputs = Inputs(
        study=study,
        output=[*tables, *lists],
        suffixes=TABLE_SUFFIXES,
        agreement=agreement,
        terrain=terrain,
        model=model,
        threads=threads,
    )
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust, sites, inputs.study)
    their_options = options.for_neighbour(
        neighbour_crs, neighbour_columns, neighbour_values, neighbour_sheet, neighbour_study
    )
    table, theirs = inputs.read_both_sides(cells, options, neighbour, their_options)
    validate_length(tables, len(table.cells))
    for note in unread_neighbours(theirs):
        log.info("%s", note)
    km = inputs.agreement.reuse_km if reuse_km is None else reuse_km
    new_pci, change_list = replan(
        table.cells, inputs.engine, km, neighbour=theirs, whole_site=whole_site, progress=progress
    )

    planned = with_credit(table.changed({"pci": new_pci}), inputs.engine)
    with all_or_none(inputs.outputs):
        for path in tables:
            write_table(planned, path, table)
        for path in lists:
            write_table(change_list, path)
    planned = indexed_as(planned, cells)
    in_error = np.isin(np.arange(len(planned)) + 1, change_list.query("outcome == 'error'")["row"])
    planned.attrs.update(
        about=about(table.cells, inputs.engine) | {"Reuse distance": f"{km:g} km"},
        assumptions=doubts(table.cells, in_error) + plan_assumptions(inputs.engine),
    )
    return PciPlan(planned, change_list)
