"""A row of units under the header."""

import numpy as np

from borderfield._base.text import key
from borderfield._io.tables.headers import Vocabulary
from borderfield._io.tables.layout import UnitHeader
from borderfield._io.tables.table import Table, frame_of, value_text


def absorb_unit_row(table: Table, vocabulary: Vocabulary) -> None:
    """Join a row of units under the header to the header."""
    if not len(table.frame) or 0 in table.unread_rows:
        return
    written = list(map(value_text, table.frame.iloc[0]))
    entries = [entry.strip(" ()[]") for entry in written]
    stated = []
    for header, entry in zip(table.headers, entries, strict=True):
        match = vocabulary.match(header)
        if match and match.field.is_number and key(entry):
            if entry.lstrip("+-−")[:1].isdigit():
                return
            stated.append(key(entry) in match.field.units)
    if not any(stated) or sum(stated) < len(stated) / 2:
        return
    as_written = list(map(UnitHeader, table.headers, written))
    for index, (header, entry) in enumerate(zip(table.headers, entries, strict=True)):
        match = vocabulary.match(header)
        if not (match and match.field.units and key(entry)):
            continue
        if match.unit is None or match.unit != match.field.units.get(key(entry)):
            table.headers[index] = f"{header} ({entry})"
    table.frame = frame_of(table.headers, (column for _, column in table.frame.items()))
    if table.layout is not None:
        table.layout.units = dict(zip(table.frame.columns, as_written, strict=True))
        table.layout.unit_row_number = int(table.row_numbers[0])
    table.notes.append(f"Took {table.place([0])[0]} as the units of the columns.")
    table.keep_rows(np.arange(len(table.frame)) > 0)
