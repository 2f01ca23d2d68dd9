"""A request for coordination as files: a table of cells, with all that a check of it needs."""

import json
import re
import shutil
import unicodedata
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield._base.text import key
from borderfield._io.agreement import agreement_text
from borderfield._io.antennas.arrays import array_text
from borderfield._io.antennas.msi import msi_text
from borderfield._io.outputs import atomic_output
from borderfield._io.received import AGREEMENT, FORMAT, MANIFEST, WINDOWS_DEVICE
from borderfield._model.agreement import Agreement
from borderfield._model.antennas import Antennas
from borderfield._model.arrays import AAS_MACRO

_LONGEST_STEM = 60
_FIRST_ZIP_DATE = (1980, 1, 1, 0, 0, 0)


def write_manifest(folder: Path, *, needs_neighbour: bool) -> None:
    manifest = {"format": FORMAT, "needs_neighbour": needs_neighbour}
    put(folder, MANIFEST, json.dumps(manifest) + "\n")


def put(folder: Path, name: str, content: str | bytes) -> None:
    (folder / name).parent.mkdir(exist_ok=True)
    data = content if isinstance(content, bytes) else content.encode(errors="backslashreplace")
    (folder / name).write_bytes(data)


def file_stems(names: Iterable[str]) -> list[str]:
    """Names that any file system and zip tool takes, and that differ even where case is ignored."""
    stems: dict[str, str] = {}
    for name in names:
        letters = (
            letter if letter.isascii() else key(letter).upper() if letter.isupper() else key(letter)
            for letter in unicodedata.normalize("NFC", name)
        )
        plain = re.sub(r"[^A-Za-z0-9-]+", "_", "".join(letters))[:_LONGEST_STEM].strip("_-")
        plain = f"{plain}_" if WINDOWS_DEVICE.fullmatch(plain) else plain or "unnamed"
        stem, number = plain, 1
        while stem.lower() in stems:
            number += 1
            stem = f"{plain}_{number}"
        stems[stem.lower()] = stem
    return list(stems.values())


def write_antennas(folder: Path, antennas: Antennas) -> "pd.Series[str]":
    """Write each antenna as it was used, and give the name by which each cell finds its own.

    The user's files are not copied: one may hold a whole library, or notes of any kind.
    """
    used = antennas.without_unused_files()
    stems = iter(file_stems([p.name for p in used.patterns] + [a.name for a in used.arrays]))
    # The word before the extension keeps the end of a name from being read as a tilt or a band.
    patterns = [f"antennas/{next(stems)}.pattern.msi" for _ in used.patterns]
    arrays = [
        AAS_MACRO.name if array == AAS_MACRO else f"antennas/{stem}.toml"
        for array, stem in zip(used.arrays, stems, strict=True)
    ]
    for name, pattern in zip(patterns, used.patterns, strict=True):
        put(folder, name, msi_text(pattern))
    for name, array in zip(arrays, used.arrays, strict=True):
        if array != AAS_MACRO:
            put(folder, name, array_text(array))
    names = np.where(
        used.array >= 0,
        np.array([*arrays, ""])[used.array],
        np.array([*patterns, ""])[used.pattern],
    )
    return pd.Series(names, dtype="str")


def write_agreement(folder: Path, agreement: Agreement) -> None:
    """One whole agreement file, with copies of the maps that it names."""

    def packed(label: str, setting: object) -> object:
        if isinstance(setting, dict):
            return {code: packed(f"{label}_{code}", one) for code, one in setting.items()}
        if not isinstance(setting, Path):
            return setting
        name = f"{label.replace('.', '/')}.geojson{'.gz' * (setting.suffix.lower() == '.gz')}"
        put(folder, name, setting.read_bytes())
        return name

    settings = {name: packed(name, setting) for name, setting in agreement.settings.items()}
    renamed = replace(agreement, settings=settings | {"name": agreement.name})
    put(folder, AGREEMENT, agreement_text(renamed))


def write_zip(folder: Path, path: Path, time: datetime) -> None:
    date = max(time.timetuple()[:6], _FIRST_ZIP_DATE)
    with atomic_output(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for file in sorted(filter(Path.is_file, folder.rglob("*"))):
            member = zipfile.ZipInfo(file.relative_to(folder).as_posix(), date)
            member.compress_type, member.external_attr = zipfile.ZIP_DEFLATED, 0o100644 << 16
            with file.open("rb") as content, archive.open(member, "w") as packed:
                shutil.copyfileobj(content, packed)
