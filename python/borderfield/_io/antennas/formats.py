"""Which reader a file gets, and the names of the formats that have none."""

import re

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import quoted
from borderfield._io.antennas.arrays import read_array
from borderfield._io.antennas.atoll import is_atoll_table
from borderfield._io.antennas.cuts import LOSS_RANGE_DB, NUMBER, number, to_cut
from borderfield._io.antennas.files import AntennaFile
from borderfield._io.antennas.msi import looks_like_msi, read_msi
from borderfield._model.arrays import ActiveArray
from borderfield._model.patterns import Pattern

MSI_SUFFIXES = (".msi", ".pln", ".txt", ".txap")
PATTERN_SUFFIXES = (*MSI_SUFFIXES, ".ant")
READ_SUFFIXES = (*PATTERN_SUFFIXES, ".toml")
TABLE_SUFFIXES = (".txt", ".csv", ".tsv")

_NSMA = "an NSMA (TIA/EIA-804) pattern"
OTHER_FORMATS = {
    ".pafx": "a Planet PAFX archive",
    ".paf": "a Planet PAF file",
    ".adf": _NSMA,
    ".nsma": _NSMA,
    ".nsm": _NSMA,
    ".prn": "a printed pattern (.prn)",
    ".xml": "an XML file",
    ".pat": "an EDX pattern",
    ".apa": "a WinProp pattern",
    ".apb": "a WinProp pattern",
    ".az": "a SPLAT! pattern",
    ".el": "a SPLAT! pattern",
    ".ffe": "a FEKO far field",
    ".ffd": "an HFSS far field",
    ".ffs": "a CST far field",
    ".uan": "a Remcom far field",
    ".nec": "a NEC wire model",
    ".json": "a JSON file",
    ".pdf": "a PDF document",
    ".xls": "a workbook",
    ".xlsx": "a workbook",
    ".7z": "a 7-Zip archive",
    ".rar": "a RAR archive",
    ".gz": "a gzip archive",
    ".zip": "a zip within a zip",
}
# For a file whose suffix hides what it is.
_SIGNATURES = {
    rb"PK\x03\x04": "a zip under another name",
    rb"%PDF": OTHER_FORMATS[".pdf"],
    rb"\W*<(\?xml|\w+[ >])": OTHER_FORMATS[".xml"],
    rb"\W*(REVNUM|REVDAT|ANTMAN):?,": _NSMA,
}


def read_antenna(file: AntennaFile) -> Pattern | ActiveArray:
    if file.suffix == ".toml":
        return read_array(file)
    return read_pattern(file)


def read_pattern(file: AntennaFile) -> Pattern:
    """Vendors put Planet/MSI text under many suffixes, so the content decides before the suffix."""
    if looks_like_msi(file):
        return read_msi(file)
    start = file.start(256)
    named = (name for signature, name in _SIGNATURES.items() if re.match(signature, start))
    kind = OTHER_FORMATS.get(file.suffix) or next(named, None)
    if kind is None and is_atoll_table(file):
        raise InputError(f"{file.name} is Atoll's table of antennas; give the Name of one of them")
    if kind is None and file.suffix in PATTERN_SUFFIXES:
        return _read_radio_mobile(file) if file.suffix == ".ant" else read_msi(file)
    raise InputError(
        f"{file.name} is {kind or 'in an unknown format'}, which is not read. "
        "Export the pattern as Planet/MSI text"
    )


def _read_radio_mobile(file: AntennaFile) -> Pattern:
    """A gain for each degree: 360 clockwise, then 360 from the zenith down through the front."""
    what = "a Radio Mobile pattern"
    gains_db = []
    for line_number, line in enumerate(map(str.strip, file.text().split("\n")), start=1):
        if not line:
            continue
        is_number = re.fullmatch(NUMBER, line, re.ASCII)
        if not (is_number and LOSS_RANGE_DB[0] <= -number(line) <= LOSS_RANGE_DB[1]):
            raise InputError(
                f"{file.name}, line {line_number}: {quoted(line)} is not a gain of 0 dB or less, "
                f"as each line of {what} is"
            )
        gains_db.append(number(line))
    if len(gains_db) != 720:
        raise InputError(
            f"{file.name} has {len(gains_db)} values. Only {what} of version 3 is read, "
            "which has 360 for each plane"
        )
    losses_db, angle_deg = 0 - np.reshape(gains_db, (2, 360)), np.arange(360.0)
    horizontal = np.column_stack([angle_deg, losses_db[0]])
    vertical = to_cut(file.name, np.column_stack([angle_deg - 90, losses_db[1]]))
    return Pattern(file.place.stem, horizontal, vertical, path=file.path)
