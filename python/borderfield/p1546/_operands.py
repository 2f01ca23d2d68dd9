"""Turns the arguments of `borderfield.p1546` into what the extension reads, copying little."""

import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borderfield._base.errors import InputError
from borderfield.p1546 import _kernel

SEA_CODES = {"cold": 0, "warm": 1}
AREA_CODES = {"sea": 1, "rural": 2, "suburban": 3, "urban": 4, "dense_urban": 5}
_CODES = {"sea_type": SEA_CODES, "rx_area": AREA_CODES}
CODE_TABLES = (SEA_CODES, AREA_CODES)
_NO_CODE = -1
_READ_AS_THEY_ARE = frozenset(np.dtype(code) for code in "?bBhHiIlLqQfd")


def wants_nan(errors: str) -> bool:
    if errors not in ("raise", "nan"):
        raise InputError(f"errors is {errors!r}, but must be 'raise' or 'nan'")
    return errors == "nan"


def wants_single(precision: str) -> bool:
    if precision not in ("double", "single"):
        raise InputError(f"precision is {precision!r}, but must be 'double' or 'single'")
    return precision == "single"


def thread_count(threads: int | None) -> int:
    """The validated number of threads for the extension, to which 0 means all cores."""
    if threads is None:
        return 0
    if operator.index(threads) < 1:
        raise InputError(f"threads is {threads}, but must be at least 1, or None for all cores")
    return min(threads, 4096)


def _place(flat_index: int, shape: tuple[int, ...]) -> str:
    index = tuple(map(int, np.unravel_index(flat_index, shape)))
    return f" at index {index[0] if len(index) == 1 else index}" if index else ""


def _code_of(value: object, codes: Mapping[str, int]) -> float:
    if isinstance(value, bytes):
        value = value.decode("latin-1")
    if isinstance(value, str):
        return codes.get(value, _NO_CODE if value else np.nan)
    if isinstance(value, int | float | np.number):
        return float(value)
    return np.nan if value is None or type(value).__name__ == "NAType" else _NO_CODE


class _Memo(dict[object, float]):
    """Looks each distinct name up once, so that `map` runs at C speed."""

    def __init__(self, codes: Mapping[str, int]) -> None:
        self.codes = codes

    def __missing__(self, value: object) -> float:
        code = _code_of(value, self.codes)
        if isinstance(value, str | bytes):
            self[value] = code
        return code


def _coded(name: str, names: NDArray[Any], nan_on_error: bool) -> NDArray[Any]:
    codes = _CODES[name]
    if names.dtype.kind == "U":
        coded = np.where(names == "", np.float32("nan"), np.float32(_NO_CODE))
        for known, code in codes.items():
            coded[names == known] = code
    else:
        looked_up = map(_Memo(codes).__getitem__, names.flat)
        coded = np.fromiter(looked_up, np.float32, names.size).reshape(names.shape)
    if not nan_on_error and (unknown := coded == _NO_CODE).any():
        first = int(unknown.argmax())
        raise InputError(
            f"{name}{_place(first, names.shape)} is {names.item(first)!r}, "
            f"but must be one of {', '.join(codes)}"
        )
    return coded


def as_numbers(name: str, value: Any, nan_on_error: bool = False) -> NDArray[Any]:
    """An array that the extension can read. None, masked entries and pandas' NA become NaN."""
    try:
        array = np.asarray(value)
        if name in _CODES and array.dtype.kind in "USTO":
            array = _coded(name, array, nan_on_error)
        elif array.dtype.kind == "O" and hasattr(value, "to_numpy"):
            array = value.to_numpy(dtype=np.float64, na_value=np.nan)
        elif array.dtype.kind not in "biufO":
            raise TypeError(f"it holds {'text' if array.dtype.kind in 'UST' else array.dtype}")
        elif array.dtype not in _READ_AS_THEY_ARE or not array.flags.aligned:
            array = array.astype(np.float64)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a number or an array of numbers: {error}") from None
    # A masked array is recognised by its attributes, since numpy.ma is slow to import.
    if hasattr(value, "filled") and hasattr(value, "mask"):
        return np.where(value.mask, np.nan, array)
    return array


def common_shape(shapes: Iterable[tuple[str, tuple[int, ...]]]) -> tuple[int, ...]:
    named = {name: shape for name, shape in shapes if shape}
    distinct = set(named.values())
    if len(distinct) == 1:
        return distinct.pop()
    try:
        return np.broadcast_shapes(*distinct)
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in named.items())
        raise InputError(f"these shapes do not broadcast together: {listed}") from None


def _validate_out(out: object, shape: tuple[int, ...]) -> None:
    if not isinstance(out, np.ndarray) or out.dtype not in (np.float64, np.float32):
        raise InputError("out must be a NumPy array of float64 or float32")
    if not (out.flags.writeable and out.flags.aligned):
        raise InputError("out must be writeable and aligned")
    if common_shape([("the inputs", shape), ("out", out.shape)]) != out.shape:
        raise InputError(f"out has shape {out.shape}, but the inputs broadcast to {shape}")


def _is_overwritten_early(array: NDArray[Any], out: NDArray[Any]) -> bool:
    """Whether writing one path's result to `out` could overwrite another path's unread input."""
    if not np.may_share_memory(array, out):
        return False
    if array.__array_interface__ == out.__array_interface__:
        return False
    try:
        return bool(np.shares_memory(array, out, max_work=1000))  # type: ignore[arg-type]
    except np.exceptions.TooHardError:
        return True


def convert_and_predict(
    inputs: Mapping[str, Any],
    *,
    out: NDArray[Any] | None = None,
    loss: bool = False,
    single: bool = False,
    threads: int = 1,
    nan_on_error: bool = False,
    simd: str | None = None,
) -> Any:
    """The kernel's results for inputs of any kind, also those that the extension declines."""
    operands = {name: inputs.get(name) for name in _kernel.INPUTS}
    arrays = {}
    for name, value in operands.items():
        if value is None or isinstance(value, float | bool):
            continue
        if isinstance(value, str) and value in _CODES.get(name, ()):
            continue
        array = as_numbers(name, value, nan_on_error)
        if array.ndim:
            arrays[name] = array
        else:
            operands[name] = float(array)

    shape = common_shape((name, array.shape) for name, array in arrays.items())
    if out is not None:
        _validate_out(out, shape)
        for name, array in arrays.items():
            if _is_overwritten_early(array, out):
                arrays[name] = array.copy()
    ordered = tuple((operands | arrays).values())
    results = _kernel.predict(
        ordered, CODE_TABLES, out, loss, single, threads, nan_on_error, simd, True
    )
    assert results is not None
    return results
