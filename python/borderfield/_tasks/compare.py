"""What has changed since earlier results: verdicts, margins, and what the two runs rested on."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield._base.decibels import STORED_DECIMALS, margin_text, rounded_margin
from borderfield._base.text import listed
from borderfield._base.types import Bools
from borderfield._model.earlier import EarlierResults
from borderfield._rules.limits import EXACT_WITHIN_DB, assess_results

_CELLS_NAMED = 10
# Margins that were shown to two decimals may differ by this much, and be the same.
_SAME_MARGIN_DB = 0.01
_BECAME = {
    "coordinate": "newly_failing",
    "clear": "newly_clear",
    "error": "newly_error",
    "not_applicable": "newly_not_applicable",
}


class Comparison(NamedTuple):
    columns: pd.DataFrame  # `COMPARISON_COLUMNS`, with a row for each of today's cells.
    summary: list[str]


def compare(results: pd.DataFrame, about: Mapping[str, str], earlier: EarlierResults) -> Comparison:
    old = earlier.rows.assign(is_bound=_is_lower_bound(earlier.rows))
    ids, old_ids = (table["cell_id"].str.normalize("NFC") for table in (results, old))
    is_single, was_single = (~each.duplicated(keep=False) & (each != "") for each in (ids, old_ids))
    before = old[was_single].set_axis(old_ids[was_single]).reindex(ids).set_axis(results.index)
    # The two sides may well use the same names.
    countries = results["country"], before["country"].fillna("").str.upper()
    is_abroad = (countries[0] != countries[1]) & (countries[0] != "") & (countries[1] != "")
    matched = is_single & before["verdict"].notna() & ~is_abroad
    before = before[matched].reindex(results.index)

    change = results["verdict"].map(_BECAME).mask(results["verdict"] == before["verdict"], "same")
    change = change.where(matched, "unmatched").mask(~ids.isin(old_ids) & (ids != ""), "new")
    was_bound = before["is_bound"].eq(True).to_numpy()
    margin_db, old_db = (
        rounded_margin(table["margin_db"], is_bound, STORED_DECIMALS)
        for table, is_bound in ((results, False), (before, was_bound))
    )
    is_exact = ~was_bound & ~_is_lower_bound(results)
    change_db = np.where(is_exact, np.round(margin_db - old_db, STORED_DECIMALS) + 0.0, np.nan)
    columns = pd.DataFrame(
        {
            "verdict_change": change.astype("str"),
            "previous_verdict": before["verdict"].astype("str").fillna(""),
            "previous_margin_db": old_db,
            "previous_is_bound": was_bound,
            "margin_change_db": change_db,
        }
    )
    gone = old["cell_id"][~old_ids.isin(ids) & (old_ids != "")]
    summary = [
        *_verdict_lines(results, change, gone),
        *_cautions(earlier, matched),
        _margin_line(
            results["cell_id"], columns["margin_change_db"], ~np.isnan(margin_db + old_db)
        ),
        _terrain_line(about, earlier),
        _agreement_line(about, earlier, results["agreement"]),
        _fact_line("version", earlier.about.get("Program"), about["Program"]),
    ]
    return Comparison(columns, summary)


def _is_lower_bound(results: pd.DataFrame) -> Bools:
    """Whether each margin may be larger than it says, as it is on unknown ground too."""
    if "border_is_bound" in results:
        is_bound = assess_results(results.assign(clause="")).is_bound.astype(bool)
    else:
        is_bound = (results["margin_db"] >= EXACT_WITHIN_DB).to_numpy()
    marked = (results["terrain"] == "partial") | results.get("margin_is_bound", False)
    return np.asarray((is_bound | marked) & results["margin_db"].notna())


def _verdict_lines(
    results: pd.DataFrame, change: "pd.Series[str]", gone: "pd.Series[str]"
) -> list[str]:
    ids, is_new = results["cell_id"], change == "new"
    usual = {
        "newly failing": ids[change == "newly_failing"],
        "newly clear": ids[change == "newly_clear"],
        "new": ids[is_new],
        "gone": gone,
    }
    rare = {
        "new and failing": ids[is_new & (results["verdict"] == "coordinate")],
        "newly an error": ids[change == "newly_error"],
        "newly not applicable": ids[change == "newly_not_applicable"],
        "unmatched, as the id is empty, repeated or of another country": ids[change == "unmatched"],
    }
    counts = ", ".join(f"{len(cells):,} {label}" for label, cells in usual.items())
    return [f"{counts}; {(change == 'same').sum():,} with the same verdict."] + [
        f"{label.capitalize()} ({len(cells):,}): "
        f"{listed(cells.head(_CELLS_NAMED + 1).replace('', '(no id)').tolist(), _CELLS_NAMED)}"
        + "."
        * (len(cells) <= _CELLS_NAMED)
        for label, cells in (usual | rare).items()
        if len(cells)
    ]


def _cautions(earlier: EarlierResults, matched: "pd.Series[bool]") -> list[str]:
    old, lines = earlier.rows, []
    if not matched.any():
        lines.append("No cell could be matched by its cell_id, so nothing was compared.")
    if nameless := (old["cell_id"] == "").sum():
        lines.append(f"Earlier rows without a cell_id, which were passed over: {nameless:,}.")
    if matched.all():
        return lines
    if selection := earlier.about.get("Cells"):
        lines.append(f"The earlier file has {selection}, so the new cells need not be new.")
    elif old["verdict"].nunique() == 1:
        lines.append(
            f"Every earlier verdict is {old['verdict'][0]}. If that file was limited to those "
            "cells, the new ones need not be new."
        )
    return lines


def _margin_line(ids: "pd.Series[str]", change_db: "pd.Series[float]", has_both: Bools) -> str:
    moved_db = change_db[change_db.abs() > _SAME_MARGIN_DB]
    line = f"Margins: {change_db.count():,} compared"
    if len(moved_db):
        most = change_db.abs().argmax()
        line += (
            f", and {len(moved_db):,} moved by more than {_SAME_MARGIN_DB} dB, "
            f"the most by {margin_text(change_db.iloc[most])} dB ({ids.iloc[most]})"
        )
    elif change_db.count():
        line += f", and all agree within {_SAME_MARGIN_DB} dB"
    if bounds := (has_both & change_db.isna()).sum():
        line += f"; {bounds:,} not compared, as one of the two may be only a bound"
    return f"{line}."


def _fact_line(subject: str, old: str | None, new: str, same: str = "the same") -> str:
    if not old:
        return f"The earlier file does not tell its {subject}."
    if old == new:
        return f"The {subject} is {same}."
    return f"The {subject} differs: it was {old}, and is now {new}."


def _terrain_line(about: Mapping[str, str], earlier: EarlierResults) -> str:
    old, new = earlier.about.get("Terrain"), about["Terrain"]
    states = set(earlier.rows["terrain"]) - {""}
    if not old and states == {"none"}:
        old = "none"
    elif not old and states:
        now = ", and this one used none" if new == "none" else ""
        return f"The earlier run used terrain{now}. Its file does not tell which."
    files = (earlier.about.get("Terrain files", ""), about.get("Terrain files", ""))
    # A workbook may have cut a long list short.
    if old == new and files[0][:30_000] != files[1][:30_000]:
        return f"The terrain differs in the names of its files: {new}."
    same = "the same: none" if new == "none" else "the same, by its files' names and pixels"
    return _fact_line("terrain", old, new, same)


def _agreement_line(
    about: Mapping[str, str], earlier: EarlierResults, names: "pd.Series[str]"
) -> str:
    terms = ("Agreement", "Limits", "Prediction")
    if all(term in earlier.about for term in terms):
        differing = [term for term in terms if earlier.about[term] != about[term]] or terms
        old, new = (
            "; ".join(facts[term] for term in differing) for facts in (earlier.about, about)
        )
        return _fact_line("agreement", old, new, "the same, by its name, limits and prediction")
    old, new = (
        " and ".join(filter(None, each.unique())) for each in (earlier.rows["agreement"], names)
    )
    return _fact_line("agreement", old, new, "the same by name; the file does not tell its limits")
