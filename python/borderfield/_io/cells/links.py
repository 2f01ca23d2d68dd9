"""How the rows of one table refer to those of another, and which of them do not match."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from borderfield._base.text import key, listed, quoted
from borderfield._base.types import Ints
from borderfield._io.cells.ids import SITES
from borderfield._io.tables.table import Table, as_text, trimmed

_NAMES_LISTED = 5
_LONGEST_SECTOR_NAME = 3
_NO_ROW = -1


class Link(NamedTuple):
    """How the rows of the table so far refer to those of another."""

    other: Table
    reference: str  # The column of the table so far.
    own_name: str  # The column of the other.
    wanted: "pd.Series[str]"  # The name that each row of the table so far refers to.
    own: "pd.Series[str]"  # The name of each row of the other.

    @property
    def matched(self) -> int:
        wanted = self.wanted.str.casefold()
        return int((wanted.isin(self.own.str.casefold()) & (wanted != "")).sum())


def title_of(table: Table) -> str:
    return table.sheet or (table.path.name if table.path else table.name)


def _names(table: Table, column: str) -> "pd.Series[str]":
    return pd.Series(trimmed(as_text(table.frame[column])), dtype="str")


def link_by(table: Table, reference: str, other: Table, own_name: str) -> Link:
    """Where sectors are numbered anew at each site, the site is a part of their names."""
    wanted, own = _names(table, reference), _names(other, own_name)
    sites = [[c for c in each.frame.columns if key(c) in SITES] for each in (table, other)]
    is_local = not own.is_unique or own.str.len().max() <= _LONGEST_SECTOR_NAME
    if is_local and key(reference) not in SITES and key(own_name) not in SITES and all(sites):
        ours, theirs = max(product(*sites), key=lambda pair: key(pair[0]) == key(pair[1]))
        wanted = (_names(table, ours) + "-" + wanted).mask(wanted == "", "")
        own = (_names(other, theirs) + "-" + own).mask(own == "", "")
    return Link(other, reference, own_name, wanted, own)


def entries_referred_to(link: Link, column: str) -> "pd.Series[str]":
    """A column of the other table for each cell. Entries of several rows are given as a list."""
    pairs = pd.DataFrame({"name": link.own.str.casefold(), "entry": _names(link.other, column)})
    pairs = pairs[(pairs != "").all(axis=1)].drop_duplicates()
    is_listed = pairs["name"].duplicated(keep=False)
    lists = pairs[is_listed].groupby("name")["entry"].agg(" / ".join)
    entries = pd.concat([pairs[~is_listed].set_index("name")["entry"], lists])
    return link.wanted.str.casefold().map(entries).astype("str").fillna("")


def rows_referred_to(table: Table, link: Link) -> Ints:
    """The other table's row for each cell. A cell that has none, or two that differ, fails."""
    other, title, wanted, own = link.other, quoted(title_of(link.other)), link.wanted, link.own
    wanted_key, own_key = wanted, own
    if own.str.casefold().nunique() == own.nunique():
        wanted_key, own_key = wanted.str.casefold(), own.str.casefold()
    is_first = (~own_key.duplicated() & (own != "")).to_numpy()
    position = pd.Index(own_key[is_first]).get_indexer(pd.Index(wanted_key))
    rows: Ints = np.append(np.flatnonzero(is_first), _NO_ROW)[position]

    distinct = ~other.frame.astype("str").duplicated().to_numpy()
    is_ambiguous = wanted_key.isin(own_key[distinct & ~is_first]).to_numpy() & (rows != _NO_ROW)
    causes = {
        f"is not in {title}": rows == _NO_ROW,
        f"is in {title} more than once, with different entries": is_ambiguous,
        f"is in a line of {title} that was not read whole": np.isin(rows, list(other.unread_rows)),
    }
    for cause, failing in causes.items():
        for row in np.flatnonzero(failing).tolist():
            fault = f"{quoted(link.reference)} {quoted(wanted.iloc[row])} {cause}"
            table.unread_rows.setdefault(row, fault)
        # With nothing of a doubtful row in the results, they fail again when they are read.
        rows = np.where(failing, _NO_ROW, rows)

    note = f"Joined {title} by {quoted(link.reference)}."
    if unmatched := int((rows == _NO_ROW).sum()):
        note += f" Cells without a match in it: {unmatched:,}."
    if len(unused := own[is_first & ~own_key.isin(wanted_key).to_numpy()]):
        names = listed(list(map(quoted, unused.iloc[: _NAMES_LISTED + 1])), _NAMES_LISTED)
        note += f" Rows of it that no cell refers to, so not judged: {len(unused):,} ({names})."
    table.notes.append(note)
    return rows
