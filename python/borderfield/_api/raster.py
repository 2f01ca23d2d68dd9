"""`borderfield.Raster`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.transform import Affine

from borderfield._base.types import Floats
from borderfield._model.pixels import Band, Bands, Pixels


class Raster(Mapping[str, NDArray[np.float32]]):
    """Arrays by name, with their place. They are a GeoTIFF's bands: north is up, and NaN is nodata.

    `crs` and `transform` are as rasterio takes them, and `x` and `y` are the centres of the columns
    and the rows, in metres. `attrs` says how the run was made ("about") and what it assumed
    ("assumptions").
    """

    def __init__(
        self, pixels: Pixels, bands: Sequence[Band], values: Bands, attrs: dict[str, Any]
    ) -> None:
        self._pixels = pixels
        self._arrays: dict[str, Bands] = {
            band.name: array for band, array in zip(bands, values, strict=True)
        }
        self.crs = pixels.crs
        self.transform = Affine(*pixels.transform)
        self.x, self.y = pixels.metres(np.arange(pixels.width), np.arange(pixels.height))
        self.attrs = attrs

    def lat_lon(self) -> tuple[Floats, Floats]:
        """The WGS84 latitude and longitude of every pixel's centre."""
        row, col = np.indices((len(self.y), len(self.x)))
        return self._pixels.degrees(col, row)

    def __getitem__(self, name: str) -> NDArray[np.float32]:
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def __repr__(self) -> str:
        size = f"{len(self.x):,} × {len(self.y):,} pixels of {self._pixels.step_m:g} m"
        return f"<Raster: {size} in {self.crs}; {', '.join(self)}>"
