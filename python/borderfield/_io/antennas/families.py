"""One antenna's files for each frequency, tilt and port, such as `AB65_2350_P45_04T.msi`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from borderfield._base.types import Floats, Ints, Range
from borderfield._io.antennas.cuts import band_in, number
from borderfield._model.patterns import SAME_BAND_RATIO, Pattern, envelope_of

_ANGLE = r"\d{1,2}(?:[.,]\d)?"
_TILT_WORD = r"(?:e?dt|et|t|e?tilt)"
_TILT = rf"{_TILT_WORD}[-_ ]?{_ANGLE}(?:deg|°)?|{_ANGLE}[_ ]?(?:{_TILT_WORD}|e|d|deg|°)"
_MHZ = r"(?:0?[3-9]\d\d|[1-7]\d\d\d)(?:[.,]\d+)?"
_BAND = rf"f?{_MHZ}(?:-{_MHZ})?(?:[_ ]?mhz)?|\d(?:[.,]\d+)?[_ ]?ghz"
_PORT = r"[-+pmn]45|x|co|[xvh]?pol|port[_ ]?\d{1,2}|l?[pyrb]\d{1,2}|[yrb][lr]|l[yrb]"
# A larger number without a word beside it is no tilt, but perhaps a beamwidth.
_BARE_TILT = r"[01]?\d(?:[.,]\d)?"
_LAST_PART = re.compile(
    rf"(?:^|[-_ ]+)(?:(?P<tilt>{_TILT})|(?P<band>{_BAND})|{_PORT}|(?P<bare>{_BARE_TILT}))$",
    re.IGNORECASE | re.ASCII,
)
_LONGEST_NAME = 200
# Above the bands of macro cells, four digits in a name are more likely a model's number.
_HIGHEST_NAMED_MHZ = 4200
# Files for one setting peak this near each other.
_SAME_SETTING_DEG = 1.5
_NAMED_TILT_DEG = 3


class NameParts(NamedTuple):
    stems: list[str]  # The name less its last part, less its last two, and so on.
    band_mhz: Range | None
    tilt_deg: float


def parts_of(name: str) -> NameParts:
    """Take the frequency, tilt and port from the end of a name, for as long as they are there."""
    stems: list[str] = []
    band_mhz, tilt_deg = None, np.nan
    while len(name) <= _LONGEST_NAME and (part := _LAST_PART.search(name)):
        # Before the very end, a bare number is a tilt only if it is set apart as in "_08_".
        if part["bare"] and stems and not re.fullmatch(r"_\d\d", part[0]):
            break
        if angle := re.search(_ANGLE, part["tilt"] or part["bare"] or ""):
            if not np.isnan(tilt_deg):
                break
            tilt_deg = number(angle[0])
        if part["band"]:
            if band_mhz:
                break
            band_mhz = band_in(part["band"])
        name = name[: part.start()]
        stems.append(name)
    return NameParts(stems, band_mhz, tilt_deg)


def completed(pattern: Pattern, name: str) -> Pattern:
    """With the band and the tilt that its file's name gives, where its header gives none."""
    parts = parts_of(name)
    # A lone number may be a model's, as in `panel_800`, so it needs a tilt or a unit beside it.
    is_likely = parts.band_mhz is not None and parts.band_mhz[0] <= _HIGHEST_NAMED_MHZ
    is_band = (is_likely and not np.isnan(parts.tilt_deg)) or "hz" in name.lower()
    stated_deg = pattern.stated_tilt_deg
    return replace(
        pattern,
        band_mhz=pattern.band_mhz or (parts.band_mhz if is_band else None),
        stated_tilt_deg=parts.tilt_deg if np.isnan(stated_deg) else stated_deg,
    )


def by_band(members: Sequence[tuple[str, Pattern]], family: str) -> list[list[Pattern]]:
    """For each band, a pattern for each tilt. The ports of one band and tilt give their envelope.

    Each member comes with the name of its file.
    """
    bands: dict[Range | None, list[tuple[Pattern, float]]] = {}
    for name, pattern in members:
        parts = parts_of(name)
        band_mhz = pattern.band_mhz or parts.band_mhz
        bands.setdefault(band_mhz, []).append((replace(pattern, band_mhz=band_mhz), parts.tilt_deg))
    found = []
    for band_mhz, files in bands.items():
        patterns = [pattern for pattern, _ in files]
        tilt_deg = _settings_deg(patterns, np.array([named_deg for _, named_deg in files]))
        settings_deg = np.unique(tilt_deg).tolist()
        label = f"{family} {band_mhz}" if len(settings_deg) > 1 else ""
        ports = ([patterns[i] for i in np.flatnonzero(tilt_deg == deg)] for deg in settings_deg)
        found.append(
            [
                replace(envelope_of(same), stated_tilt_deg=deg, family=label)
                for deg, same in zip(settings_deg, ports, strict=True)
            ]
        )
    return found


def _settings_deg(patterns: Sequence[Pattern], named_deg: Floats) -> Floats:
    """The tilt that each file is for: by the headers, else by the names, else by the cuts.

    Some vendors leave the same tilt in every header, which shows as files that peak apart.
    """
    peak_deg = np.array([pattern.own_tilt.deg for pattern in patterns])
    stated_deg = np.array([pattern.stated_tilt_deg for pattern in patterns])
    # A number that is far from the peak is no tilt, but perhaps a gain or a beamwidth.
    named_deg = np.where(abs(named_deg - abs(peak_deg)) <= _NAMED_TILT_DEG, named_deg, np.nan)
    for tilt_deg in (stated_deg, named_deg):
        # A downtilt may be written with a minus.
        signed_deg = np.where(tilt_deg * peak_deg < 0, -tilt_deg, tilt_deg)
        if not np.isnan(signed_deg).any() and all(
            np.ptp(peak_deg[signed_deg == deg]) <= _SAME_SETTING_DEG for deg in set(signed_deg)
        ):
            return signed_deg
    return peak_deg


def nearest_band(bands: Sequence[Sequence[Pattern]], frequency_mhz: Floats) -> Ints:
    """A file that states no band comes after those for the row's band, and before the others."""
    ratios = [
        np.nan_to_num(band[0].band_ratio(frequency_mhz), nan=SAME_BAND_RATIO) for band in bands
    ]
    nearest: Ints = np.argmin(ratios, axis=0)
    return nearest
