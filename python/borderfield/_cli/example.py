"""`borderfield example`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield._cli.terminal import say_written


def run(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .csv or .xlsx file. Default: standard output."
        ),
    ] = None,
) -> None:
    """Write a small table of invented cells to try `check` on."""
    from borderfield._api.example import example

    table = example(output)
    if output is None:
        typer.echo(table, nl=False)
    else:
        say_written([output])
