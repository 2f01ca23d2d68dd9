"""The work of `borderfield example`, which has no public function."""

from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._io.outputs import suffix_of, validate_outputs, write_bytes

_SUFFIXES = (".csv", ".xlsx")
_CELLS = Path(__file__).resolve().parent.parent / "data" / "cells.csv"


def example(output: Path | None) -> bytes:
    """A small table of invented cells, as CSV. `output` may be a workbook too."""
    table = _CELLS.read_bytes()
    if output is None:
        return table
    validate_outputs([output], [], _SUFFIXES)
    if output.exists() and output.read_bytes() != table:
        raise InputError(f"{output} exists, and an example is not written over it")
    if suffix_of(output, _SUFFIXES) == ".csv":
        write_bytes(output, table)
    else:
        # The CSV is written sooner than these load.
        from borderfield._io.cells import read_cell_table
        from borderfield._io.writers import write_table

        cells = read_cell_table(_CELLS)
        write_table(cells.frame, output, cells)
    return table
