"""The columns of a cells table that hold names and words."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from borderfield._base.text import key, quoted
from borderfield._io.cells.channels import BANDS
from borderfield._io.reading.advice import require
from borderfield._io.reading.columns import MISSING, Columns
from borderfield._io.reading.joins import names_in
from borderfield._io.reading.words import is_no, meanings_of
from borderfield._io.tables.table import unused_name

_BAND_WORDS = [
    *(str(mhz) for _, names_mhz in BANDS.values() for mhz in names_mhz),
    *(
        f"{word}{n}"
        for word in ("b", "n", "band")
        for numbers, _ in BANDS.values()
        for n in numbers
    ),
]
# Planning tools add the band, as in LTE2300 and NR n40.
_SYSTEMS = {
    word + band: system
    for word, system in meanings_of("technology").items()
    for band in (["", *_BAND_WORDS] if system else [""])
}
_SYNCHRONISED = {"yes": "synchronised", "no": "unsynchronised"}


def read_ids(columns: Columns) -> "pd.Series[str]":
    require(columns, "cell_id")
    table, parts = columns.table, columns.columns_of("cell_id")
    # A table that is written from a joined one no longer shows which columns were references.
    is_guessed = not (columns.reading.declared_in or "cell_id" in columns.reading.chosen)
    if len(parts) > 1 or (
        is_guessed and parts and table.references and "cell_id" not in table.frame
    ):
        together = " together" * (len(parts) > 1)
        table.notes.append(f"The cell_id is {' and '.join(map(quoted, parts))}{together}.")
        columns.add("cell_id", unused_name("cell_id", table.frame.columns), names_in(table, parts))
    ids = columns.text("cell_id")
    empty = (ids == "").to_numpy()
    columns.fail("cell_id", empty, MISSING)
    codes, _ = ids.factorize()
    repeated = (np.bincount(codes)[codes] > 1) & ~empty
    columns.messages.note(repeated, "the cell_id is repeated in another row")
    return ids


def read_systems(columns: Columns) -> "pd.Series[str]":
    """Each row's technology, where GSM and UMTS are still told from the other ones."""
    return columns.choice("technology", _SYSTEMS, "LTE, NR or other")


def read_countries(columns: Columns, countries: Sequence[str]) -> "pd.Series[str]":
    words = {word: code for word, code in meanings_of("country").items() if code in countries}
    words |= {key(code): code for code in countries}
    return columns.choice("country", words, " or ".join(countries))


def read_operations(columns: Columns) -> "pd.Series[str]":
    words = meanings_of("operation")
    # Yes and no have a meaning only under a header such as "sync".
    if key(columns.column("operation") or "").startswith(("sync", "synk")):
        words = words | {word: _SYNCHRONISED[to] for word, to in meanings_of("answer").items()}
    expected = "unsynchronised, synchronised, downlink_only or terminal"
    operation = columns.choice("operation", words, expected)
    return operation.mask(operation == "", "unsynchronised")


def note_inactive(columns: Columns) -> None:
    """A cell that is off today may be the one to go on air, so it is judged like any other."""
    if not columns.has("active"):
        return
    is_off = np.zeros(columns.count, dtype=bool)
    others = (
        pd.Series(columns.entries_in(rival), dtype="str") for rival in columns.rivals("active")
    )
    for texts in (columns.text("active"), *others):
        is_off |= texts.isin(filter(is_no, texts.unique())).to_numpy()
    columns.messages.note(is_off, "the cell is not active, and is judged as if it were")
    if is_off.any():
        columns.table.notes.append(f"Cells that are not active, but are judged: {is_off.sum():,}.")
