"""The highest fields of a table's cells, and what is said of those that lack ground or a zone."""

from dataclasses import replace

import numpy as np

from borderfield._base.types import Bools, Progress
from borderfield._engine import Engine, Peaks, is_partial
from borderfield._model.cells import Cells
from borderfield._model.limits import ZONES, Zone
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import LONGEST_PATH
from borderfield._model.transmitters import Transmitters
from borderfield._rules.limits import EXACT_WITHIN_DB, CellLimits, assess, lowest_limits
from borderfield._rules.scope import NO_SITE_HEIGHT, Scope, fail_rows

# Each zone's edge is drawn on its own, so two that nearly coincide might cross.
_LEAST_ZONE_GAP_KM = 0.1


def find_peaks(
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
        guessed = search(engine.varied(guess_site_heights=True), unjudged)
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
    agreement = engine.agreement
    if agreement.inland_distance_km - agreement.border_distance_km >= _LEAST_ZONE_GAP_KM:
        peaks["inland"] = _clamped(peaks["inland"], peaks["border"])
    return peaks


def _clamped(inland: Peaks, border: Peaks) -> Peaks:
    """The inland zone is a part of the border zone, so the field there is a bound for it too."""
    is_loose = inland.is_bound & (inland.dbuvm > border.dbuvm)
    return replace(inland, dbuvm=np.where(is_loose, border.dbuvm, inland.dbuvm))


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
