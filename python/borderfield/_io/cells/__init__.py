"""Quantity a table of cells, and writing new values back into it."""

from borderfield._io.cells.read import CellTable, read_cell_table

__all__ = ["CellTable", "read_cell_table"]
