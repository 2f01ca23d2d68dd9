"""Reading stored results as results, where the reader of cells sets them aside."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import Bools, FilePath, Floats
from borderfield._io.reading.numbers import Marks, parse_numbers
from borderfield._io.tables.files import read_table
from borderfield._io.tables.table import Table, as_text, is_blank, trimmed
from borderfield._model.earlier import EarlierResults
from borderfield._model.limits import ZONES
from borderfield._model.result_columns import VERDICTS

_NEEDED = ("cell_id", "verdict")
_LEVELS = [f"{zone}_{part}" for zone in ZONES for part in ("dbuvm", "limit_dbuvm")]
_FLAGS = [f"{zone}_is_bound" for zone in ZONES]
_KNOWN = (*_NEEDED, "country", "margin_db", "terrain", "agreement", *_LEVELS, *_FLAGS)
# A spreadsheet saves these words in its own language.
_TRUTHS = {
    **dict.fromkeys(("true", "sann", "sant", "1"), True),
    **dict.fromkeys(("false", "usann", "falskt", "0", ""), False),
}
_AT_LEAST = r"^(≥|>=?)\s*"


def read_earlier(
    source: FilePath | pd.DataFrame, id_column: str | None, ids: "pd.Series[str]"
) -> EarlierResults:
    """`ids` are those of today's cells, and `id_column` the header that they were read from."""
    advice = f"{named('previous')} takes the results of a check, as a table or a layer"
    if not isinstance(source, pd.DataFrame) and Path(source).suffix.lower() == ".html":
        raise InputError(f"{source} is a report. {advice}")
    table = read_table(source, _header_score, None)
    if lacking := [name for name in _NEEDED if _column(table, name) is None]:
        raise InputError(f"{table.name} has no column {' or '.join(lacking)}. {advice}")
    for row, cause in table.unread_rows.items():
        raise InputError(f"{table.name}, {table.place([row])[0]}: {cause}")

    verdicts = {key(verdict): verdict for verdict in VERDICTS}
    columns: dict[str, Any] = {
        **{name: _text(table, name) for name in ("cell_id", "country", "terrain", "agreement")},
        "verdict": _meanings(table, "verdict", verdicts, f"one of {', '.join(VERDICTS)}"),
        "margin_db": _numbers(table, "margin_db"),
        "margin_is_bound": _text(table, "margin_db").str.match(_AT_LEAST),
    }
    if id_column in table.frame:
        # A guess may have taken the ids from another column that time.
        others = pd.Series(trimmed(as_text(table.frame[id_column])), dtype="str")
        if ids.isin(others).sum() > ids.isin(columns["cell_id"]).sum():
            columns["cell_id"] = others
    if all(_column(table, name) for name in (*_LEVELS, *_FLAGS)):
        columns |= {name: _numbers(table, name) for name in _LEVELS}
        columns |= {name: _meanings(table, name, _TRUTHS, "true or false") for name in _FLAGS}
    about = source.attrs.get("about") if isinstance(source, pd.DataFrame) else table.about
    return EarlierResults(
        table.path.name if table.path else table.name,
        pd.DataFrame(columns),
        {name: text for name, text in about.items() if isinstance(text, str)}
        if isinstance(about, dict)
        else {},
    )


def _header_score(row: Sequence[str]) -> int:
    return len(set(map(key, row)) & set(map(key, _KNOWN)))


def _column(table: Table, name: str) -> str | None:
    """Our own columns come before the user's, so the first that fits is taken."""
    fitting = [column for column in table.frame.columns if key(column) == key(name)]
    if name in _NEEDED and table.frame.columns.isin([f"{name} (2)"]).any():
        raise InputError(f"{table.name} has the column {name} twice")
    return next(iter(fitting), None)


def _text(table: Table, name: str) -> "pd.Series[str]":
    column = _column(table, name)
    if column is None:
        return pd.Series("", index=table.frame.index, dtype="str")
    return pd.Series(trimmed(as_text(table.frame[column])), dtype="str")


def _numbers(table: Table, name: str) -> Floats:
    """No level is in the thousands, so either mark is a decimal one."""
    column = _column(table, name)
    if column is None or is_blank(table.frame[column]).all():
        return np.full(len(table.frame), np.nan)
    text = _text(table, name).str.replace(r"^[≥≤<>]=?\s*|\s*dB$", "", regex=True)
    parsed = parse_numbers(as_text(text.str.replace(",", ".")).cast(pa.large_string()), Marks("."))
    _refuse(table, name, parsed.is_bad | (parsed.unit_index > 0), "a number")
    return parsed.value


def _meanings(table: Table, name: str, words: dict[str, Any], expected: str) -> Any:
    text = _text(table, name)
    # A word such as "clear?" keeps its mark, and so is refused.
    meanings = text.str.lower().str.replace(r"[\s_-]", "", regex=True).map(words)
    _refuse(table, name, meanings.isna().to_numpy(), expected)
    return meanings


def _refuse(table: Table, name: str, rows: Bools, expected: str) -> None:
    for row in np.flatnonzero(rows).tolist():
        raise InputError(
            f"{table.name}, {table.place([row])[0]}, column {name!r}: "
            f"{quoted(_text(table, name)[row])} is not {expected}"
        )
