"""Why a clear verdict may not hold in the world: the list of what-ifs.

A what-if is a row of `WHAT_IFS` and a function. The function yields scenarios: some of the cells,
changed or seen by another engine. A cell that exceeds a limit in any gets the row's caveat.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from borderfield._base.types import Bools, Progress
from borderfield._engine import Variant
from borderfield._engine._search import WIDEST_MISS_DB
from borderfield._model.embedded_map import toward_shelf
from borderfield._model.messages import RowMessages
from borderfield._model.result_columns import GUESSED_READING
from borderfield._model.third_countries import Country, third_countries, toward
from borderfield._model.transmitters import Change, Departure, Transmitters
from borderfield._rules.scenarios import Cleared, Scenario
from borderfield._rules.tilt_tolerance import TILT_TOLERANCE_DEG, may_fail_off_tilt, off_tilt

# From masts of this height up, 15 m of forest has not been seen to hide as much as this.
_LOW_MAST_M, _FOREST_REACH_DB = 30, 10


class WhatIf(NamedTuple):
    name: str
    scenarios: Callable[[Cleared], Iterator[Scenario]]
    advice: str  # One sentence, in which {table} stands for the table's name.
    has_remedy: bool = False  # A change to the cell is a way to settle it.


def _unread_column(cells: Cleared) -> Iterator[Scenario]:
    yield Scenario(np.broadcast_to(cells.has_unread, len(cells.margin_db)))


def _any_ground(cells: Cleared) -> Iterator[Scenario]:
    engine = cells.engine
    if engine.terrain is None:
        # Nothing says how high another model's field could be on other ground.
        yield Scenario(cells.within(), None if engine.model else engine.varied(any_ground=True))


def _bare_ground(cells: Cleared) -> Iterator[Scenario]:
    if cells.engine.terrain and cells.engine.terrain.has_surface_model:
        reach_db = np.where(cells.transmitters.height_m < _LOW_MAST_M, np.inf, _FOREST_REACH_DB)
        yield Scenario(cells.within(reach_db), cells.engine, _departing(Departure.ABOVE_FOREST))


def _lost_summit(cells: Cleared) -> Iterator[Scenario]:
    if cells.engine.ground and cells.engine.ground.has_gaps():
        yield Scenario(cells.within(), cells.engine, _departing(Departure.ON_SUMMIT))


def _between_points(cells: Cleared) -> Iterator[Scenario]:
    yield Scenario(cells.within(WIDEST_MISS_DB), cells.engine, _departing(Departure.BETWEEN_POINTS))


def _departing(how: Departure) -> Change:
    return partial(Transmitters.departing, how=how)


def _off_tilt(cells: Cleared) -> Iterator[Scenario]:
    rows = may_fail_off_tilt(cells.engine, cells.transmitters, cells.limits, cells.margin_db)
    message = f"needs coordination with {TILT_TOLERANCE_DEG}° more or less of tilt"
    for off_deg in (-TILT_TOLERANCE_DEG, TILT_TOLERANCE_DEG):
        yield Scenario(rows, cells.engine, partial(off_tilt, off_deg=off_deg), message)


def _site_sum(cells: Cleared) -> Iterator[Scenario]:
    yield Scenario(cells.within() & (cells.site_margin_db < 0))


def _shelf_line(cells: Cleared) -> Iterator[Scenario]:
    agreement = cells.engine.agreement
    if cells.within().any() and (wider := toward_shelf(agreement)):
        message = "needs coordination if the border runs on along the 1968 shelf line"
        engine = cells.engine.under(wider, own_model=False)
        yield Scenario(cells.within(), engine, message=agreement.citing("border", message))


def _third_country(cells: Cleared) -> Iterator[Scenario]:
    agreement = cells.engine.agreement

    def scenario(rows: Bools, *countries: Country) -> Scenario:
        terms, variant = toward(countries, agreement), Variant(spare_terrain=True)
        message = f"would exceed the same limit in {countries[0].name}"
        return Scenario(rows, cells.engine.under(terms, variant, own_model=False), message=message)

    if cells.within().any():
        # One search toward them all leaves few cells for the searches that tell which it is.
        countries = third_countries(agreement)
        (rows,) = cells.failing([scenario(cells.within(), *countries)])
        yield from (scenario(rows, country) for country in countries if rows.any())


NO_TERRAIN, SURFACE_MODEL, COARSE_TERRAIN = "no_terrain", "surface_model", "coarse_terrain"
WHAT_IFS = (
    WhatIf(
        GUESSED_READING,
        _unread_column,
        "An unread column may matter: borderfield study {table} -o study.toml",
    ),
    WhatIf(NO_TERRAIN, _any_ground, "Some ground could overturn this: add terrain."),
    WhatIf(
        SURFACE_MODEL,
        _bare_ground,
        "Too strong if this terrain includes forest: use a bare-ground model.",
        has_remedy=True,
    ),
    WhatIf(
        COARSE_TERRAIN,
        _lost_summit,
        "Too strong on a summit that this terrain may miss: use a finer one.",
        has_remedy=True,
    ),
    WhatIf(
        "between_points",
        _between_points,
        "Too strong between the points searched: see mitigate --firm.",
        has_remedy=True,
    ),
    WhatIf(
        "tilt",
        _off_tilt,
        f"Too strong if the tilt is {TILT_TOLERANCE_DEG}° off: see mitigate --firm.",
        has_remedy=True,
    ),
    WhatIf(
        "site_sum",
        _site_sum,
        "Too strong with the site's other cells: see mitigate --firm.",
        has_remedy=True,
    ),
    WhatIf(
        "shelf_line",
        _shelf_line,
        "Too strong if the 1968 shelf line counts: ask your regulator.",
        has_remedy=True,
    ),
    WhatIf(
        "third_country",
        _third_country,
        "Too strong in a third country: check the agreement with it.",
    ),
)


def remediable_scenarios(cells: Cleared) -> list[Scenario]:
    """Those of one cell alone that a change to it can settle."""
    scenarios = (one for each in WHAT_IFS if each.has_remedy for one in each.scenarios(cells))
    return [scenario for scenario in scenarios if scenario.is_searched and scenario.rows.any()]


def find_caveats(cells: Cleared, messages: RowMessages, progress: Progress) -> dict[str, Bools]:
    """The rows that have each caveat."""
    tried = [(each.name, scenario) for each in WHAT_IFS for scenario in each.scenarios(cells)]
    failing = cells.failing([scenario for _, scenario in tried], progress)
    none = np.zeros(len(cells.margin_db), dtype=bool)
    caveats, noted = {each.name: none for each in WHAT_IFS}, dict[str, Bools]()
    for (name, scenario), rows in zip(tried, failing, strict=True):
        caveats[name] = caveats[name] | rows
        if scenario.message and scenario.is_searched:
            noted[scenario.message] = noted.get(scenario.message, none) | rows
    for message, rows in noted.items():
        messages.note(rows, message)
    return caveats
