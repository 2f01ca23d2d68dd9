"""Doubts about columns that say how another is meant, such as "Unit" and "Power type"."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from borderfield._base.text import key, quoted, words_of
from borderfield._base.types import Bools, Floats
from borderfield._base.units import DIPOLE_GAIN_DBI
from borderfield._io.cells.channels import RESOURCE_BLOCK_MHZ, SUBCARRIER_MHZ
from borderfield._io.cells.power import HIGHEST_GAIN_DBI, Power
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.guess.topics import Topic, topic_of
from borderfield._io.reading.units import parse_unit
from borderfield._io.reading.words import patterns
from borderfield._io.tables.table import mask_of
from borderfield._model.ranges import MOST_TRANSMITTERS, PLAUSIBLE, TALLEST_MAST_M

_ANGLES: dict[Topic | None, tuple[str, str]] = {
    Topic.TILT: ("electrical_tilt_deg", "any_tilt"),
    Topic.AZIMUTH: ("azimuth_deg", "any_azimuth"),
}

# The field that an entry is about, and the worst that it could mean.
_Meaning = tuple[str, Bools, dict[str, Any]]


def doubt_qualifiers(columns: Columns, values: pd.DataFrame, power: Power) -> None:
    for column in columns.unread():
        words = words_of(column)
        _doubt_omni(columns, column, values)
        if not re.search(f"{patterns.per_transmitter}|{patterns.qualifies}", words):
            continue
        entries = pd.Series(columns.entries_in(column), dtype="str")
        about: Topic | None = Topic.POWER
        if re.search(patterns.per_transmitter, words) and topic_of(column) in (None, Topic.POWER):
            is_yes = entries.str.match(patterns.yes, case=False)
            entries = entries.mask(is_yes, "per tx").where(is_yes, "")
        elif subject := re.sub(patterns.qualifies, "", words).strip():
            if (about := topic_of(subject)) is None:
                continue
        else:
            about = None
        for entry in filter(_may_qualify, entries.unique()):
            for name, rows, worst in _meanings(entry, about, columns, values, power):
                ignoring = columns.options.argument("ignore", column)
                columns.doubt(
                    column,
                    rows & (entries == entry).to_numpy(),
                    f"says that {quoted(columns.column(name) or name)} is not what it was read as",
                    f"If so, correct that column's header or entries; if not, give {ignoring}",
                    **worst,
                )


def _doubt_omni(columns: Columns, column: str, values: pd.DataFrame) -> None:
    words = words_of(column)
    if re.search(f"{patterns.omni}|typ|kind|class|direct", words):
        pattern = patterns.yes if re.search(patterns.omni, words) else f"^({patterns.omni})"
        is_omni = pc.match_substring_regex(columns.entries_in(column), pattern, ignore_case=True)
        columns.doubt(
            column,
            mask_of(is_omni) & (values["h_beamwidth_deg"] % 360 > 0).to_numpy(),
            "says that the antenna is an omni, but it has a horizontal beamwidth",
            "If it is, write 360 for that; if not, give "
            f"{columns.options.argument('ignore', column)}",
            any_azimuth=True,
        )


def _may_qualify(entry: str) -> bool:
    """A column such as "Ref" may hold a different entry in each row, and none of them a unit."""
    return not re.search(r"\d", entry) or any(
        parse_unit(entry, k) for k in ("power", "angle", "length")
    )


def _meanings(
    entry: str, about: Topic | None, columns: Columns, values: pd.DataFrame, power: Power
) -> Iterator[_Meaning]:
    """A bare "Unit" is about no topic, and so about any."""
    readings, words = columns.quantities, words_of(entry)
    if about in (Topic.POWER, None) and power.field in readings:
        extra_db = _extra_power_db(entry, columns, values, power)
        yield power.field, extra_db > 0.01, {"extra_db": extra_db}
    if about in (Topic.GAIN, None) and key(entry) == "dbd" and "antenna_gain_dbi" in readings:
        extra_db = DIPOLE_GAIN_DBI - readings["antenna_gain_dbi"].by_unit(lambda unit: unit.offset)
        yield "antenna_gain_dbi", power.is_conducted & (extra_db > 0), {"extra_db": extra_db}
    if about in (Topic.BANDWIDTH, None) and re.search(r"^(n?p?rbs?|resource blocks?)$", words):
        mhz = values["bandwidth_mhz"].to_numpy()
        if (reading := readings.get("bandwidth_mhz")) is not None:
            instead = [{"bandwidth_mhz": mhz * RESOURCE_BLOCK_MHZ}]
            yield "bandwidth_mhz", reading.in_table & (reading.value == mhz), {"instead": instead}
    if (
        about in _ANGLES
        and (angle := parse_unit(entry, "angle"))
        and angle.to_ours(np.ones(1)) != 1
    ):
        name, unknown = _ANGLES[about]
        yield name, np.ones(columns.count, dtype=bool), {unknown: True}
    if about is Topic.HEIGHT and "height_m" in readings:
        plain_m = height_m = values["height_m"].to_numpy()
        if unit := parse_unit(entry, "length") if entry else None:
            height_m = unit.to_ours(readings["height_m"].as_written)
        elif re.search(r"roof|\btak", words):
            height_m = np.fmax(plain_m, TALLEST_MAST_M)
        instead = [{"height_m": height_m.clip(*PLAUSIBLE["height_m"])}]
        yield "height_m", np.abs(height_m - plain_m) > 0.05, {"instead": instead}


def _extra_power_db(entry: str, columns: Columns, values: pd.DataFrame, power: Power) -> Floats:
    """How much stronger each row is if its power is what the entry says."""
    reading, words = columns.quantities[power.field], words_of(entry)
    extra_db = np.zeros(columns.count)
    unit = parse_unit(re.sub(r"(?i)\be[ .]?i?[ .]?r[ .]?p\b", "", entry), "power")
    if unit and unit.base:
        extra_db += unit.to_ours(reading.as_written) - reading.value
        read_mhz = reading.by_unit(lambda own: own.per_mhz)
        read_mhz = np.where(np.isnan(read_mhz), values["bandwidth_mhz"], read_mhz)
        extra_db += np.nan_to_num(10 * np.log10(read_mhz / (unit.per_mhz or np.nan)))
    if re.search(patterns.per_transmitter, words):
        is_read_so = reading.by_unit(lambda own: own.per_transmitter) > 0
        field = columns.vocabulary.fields["transmitter_count"]
        count = columns.peek(columns.column(field.name), field).value
        count = np.nan_to_num(count, nan=MOST_TRANSMITTERS)
        extra_db += np.where(is_read_so, 0, 10 * np.log10(count))
    elif re.search(rf"{patterns.per_subcarrier}|\bpsd\b", words):
        extra_db += 10 * np.log10(values["bandwidth_mhz"].to_numpy() / SUBCARRIER_MHZ)
    elif re.search(patterns.conducted, words):
        gain_db = np.nan_to_num(power.net_gain_db, nan=HIGHEST_GAIN_DBI)
        extra_db += np.where(power.is_conducted, 0, gain_db)
    if re.search(r"\berp\b", words) and power.field == "eirp_dbm":
        extra_db += DIPOLE_GAIN_DBI
    return extra_db
