"""Doubts about the columns that were not read, but whose headers speak of the field."""

import numpy as np
import pandas as pd

from borderfield._base.arguments import spelt
from borderfield._base.types import Range
from borderfield._io.cells.power import Power
from borderfield._io.cells.unread.carrier import as_bandwidth, as_frequency
from borderfield._io.cells.unread.column import UnreadColumn
from borderfield._io.cells.unread.geometry import (
    as_azimuth,
    as_beamwidth,
    as_height,
    as_offset,
    as_position,
    as_tilt,
)
from borderfield._io.cells.unread.power import as_gain, as_power, as_transmitters
from borderfield._io.cells.unread.qualifiers import doubt_qualifiers
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.guess.topics import Topic, topic_of
from borderfield._io.reading.numbers import is_not_given
from borderfield._io.reading.words import patterns
from borderfield._model.antennas import Antennas

_FINDINGS = {
    Topic.TILT: as_tilt,
    Topic.AZIMUTH: as_azimuth,
    Topic.HEIGHT: as_height,
    Topic.POWER: as_power,
    Topic.GAIN: as_gain,
    Topic.TRANSMITTERS: as_transmitters,
    Topic.BANDWIDTH: as_bandwidth,
    Topic.OFFSET: as_offset,
    Topic.FREQUENCY: as_frequency,
    Topic.BEAMWIDTH: as_beamwidth,
    Topic.POSITION: as_position,
}


def doubt_unread_columns(
    columns: Columns, values: pd.DataFrame, power: Power, antennas: Antennas, band_mhz: Range | None
) -> None:
    for column in columns.unread():
        unread = UnreadColumn(columns, column, values, power, antennas, band_mhz)
        if topic := topic_of(column) or _topic_by_entries(unread):
            _doubt(unread, topic)
    doubt_qualifiers(columns, values, power)


def _topic_by_entries(unread: UnreadColumn) -> Topic | None:
    """A bare "Elevation" is the ground's, unless its numbers are those of a beam that dips."""
    if not unread.says(r"^(antenna |antenne?)?eleva[ts]\w+$"):
        return None
    angles = unread.numbers("angle")
    return Topic.TILT if (angles < 0).any() and not (np.abs(angles) > 90).any() else None


def _doubt(unread: UnreadColumn, topic: Topic) -> None:
    rows, worst, readings = _FINDINGS[topic](unread)
    ways = [f"If it is {what}, give {spelt(*arguments)}" for what, arguments in readings.items()]
    ignoring = unread.columns.options.argument("ignore", unread.column)
    if ways:
        ways.append(f"If the other columns say all, give {ignoring}")
    else:
        ways.append(f"See that the other columns say all, and give {ignoring}")
    cause = f"was not read, but may be {topic.value}"
    is_given = ~is_not_given(unread.columns.entries_in(unread.column)) & ~unread.has(
        patterns.other_quantity
    )
    if topic is not Topic.AZIMUTH:  # There, N and NO are points of the compass.
        is_given &= ~unread.has(patterns.no)
    unread.columns.doubt(unread.column, rows & is_given, cause, ". ".join(ways), **worst)
