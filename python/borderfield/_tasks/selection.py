"""A part of a check's results, cleared of all that tells of the rest of the user's table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._model.cells import Origin
from borderfield._model.doubts import rows_in
from borderfield._model.messages import RowMessages
from borderfield._model.result_columns import LEFT_IN_DOUBT, VERDICTS
from borderfield._rules.pci import COLLIDES
from borderfield._tasks.check import CheckRun

_DOUBT = "doubt: the original table may mean a higher field than was read"
# The folders of a path. A model's name may hold a slash too, so this asks for a root, a drive, a
# home or a parent before them, or else for a file's extension after them.
_FOLDERS = r"^([A-Za-z]:|~|\.\.?)?[/\\](.*[/\\])?|^.*[/\\](?=[^/\\]+\.[A-Za-z]{3,4}$)"


def verdicts_in(only: str | Sequence[str] | None) -> tuple[str, ...]:
    verdicts = tuple(dict.fromkeys([only] if isinstance(only, str) else only or ()))
    for verdict in verdicts:
        if verdict not in VERDICTS:
            raise InputError(f"{named('only')} takes {', '.join(VERDICTS)}, not {verdict!r}")
    return verdicts


def as_understood(run: CheckRun) -> pd.DataFrame:
    """The cells in our columns and units. Those that were not read beyond doubt are marked."""
    cells = run.cells
    values = cells.values.assign(
        country=run.results["country"], pci=cells.values["pci"].astype("Int64")
    )
    if values["ground_m"].isna().all():
        del values["ground_m"]
    if (marked := cells.messages.failed | rows_in(cells.doubts, len(cells))).any():
        values[LEFT_IN_DOUBT] = pd.array(np.where(marked, "yes", ""), dtype="str")
    return values


def selected(run: CheckRun, verdicts: Sequence[str]) -> tuple[CheckRun, pd.DataFrame]:
    """The cells with these verdicts: their part of the run, and their values."""
    rows = run.results["verdict"].isin(verdicts).to_numpy()
    part = run.take(rows)
    antenna = part.cells.values["antenna"].str.replace(_FOLDERS, "", regex=True)
    part = replace(
        part, cells=replace(part.cells, values=part.cells.values.assign(antenna=antenna))
    )
    notes = list(run.notes)
    if errors := ((run.results["verdict"] == "error") & ~rows).sum():
        notes.append(f"Cells that could not be judged, and are left out: {errors:,}.")
    if doubted := rows_in(part.cells.doubts, len(part.cells)).sum():
        notes.append(f"Cells about which the original table left a doubt: {doubted:,}.")
    facts = {"Cells": f"only those with the verdict {' or '.join(verdicts)}"}
    return replace(discreet(part), facts=facts, notes=notes), as_understood(part)


def discreet(run: CheckRun) -> CheckRun:
    """The run without the user's headers and folders, and without the neighbour's cells.

    An error keeps its message, as nobody could mend it without the column and the entry.
    """
    message = run.results["message"].str.replace(f"(?s){COLLIDES} with .*", COLLIDES, regex=True)
    texts = message.tolist()
    # The longest first, since one may begin as another does.
    for doubt in sorted(run.cells.doubts, key=lambda each: len(each.summary), reverse=True):
        for row, (cause, _) in zip(np.flatnonzero(doubt.rows), doubt.said(doubt.rows), strict=True):
            texts[row] = texts[row].replace(f"doubt: {doubt.stating(cause)}", _DOUBT)
    message = pd.Series(texts, index=message.index, dtype="str")
    message = message.str.replace(f"{_DOUBT}(; {_DOUBT})+", _DOUBT, regex=True)
    origin = Origin(run.cells.origin.file_name, None, run.cells.origin.sha256, [])
    messages = RowMessages(len(run.cells))
    messages.error(run.cells.messages.failed, "the row could not be read")
    return replace(
        run,
        results=run.results.assign(message=message),
        cells=replace(run.cells, origin=origin, doubts=(), messages=messages),
        neighbour=None,
    )
