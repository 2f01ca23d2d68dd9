"""`borderfield agreement`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from borderfield._cli import options


def run(
    agreement: options.AgreementFile = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.toml", help="Default: standard output."),
    ] = None,
) -> None:
    """Print the agreement in force, as a TOML file to start your own from."""
    from borderfield._api.agreement import agreement_toml

    text = agreement_toml(agreement, output=output)
    if output is None:
        # TOML is UTF-8, whatever the terminal's encoding.
        sys.stdout.buffer.write(text.encode("utf-8", errors="backslashreplace"))
