"""Reading a table of cells, and writing new values back into it."""

from borderfield._io.cells.read import Cells, read_cells

__all__ = ["Cells", "read_cells"]
