"""Antennas: which kinds there are, and what each kind can do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Bools, Floats, Ints, Rows
from borderfield._model.arrays import ActiveArray
from borderfield._model.patterns import Pattern, envelope_of, nearest_in_family

NO_PATTERN = NO_ARRAY = -1
# The fields of `Antennas` that are angles. A table of cells has a column for each.
ANGLES = (
    "azimuth_deg",
    "h_beamwidth_deg",
    "v_beamwidth_deg",
    "electrical_tilt_deg",
    "mechanical_tilt_deg",
    "additional_tilt_deg",
    "min_beam_tilt_deg",
)
TILTS = ("electrical_tilt_deg", "mechanical_tilt_deg")
ALL_TILTS = (*TILTS, "additional_tilt_deg")
_COLUMNS = ("pattern", "array", "any_tilt", "counted_gain_dbi", *ANGLES)


class AntennaKind(IntEnum):
    """What an antenna's gain is worked out from.

    A beamwidth counts only if the beam's direction in that plane is known. Without a direction the
    beam could point anywhere, so the antenna gets its full gain all round that plane. So it does
    with a beamwidth of 0° or 360°.
    """

    OMNI = 0  # Nothing: the gain is the same in every direction.
    HORIZONTAL_BEAM = 1  # A horizontal beamwidth and an azimuth.
    VERTICAL_BEAM = 2  # A vertical beamwidth and a tilt.
    BEAM = 3  # Both of these.
    PATTERN = 4  # A pattern file, which takes the place of the beamwidths.
    ARRAY = 5  # An active array, which takes the place of the beamwidths and the electrical tilt.


@dataclass(frozen=True)
class Antennas:
    """The antenna of each of some cells. An angle that was not given is NaN."""

    kind: Ints
    azimuth_deg: Floats
    h_beamwidth_deg: Floats
    v_beamwidth_deg: Floats
    electrical_tilt_deg: Floats
    mechanical_tilt_deg: Floats
    additional_tilt_deg: Floats  # Electrical tilt on top of the row's, or else of the pattern's.
    min_beam_tilt_deg: Floats  # An array steers no beam higher than this far below the horizon.
    any_tilt: Bools  # The tilts are unknown, so each direction gets the most that any would give.
    counted_gain_dbi: Floats  # The `gain_dbi` that made an e.i.r.p. of a conducted power, or NaN.
    pattern: Ints  # An index into `patterns`, or NO_PATTERN.
    patterns: Sequence[Pattern]
    array: Ints  # An index into `arrays`, or NO_ARRAY.
    arrays: Sequence[ActiveArray]

    @classmethod
    def from_values(
        cls,
        count: int,
        *,
        pattern: ArrayLike = NO_PATTERN,
        patterns: Sequence[Pattern] = (),
        array: ArrayLike = NO_ARRAY,
        arrays: Sequence[ActiveArray] = (),
        any_tilt: ArrayLike = False,
        counted_gain_dbi: ArrayLike = np.nan,
        **angles_deg: ArrayLike,
    ) -> Self:
        """Tell each antenna's kind from what is given for it. With nothing given, all are omni.

        A pattern that has a family gives way to the member for the row's electrical tilt.
        """

        def column(values: ArrayLike, dtype: type) -> Any:
            return np.broadcast_to(np.asarray(values, dtype=dtype), count)

        angles = {
            name: column(values, np.float64)
            for name, values in (dict.fromkeys(ANGLES, np.nan) | angles_deg).items()
        }
        given = {name: ~np.isnan(values) for name, values in angles.items()}
        unknown_tilt = column(any_tilt, bool)
        has_tilt = np.any([unknown_tilt, *(given[name] for name in ALL_TILTS)], axis=0)
        horizontal = _is_a_beam(angles["h_beamwidth_deg"]) & given["azimuth_deg"]
        vertical = _is_a_beam(angles["v_beamwidth_deg"]) & has_tilt
        array_index = column(array, np.int64)
        pattern_index = nearest_in_family(
            patterns,
            np.where(array_index == NO_ARRAY, column(pattern, np.int64), NO_PATTERN),
            angles["electrical_tilt_deg"],
        )

        kind = np.full(count, AntennaKind.OMNI, dtype=np.int64)
        kind[horizontal] = AntennaKind.HORIZONTAL_BEAM
        kind[vertical] = AntennaKind.VERTICAL_BEAM
        kind[horizontal & vertical] = AntennaKind.BEAM
        kind[pattern_index != NO_PATTERN] = AntennaKind.PATTERN
        kind[array_index != NO_ARRAY] = AntennaKind.ARRAY
        return cls(
            kind=kind,
            any_tilt=unknown_tilt,
            counted_gain_dbi=column(counted_gain_dbi, np.float64),
            pattern=pattern_index,
            patterns=patterns,
            array=array_index,
            arrays=arrays,
            **angles,
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = ("kind", *_COLUMNS)
        columns: dict[str, Any] = {n: np.concatenate([getattr(p, n) for p in parts]) for n in names}
        return replace(parts[0], **columns)

    def is_a(self, *kinds: AntennaKind) -> Bools:
        return np.isin(self.kind, kinds)

    def take(self, rows: Rows) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in ("kind", *_COLUMNS)})

    def with_values(self, **changes: Any) -> Self:
        """The same antennas with some other values, and so perhaps of another kind."""
        values = {name: getattr(self, name) for name in (*_COLUMNS, "patterns", "arrays")}
        return self.from_values(len(self.kind), **(values | changes))

    def at_any_tilt(self, rows: Bools) -> Self:
        """In these rows, antennas with no less gain in any direction than at any tilt at all."""
        # Another tilt may mean another file of the family, whose horizontal cut differs too.
        index, patterns = self.pattern.copy(), list(self.patterns)
        for family in sorted({patterns[i].family for i in np.unique(index[rows & (index >= 0)])}):
            members = [i for i, each in enumerate(self.patterns) if each.family == family]
            if family:
                index[rows & np.isin(self.pattern, members)] = len(patterns)
                patterns.append(envelope_of([patterns[i] for i in members]))
        return self.with_values(any_tilt=self.any_tilt | rows, pattern=index, patterns=patterns)

    def without_unused_files(self) -> Self:
        """The same antennas, with only the patterns and arrays that some row has."""
        kept: dict[str, Any] = {}
        for name in ("pattern", "array"):
            index, choices = getattr(self, name), getattr(self, f"{name}s")
            used = np.unique(index[index >= 0])
            kept[name] = np.where(index >= 0, np.searchsorted(used, index), index)
            kept[f"{name}s"] = [choices[number] for number in used]
        return replace(self, **kept)

    @property
    def gain_dbi(self) -> Floats:
        """The gain that a pattern file states, or that of an array's strongest beam. Else NaN."""
        of_pattern = _by_row([pattern.gain_dbi for pattern in self.patterns], self.pattern)
        of_array = _by_row([array.gain_dbi for array in self.arrays], self.array)
        return np.where(self.array == NO_ARRAY, of_pattern, of_array)

    @property
    def uncounted_gain_db(self) -> Floats:
        """What the e.i.r.p. lacks once another tilt has brought a file with another gain."""
        return np.nan_to_num(self.gain_dbi - self.counted_gain_dbi)

    @property
    def file_tilt_deg(self) -> Floats:
        """The electrical tilt that is built into each pattern. NaN for the other kinds."""
        return _by_row([pattern.own_tilt.deg for pattern in self.patterns], self.pattern)

    @property
    def pattern_shift_deg(self) -> Floats:
        """How far each pattern's vertical cut is moved down. NaN for the other kinds."""
        resolution_deg = [pattern.own_tilt.resolution_deg for pattern in self.patterns]
        difference_deg = self.electrical_tilt_deg - self.file_tilt_deg
        differs = np.abs(difference_deg) > _by_row(resolution_deg, self.pattern)
        shift_deg = np.where(differs, difference_deg, 0) + np.nan_to_num(self.additional_tilt_deg)
        return np.where(self.is_a(AntennaKind.PATTERN), shift_deg, np.nan)

    @property
    def used_electrical_tilt_deg(self) -> Floats:
        """The whole electrical tilt of each beam or pattern. NaN where the gain rests on none."""
        of_beam = np.nan_to_num(self.electrical_tilt_deg) + np.nan_to_num(self.additional_tilt_deg)
        of_pattern = self.file_tilt_deg + self.pattern_shift_deg
        return np.where(self.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM), of_beam, of_pattern)

    @property
    def beam_tilt_range_deg(self) -> tuple[Floats, Floats]:
        """How far below the horizon each array's highest and lowest beams point. Else NaN."""
        highest = _by_row([array.min_beam_tilt_deg for array in self.arrays], self.array)
        lowest = _by_row([array.max_beam_tilt_deg for array in self.arrays], self.array)
        return np.minimum(np.fmax(highest, self.min_beam_tilt_deg), lowest), lowest

    @property
    def can_turn(self) -> Bools:
        """Whether another azimuth changes the gain. A mechanical tilt turns with the antenna."""
        directional = ~self.is_a(AntennaKind.OMNI, AntennaKind.VERTICAL_BEAM)
        leans = self.is_a(AntennaKind.VERTICAL_BEAM) & (np.abs(self.mechanical_tilt_deg) > 0)
        # What is declared an omni has no front, whatever azimuth and tilt its row gives.
        is_omni = self.h_beamwidth_deg % 360 == 0
        can_turn: Bools = (directional | (leans & ~is_omni)) & ~np.isnan(self.azimuth_deg)
        return can_turn

    @property
    def can_tilt(self) -> Bools:
        """Whether another tilt changes the gain."""
        return ~self.is_a(AntennaKind.OMNI, AntennaKind.HORIZONTAL_BEAM)

    @property
    def tilts_electrically(self) -> Bools:
        """Whether the row gives an electrical tilt, and another one would change the gain."""
        is_passive = self.can_tilt & ~self.is_a(AntennaKind.ARRAY)
        is_given = ~np.isnan(np.fmin(self.electrical_tilt_deg, self.additional_tilt_deg))
        electrical: Bools = is_passive & is_given
        return electrical


def _is_a_beam(width_deg: Floats) -> Bools:
    return (width_deg > 0) & (width_deg < 360)


def _by_row(values: Sequence[float], index: Ints) -> Floats:
    """The value at each index, and NaN for an index of -1."""
    return np.array([*values, np.nan], dtype=np.float64)[index]
