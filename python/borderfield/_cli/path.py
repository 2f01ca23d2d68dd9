"""borderfield path"""

import math
from pathlib import Path
from typing import Annotated

import typer

from borderfield._cli.options import Outputs
from borderfield._cli.terminal import EXIT_ROW_ERRORS, say, show_table, warn


def _text(column: str, value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "-"
    return f"{value + 0.0:.8f}" if column.endswith(("_db", "_dbuvm")) else f"{value:.8g}"


def run(
    profile: Annotated[
        Path, typer.Argument(metavar="PROFILE", help="An ITU-R Study Group 3 data-bank file.")
    ],
    outputs: Outputs = None,
    steps: Annotated[bool, typer.Option("--steps", help="Give every intermediate value.")] = False,
) -> None:
    """Predict the field strength and loss for each measurement of an ITU SG3 profile file."""
    from borderfield._io.outputs import validate_outputs
    from borderfield._io.sg3 import read_sg3
    from borderfield._io.writers import TABLE_SUFFIXES, write_table
    from borderfield._tasks.path import predict_sg3

    validate_outputs(outputs or [], [profile], TABLE_SUFFIXES)
    file = read_sg3(profile)
    results = predict_sg3(file, steps=steps)
    for output in outputs or []:
        write_table(results, output)

    shown = results.drop(columns="message")
    header = list(shown.columns)
    rows = [list(map(_text, header, row)) for row in shown.itertuples(index=False)]
    if steps:
        for row in rows:
            show_table([header[0], row[0]], zip(header[1:], row[1:], strict=True))
            say()
    else:
        show_table(header, rows, left=0)

    errors = [message for message in results["message"] if message]
    for note in file.notes:
        warn(f"note: {note}")
    for message in errors:
        warn(f"error: {profile}, {message}")
    if errors:
        raise typer.Exit(EXIT_ROW_ERRORS)
