"""Doubts about the columns that were not read, but whose headers speak of the field."""

import numpy as np
import pandas as pd

from borderfield._base.arguments import spelt
from borderfield._base.types import Range
from borderfield._io.cells import topics
from borderfield._io.cells.forms import doubt_contradiction
from borderfield._io.cells.power import Power
from borderfield._io.cells.topics import Topic, topic_of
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
from borderfield._io.tables import units
from borderfield._io.tables.columns import Columns
from borderfield._io.tables.numbers import is_not_given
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
# A date, or a supply's voltage, current or kind, as under "Power".
_OTHER_QUANTITY = r"^\d{4}-\d\d-\d\d|^\d\d?[./]\d\d?[./]\d{4}|\d ?(k?v|v ?[ad]c|a|k?va)\b|^[ad]c\b"
_OTHER_QUANTITY += r"|mains|diesel|batter|solar|generator|aggregat|^(grid|nett|nät)"


def doubt_unread_columns(
    columns: Columns, values: pd.DataFrame, power: Power, antennas: Antennas, band_mhz: Range | None
) -> None:
    rivals = set()
    for name in values.columns.drop("eirp_dbm"):
        for rival in columns.rivals(name):
            rivals.add(rival)
            other = columns.peek(rival, columns.vocabulary.fields[name]).value
            other = other % 360 if name == "azimuth_deg" else other
            differs = ~np.isnan(other) & ~np.isclose(other, values[name], rtol=1e-3)
            instead = [{name: other}]
            doubt_contradiction(columns, rival, differs, columns.column(name), instead=instead)
    for column in columns.unread():
        unread = UnreadColumn(columns, column, values, power, antennas, band_mhz)
        if column not in rivals and (topic := topic_of(column) or _topic_by_entries(unread)):
            _doubt(unread, topic)


def _topic_by_entries(unread: UnreadColumn) -> Topic | None:
    """A bare "Elevation" is the ground's, unless its numbers are those of a beam that dips."""
    if not unread.says(r"^(antenna |antenne?)?eleva[ts]\w+$"):
        return None
    angles = unread.numbers(units.ANGLES)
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
        _OTHER_QUANTITY
    )
    if topic is not Topic.AZIMUTH:  # There, N and NO are points of the compass.
        is_given &= ~unread.has(topics.NO)
    unread.columns.doubt(unread.column, rows & is_given, cause, ". ".join(ways), **worst)
