"""`borderfield example`."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from borderfield._base.errors import InputError
from borderfield._cli.terminal import say


def run(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Default: standard output."),
    ] = None,
) -> None:
    """Write a small table of invented cells to try `check` on."""
    table = (files("borderfield") / "data" / "cells.csv").read_bytes()
    if output is None:
        typer.echo(table, nl=False)
        return
    from borderfield._io.outputs import atomic_output, validate_outputs

    validate_outputs([output], [], [".csv"])
    if output.exists() and output.read_bytes() != table:
        raise InputError(f"{output} exists, and an example is not written over it")
    with atomic_output(output) as draft:
        draft.write_bytes(table)
    say(f"Wrote {output}")
