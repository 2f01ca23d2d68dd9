"""Finding the header among a table's first rows."""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from borderfield._base.errors import InputError
from borderfield._io.tables.table import MAX_COLUMNS, SURE_HEADER_SCORE, HeaderScore

_NUMBER = re.compile(r"[-+−]?\d[\d .,]*")
# A number, also with a unit or as degrees and minutes. "4G" and "3dB width" are names.
_QUANTITY = re.compile(r"[-+−]?\d[\d .,°'\":]*(?:(?<!\b\d)[^\W\d]{1,3})?")
# Below rows of data, a row must name this many columns to be taken for their header.
_SUNKEN_HEADER_SCORE = 2


def find_header(rows: Sequence[Sequence[str]], score: HeaderScore) -> tuple[int, tuple[int, int]]:
    """The index of the likeliest header among a table's first rows, and its merit."""
    merits = []
    is_below_data = False
    for index, row in enumerate(rows):
        named = _score_as_header(rows, index, score)
        is_data = not named and _looks_like_data(row)
        is_barred = (is_below_data and named < _SUNKEN_HEADER_SCORE) or (is_data and index > 0)
        merits.append((0, -1) if is_barred else (named, sum(bool(e.strip()) for e in row)))
        is_below_data |= is_data
        if merits[-1][0] == len(row) >= SURE_HEADER_SCORE:
            break  # No row could name more.
        if index > 0 and merits[-2][0] >= SURE_HEADER_SCORE:
            break  # Only the row under a sure header can still take its place.
    if not merits:
        return 0, (0, 0)
    best = max(merits)
    # Take the first row that is good enough: a better one further down would hide the rows above.
    enough = min(best[0], SURE_HEADER_SCORE)
    index = next(i for i, merit in enumerate(merits) if merit[0] >= enough > 0 or merit == best)
    if index + 1 < len(merits) and merits[index + 1][0] > merits[index][0]:
        index += 1
    return index, merits[index]


def refuse_rows_above(name: str, rows: Iterable[tuple[str, Sequence[str]]], header: str) -> None:
    """Refuse data rows that sorting has put above the header, or they would pass for a title."""
    for place, row in rows:
        if _looks_like_data(row):
            raise InputError(
                f"{name}: {place} looks like a row of the table, but stands above the header, "
                f"which is {header}. Move the header above it"
            )


def _score_as_header(rows: Sequence[Sequence[str]], index: int, score: HeaderScore) -> int:
    """A row's score, less the words that are data and only happen to be names, like "Sector"."""
    row = rows[index][:MAX_COLUMNS]
    named = score(row)
    if not 0 < named < SURE_HEADER_SCORE:
        return named
    numbers = [entry for entry in map(str.strip, row) if _QUANTITY.fullmatch(entry)]
    # Columns may be headed by years, but hardly by as many other numbers as names.
    if sum(not re.fullmatch(r"(19|20)\d\d", number) for number in numbers) >= max(named, 2):
        return 0
    # A header does not repeat the entry above or below it, as data does.
    for other in (*rows[max(index - 1, 0) : index], *rows[index + 1 : index + 2]):
        if other != rows[index]:
            row = [
                "" if a == b else a for a, b in zip_longest(row, other[: len(row)], fillvalue="")
            ]
    unrepeated = score(row)
    return unrepeated if unrepeated > named / 2 else 0


def _looks_like_data(row: Sequence[str]) -> bool:
    entries = list(filter(None, map(str.strip, row)))
    numbers = list(filter(_NUMBER.fullmatch, entries))
    counts_columns = numbers == [str(count + 1) for count in range(len(numbers))]
    return len(entries) >= 6 and len(numbers) >= 4 and not counts_columns
