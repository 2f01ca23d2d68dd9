"""Judging a table of cells: from their fields and limits to verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.progress import stages
from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._base.units import ROUNDING_DB
from borderfield._engine import Engine, Peaks, is_partial
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES, StationClass, Zone
from borderfield._model.result_columns import CAVEAT_FACT, CAVEAT_SEPARATOR
from borderfield._model.transmitters import Transmitters
from borderfield._rules import pci
from borderfield._rules.doubts import in_border_area_in_doubt, margin_in_doubt_db, state_doubts
from borderfield._rules.limits import EXACT_WITHIN_DB, Assessment, CellLimits, assess, limits_for
from borderfield._rules.scenarios import Cleared
from borderfield._rules.scope import Scope, find_scope, station_classes
from borderfield._rules.site_sum import site_sums, sums_of
from borderfield._rules.what_ifs import NO_TERRAIN, find_caveats
from borderfield._tasks import account
from borderfield._tasks.peaks import find_peaks


@dataclass(frozen=True)
class CheckRun:
    """The results of a check, and what they were worked out from. All has a row for each cell."""

    results: pd.DataFrame
    cells: Cells
    neighbour: Cells | None
    engine: Engine
    transmitters: Transmitters
    classes: dict[StationClass, Bools]
    limits: CellLimits
    peaks: dict[Zone, Peaks]
    assessment: Assessment
    in_doubt: Bools  # A doubt decides the verdict, so the row is an error.
    collides: Bools
    # What is said beside the run's own facts and assumptions.
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def take(self, rows: Bools) -> "CheckRun":
        return replace(
            self,
            results=self.results[rows].reset_index(drop=True),
            cells=self.cells.take(rows),
            transmitters=self.transmitters.take(rows),
            classes={name: members[rows] for name, members in self.classes.items()},
            limits=self.limits.take(rows),
            peaks={zone: peak.take(rows) for zone, peak in self.peaks.items()},
            assessment=self.assessment.take(rows),
            in_doubt=self.in_doubt[rows],
            collides=self.collides[rows],
        )

    @property
    def agreement(self) -> Agreement:
        return self.engine.agreement

    @property
    def side(self) -> Ints:
        return self.transmitters.side

    @property
    def about(self) -> dict[str, str]:
        return account.about(self.cells, self.engine) | dict(self.facts)

    @property
    def stored_facts(self) -> dict[str, str]:
        """All that a file of results says of its run."""
        advice = {CAVEAT_FACT + caveat.name: caveat.advice for caveat in self.caveats()}
        return self.about | advice | {"Assumptions": " ".join(self.assumptions) or "none"}

    def caveats(
        self, column: "pd.Series[str] | None" = None, *, with_folders: bool = False
    ) -> list[account.Caveat]:
        """Those of the results, or of another column. Folders are for the user's own eyes."""
        origin = self.cells.origin
        name = origin.name if with_folders else origin.file_name
        column = self.results["caveats"] if column is None else column
        return account.caveats(column, name if origin.path else "TABLE")

    @property
    def assumptions(self) -> list[str]:
        notes = account.assumptions(self.results, self.cells, self.engine)
        doubts = account.doubts(self.cells, self.in_doubt)
        return [*self.notes, *doubts, *notes, *account.unread_neighbours(self.neighbour)]


