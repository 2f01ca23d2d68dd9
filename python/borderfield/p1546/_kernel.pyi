from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

INPUTS: tuple[str, ...]
FREQUENCY_RANGE_MHZ: tuple[float, float]
TIME_RANGE_PCT: tuple[float, float]
LOCATION_RANGE_PCT: tuple[float, float]
LONGEST_PATH_KM: float
LOWEST_SEA_H2_M: float
MEAN_TO_KM: float
SHORT_MEAN_FROM_SHARE: float

def predict(
    inputs: tuple[object, ...],
    codes: tuple[dict[str, int], dict[str, int]],
    out: NDArray[Any] | None,
    loss: bool,
    single: bool,
    threads: int,
    nan_on_error: bool,
    simd: str | None,
    overlap_is_safe: bool,
    /,
) -> float | NDArray[Any] | None: ...
def steps(inputs: Sequence[float], /) -> dict[str, float]: ...
def analyse_profiles(
    distance_km: NDArray[np.float64],
    height_m: NDArray[np.float64],
    sea: NDArray[np.uint8],
    ha_m: NDArray[np.float64],
    h2_m: NDArray[np.float64],
    threads: int,
    nan_on_error: bool,
    only_one: bool,
    /,
) -> dict[str, NDArray[np.float64]]: ...
def simd_level() -> str: ...
def simd_levels() -> list[str]: ...
def available_threads() -> int: ...
