"""What is settled before any field is predicted: whose a cell is, whether the agreement covers
it, and which classes of station it is in.
"""

from dataclasses import dataclass

import numpy as np

from borderfield._base.types import Bools, Floats, Ints
from borderfield._engine import Engine
from borderfield._model.agreement import NO_SIDE, Agreement
from borderfield._model.cells import Cells
from borderfield._model.limits import StationClass
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import P1546_RANGE_MHZ
from borderfield._rules.pci import non_preferential

# The embedded border may be this far from the surveyed one.
BORDER_DOUBT_KM = 0.05
# Band edges and bandwidths are decimal figures, whose sums round.
_ROUNDING_MHZ = 1e-9

NO_SITE_HEIGHT = "position: the terrain has no height at the site"


@dataclass(frozen=True)
class Scope:
    side: Ints  # NO_SIDE where the country is not known.
    border_distance_km: Floats
    covered: Bools  # The row was read, and the agreement applies to it.
    messages: RowMessages


def find_scope(cells: Cells, engine: Engine) -> Scope:
    messages = cells.messages.copy()
    lat, lon = (cells.values[name].to_numpy() for name in ("lat", "lon"))
    placed, located = _located(cells, engine)
    distance_km = np.full(len(lat), np.nan)
    distance_km[placed] = engine.border_distance_km(lat[placed], lon[placed])
    distance_km[np.isinf(distance_km)] = np.nan

    side = _settle_country(cells, engine, located, distance_km <= BORDER_DOUBT_KM, messages)
    covered = _is_covered(cells, engine, messages)
    return Scope(side, distance_km, covered, messages)


def station_classes(
    agreement: Agreement, cells: Cells, side: Ints, neighbour: Cells | None
) -> dict[StationClass, Bools]:
    """Which of the cells are in each of the classes that limits apply to."""
    synchronised = cells.is_synchronised
    return {
        "unsynchronised": ~synchronised,
        "synchronised": synchronised,
        "non_preferential": non_preferential(agreement, cells, side, neighbour),
    }


def misplaced(cells: Cells, engine: Engine, ours: Cells | None) -> tuple[Bools, Bools]:
    """Which of the neighbour's cells stand in the wrong country, and which not in the right one.

    If all of `ours` are on one side, a cell that states no country belongs on the other.
    """
    lat, lon = (cells.values[name].to_numpy() for name in ("lat", "lon"))
    placed, located = _located(cells, engine)
    sides = np.setdiff1d([] if ours is None else _located(ours, engine)[1], NO_SIDE).astype(int)
    stated = _stated_sides(cells, engine)
    expected = np.where((stated == NO_SIDE) & (len(sides) == 1), 1 - sides.sum(), stated)
    astray = placed & (expected != NO_SIDE) & (located != expected)
    astray[astray] = engine.border_distance_km(lat[astray], lon[astray]) > BORDER_DOUBT_KM
    return astray & (stated != NO_SIDE) & (located != NO_SIDE), astray


def _located(cells: Cells, engine: Engine) -> tuple[Bools, Ints]:
    """Which cells have a position, and the side whose territory each stands in."""
    lat, lon = (cells.values[name].to_numpy() for name in ("lat", "lon"))
    placed = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    located = np.full(len(lat), NO_SIDE)
    located[placed] = engine.side_at(lat[placed], lon[placed])
    return placed, located


def _stated_sides(cells: Cells, engine: Engine) -> Ints:
    stated = np.full(len(cells), NO_SIDE)
    for index, code in enumerate(engine.agreement.countries):
        stated[(cells.values["country"] == code).to_numpy()] = index
    return stated


def fail_rows(cells: Cells, messages: RowMessages, rows: Bools, cause: str) -> None:
    """Fail these rows, naming each one's place in the file before the cause."""
    if rows.any():
        messages.error(rows, [f"{place}, {cause}" for place in cells.place(np.flatnonzero(rows))])