def run_check(
    cells: Cells,
    engine: Engine,
    *,
    neighbour: Cells | None = None,
    progress: Progress | None = None,
) -> CheckRun:
    agreement, values = engine.agreement, cells.values
    scope = find_scope(cells, engine)
    side, messages = scope.side, scope.messages
    bandwidth_mhz = values["bandwidth_mhz"].to_numpy()
    classes = station_classes(agreement, cells, side, neighbour)
    limits = limits_for(agreement, side, bandwidth_mhz, classes)
    transmitters = Transmitters.from_cells(cells, side)

    def limits_of(reading: Cells, its_scope: Scope) -> CellLimits:
        its_classes = station_classes(agreement, reading, its_scope.side, neighbour)
        its_mhz = reading.values["bandwidth_mhz"].to_numpy()
        return limits_for(agreement, its_scope.side, its_mhz, its_classes)

    with stages(progress, 8, 0.5, 1.5) as (searching, summing, trying):
        peaks = find_peaks(cells, engine, transmitters, scope, limits, searching)
        has_field = scope.covered & ~messages.failed
        sums = sums_of(cells, side, has_field, engine)
        site = site_sums(sums, engine, transmitters, peaks, limits, summing)
        # A cell that the agreement does not apply to is held to its doubts like a clear one.
        may_go = ~messages.failed & (assess(peaks, limits).passes | ~scope.covered)
        least_db = margin_in_doubt_db(
            cells, ~messages.failed, engine, limits_of, exact_within_db=EXACT_WITHIN_DB
        )
        in_doubt = may_go & (least_db < 0)
        state_doubts(cells, in_doubt, messages)
        peaks = {zone: peak.take(~in_doubt).spread(~in_doubt) for zone, peak in peaks.items()}
        judged = scope.covered & ~messages.failed
        assessment = assess(peaks, limits)
        clear = judged & assessment.passes
        # No power is known to be safe for a row whose worst reading cannot be judged.
        room_db = np.minimum(
            assessment.margin_db, np.where(np.isneginf(least_db), np.nan, least_db)
        )
        site_margin_db, site_is_bound = site.of_cells(len(cells))
        cleared = Cleared(
            engine=engine,
            transmitters=transmitters,
            limits=limits,
            margin_db=np.where(clear, room_db, np.nan),
            site_margin_db=site_margin_db,
            has_unread=cells.has_unread & may_go & ~in_doubt,
            margin_in_doubt_db=partial(margin_in_doubt_db, cells, limits_of=limits_of),
        )
        caveats = find_caveats(cleared, messages, trying)

    pci_verdict = _pci_verdicts(engine, cells, scope, peaks, neighbour)
    collides = np.zeros(len(cells), dtype=bool)
    if neighbour is not None:
        collides = pci.note_collisions(
            agreement, values, side, neighbour, messages, agreement.reuse_km
        )
    if_unsynchronised = limits_for(agreement, side, bandwidth_mhz, {"unsynchronised": True})
    verdict = _labels(
        "coordinate", {"clear": clear, "not_applicable": ~judged, "error": messages.failed}
    )
    no_height = peaks["border"].no_site_height
    terrain = _labels("used", {"none": no_height, "partial": is_partial(peaks), "": ~judged})
    country = _labels("", {code: side == index for index, code in enumerate(agreement.countries)})
    results = pd.DataFrame(
        {
            "cell_id": values["cell_id"],
            "country": country,
            "verdict": verdict,
            "margin_db": assessment.margin_db,
            "clause": pd.array(np.where(judged, assessment.clause, ""), dtype="str"),
            "unsynchronised_margin_db": assess(peaks, if_unsynchronised).margin_db,
            "max_eirp_dbm": _rounded_down(transmitters.eirp_dbm + room_db),
            **_zone_columns(peaks, limits, judged),
            "terrain": "none" if engine.terrain is None else terrain,
            "needs_terrain": caveats[NO_TERRAIN],
            "pci_verdict": pd.array(pci_verdict, dtype="str"),
            # Adding zero turns −0 into 0.
            **{f"{zone}_gain_db": peaks[zone].gain_db + 0.0 for zone in ZONES},
            "border_distance_km": scope.border_distance_km,
            "caveats": _listed(caveats),
            "site_margin_db": np.where(judged, site_margin_db, np.nan),
            "site_is_bound": judged & site_is_bound,
            "agreement": f"{agreement.name}; {engine.model_name}",
            "message": messages.text(),
        }
    )
    return CheckRun(
        results,
        cells,
        neighbour,
        engine,
        transmitters,
        classes,
        limits,
        peaks,
        assessment,
        in_doubt,
        collides,
    )


def _pci_verdicts(
    engine: Engine, cells: Cells, scope: Scope, peaks: dict[Zone, Peaks], neighbour: Cells | None
) -> np.ndarray:
    """Each row's PCI verdict, which is blank for an error."""
    agreement, failed = engine.agreement, scope.messages.failed
    bandwidth_mhz = cells.values["bandwidth_mhz"].to_numpy()
    limits = pci.border_area_limits(agreement, scope.side, bandwidth_mhz)
    inside = scope.covered & pci.in_border_area(agreement, scope.border_distance_km, peaks, limits)
    inside |= in_border_area_in_doubt(cells, ~inside & ~failed, engine)
    verdicts = pci.pci_verdicts(agreement, cells, scope.side, inside, neighbour)
    verdicts[failed] = ""
    return verdicts


def _zone_columns(peaks: dict[Zone, Peaks], limits: CellLimits, judged: Bools) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for zone, peak in peaks.items():
        columns |= {
            f"{zone}_dbuvm": peak.dbuvm,
            f"{zone}_limit_dbuvm": np.where(judged, limits.dbuvm[zone], np.nan),
            f"{zone}_lat": peak.lat,
            f"{zone}_lon": peak.lon,
            f"{zone}_is_bound": peak.is_bound,
        }
    return columns


def _labels(default: str, rows_by_label: dict[str, Bools]) -> Any:
    """A column of text with a label for each row. A later label overrides an earlier one."""
    masks = list(rows_by_label.values())
    index = np.zeros(len(masks[0]), dtype=np.int64)
    for position, rows in enumerate(masks, start=1):
        index[rows] = position
    return pd.array([default, *rows_by_label], dtype="str")[index]


def _listed(rows_by_name: dict[str, Bools]) -> Any:
    """A column of text with all the names that each row has."""
    masks = np.array(list(rows_by_name.values()))
    bits = 2 ** np.arange(len(masks)) @ masks
    _, first, kind = np.unique(bits, return_index=True, return_inverse=True)
    texts = [CAVEAT_SEPARATOR.join(compress(rows_by_name, masks[:, row])) for row in first]
    return pd.array(texts, dtype="str")[kind]


def _rounded_down(dbm: Floats) -> Floats:
    """To 0.01 dB, and never to a power that rounding could put over the limit."""
    return np.floor((dbm - ROUNDING_DB) * 100) / 100
