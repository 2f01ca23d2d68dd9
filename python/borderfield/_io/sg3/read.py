"""Reads an SG3 file, as published or as a spreadsheet has saved it."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import decode
from borderfield._base.types import Bools, FilePath, Floats
from borderfield._model.sg3 import Measurement, Sg3File

MAX_BYTES = 64 << 20
SEA_RADIO_MET_CODES = (1, 3)
# Without radio-met codes, the ITU's program reads the coverage codes as the zones of a draft of
# P.1812, where 2 is sea. In the files' own legend, 2 is open land.
_SEA_ZONE = 2
# The ITU's program has this in: power (dBkW) = field + loss - 20 lg f(MHz) - constant.
_FIELD_TO_POWER_DB = 137.2217
_KILOWATT_DBW = 30.0
# These clutter heights, by coverage code, are used where the ground cover height is empty.
_CLUTTER_M = {1: 10.0, 2: 10.0, 3: 10.0, 4: 15.0, 5: 20.0}
_RURAL, _SUBURBAN = 2, 3
_POINT_FIELDS = 5
_FIELDS_UP_TO_TIME = 15
_HEADINGS = {1: "Tx", 3: "Rx", 12: "ERP", 14: "Time"}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class _Line(NamedTuple):
    file: str
    number: int
    fields: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {cause}")

    def text(self, index: int) -> str:
        return self.fields[index] if index < len(self.fields) else ""

    def starts(self, words: str) -> bool:
        return " ".join(self.fields[0].lower().split()).startswith(words.lower())

    def value(self, index: int, what: str, *, required: bool = True) -> float:
        text = self.text(index)
        if not required and text.lower() in ("", "nan"):
            return math.nan
        plain = text.replace("\N{MINUS SIGN}", "-").replace(",", ".")
        if _NUMBER.fullmatch(plain) and math.isfinite(float(plain)):
            return float(plain)
        found = f"is {text[:40]!r}, which is not a number" if text else "is missing"
        raise self.error(f"{what} (field {index + 1}) {found}")


def _split(text: str, name: str) -> list[_Line]:
    """The fields of each line of data. The separator is detected from the first profile point."""
    sample = re.search(r"(?im)^\W*[0-9][^\r\n]*", text[max(text.lower().find("{begin of p"), 0) :])
    separator = next((mark for mark in ";\t" if sample and _separates(mark, sample[0])), ",")
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        fields = [field.strip().strip('"').strip() for field in line.split(separator)]
        if any(fields) and not fields[0].startswith("#"):
            lines.append(_Line(name, number, fields))
    return lines


def _separates(mark: str, line: str) -> bool:
    # A line with white space beside a comma is comma-separated, and its tabs are only padding.
    return mark in line and not (mark == "\t" and re.search(r",\s|\s,", line))


def _section(lines: list[_Line], title: str, name: str) -> list[_Line]:
    places = []
    for marker in (f"{{Begin of {title}}}", f"{{End of {title}}}"):
        found = [index for index, line in enumerate(lines) if line.starts(marker)]
        if not found:
            raise InputError(f"{name} has no line {marker}: it is not a whole ITU-R SG3 file")
        if len(found) > 1:
            raise lines[found[1]].error(f"a second {marker}; give one path to a file")
        places.append(found[0])
    return lines[places[0] + 1 : places[1]]


def _starts_at_receiver(lines: list[_Line], notes: list[str]) -> bool:
    line = next((line for line in lines if line.starts("First Point")), None)
    first = line.text(1).upper() if line else ""
    if line and first not in ("T", "TX", "R", "RX", ""):
        raise line.error(f"the first point is {line.text(1)[:40]!r}, but must be T or R")
    if not first:
        notes.append("the file does not say which end comes first; taking it as the transmitter")
    return first.startswith("R")


def _without_count(lines: list[_Line], count_line: _Line, index: int, what: str) -> list[_Line]:
    stated = count_line.value(index, f"the number of {what}", required=False)
    if stated != len(lines) - 1 and not math.isnan(stated):
        raise count_line.error(f"{stated:g} {what} are announced, but {len(lines) - 1} follow")
    return lines[1:]


def _samples(lines: list[_Line], name: str) -> tuple[list[_Line], Floats]:
    """The profile's lines, and their distance, height and radio-met code."""
    if lines and lines[0].starts("Number of Points"):
        lines = _without_count(lines, lines[0], 1, "points")
    if len(lines) < 2:
        raise InputError(f"{name}: the profile must have at least two points")
    for line in lines:
        if any(line.fields[_POINT_FIELDS:]):
            raise line.error(
                f"a point has at most {_POINT_FIELDS} fields; are there decimal commas?"
            )
    values = np.array(
        [
            (
                line.value(0, "the distance"),
                line.value(1, "the ground height"),
                line.value(4, "the radio-met code", required=False),
            )
            for line in lines
        ]
    )
    distance_km, height_m, _ = values.T
    for wrong, cause in (
        (np.r_[False, distance_km[1:] <= distance_km[:-1]], "is no farther than the one before"),
        (distance_km > distance_km[0] + 1000 + 1e-9, "is over 1000 km from the first"),
        (np.abs(height_m - 4000) > 5000, "has a ground height outside -1000 to 9000 m"),
    ):
        if wrong.any():
            raise lines[int(wrong.argmax())].error(f"this point {cause}")
    return lines, values


