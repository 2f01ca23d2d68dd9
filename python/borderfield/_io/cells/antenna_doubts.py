"""Doubts about a row's antenna: a pattern that does not suit it, or an array given as one beam."""

import re
from typing import Any

import numpy as np
import pyarrow.compute as pc

from borderfield._base.text import words_of
from borderfield._base.types import Bools, Floats
from borderfield._io.cells import topics
from borderfield._io.cells.power import HIGHEST_GAIN_DBI, Power, transmitter_counts
from borderfield._io.tables.columns import Columns
from borderfield._io.tables.numbers import is_not_given
from borderfield._io.tables.table import is_numeric, mask_of
from borderfield._model.antennas import NO_PATTERN, AntennaKind, Antennas
from borderfield._model.arrays import AAS_MACRO
from borderfield._model.doubts import Doubt
from borderfield._model.patterns import Pattern

_COUNT = "transmitter_count"
# With fewer transmitters an antenna forms its beams in the horizontal plane alone.
_FEWEST_MASSIVE_TRANSMITTERS = 16
_BEAMFORMING = r"massive? ?mimo|\bm ?mimo|beam ?form|beam ?steer|str[aå]le?form|lobform|"
_BEAMFORMING += r"\ba[ck]tive? ?antenn"
# Entries are matched with a space for each underscore. AIR and AAU begin vendors' model numbers.
_ARRAY_ENTRY = rf"(?i)\b(16|32|48|64|128) ?(t ?\d+ ?r|t[rx]x?|t)\b|{_BEAMFORMING}|"
_ARRAY_ENTRY += r"\b(air|aau) ?\d{4}\b"
_DENIAL = r"(?i)\b(no|non|not|without|ikke|uten|ej|inte|utan|passive?)\b"
# In other columns AAS may be a place, as Ås is so spelt, and 64x64 a size.
_NAMES_A_PLACE = r"na[mv]|\bid\b|site|sta[ts][ij]on|ad+ress|kommun|munic|city|place|sted|ort|loca"
_NAMES_EQUIPMENT = rf"antenn|radio|\b[ar]ru\b|{topics.MIMO}"


def doubt_patterns(columns: Columns, antennas: Antennas, frequency_mhz: Floats) -> Antennas:
    """Hold each file against its rows. The antennas come back with the files' other readings."""
    patterns = list(antennas.patterns)
    if not patterns or columns.is_trusted("antenna"):
        return antennas
    names = columns.filled("antenna")
    used, first_rows = np.unique(antennas.pattern, return_index=True)
    for index, name in zip(used.tolist(), names.iloc[first_rows], strict=True):
        if index == NO_PATTERN or columns.trusts(name):
            continue
        pattern, has_it = patterns[index], antennas.pattern == index
        if pattern.band_mhz and pattern.is_for_another_band(frequency_mhz[has_it]).any():
            low, high = pattern.band_mhz
            band = f"{low:g}" if low == high else f"{low:g}–{high:g}"
            _doubt_file(
                columns,
                has_it & pattern.is_for_another_band(frequency_mhz),
                name,
                f"names a pattern for {band} MHz, which is another band",
                "Name the file for the cell's band",
                any_tilt=True,
                any_azimuth=True,
                extra_db=np.nan_to_num(HIGHEST_GAIN_DBI - antennas.counted_gain_dbi),
            )
        if others := _other_readings(pattern):
            indices = range(len(patterns), len(patterns) + len(others))
            patterns += others.values()
            _doubt_file(
                columns,
                has_it,
                name,
                f"names a pattern whose {' and whose '.join(filter(None, others))}",
                "Redraw it with 0° on the azimuth and on the horizon",
                instead=[{"pattern": np.where(has_it, other, np.nan)} for other in indices],
            )
    return antennas.with_values(patterns=patterns)


def _other_readings(pattern: Pattern) -> dict[str, Pattern]:
    """What the file may have been meant to show, by the sign of it. "" stands for both signs."""
    others = {}
    if level := pattern.if_counted_from_zenith():
        others["vertical cut may be counted from the zenith"] = level
    if ahead := pattern.if_turned_ahead():
        others[f"horizontal cut peaks at {pattern.horizontal_peak_deg:.0f}°"] = ahead
    if level and (both := level.if_turned_ahead()):
        others[""] = both
    return others


