"""Lays a batch of terrain profiles out as the rows that the extension reads."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borderfield._base.errors import InputError
from borderfield.p1546 import _kernel
from borderfield.p1546._operands import as_numbers, common_shape


def _rows(samples: NDArray[Any], dtype: type, shape: tuple[int, ...]) -> NDArray[Any]:
    """One dense row for each profile. Profiles that share their samples share the memory."""
    own_shape = (*samples.shape[:-1], shape[-1])
    dense: NDArray[Any] = np.ascontiguousarray(np.broadcast_to(samples, own_shape), dtype)
    return np.broadcast_to(dense, shape).reshape(math.prod(shape[:-1]), shape[-1])


def analyse(
    samples: dict[str, Any], antennas: dict[str, Any], threads: int, nan_on_error: bool
) -> dict[str, Any]:
    samples = {name: as_numbers(name, value) for name, value in samples.items()}
    antennas = {name: as_numbers(name, value) for name, value in antennas.items()}
    sample_shape = common_shape((name, array.shape) for name, array in samples.items())
    if not sample_shape:
        raise InputError("distance_km must have at least two samples")
    batch = common_shape(
        [("the profiles", sample_shape[:-1]), *((name, a.shape) for name, a in antennas.items())]
    )
    shape = (*batch, sample_shape[-1])
    ha_m, h2_m = (np.broadcast_to(a, batch).astype(np.float64).ravel() for a in antennas.values())
    terms = _kernel.analyse_profiles(
        _rows(samples["distance_km"], np.float64, shape),
        _rows(samples["height_m"], np.float64, shape),
        _rows(np.abs(samples["sea"]) > 0, np.uint8, shape),
        ha_m,
        h2_m,
        threads,
        nan_on_error,
        not batch,
    )
    terms.update(ha_m=ha_m, h2_m=h2_m)
    inputs = {name: row.reshape(batch) if batch else row.item() for name, row in terms.items()}
    return {**inputs, "terrain_known": True}
