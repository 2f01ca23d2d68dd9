"""Terrain as the search sees it, whatever files it came from."""

from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Terrain(Protocol):
    """Heights on one lattice of nodes in WGS84 degrees.

    Node (col, row) lies at `west_deg + col * lon_step_deg`, `south_deg + row * lat_step_deg`.
    It can be pickled, and read from many threads at once.
    """

    west_deg: float
    south_deg: float
    lon_step_deg: float
    lat_step_deg: float
    columns: int
    rows: int
    files: tuple[Path, ...]
    description: str
    fingerprint: str  # It changes whenever the heights may have.

    def read(self, col: int, row: int, width: int, height: int) -> NDArray[np.float32] | None:
        """Metres at a block of nodes, rows running north: NaN where unknown, or None if all is."""
