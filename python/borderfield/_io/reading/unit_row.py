"""A row of units under the header."""

import re
from collections.abc import Callable

import numpy as np

from borderfield._base.text import key
from borderfield._io.reading.fields import Field
from borderfield._io.reading.units import parse_unit, unit_in
from borderfield._io.tables.layout import UnitHeader
from borderfield._io.tables.table import Table, frame_of, value_text


def absorb_unit_row(table: Table, field_of: Callable[[str], Field | None]) -> None:
    """Join a row of units under the header to the header."""
    if not len(table.frame) or 0 in table.unread_rows:
        return
    written = list(map(value_text, table.frame.iloc[0]))
    headers, is_unit = list(table.headers), []
    for index, (header, entry) in enumerate(zip(table.headers, written, strict=True)):
        entry, wanted = re.sub(r"^[(\[](.*)[)\]]$", r"\1", entry.strip()), field_of(header)
        if not (wanted and wanted.is_number and key(entry)):
            continue
        unit = parse_unit(entry, wanted.kind)
        is_number = entry.lstrip("+-−")[:1].isdigit()
        # "0.1 m" may be a unit, but so it may be a row's height.
        if is_number and not (unit and unit.base and unit.times in (0.1, 0.01)):
            return
        is_unit.append(None if is_number else unit is not None)
        if wanted.kind != "number" and unit != unit_in(header, wanted.kind).unit:
            headers[index] = f"{header} ({entry})"
    if True not in is_unit or is_unit.count(False) > len(is_unit) / 2:
        return
    as_written = list(map(UnitHeader, table.headers, written))
    table.headers = headers
    table.frame = frame_of(headers, (column for _, column in table.frame.items()))
    if table.layout is not None:
        table.layout.units = dict(zip(table.frame.columns, as_written, strict=True))
        table.layout.unit_row_number = int(table.row_numbers[0])
    table.notes.append(f"Took {table.place([0])[0]} as the units of the columns.")
    table.keep_rows(np.arange(len(table.frame)) > 0)