def _doubt_file(
    columns: Columns, rows: Bools, name: str, cause: str, mending: str, **worst: Any
) -> None:
    """Unlike a number, a file is in doubt even if the user set its name for all rows."""
    advice = f"{mending}; or, if it is right, give {columns.options.argument('trust', name)}"
    column = columns.column("antenna") or "antenna"
    columns.doubts.append(Doubt(rows, column, columns.filled("antenna"), cause, advice, **worst))


def doubt_fixed_beams(columns: Columns, antennas: Antennas, power: Power) -> Antennas:
    """A row that speaks of massive MIMO may have the standard array, whatever beam it gives."""
    # A gain without beamforming may be a broadcast beam's. A file's gives way to the array's.
    is_bare = np.isnan(power.counted_gain_dbi) & (power.beam_gain_dbi == power.antenna_gain_dbi)
    lacking_db = np.where(power.is_conducted & is_bare, AAS_MACRO.gain_dbi - power.beam_gain_dbi, 0)
    is_fixed = ~antennas.is_a(AntennaKind.OMNI, AntennaKind.ARRAY)
    is_fixed |= antennas.is_a(AntennaKind.OMNI) & (lacking_db > 0)
    if not is_fixed.any():
        return antennas
    options, unread = columns.options, columns.unread()
    has_no_file = (columns.filled("antenna") == "").to_numpy()
    array = np.full(columns.count, float(len(antennas.arrays)))
    for column in columns.table.frame.columns:
        if columns.is_set_aside(column) or columns.trusts(column):
            continue
        if (rows := is_fixed & _says_massive_mimo(columns, column)).any():
            if_array = f"write {AAS_MACRO.name}, or its own array's file, in the column antenna"
            if (rows == has_no_file).all():
                if_array = f"give {options.setting('antenna', AAS_MACRO.name)}"
            settling = options.argument("ignore" if column in unread else "trust", column)
            columns.doubt(
                column,
                rows,
                "speaks of massive MIMO, but the antenna was read as one fixed beam",
                f"If it steers its beams, {if_array}; if the row covers them all, give {settling}",
                extra_db=lacking_db,
                instead=[{"array": np.where(rows, array, np.nan)}],
            )
    return antennas.with_values(arrays=[*antennas.arrays, AAS_MACRO])


def _says_massive_mimo(columns: Columns, column: str) -> Bools:
    words, says = words_of(column), np.zeros(columns.count, dtype=bool)
    if re.search(topics.COUNTS_TRANSMITTERS, words) or columns.column(_COUNT) == column:
        field = columns.vocabulary.fields[_COUNT]
        count = columns.peek(column, field, transmitter_counts(columns, column)).value
        says = count >= _FEWEST_MASSIVE_TRANSMITTERS
    is_asked = bool(re.search(rf"{_BEAMFORMING}|\b(aas|bf)\b|array gain", words))
    is_number = columns.field_in(column) in columns.readings
    if not is_asked and (is_number or is_numeric(columns.table.frame[column])):
        return says

    encoded = columns.entries_in(column).dictionary_encode()
    entries = pc.replace_substring(encoded.dictionary, "_", " ")

    def has(pattern: str) -> Bools:
        return mask_of(pc.match_substring_regex(entries, pattern))

    tells = has(_ARRAY_ENTRY)
    if re.search(_NAMES_EQUIPMENT, words):
        tells |= has(r"(?i)\baa[su]\b|\b(16|32|64|128) ?x ?\d|^a[ck]tive?$")
    elif not re.search(_NAMES_A_PLACE, words) and column != columns.column("cell_id"):
        tells |= has(r"\bAA[SU]\b")
    if is_asked:
        tells |= ~is_not_given(entries) & ~has(rf"(?i){topics.NO}|^0*[.,]?0+( ?db.?)?$")
    says |= (tells & ~has(_DENIAL))[encoded.indices.to_numpy()]
    return says
