"""`borderfield explain`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import (
    running,
    say,
    say_assumptions,
    say_how_to_get_terrain,
    say_written,
    show_table,
)

if TYPE_CHECKING:
    from borderfield._tasks.explain.case import Case


def run(
    cells: flags.CellsFile,
    cell_id: Annotated[str, typer.Argument(metavar="CELL_ID", help="The cell to explain.")],
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A page (.html), a picture (.png) or the worst path as SG3 (.csv). Repeatable.",
        ),
    ] = None,
    zone: Annotated[
        Literal["border", "inland"] | None,
        typer.Option("--zone", help="Default: the zone that decides the verdict."),
    ] = None,
    occurrence: Annotated[
        int | None,
        typer.Option("--occurrence", metavar="N", min=1, help="Which row, if the id is repeated."),
    ] = None,
    terrain: flags.Terrain = None,
    surface_model: flags.SurfaceModel = False,
    agreement: flags.AgreementFile = None,
    neighbour: flags.Neighbour = None,
    study: flags.Study = None,
    crs: flags.Crs = None,
    antennas: flags.Antennas = None,
    columns: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    sites: flags.Sites = None,
    ignore: flags.Ignore = None,
    trust: flags.Trust = None,
    neighbour_study: flags.NeighbourStudy = None,
    neighbour_crs: flags.NeighbourCrs = None,
    neighbour_column: flags.NeighbourColumns = None,
    neighbour_values: flags.NeighbourValues = None,
    neighbour_sheet: flags.NeighbourSheet = None,
    threads: flags.Threads = None,
) -> None:
    """Show how one cell's margin comes about."""
    from borderfield._api.explain import explain

    with running("Searching") as progress:
        explanation = explain(
            cells,
            cell_id,
            output=outputs,
            zone=zone,
            occurrence=occurrence,
            terrain=terrain,
            surface_model=surface_model,
            agreement=agreement,
            neighbour=neighbour,
            threads=threads,
            progress=progress,
            sites=sites,
            study=study,
            **flags.reading(crs, columns, values, sheet, antennas, ignore, trust),
            neighbour_study=neighbour_study,
            **flags.neighbour_reading(
                neighbour_crs, neighbour_column, neighbour_values, neighbour_sheet
            ),
        )
    _show(explanation._case)
    say_written(outputs)
    say_how_to_get_terrain(explanation._case.run.engine.terrain is not None)


def _show(case: "Case") -> None:
    from borderfield._render.explain import words
    from borderfield._tasks.explain.budget import budget

    say(f"{case.cell['cell_id']}: {case.result['verdict']}", style="bold")
    say(words.finding(case))
    say_assumptions(words.warnings(case))
    say()
    for name, text in words.facts(case).items():
        say(f"{name:<13}{text}")
    say()
    show_table(["Step", "", "dB", "Total", ""], (line.as_text() for line in budget(case)), left=2)
    if case.site:
        say()
        say(words.site_finding(case, case.site))
        show_table(words.CONTRIBUTION_HEADER, words.contributions(case.site))
