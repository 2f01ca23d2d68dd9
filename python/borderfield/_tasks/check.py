"""Judging a table of cells: from their fields and limits to verdicts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.progress import stages
from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._base.units import ROUNDING_DB
from borderfield._engine import Engine, Peaks, Variant, is_partial
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._model.embedded_map import shelf_area, wider_reading
from borderfield._model.limits import ZONES, StationClass, Zone
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import LONGEST_PATH
from borderfield._model.transmitters import Transmitters
from borderfield._rules import pci
from borderfield._rules.limits import (
    Assessment,
    CellLimits,
    assess,
    limits_for,
    lowest_limits,
    passes,
)
from borderfield._rules.scope import NO_SITE_HEIGHT, Scope, fail_rows, find_scope, station_classes
from borderfield._tasks import account

VERDICTS = ("clear", "coordinate", "not_applicable", "error")

# A field is exact from this far under its zone's lowest limit.
EXACT_WITHIN_DB = 10.0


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

    @property
    def agreement(self) -> Agreement:
        return self.engine.agreement

    @property
    def side(self) -> Ints:
        return self.transmitters.side

    @property
    def about(self) -> dict[str, str]:
        return account.about(self.cells, self.engine)

    @property
    def assumptions(self) -> list[str]:
        notes = account.assumptions(self.results, self.cells, self.engine)
        return notes + account.unread_neighbours(self.neighbour)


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

    with stages(progress, 8, 1, 1) as (searching, trying_any_ground, trying_wider_reading):
        peaks = _find_peaks(cells, engine, transmitters, scope, limits, searching)
        judged = scope.covered & ~messages.failed
        assessment = assess(peaks, limits)
        clear = judged & assessment.passes

        def overturned_by(other: Engine, stage: Progress) -> Bools:
            overturned = clear.copy()
            overturned[clear] = ~passes(other, transmitters.take(clear), limits.take(clear), stage)
            return overturned

        # No upper bound is known for a model of the user's own, so it gets no further searches.
        needs_terrain = clear & (engine.terrain is None)
        if engine.model is None and engine.terrain is None:
            any_ground = engine.under(agreement, Variant(any_ground=True))
            needs_terrain = overturned_by(any_ground, trying_any_ground)
        if engine.model is None and clear.any() and (wider := wider_reading(agreement)):
            messages.note(
                overturned_by(
                    engine.under(wider, Variant(only_within=shelf_area(agreement))),
                    trying_wider_reading,
                ),
                agreement.citing(
                    "border", "needs coordination if the border runs on along the 1968 shelf line"
                ),
            )

    pci_verdict = _pci_verdicts(agreement, values, scope, peaks, neighbour)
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
            "max_eirp_dbm": _rounded_down(transmitters.eirp_dbm + assessment.margin_db),
            **_zone_columns(peaks, limits, judged),
            "terrain": "none" if engine.terrain is None else terrain,
            "needs_terrain": needs_terrain,
            "pci_verdict": pd.array(pci_verdict, dtype="str"),
            # Adding zero turns −0 into 0.
            **{f"{zone}_gain_db": peaks[zone].gain_db + 0.0 for zone in ZONES},
            "border_distance_km": scope.border_distance_km,
            "agreement": f"{agreement.name}; {engine.model_name}",
            "message": messages.text(),
        }
    )
    return CheckRun(
        results, cells, neighbour, engine, transmitters, classes, limits, peaks, assessment
    )


def _find_peaks(
    cells: Cells,
    engine: Engine,
    transmitters: Transmitters,
    scope: Scope,
    limits: CellLimits,
    progress: Progress | None,
) -> dict[Zone, Peaks]:
    """The highest fields of the covered cells, with a message where the search found none."""
    lowest = lowest_limits(engine.agreement, scope.side, cells.values["bandwidth_mhz"].to_numpy())
    floor_dbuvm = {zone: dbuvm - EXACT_WITHIN_DB for zone, dbuvm in lowest.dbuvm.items()}

    def search(by: Engine, rows: Bools, progress: Progress | None = None) -> dict[Zone, Peaks]:
        floors = {zone: floor_dbuvm[zone][rows] for zone in ZONES}
        found = by.highest_fields(transmitters.take(rows), floors, progress)
        return {zone: found[zone].spread(rows) for zone in ZONES}

    messages = scope.messages
    peaks = search(engine, scope.covered, progress)
    peaks = engine.bound_where_no_height(peaks, transmitters, floor_dbuvm)
    no_height = peaks["border"].no_site_height
    unjudged = no_height & ~assess(peaks, limits).passes
    messages.note(
        no_height & ~unjudged, "the terrain has no height at the site, but no ground could fail it"
    )
    if unjudged.any():
        # A guess at a site's height may fail a cell, but can never clear one.
        guessed = search(engine.under(engine.agreement, Variant(guess_site_heights=True)), unjudged)
        fails = assess(guessed, limits).fails
        messages.note(fails, "the site is in a void of the terrain, so its height is a guess")
        peaks = {
            zone: peaks[zone].updated(fails, replace(peak, partial=fails))
            for zone, peak in guessed.items()
        }
        unjudged &= ~fails
    fail_rows(cells, messages, unjudged, NO_SITE_HEIGHT)
    messages.note(
        np.isneginf(peaks["border"].dbuvm), f"the other country is over {LONGEST_PATH} away"
    )
    messages.note(is_partial(peaks), "terrain is missing on the worst path; the field may be lower")
    _note_terrain_doubts(engine, transmitters, peaks, unjudged, messages)

    for zone, peak in peaks.items():
        # A zone that is out of reach has no field, so the floor stands in as its upper bound.
        out_of_reach = np.isneginf(peak.dbuvm)
        dbuvm = np.where(out_of_reach, floor_dbuvm[zone], peak.dbuvm)
        peaks[zone] = replace(
            peak,
            dbuvm=np.where(unjudged, np.nan, dbuvm),
            is_bound=(peak.is_bound | out_of_reach) & ~unjudged,
        )
    return peaks


def _note_terrain_doubts(
    engine: Engine,
    transmitters: Transmitters,
    peaks: dict[Zone, Peaks],
    unjudged: Bools,
    messages: RowMessages,
) -> None:
    """Name any doubtful files where a row lacks ground: at its site, or at its worst point."""
    rows = unjudged | is_partial(peaks)
    if engine.ground is None or not rows.any():
        return
    lat, lon = transmitters.lat, transmitters.lon
    for peak in peaks.values():
        at_point = peak.partial & ~peak.no_site_height
        lat, lon = np.where(at_point, (peak.lat, peak.lon), (lat, lon))
    doubts = np.full(len(rows), "", dtype=object)
    doubts[rows] = engine.ground.doubts_at(lat[rows], lon[rows])
    for doubt in set(doubts[rows]) - {""}:
        messages.note(doubts == doubt, doubt)


def _pci_verdicts(
    agreement: Agreement,
    values: pd.DataFrame,
    scope: Scope,
    peaks: dict[Zone, Peaks],
    neighbour: Cells | None,
) -> np.ndarray:
    """Each row's PCI verdict, which is blank for an error. Collisions are noted in the messages."""
    limits = pci.border_area_limits(agreement, scope.side, values["bandwidth_mhz"].to_numpy())
    inside = scope.covered & pci.in_border_area(agreement, scope.border_distance_km, peaks, limits)
    verdicts = pci.pci_verdicts(agreement, values, scope.side, inside, neighbour)
    verdicts[scope.messages.failed] = ""
    if neighbour is not None:
        pci.note_collisions(
            agreement, values, scope.side, neighbour, scope.messages, agreement.reuse_km
        )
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


def _rounded_down(dbm: Floats) -> Floats:
    """To 0.01 dB, and never to a power that rounding could put over the limit."""
    return np.floor((dbm - ROUNDING_DB) * 100) / 100
