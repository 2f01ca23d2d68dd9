"""The labels of pandas and xarray inputs: comparing them, and putting them on the results.

Neither package is imported here. An input can be of their types only if its owner has done so.
"""

import sys
import warnings
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from borderfield._base.errors import InputError


class _Axis(NamedTuple):
    dimension: Hashable | None  # None in pandas
    labels: Any  # a pandas Index, or None for a dimension without coordinates

    def differs_from(self, other: "_Axis") -> bool:
        named = self.dimension is not None and other.dimension is not None
        if named and self.dimension != other.dimension:
            return True
        labelled = self.labels is not None and other.labels is not None
        return labelled and not self.labels.equals(other.labels)


def _from_package(package: str, types: list[str], inputs: Mapping[str, Any]) -> dict[str, Any]:
    module = sys.modules.get(package)
    kinds = tuple(getattr(module, name) for name in types if hasattr(module, name))
    return {name: value for name, value in inputs.items() if isinstance(value, kinds)}


def _pandas_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    return _from_package("pandas", ["Series", "DataFrame"], inputs)


def _xarray_inputs(inputs: Mapping[str, Any]) -> dict[str, Any]:
    return _from_package("xarray", ["DataArray", "Variable"], inputs)


def _mismatch(inputs: Mapping[str, Any]) -> str | None:
    """Names two inputs whose labels differ on an axis that NumPy would pair."""
    axes = {
        name: [_Axis(None, labels) for labels in value.axes]
        for name, value in _pandas_inputs(inputs).items()
    }
    for name, value in _xarray_inputs(inputs).items():
        indexes = getattr(value, "indexes", {})
        axes[name] = [_Axis(dimension, indexes.get(dimension)) for dimension in value.dims]

    # Inputs that share their labels are compared once, so the work is linear in the inputs.
    seen: dict[tuple[int, Hashable, bool], tuple[str, _Axis]] = {}
    for name, own_axes in axes.items():
        for place, axis in enumerate(reversed(own_axes)):
            for (other_place, _, _), (other_name, other) in seen.items():
                if place == other_place and axis.differs_from(other):
                    return f"{other_name} and {name} have different labels"
            seen.setdefault((place, axis.dimension, axis.labels is None), (name, axis))
    return None


def warn_if_labels_differ(inputs: Mapping[str, Any], stacklevel: int) -> None:
    """`stacklevel` is what the caller would give to `warnings.warn`."""
    if mismatch := _mismatch(inputs):
        warnings.warn(
            f"{mismatch}, but are paired by position. Align them first, or pass .to_numpy() if "
            "that is what you mean.",
            stacklevel=stacklevel + 1,
        )


def _with_xarray_labels(predict: Callable[..., Any], inputs: Mapping[str, Any]) -> Any:
    xarray = sys.modules["xarray"]
    labelled = _xarray_inputs(inputs)

    def on_arrays(*arrays: Any) -> Any:
        return predict({**inputs, **dict(zip(labelled, arrays, strict=True))})

    try:
        results = xarray.apply_ufunc(
            on_arrays, *labelled.values(), join="exact", keep_attrs=False, dask="allowed"
        )
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"the labels of {', '.join(labelled)} cannot be kept: {error}") from None
    # An input's name, such as "land_km", would be wrong on a field.
    return results.rename(None) if isinstance(results, xarray.DataArray) else results


def with_labels(predict: Callable[..., Any], inputs: Mapping[str, Any]) -> Any:
    """`predict(inputs)`, as the kind of object that the labelled inputs are."""
    tables, data_arrays = _pandas_inputs(inputs), _xarray_inputs(inputs)
    if tables and data_arrays:
        raise InputError(
            f"{next(iter(tables))} is from pandas and {next(iter(data_arrays))} from xarray, but "
            "keep_labels needs one kind. Convert the first with xarray.DataArray()."
        )
    if data_arrays:
        return _with_xarray_labels(predict, inputs)
    if not tables:
        return predict(inputs)
    if mismatch := _mismatch(tables):
        raise InputError(f"{mismatch}. Align them first, as with .align() or .reindex().")
    name, model = max(tables.items(), key=lambda item: item[1].ndim)
    results = predict(inputs)
    if results.shape != model.shape:
        raise InputError(
            f"the results have shape {results.shape}, which the labels of {name} {model.shape} "
            "do not cover. Use xarray inputs, or leave out keep_labels."
        )
    pandas = sys.modules["pandas"]
    return (pandas.Series if model.ndim == 1 else pandas.DataFrame)(
        results, *model.axes, copy=False
    )
