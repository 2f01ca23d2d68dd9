"""`borderfield terrain`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield._base.errors import InputError
from borderfield._cli import options as flags
from borderfield._cli.terminal import running, say, say_assumptions, say_terrain, say_written


def run(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="SOURCE...", help="Files, folders, zips, copernicus or copernicus-30."
        ),
    ] = None,
    cells: Annotated[
        str | None, typer.Option(metavar="CELLS", help="Only the ground that these cells need.")
    ] = None,
    bbox: Annotated[
        str | None, typer.Option(metavar="W,S,E,N", help="Only the ground in this box, in degrees.")
    ] = None,
    output: Annotated[
        list[Path] | None, typer.Option("--output", "-o", metavar="FILE.png", help="Draw a map.")
    ] = None,
    clear: Annotated[
        bool, typer.Option("--clear", help="Remove all downloaded and prepared terrain.")
    ] = False,
    agreement: flags.AgreementFile = None,
    study: flags.Study = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    sites: flags.Sites = None,
    ignore: flags.Ignore = None,
    trust: flags.Trust = None,
    threads: flags.Threads = None,
) -> None:
    """Fetch and prepare terrain, and tell what it covers."""
    from borderfield._api.terrain import cache_in_words, clear_cache, prepare_terrain

    if clear:
        if sources or cells or bbox or output or study:
            raise InputError("--clear empties the whole cache, and goes with nothing else")
        return say(clear_cache())
    if sources or cells or bbox or output or study:
        with running("Preparing terrain") as progress:
            report = prepare_terrain(
                sources,
                cells=cells,
                bbox=bbox,
                output=output,
                agreement=agreement,
                threads=threads,
                progress=progress,
                sites=sites,
                study=study,
                **flags.reading(crs, column, values, sheet, antennas, ignore, trust),
            )
        say_terrain(report.about)
        for finding in report.findings:
            say(finding)
        say_assumptions(report.warnings)
        say_written(output)
    return say(cache_in_words())
