"""How a run was made, in words for the people who are handed its results."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from borderfield._base.arguments import shell_word
from borderfield._base.types import Bools
from borderfield._base.units import FIELD_UNIT
from borderfield._base.version import __version__
from borderfield._engine import Engine
from borderfield._model.agreement import Agreement
from borderfield._model.cells import Cells
from borderfield._model.doubts import Doubt
from borderfield._model.limits import STATION_CLASSES, Zone
from borderfield._model.result_columns import TERRAIN_CREDIT, caveat_counts
from borderfield._rules.what_ifs import WHAT_IFS

_ERRORS_NAMED = 5
_WORDINGS_NAMED = 5


def about(cells: Cells, engine: Engine) -> dict[str, str]:
    """The facts of a run on a table of cells."""
    facts = about_engine(engine) | {
        "Input": cells.origin.file_name,
        "Input SHA-256": cells.origin.sha256 or "",
        "Input read as": " ".join(cells.origin.notes),
    }
    return {name: text for name, text in facts.items() if text}


def about_engine(engine: Engine) -> dict[str, str]:
    """The facts of any run. Files go by their names alone, since results are mailed to others."""
    agreement, terrain = engine.agreement, engine.terrain
    credit = {"Terrain credit": terrain.credit} if terrain and terrain.credit else {}
    facts = {
        "Program": f"borderfield {__version__}",
        "Agreement": agreement.name,
        "Limits": stated_limits(agreement),
        "Prediction": (
            f"{engine.model_name}, {agreement.time_pct:g} % of time, {agreement.location_pct:g} % "
            f"of locations, receiver at {agreement.receiver_height_m:g} m"
        ),
        "Search": "exhaustive" if engine.exhaustive or engine.model else "branch and bound",
        "Terrain": "none" if terrain is None else terrain.description,
        "Terrain files": "" if terrain is None else ", ".join(file.name for file in terrain.files),
        "Data": agreement.credits,
    }
    if terrain and terrain.is_surface_model:
        facts["Surface model"] = "yes, all of the terrain"
    return facts | credit


def stated_limits(agreement: Agreement) -> str:
    """The limits in one line, class by class."""

    def place(zone: Zone) -> str:
        behind_km = agreement.distance_km(zone)
        return f"at {behind_km:g} km" if behind_km else "at the border"

    parts: list[str] = []
    for station_class, label in STATION_CLASSES.items():
        limits = [limit for limit in agreement.limits if limit.applies_to == station_class]
        if not limits:
            continue
        levels = [f"{limit.dbuvm:g}" for limit in limits]
        places = [place(limit.zone) for limit in limits]
        if not parts:
            levels[0] += f" {FIELD_UNIT}"
        if not parts and places == ["at the border"]:
            parts.append(f"{levels[0]} {label}")
        else:
            parts.append(f"{label} {' and '.join(map(' '.join, zip(levels, places, strict=True)))}")
    return "; ".join([*parts, f"per {agreement.reference_bandwidth_mhz:g} MHz"])


class Caveat(NamedTuple):
    name: str
    cells: int
    advice: str


def caveats(column: "pd.Series[str]", table_name: str) -> list[Caveat]:
    """Each caveat that some row has. `table_name` goes into a command."""
    counts, table = caveat_counts(column), shell_word(table_name)
    return [
        Caveat(what_if.name, counts[what_if.name], what_if.advice.format(table=table))
        for what_if in WHAT_IFS
        if what_if.name in counts
    ]


def assumptions(results: pd.DataFrame, cells: Cells, engine: Engine) -> list[str]:
    """What the verdicts rest on beside their caveats, the weightiest first."""
    notes = []
    clear = results["verdict"] == "clear"
    if engine.terrain is None:
        fails = (results["verdict"] == "coordinate").any()
        notes.append(f"No terrain was used{', so coordinate is provisional' * bool(fails)}.")
    elif partial := (results["terrain"] == "partial").sum():
        notes.append(
            f"Terrain is partial for {_cells(partial)}: the worst possible ground was assumed."
        )
    if engine.terrain is not None and (off_terrain := (results["terrain"] == "none").sum()):
        notes.append(f"Clear on any ground, with no height at the site: {_cells(off_terrain)}.")
    notes += terrain_warnings(engine)
    judged = clear | (results["verdict"] == "coordinate")
    on_trust = judged & cells.is_synchronised
    if on_trust.any():
        notes.append(f"Taken on trust for {_cells(on_trust.sum())}: synchronised or downlink only.")
    return notes


def doubts(cells: Cells, decided: Bools) -> list[str]:
    """Each doubt about the table, how many cells it bears on, and what settles it."""
    alike: dict[tuple[str, str], Doubt] = {}
    for doubt in cells.doubts:
        first = alike.get(said := (doubt.summary, doubt.advice), doubt)
        alike[said] = replace(first, rows=first.rows | doubt.rows)
    lines = []
    for doubt in alike.values():
        counts, errors = Counter(doubt.said(doubt.rows)), Counter(doubt.said(doubt.rows & decided))
        named = sorted(counts, key=errors.__getitem__, reverse=True)[:_WORDINGS_NAMED]
        for cause, advice in named:
            left = errors[cause, advice]
            outcome = f"{left:,} not judged until it is settled" if left else "no verdict at stake"
            lines.append(
                f"Doubt for {_cells(counts.pop((cause, advice)))}, {outcome}: "
                f"{doubt.stating(cause)}. {advice}."
            )
        if counts:
            lines.append(
                f"Doubts like these for {_cells(counts.total())} more: see their messages."
            )
    return lines


def neighbour_doubts(neighbour: Cells) -> list[str]:
    return [
        f"In the neighbour's table, for {_cells(doubt.rows.sum())}, {doubt.summary}."
        for doubt in neighbour.doubts
    ]


def with_credit(table: pd.DataFrame, engine: Engine) -> pd.DataFrame:
    """The table with the terrain's credit in its first row, as a CSV has no other place for it."""
    table = table.drop(columns=TERRAIN_CREDIT, errors="ignore")
    if engine.terrain is None or not engine.terrain.credit:
        return table
    credit = [engine.terrain.credit, *[""] * (len(table) - 1)][: len(table)]
    return table.assign(**{TERRAIN_CREDIT: pd.array(credit, dtype="str")})


