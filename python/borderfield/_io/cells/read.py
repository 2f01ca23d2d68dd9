"""A table of cells, read and validated."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from borderfield._base.errors import InputError
from borderfield._base.text import key
from borderfield._base.types import FilePath, Floats, Ints
from borderfield._io.cells import editing
from borderfield._io.cells import fields as cell_fields
from borderfield._io.cells.radio import FREQUENCY_FORMS, POWER_FORMS, read_carrier, read_eirp
from borderfield._io.patterns import PatternFolder
from borderfield._io.tables.binding import refuse_second_table
from borderfield._io.tables.columns import MISSING, Columns
from borderfield._io.tables.numbers import NOT_GIVEN
from borderfield._io.tables.options import ReadOptions
from borderfield._io.tables.positions import read_positions
from borderfield._model.antennas import ANGLES, NO_PATTERN, Antennas, Pattern
from borderfield._model.cells import Cells, Origin
from borderfield._model.ranges import PCI_COUNTS

_HIGHEST_LTE_PCI = PCI_COUNTS["LTE"] - 1
_TILTS = ("electrical_tilt_deg", "mechanical_tilt_deg")
_BEAM = ("h_beamwidth_deg", "v_beamwidth_deg", *_TILTS)
_RADIATION = (
    *("height_m", "effective_height_m", "antenna", "azimuth_deg", "tilt", *_BEAM),
    *(*POWER_FORMS, "antenna_gain_dbi", "feeder_loss_db"),
)
# These headers name a different quantity, whose numbers would look plausible and be misread.
_OTHER_QUANTITIES = (
    ("bandwidth_mhz", r"\b(n?p?rbs?|resource blocks?)\b", "counts resource blocks, and not MHz"),
    (
        "height_m",
        r"\b(m?asl|amsl|msl|m\.?[oö]\.?h|sea level|over havet|över havet)\b",
        "is a height above the sea, and not above the ground",
    ),
)
_NO_VALUE_MARK = -999
_NO_OPTIONS = ReadOptions()


@dataclass(frozen=True, eq=False)
class CellTable:
    """Cells with the table that they were read from, which is needed to write that table back."""

    cells: Cells
    columns: Columns
    pattern_files: list[Path]  # Every file that a row named, usable or not.

    @property
    def frame(self) -> pd.DataFrame:
        """The user's columns as they came, less the results of an earlier check."""
        return self.columns.table.frame

    def changed(self, new: Mapping[str, ArrayLike]) -> pd.DataFrame:
        """The user's table with new values for some of our columns. NaN or "" keeps an entry."""
        return editing.changed(self.columns, self.cells.values, new)


