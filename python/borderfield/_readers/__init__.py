"""Reading users' tables: file → `Table` → `Columns` → `Cells`."""

from borderfield._readers.cells import Cells, read_cells
from borderfield._readers.options import ReadOptions
from borderfield._readers.patterns import Pattern

__all__ = ["Cells", "Pattern", "ReadOptions", "read_cells"]
