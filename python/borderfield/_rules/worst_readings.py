"""The readings of a table that must be tried to price its doubts.

What can only raise a field is put into every reading. Other values, such as a second height, must
be tried in turn, and in every combination. A row with more combinations than `_MOST_READINGS` gets
the extremes of each quantity instead, so its cost does not grow with the number of its doubts.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from borderfield._base.types import Bools, Floats, Ints, Range
from borderfield._model.antennas import ALL_TILTS, ANGLES
from borderfield._model.cells import Cells
from borderfield._model.doubts import Doubt, rows_in
from borderfield._model.messages import RowMessages
from borderfield._model.ranges import PLAUSIBLE

_MOST_READINGS = 32
_FILES = ("pattern", "array")

# The other values that one doubt offers, each with the rows that it is for.
_Choice = list[tuple[Bools, Mapping[str, Floats]]]


def worst_readings(cells: Cells, among: Bools, band_mhz: Range) -> Iterator[tuple[Ints, Cells]]:
    """The first reading of each of these rows that is in doubt, then the second, and so on."""
    rows = np.flatnonzero(among & rows_in(cells.doubts, len(cells)))
    if not len(rows):
        return
    cells = cells.take(rows)
    doubts, count = cells.doubts, len(rows)
    files = {name: getattr(cells.antennas, name) for name in _FILES}
    plain = cells.values.assign(eirp_dbm=_highest_eirp_dbm(cells), **files)
    any_tilt = rows_in([doubt for doubt in doubts if doubt.any_tilt], count)
    any_azimuth = rows_in([doubt for doubt in doubts if doubt.any_azimuth], count)

    is_many = _combinations([_choice(d.rows, d.instead) for d in doubts], count) > _MOST_READINGS
    choices = [_choice(doubt.rows & ~is_many, doubt.instead) for doubt in doubts]
    start = plain
    if is_many.any():
        start, extremes = _extremes(plain, doubts, is_many, band_mhz)
        choices += extremes
        any_tilt |= is_many & _moved(doubts, count, "v_beamwidth_deg", *ALL_TILTS, *_FILES)
        any_azimuth |= is_many & _moved(doubts, count, "h_beamwidth_deg", "azimuth_deg", *_FILES)

    combinations = _combinations(choices, count)
    for number in range(int(combinations.max())):
        has_it = combinations > number
        values = _combination(start, choices, number)
        values["azimuth_deg"] = values["azimuth_deg"].mask(any_azimuth)
        # A higher antenna stands as much higher over the ground around it.
        values["effective_height_m"] += values["height_m"] - plain["height_m"]
        antennas = cells.antennas.with_values(**{name: values[name] for name in (*ANGLES, *_FILES)})
        reading = replace(
            cells,
            values=values,
            antennas=antennas.at_any_tilt(any_tilt & has_it),
            messages=RowMessages(count),
        )
        yield rows[has_it], reading.take(has_it)


def _highest_eirp_dbm(cells: Cells) -> Floats:
    eirp_dbm: Floats = cells.values["eirp_dbm"].to_numpy()
    for doubt in cells.doubts:
        if doubt.eirp_dbm is not None:
            eirp_dbm = np.where(doubt.rows, np.fmax(eirp_dbm, doubt.eirp_dbm), eirp_dbm)
    for doubt in cells.doubts:
        if doubt.extra_db is not None:
            eirp_dbm = eirp_dbm + np.where(doubt.rows, np.fmax(doubt.extra_db, 0), 0)
    return np.minimum(eirp_dbm, PLAUSIBLE["eirp_dbm"][1])


def _choice(rows: Bools, readings: Sequence[Mapping[str, Floats]]) -> _Choice:
    return [(rows & ~np.isnan(list(each.values())).all(axis=0), each) for each in readings]


def _combinations(choices: Sequence[_Choice], count: int) -> Floats:
    combinations = np.ones(count)
    for choice in choices:
        combinations *= 1 + sum(rows for rows, _ in choice)
    return combinations


def _combination(start: pd.DataFrame, choices: Sequence[_Choice], number: int) -> pd.DataFrame:
    """`number` is written with a digit for each choice, in a base that varies from row to row."""
    values, rest = start.copy(), np.full(len(start), number)
    for choice in choices:
        rest, digit = np.divmod(rest, 1 + sum(rows for rows, _ in choice))
        for rows, reading in choice:
            is_chosen, digit = rows & (digit == 1), digit - rows
            for name, new in reading.items() if is_chosen.any() else ():
                values[name] = np.where(is_chosen & ~np.isnan(new), new, values[name])
    return values


def _moved(doubts: Sequence[Doubt], count: int, *names: str) -> Bools:
    return rows_in([doubt for doubt in doubts if any(map(doubt.moves, names))], count)


def _extremes(
    plain: pd.DataFrame, doubts: Sequence[Doubt], rows: Bools, band_mhz: Range
) -> tuple[pd.DataFrame, list[_Choice]]:
    """The highest antenna and narrowest carrier, and the few places and frequencies to try."""

    def span(name: str, *, adds_up: bool = False) -> tuple[Floats, Floats]:
        own = plain[name].to_numpy()
        low = high = own
        for doubt in doubts:
            others = [np.where(doubt.rows & rows, e[name], own) for e in doubt.instead if name in e]
            least, most = np.fmin.reduce([own, *others]), np.fmax.reduce([own, *others])
            if adds_up:
                low, high = low + least - own, high + most - own
            else:
                low, high = np.fmin(low, least), np.fmax(high, most)
        return low, high

    def other(name: str, values: Floats) -> Floats:
        return np.where(np.isclose(values, plain[name], rtol=0, atol=1e-9), np.nan, values)

    (narrowest_mhz, widest_mhz), frequency_mhz = span("bandwidth_mhz"), span("frequency_mhz")
    reaches = frequency_mhz[0] - widest_mhz / 2 < band_mhz[1]
    reaches &= rows & (frequency_mhz[1] + widest_mhz / 2 > band_mhz[0])
    low_mhz, high_mhz = np.where(reaches, np.clip(frequency_mhz, *band_mhz), plain["frequency_mhz"])
    start = plain.assign(
        height_m=np.minimum(span("height_m", adds_up=True)[1], PLAUSIBLE["height_m"][1]),
        effective_height_m=span("effective_height_m")[1],
        bandwidth_mhz=narrowest_mhz,
        frequency_mhz=low_mhz,
    )
    choices = [_choice(high_mhz > low_mhz, [{"frequency_mhz": high_mhz}])]
    for name in ("lat", "lon"):
        ends = [{name: other(name, end)} for end in span(name, adds_up=True)]
        choices.append(_choice(rows, ends))
    return start, choices
