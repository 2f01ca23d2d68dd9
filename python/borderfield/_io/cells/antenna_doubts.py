"""Doubts about a row's antenna: a pattern that does not suit it, or an array given as one beam."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import filterfalse
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.arguments import Argument
from borderfield._base.text import key, words_of
from borderfield._base.types import Bools, Floats
from borderfield._io.cells.power import HIGHEST_GAIN_DBI, Power, transmitter_counts
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.numbers import is_not_given
from borderfield._io.reading.words import patterns
from borderfield._io.tables.table import content_of, is_numeric, mask_of
from borderfield._model.antennas import NO_PATTERN, AntennaKind, Antennas
from borderfield._model.arrays import AAS_MACRO
from borderfield._model.doubts import Doubt
from borderfield._model.patterns import Pattern
from borderfield._model.result_columns import WRITTEN_BY_US

_COUNT = "transmitter_count"
# A file may be drawn wrong in the vertical plane, in the horizontal one, or in both.
_MOST_OTHER_READINGS = 3
# With fewer transmitters an antenna forms its beams in the horizontal plane alone.
_FEWEST_MASSIVE_TRANSMITTERS = 16


def doubt_patterns(columns: Columns, antennas: Antennas, frequency_mhz: Floats) -> Antennas:
    """Hold each file against its rows. The antennas come back with the files' other readings."""
    files = list(antennas.patterns)
    if not files or columns.is_trusted("antenna"):
        return antennas
    names = columns.filled("antenna")
    # By antenna's name, the cause of each kind of doubt. Thousands of files then make two doubts.
    bands: dict[str, str] = {}
    drawings: dict[str, str] = {}
    is_off_band = np.zeros(columns.count, dtype=bool)
    others = np.full((_MOST_OTHER_READINGS, columns.count), np.nan)
    for rows in names.groupby([antennas.pattern, names]).indices.values():
        index, name = antennas.pattern[rows[0]], names.iloc[rows[0]]
        if index == NO_PATTERN or columns.trusts(name):
            continue
        pattern = files[index]
        if pattern.band_mhz:
            is_off_band[rows] = pattern.is_for_another_band(frequency_mhz[rows])
            band = "–".join(f"{mhz:g}" for mhz in dict.fromkeys(pattern.band_mhz))
            if is_off_band[rows].any():
                bands[name] = f"names a pattern for {band} MHz, which is another band"
        if readings := _other_readings(pattern):
            drawings[name] = f"names a pattern whose {' and whose '.join(filter(None, readings))}"
            for place, other in enumerate(readings.values()):
                others[place, rows] = len(files)
                files.append(other)
    extra_db = np.nan_to_num(HIGHEST_GAIN_DBI - antennas.counted_gain_dbi)
    worst = {"any_tilt": True, "any_azimuth": True, "extra_db": extra_db}
    _doubt_files(columns, is_off_band, bands, "Name the file for the cell's band", **worst)
    _doubt_files(
        columns,
        ~np.isnan(others[0]),
        drawings,
        "Redraw it with 0° on the azimuth and on the horizon, and 90° on the ground",
        instead=[{"pattern": other} for other in others],
    )
    return replace(antennas, patterns=files)


def _other_readings(pattern: Pattern) -> dict[str, Pattern]:
    """What the file may have been meant to show, by the sign of it. "" stands for both signs."""
    others = {}
    if level := pattern.if_counted_from_zenith():
        others["vertical cut peaks far from the horizon, as if counted from the zenith"] = level
    elif downward := pattern.if_counted_upward():
        others["vertical cut peaks above the horizon, though its header tilts it down"] = downward
    if ahead := pattern.if_turned_ahead():
        others[f"horizontal cut peaks at {pattern.horizontal_peak_deg:.0f}°"] = ahead
    if level and (both := level.if_turned_ahead()):
        others[""] = both
    return others


def _doubt_files(
    columns: Columns, rows: Bools, causes: dict[str, str], mending: str, **worst: Any
) -> None:
    """Unlike a number, a file is in doubt even if the user set its name for all rows."""
    by_name = {
        name: (cause, f"{mending}; or, if it is right, give {Argument('trust', name)}")
        for name, cause in causes.items()
    }
    if by_name:
        column, first = columns.column("antenna") or "antenna", next(iter(by_name.values()))
        entries = columns.filled("antenna")
        columns.doubts.append(Doubt(rows, column, entries, *first, by_entry=by_name, **worst))


