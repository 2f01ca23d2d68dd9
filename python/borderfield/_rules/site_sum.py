"""A site's sum: the fields of its carriers that share a frequency, added as powers.

Each sum is of the carriers that cover some frequency, per reference bandwidth, and is held to the
lowest of their limits. Only the largest such sets count: a part of one has no higher a field, and
no lower a limit.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._engine import Engine, Peaks, clusters
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES, Zone
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import EXACT_WITHIN_DB, Assessment, CellLimits, assess

SITE_KM = 0.05
# A search takes memory and time for each cell, so a larger sum keeps its bound.
MOST_SEARCHED = 64
# Carriers that only touch share no frequency, however their edges round.
_EDGE_DECIMALS = 6


@dataclass(frozen=True)
class Sums:
    """Sum i has the terms starts[i]:starts[i + 1]. A cell may be a term of several sums."""

    starts: Ints
    rows: Ints  # The cell of each term,
    term_db: Floats  # and what its bandwidth adds to a field or a limit per reference bandwidth.
    mhz: Floats  # For each sum, the lowest and the highest frequency that all its terms cover.

    @property
    def sum_of(self) -> Ints:
        """The sum that each term is in."""
        return np.repeat(np.arange(len(self.mhz)), np.diff(self.starts))

    def lowest(self, of_terms: Floats) -> Floats:
        return np.fmin.reduceat(of_terms, self.starts[:-1])

    def limits(self, limits: CellLimits) -> CellLimits:
        dbuvm = {z: self.lowest(each[self.rows] - self.term_db) for z, each in limits.dbuvm.items()}
        return CellLimits(dbuvm, dict.fromkeys(dbuvm, np.full(len(self.mhz), "", dtype=object)))


@dataclass(frozen=True)
class SiteSums:
    """The highest field of each sum, per reference bandwidth, and the margin that it leaves."""

    sums: Sums
    peaks: dict[Zone, Peaks]
    terms_dbuvm: dict[Zone, Floats]  # At the peak. NaN where the sum was not searched.
    assessment: Assessment

    def of_cells(self, count: int) -> tuple[Floats, Bools]:
        """Each cell's least margin at any of its frequencies, and whether that is only a bound."""
        sum_of = self.sums.sum_of
        term_margin_db, margin_db = self.assessment.margin_db[sum_of], np.full(count, np.nan)
        np.fmin.at(margin_db, self.sums.rows, term_margin_db)
        is_exact = ~self.assessment.is_bound[sum_of] & (term_margin_db == margin_db[self.sums.rows])
        is_bound = ~np.isnan(margin_db)
        is_bound[self.sums.rows[is_exact]] = False
        return margin_db, is_bound


def sites_of(lat: Floats, lon: Floats) -> Ints:
    """A number for each cell's site. A cell without a position is a site of its own."""
    site, placed = np.arange(len(lat)), np.flatnonzero((np.abs(lat) <= 90) & (np.abs(lon) <= 180))
    site[placed] = placed[clusters(lat[placed], lon[placed], SITE_KM)]
    return site


def sums_of(cells: Cells, side: Ints, among: Bools, engine: Engine) -> Sums:
    """A sweep up each site's spectrum finds a sum wherever an end follows a carrier's start."""
    rows = np.flatnonzero(among)
    names = ["lat", "lon", "frequency_mhz", "bandwidth_mhz"]
    lat, lon, centre_mhz, width_mhz = (cells.values[name].to_numpy()[rows] for name in names)
    site = np.tile(2 * sites_of(lat, lon) + side[rows], 2)
    ends_mhz = np.clip(centre_mhz + np.outer([0.5, -0.5], width_mhz), *engine.agreement.band_mhz)
    high_mhz, low_mhz = ends_mhz.round(_EDGE_DECIMALS)
    edge_mhz = np.append(np.maximum(high_mhz, np.nextafter(low_mhz, np.inf)), low_mhz)
    order = np.lexsort((edge_mhz, site))
    is_start = order >= len(rows)
    opens: Bools = is_start & ~np.roll(is_start, -1)
    sums_before = np.empty_like(order)
    sums_before[order] = np.cumsum(opens) - opens
    end, first = sums_before.reshape(2, -1)

    cell = np.repeat(np.arange(len(rows)), end - first)
    sum_of = np.arange(len(cell)) + (end - np.cumsum(end - first))[cell]
    cell = cell[np.argsort(sum_of, kind="stable")]
    return Sums(
        starts=np.append(0, np.cumsum(np.bincount(sum_of))),
        rows=rows[cell],
        term_db=engine.agreement.bandwidth_term_db(width_mhz)[cell],
        mhz=edge_mhz[order[np.flatnonzero(opens)[:, None] + np.arange(2)]],
    )


def site_sums(
    sums: Sums,
    engine: Engine,
    transmitters: Transmitters,
    peaks: Mapping[Zone, Peaks],
    limits: CellLimits,
    progress: Progress | None = None,
    *,
    exactly: bool = False,
) -> SiteSums:
    """The sum of the cells' own peaks is a bound, and settles most sums.

    One is searched if that exceeds a limit, and no cell does so alone. With `exactly`,
    every sum is.
    """
    own = {zone: peaks[zone].take(sums.rows) for zone in ZONES}
    own = {zone: replace(peak, dbuvm=peak.dbuvm - sums.term_db) for zone, peak in own.items()}
    sizes, firsts, sum_limits = np.diff(sums.starts), sums.starts[:-1], sums.limits(limits)
    can_search = (sizes > 1) & (sizes <= MOST_SEARCHED) & (engine.model is None)
    can_search &= ~np.logical_or.reduceat(own["border"].no_site_height, firsts)
    found, floors = {}, {}
    for zone, peak in own.items():
        dbuvm = 10 * np.log10(np.add.reduceat(10 ** (peak.dbuvm / 10), firsts))
        alone = peak.take(firsts)
        found[zone] = alone.updated(sizes > 1, Peaks.bounds(dbuvm))
        limit_dbuvm = sum_limits.dbuvm[zone]
        floor_dbuvm = limit_dbuvm - (np.inf if exactly else EXACT_WITHIN_DB)
        strongest_dbuvm = np.maximum.reduceat(peak.dbuvm, firsts)
        is_needed = exactly | ((dbuvm > limit_dbuvm) & (strongest_dbuvm <= limit_dbuvm))
        floors[zone] = np.where(can_search & is_needed, floor_dbuvm, np.nan)

    searched = ~np.isnan(np.fmin.reduce(list(floors.values())))
    terms = searched[sums.sum_of]
    cells = transmitters.take(sums.rows[terms])
    highest, at_peak = engine.highest_sums(
        replace(cells, eirp_dbm=cells.eirp_dbm - sums.term_db[terms]),
        sizes[searched],
        {zone: peak.take(terms) for zone, peak in own.items()},
        {zone: dbuvm[searched] for zone, dbuvm in floors.items()},
        progress,
    )
    terms_dbuvm = {zone: np.full(len(terms), np.nan) for zone in ZONES}
    for zone in ZONES:
        found[zone] = found[zone].updated(~np.isnan(floors[zone]), highest[zone].spread(searched))
        terms_dbuvm[zone][terms] = at_peak[zone]
    return SiteSums(sums, found, terms_dbuvm, assess(found, sum_limits))
