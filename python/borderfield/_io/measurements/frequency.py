"""A measurement's frequency, which may be given as a channel number, or not at all."""

import numpy as np
import pandas as pd

from borderfield._base.types import Floats, Range
from borderfield._io.cells.carrier import FREQUENCY_FORMS, read_carrier
from borderfield._io.reading.columns import Columns
from borderfield._io.tables.table import unused_name
from borderfield._model.messages import RowMessages

# A smaller number under a header such as "Channel" is likelier an index than an EARFCN.
_LOWEST_CHANNEL = 1000


def read_frequency(columns: Columns, bandwidth_mhz: Floats, band_mhz: Range | None) -> Floats:
    """In MHz; NaN where a row gives none."""
    if columns.has("channel") and not any(map(columns.has, FREQUENCY_FORMS)):
        _read_channels(columns)
    forms = list(filter(columns.has, FREQUENCY_FORMS))
    if not forms:
        return np.full(columns.count, np.nan)
    # A cell must have a frequency, but a measurement need not. So of the errors that the cells'
    # reader finds, only those of rows with an entry are kept.
    messages, columns.messages = columns.messages, RowMessages(columns.count)
    frequency_mhz, _ = read_carrier(columns, band_mhz, needs_bandwidth=False)
    found, columns.messages = columns.messages, messages
    has_entry = np.any([columns.quantities[name].in_table for name in forms], axis=0)
    wrong = found.failed & (has_entry | ~np.isnan(frequency_mhz)) & ~np.isnan(bandwidth_mhz)
    messages.error(wrong, found.text()[wrong])
    return np.where(found.failed, np.nan, frequency_mhz)


def _read_channels(columns: Columns) -> None:
    """Take a column that is vaguely headed for channel numbers, if its entries can be such."""
    entries = columns.text("channel")
    given = (entries != "").to_numpy()
    numbers = pd.to_numeric(entries, errors="coerce").to_numpy(np.float64)
    if (numbers[given] >= _LOWEST_CHANNEL).all():
        columns.add("arfcn", unused_name("arfcn", columns.table.frame.columns), numbers)
    elif entries[given].nunique() > 1:
        cause = "is one of several channels whose frequencies are not known. Add a column for those"
        columns.fail("channel", given, cause)
