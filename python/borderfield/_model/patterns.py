"""A measured pattern: its two cuts, its own tilt and band, and how it may have been misdrawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Bools, Floats, Ints, Range

# Wideband antennas are measured every few per cent, and the next band is 10 % away or more.
SAME_BAND_RATIO = 1.1
# Losses that differ by no more than this are the same, as files round them.
_ROUNDING_DB = 0.005
# A measured beam misses its setting a little. Within both of these it confirms a stated tilt.
_SQUINT_DEG = 1.0
_SQUINT_DB = 0.5
# Each half of a dual-beam antenna peaks near ±30°, and no electrical tilt is steeper than that.
_AHEAD_DEG = 40
_HALF_POWER_DB = 3
_RIPPLE_DB = 0.5
_FAR_MORE_DB = 10


class OwnTilt(NamedTuple):
    deg: float
    resolution_deg: float  # A tilt that is this near cannot be told from it.


@dataclass(frozen=True, eq=False)
class Pattern:
    """The horizontal and the vertical cut of a pattern file.

    Each cut has a row for each point: its angle, ascending within [0, 360), and its loss in dB.
    """

    name: str
    horizontal: Floats
    vertical: Floats
    gain_dbi: float = np.nan
    path: Path | None = None
    # These are what the file's header says, or else its name.
    band_mhz: Range | None = None
    stated_tilt_deg: float = np.nan
    # The patterns of one antenna in one band share this, if each is for another electrical tilt.
    family: str = ""

    @cached_property
    def own_tilt(self) -> OwnTilt:
        """Where the vertical cut peaks ahead, or the stated tilt if the cut confirms it."""
        front = _points_within(self.vertical, -90, 90)
        angle, loss = front[:, 0], front[:, 1] - front[:, 1].min()
        is_top = loss <= _ROUNDING_DB
        first = last = int(np.argmin(np.where(is_top, np.abs(angle), np.inf)))
        while first > 0 and is_top[first - 1]:
            first -= 1
        while last + 1 < len(angle) and is_top[last + 1]:
            last += 1
        # The true peak lies on the flat top, or less than halfway to the next point.
        low = (angle[first] + angle[max(first - 1, 0)]) / 2
        high = (angle[last] + angle[min(last + 1, len(angle) - 1)]) / 2
        peak = (angle[first] + angle[last]) / 2
        # Some vendors write a downtilt with a minus.
        for stated in (self.stated_tilt_deg, -self.stated_tilt_deg):
            is_near = (
                abs(stated - peak) <= _SQUINT_DEG and np.interp(stated, angle, loss) <= _SQUINT_DB
            )
            if low <= stated <= high or is_near:
                return OwnTilt(stated + 0.0, float(min((high - low) / 2, 0.5)))
        return OwnTilt(float(peak), float(min(peak - low, high - peak)))

    def band_ratio(self, frequency_mhz: Floats) -> Floats:
        """By what factor each frequency is outside the file's band: 1 within, NaN if unknown."""
        low, high = self.band_mhz or (np.nan, np.nan)
        return np.maximum(np.maximum(low / frequency_mhz, frequency_mhz / high), 1)

    def is_for_another_band(self, frequency_mhz: Floats) -> Bools:
        return self.band_ratio(frequency_mhz) > SAME_BAND_RATIO

    @property
    def horizontal_peak_deg(self) -> float:
        """The middle of the horizontal cut's highest points, within ±180°."""
        angle, loss = self.horizontal.T
        lowest = angle[loss.argmin()]
        near = _signed(angle[loss <= loss.min() + _ROUNDING_DB] - lowest)
        return float(_signed(lowest + near[np.abs(near) <= _AHEAD_DEG].mean()))

    def if_turned_ahead(self) -> Self | None:
        """If the horizontal cut peaks far from 0°, the pattern with that peak on the azimuth."""
        if not _peaks_elsewhere(self.horizontal):
            return None
        peak_deg = self.horizontal_peak_deg
        vertical = self.vertical
        if abs(peak_deg) > 90 and _min_db(vertical, 90, 270) < _min_db(vertical, -90, 90):
            vertical = _moved(vertical, 180 - vertical[:, 0])
        horizontal = _moved(self.horizontal, self.horizontal[:, 0] - peak_deg)
        return replace(self, horizontal=horizontal, vertical=vertical, family="")

    def if_counted_from_zenith(self) -> Self | None:
        """If the vertical cut peaks down, up or behind, the pattern with that as the horizon."""
        if not _peaks_elsewhere(self.vertical):
            return None
        for horizon_deg in (90, 270, 180):
            vertical = _moved(self.vertical, self.vertical[:, 0] - horizon_deg)
            if not _peaks_elsewhere(vertical):
                return replace(self, vertical=vertical, family="")
        return None

    def if_counted_upward(self) -> Self | None:
        """If the cut peaks as far up as the header tilts it down, the pattern upside down."""
        if not (self.stated_tilt_deg > _SQUINT_DEG and self.own_tilt.deg == -self.stated_tilt_deg):
            return None
        return replace(self, vertical=_moved(self.vertical, -self.vertical[:, 0]), family="")

    @property
    def cuts_disagree_behind(self) -> bool:
        """Whether the vertical cut has far more gain behind than the horizontal one."""
        vertical_db = _loss_at(self.vertical, 180) - _min_db(self.vertical, -90, 90)
        horizontal_db = _loss_at(self.horizontal, 180) - self.horizontal[:, 1].min()
        return bool(horizontal_db - vertical_db > _FAR_MORE_DB)


