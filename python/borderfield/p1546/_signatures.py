"""The calls of `borderfield.p1546`, as a type checker sees them and as `help` describes them."""

from typing import (
    Any,
    Generic,
    Literal,
    Protocol,
    Required,
    TypeAlias,
    TypedDict,
    TypeVar,
    Unpack,
    overload,
)

import numpy as np
from numpy.typing import ArrayLike, NDArray

Errors: TypeAlias = Literal["raise", "nan"]
Precision: TypeAlias = Literal["double", "single"]
Results: TypeAlias = NDArray[np.floating[Any]]
Scalar: TypeAlias = float | np.floating[Any] | np.integer[Any] | np.bool_

Value = TypeVar("Value")


class Inputs(TypedDict, Generic[Value], total=False):
    f_mhz: Required[Value]
    time_pct: Required[Value]
    h2_m: Required[Value]
    location_pct: Value | None
    erp_kw: Value | None
    land_km: Value | None
    sea_km: Value | None
    sea_type: Value | str | None
    terrain_known: Value | None
    ha_m: Value | None
    heff_m: Value | None
    hb_m: Value | None
    r1_m: Value | None
    rx_area: Value | str | None
    r2_m: Value | None
    wa_m: Value | None
    tca_deg: Value | None
    theta_eff1_deg: Value | None
    theta_eff2_deg: Value | None
    tx_ground_m: Value | None
    rx_ground_m: Value | None


class Arguments(Inputs[Value], total=False):
    precision: Precision
    threads: int | None
    errors: Errors


class Predict(Protocol):
    """Scalars give a float, arrays an array, and `keep_labels` the kind of the labelled inputs."""

    @overload
    def __call__(
        self, *, out: None = None, keep_labels: bool = False, **inputs: Unpack[Arguments[Scalar]]
    ) -> float: ...
    @overload
    def __call__(
        self,
        *,
        out: Results | None = None,
        keep_labels: Literal[False] = False,
        **inputs: Unpack[Arguments[ArrayLike]],
    ) -> Results: ...
    @overload
    def __call__(
        self,
        *,
        out: Results | None = None,
        keep_labels: bool,
        **inputs: Unpack[Arguments[ArrayLike]],
    ) -> Any: ...


INPUTS_HELP = """
    None or NaN means "not given": the default holds, or else the step that needs the input is
    skipped. d is land_km + sea_km.

    f_mhz           frequency, 30 to 4000 (required)
    time_pct        percentage of time, 1 to 50 (required)
    h2_m            receiving antenna above ground, from 1 (3 at sea) to under 3000 (required)
    location_pct    percentage of locations, 1 to 99; 50 by default
    erp_kw          effective radiated power, above 0; 1 by default
    land_km         length over land; d must be above 0 and at most 1000
    sea_km          length over sea
    sea_type        "cold" (the default) or "warm", or a SeaType
    terrain_known   whether the heights come from a terrain profile; false by default
    ha_m            transmitting antenna above ground; needed for a path under 1 km
    heff_m          the same above the mean ground at 3 to 15 km; ha_m by default
    hb_m            the same above the mean ground from 0.2 d to d, used with terrain_known for
                    d under 15 km; heff_m by default
    r1_m            clutter height at the transmitter
    rx_area         "sea", "rural" (the default), "suburban", "urban", "dense_urban", or an RxArea
    r2_m            clutter height at a suburban or urban receiver; 10 by default
    wa_m            width of the area of location_pct; needed with terrain_known unless that is 50
    tca_deg         terrain clearance angle at the receiver
    theta_eff1_deg  horizon angle at the transmitter, for troposcatter
    theta_eff2_deg  horizon angle at the receiver; troposcatter needs both
    tx_ground_m     ground above sea level at the transmitter, for the slope of the path
    rx_ground_m     ground above sea level at the receiver; the slope counts both or neither
"""

OPTIONS_HELP = """
    precision       "double", or "single": within 0.01 dB of it, and up to twice as fast on float32
                    arrays. Its results are float32.
    threads         the most threads to use; by default every core that the process may use
    out             an array of float64 or float32 that takes the results
    errors          "raise" ValueError for an input out of range, or give "nan" for that path
    keep_labels     whether pandas or xarray inputs give a result of their kind, with their labels
"""
