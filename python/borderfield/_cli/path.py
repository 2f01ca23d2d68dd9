"""`borderfield path`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from borderfield._cli.options import Outputs
from borderfield._cli.terminal import (
    exit_on_row_errors,
    say,
    show_table,
    warn,
)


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
    from borderfield._api.path import predict_path

    results, notes = predict_path(profile, outputs or [], steps=steps)
    shown = results.drop(columns="message")
    header = list(shown.columns)
    rows = [list(map(_text, header, row)) for row in shown.itertuples(index=False)]
    if steps:
        for row in rows:
            show_table([header[0], row[0]], zip(header[1:], row[1:], strict=True))
            say()
    else:
        show_table(header, rows, left=0)

    for note in notes:
        warn(f"note: {note}")
    exit_on_row_errors([f"error: {profile}, {text}" for text in results["message"] if text])
