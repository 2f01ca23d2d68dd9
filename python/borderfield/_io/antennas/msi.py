"""Planet/MSI patterns: keyword lines, then a horizontal and a vertical cut."""

import re

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._base.types import Floats
from borderfield._io.antennas.cuts import (
    NUMBER,
    band_in,
    number,
    tilt_in,
    to_cut,
    validate_point,
)
from borderfield._io.antennas.files import AntennaFile
from borderfield._io.reading.units import bases
from borderfield._model.patterns import Pattern

_CUTS = ("HORIZONTAL", "VERTICAL")
_POINT = re.compile(rf"({NUMBER})(?:\s*;\s*|,?\s+)({NUMBER})", re.ASCII)
_GAIN = re.compile(rf"({NUMBER})\s*[(\[]?(dBi|dBd|)[)\]]?", re.IGNORECASE | re.ASCII)
_KEYWORD = re.compile(r"((?i:ELECTRICAL[ -](?:DOWN)?TILT)|[A-Za-z_]\w*)[\s:=]*(.*)")
_TILT_KEYWORDS = ("ELECTRICALTILT", "ELECTRICALDOWNTILT", "ETILT", "TILT", "DOWNTILT")
_HEAD_BYTES = 4096


def read_msi(file: AntennaFile) -> Pattern:
    keywords: dict[str, str] = {}
    points: dict[str, list[tuple[float, float]]] = {}
    cut, odd_heading = None, ""
    for line_number, line in enumerate(map(str.strip, file.text().split("\n")), start=1):
        place = f"{file.name}, line {line_number}"
        if not line or line.startswith(("#", "!", "//", ";")):
            continue
        point = _POINT.fullmatch(line)
        if point and odd_heading:
            raise InputError(
                f"{odd_heading} should be the cut's name and its count of points. "
                "Have two lines been joined?"
            )
        if point and cut is not None:
            angle, loss = map(number, point.groups())
            validate_point(place, angle, loss)
            points[cut].append((angle, loss))
        elif keyword := _KEYWORD.fullmatch(line):
            word, value = key(keyword[1]).upper(), keyword[2]
            is_cut = word in _CUTS and re.fullmatch(r"\d{0,6}", value, re.ASCII)
            # Such a line may give a beamwidth, and is an error only if points follow it.
            odd_heading = f"{place}: {quoted(line)}" if word in _CUTS and not is_cut else ""
            if is_cut and word in points:
                raise InputError(f"{place}: a second {word} cut; keep one pattern to a file")
            cut = word if is_cut else None
            if is_cut:
                points[word] = []
            if is_cut or word not in _CUTS:
                keywords[word] = value
        elif points:
            raise InputError(f"{place}: {quoted(line)} is not an angle and a loss")
    horizontal, vertical = (_cut(file.name, word, keywords, points) for word in _CUTS)
    gain_dbi = np.nan
    if gain := _GAIN.fullmatch(keywords.get("GAIN", "")):
        gain_dbi = number(gain[1]) + bases("gain")[gain[2].lower() or "dbd"].offset
    texts = (keywords.get(word, "") for word in _TILT_KEYWORDS)
    tilts_deg = (tilt_in(text) for text in texts if "mech" not in text.lower())
    return Pattern(
        keywords.get("NAME") or file.place.stem,
        horizontal,
        vertical,
        gain_dbi,
        file.path,
        band_mhz=band_in(keywords.get("FREQUENCY") or keywords.get("FREQ", "")),
        stated_tilt_deg=next((deg for deg in tilts_deg if not np.isnan(deg)), np.nan),
    )


def msi_text(pattern: Pattern) -> str:
    """A file that reads back as this very pattern."""
    lines = [f"NAME {' '.join(pattern.name.split())}"]
    if pattern.band_mhz:
        lines.append(f"FREQUENCY {'-'.join(map(str, sorted(set(pattern.band_mhz))))} MHz")
    if not np.isnan(pattern.gain_dbi):
        lines.append(f"GAIN {pattern.gain_dbi} dBi")
    if not np.isnan(pattern.stated_tilt_deg):
        lines.append(f"ELECTRICAL_TILT {pattern.stated_tilt_deg}")
    for word, cut in zip(_CUTS, (pattern.horizontal, pattern.vertical), strict=True):
        lines += [f"{word} {len(cut)}", *(f"{angle} {loss}" for angle, loss in cut.tolist())]
    return "\n".join(lines) + "\n"


def inner_name(file: AntennaFile) -> str:
    """The NAME in a file's header, without reading its cuts."""
    lines = map(str.strip, file.head(_HEAD_BYTES).split("\n")[:20])
    keywords = filter(None, map(_KEYWORD.fullmatch, lines))
    return next((keyword[2] for keyword in keywords if keyword[1].upper() == "NAME"), "")


def looks_like_msi(file: AntennaFile) -> bool:
    return bool(re.search(r"(?im)^\s*(HORIZONTAL|VERTICAL)[\s:=]*\d", file.head(_HEAD_BYTES)))


def _cut(
    name: str, word: str, keywords: dict[str, str], points: dict[str, list[tuple[float, float]]]
) -> Floats:
    if not points.get(word):
        raise InputError(f"{name} has no {word} cut, as a Planet/MSI pattern must")
    written = np.array(points[word])
    count = len(written)
    declared = int(keywords[word] or count)
    closes_circle = count == declared + 1 and abs(written[-1, 0] - written[0, 0]) == 360
    if count != declared and not closes_circle:
        raise InputError(f"{name}: the {word} cut has {count} points, not {declared}")
    return to_cut(f"{name}: the {word} cut", written)
