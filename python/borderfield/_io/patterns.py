"""Planet/MSI antenna patterns: reading one, and finding the one that a cell names."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path, PureWindowsPath

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import decode, quoted
from borderfield._base.types import Floats
from borderfield._io.tables.units import GAINS
from borderfield._model.antennas import Pattern

MAX_PATTERN_BYTES = 2**20
_SUFFIXES = (".msi", ".pln", ".txt")
_CUTS = ("HORIZONTAL", "VERTICAL")
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,2})?"
_POINT = re.compile(rf"({_NUMBER})(?:\s*;\s*|,?\s+)({_NUMBER})", re.ASCII)
_GAIN = re.compile(rf"({_NUMBER})\s*[(\[]?(dBi|dBd|)[)\]]?", re.IGNORECASE | re.ASCII)
_KEYWORD = re.compile(r"([A-Za-z_]\w*)[\s:=]*(.*)")
_WIDEST_GAP_DEG = 120
_LOSS_RANGE_DB = (-3, 1000)


def read_pattern(path: Path) -> Pattern:
    keywords: dict[str, str] = {}
    points: dict[str, list[tuple[float, float]]] = {}
    cut = None
    for number, line in enumerate(_lines(path), start=1):
        place = f"{path.name}, line {number}"
        if not line or line.startswith(("#", "!", "//", ";")):
            continue
        if cut is not None and (point := _POINT.fullmatch(line)):
            angle, loss = map(_number, point.groups())
            if abs(angle) > 360:
                raise InputError(f"{place}: {angle:g} is not an angle within 360°")
            if not _LOSS_RANGE_DB[0] <= loss <= _LOSS_RANGE_DB[1]:
                raise InputError(
                    f"{place}: {loss:g} is not a loss in dB, which is positive away from the peak"
                )
            points[cut].append((angle, loss))
        elif keyword := _KEYWORD.fullmatch(line):
            word = keyword[1].upper()
            is_cut = word in _CUTS and re.fullmatch(r"\d{0,6}", keyword[2], re.ASCII)
            if is_cut and word in points:
                raise InputError(f"{place}: a second {word} cut; keep one pattern to a file")
            cut = word if is_cut else None
            if is_cut:
                points[word] = []
            if is_cut or word not in _CUTS:
                keywords[word] = keyword[2]
        elif points:
            raise InputError(f"{place}: {quoted(line)} is not an angle and a loss")
    horizontal, vertical = (_cut(path.name, word, keywords, points) for word in _CUTS)
    gain_dbi = np.nan
    if gain := _GAIN.fullmatch(keywords.get("GAIN", "")):
        gain_dbi = _number(gain[1]) + GAINS[gain[2].lower() or "dbd"].offset
    return Pattern(keywords.get("NAME") or path.stem, horizontal, vertical, gain_dbi, path)


def _lines(path: Path) -> list[str]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_PATTERN_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path.name}: {error.strerror}") from None
    if len(data) > MAX_PATTERN_BYTES:
        raise InputError(f"{path.name} is over the limit of {MAX_PATTERN_BYTES:,} bytes")
    text = decode(data, path.name).replace("\u2212", "-").replace("\xa0", " ")
    return [line.strip() for line in text.split("\n")]


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _cut(
    name: str, word: str, keywords: dict[str, str], points: dict[str, list[tuple[float, float]]]
) -> Floats:
    if not points.get(word):
        raise InputError(f"{name} has no {word} cut, as a Planet/MSI pattern must")
    written = np.array(points[word])
    angle, loss = written[:, 0], written[:, 1]
    declared = int(keywords[word] or len(angle))
    closes_circle = len(angle) == declared + 1 and abs(angle[-1] - angle[0]) == 360
    if len(angle) != declared and not closes_circle:
        raise InputError(f"{name}: the {word} cut has {len(angle)} points, not {declared}")
    distinct, counts = np.unique(angle, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{name}: the {word} cut gives {distinct[counts.argmax()]:g}° twice")
    # Where 0° and 360° are both given, the lower loss is kept, as it gives the higher field.
    angle = np.round(angle, 9) % 360
    order = np.lexsort((loss, angle))
    angle, first = np.unique(angle[order], return_index=True)
    gaps = np.diff(angle, append=angle[0] + 360)
    if len(angle) > 1 and gaps.max() > _WIDEST_GAP_DEG:
        raise InputError(
            f"{name}: the {word} cut has no point for {gaps.max():g}° after "
            f"{angle[gaps.argmax()]:g}°"
        )
    return np.column_stack([angle, loss[order][first]])


class PatternFolder:
    """The pattern files in a folder, found by path, file name, or the NAME inside them."""

    def __init__(self, folder: Path, *, recursive: bool) -> None:
        self.folder = folder
        self.files_read: list[Path] = []
        self._recursive = recursive

    def find(self, name: str) -> Pattern | None:
        paths = self._at_path(name) or self._by_file_name.get(_folded(PureWindowsPath(name).name))
        if not paths and self._recursive:
            paths = self._by_inner_name.get(_folded(name))
        if not paths:
            return None
        self.files_read += paths
        first, *others = map(read_pattern, paths)
        for path, other in zip(paths[1:], others, strict=True):
            if not _are_equal(first, other):
                both = (str(found.relative_to(self.folder)) for found in (paths[0], path))
                raise InputError(f"it could be {' or '.join(both)}; give the file's whole name")
        return first

    def _at_path(self, name: str) -> list[Path]:
        path = self.folder / name.replace("\\", "/")
        try:
            return [path] if path.suffix.lower() in _SUFFIXES and path.is_file() else []
        except OSError:  # The name may be too long for the file system, for example.
            return []

    @cached_property
    def _files(self) -> list[Path]:
        found = self.folder.glob("**/*" if self._recursive else "*")
        return sorted(path for path in found if path.suffix.lower() in _SUFFIXES and path.is_file())

    @cached_property
    def _by_file_name(self) -> dict[str, list[Path]]:
        return _index((name, path) for path in self._files for name in (path.name, path.stem))

    @cached_property
    def _by_inner_name(self) -> dict[str, list[Path]]:
        return _index((_inner_name(path), path) for path in self._files)


def _inner_name(path: Path) -> str:
    try:
        keywords = filter(None, map(_KEYWORD.fullmatch, _lines(path)[:20]))
    except InputError:
        return ""
    return next((keyword[2] for keyword in keywords if keyword[1].upper() == "NAME"), "")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _index(named: Iterable[tuple[str, Path]]) -> dict[str, list[Path]]:
    index: dict[str, list[Path]] = {}
    for name, path in named:
        if name:
            index.setdefault(_folded(name), []).append(path)
    return index


def _are_equal(one: Pattern, other: Pattern) -> bool:
    return (
        np.array_equal(one.horizontal, other.horizontal)
        and np.array_equal(one.vertical, other.vertical)
        and np.array_equal(one.gain_dbi, other.gain_dbi, equal_nan=True)
    )
