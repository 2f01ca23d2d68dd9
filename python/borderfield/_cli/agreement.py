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
    from borderfield._io.agreement import agreement_toml, load_agreement

    terms = load_agreement(agreement)
    # TOML is UTF-8, whatever the terminal's encoding.
    content = agreement_toml(terms).encode("utf-8", errors="backslashreplace")
    if output is None:
        sys.stdout.buffer.write(content)
        return

    from borderfield._io.outputs import atomic_output, validate_outputs

    validate_outputs([output], terms.files, (".toml",))
    with atomic_output(output) as temporary:
        temporary.write_bytes(content)
