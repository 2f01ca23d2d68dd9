"""From the names in a table's antenna column to each row's pattern or array."""

from collections.abc import Hashable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from borderfield._base.arguments import Argument, named
from borderfield._base.errors import InputError
from borderfield._base.text import key, listed
from borderfield._base.types import Floats, Ints
from borderfield._io.antennas.atoll import AtollRow
from borderfield._io.antennas.families import by_band, completed, nearest_band, parts_of
from borderfield._io.antennas.folders import AntennaFolder, Source, own_name
from borderfield._io.antennas.formats import read_antenna
from borderfield._model.antennas import NO_ARRAY, NO_PATTERN, Antennas
from borderfield._model.arrays import AAS_MACRO, ActiveArray
from borderfield._model.patterns import Pattern, nearest_in_family

# An array, or for each band a pattern for each tilt.
_Named: TypeAlias = ActiveArray | list[list[Pattern]]
_TILTS_LISTED = 6


class _Candidate(NamedTuple):
    source: Source
    content: Hashable
    name: str
    model: str  # Its name without frequency, tilt and port.


@dataclass(frozen=True)
class FoundAntennas:
    """A row that names no antenna, or an unusable one, has neither a pattern nor an array."""

    pattern: Ints
    patterns: list[Pattern]
    array: Ints
    arrays: list[ActiveArray]
    causes: NDArray[np.object_]  # Why a row's antenna is unusable, to follow its name; or "".
    files: list[Path]  # Every file that a row named, usable or not.

    def aimed(self, **angles_deg: ArrayLike) -> Antennas:
        return Antennas.from_values(
            len(self.pattern),
            pattern=self.pattern,
            patterns=self.patterns,
            array=self.array,
            arrays=self.arrays,
            any_tilt=False,
            **angles_deg,
        )


def find_antennas(
    names: "pd.Series[str]",
    frequency_mhz: Floats,
    electrical_tilt_deg: Floats,
    folders: Sequence[AntennaFolder],
    where: str,
) -> FoundAntennas:
    """Look each name up in `folders`, in their order. `where` names them in a message.

    The frequency and the tilt choose among the files of a family. This closes the folders.
    """
    count = len(names)
    pattern, array = np.full(count, NO_PATTERN), np.full(count, NO_ARRAY)
    found = FoundAntennas(pattern, [], array, [], np.full(count, "", dtype=object), [])
    codes, distinct = names.factorize()
    rows_by_code = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
    with ExitStack() as stack:
        for folder in folders:
            stack.enter_context(closing(folder))
            if any(distinct):
                folder.validate()
        for name, rows in zip(distinct, rows_by_code, strict=False):
            if not name:
                continue
            try:
                antenna = _look_up(name, folders, found.files)
            except InputError as error:
                found.causes[rows] = f"is not usable: {error}"
                continue
            if antenna is None:
                found.causes[rows] = _unknown(folders, where)
            elif isinstance(antenna, ActiveArray):
                array[rows] = len(found.arrays)
                found.arrays.append(antenna)
            else:
                band = nearest_band(antenna, frequency_mhz[rows])
                for index in np.unique(band):
                    _assign(found, rows[band == index], antenna[index], electrical_tilt_deg)
    return replace(
        found,
        pattern=nearest_in_family(found.patterns, pattern, electrical_tilt_deg),
        files=list(dict.fromkeys(found.files)),
    )


def _assign(found: FoundAntennas, rows: Ints, by_tilt: list[Pattern], tilt_deg: Floats) -> None:
    """All of a band's tilts are kept, so that a trial of another tilt gets that tilt's file."""
    found.pattern[rows] = len(found.patterns)
    found.patterns.extend(by_tilt)
    if len(by_tilt) > 1:
        tilts = listed([f"{pattern.stated_tilt_deg:g}°" for pattern in by_tilt], _TILTS_LISTED)
        untilted = rows[np.isnan(tilt_deg[rows])]
        found.pattern[untilted] = NO_PATTERN
        found.causes[untilted] = (
            f"has a file for each electrical tilt ({tilts}), and the row gives none. "
            "Give its electrical tilt, or one file's whole name"
        )