def terrain_warnings(engine: Engine) -> list[str]:
    """The files that were not read, and the doubts about the ground that has been used."""
    if engine.terrain is None or engine.ground is None:
        return []
    doubts = [f"Doubtful terrain: {doubt}." for doubt in engine.ground.doubts()]
    return [*doubts, *engine.ground.overlaps(), *engine.terrain.warnings]


def unread_neighbours(neighbour: Cells | None) -> list[str]:
    if neighbour is None:
        return []
    if not (failed := neighbour.messages.failed).any():
        return neighbour_doubts(neighbour)
    return [
        *neighbour_doubts(neighbour),
        f"In the neighbour's table, {_cells(failed.sum())} could not be read, so carriers count "
        "as aligned and a collision may be missed. The first: "
        f"{neighbour.messages.text()[failed].iloc[0]}.",
    ]


def row_errors(
    table: pd.DataFrame, is_error: "pd.Series[bool]", where: str = "in the output's messages"
) -> list[str]:
    """A line for each of the first rows that could not be judged, and one that counts the rest."""
    first = table.loc[is_error, ["cell_id", "message"]].head(_ERRORS_NAMED)
    lines = [f"error in cell {cell_id!r}: {message}" for cell_id, message in first.to_numpy()]
    if unnamed := is_error.sum() - len(first):
        lines.append(f"and {unnamed:,} more errors, named {where}")
    return lines


def _cells(count: int) -> str:
    return "1 cell" if count == 1 else f"{count:,} cells"
