"""The name of each cell, from the column or the two columns that tell the cells apart."""

import numpy as np
import pandas as pd

from borderfield._base.text import key, quoted
from borderfield._io.tables.columns import MISSING, Columns

SITE_NAMES = (
    "site id, site name, site, station, stasjon, base station, basestasjon, basstation, site code, "
    "station id, station name, stasjonsnavn, stationsnamn, sitenavn, sitenamn"
)
SECTOR_NAMES = "sector, sektor, sector no, sector nr, sector number, sektor nr, sektornummer"
SITES = set(map(key, SITE_NAMES.split(",")))
# Under these a table may number the cells of each site, as 1, 2, 3 or A, B, C.
_SECTORS = {*map(key, SECTOR_NAMES.split(",")), "sectorid", "sektorid"}
_LOCAL_IDS = {*_SECTORS, "cellid", "celleid", "cell", "celle"}
_LONGEST_LOCAL_ID = 3


def read_ids(columns: Columns) -> "pd.Series[str]":
    columns.require("cell_id")
    if not columns.is_mapped("cell_id") and (first := columns.column("cell_id")):
        _choose_column(columns, first)
    ids = columns.text("cell_id")
    empty = (ids == "").to_numpy()
    columns.fail("cell_id", empty, MISSING)
    codes, _ = ids.factorize()
    repeated = (np.bincount(codes)[codes] > 1) & ~empty
    columns.messages.note(repeated, "the cell_id is repeated in another row")
    return ids


def _choose_column(columns: Columns, first: str) -> None:
    """Keep the likeliest column, unless its names repeat, or are those of something else."""

    def texts(column: str) -> "pd.Series[str]":
        return pd.Series(columns.entries_in(column), dtype="str")

    def is_local(column: str) -> bool:
        return key(column) in _LOCAL_IDS and texts(column).str.len().max() <= _LONGEST_LOCAL_ID

    candidates = [first, *columns.runners_up("cell_id")]
    if len(candidates) == 1 or first == "cell_id":
        return None
    site = next((column for column in candidates if key(column) in SITES), None)
    is_sector = site and key(first) in _SECTORS and is_local(first)
    if texts(first).is_unique and not is_sector and first not in columns.table.references:
        return None
    for column in candidates[1:]:
        names = texts(column)
        if column != site and not is_local(column) and names.is_unique and (names != "").all():
            if first in columns.table.references and "cell_id" not in columns.table.frame:
                columns.id_sources = [column]
                columns.table.notes.append(f"The cell_id is {quoted(column)}.")
                # A table that is written from this one no longer shows what was a reference.
                return columns.add("cell_id", "cell_id", names)
            return columns.bind("cell_id", column)
    sector = next((c for c in candidates if is_local(c) or key(c) in _SECTORS), None)
    if site and sector and "cell_id" not in columns.table.frame:
        sites, sectors = texts(site), texts(sector)
        joined = (sites + "-" + sectors).mask(sectors == "", sites).mask(sites == "", "")
        columns.add("cell_id", "cell_id", joined)
        columns.id_sources = [site, sector]
        columns.table.notes.append(f"The cell_id is {quoted(site)} and {quoted(sector)} together.")
    return None
