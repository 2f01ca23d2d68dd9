"""One carrier's occasions, and what they lack to meet §3.1."""

import numpy as np
import pandas as pd

from borderfield._tasks.complaint.along import range_along_m

FEWEST_OCCASIONS = 2
SHORTEST_RANGE_M = 100

_COLUMNS = ["occasion", "start", "end", "count", "range_m", "median_dbuvm", "long_enough"]


def find_visits(time: pd.Series, gap_hours: float) -> pd.Series:
    """A number for each row, which grows after every long pause."""
    pause = time.dropna().sort_values().diff()
    is_long = (pause >= pd.Timedelta(hours=gap_hours)) & (pause > pd.Timedelta(0))
    return is_long.cumsum().reindex(time.index)


def list_occasions(usable: pd.DataFrame) -> pd.DataFrame:
    """A row for each occasion of each carrier."""
    return pd.DataFrame(
        [
            (*_occasion(rows), rows["carrier"].iloc[0])
            for _, rows in usable.groupby(["carrier", "occasion"])
        ],
        columns=[*_COLUMNS, "carrier"],
    ).astype({"long_enough": bool})


def _occasion(rows: pd.DataFrame) -> tuple[object, ...]:
    # The range is rounded to whole metres, since no measured position is more accurate than that.
    range_m = round(range_along_m(*rows[["along_m", "lat", "lon"]].to_numpy(np.float64).T))
    return (
        int(rows["occasion"].iloc[0]),
        rows["time"].min(),
        rows["time"].max(),
        len(rows),
        range_m,
        rows["reference_dbuvm"].median(),
        range_m >= SHORTEST_RANGE_M,
    )


def lacking(occasions: pd.DataFrame, gap_hours: float, height_m: float) -> list[str]:
    if occasions["long_enough"].sum() >= FEWEST_OCCASIONS:
        return []
    if occasions.empty:
        return [
            f"No measurement is usable. Measure at {height_m:g} m, at the border, on "
            f"{FEWEST_OCCASIONS} occasions, each over {SHORTEST_RANGE_M} m along it."
        ]
    short = occasions[~occasions["long_enough"]]
    missing = [
        f"Occasion {number} covers {range_m} m along the border, "
        f"{SHORTEST_RANGE_M - range_m} m short of {SHORTEST_RANGE_M} m."
        for number, range_m in zip(short["occasion"], short["range_m"], strict=True)
    ]
    if len(occasions) < FEWEST_OCCASIONS:
        missing.append(
            f"There is only one occasion. Measure again, after a pause of at least {gap_hours:g} h."
        )
    return missing


def apart(used: pd.DataFrame) -> list[str]:
    stretches = used.groupby("occasion")["along_m"]
    between_m = stretches.min().max() - stretches.max().min()
    if not between_m > SHORTEST_RANGE_M:
        return []
    return [f"The occasions are on different stretches of the border, {between_m:,.0f} m apart."]
