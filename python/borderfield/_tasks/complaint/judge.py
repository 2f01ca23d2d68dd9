"""Whether each carrier's measurements meet §3.1 of the agreement, and their median field."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.units import ROUNDING_DB
from borderfield._model.agreement import Agreement
from borderfield._model.doubts import Doubt
from borderfield._model.measurements import Measurements
from borderfield._model.messages import RowMessages
from borderfield._tasks.complaint.along import locate
from borderfield._tasks.complaint.carriers import band_name, carrier_notes, find_carriers, overlaps
from borderfield._tasks.complaint.occasions import (
    SHORTEST_RANGE_M,
    find_visits,
    lacking,
    list_occasions,
)

_ROUNDING_M = 1e-9
IN_DOUBT = "The finding is in doubt"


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
    """The carriers are numbered from 1, the strongest case first."""

    measurements: pd.DataFrame
    occasions: pd.DataFrame
    carriers: pd.DataFrame
    set_aside: list[str]
    notes: list[str]


def judge(
    measurements: Measurements, agreement: Agreement, tolerances: Tolerances, limit_dbuvm: float
) -> Findings:
    messages = measurements.messages
    table = measurements.values.assign(distance_m=np.nan, along_m=np.nan)
    read = ~messages.failed
    lat, lon = table.loc[read, ["lat", "lon"]].to_numpy(np.float64).T
    table.loc[read, ["distance_m", "along_m"]] = np.column_stack(
        locate(agreement.geography.border, lat, lon)
    )
    term_db = agreement.bandwidth_term_db(table["bandwidth_mhz"].to_numpy(np.float64))
    table["reference_dbuvm"] = (table["field_dbuvm"] - term_db).where(read)

    # Pauses are found among all rows, used or not, so that setting rows aside cannot make one
    # visit count as two occasions.
    visit = find_visits(table["time"], tolerances.occasion_gap_hours)
    carrier = find_carriers(table, visit)
    carriers = _describe(table.groupby(carrier), agreement)
    table = table.assign(used=False, occasion=np.nan, message="", carrier=carrier)
    set_aside = _set_aside(table, carriers, messages, agreement, tolerances)
    table["occasion"] = visit.where(table["used"]).rank(method="dense").astype("Int64")
    occasions = list_occasions(table[table["used"]])
    notes = _remarks(table, messages)
    notes += _leave_out_short_occasions(table, occasions, messages)
    table["message"] = messages.text().to_numpy()

    fields_dbuvm = table[table["used"]].groupby("carrier")["reference_dbuvm"]
    carriers["count"] = fields_dbuvm.size().reindex(carriers.index, fill_value=0)
    carriers["median_dbuvm"] = fields_dbuvm.median()
    carriers["missing"] = [
        lacking(
            occasions[occasions["carrier"] == number],
            tolerances.occasion_gap_hours,
            agreement.receiver_height_m,
        )
        if in_band
        else [f"The carrier lies outside {band_name(agreement)}."]
        for number, in_band in carriers["in_band"].items()
    ]
    carriers["exceeds_limit"] = carriers["median_dbuvm"] > limit_dbuvm + ROUNDING_DB
    notes += _price_doubts(table, carriers, measurements.doubts, limit_dbuvm)
    carriers["admissible"] = carriers["missing"].map(len) == 0

    carriers = carriers.sort_values(["admissible", "in_band", "median_dbuvm"], ascending=False)
    rank = pd.Series(np.arange(1, len(carriers) + 1), index=carriers.index, name="carrier")
    carriers = carriers.set_axis(pd.Index(rank)).reset_index()
    for rows in (table, occasions):
        rows["carrier"] = rows["carrier"].map(rank).astype("Int64")
    occasions = occasions.sort_values(["carrier", "occasion"], ignore_index=True)
    notes += carrier_notes(table, carriers, agreement)
    return Findings(table, occasions, carriers, set_aside, notes)


def _price_doubts(
    table: pd.DataFrame, carriers: pd.DataFrame, doubts: Sequence[Doubt], limit_dbuvm: float
) -> list[str]:
    """A carrier lacks a finding if its doubts could put its median on either side of the limit."""
    swing_db = sum(
        np.where(doubt.rows, doubt.extra_db, 0) for doubt in doubts if doubt.extra_db is not None
    )
    lowest, highest = (
        (table["reference_dbuvm"] + way * swing_db)[table["used"]]
        .groupby(table["carrier"])
        .median()
        > limit_dbuvm + ROUNDING_DB
        for way in (-1, 1)
    )
    for number in lowest.index[lowest != highest]:
        carriers["missing"][number].extend(
            f"{IN_DOUBT}: {doubt.summary}. {doubt.advice}." for doubt in doubts
        )
    return [f"Doubt: {doubt.summary}." for doubt in doubts]


def _describe(by_carrier: Any, agreement: Agreement) -> pd.DataFrame:
    """Each carrier's centre and width. One without a frequency is taken to be in the band."""
    carriers: pd.DataFrame = by_carrier.agg({"frequency_mhz": "median", "bandwidth_mhz": "max"})
    carriers = carriers.round(3)
    centre_mhz, width_mhz = carriers.to_numpy(np.float64).T
    in_band = overlaps(centre_mhz, width_mhz, *agreement.band_mhz)
    return carriers.assign(in_band=in_band | np.isnan(centre_mhz + width_mhz))


