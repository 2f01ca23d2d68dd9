"""Recommendation ITU-R P.1546-6: field strength and basic transmission loss.

The inputs are scalars or arrays, and broadcast as in NumPy. None or NaN means "not given": the
default holds, or else the step that needs the input is skipped.

f_mhz            frequency, 30 to 4000 (required)
time_pct         percentage of time, 1 to 50 (required)
location_pct     percentage of locations, 1 to 99
erp_kw           effective radiated power
land_km, sea_km  lengths over land and sea, together above 0 and at most 1000
sea_type         "cold" or "warm", or a SeaType
terrain_known    whether the heights come from a terrain profile
ha_m             transmitting antenna above ground; needed for a path under 1 km
heff_m           the same above the mean ground at 3 to 15 km; ha_m if not given
hb_m             the same above the mean ground from 0.2 d to d, for d < 15 km; else heff_m
r1_m, r2_m       clutter height at the transmitter and at the receiver
h2_m             receiving antenna above ground, from 1 (3 at sea) to under 3000 (required)
rx_area          "sea", "rural", "suburban", "urban" or "dense_urban", or an RxArea
wa_m             width of the area of location_pct; needed with terrain_known unless that is 50
tca_deg          terrain clearance angle at the receiver
theta_eff1_deg, theta_eff2_deg   horizon angles at the two ends, for troposcatter
tx_ground_m, rx_ground_m         ground above sea level at the two ends
"""

from __future__ import annotations

from enum import IntEnum
from typing import TYPE_CHECKING, Any, Literal, Protocol, cast

from borderfield._base.errors import InputError
from borderfield.p1546 import _kernel, _operands, _profiles
from borderfield.p1546._operands import AREA_CODES as _AREA_CODES
from borderfield.p1546._operands import SEA_CODES as _SEA_CODES

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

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
    """A path over both kinds of sea counts as warm."""

    COLD = 0
    WARM = 1


class _Predict(Protocol):
    def __call__(
        self,
        *,
        threads: int | None = None,
        out: NDArray[Any] | None = None,
        errors: Literal["raise", "nan"] = "raise",
        **inputs: Any,
    ) -> Any: ...


def _predictor(name: str, result: str, *, loss: bool) -> _Predict:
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
        threads: int | None = None,
        out: NDArray[Any] | None = None,
        errors: Literal["raise", "nan"] = "raise",
    ) -> Any:
        inputs = (
            f_mhz, time_pct, location_pct, erp_kw, land_km, sea_km, sea_type, terrain_known,
            ha_m, heff_m, hb_m, r1_m, h2_m, rx_area, r2_m, wa_m,
            tca_deg, theta_eff1_deg, theta_eff2_deg, tx_ground_m, rx_ground_m,
        )  # fmt: skip
        nan_on_error = errors != "raise" and _operands.wants_nan(errors)
        if out is None and (threads is None or _operands.thread_count(threads)):
            value = _kernel.predict_plain(inputs, _SEA_CODES, _AREA_CODES, loss, nan_on_error)
            if value is not None:
                return value
        return _operands.predict_arrays(inputs, loss, threads, out, nan_on_error)

    predict.__name__ = predict.__qualname__ = name
    predict.__doc__ = f"""{result}: a float for scalars, else an array.

    The inputs are listed in `help(borderfield.p1546)`. `threads` is by default every core that the
    process may use. `out` takes the results, as float64 or float32. An input out of range raises
    ValueError, or with `errors="nan"` gives NaN for that path.
    """
    return cast("_Predict", predict)


field_strength = _predictor("field_strength", "Field strength in dB(µV/m)", loss=False)
basic_loss = _predictor("basic_loss", "Basic transmission loss in dB", loss=True)


def steps(**inputs: Any) -> dict[str, float]:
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


def from_profile(
    distance_km: ArrayLike,
    height_m: ArrayLike,
    *,
    ha_m: ArrayLike,
    h2_m: ArrayLike,
    sea: ArrayLike = False,
    threads: int | None = None,
    errors: Literal["raise", "nan"] = "raise",
) -> dict[str, Any]:
    """The inputs that follow from a terrain profile, to pass on as `field_strength(**inputs, ...)`.

    The last axis of `distance_km`, `height_m` (ground above sea level) and `sea` (true at sea) runs
    from the transmitter to the receiver. Any axes before it are a batch, with which `ha_m` and
    `h2_m` broadcast. In a batch, pad the shorter profiles with NaN in both distance and height.
    """
    return _profiles.analyse(
        {"distance_km": distance_km, "height_m": height_m, "sea": sea},
        {"ha_m": ha_m, "h2_m": h2_m},
        _operands.thread_count(threads),
        _operands.wants_nan(errors),
    )


def simd_level() -> str:
    """The vector instructions in use: "avx512", "avx2" or "baseline" (SSE2, or NEON on ARM)."""
    return _kernel.simd_level()