def fail_unpredictable(cells: Cells, messages: RowMessages, among: Bools) -> None:
    """Fail those of these rows whose frequency P.1546 does not cover."""
    low_mhz, high_mhz = P1546_RANGE_MHZ
    is_within = cells.values["frequency_mhz"].between(low_mhz, high_mhz).to_numpy()
    cause = f"frequency: P.1546 covers {low_mhz:g}–{high_mhz:g} MHz only"
    fail_rows(cells, messages, among & ~is_within, cause)


def _settle_country(
    cells: Cells, engine: Engine, located: Ints, on_the_line: Bools, messages: RowMessages
) -> Ints:
    countries = engine.agreement.countries
    stated = _stated_sides(cells, engine)
    sound = ~messages.failed
    for index, code in enumerate(countries):
        contradicted = sound & (stated == 1 - index) & (located == index) & ~on_the_line
        cause = f"column 'country': it says {countries[1 - index]}, but the position is in {code}"
        fail_rows(cells, messages, contradicted, cause)

    # A place on the very line can round to the outside of both territories.
    side = np.where(stated >= 0, stated, np.where(on_the_line, np.maximum(located, 0), located))
    either = " or ".join(countries)
    cause = f"position: it is not in {either}; if it is right, give country"
    fail_rows(cells, messages, sound & (side < 0), cause)
    messages.note(
        sound & (stated < 0) & on_the_line,
        f"within {1000 * BORDER_DOUBT_KM:g} m of the border, so the country taken from the "
        "position may be wrong",
    )
    abroad = sound & (stated >= 0) & (located < 0) & ~on_the_line
    _fail_slips(cells, engine, abroad, stated, messages)
    messages.note(
        abroad & ~messages.failed,
        f"the position is not in the territory of {either}, so the stated country holds",
    )
    return side


def _fail_slips(
    cells: Cells, engine: Engine, abroad: Bools, stated: Ints, messages: RowMessages
) -> None:
    """Fail what looks like a mistyped position: far from the border, it would pass for clear."""
    lat, lon = (cells.values[name].to_numpy() for name in ("lat", "lon"))
    zero = abroad & ((lat == 0) | (lon == 0))
    fail_rows(cells, messages, zero, "position: a coordinate of 0 looks like a missing one")
    for slip, north, east in (
        ("latitude and longitude swapped", lon, lat),
        ("the other sign of latitude", -lat, lon),
        ("the other sign of longitude", lat, -lon),
    ):
        rows = abroad & ~messages.failed & (np.abs(north) <= 90)
        at_home = rows.copy()
        at_home[rows] = engine.side_at(north[rows], east[rows]) == stated[rows]
        cause = f"position: it is not in the stated country, but would be with {slip}"
        fail_rows(cells, messages, at_home, cause)


def _is_covered(cells: Cells, engine: Engine, messages: RowMessages) -> Bools:
    low_mhz, high_mhz = engine.agreement.band_mhz
    band = f"{low_mhz:g}–{high_mhz:g} MHz"
    centre_mhz = cells.values["frequency_mhz"].to_numpy()
    half_mhz = cells.values["bandwidth_mhz"].to_numpy() / 2 - _ROUNDING_MHZ
    sound = ~messages.failed

    terminal = sound & (cells.values["operation"] == "terminal").to_numpy()
    messages.note(terminal, engine.agreement.citing("terminals", "terminals are not coordinated"))
    outside = sound & ((centre_mhz + half_mhz <= low_mhz) | (centre_mhz - half_mhz >= high_mhz))
    messages.note(outside, f"the carrier lies outside {band}")
    covered = sound & ~terminal & ~outside
    partly = (centre_mhz - half_mhz < low_mhz) | (centre_mhz + half_mhz > high_mhz)
    messages.note(covered & partly, f"the carrier lies partly outside {band}, and is judged whole")

    fail_unpredictable(cells, messages, covered)
    result: Bools = covered & ~messages.failed
    return result
