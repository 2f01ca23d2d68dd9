"""`borderfield.links`."""

import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from borderfield._api.opened_terrain import Terrain, TerrainSource
from borderfield._base.errors import InputError
from borderfield._engine.links import OFF_THE_MAP
from borderfield._model.terrain import lies_in
from borderfield.p1546 import RxArea
from borderfield.p1546._labels import warn_if_labels_differ
from borderfield.p1546._operands import as_numbers, common_shape, thread_count, wants_nan


def links(
    tx_lat: ArrayLike,
    tx_lon: ArrayLike,
    rx_lat: ArrayLike,
    rx_lon: ArrayLike,
    *,
    ha_m: ArrayLike,
    h2_m: ArrayLike,
    terrain: TerrainSource,
    threads: int | None = None,
    errors: Literal["raise", "nan"] = "raise",
) -> dict[str, Any]:
    """The P.1546 inputs of paths between places, to pass on as `field_strength(**inputs, ...)`.

    Positions are WGS84 degrees, and `ha_m` and `h2_m` the heights of the transmitting and the
    receiving antenna above ground. All six broadcast as in NumPy. The result is that of
    `p1546.from_profile`, plus `rx_area`: the code of sea or of rural.

    A link that is invalid, is over 1,000 km long or lacks ground raises `InputError`. With
    `errors="nan"` it gets NaN for its lengths, which `field_strength` takes for an error too.
    """
    if terrain is None:
        raise InputError("links need a terrain")
    nan_on_error = wants_nan(errors)
    given = {"tx_lat": tx_lat, "tx_lon": tx_lon, "rx_lat": rx_lat, "rx_lon": rx_lon}
    given |= {"ha_m": ha_m, "h2_m": h2_m}
    arrays = {name: as_numbers(name, value) for name, value in given.items()}
    shape = common_shape((name, array.shape) for name, array in arrays.items())
    warn_if_labels_differ(given, stacklevel=2)
    doubles = (np.asarray(array, np.float64) for array in arrays.values())
    ends = [array if array.shape == shape else np.broadcast_to(array, shape) for array in doubles]

    linker = (terrain if isinstance(terrain, Terrain) else Terrain(terrain))._linker()
    inputs: dict[str, Any] = linker.links(ends, thread_count(threads), nan_on_error)
    if nan_on_error and (failed := np.isnan(inputs["land_km"])).any():
        lat, lon = (np.append(ends[i][failed], ends[i + 2][failed]) for i in range(2))
        is_place = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
        if not lies_in(linker.land_known, lat[is_place], lon[is_place]).all():
            warnings.warn(
                f"Links off the map of land and sea get NaN. {OFF_THE_MAP}.", stacklevel=2
            )
    if shape:
        inputs["rx_area"] = inputs["rx_area"].astype(np.uint8)
    else:
        inputs = {name: float(value) for name, value in inputs.items()}
        inputs["rx_area"] = RxArea(int(inputs["rx_area"]))
    return {**inputs, "terrain_known": True}
