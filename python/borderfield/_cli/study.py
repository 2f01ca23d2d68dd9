"""`borderfield study`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield._base.text import listed, quoted
from borderfield._cli import options as flags
from borderfield._cli.terminal import say, say_written, warn

_HEADERS_NAMED = 10


def run(
    table: Annotated[
        str,
        typer.Argument(metavar="TABLE", help="Cells or measurements, or - for standard input."),
    ],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.toml", help="Default: standard output."),
    ] = None,
    terrain: flags.Terrain = None,
    surface_model: flags.SurfaceModel = False,
    agreement: flags.AgreementFile = None,
    neighbour: flags.Neighbour = None,
    neighbour_study: flags.NeighbourStudy = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    sites: flags.Sites = None,
    ignore: flags.Ignore = None,
    trust: flags.Trust = None,
) -> None:
    """Draft a study file, which says once what each of a table's columns means."""
    from borderfield._api.study import draft_study
    from borderfield._io.reading.options import ReadOptions

    reading = flags.reading(crs, column, values, sheet, antennas, ignore, trust)
    draft = draft_study(
        table,
        ReadOptions(sites=sites, **reading),
        output=output,
        terrain=terrain,
        surface_model=surface_model,
        agreement=agreement,
        neighbour=neighbour,
        neighbour_study=neighbour_study,
    )
    if output is None:
        return typer.echo(draft.text.encode(), nl=False)
    for refusal in draft.refusals:
        warn(f"To settle: {refusal}.")
    say_written([output])
    if draft.kept_as:
        say(f"The file that was there is kept as {draft.kept_as}")
    if draft.undecided:
        headers = listed(list(map(quoted, draft.undecided)), _HEADERS_NAMED)
        say(f'Still "?", of {draft.column_count} columns: {headers}', style="yellow")
    return say("Check each line of it, and then give it to any command with --study.")
