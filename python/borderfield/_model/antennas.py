"""Antennas: which kinds there are, and what each kind can do."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Bools, Floats, Ints, Rows

NO_PATTERN = -1
# The fields of `Antennas` that are angles. A table of cells has a column for each.
ANGLES = (
    "azimuth_deg",
    "h_beamwidth_deg",
    "v_beamwidth_deg",
    "electrical_tilt_deg",
    "mechanical_tilt_deg",
)
TILTS = ANGLES[-2:]


class AntennaKind(IntEnum):
    """What an antenna's gain is worked out from.

    A beamwidth counts only if the beam's direction in that plane is known. Without a direction the
    beam could point anywhere, so the antenna gets its full gain all round that plane.
    """

    OMNI = 0  # Nothing: the gain is the same in every direction.
    HORIZONTAL_BEAM = 1  # A horizontal beamwidth and an azimuth.
    VERTICAL_BEAM = 2  # A vertical beamwidth and a tilt.
    BEAM = 3  # Both of these.
    PATTERN = 4  # A pattern file, which takes the place of the beamwidths and the electrical tilt.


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


@dataclass(frozen=True)
class Antennas:
    """The antenna of each of some cells. An angle that was not given is NaN."""

    kind: Ints
    azimuth_deg: Floats
    h_beamwidth_deg: Floats
    v_beamwidth_deg: Floats
    electrical_tilt_deg: Floats
    mechanical_tilt_deg: Floats
    pattern: Ints  # An index into `patterns`, or NO_PATTERN.
    patterns: Sequence[Pattern]

    @classmethod
    def from_values(
        cls,
        count: int,
        *,
        pattern: ArrayLike = NO_PATTERN,
        patterns: Sequence[Pattern] = (),
        **angles_deg: ArrayLike,
    ) -> Self:
        """Tell each antenna's kind from what is given for it. With nothing given, all are omni."""
        angles = {
            name: np.broadcast_to(np.asarray(values, dtype=np.float64), count)
            for name, values in (dict.fromkeys(ANGLES, np.nan) | angles_deg).items()
        }
        given = {name: ~np.isnan(values) for name, values in angles.items()}
        has_tilt = given["electrical_tilt_deg"] | given["mechanical_tilt_deg"]
        horizontal = given["h_beamwidth_deg"] & given["azimuth_deg"]
        vertical = given["v_beamwidth_deg"] & has_tilt
        index = np.broadcast_to(np.asarray(pattern, dtype=np.int64), count)

        kind = np.full(count, AntennaKind.OMNI, dtype=np.int64)
        kind[horizontal] = AntennaKind.HORIZONTAL_BEAM
        kind[vertical] = AntennaKind.VERTICAL_BEAM
        kind[horizontal & vertical] = AntennaKind.BEAM
        kind[index != NO_PATTERN] = AntennaKind.PATTERN
        return cls(kind=kind, pattern=index, patterns=patterns, **angles)

    def is_a(self, *kinds: AntennaKind) -> Bools:
        return np.isin(self.kind, kinds)

    def take(self, rows: Rows) -> Self:
        taken = {name: getattr(self, name)[rows] for name in ("kind", "pattern", *ANGLES)}
        return replace(self, **taken)

    def with_angles(self, **angles_deg: ArrayLike) -> Self:
        """The same antennas with other angles, and so perhaps of another kind."""
        angles = {name: getattr(self, name) for name in ANGLES} | angles_deg
        return self.from_values(
            len(self.kind), pattern=self.pattern, patterns=self.patterns, **angles
        )

    def at_any_tilt(self, rows: Bools) -> Self:
        """In these rows, antennas with no less gain in any direction than at any tilt at all."""
        no_loss = np.column_stack([np.arange(0.0, 360, 90), np.zeros(4)])
        flattened = [replace(pattern, vertical=no_loss) for pattern in self.patterns]
        has_pattern = rows & self.is_a(AntennaKind.PATTERN)
        return replace(
            self,
            pattern=np.where(has_pattern, self.pattern + len(self.patterns), self.pattern),
            patterns=[*self.patterns, *flattened],
        ).with_angles(v_beamwidth_deg=np.where(rows, np.nan, self.v_beamwidth_deg))

    def without_unused_patterns(self) -> Self:
        has_pattern = self.is_a(AntennaKind.PATTERN)
        used = np.unique(self.pattern[has_pattern])
        return replace(
            self,
            pattern=np.where(has_pattern, np.searchsorted(used, self.pattern), NO_PATTERN),
            patterns=[self.patterns[index] for index in used],
        )

    @property
    def can_turn(self) -> Bools:
        """Whether another azimuth changes the gain. A mechanical tilt turns with the antenna."""
        directional = self.is_a(AntennaKind.HORIZONTAL_BEAM, AntennaKind.BEAM, AntennaKind.PATTERN)
        leans = self.is_a(AntennaKind.VERTICAL_BEAM) & (np.abs(self.mechanical_tilt_deg) > 0)
        can_turn: Bools = (directional | leans) & ~np.isnan(self.azimuth_deg)
        return can_turn

    @property
    def can_tilt(self) -> Bools:
        """Whether another tilt changes the gain."""
        return self.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM, AntennaKind.PATTERN)

    @property
    def tilts_electrically(self) -> Bools:
        """Whether the electrical tilt can be changed. A pattern file has its own built in."""
        has_beam = self.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM)
        electrical: Bools = has_beam & ~np.isnan(self.electrical_tilt_deg)
        return electrical