def _set_aside(
    table: pd.DataFrame,
    carriers: pd.DataFrame,
    messages: RowMessages,
    agreement: Agreement,
    tolerances: Tolerances,
) -> list[str]:
    """Mark the usable rows in `table`. Returns a sentence for each cause that rules some out."""
    read = ~messages.failed
    height_m, allowed_m = agreement.receiver_height_m, tolerances.height_tolerance_m
    nothing = pd.Series(np.nan, index=table.index)
    # Each cause has its rows, and the metres that it is about.
    causes = {
        f"outside {band_name(agreement)}": (
            table["carrier"].isin(carriers.index[~carriers["in_band"]]),
            nothing,
        ),
        "no frequency tells which of the carriers was measured": (table["carrier"].isna(), nothing),
        f"not taken at {height_m:g} ± {allowed_m:g} m": (
            (table["height_m"] - height_m).abs() > allowed_m + _ROUNDING_M,
            table["height_m"].round(2),
        ),
        f"more than {tolerances.border_tolerance_m:g} m from the border": (
            table["distance_m"] > tolerances.border_tolerance_m,
            table["distance_m"].round(),
        ),
    }
    table["used"] = read
    sentences = []
    for cause, (holds, metres) in causes.items():
        rows = read & holds.to_numpy()
        messages.note(rows, cause)
        table["used"] &= ~rows
        sentences += _counted(rows.sum(), len(table), cause + _spread(metres[rows]))
    return sentences + _counted((~read).sum(), len(table), "they could not be read")


def _counted(count: int, total: int, cause: str) -> list[str]:
    return [f"{count} of {total} measurements set aside: {cause}."] if count else []


def _spread(metres: pd.Series) -> str:
    if metres.isna().all():
        return ""
    ends = dict.fromkeys(f"{end:,.10g}" for end in (metres.min(), metres.max()))
    return f" ({' to '.join(ends)} m)"


def _remarks(table: pd.DataFrame, messages: RowMessages) -> list[str]:
    """What was assumed of the usable rows."""
    usable, blank = table["used"].to_numpy(), table["frequency_mhz"].isna().to_numpy()
    if not blank.all():
        messages.note(usable & blank, "no frequency is given: taken as that of the other rows")
    doubts = messages.text()[usable].value_counts().drop("", errors="ignore")
    return [f"In {count} of the usable measurements, {doubt}." for doubt, count in doubts.items()]


def _leave_out_short_occasions(
    table: pd.DataFrame, occasions: pd.DataFrame, messages: RowMessages
) -> list[str]:
    """A carrier with no long occasion keeps its short ones, to show if it is worth a return."""
    has_long = occasions.groupby("carrier")["long_enough"].transform("any").astype(bool)
    keys = ["carrier", "occasion"]
    short = pd.MultiIndex.from_frame(occasions.loc[has_long & ~occasions["long_enough"], keys])
    rows = pd.MultiIndex.from_frame(table[keys]).isin(short)
    cause = f"the occasion covers less than {SHORTEST_RANGE_M} m along the border"
    messages.note(rows, cause)
    table["used"] &= ~rows
    return _counted(rows.sum(), len(table), cause)
