"""The work of `borderfield example`, which has no public function."""

from importlib.resources import files
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._io.outputs import validate_outputs, write_bytes


def example(output: Path | None) -> bytes:
    """A small table of invented cells, as CSV."""
    table = (files("borderfield") / "data" / "cells.csv").read_bytes()
    if output is not None:
        validate_outputs([output], [], [".csv"])
        if output.exists() and output.read_bytes() != table:
            raise InputError(f"{output} exists, and an example is not written over it")
        write_bytes(output, table)
    return table
