"""The `borderfield` command. Each subcommand is a module that imports its work when it runs."""

import inspect
import io
import sys
from collections.abc import Callable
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
    coverage,
    example,
    explain,
    grid,
    mitigate,
    path,
    pci,
    study,
    terrain,
)
from borderfield._cli.terminal import EXIT_FAILED, EXIT_INTERRUPTED, command_with, warn
from borderfield.p1546 import _kernel

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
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


def _add_command(name: str, function: Callable[..., None]) -> None:
    # Without a summary of its own, a command's is cut off at the end of the line.
    summary = (inspect.getdoc(function) or "").partition("\n\n")[0]
    app.command(name, short_help=summary)(function)


_add_command("check", check.run)
_add_command("study", study.run)
_add_command("explain", explain.run)
_add_command("mitigate", mitigate.run)
_add_command("grid", grid.run)
_add_command("coverage", coverage.run)
_add_command("terrain", terrain.run)
_add_command("example", example.run)
_add_command("agreement", agreement.run)
_add_command("pci", pci.run)
_add_command("complaint", complaint.run)
_add_command("path", path.run)
_add_command("bench", bench.run)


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
