"""Joining tables as a reading says: sheets under each other, and sites beside their cells."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from borderfield._base.text import listed, quoted
from borderfield._base.types import Ints
from borderfield._io.tables.table import Points, Table, as_text, frame_of, trimmed, unused_name
from borderfield._model.result_columns import UNREAD_LINE

_NAMES_LISTED = 5
_NO_ROW = -1


class Link(NamedTuple):
    """How the rows of the table so far refer to those of another."""

    other: Table
    on: Mapping[str, str]  # Each column of the table so far, and the other's that it matches.
    wanted: "pd.Series[str]"  # The name that each row of the table so far refers to.
    own: "pd.Series[str]"  # The name of each row of the other.

    @classmethod
    def between(cls, table: Table, other: Table, on: Mapping[str, str]) -> "Link":
        return cls(other, on, names_in(table, list(on)), names_in(other, list(on.values())))

    @property
    def reference(self) -> str:
        return list(self.on)[-1]

    @property
    def matched(self) -> int:
        wanted = self.wanted.str.casefold()
        return int((wanted.isin(self.own.str.casefold()) & (wanted != "")).sum())


def names_in(table: Table, columns: Sequence[str]) -> "pd.Series[str]":
    """One column's entries, or those of a site and a sector together, as in "Halden-2"."""
    first, *others = (pd.Series(trimmed(as_text(table.frame[c])), dtype="str") for c in columns)
    for other in others:
        first = (first + "-" + other).mask(other == "", first).mask(first == "", "")
    return first


def joined_name(header: str, title: str, taken: Iterable[str]) -> str:
    """What a joined column is called. It depends on no entry, so it is the same each month."""
    taken = list(taken)
    is_free = unused_name(header, taken) == header
    return header if is_free else unused_name(f"{title}: {header}", taken)


def add_column(
    table: Table, header: str, entries: "pd.Series[Any]", origin: Table, own_name: str
) -> None:
    """The column keeps the habits of the file that it came from, such as its decimal mark."""
    table.headers.append(header)
    table.frame = frame_of(table.headers, [*(column for _, column in table.frame.items()), entries])
    table.origins[table.frame.columns[-1]] = origin, own_name


def joined_columns(
    table: Table, link: Link, *, is_partial: bool = False
) -> Iterator[tuple[str, str, "pd.Series[Any]"]]:
    """The name, the header and each cell's entry, for each of the other table's columns."""
    other = link.other
    if is_partial:
        table.notes.append(f"Added columns of {other.title!r} by {link.reference!r}.")
    else:
        rows = _rows_referred_to(table, link)
        if table.points is None and other.points is not None:
            x, y = (np.append(axis, np.nan)[rows] for axis in other.points[:2])
            table.points = Points(x, y, other.points.crs)
        table.references += link.on
    table.side_files += other.side_files
    if other.path != table.path and other.sha256:
        table.notes.append(f"The SHA-256 of {quoted(other.title)} is {other.sha256}.")
    for header, name in zip(other.headers, other.frame.columns, strict=True):
        if name in (*link.on.values(), UNREAD_LINE):
            continue
        if is_partial:
            yield name, header, _listed_entries(link, name)
        else:
            yield name, header, other.frame[name].reindex(rows).reset_index(drop=True)


def stacked(sheets: Sequence[Table]) -> Table:
    """The rows of several sheets as one table. A column that a sheet lacks is empty there."""
    if len(sheets) == 1:
        return sheets[0]
    frame = pd.concat([sheet.frame for sheet in sheets], ignore_index=True)
    starts = np.cumsum([0, *(len(sheet.frame) for sheet in sheets)]).tolist()
    places = [f"{number} of {s.title!r}" for s in sheets for number in s.row_numbers.tolist()]
    points = None
    if all(
        sheet.points and sheet.points.crs == (sheets[0].points or sheet.points).crs
        for sheet in sheets
    ):
        x, y, systems = zip(*filter(None, (sheet.points for sheet in sheets)), strict=True)
        points = Points(np.concatenate(x), np.concatenate(y), systems[0])
    return replace(
        sheets[0],
        frame=frame,
        headers=list(frame.columns),
        row_numbers=np.array(places, dtype=object),
        notes=[note for sheet in sheets for note in sheet.notes],
        unread_rows={
            start + row: cause
            for start, sheet in zip(starts, sheets, strict=False)
            for row, cause in sheet.unread_rows.items()
        },
        points=points,
        layout=None,
    )


def _listed_entries(link: Link, column: str) -> "pd.Series[str]":
    """A column of the other table for each cell. Entries of several rows are given as a list."""
    entry = names_in(link.other, [column])
    pairs = pd.DataFrame({"name": link.own.str.casefold(), "entry": entry})
    pairs = pairs[(pairs != "").all(axis=1)].drop_duplicates()
    is_listed = pairs["name"].duplicated(keep=False)
    lists = pairs[is_listed].groupby("name")["entry"].agg(" / ".join)
    entries = pd.concat([pairs[~is_listed].set_index("name")["entry"], lists])
    return link.wanted.str.casefold().map(entries).astype("str").fillna("")


def _rows_referred_to(table: Table, link: Link) -> Ints:
    """The other table's row for each cell. A cell that has none, or two that differ, fails."""
    other, title, wanted, own = link.other, quoted(link.other.title), link.wanted, link.own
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
