"""What the user asks of `mitigate`: which remedies, in what order, and how far each may go."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from borderfield._base.arguments import Argument, named
from borderfield._base.errors import InputError
from borderfield._rules.limits import EXACT_WITHIN_DB

BEST = "best"
# Each remedy, and the column that holds a value where it works.
REMEDIES = {
    "power": "remedy_power_cut_db",
    "tilt": "remedy_extra_tilt_deg",
    "azimuth": "remedy_turn_deg",
    "height": "remedy_lower_by_m",
    "synchronise": "remedy_synchronise",
    "tilt_and_power": "remedy_combined_cut_db",
    "steering": "remedy_steer_down_deg",
}
# A lower beam costs coverage at the cell's edge, and less power costs it everywhere. Turning and
# lowering take a crew on the mast. Synchronising is left out, as it needs the other side's consent.
MILDEST_FIRST = ("steering", "tilt", "tilt_and_power", "power", "azimuth", "height")


class _Range(NamedTuple):
    low: float
    high: float
    for_one: float  # The default for a remedy that the user has named.
    for_best: float


_RANGES = {
    "max_cut_db": _Range(0, inf, inf, 10),
    "max_tilt_deg": _Range(0, 45, 10, 4),
    "max_turn_deg": _Range(0, 180, 180, 30),
    "max_lower_m": _Range(0, inf, inf, 10),
    "min_height_m": _Range(1, 1000, 5, 5),
    # A larger margin may be known only as a bound.
    "reserve_db": _Range(0, EXACT_WITHIN_DB, 0, 0),
}


@dataclass(frozen=True, kw_only=True)
class Policy:
    remedy: str
    order: tuple[str, ...]  # Each cell gets the first of these that works for it.
    max_cut_db: float
    max_tilt_deg: float
    max_turn_deg: float
    max_lower_m: float
    min_height_m: float
    reserve_db: float
    firm: bool  # A remedy must survive the what-ifs too.

    @property
    def max_steer_deg(self) -> float:
        """Steering down costs coverage as tilting does, so `best` holds both to one range."""
        return self.max_tilt_deg if self.remedy == BEST else inf


def policy_for(
    remedy: str, order: str | Sequence[str] | None, *, firm: bool = False, **given: float | None
) -> Policy:
    """Validate the user's arguments. A range that is None gets its default."""
    if remedy not in (BEST, *REMEDIES):
        raise InputError(f"remedy must be one of {BEST}, {', '.join(REMEDIES)}, not {remedy!r}")
    if order is not None and remedy != BEST:
        raise InputError(f"{named('order')} is for {Argument('remedy', BEST)} alone")
    ranges = {}
    for name, (low, high, for_one, for_best) in _RANGES.items():
        value = given[name]
        ranges[name] = (for_best if remedy == BEST else for_one) if value is None else value
        if not low <= ranges[name] <= high:
            within = f"{low:g} or more" if high == inf else f"from {low:g} to {high:g}"
            raise InputError(f"{named(name).rstrip('=')} must be {within}, not {value}")
    tried = _order(order) if remedy == BEST else (remedy,)
    return Policy(remedy=remedy, order=tried, firm=bool(firm), **ranges)


def _order(order: str | Sequence[str] | None) -> tuple[str, ...]:
    if order is None:
        return MILDEST_FIRST
    names = order.replace(",", " ").split() if isinstance(order, str) else list(order)
    if not names or not all(name in REMEDIES for name in names):
        raise InputError(f"{named('order')} must list some of {', '.join(REMEDIES)}, not {order!r}")
    return tuple(dict.fromkeys(names))
