"""`borderfield pci`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import progress_bar, say, show_table, warn

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 10


def run(
    cells: flags.CellsFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The cells, with new PCIs.")
    ],
    changes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of what changed, and what could not."),
    ] = None,
    reuse_km: Annotated[
        float | None,
        typer.Option(metavar="K", help="No equal PCI this near. Default: the agreement's, 30."),
    ] = None,
    neighbour: flags.Neighbour = None,
    terrain: flags.Terrain = None,
    agreement: flags.AgreementFile = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    threads: flags.Threads = None,
) -> None:
    """Give cells in the border area PCIs from their own country's sets, with few changes."""
    from borderfield._api.check import open_inputs
    from borderfield._cli.check import exit_on_row_errors
    from borderfield._io.outputs import validate_outputs
    from borderfield._io.writers import TABLE_SUFFIXES, write_table
    from borderfield._tasks.account import unread_neighbours
    from borderfield._tasks.pci.plan import replan

    if changes is not None:
        validate_outputs(
            [changes], [], [s for s in TABLE_SUFFIXES if s not in (".geojson", ".gpkg")]
        )
    inputs = open_inputs(
        cells,
        flags.read_options(crs, column, values, sheet, antennas),
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        outputs=[output] if changes is None else [output, changes],
        suffixes=TABLE_SUFFIXES,
        threads=threads,
    )
    for note in (*inputs.cells.origin.notes, *unread_neighbours(inputs.neighbour)):
        warn(note)
    with progress_bar("Finding the border area") as progress:
        plan = replan(inputs, reuse_km, progress)
    write_table(plan.cells, output, inputs.table)
    if changes is not None:
        write_table(plan.changes, changes)

    in_force = inputs.engine.agreement
    km = in_force.reuse_km if reuse_km is None else reuse_km
    say(f"{in_force.name}; reuse distance {km:g} km")
    _summarise(plan.changes, len(plan.cells), in_full=changes is None)
    if terrain is None:
        say("No terrain was used: with it, other cells may be in the border area.", style="yellow")
    if any(limit.applies_to == "non_preferential" for limit in in_force.limits):
        say("A new PCI lifts the limit for non-preferential PCIs: check the cells again.")
    for path in inputs.outputs:
        say(f"Wrote {path}")
    exit_on_row_errors(plan.changes.rename(columns={"outcome": "verdict"}))


def _summarise(changes: "pd.DataFrame", total: int, *, in_full: bool) -> None:
    """With `in_full`, every cell that is left with a fault is named, as no file names them."""
    changed = changes[changes["outcome"] == "changed"]
    faults = changes[changes["outcome"].isin(["unsolvable", "collides"])]
    unsolvable = (faults["outcome"] == "unsolvable").sum()
    say(f"{total:,} cells: {len(changed):,} changed, {unsolvable:,} unsolvable", style="bold")
    if len(changed):
        shown = changed[["cell_id", "country", "old_pci", "new_pci"]].head(_SHOWN)
        rows = shown.astype("string").fillna("none").to_numpy().tolist()
        show_table(("Cell", "Country", "Old PCI", "New PCI"), rows, left=2)
    if len(changed) > _SHOWN:
        say(f"and {len(changed) - _SHOWN:,} more; --changes FILE lists them all")
    named = faults if in_full else faults.head(_SHOWN)
    if len(named):
        say("\n".join(named["outcome"] + " " + named["cell_id"] + ": " + named["message"]))
    if len(faults) > len(named):
        say(f"and {len(faults) - len(named):,} more, in the table of changes")
