"""What a sweep is asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Self, TypeAlias

from borderfield._base.errors import InputError
from borderfield._base.types import Range
from borderfield._model.agreement import Agreement
from borderfield._model.ranges import P1546_RANGE_MHZ, PLAUSIBLE

Box: TypeAlias = tuple[float, float, float, float]

_STEP_RANGE_KM = (0.01, 100)


@dataclass(frozen=True)
class Settings:
    country: str
    step_km: float
    height_m: float
    bandwidth_mhz: float
    frequency_mhz: float
    cap_dbm: float
    bbox: Box | None

    @classmethod
    def validated(
        cls,
        agreement: Agreement,
        country: str,
        step_km: float,
        height_m: float,
        bandwidth_mhz: float,
        frequency_mhz: float | None,
        cap_dbm: float,
        bbox: Sequence[float] | str | None,
    ) -> Self:
        code = str(country).strip().upper()
        if code not in agreement.countries:
            raise InputError(
                f"country is {country!r}; it must be {' or '.join(agreement.countries)}"
            )
        low_mhz, high_mhz = agreement.band_mhz
        centre_mhz = (low_mhz + high_mhz) / 2 if frequency_mhz is None else frequency_mhz
        settings = cls(
            code,
            within("step_km", step_km, _STEP_RANGE_KM),
            within("height_m", height_m, PLAUSIBLE["height_m"]),
            within("bandwidth_mhz", bandwidth_mhz, PLAUSIBLE["bandwidth_mhz"]),
            within("frequency_mhz", centre_mhz, P1546_RANGE_MHZ),
            within("cap_dbm", cap_dbm, PLAUSIBLE["eirp_dbm"]),
            None if bbox is None else box_of(bbox),
        )
        half_mhz = settings.bandwidth_mhz / 2
        if not low_mhz - half_mhz < settings.frequency_mhz < high_mhz + half_mhz:
            raise InputError(
                f"frequency_mhz is {settings.frequency_mhz:g}; the agreement covers "
                f"{low_mhz:g}–{high_mhz:g} MHz"
            )
        return settings

    @property
    def bbox_is_in_degrees(self) -> bool:
        return self.bbox is not None and is_in_degrees(self.bbox)


def within(name: str, value: float, allowed: Range) -> float:
    low, high = allowed
    if not (isinstance(value, Real) and low <= value <= high):
        raise InputError(f"{name} is {value!r}; it must be a number from {low:g} to {high:g}")
    return float(value)


def is_in_degrees(box: Box) -> bool:
    return max(map(abs, box)) <= 180


def box_of(given: Sequence[float] | str) -> Box:
    try:
        parts = given.replace(",", " ").split() if isinstance(given, str) else given
        west, south, east, north = map(float, parts)
    except (TypeError, ValueError):
        raise InputError(
            f"bbox is {given!r}; it must be four numbers with decimal points: west,south,east,north"
        ) from None
    box = west, south, east, north
    if not (west < east and south < north and math.isfinite(sum(box))):
        raise InputError(f"bbox is {given!r}; it must be in the order west,south,east,north")
    if is_in_degrees(box) and max(abs(south), abs(north)) > 90:
        raise InputError(f"bbox is {given!r}; a latitude must be from -90 to 90")
    return box