def _unknown(folders: Sequence[AntennaFolder], where: str) -> str:
    unread = "".join(f" ({cause})" for folder in folders for cause in folder.blind_spots[:3])
    return (
        f"is an unknown antenna: no such pattern file is {where}{unread}. Name its folder with "
        f"{named('antennas')}, or use no patterns with {Argument('columns', '', 'antenna')}. "
        f"For an active array, write {AAS_MACRO.name}"
    )


def _look_up(name: str, folders: Sequence[AntennaFolder], files: list[Path]) -> _Named | None:
    """A whole name in any folder comes before a family's, and that before another format."""
    for search in (AntennaFolder.named, AntennaFolder.family, AntennaFolder.in_other_formats):
        for number, folder in enumerate(folders, start=1):
            if sources := search(folder, name):
                files += [(s.file if isinstance(s, AtollRow) else s).path for s in sources]
                _refuse_if_hidden(
                    name, folders[:number] if search is AntennaFolder.named else folders
                )
                return _read(name, sources, is_family=search is AntennaFolder.family)
        if key(name) == key(AAS_MACRO.name):
            return AAS_MACRO
    return None


def _refuse_if_hidden(name: str, folders: Sequence[AntennaFolder]) -> None:
    """What could not be searched may hold a newer pattern, or more of a family."""
    for folder in folders:
        if folder.has_loose_file(name):
            return
        for cause in folder.blind_spots:
            raise InputError(f"{cause}; it may hold this antenna too, so mend it or move it away")


def _read(name: str, sources: list[Source], *, is_family: bool) -> _Named:
    read = {
        source: source.read() if isinstance(source, AtollRow) else read_antenna(source)
        for source in sources
    }
    first = read[sources[0]]
    if not is_family and len(set(map(_content_of, read.values()))) == 1:
        if isinstance(first, ActiveArray):
            return first
        return [[completed(first, own_name(sources[0]))]]
    if is_family:
        models = {_model_of(source, name): source for source in sources}
        rivals = list(models.values())[:2] if len(models) > 1 else []
    else:
        rivals = _rivals_among(read)
    if rivals:
        places = " or ".join(str(source.place) for source in rivals)
        raise InputError(f"it could be {places}; give the file's whole name")
    members = [(own_name(s), each) for s, each in read.items() if isinstance(each, Pattern)]
    return by_band(members, name)


def _model_of(source: Source, family: str) -> str:
    """What is left of a name without frequency, tilt and port. A folder may hold several models."""
    name = own_name(source)
    stems = [key(stem) for stem in (name, *parts_of(name).stems)]
    is_listed = isinstance(source, AtollRow) and key(source.family) == key(family)
    return key(family) if is_listed or key(family) in stems else stems[-1]


def _rivals_among(read: dict[Source, Pattern | ActiveArray]) -> list[Source]:
    """Two files of one name that differ, with nothing to tell which of them a row means.

    Patterns may differ if they are for other bands or tilts, or for the ports of one model.
    """
    has_array = any(isinstance(antenna, ActiveArray) for antenna in read.values())
    by_setting: dict[Hashable, list[_Candidate]] = {}
    for source, antenna in read.items():
        name = own_name(source)
        if has_array or not isinstance(antenna, Pattern):
            setting, name, model = None, "", ""
        else:
            setting = antenna.band_mhz, antenna.own_tilt.deg
            model = (parts_of(name).stems or [f"/{name}"])[-1]
        candidate = _Candidate(source, _content_of(antenna), name.casefold(), model)
        by_setting.setdefault(setting, []).append(candidate)
    for candidates in by_setting.values():
        # If any two differ in both content and model, so does one of these with some other.
        first = candidates[0]
        pivots = [first, next((one for one in candidates if one.model != first.model), first)]
        by_name: dict[str, _Candidate] = {}
        for one in candidates:
            rivals = [pivot for pivot in pivots if pivot.model != one.model]
            for rival in (by_name.setdefault(one.name, one), *rivals):
                if rival.content != one.content:
                    return [rival.source, one.source]
    return []


def _content_of(antenna: Pattern | ActiveArray) -> Hashable:
    if not isinstance(antenna, Pattern):
        return antenna
    # Adding zero gives −0 the bytes of 0.
    cuts = ((cut + 0.0).tobytes() for cut in (antenna.horizontal, antenna.vertical))
    return *cuts, str(antenna.gain_dbi), antenna.band_mhz
