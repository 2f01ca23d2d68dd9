"""Columns as compressed text, small enough to mail. templates/report/data.js unpacks them."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

# Three codes at the ends of the range stand for NaN and the infinities.
_INFINITY = 2**31 - 1
_NAN = -(2**31)


class Column(NamedTuple):
    """Integer codes, and how to read them back."""

    codes: ArrayLike
    meaning: dict[str, object]


def numbers(values: ArrayLike, decimals: int = 0) -> Column:
    scaled = np.rint(np.asarray(values, dtype=np.float64) * 10**decimals)
    codes = np.where(np.isnan(scaled), _NAN, np.clip(scaled, -_INFINITY, _INFINITY))
    return Column(codes, {"scale": 10**decimals})


def texts(values: "pd.Series[str]") -> Column:
    codes, labels = pd.factorize(values.astype("str").fillna(""))
    return steps(Column(codes, {"labels": labels.tolist()}))


def steps(column: Column) -> Column:
    """Store each code as its step from the one before, for columns that change slowly."""
    # A step may wrap round in 32 bits; so does the sum that undoes it.
    codes = np.diff(np.asarray(column.codes).astype(np.int32), prepend=np.int32(0))
    return Column(codes, {**column.meaning, "steps": True})


def pack(columns: Mapping[str, Column]) -> str:
    """A line of JSON that describes the columns, then their codes, as zlib data in Base64."""
    codes = [np.asarray(column.codes).astype("<i4") for column in columns.values()]
    header = [
        {"name": name, "length": len(values), **column.meaning}
        for (name, column), values in zip(columns.items(), codes, strict=True)
    ]
    # Zigzag coding makes small negative codes small positive ones. Grouping the bytes by
    # significance then gives long runs of zeros, which compress well.
    planes = [((v << 1) ^ (v >> 31)).view(np.uint8).reshape(-1, 4).T.tobytes() for v in codes]
    stream = b"".join([json.dumps(header, separators=(",", ":")).encode(), b"\n", *planes])
    return base64.b64encode(zlib.compress(stream)).decode()
