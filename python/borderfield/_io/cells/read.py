"""A table of cells, read and validated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from borderfield._base.errors import InputError
from borderfield._base.text import quoted
from borderfield._base.types import FilePath, Floats
from borderfield._io.cells import editing
from borderfield._io.cells.antenna_doubts import doubt_fixed_beams, doubt_patterns
from borderfield._io.cells.antennas import note_unused_angles, read_antenna_files, read_beam
from borderfield._io.cells.carrier import read_carrier
from borderfield._io.cells.column_doubts import doubt_columns
from borderfield._io.cells.labels import (
    note_inactive,
    read_countries,
    read_ids,
    read_operations,
    read_systems,
)
from borderfield._io.cells.power import POWER_FORMS, read_power
from borderfield._io.reading.advice import notes, raise_refusals, require
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.fields import vocabulary_of
from borderfield._io.reading.numbers import NOT_GIVEN
from borderfield._io.reading.opening import open_columns
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.positions import read_positions
from borderfield._io.reading.words import patterns, says
from borderfield._io.received import request_around
from borderfield._io.tables.frames import from_frame
from borderfield._io.tables.table import Table
from borderfield._model.antennas import ANGLES
from borderfield._model.cells import Cells, Origin
from borderfield._model.ranges import PCI_COUNTS
from borderfield._model.result_columns import READ_WITH

CELLS = vocabulary_of("cells")
_HIGHEST_LTE_PCI = PCI_COUNTS["LTE"] - 1
_BEAM = ANGLES[1:]
_RADIATION = (
    *("height_m", "effective_height_m", "antenna", "azimuth_deg", "tilt", *_BEAM),
    *(*POWER_FORMS, "antenna_gain_dbi", "feeder_loss_db"),
)
_NO_VALUE_MARK = -999
_NO_OPTIONS = ReadOptions()


@dataclass(frozen=True, eq=False)
class CellTable:
    """Cells with the table that they were read from, which is needed to write that table back."""

    cells: Cells
    columns: Columns
    pattern_files: list[Path]  # Every file that a row named, usable or not.

    @classmethod
    def of_values(cls, values: pd.DataFrame, cells: Cells) -> "CellTable":
        """Cells with their plain values in place of the user's table."""
        table = from_frame(values, cells.origin.file_name)
        return cls(cells, open_columns(table, CELLS, _NO_OPTIONS), [])

    @property
    def frame(self) -> pd.DataFrame:
        """The user's columns as they came, less the results of an earlier check."""
        return self.columns.table.frame

    def changed(self, new: Mapping[str, ArrayLike]) -> pd.DataFrame:
        """The user's table with new values for some of our columns. NaN or "" keeps an entry."""
        return editing.changed(self.columns, self.cells.values, new)

    @property
    def may_raise_doubts(self) -> bool:
        """Whether new values could stand in doubt, or contradict a column that agrees today."""
        has_families = any(pattern.family for pattern in self.cells.antennas.patterns)
        has_rivals = any(map(self.columns.rivals, self.columns.quantities))
        return bool(self.cells.doubts or self.columns.unread() or has_rivals or has_families)

    def as_table(self, frame: pd.DataFrame) -> Table:
        """A changed frame as it would come from a file in this one's place."""
        table = self.columns.table
        written = dict(zip(table.frame.columns, table.headers, strict=True))
        headers = [written.get(column, column) for column in frame.columns]
        return replace(
            table,
            frame=frame,
            headers=headers,
            notes=[],
            layout=None,
            references=table.references.copy(),
        )


