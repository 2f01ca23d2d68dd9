"""The time zone of a table's times, from its headers and from the user."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import pandas as pd

from borderfield._base.arguments import Argument, named
from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted

NORDIC_ZONE = "Europe/Oslo"
LARGEST_OFFSET = timedelta(hours=14)
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3}

_MIDWINTER = pd.Series([pd.Timestamp("2020-01-15", tz=UTC)])
_HEADER_HOURS = ZONE_HOURS | {
    **dict.fromkeys(["normaltid", "vintertid"], 1),
    **dict.fromkeys(["sommertid", "sommartid"], 2),
}
_OFFSET = re.compile(
    r"(?:(?:utc|gmt)[ (]*|\(|^| (?=[+-]\d\d:))"
    r"(?P<sign>[+-]|plus|minus) ?(?P<hours>\d\d?)(?:[:.]?(?P<minutes>\d\d))?(?![.,]?\d)"
)
# An offset that has lost its sign, or an abbreviation such as "(EST)".
_UNCLEAR = re.compile(r"(?i:utc|gmt)[\W_]*0*[1-9]|[(\[](?!GMT|[CE]ES?T)[A-Z]{2,3}T[)\]]")


def time_zone(name: str) -> tzinfo:
    """A zone by its name, such as Europe/Oslo, or by its offset, such as UTC+1."""
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        if zone := _stated(name):
            return zone
    raise InputError(f"unknown time zone {name}; give one like Europe/Oslo, UTC or UTC+1")


def settle_zone(headers: list[str], given: str | None) -> tuple[tzinfo, str | None]:
    """The zone of times that name none, and the header that decides it, if one does."""
    zone = time_zone(given or NORDIC_ZONE)
    stated: dict[tzinfo, str] = {}
    for header in headers:
        if found := _stated(header):
            stated[found] = header
        elif _UNCLEAR.search(header) and not given:
            raise InputError(
                f"the time zone of column {quoted(header)} is not clear; give it as in "
                f"{Argument('timezone', 'UTC+1')}"
            )
    if len(stated) > 1:
        columns = " and ".join(map(quoted, stated.values()))
        raise InputError(f"columns {columns} name different time zones; correct one of them")
    if not stated:
        return zone, None
    found, header = stated.popitem()
    # Many write CET for the local time of the whole year, so the user may say that it is.
    is_local = given and _says_cet(header) and _offsets(_MIDWINTER, zone)[0] == timedelta(hours=1)
    return (zone, None) if is_local else (found, header)


def hold_against_header(
    times: pd.Series, zone: tzinfo, header: str, given: str | None
) -> list[str]:
    """Refuse a given zone whose clocks differ from the header's at these times. Returns notes."""
    if _offsets(times, zone).equals(_offsets(times, time_zone(given or NORDIC_ZONE))):
        return []
    if given:
        raise InputError(
            f"column {quoted(header)} says {zone}, but the time zone given is {given}. "
            f"Leave out {named('timezone')}, or correct the header"
        )
    summer = (
        f"Column {quoted(header)} is read as {zone}, in summer too. If its clock kept summer "
        f"time, give {Argument('timezone', NORDIC_ZONE)}."
    )
    return [summer] if _says_cet(header) else []


def _says_cet(header: str) -> bool:
    return "cet" in _words(header) and not _OFFSET.search(_plain(header))


def _offsets(times: pd.Series, zone: tzinfo) -> pd.Series:
    offsets: pd.Series = times.dt.tz_convert(zone).dt.tz_localize(None) - times.dt.tz_localize(None)
    return offsets


def _plain(text: str) -> str:
    return re.sub("[−–]", "-", text.lower().replace("_", " "))


def _words(text: str) -> set[str]:
    """Also those of "TimeUTC" and "time_utc"."""
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def _stated(text: str) -> tzinfo | None:
    """The one zone that a text names. "CET/CEST" is local time, and names none."""
    if place := re.search("Europe/[A-Za-z_]+", text):
        try:
            return ZoneInfo(place[0])
        except (KeyError, OSError):
            raise InputError(f"unknown time zone {place[0]}; give one like {NORDIC_ZONE}") from None
    offsets = {
        (1 if found["sign"] in ("+", "plus") else -1)
        * timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        for found in _OFFSET.finditer(_plain(text))
    }
    if not offsets and not _UNCLEAR.search(text):
        words = _words(text) | set(re.findall("utc|gmt|ces?t$", key(text)))
        offsets = {timedelta(hours=_HEADER_HOURS[word]) for word in words & _HEADER_HOURS.keys()}
        if {"eet", "eest"} <= words:
            return ZoneInfo("Europe/Helsinki")
    if len(offsets) != 1 or abs(offset := offsets.pop()) > LARGEST_OFFSET:
        return None
    return timezone(offset)
