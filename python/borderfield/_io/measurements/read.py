"""A table of field-strength measurements."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted, words_of
from borderfield._base.types import FilePath, Range
from borderfield._base.units import FIELD_UNIT
from borderfield._io.cells.fields import CELL_FIELDS
from borderfield._io.measurements.frequency import read_frequency
from borderfield._io.measurements.times import parse_times
from borderfield._io.measurements.zones import ZONE_WORDS, hold_against_header, settle_zone
from borderfield._io.tables.columns import Columns
from borderfield._io.tables.headers import Field
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.position_fields import POSITION_FIELDS
from borderfield._io.tables.positions import read_positions
from borderfield._io.tables.units import (
    DECIBEL,
    DECIBELS,
    FREQUENCIES,
    GAINS,
    HEIGHTS,
    MEGAHERTZ,
    METRE,
    NUMBER,
    Unit,
)
from borderfield._model.measurements import Measurements
from borderfield._model.ranges import PLAUSIBLE

_DBUVM = Unit(FIELD_UNIT)
# Units are looked up as `text.key` spells them, which turns the micro sign into "u".
_FIELD_UNITS = {
    **dict.fromkeys(["dbuvm", "dbuvperm", "dbu"], _DBUVM),
    "dbmvm": Unit("dB(mV/m)", offset=60),
    "dbvm": Unit("dB(V/m)", offset=120),
}
_MEASURED = r"^(measured|malt|matt|uppmatt|receiving|receiver|rx)"
_CORRECTION = (
    r"gain|offset|correct|korre[kc]|calibr|kalibr|fa[ck]tor|\bloss|attenuat|forsterk|forstark|"
    r"vinning|vinst|tap\b|forlust|d[ae]mpn?ing"
)
_NO_CORRECTION = r"\b(time|utc|date|dato|datum|by|av|id|m|[km]?hz)\b|freq|frekv|path|packet"
_CORRECTION_FIELD = Field("", unit=DECIBEL, units={**GAINS, **DECIBELS, "dbm": DECIBEL})

_FIELDS = (
    Field(
        "time",
        "time, timestamp, datetime, date time, date and time, tid, tidspunkt, tidpunkt, "
        "dato og tid, datum och tid, dato tid, datum tid, klokkeslett, klockslag, klokken, "
        "klockan, kl, time of day",
        filler=ZONE_WORDS,
        rivals_are_doubts=True,
        may_be_set=False,
    ),
    Field("date", "date, dato, datum, måledato, mätdatum", "day, dag", filler=ZONE_WORDS),
    *POSITION_FIELDS,
    Field(
        "height_m",
        "antenna height, antennehøyde, antennehøgde, antennhöjd, målehøyde, mäthöjd",
        "height, høyde, høgde, höjd, hoyde",
        METRE,
        HEIGHTS,
        (0, 700),
        f"{_MEASURED}|agl",
    ),
    Field(
        "field_dbuvm",
        "field strength, field, feltstyrke, fältstyrka, felt, fält, e field",
        "level, nivå",
        units=_FIELD_UNITS,
        plausible=(-30, 160),
        may_be_set=False,
        filler=_MEASURED,
    ),
    Field(
        "bandwidth_mhz",
        "bandwidth, bw, measurement bandwidth, båndbredde, bandbredd, målebåndbredde, mätbandbredd",
        "rbw",
        MEGAHERTZ,
        FREQUENCIES,
        (0.001, 100),
        _MEASURED,
    ),
    Field(
        "frequency_mhz",
        "frequency, freq, frekvens, centre frequency, center frequency, senterfrekvens, "
        "mittfrekvens",
        unit=MEGAHERTZ,
        units=FREQUENCIES,
        filler=_MEASURED,
        usual=(30, 7125),
    ),
    *(replace(one, vague_names="") for one in CELL_FIELDS if one.name.endswith("arfcn")),
    Field("channel", "channel number, kanalnummer, channel no, kanalnr, kanal", is_label=True),
    Field("pci", "pci, physical cell id", unit=NUMBER, plausible=PLAUSIBLE["pci"]),
)


def read_measurements(
    source: FilePath | pd.DataFrame,
    options: ReadOptions,
    *,
    is_nordic: bool,
    timezone: str | None,
    date_order: str | None,
    band_mhz: Range | None,
) -> Measurements:
    columns = Columns(source, _FIELDS, options)
    table = columns.table
    if not columns.count:
        raise InputError(f"{table.name} has no measurements: there is no row under a header")
    columns.require(("time", "date"), "height_m", "field_dbuvm", "bandwidth_mhz")
    _refuse_other_times(columns)
    headers = list(filter(None, map(columns.column, ("time", "date"))))
    zone, zone_header = settle_zone(headers, timezone)
    time = parse_times(
        _time_texts(columns),
        columns.messages,
        lambda row: table.place([row])[0],
        zone=zone,
        date_order=date_order,
    )
    notes = hold_against_header(time, zone, zone_header, timezone) if zone_header else []
    lat, lon = read_positions(columns, is_nordic)
    needed = ("height_m", "field_dbuvm", "bandwidth_mhz")
    values = pd.DataFrame(
        {
            "time": time,
            "lat": lat,
            "lon": lon,
            **{name: columns.numbers(name, required=True) for name in needed},
        }
    )
    values["frequency_mhz"] = read_frequency(columns, values["bandwidth_mhz"].to_numpy(), band_mhz)
    values["pci"] = columns.numbers("pci")
    _fail_doubted_rows(columns)
    _doubt_corrections(columns)
    columns.raise_refusals()
    notes = columns.notes() + notes
    return Measurements(
        values, columns.messages, str(zone), notes, table.side_files, columns.doubts
    )


def _refuse_other_times(columns: Columns) -> None:
    """Two columns may give one time in two zones. Any other two may be two different times."""
    rivals = [column for column in columns.rivals("time") if not columns.repeats("time", column)]
    both = [columns.column("time") or "", *rivals]
    if rivals and not all(re.search(ZONE_WORDS, key(column)) for column in both):
        columns.refuse(
            f"{' and '.join(map(quoted, both))} could each be time. Choose one, as in "
            f"{columns.options.mapping('time', both[0])}",
            columns.options.mapping("time", "HEADER"),
        )


def _fail_doubted_rows(columns: Columns) -> None:
    """A measurement whose place or frequency is in doubt is no evidence."""
    for doubt in columns.doubts:
        places = columns.table.place(doubt.rows)
        columns.messages.error(
            doubt.rows, (f"{at}, {doubt.summary}. {doubt.advice}" for at in places)
        )
    columns.doubts.clear()


def _doubt_corrections(columns: Columns) -> None:
    """Decibels in a column that was not read may have to be added to the field, or taken off."""
    for column in columns.unread():
        words = words_of(column)
        if re.search(_CORRECTION, words) and not re.search(_NO_CORRECTION, words):
            size_db = np.abs(columns.peek(column, _CORRECTION_FIELD).value)
            ignoring = columns.options.argument("ignore", column)
            columns.doubt(
                column,
                size_db > 0,
                "was not read, but may be a correction to the field",
                f"See that the field strength includes it, and give {ignoring}",
                extra_db=size_db,
            )


def _time_texts(columns: Columns) -> list[str]:
    """Each row's date and time as one text, from one column or from two."""
    time, date = columns.text("time"), columns.text("date")
    # Spreadsheets add 00:00 to a bare date, and their epoch's date to a bare time. Strip both.
    date = date.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "", regex=True)
    clock = time.str.replace(r"^(1899-12-3\d|190[04]-01-0\d)[ T]", "", regex=True)
    has_own_date = clock.str.contains(r"\d{4}[-./]\d|\d[-./]\d+[-./]\d+[ T,]+\w*\.? ?\d")
    texts: list[str] = (date + " " + clock).str.strip().mask(has_own_date, clock).tolist()
    return texts
