"""A table of field-strength measurements."""

import re

import numpy as np
import pandas as pd

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import FilePath, Range
from borderfield._io.measurements.frequency import read_frequency
from borderfield._io.measurements.times import parse_times
from borderfield._io.measurements.zones import hold_against_header, settle_zone
from borderfield._io.reading.advice import notes, raise_refusals, require
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.fields import Field, vocabulary_of
from borderfield._io.reading.opening import open_columns
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.positions import read_positions
from borderfield._io.reading.words import patterns, says
from borderfield._model.measurements import Measurements

MEASUREMENTS = vocabulary_of("measurements")
_CORRECTION = Field("", "decibel gain power")


def read_measurements(
    source: FilePath | pd.DataFrame | Columns,
    options: ReadOptions,
    *,
    is_nordic: bool,
    timezone: str | None,
    date_order: str | None,
    band_mhz: Range | None,
) -> Measurements:
    columns = source if isinstance(source, Columns) else open_columns(source, MEASUREMENTS, options)
    timezone, date_order = (
        timezone or options.study.timezone,
        date_order or options.study.date_order,
    )
    table = columns.table
    if not columns.count:
        raise InputError(f"{table.name} has no measurements: there is no row under a header")
    require(columns, ("time", "date"), "height_m", "field_dbuvm", "bandwidth_mhz")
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
    of_zone = hold_against_header(time, zone, zone_header, timezone) if zone_header else []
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
    raise_refusals(columns)
    return Measurements(
        values,
        columns.messages,
        str(zone),
        notes(columns) + of_zone,
        table.side_files,
        columns.doubts,
    )


def _refuse_other_times(columns: Columns) -> None:
    """Two columns may give one time in two zones. Any other two may be two different times."""
    rivals = [c for c in columns.rivals("time") if columns.entries_in(c) != columns.entries("time")]
    both = [columns.column("time") or "", *rivals]
    if rivals and not all(re.search(patterns.zone_words, key(column)) for column in both):
        columns.refuse(
            f"{' and '.join(map(quoted, both))} could each be time. Choose one, as in "
            f"{columns.options.mapping('time', both[0])}",
            columns.options.mapping("time", "HEADER"),
        )


def _fail_doubted_rows(columns: Columns) -> None:
    """A measurement whose place, frequency or unit is in doubt is no evidence."""
    for name, found in columns.quantities.items():
        if found.slip and not columns.is_trusted(name):
            columns.fail(
                name,
                ~np.isnan(found.slip[1]),
                f"may be in {found.slip[0].label}, as another row is",
            )
    for doubt in columns.doubts:
        places = columns.table.place(doubt.rows)
        columns.messages.error(
            doubt.rows, (f"{at}, {doubt.summary}. {doubt.advice}" for at in places)
        )
    columns.doubts.clear()


def _doubt_corrections(columns: Columns) -> None:
    """Decibels in a column that was not read may have to be added to the field, or taken off."""
    for column in columns.unread():
        if says(column, patterns.correction) and not says(column, patterns.no_correction):
            size_db = np.abs(columns.peek(column, _CORRECTION).value)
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
