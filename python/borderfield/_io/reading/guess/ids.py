"""Guessing the column, or the two columns, that tell the cells apart."""

from borderfield._base.text import key
from borderfield._io.reading.guess.headers import REFERENCES
from borderfield._io.reading.joins import names_in
from borderfield._io.tables.table import Table

# A table may number the cells of each site anew, as 1, 2, 3 or A, B, C.
LONGEST_LOCAL_ID = 3


def id_columns(table: Table, candidates: list[str]) -> list[str]:
    """The likeliest, which comes first, unless its names repeat or are those of something else."""

    def is_sector(column: str) -> bool:
        return key(column) in REFERENCES["sector"]

    def is_local(column: str) -> bool:
        is_numbered = is_sector(column) or key(column) in REFERENCES["cell"]
        return is_numbered and names_in(table, [column]).str.len().max() <= LONGEST_LOCAL_ID

    first, *others = candidates
    if not others or first == "cell_id":
        return [first]
    site = next((column for column in candidates if key(column) in REFERENCES["site"]), None)
    is_part = (site and is_sector(first) and is_local(first)) or first in table.references
    if not is_part and names_in(table, [first]).is_unique:
        return [first]
    for column in others:
        names = names_in(table, [column])
        if column != site and not is_local(column) and names.is_unique and (names != "").all():
            return [column]
    sector = next((column for column in candidates if is_local(column) or is_sector(column)), None)
    return [site, sector] if site and sector and "cell_id" not in table.frame else [first]
