"""`borderfield check`."""

from collections.abc import Hashable
from math import floor
from typing import TYPE_CHECKING, Any

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import EXIT_ROW_ERRORS, progress_bar, say, show_table, warn

if TYPE_CHECKING:
    import pandas as pd

    from borderfield._tasks.check import CheckRun

_WORST_SHOWN = 10
_ERRORS_SHOWN = 5


def run(
    cells: flags.CellsFile,
    output: flags.Outputs = None,
    terrain: flags.Terrain = None,
    agreement: flags.AgreementFile = None,
    neighbour: flags.Neighbour = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    threads: flags.Threads = None,
    exhaustive: flags.Exhaustive = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Judge each cell: may it go on air without coordination?"""
    from borderfield._api.check import check_and_write, open_inputs

    inputs = open_inputs(
        cells,
        flags.read_options(crs, column, values, sheet, antennas),
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        outputs=output,
        threads=threads,
        exhaustive=exhaustive,
        client=scheduler,
    )
    for note in inputs.cells.origin.notes:
        warn(note)
    with progress_bar("Checking") as progress:
        checked = check_and_write(inputs, progress)
    _summarise(checked)
    for path in inputs.outputs:
        say(f"Wrote {path}")
    if not inputs.outputs:
        say("For every cell's result, add -o with a .csv, .xlsx, .gpkg or .html file.")
    exit_on_row_errors(checked.results)


def _summarise(checked: "CheckRun") -> None:
    from borderfield._rules.limits import assess_results

    results = checked.results
    counts = results["verdict"].value_counts()
    verdicts = ("clear", "coordinate", "not_applicable", "error")
    totals = ", ".join(f"{counts[name]:,} {name}" for name in verdicts if name in counts)
    say(f"{checked.agreement.name}; {checked.engine.model_name}")
    say(f"{len(results):,} {'cell' if len(results) == 1 else 'cells'}: {totals}", style="bold")
    pci = results["pci_verdict"].value_counts()
    if faults := [
        f"{pci[name]:,} {name}" for name in ("not_preferential", "missing") if name in pci
    ]:
        say(f"PCIs in the border area: {', '.join(faults)}")

    worst = results[results["margin_db"].notna()].nsmallest(_WORST_SHOWN, "margin_db")
    if len(worst):
        say()
        header = ("Least margin", "Country", "Verdict", "Clause", "Margin dB", "Max e.i.r.p. dBm")
        show_table(
            header,
            map(_table_row, worst.to_dict("records"), assess_results(worst).is_bound),
            left=4,
        )
        if worst["needs_terrain"].any():
            say("* terrain could overturn this verdict")
        say()
    for assumption in checked.assumptions:
        say(assumption, style="yellow")


def _table_row(cell: dict[Hashable, Any], is_bound: bool) -> list[str]:
    at_least = "≥ " if is_bound else ""
    return [
        cell["cell_id"],
        cell["country"],
        cell["verdict"] + ("*" if cell["needs_terrain"] else ""),
        cell["clause"],
        f"{at_least}{floor(cell['margin_db'] * 10) / 10:.1f}",
        f"{at_least}{floor(cell['max_eirp_dbm'] * 10 + 1e-6) / 10:.1f}",
    ]


def exit_on_row_errors(results: "pd.DataFrame") -> None:
    """Show the first rows that could not be judged, and end with the status that says so."""
    errors = results[results["verdict"] == "error"]
    for cell_id, message in errors[["cell_id", "message"]].head(_ERRORS_SHOWN).to_numpy():
        warn(f"error in cell {cell_id!r}: {message}")
    if len(errors) > _ERRORS_SHOWN:
        warn(f"and {len(errors) - _ERRORS_SHOWN:,} more errors, named in the output's messages")
    if len(errors):
        raise typer.Exit(EXIT_ROW_ERRORS)
