"""The `borderfield` command. Each subcommand is a module that imports its work when it runs."""

import io
import sys
from typing import Annotated

import typer

from borderfield._base.arguments import amended, naming_flags
from borderfield._base.errors import InputError, RefusedTableError
from borderfield._base.version import __version__
from borderfield._cli import (
    agreement,
    bench,
    check,
    complaint,
    example,
    explain,
    grid,
    mitigate,
    path,
    pci,
    terrain,
)
from borderfield._cli.terminal import EXIT_FAILED, EXIT_INTERRUPTED, command_with, warn
from borderfield.p1546 import _kernel

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"borderfield {__version__} (ITU-R P.1546-6, SIMD level {_kernel.simd_level()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show the version and the SIMD level in use.",
        ),
    ] = False,
) -> None:
    """Check base stations against the Norway–Sweden 2.3 GHz agreement, with ITU-R P.1546-6."""
    _kernel.simd_level()  # A wrong BORDERFIELD_SIMD is refused before any work.


app.command("check")(check.run)
app.command("explain")(explain.run)
app.command("mitigate")(mitigate.run)
app.command("grid")(grid.run)
app.command("terrain")(terrain.run)
app.command("example")(example.run)
app.command("agreement")(agreement.run)
app.command("pci")(pci.run)
app.command("complaint")(complaint.run)
app.command("path")(path.run)
app.command("bench")(bench.run)


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Its encoding may lack a letter of a cell's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with naming_flags():
            app(prog_name="borderfield")
    except (InputError, OSError) as error:
        warn(f"error: {error}")
        if isinstance(error, RefusedTableError) and error.needed:
            outdated = set(error.given) - set(amended(error.given, error.needed))
            warn(f"{error.lead_in}\n  {command_with(error.needed, list(outdated))}")
        sys.exit(EXIT_FAILED)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
