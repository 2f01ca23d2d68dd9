"""Type aliases used across the package."""

from collections.abc import Callable, Sequence
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
# Some rows of a table, by their numbers or by a mask.
Rows: TypeAlias = Ints | Bools | list[int]
FilePath: TypeAlias = str | PathLike[str]
FilePaths: TypeAlias = FilePath | Sequence[FilePath] | None

# The lowest and the highest value, both included.
Range: TypeAlias = tuple[float, float]
# The edges of a map in metres: west, east, south and north, as Matplotlib orders them.
Extent: TypeAlias = tuple[float, float, float, float]

# Called now and then with the amount of work done and the total.
Progress: TypeAlias = Callable[[int, int], None]