def nearest_in_family(patterns: Sequence[Pattern], index: Ints, tilt_deg: Floats) -> Ints:
    """Each row's pattern, or the one of its family that is stated for the nearest tilt."""
    members = sorted(
        (pattern.family, pattern.stated_tilt_deg, number)
        for number, pattern in enumerate(patterns)
        if pattern.family
    )
    if not members:
        return index
    # Each family gets its own stretch of one long axis of tilts, so one search serves them all.
    families, stated_deg, numbers = map(np.array, zip(*members, strict=True))
    start_deg = np.full(len(patterns) + 1, np.nan)
    start_deg[numbers] = 720 * np.unique(families, return_inverse=True)[1]
    axis_deg, wanted_deg = start_deg[numbers] + stated_deg, start_deg[index] + tilt_deg
    nearest = np.searchsorted((axis_deg[1:] + axis_deg[:-1]) / 2, wanted_deg)
    return np.where(np.isnan(wanted_deg), index, numbers[nearest])


def envelope_of(patterns: Sequence[Pattern]) -> Pattern:
    """A pattern with no less gain in any direction than any of these. It has no family."""

    def lowest(cuts: list[Floats], peak_deg: Range) -> Floats:
        angle = np.unique(np.concatenate([cut[:, 0] for cut in cuts]))
        losses = [_loss_at(cut, angle) - _min_db(cut, *peak_deg) for cut in cuts]
        return np.column_stack([angle, np.min(losses, axis=0)])

    if len(patterns) == 1:
        return replace(patterns[0], family="")
    return replace(
        patterns[0],
        name=" + ".join(dict.fromkeys(pattern.name for pattern in patterns)),
        horizontal=lowest([pattern.horizontal for pattern in patterns], (0, 360)),
        vertical=lowest([pattern.vertical for pattern in patterns], (-90, 90)),
        gain_dbi=float(np.fmax.reduce([pattern.gain_dbi for pattern in patterns])),
        family="",
    )


def _loss_at(cut: Floats, angle_deg: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.asarray(angle_deg), cut[:, 0], cut[:, 1], period=360))


def _signed(angle_deg: Floats) -> Floats:
    return 180 - (180 - angle_deg) % 360


def _points_within(cut: Floats, low_deg: float, high_deg: float) -> Floats:
    angle = (cut[:, 0] - low_deg) % 360 + low_deg
    angle = np.union1d(angle[angle < high_deg], [low_deg, high_deg])
    return np.column_stack([angle, _loss_at(cut, angle)])


def _min_db(cut: Floats, low_deg: float, high_deg: float) -> float:
    return float(_points_within(cut, low_deg, high_deg)[:, 1].min())


def _peaks_elsewhere(cut: Floats) -> bool:
    """Whether 0° is outside the main lobe, and nothing near it is as strong as the peak."""
    peak_db = cut[:, 1].min()
    return bool(
        _loss_at(cut, 0) > peak_db + _HALF_POWER_DB
        and _min_db(cut, -_AHEAD_DEG, _AHEAD_DEG) > peak_db + _RIPPLE_DB
    )


def _moved(cut: Floats, angle_deg: Floats) -> Floats:
    """The cut's losses at other angles."""
    angle, first = np.unique(np.round(angle_deg % 360, 9) % 360, return_index=True)
    return np.column_stack([angle, cut[first, 1]])
