"""Filling narrow gaps by straight lines between known heights. Nothing is extrapolated."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from borderfield._base.types import Bools, Ints
from borderfield._io.terrain.source import Heights

MAX_VOID_PIXELS = 3

# Picks among gaps, from their axis (0 north, 1 east) and the flat indices of their known ends.
GapFilter: TypeAlias = Callable[[int, Ints, Ints], Bools]


def fill_gaps(values: Heights, longest: int, accept: GapFilter | None = None) -> Heights:
    """Bridge each run of at most `longest` NaNs that has a known value at both ends.

    Where a row and a column both bridge a point, the shorter bridge weighs more.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    filled = values.flatten()
    places, estimates, weights = [], [], []
    for axis, stride in enumerate((values.shape[1], 1)):
        lines = missing if axis else missing.T
        line, edge = np.nonzero(lines[:, 1:] != lines[:, :-1])
        length = np.diff(edge)
        is_gap = (np.diff(line) == 0) & ~lines[line[:-1], edge[:-1]] & (length <= longest)
        length = length[is_gap]
        before = (edge * stride + line * (values.shape[1] if axis else 1))[:-1][is_gap]
        after = before + (length + 1) * stride
        if accept:
            accepted = accept(axis, before, after)
            length, before, after = length[accepted], before[accepted], after[accepted]
        gap = np.repeat(np.arange(len(length)), length)
        steps = np.arange(len(gap)) - (np.cumsum(length) - length)[gap] + 1
        span = length[gap] + 1
        start, end = filled[before[gap]], filled[after[gap]]
        places.append(before[gap] + steps * stride)
        estimates.append(start + (end - start) * (steps / span))
        weights.append(1 / span)
    place, index = np.unique(np.concatenate(places), return_inverse=True)
    weight = np.concatenate(weights)
    total = np.bincount(index, weight * np.concatenate(estimates))
    filled[place] = total / np.bincount(index, weight)
    return filled.reshape(values.shape)
