"""Recommendation ITU-R P.1546-6: field strength and basic transmission loss.

`help(field_strength)` describes the inputs.
"""

from __future__ import annotations

from enum import IntEnum
from functools import partial
from typing import Any, Unpack, cast

from numpy.typing import ArrayLike

from borderfield._base.errors import InputError
from borderfield.p1546 import _kernel, _labels, _operands, _profiles
from borderfield.p1546._operands import CODE_TABLES as _CODE_TABLES
from borderfield.p1546._signatures import (
    INPUTS_HELP,
    OPTIONS_HELP,
    Errors,
    Inputs,
    Precision,
    Predict,
    Results,
    Scalar,
)

__all__ = [
    "RxArea",
    "SeaType",
    "basic_loss",
    "field_strength",
    "from_profile",
    "simd_level",
    "steps",
]


class RxArea(IntEnum):
    """The receiver's surroundings."""

    SEA = 1
    RURAL = 2
    SUBURBAN = 3
    URBAN = 4
    DENSE_URBAN = 5


class SeaType(IntEnum):
    """The kind of sea along a path. A path over both kinds counts as warm."""

    COLD = 0
    WARM = 1


def _predictor(name: str, result: str, *, loss: bool) -> Predict:
    # The inputs are spelt out, as passing **inputs on would cost more than the prediction.
    def predict(
        *,
        f_mhz: ArrayLike,
        time_pct: ArrayLike,
        h2_m: ArrayLike,
        location_pct: ArrayLike | None = 50.0,
        erp_kw: ArrayLike | None = 1.0,
        land_km: ArrayLike | None = 0.0,
        sea_km: ArrayLike | None = 0.0,
        sea_type: ArrayLike | None = "cold",
        terrain_known: ArrayLike | None = False,
        ha_m: ArrayLike | None = None,
        heff_m: ArrayLike | None = None,
        hb_m: ArrayLike | None = None,
        r1_m: ArrayLike | None = None,
        rx_area: ArrayLike | None = "rural",
        r2_m: ArrayLike | None = 10.0,
        wa_m: ArrayLike | None = None,
        tca_deg: ArrayLike | None = None,
        theta_eff1_deg: ArrayLike | None = None,
        theta_eff2_deg: ArrayLike | None = None,
        tx_ground_m: ArrayLike | None = None,
        rx_ground_m: ArrayLike | None = None,
        precision: Precision = "double",
        threads: int | None = None,
        out: Results | None = None,
        errors: Errors = "raise",
        keep_labels: bool = False,
    ) -> float | Results | Any:
        inputs = (
            f_mhz, time_pct, location_pct, erp_kw, land_km, sea_km, sea_type, terrain_known,
            ha_m, heff_m, hb_m, r1_m, h2_m, rx_area, r2_m, wa_m,
            tca_deg, theta_eff1_deg, theta_eff2_deg, tx_ground_m, rx_ground_m,
        )  # fmt: skip
        nan_on_error = errors != "raise" and _operands.wants_nan(errors)
        single = precision != "double" and _operands.wants_single(precision)
        threads = 0 if threads is None else _operands.thread_count(threads)
        results = _kernel.predict(
            inputs, _CODE_TABLES, out, loss, single, threads, nan_on_error, None, False
        )
        if results is not None:
            return results

        named = dict(zip(_kernel.INPUTS, inputs, strict=True))
        converted = partial(
            _operands.convert_and_predict,
            out=out, loss=loss, single=single, threads=threads, nan_on_error=nan_on_error,
        )  # fmt: skip
        if keep_labels:
            return _labels.with_labels(converted, named)
        _labels.warn_if_labels_differ(named, stacklevel=2)
        return converted(named)

    predict.__name__ = predict.__qualname__ = name
    predict.__doc__ = f"""{result}: a float for scalars, else an array.

    Each input is a scalar or an array, and they broadcast as in NumPy.
    {INPUTS_HELP}{OPTIONS_HELP}"""
    return cast("Predict", predict)


field_strength = _predictor("field_strength", "Field strength in dB(µV/m)", loss=False)
basic_loss = _predictor("basic_loss", "Basic transmission loss in dB", loss=True)


def steps(**inputs: Unpack[Inputs[Scalar]]) -> dict[str, float]:
    """Every intermediate value for one path, in order, ending with `e_dbuvm` and `lb_db`.

    Takes the inputs of `field_strength`, as scalars. A step that does not apply is NaN.
    """
    if unknown := sorted(inputs.keys() - _kernel.INPUTS):
        raise TypeError(f"steps() got an unexpected keyword argument {unknown[0]!r}")
    values = {name: _operands.as_numbers(name, inputs.get(name)) for name in _kernel.INPUTS}
    for name, value in values.items():
        if value.ndim:
            raise InputError(f"{name} is an array, but steps() takes one path")
    return _kernel.steps([float(value) for value in values.values()])


steps.__doc__ = f"{steps.__doc__}{INPUTS_HELP}"


def from_profile(
    distance_km: ArrayLike,
    height_m: ArrayLike,
    *,
    ha_m: ArrayLike,
    h2_m: ArrayLike,
    sea: ArrayLike = False,
    threads: int | None = None,
    errors: Errors = "raise",
) -> dict[str, Any]:
    """The inputs that follow from a terrain profile, to pass on as `field_strength(**inputs, ...)`.

    The last axis of `distance_km`, `height_m` (ground above sea level) and `sea` (true at sea) runs
    from the transmitter to the receiver. Any axes before it are a batch, with which `ha_m` and
    `h2_m` broadcast. In a batch, pad the shorter profiles with NaN in both distance and height.
    """
    samples = {"distance_km": distance_km, "height_m": height_m, "sea": sea}
    antennas = {"ha_m": ha_m, "h2_m": h2_m}
    _labels.warn_if_labels_differ(samples, stacklevel=2)
    _labels.warn_if_labels_differ(antennas, stacklevel=2)
    return _profiles.analyse(
        samples,
        antennas,
        _operands.thread_count(threads),
        _operands.wants_nan(errors),
    )


def simd_level() -> str:
    """The vector instructions in use: "avx512", "avx2" or "baseline" (SSE2, or NEON on ARM)."""
    return _kernel.simd_level()
