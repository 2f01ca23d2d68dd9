"""`borderfield mitigate`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield._cli import options as flags
from borderfield._cli.check import exit_on_row_errors
from borderfield._cli.terminal import progress_bar, say, show_table, warn


def run(
    cells: flags.CellsFile,
    output: Annotated[
        list[Path],
        typer.Option("--output", "-o", metavar="FILE", help="The new table of cells."),
    ],
    remedy: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="The one to apply: power, tilt, azimuth, height, synchronise or tilt_and_power.",
        ),
    ] = "power",
    max_tilt_deg: Annotated[float, typer.Option(help="The most extra downtilt.")] = 10,
    max_turn_deg: Annotated[float, typer.Option(help="The most turn, either way.")] = 180,
    min_height_m: Annotated[float, typer.Option(help="The lowest antenna height.")] = 5,
    terrain: flags.Terrain = None,
    agreement: flags.AgreementFile = None,
    neighbour: flags.Neighbour = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    threads: flags.Threads = None,
) -> None:
    """Find what must change for each failing cell to be clear, and apply one remedy."""
    from borderfield._api.check import open_inputs
    from borderfield._api.mitigate import REMEDIES, mitigate_and_write, works
    from borderfield._io.writers import TABLE_SUFFIXES
    from borderfield._tasks.mitigate.trials import RemedyRanges

    bounds = RemedyRanges(
        max_tilt_deg=max_tilt_deg, max_turn_deg=max_turn_deg, min_height_m=min_height_m
    )
    inputs = open_inputs(
        cells,
        flags.read_options(crs, column, values, sheet, antennas),
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        outputs=output,
        suffixes=TABLE_SUFFIXES,
        threads=threads,
    )
    for note in inputs.cells.origin.notes:
        warn(note)
    with progress_bar("Trying remedies") as progress:
        table, before = mitigate_and_write(inputs, remedy, bounds, progress)

    failing = (before.results["verdict"] == "coordinate").sum()
    cleared = {name: works(table, name).sum() for name in REMEDIES}
    say(f"{before.agreement.name}; {before.engine.model_name}")
    say(f"Cells that need coordination: {failing:,} of {len(table):,}", style="bold")
    if failing:
        show_table(("Remedy", "Clears"), ((name, f"{count:,}") for name, count in cleared.items()))
        say(
            f"Applied {remedy} to {cleared[remedy]:,}; {failing - cleared[remedy]:,} still need it."
        )
    if before.engine.terrain is None:
        say("No terrain was used, and terrain can overturn these remedies.", style="yellow")
    else:
        for assumption in before.assumptions:
            say(assumption, style="yellow")
    for path in inputs.outputs:
        say(f"Wrote {path}")
    exit_on_row_errors(before.results)