def read_cell_table(
    source: FilePath | pd.DataFrame,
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
    if carriers_only:
        options = replace(options, columns=dict.fromkeys(_RADIATION, ""), antennas=None)
    columns = Columns(source, cell_fields.CELL_FIELDS, options)
    table = columns.table
    if not columns.count and not isinstance(source, pd.DataFrame):
        raise InputError(f"{table.name} has no cells: there is no row under a header")
    has_position = table.points is not None or any(
        map(columns.has, ("lat", "lon", "northing", "easting", "x", "y"))
    )
    position = () if has_position else ("lat", "lon")
    if carriers_only:
        columns.require("cell_id", *position, FREQUENCY_FORMS)
    else:
        radio = ("height_m", FREQUENCY_FORMS, "bandwidth_mhz", POWER_FORMS)
        columns.require("cell_id", *position, *radio)
    _refuse_unclear_tilt(columns)
    _refuse_other_quantities(columns)

    cell_id = _read_ids(columns)
    lat, lon = read_positions(columns, is_nordic)
    height_m = columns.numbers("height_m", required=not carriers_only)
    frequency_mhz, bandwidth_mhz = read_carrier(
        columns, band_mhz, needs_bandwidth=not carriers_only
    )
    antenna = columns.text("antenna")
    antenna = antenna.mask(antenna.str.lower().isin(NOT_GIVEN), "")
    patterns, pattern, pattern_files = _find_patterns(columns, antenna)
    pattern_gain_dbi = np.array([*(found.gain_dbi for found in patterns), np.nan])[pattern]
    technology = columns.choice("technology", cell_fields.TECHNOLOGIES, "LTE, NR or other")
    values = pd.DataFrame(
        {
            "cell_id": cell_id,
            "country": _read_countries(columns, countries),
            "lat": lat,
            "lon": lon,
            "height_m": height_m,
            "frequency_mhz": frequency_mhz,
            "bandwidth_mhz": bandwidth_mhz,
            "eirp_dbm": np.nan
            if carriers_only
            else read_eirp(columns, bandwidth_mhz, pattern_gain_dbi),
            "azimuth_deg": columns.numbers("azimuth_deg") % 360,
            **{name: columns.numbers(name) for name in _BEAM},
            "effective_height_m": _read_effective_heights(columns),
            "antenna": antenna,
            "technology": technology,
            "pci": _read_pcis(columns, technology),
            "operation": _read_operations(columns),
        }
    )
    refuse_second_table(table, columns.vocabulary, columns.messages.failed)
    if columns.stale:  # Drop an earlier check's cell_id and country too, unless they were read.
        table.drop_columns(name for name in ("cell_id", "country") if columns.column(name) != name)
    angles_deg = {name: values[name].to_numpy() for name in ANGLES}
    cells = Cells(
        values,
        Antennas.from_values(len(values), pattern=pattern, patterns=patterns, **angles_deg),
        columns.messages,
        table.row_numbers,
        table.row_word,
        Origin(table.name, table.path, table.sha256, columns.notes()),
    )
    return CellTable(cells, columns, pattern_files)


def _refuse_unclear_tilt(columns: Columns) -> None:
    if not columns.has("tilt") or all(map(columns.has, _TILTS)):
        return
    column = columns.column("tilt")
    if column is None:
        raise InputError(f"--set tilt is ambiguous: set {' or '.join(_TILTS)}")
    flags = [f'--column "{name}={column}"' for name in _TILTS if not columns.has(name)]
    raise InputError(
        f"{columns.table.name}: column {column!r} is ambiguous: it does not say whether the tilt "
        f"is electrical or mechanical. Give {' or '.join(flags)}, or leave it out with "
        "--column tilt="
    )


def _refuse_other_quantities(columns: Columns) -> None:
    for name, words, cause in _OTHER_QUANTITIES:
        header = columns.column(name) or ""
        if re.search(words, header.lower().replace("_", " ")):
            raise InputError(
                f"{columns.table.name}: by its header, {header!r} {cause}. "
                "Convert it, or correct the header"
            )


def _read_ids(columns: Columns) -> "pd.Series[str]":
    ids = columns.text("cell_id")
    empty = (ids == "").to_numpy()
    columns.fail("cell_id", empty, MISSING)
    codes, _ = ids.factorize()
    repeated = (np.bincount(codes)[codes] > 1) & ~empty
    columns.messages.note(repeated, "the cell_id is repeated in another row")
    return ids


def _read_effective_heights(columns: Columns) -> Floats:
    """Fail -999, which tools write for "no value": it is within range and would lower the field."""
    height_m = columns.numbers("effective_height_m")
    is_mark = height_m == _NO_VALUE_MARK
    columns.fail("effective_height_m", is_mark, "looks like a mark for no value. Leave it empty")
    return np.where(is_mark, np.nan, height_m)


def _read_countries(columns: Columns, countries: Sequence[str]) -> "pd.Series[str]":
    words = {word: code for word, code in cell_fields.COUNTRIES.items() if code in countries}
    words |= {key(code): code for code in countries}
    return columns.choice("country", words, " or ".join(countries))


def _read_operations(columns: Columns) -> "pd.Series[str]":
    words = cell_fields.OPERATIONS
    if key(columns.column("operation") or "").startswith(("sync", "synk")):
        words = words | cell_fields.YES_OR_NO
    expected = "unsynchronised, synchronised, downlink_only or terminal"
    operation = columns.choice("operation", words, expected)
    return operation.mask(operation == "", "unsynchronised")


def _read_pcis(columns: Columns, technology: "pd.Series[str]") -> Floats:
    pci = columns.numbers("pci")
    fractional = pci % 1 > 0
    too_high = (pci > _HIGHEST_LTE_PCI) & (technology == "LTE").to_numpy()
    columns.fail("pci", fractional, "is not a whole number")
    columns.fail("pci", too_high, f"is not a PCI of LTE: the range is 0 to {_HIGHEST_LTE_PCI}")
    return np.where(fractional | too_high, np.nan, pci)


def _find_patterns(
    columns: Columns, antenna: "pd.Series[str]"
) -> tuple[list[Pattern], Ints, list[Path]]:
    """The patterns that the table names, each row's index among them, and the files read."""
    path = columns.table.path
    folders = [PatternFolder(path.parent if path else Path(), recursive=False)]
    where = "beside the table" if path else "in the working folder"
    if columns.options.antennas is not None:
        given = Path(columns.options.antennas)
        if not given.is_dir():
            raise InputError(f"--antennas: {given} is not a folder")
        folders.insert(0, PatternFolder(given, recursive=True))
        where = f"under --antennas or {where}"

    codes, names = antenna.factorize()
    patterns: list[Pattern] = []
    index = np.full(len(names), NO_PATTERN)
    causes = np.full(len(names), "", dtype=object)
    for code, name in enumerate(names):
        if not name:
            continue
        try:
            found = next(filter(None, (folder.find(name) for folder in folders)), None)
        except InputError as error:
            causes[code] = f"is not usable: {error}"
            continue
        if found is None:
            causes[code] = (
                f"is an unknown antenna: no such pattern file is {where}. Name its folder with "
                "--antennas, or use no patterns with --column antenna="
            )
        else:
            index[code] = len(patterns)
            patterns.append(found)
    unusable = (causes != "")[codes]
    columns.fail("antenna", unusable, causes[codes[unusable]])
    return patterns, index[codes], [file for folder in folders for file in folder.files_read]
