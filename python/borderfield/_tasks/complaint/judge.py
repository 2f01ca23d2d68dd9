"""Whether measurements meet §3.1 of the agreement, and the median field of each occasion."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._model.agreement import Agreement
from borderfield._model.messages import RowMessages
from borderfield._tasks.complaint.along import locate, range_along_m

FEWEST_OCCASIONS = 2
SHORTEST_RANGE_M = 100

_ROUNDING_M = 1e-9
_OCCASION_COLUMNS = ["occasion", "start", "end", "count", "range_m", "median_dbuvm", "long_enough"]


@dataclass(frozen=True)
class Tolerances:
    """The tolerances that are needed to apply §3.1, and that the agreement does not state."""

    height_tolerance_m: float
    border_tolerance_m: float
    occasion_gap_hours: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value <= 1e6:
                raise InputError(f"{name} is {value}; it must be a number from 0 to 1,000,000")


@dataclass(frozen=True)
class Findings:
    measurements: pd.DataFrame
    occasions: pd.DataFrame
    missing: list[str]
    notes: list[str]


def judge(
    values: pd.DataFrame, messages: RowMessages, agreement: Agreement, tolerances: Tolerances
) -> Findings:
    table = values.assign(distance_m=np.nan, along_m=np.nan)
    read = ~messages.failed
    lat, lon = table.loc[read, ["lat", "lon"]].to_numpy(np.float64).T
    table.loc[read, ["distance_m", "along_m"]] = np.column_stack(
        locate(agreement.geography.border, lat, lon)
    )
    term_db = agreement.bandwidth_term_db(table["bandwidth_mhz"].to_numpy(np.float64))
    table["reference_dbuvm"] = (table["field_dbuvm"] - term_db).where(read)

    height_m, allowed_m = agreement.receiver_height_m, tolerances.height_tolerance_m
    off_height = read & (np.abs(table["height_m"].to_numpy() - height_m) > allowed_m + _ROUNDING_M)
    off_border = read & (table["distance_m"].to_numpy() > tolerances.border_tolerance_m)
    not_at_height = f"not taken at {height_m:g} ± {allowed_m:g} m"
    not_at_border = f"more than {tolerances.border_tolerance_m:g} m from the border"
    messages.note(off_height, not_at_height)
    messages.note(off_border, not_at_border)
    table["used"] = read & ~off_height & ~off_border

    # A long pause starts a new occasion. Pauses are found among all rows, used or not, so that
    # setting rows aside cannot make one visit count as two occasions.
    pause = table["time"].dropna().sort_values().diff()
    gap = pd.Timedelta(hours=tolerances.occasion_gap_hours)
    visit = ((pause >= gap) & (pause > pd.Timedelta(0))).cumsum().reindex(table.index)
    table["occasion"] = visit.where(table["used"]).rank(method="dense").astype("Int64")
    table["message"] = messages.text().to_numpy()

    used = table[table["used"]]
    occasions = pd.DataFrame(
        [_occasion(rows) for _, rows in used.groupby("occasion")], columns=_OCCASION_COLUMNS
    )
    set_aside = [
        f"{len(rows)} of {len(table)} measurements set aside: {cause}{_spread(rows)}."
        for rows, cause in (
            (table.loc[off_height, "height_m"].round(2), not_at_height),
            (table.loc[off_border, "distance_m"].round(), not_at_border),
            (table.loc[~read, "distance_m"], "they could not be read"),
        )
        if len(rows)
    ]
    doubts = used["message"].value_counts().drop("", errors="ignore")
    notes = [f"In {count} of the measurements used, {doubt}." for doubt, count in doubts.items()]
    missing = _missing(occasions, tolerances, height_m)
    if missing:
        return Findings(table, occasions, missing + set_aside, notes)
    return Findings(table, occasions, [], set_aside + notes + _apart(used))


def _spread(metres: pd.Series) -> str:
    if metres.isna().all():
        return ""
    ends = dict.fromkeys(f"{end:,.10g}" for end in (metres.min(), metres.max()))
    return f" ({' to '.join(ends)} m)"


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


def _missing(occasions: pd.DataFrame, tolerances: Tolerances, height_m: float) -> list[str]:
    if occasions["long_enough"].sum() >= FEWEST_OCCASIONS:
        return []
    if occasions.empty:
        return [
            f"No measurement is usable. Measure at {height_m:g} m, at the border, on "
            f"{FEWEST_OCCASIONS} occasions, each over {SHORTEST_RANGE_M} m along it."
        ]
    short = occasions[occasions["range_m"] < SHORTEST_RANGE_M]
    missing = [
        f"Occasion {number} covers {range_m} m along the border, "
        f"{SHORTEST_RANGE_M - range_m} m short of {SHORTEST_RANGE_M} m."
        for number, range_m in zip(short["occasion"], short["range_m"], strict=True)
    ]
    if len(occasions) < FEWEST_OCCASIONS:
        missing.append(
            "There is only one occasion. Measure again, after a pause of at least "
            f"{tolerances.occasion_gap_hours:g} h."
        )
    return missing


def _apart(used: pd.DataFrame) -> list[str]:
    stretches = used.groupby("occasion")["along_m"]
    between_m = stretches.min().max() - stretches.max().min()
    if between_m <= SHORTEST_RANGE_M:
        return []
    return [f"The occasions are on different stretches of the border, {between_m:,.0f} m apart."]