def read_cell_table(
    source: FilePath | pd.DataFrame | Table | Columns,
    options: ReadOptions = _NO_OPTIONS,
    *,
    countries: Sequence[str] = ("NO", "SE"),
    band_mhz: tuple[float, float] | None = None,
    is_nordic: bool = True,
    carriers_only: bool = False,
) -> CellTable:
    """Read cells for an agreement between `countries`. A bad row fails, and spoils no other.

    With `carriers_only`, heights, powers and antennas are neither needed nor read.
    """
    columns = source if isinstance(source, Columns) else open_columns(source, CELLS, options)
    table = columns.table
    if (request := request_around(table.path)) and READ_WITH in table.frame:
        request.validate_records(table.frame[READ_WITH].dropna().unique())
    if carriers_only:
        columns.set_aside(*_RADIATION)
    if not columns.count and not isinstance(source, pd.DataFrame):
        raise InputError(f"{table.name} has no cells: there is no row under a header")

    cell_id = read_ids(columns)
    lat, lon = read_positions(columns, is_nordic)
    height_m = np.full(columns.count, np.nan) if carriers_only else _read_heights(columns)
    system = read_systems(columns)
    technology = system.mask(system.isin(["GSM", "UMTS"]), "other")
    frequency_mhz, bandwidth_mhz = read_carrier(
        columns, band_mhz, needs_bandwidth=not carriers_only, system=system
    )
    antenna = columns.text("antenna")
    antenna = antenna.mask(antenna.str.lower().isin(NOT_GIVEN), "")
    beam_deg = read_beam(columns, _BEAM)
    found = read_antenna_files(columns, antenna, frequency_mhz, beam_deg["electrical_tilt_deg"])
    azimuth_deg = columns.numbers("azimuth_deg") % 360
    antennas = found.aimed(azimuth_deg=azimuth_deg, **beam_deg)
    power = None if carriers_only else read_power(columns, bandwidth_mhz, antennas)
    values = pd.DataFrame(
        {
            "cell_id": cell_id,
            "country": read_countries(columns, countries),
            "lat": lat,
            "lon": lon,
            "height_m": height_m,
            "frequency_mhz": frequency_mhz,
            "bandwidth_mhz": bandwidth_mhz,
            "eirp_dbm": np.nan if power is None else power.eirp_dbm,
            "azimuth_deg": azimuth_deg,
            **beam_deg,
            "effective_height_m": _read_effective_heights(columns),
            "ground_m": columns.numbers("ground_m"),
            "antenna": antenna,
            "technology": technology,
            "pci": _read_pcis(columns, technology),
            "operation": read_operations(columns),
        },
        copy=False,
    )
    note_inactive(columns)
    doubt_columns(columns, values)
    if power is not None:
        note_unused_angles(columns, antennas)
        antennas = replace(antennas, counted_gain_dbi=power.counted_gain_dbi)
        antennas = doubt_patterns(columns, antennas, frequency_mhz)
        antennas = doubt_fixed_beams(columns, antennas, power)
        if columns.unread() and not columns.reading.declared_in:
            from borderfield._io.cells.unread.doubts import doubt_unread_columns

            doubt_unread_columns(columns, values, power, antennas, band_mhz)
    raise_refusals(columns)
    if columns.was_checked:  # Drop that check's cell_id and country too, unless they were read.
        table.drop_columns(name for name in ("cell_id", "country") if columns.column(name) != name)
    cells = Cells(
        values,
        antennas,
        columns.messages,
        table.row_numbers,
        table.row_word,
        Origin(table.name, table.path, table.sha256, notes(columns)),
        columns.has_unread(),
        columns.doubts,
    )
    return CellTable(cells, columns, found.files)


def _read_heights(columns: Columns) -> Floats:
    require(columns, "height_m")
    header = columns.column("height_m") or ""
    if says(header, patterns.above_sea) and not columns.trusts(header):
        # Its numbers would look plausible, and be misread.
        columns.refuse(
            f"by its header, {quoted(header)} is a height above the sea, and not above the ground. "
            "Convert it, or correct the header"
        )
    return columns.numbers("height_m", required=True)


def _read_effective_heights(columns: Columns) -> Floats:
    """Fail -999, which tools write for "no value": it is within range and would lower the field."""
    height_m = columns.numbers("effective_height_m")
    is_mark = height_m == _NO_VALUE_MARK
    columns.fail("effective_height_m", is_mark, "looks like a mark for no value. Leave it empty")
    return np.where(is_mark, np.nan, height_m)


def _read_pcis(columns: Columns, technology: "pd.Series[str]") -> Floats:
    pci = columns.numbers("pci")
    fractional = pci % 1 > 0
    too_high = (pci > _HIGHEST_LTE_PCI) & (technology == "LTE").to_numpy()
    columns.fail("pci", fractional, "is not a whole number")
    columns.fail("pci", too_high, f"is not a PCI of LTE: the range is 0 to {_HIGHEST_LTE_PCI}")
    return np.where(fractional | too_high, np.nan, pci)
