"""Limit minus field: which limits bind a cell, and what margin its fields leave.

This is the one place where a predicted field meets a limit. The tasks do not know which limits an
agreement has, so a new one needs no change in them.
"""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from borderfield._base.types import Bools, Floats, Ints, Progress, Rows
from borderfield._engine import Engine
from borderfield._model.agreement import Agreement
from borderfield._model.limits import STATION_CLASSES, ZONES, StationClass, Zone
from borderfield._model.transmitters import Transmitters

# A field is exact from this far under its zone's lowest limit.
EXACT_WITHIN_DB = 10.0


@dataclass(frozen=True)
class CellLimits:
    """The lowest limit that binds each cell in each zone, for the cell's own bandwidth.

    Where no limit binds, the level is NaN and the clause is empty.
    """

    dbuvm: dict[Zone, Floats]
    clause: dict[Zone, NDArray[np.object_]]

    def take(self, rows: Rows) -> "CellLimits":
        return CellLimits(
            {zone: dbuvm[rows] for zone, dbuvm in self.dbuvm.items()},
            {zone: clause[rows] for zone, clause in self.clause.items()},
        )

    def lowered(self, by_db: float) -> "CellLimits":
        return CellLimits({zone: dbuvm - by_db for zone, dbuvm in self.dbuvm.items()}, self.clause)

    def only(self, zone: Zone) -> "CellLimits":
        return CellLimits({zone: self.dbuvm[zone]}, {zone: self.clause[zone]})


def limits_for(
    agreement: Agreement,
    side: Ints,
    bandwidth_mhz: ArrayLike,
    classes: Mapping[StationClass, ArrayLike],
) -> CellLimits:
    """`classes` says which cells are in each class. Of equal limits, the first one counts."""
    term_db = agreement.bandwidth_term_db(np.asarray(bandwidth_mhz))
    level_dbuvm = {zone: np.full(len(side), np.inf) for zone in ZONES}
    clause = {zone: np.full(len(side), "", dtype=object) for zone in ZONES}
    for limit in agreement.limits:
        in_class = np.asarray(classes.get(limit.applies_to, False), dtype=bool)
        is_lowest = in_class & (limit.dbuvm < level_dbuvm[limit.zone])
        level_dbuvm[limit.zone][is_lowest] = limit.dbuvm
        clause[limit.zone][is_lowest] = np.array(limit.clauses, dtype=object)[side[is_lowest]]
    dbuvm = {
        zone: np.where(np.isfinite(level), level + term_db, np.nan)
        for zone, level in level_dbuvm.items()
    }
    return CellLimits(dbuvm, clause)


def lowest_limits(agreement: Agreement, side: Ints, bandwidth_mhz: ArrayLike) -> CellLimits:
    """The lowest limit of each zone, whatever class a cell is in."""
    return limits_for(agreement, side, bandwidth_mhz, dict.fromkeys(STATION_CLASSES, True))


def inland_decides_within_db(agreement: Agreement, classes: Iterable[StationClass]) -> float:
    """An inland field further than this under the border zone's decides for none of the classes."""
    one_side = np.zeros(1, np.int64)
    gaps_db = []
    for station_class in classes:
        limits = limits_for(agreement, one_side, 1.0, {station_class: True}).dbuvm
        if not np.isnan(limits["inland"][0]):
            gaps_db.append(np.nan_to_num(limits["border"][0] - limits["inland"][0], nan=np.inf))
    return float(max(gaps_db, default=0.0))


class Fields(Protocol):
    """The highest field of each cell in one zone, and whether that is only an upper bound."""

    @property
    def dbuvm(self) -> Floats: ...
    @property
    def is_bound(self) -> Bools: ...


@dataclass(frozen=True)
class Assessment:
    """Each cell's least margin, and the limit that leaves it.

    The margin is NaN if no limit binds the cell, or if a field that it needs is missing.
    """

    margin_db: Floats
    zone: NDArray[np.object_]
    limit_dbuvm: Floats
    clause: NDArray[np.object_]
    is_bound: Bools  # The field is an upper bound, so the true margin may be larger.

    def take(self, rows: Rows) -> "Assessment":
        return Assessment(**{name: values[rows] for name, values in vars(self).items()})

    @property
    def passes(self) -> Bools:
        """A field that equals its limit passes. A cell without a margin does not."""
        return self.margin_db >= 0

    @property
    def fails(self) -> Bools:
        return self.margin_db < 0


def assess(fields: Mapping[Zone, Fields], limits: CellLimits) -> Assessment:
    """Hold each cell's fields against its limits. Of equal margins, the border zone's decides."""
    zones = list(limits.dbuvm)
    limit_dbuvm = np.array([limits.dbuvm[zone] for zone in zones])
    margin_db = limit_dbuvm - np.array([fields[zone].dbuvm for zone in zones])
    # A zone without a limit ranks last. A missing field ranks first, as argmin picks a NaN first.
    ranked_db = np.where(np.isnan(limit_dbuvm), np.inf, np.minimum(margin_db, sys.float_info.max))
    deciding = ranked_db.argmin(axis=0)
    return Assessment(
        margin_db=np.choose(deciding, margin_db),
        zone=np.array(zones, dtype=object)[deciding],
        limit_dbuvm=np.choose(deciding, limit_dbuvm),
        clause=np.choose(deciding, [limits.clause[zone] for zone in zones]),
        is_bound=np.choose(deciding, [fields[zone].is_bound for zone in zones]),
    )


def passes(
    engine: Engine,
    transmitters: Transmitters,
    limits: CellLimits,
    progress: Progress | None = None,
) -> Bools:
    """Whether each transmitter keeps its limits. This is quicker than finding by how much."""
    peaks = engine.highest_fields(transmitters, limits.dbuvm, progress, stop_above_floor=True)
    peaks = engine.bound_where_no_height(peaks, transmitters, limits.dbuvm)
    return assess(peaks, limits).passes


class StoredFields(NamedTuple):
    """`Fields` that come from elsewhere than a search."""

    dbuvm: Floats
    is_bound: Bools


def assess_results(results: pd.DataFrame) -> Assessment:
    """The same from the columns of a check's results."""
    fields = {
        zone: StoredFields(
            results[f"{zone}_dbuvm"].to_numpy(), results[f"{zone}_is_bound"].to_numpy()
        )
        for zone in ZONES
    }
    limits = CellLimits(
        {zone: results[f"{zone}_limit_dbuvm"].to_numpy() for zone in ZONES},
        dict.fromkeys(ZONES, results["clause"].to_numpy(object)),
    )
    return assess(fields, limits)
