"""The names that readers and writers share, so that a results file reads again as a cells file."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from borderfield._model.limits import ZONES

if TYPE_CHECKING:
    import pandas as pd

VERDICTS = ("clear", "coordinate", "not_applicable", "error")
CAVEAT_SEPARATOR = "; "
# The caveat of a verdict that rests on a table with a column that was not read.
GUESSED_READING = "guessed_reading"
# Among the facts of a run, this and a caveat's name lead to its advice.
CAVEAT_FACT = "Caveat "
# What a clear cell with a caveat counts as.
NOT_FIRM = "not_firm"

# Names that a planner's own table may well have too.
_EVERYDAY = frozenset(
    {"verdict", "margin_db", "clause", "terrain", "caveats", "agreement", "message"}
)
_TELLING = frozenset(
    {"unsynchronised_margin_db", "max_eirp_dbm", "needs_terrain", "pci_verdict"}
    | {"border_distance_km", "site_margin_db", "site_is_bound"}
    | {
        f"{zone}_{part}"
        for zone in ZONES
        for part in ("dbuvm", "limit_dbuvm", "lat", "lon", "is_bound", "gain_db")
    }
)
RESULT_COLUMNS = _EVERYDAY | _TELLING
# What a comparison with earlier results adds.
COMPARISON_COLUMNS = frozenset(
    {"verdict_change", "previous_verdict", "previous_margin_db", "previous_is_bound"}
    | {"margin_change_db"}
)
# Any table gets this column if the terrain's licence asks for a credit.
TERRAIN_CREDIT = "terrain_credit"

# What `mitigate` puts beside a table.
REMEDY_COLUMNS = frozenset(
    f"remedy_{name}"
    for names in (
        ("applied", "verdict_before", "margin_before_db", "terrain", "agreement", "message"),
        ("power_cut_db", "extra_tilt_deg", "turn_deg", "lower_by_m", "synchronise"),
        (
            "combined_tilt_deg",
            "combined_cut_db",
            "steer_down_deg",
            "verdict_after",
            "margin_is_bound",
            "caveats",
        ),
    )
    for name in names
)

# The flags that the table was read with, so that its results need none.
READ_WITH = "read_with"
FLAGS_PREFIX = "flags: "  # A leading dash would need the guard against formulas.
# Before a field's name: the column of its new values, where the flags set its own column aside.
CHANGED_PREFIX = "changed_"
# The text of a line that could not be split into the table's columns.
UNREAD_LINE = "unread_line"
# In a table of values as they were understood: the row had a doubt or an error where it came from.
LEFT_IN_DOUBT = "left_in_doubt"
WRITTEN_BY_US = {LEFT_IN_DOUBT, READ_WITH, TERRAIN_CREDIT, UNREAD_LINE, *REMEDY_COLUMNS}
# In GeoJSON, which has one layer only: "cell", or the kind of worst point.
FEATURE_KIND = "borderfield_feature"

RESULTS_SHEET = "Results"
COORDINATE_SHEET = "To coordinate"
ABOUT_SHEET = "About"
CELLS_LAYER = "cells"
WORST_POINTS_LAYER = "worst_points"


def caveat_counts(caveats: "pd.Series[str]") -> Counter[str]:
    """How many rows have each caveat."""
    counts: Counter[str] = Counter()
    for names, count in caveats[caveats != ""].value_counts().items():
        counts.update(dict.fromkeys(str(names).split(CAVEAT_SEPARATOR), count))
    return counts


def kinds_of(results: "pd.DataFrame") -> "pd.Series[str]":
    """The verdicts, with the clear ones that are not firm set apart."""
    verdict = results["verdict"]
    return verdict.mask((verdict == "clear") & (results.get("caveats", "") != ""), NOT_FIRM)


def earlier_results(headers: Iterable[str]) -> frozenset[str]:
    """The columns that an earlier check wrote, if this is a results file."""
    given = frozenset(headers)
    found = RESULT_COLUMNS & given
    if given >= COMPARISON_COLUMNS:
        found |= COMPARISON_COLUMNS
    return found if len(found & _TELLING) >= 4 else frozenset()
