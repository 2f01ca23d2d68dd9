"""borderfield explain"""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from borderfield._cli import options
from borderfield._cli.terminal import say, show_table, warn

if TYPE_CHECKING:
    from borderfield._tasks.explain.case import Case


def run(
    cells: options.CellsFile,
    cell_id: Annotated[str, typer.Argument(metavar="CELL_ID", help="The cell to explain.")],
    outputs: options.Outputs = None,
    zone: Annotated[
        Literal["border", "inland"] | None,
        typer.Option("--zone", help="Default: the zone that decides the verdict."),
    ] = None,
    occurrence: Annotated[
        int | None,
        typer.Option("--occurrence", metavar="N", min=1, help="Which row, if the id is repeated."),
    ] = None,
    terrain: options.Terrain = None,
    agreement: options.AgreementFile = None,
    neighbour: options.Neighbour = None,
    crs: options.Crs = None,
    antennas: options.Antennas = None,
    columns: options.Columns = None,
    values: options.Values = None,
    sheet: options.Sheet = None,
    threads: options.Threads = None,
) -> None:
    """Show how one cell's margin comes about. Writes .html, .png, or its worst path as SG3 .csv."""
    from borderfield._api.check import open_inputs
    from borderfield._api.explain import explain_and_write
    from borderfield._api.explanation import SUFFIXES

    inputs = open_inputs(
        cells,
        options.read_options(crs, columns, values, sheet, antennas),
        outputs=outputs,
        suffixes=SUFFIXES,
        terrain=terrain,
        agreement=agreement,
        neighbour=neighbour,
        threads=threads,
    )
    for note in inputs.cells.origin.notes:
        warn(note)
    _show(explain_and_write(inputs, cell_id, zone, occurrence)._case)
    for path in inputs.outputs:
        say(f"Wrote {path}")


def _show(case: "Case") -> None:
    from borderfield._render.explain import words
    from borderfield._tasks.explain.budget import budget

    say(f"{case.cell['cell_id']}: {case.result['verdict']}", style="bold")
    say(words.finding(case))
    for warning in words.warnings(case):
        say(warning, style="yellow")
    say()
    for name, text in words.facts(case).items():
        say(f"{name:<13}{text}")
    say()
    show_table(["Step", "", "dB", "Total", ""], (line.as_text() for line in budget(case)), left=2)
