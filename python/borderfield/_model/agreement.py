"""An agreement as data, and the limits that it sets for a table of cells."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borderfield._base.types import Bools, Floats, Ints
from borderfield._model.geography import Geography

# Ranges of PCIs, both ends included, for each side.
PciSets: TypeAlias = tuple[tuple[tuple[int, int], ...], ...]


@dataclass(frozen=True)
class Limits:
    """One entry for each cell, with the bandwidth term of §2.4 added."""

    border_dbuvm: Floats
    inland_dbuvm: Floats  # NaN where no limit applies
    unsynchronised_dbuvm: Floats
    lowest_border_dbuvm: Floats
    lowest_inland_dbuvm: Floats
    border_clause: NDArray[np.object_]
    inland_clause: NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Agreement:
    """A side is an index into `countries`. Limits are for the reference bandwidth."""

    name: str
    countries: tuple[str, str]
    band_mhz: tuple[float, float]
    model: str
    time_pct: float
    location_pct: float
    receiver_height_m: float
    border_distance_km: float
    inland_distance_km: float
    reference_bandwidth_mhz: float
    unsynchronised_dbuvm: float
    synchronised_border_dbuvm: float
    synchronised_inland_dbuvm: float
    non_preferential_dbuvm: float | None
    unsynchronised_clauses: tuple[str, str]
    synchronised_clauses: tuple[str, str]
    non_preferential_clause: str
    border_area_km: float
    border_area_above_limit: bool
    alignment_mhz: float
    reuse_km: float
    pci_sets: Mapping[str, PciSets]  # by technology
    grid_systems: tuple[str, ...]
    credits: str
    geography: Geography = field(repr=False)
    # The keys of the file with all that it extends, and the files of the user's that were read.
    settings: Mapping[str, Any] = field(repr=False)
    files: tuple[Path, ...] = ()
    is_builtin: bool = False

    @property
    def fingerprint(self) -> str:
        """A hash of all that bears on results."""
        elsewhere = ("geography", "settings", "files", "credits")
        terms = [value for name, value in vars(self).items() if name not in elsewhere]
        return hashlib.sha256(f"{terms}{self.geography.fingerprint}".encode()).hexdigest()

    def grid_crs(self, country: str) -> str:
        """The projection of that country's site grids."""
        return self.grid_systems[self.countries.index(country)]

    def bandwidth_term_db(self, bandwidth_mhz: Floats) -> Floats:
        """§2.4. NaN where the bandwidth is not a positive number."""
        ratio = np.asarray(bandwidth_mhz, dtype=np.float64) / self.reference_bandwidth_mhz
        return 10 * np.log10(np.where(ratio > 0, ratio, np.nan))

    def limits(
        self, side: Ints, synchronised: Bools, bandwidth_mhz: Floats, non_preferential: Bools
    ) -> Limits:
        side, synchronised, bandwidth_mhz, non_preferential = np.broadcast_arrays(
            side, synchronised, bandwidth_mhz, non_preferential
        )
        term_db = self.bandwidth_term_db(bandwidth_mhz)
        pci_dbuvm = np.inf if self.non_preferential_dbuvm is None else self.non_preferential_dbuvm
        border = np.where(synchronised, self.synchronised_border_dbuvm, self.unsynchronised_dbuvm)
        lowered = non_preferential & (pci_dbuvm < border)
        lowest = min(self.unsynchronised_dbuvm, self.synchronised_border_dbuvm, pci_dbuvm)
        inland_dbuvm = self.synchronised_inland_dbuvm + term_db

        by_operation = (*self.unsynchronised_clauses, *self.synchronised_clauses)
        clauses = np.array([*by_operation, self.non_preferential_clause, ""], dtype=object)
        clause = (side == 1) + 2 * synchronised
        return Limits(
            border_dbuvm=np.where(lowered, pci_dbuvm, border) + term_db,
            inland_dbuvm=np.where(synchronised, inland_dbuvm, np.nan),
            unsynchronised_dbuvm=self.unsynchronised_dbuvm + term_db,
            lowest_border_dbuvm=lowest + term_db,
            lowest_inland_dbuvm=inland_dbuvm,
            border_clause=clauses[np.where(lowered, -2, clause)],
            inland_clause=clauses[np.where(synchronised, clause, -1)],
        )
