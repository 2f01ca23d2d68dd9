"""Atoll's table of antennas, exported as text, in which each pattern is one list of numbers.

The list is the count of cuts, and for each its plane (0 horizontal, 1 vertical), a 0, its count of
points and their angles and losses. Cross-polar cuts may follow, which do not bear on the field.
"""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import Floats
from borderfield._base.units import DIPOLE_GAIN_DBI
from borderfield._io.antennas.cuts import NUMBER, band_in, number, tilt_in, to_cut, validate_point
from borderfield._io.antennas.files import MAX_TABLE_BYTES, AntennaFile
from borderfield._model.patterns import Pattern

_HEAD_BYTES = 2**16
_LIST_START = re.compile(r'(?m)(^|[\t;,])"? *[12] +[01] +0 +\d+ +[-\d]')
_PLANES = ("horizontal", "vertical")
# Our name for each column that is read, by the key of its header.
_COLUMNS = {
    "name": r"name|antenna|antennaname|navn|namn",
    "pattern": r"pattern|diagram|antennapattern",
    "family": r"physicalantenna",
    "gain": r"gain(dbi|db)?",
    "gain_dbd": r"gaindbd",
    "tilt": r"(pattern)?electrical(down)?tilt(deg)?",
    "frequency": r"(f|freq|frequency|(min|max)freq(uency)?|f(min|max))(mhz)?",
}


@dataclass(frozen=True, eq=False)
class AtollRow:
    """One antenna. Its list is read only when a cell names it, so a bad row spoils no other."""

    file: AntennaFile
    line: int
    values: dict[str, str]

    @property
    def name(self) -> str:
        return self.values["name"]

    @property
    def family(self) -> str:
        return self.values["family"]

    @property
    def place(self) -> str:
        return f"{self.file.name}, line {self.line}"

    def read(self) -> Pattern:
        gain_dbi = np.nan
        for column, offset_db in (("gain", 0), ("gain_dbd", DIPOLE_GAIN_DBI)):
            if re.fullmatch(NUMBER, self.values[column], re.ASCII):
                gain_dbi = number(self.values[column]) + offset_db
        horizontal, vertical = self._cuts()
        band_mhz, tilt_deg = band_in(self.values["frequency"]), tilt_in(self.values["tilt"])
        return Pattern(
            self.name, horizontal, vertical, gain_dbi, self.file.path, band_mhz, tilt_deg
        )

    def _cuts(self) -> list[Floats]:
        words = self.values["pattern"].split()
        if bad := [word for word in words if not re.fullmatch(NUMBER, word, re.ASCII)]:
            raise InputError(f"{self.place}: {quoted(bad[0])} in the pattern is not a number")
        numbers = [number(word) for word in words]
        if numbers[:1] != [2]:
            raise InputError(f"{self.place}: the pattern does not start with 2, for its two cuts")
        cuts: dict[float, Floats] = {}
        rest = numbers[1:]
        for _ in _PLANES:
            plane, angle_deg, count = [*rest, -1, -1, -1][:3]
            is_sound = plane in {0, 1} - cuts.keys() and angle_deg == 0 and count % 1 == 0
            if not (is_sound and 0 < 2 * count <= len(rest) - 3):
                raise InputError(
                    f"{self.place}: the pattern is cut short, or its counts of points are wrong"
                )
            end = 3 + 2 * int(count)
            points, rest = np.reshape(rest[3:end], (-1, 2)), rest[end:]
            for point in points.tolist():
                validate_point(self.place, *point)
            cuts[plane] = to_cut(f"{self.place}: the {_PLANES[int(plane)]} cut", points)
        return [cuts[0], cuts[1]]


def is_atoll_table(file: AntennaFile) -> bool:
    head = file.head(_HEAD_BYTES)
    return bool(_LIST_START.search(head) and _find_header(head))


def read_atoll_table(file: AntennaFile) -> list[AtollRow]:
    text = file.text(MAX_TABLE_BYTES)
    delimiter, header_line, columns = _find_header(text[:_HEAD_BYTES]) or ("\t", 0, {})
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    rows = []
    try:
        for fields in reader:
            values = {
                name: " ".join(fields[i].strip() for i in indices if i < len(fields))
                for name, indices in columns.items()
            }
            if reader.line_num > header_line and values.get("name"):
                rows.append(AtollRow(file, reader.line_num, values))
    except csv.Error as error:
        raise InputError(f"{file.name}, line {reader.line_num}: {error}") from None
    return rows


def _find_header(head: str) -> tuple[str, int, dict[str, list[int]]] | None:
    """The delimiter, the header's line, and where each of our columns is."""
    for line_number, line in enumerate(head.split("\n")[:10], start=1):
        for delimiter in "\t;,":
            keys = [key(header) for header in line.split(delimiter)]
            columns = {
                name: [i for i, each in enumerate(keys) if re.fullmatch(words, each)]
                for name, words in _COLUMNS.items()
            }
            if columns["name"] and columns["pattern"]:
                # Only the frequency may take two columns, for its lowest and its highest value.
                first = {name: found[:1] for name, found in columns.items()}
                return delimiter, line_number, first | {"frequency": columns["frequency"]}
    return None
