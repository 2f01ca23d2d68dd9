"""An agreement as data: its band, how fields are predicted, its limits and its PCI sets."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from borderfield._base.types import Floats
from borderfield._model.geography import Geography
from borderfield._model.limits import Limit, Zone

NO_SIDE = -1

# The built-in propagation models: what a file and the search call each, and what results do.
MODEL_NAMES = {"p1546": "P.1546-6", "free_space": "free space"}

# Ranges of PCIs, both ends included, for each side.
PciSets: TypeAlias = tuple[tuple[tuple[int, int], ...], ...]


@dataclass(frozen=True, eq=False)
class Agreement:
    """A *side* is an index into `countries`, and into every tuple that has an entry for each."""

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
    limits: tuple[Limit, ...]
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
    # The clauses that messages cite, by subject. Only a shipped agreement's text is known.
    citations: Mapping[str, str] = field(default_factory=dict)

    @property
    def fingerprint(self) -> str:
        """A hash of all that bears on results."""
        elsewhere = ("geography", "settings", "files", "credits", "citations")
        terms = [value for name, value in vars(self).items() if name not in elsewhere]
        return hashlib.sha256(f"{terms}{self.geography.fingerprint}".encode()).hexdigest()

    def distance_km(self, zone: Zone) -> float:
        """How far behind the line a zone begins."""
        return self.border_distance_km if zone == "border" else self.inland_distance_km

    def citing(self, subject: str, statement: str) -> str:
        """A statement, followed by the clause on its subject if that is known."""
        clause = self.citations.get(subject)
        return f"{statement} ({clause})" if clause else statement

    def grid_crs(self, country: str) -> str:
        """The projection of that country's site grids."""
        return self.grid_systems[self.countries.index(country)]

    def bandwidth_term_db(self, bandwidth_mhz: Floats) -> Floats:
        """What a carrier's width adds to each limit (§2.4). NaN unless the width is positive."""
        ratio = np.asarray(bandwidth_mhz, dtype=np.float64) / self.reference_bandwidth_mhz
        return 10 * np.log10(np.where(ratio > 0, ratio, np.nan))