def doubt_fixed_beams(columns: Columns, antennas: Antennas, power: Power) -> Antennas:
    """A row that speaks of massive MIMO may have the standard array, whatever beam it gives."""
    # A gain without beamforming may be a broadcast beam's. A file's gives way to the array's.
    is_bare = np.isnan(power.counted_gain_dbi) & (power.beam_gain_dbi == power.antenna_gain_dbi)
    lacking_db = np.where(power.is_conducted & is_bare, AAS_MACRO.gain_dbi - power.beam_gain_dbi, 0)
    is_fixed = ~antennas.is_a(AntennaKind.OMNI, AntennaKind.ARRAY)
    is_fixed |= antennas.is_a(AntennaKind.OMNI) & (lacking_db > 0)
    if not is_fixed.any():
        return antennas
    has_no_file = (columns.filled("antenna") == "").to_numpy()
    array = np.full(columns.count, float(len(antennas.arrays)))
    for column, says, settling in _signs_of_massive_mimo(columns, antennas):
        if (rows := is_fixed & says).any():
            if_array = f"write {AAS_MACRO.name}, or its own array's file, in the column antenna"
            if (rows == has_no_file).all():
                if_array = f"give {columns.options.setting('antenna', AAS_MACRO.name)}"
            columns.doubt(
                column,
                rows,
                "speaks of massive MIMO, but the antenna was read as one fixed beam",
                f"If it steers its beams, {if_array}; if the row covers them all, give {settling}",
                extra_db=lacking_db,
                instead=[{"array": np.where(rows, array, np.nan)}],
            )
    return replace(antennas, arrays=[*antennas.arrays, AAS_MACRO])


def _signs_of_massive_mimo(
    columns: Columns, antennas: Antennas
) -> Iterator[tuple[str, Bools, Argument]]:
    """Each column that may tell, the rows in which it does, and the argument that settles it."""
    options, ignored = columns.options, set(map(key, columns.options.ignored))
    if columns.reading.declared_in:
        ignored |= set(map(key, columns.reading.ignored))
    for column in columns.table.frame.columns:
        # To read no patterns from a column is not to say that its words are wrong.
        if key(column) in ignored or column in WRITTEN_BY_US or columns.trusts(column):
            continue
        says = _says_massive_mimo(columns, column)
        if column != columns.column("antenna"):
            is_read = columns.field_in(column) and column not in columns.unread()
            yield column, says, options.argument("trust" if is_read else "ignore", column)
            continue
        titles = pa.array([*(pattern.name for pattern in antennas.patterns), ""])
        says |= _speak_of_an_array(titles, "antenna")[antennas.pattern]
        names = columns.filled("antenna")
        for name in filterfalse(columns.trusts, names[says].unique()):
            yield column, (names == name).to_numpy(), options.argument("trust", name)


def _says_massive_mimo(columns: Columns, column: str) -> Bools:
    words, says = words_of(column), np.zeros(columns.count, dtype=bool)
    counts = re.search(f"{patterns.counts_transmitters}|^mimo$", words)
    if counts or columns.column(_COUNT) == column:
        field = columns.vocabulary.fields[_COUNT]
        count = columns.peek(column, field, transmitter_counts(columns, column)).value
        says = count >= _FEWEST_MASSIVE_TRANSMITTERS
    # These columns have been understood entry by entry.
    is_plain = columns.field_in(column) in (
        *columns.quantities,
        "country",
        "technology",
        "operation",
    )
    if re.search(patterns.asks_about_steering, words):
        encoded = columns.entries_in(column).dictionary_encode()
        says |= _speak_of_an_array(encoded.dictionary, words)[encoded.indices.to_numpy()]
    elif not (is_plain or is_numeric(columns.table.frame[column])):
        entries = columns.entries_in(column)
        # One quick search over the whole column spares most tables a search of each entry.
        whole = pa.array([bytes(content_of(entries)).lower()], pa.large_binary())
        if pc.match_substring_regex(whole, patterns.any_sign_of_steering)[0].as_py():
            header = "name" if column == columns.column("cell_id") else words
            says |= _speak_of_an_array(entries, header)
    return says


def _speak_of_an_array(entries: pa.Array, header_words: str) -> Bools:
    is_given = ~is_not_given(entries)
    for mark in "_-":
        entries = pc.replace_substring(entries, mark, " ")
    entries = pc.replace_substring_regex(entries, patterns.denied, "")

    def has(pattern: str) -> Bools:
        return mask_of(pc.match_substring_regex(entries, pattern))

    tells = has(f"(?i){patterns.steering}")
    if re.search(patterns.names_equipment, header_words):
        tells |= has(r"(?i)\baa[su]\b|\b(16|32|64|128) ?[x×] ?\d|^(a[ck]tive?|massive?)$")
    elif not re.search(patterns.names_a_place, header_words):
        tells |= has(r"\bAA[SU]\b")
    if re.search(patterns.asks_about_steering, header_words):
        tells |= is_given & ~has(f"(?i){patterns.no}|{patterns.fixed}|^ *$")
    return tells