def _sea(points: list[_Line], radio_met: Floats, notes: list[str]) -> Bools:
    """Which points are sea. To the ITU's program, a column of empty fields is still a column."""
    if any(len(point.fields) >= _POINT_FIELDS for point in points):
        if empty := np.isnan(radio_met).sum():
            notes.append(
                f"the radio-met code is empty at {empty} of {len(points)} points; "
                "taking them as land"
            )
        return np.isin(radio_met, SEA_RADIO_MET_CODES)
    codes = np.array([point.value(2, "the coverage code", required=False) for point in points])
    sea: Bools = codes == _SEA_ZONE
    if np.isnan(codes).all():
        notes.append("the profile has no radio-met or coverage codes; taking all of it as land")
    else:
        notes.append(
            f"the profile has no radio-met column; taking coverage code {_SEA_ZONE} as sea "
            f"({sea.sum()} of {len(points)} points) and all others as land, as the ITU's program "
            f"does. If {_SEA_ZONE} means open land here, give each point a radio-met code in "
            "field 5: 1 for sea, 4 for land"
        )
    return sea


def _surroundings(line: _Line, notes: list[str], *, transmitter: bool) -> tuple[int, float]:
    """The area type (rural, urban and so on) and the clutter height at one end of the path."""
    code = line.value(2, "the coverage code", required=False)
    cover_m = line.value(3, "the ground cover height", required=False)
    if cover_m < 0:
        raise line.error("the ground cover height (field 4) is negative")
    area, usual_m = (int(code), _CLUTTER_M[int(code)]) if code in _CLUTTER_M else (_SUBURBAN, 0.0)
    if transmitter and area == _RURAL:
        usual_m = 0.0
    if code not in _CLUTTER_M and (math.isnan(cover_m) or not transmitter):
        taken = "no clutter at the transmitter" if transmitter else "the receiver as suburban"
        notes.append(f"line {line.number}: the coverage code is not one of 1 to 5; taking {taken}")
    return area, usual_m if math.isnan(cover_m) else cover_m


def _validate_headings(lines: list[_Line]) -> None:
    """Fields are read by position, so the headings must show that no column has moved."""
    for line in lines:
        if line.starts("Frequency") and len(line.fields) > _POINT_FIELDS:
            for index, heading in _HEADINGS.items():
                if heading.lower() not in line.text(index).lower():
                    raise line.error(
                        f"column {index + 1} must be headed {heading}…; has a column moved?"
                    )


def _erp_dbw(line: _Line, f_mhz: float, notes: list[str]) -> float:
    """The stated power, or else the one that the measured field and loss imply."""
    erp_dbw, what = line.value(12, "ERP_max_total", required=False), "ERP_max_total (field 13)"
    if math.isnan(erp_dbw):
        field_dbuvm = line.value(16, "the measured field strength", required=False)
        loss_db = line.value(17, "the basic transmission loss", required=False)
        if math.isnan(field_dbuvm + loss_db) or f_mhz <= 0:
            erp_dbw, how = _KILOWATT_DBW, ""
        else:
            erp_dbkw = field_dbuvm + loss_db - 20 * math.log10(f_mhz) - _FIELD_TO_POWER_DB
            erp_dbw = erp_dbkw + _KILOWATT_DBW
            how = ", from the measured field and loss, as the ITU's program does"
            what = "the power that follows from the field and the loss (fields 17 and 18)"
        notes.append(f"line {line.number}: ERP_max_total is empty; taking {erp_dbw:g} dBW{how}")
    if abs(erp_dbw) > 200:
        raise line.error(f"{what} is {erp_dbw:g}, which cannot be in dBW")
    return erp_dbw


def _measurement(line: _Line, reverse: bool, notes: list[str]) -> Measurement:
    if len(line.fields) < _FIELDS_UP_TO_TIME:
        raise line.error(
            f"a measurement needs {_FIELDS_UP_TO_TIME} fields, up to the time percentage, "
            f"but this has {len(line.fields)}"
        )
    heights_m = line.value(1, "the Tx antenna height"), line.value(3, "the Rx antenna height")
    ha_m, h2_m = heights_m[::-1] if reverse else heights_m
    f_mhz = line.value(0, "the frequency")
    erp_dbw = _erp_dbw(line, f_mhz, notes)
    time_pct = line.value(14, "the time percentage", required=False)
    if math.isnan(time_pct):
        time_pct = 50.0
        notes.append(f"line {line.number}: the time percentage is empty; taking {time_pct:g} %")
    return Measurement(line.number, f_mhz, time_pct, ha_m, h2_m, erp_dbw)


def parse_sg3(content: bytes, name: str) -> Sg3File:
    lines = _split(decode(content, name), name)
    notes: list[str] = []
    points, values = _samples(_section(lines, "Profile", name), name)
    reverse = _starts_at_receiver(lines, notes)
    if reverse:
        points, values = points[::-1], values[::-1]
    distance_km, height_m, radio_met = values.T

    _validate_headings(lines)
    rows = _section(lines, "Measurements", name)
    if rows and not any(rows[0].fields[1:]):
        rows = _without_count(rows, rows[0], 0, "measurements")
    if not rows:
        raise InputError(f"{name} has no measurement row to give the frequency and the antennas")
    rx_area, r2_m = _surroundings(points[-1], notes, transmitter=False)
    return Sg3File(
        distance_km=np.abs(distance_km - distance_km[0]),
        height_m=height_m,
        sea=_sea(points, radio_met, notes),
        rx_area=rx_area,
        r1_m=_surroundings(points[0], notes, transmitter=True)[1],
        r2_m=r2_m,
        measurements=[_measurement(row, reverse, notes) for row in rows],
        notes=notes,
    )


def read_sg3(path: FilePath) -> Sg3File:
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES >> 20} MB, too large for an SG3 file")
    return parse_sg3(content, str(path))
