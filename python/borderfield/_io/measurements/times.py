"""Dates and times as Nordic users, and their instruments and spreadsheets, write them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from borderfield._base.arguments import Argument
from borderfield._base.errors import InputError
from borderfield._io.measurements.zones import LARGEST_OFFSET, ZONE_HOURS
from borderfield._model.measurements import NO_CLOCK
from borderfield._model.messages import RowMessages

DATE_ORDERS = ("dmy", "mdy", "ymd")

_YEARS = range(1990, 2100)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MONTHS = (
    "january januar januari", "february februar februari", "march mars", "april", "may mai maj",
    "june juni", "july juli", "august augusti", "september", "october oktober", "november",
    "december desember",
)  # fmt: skip

_WEEKDAY = r"(?:(?:m[aåo]n|t[iu][res]|ons|wed|t[oh][ru]|fr[ei]|l[øö]r|sat|s[øöu]n)\w*\.?,? )?"
_DATE = (
    r"(?P<a>\d{1,4})(?P<mark>[./-]) ?(?P<b>\d\d?)"
    r"(?P<second_mark>(?P=mark) ?| -?|-)(?P<c>\d{4}|\d\d?)"
    r"|(?P<day>\d\d?)(?:\.|:[ae]|st|nd|rd|th)?[ -]?"
    r"(?P<month>[a-z]{3,})\.?,?[ -]?(?P<year>\d{4}|\d\d)"
    r"|(?P<month2>[a-z]{3,})\.? (?P<day2>\d\d?)(?:st|nd|rd|th)?,? (?P<year2>\d{4})"
    r"|(?P<compact>\d{8}|\d{6})"
)
_CLOCK = (
    r"(?:t|_|,? (?:kl\.? ?|klokk[ae]n? |klockan |at )?)(?P<hour>\d\d?)"
    r"(?:[:.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|[ce]es?t)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?"
)
_MOMENT = re.compile(f"{_WEEKDAY}(?:den )?(?:{_DATE})(?:{_CLOCK})?")
_NUMBER = re.compile(r"([0-9]{5}|[0-9]{10})([.,][0-9]+)?")


@dataclass(frozen=True)
class _Reading:
    """A parsed text: its date under each possible order of day, month and year, and its time."""

    days: dict[str, date]  # The key is one of DATE_ORDERS, or "" if the order is unambiguous.
    clock: timedelta | None
    zone: tzinfo | None = None


def parse_times(
    texts: Sequence[str],
    messages: RowMessages,
    place: Callable[[int], str],
    *,
    zone: tzinfo,
    date_order: str | None,
) -> pd.Series:
    """Times in UTC. An unreadable row fails alone, but an ambiguous date order raises an error."""
    if date_order not in (None, *DATE_ORDERS):
        raise InputError(f"the date order is {date_order}; it must be {' or '.join(DATE_ORDERS)}")
    codes, distinct = pd.factorize(np.array(texts, dtype=object))
    readings = [_read(text) for text in distinct]
    order = date_order or _settle_order(
        readings, list(distinct), lambda i: place(codes.tolist().index(i))
    )

    moments, remarks = zip(*(_moment(reading, order, zone) for reading in readings), strict=True)
    times = pd.Series(pd.to_datetime(list(moments), utc=True).take(codes))
    failed, remark = times.isna().to_numpy(), np.array(remarks)[codes]
    messages.error(
        failed,
        [
            f'{place(row)}: the time "{texts[row]}" {remark[row]}'
            if texts[row].strip()
            else f"{place(row)}: the time is missing"
            for row in np.flatnonzero(failed).tolist()
        ],
    )
    noted = ~failed & (remark != "")
    messages.note(noted, remark[noted].tolist())
    return times


def _day(year: int, month: int, day: int) -> date | None:
    try:
        found = date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return None
    return found if found.year in _YEARS else None


def _month(name: str) -> int:
    for number, names in enumerate(_MONTHS, start=1):
        if any(one.startswith(name) for one in names.split()):
            return number
    return 0


def _days(found: re.Match[str]) -> dict[str, date | None]:
    if compact := found["compact"]:
        first, middle, last = int(compact[:-4]), int(compact[-4:-2]), int(compact[-2:])
        if len(compact) == 8:
            return {
                "": _day(first, middle, last) or _day(int(compact[4:]), first % 100, first // 100)
            }
        return {"ymd": _day(first, middle, last), "dmy": _day(last, middle, first)}
    if not found["a"]:
        month = _month(found["month"] or found["month2"])
        year, day = found["year"] or found["year2"], found["day"] or found["day2"]
        return {"": _day(int(year), month, int(day))}
    a, b, c = int(found["a"]), int(found["b"]), int(found["c"])
    if len(found["a"]) == 4:
        return {"": _day(a, b, c)}
    if len(found["c"]) == 1:
        return {}
    # Norwegian 4.3.26 and Swedish 4/3 2026 or 4/3-26 put the day first, always.
    if found["mark"] == "." or found["second_mark"].strip() != found["mark"]:
        return {"": _day(c, b, a)}
    days = {"dmy": _day(c, b, a), "mdy": _day(c, a, b)}
    if len(found["c"]) == len(found["a"]) == 2:
        days["ymd"] = _day(a, b, c)
    return days


def _read(text: str) -> _Reading | None:
    text = " ".join(re.sub("[−–]", "-", text.lower()).split())
    if _NUMBER.fullmatch(text):
        return _read_number(float(text.replace(",", ".")))
    found = _MOMENT.fullmatch(text)
    if not found:
        return None
    days = {order: day for order, day in _days(found).items() if day}
    if not found["hour"]:
        return _Reading(days, None) if days else None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p") if 1 <= hour <= 12 else 99
    fraction = float((found["fraction"] or "0").replace(",", "."))
    clock = timedelta(hours=hour, minutes=minute, seconds=second + fraction)
    offset = timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    if not days or max(minute, second) > 59 or clock > timedelta(1) or offset > LARGEST_OFFSET:
        return None
    if found["sign"]:
        return _Reading(days, clock, timezone(offset if found["sign"] == "+" else -offset))
    named = timezone(timedelta(hours=ZONE_HOURS[found["zone"]])) if found["zone"] else None
    return _Reading(days, clock, named)


def _read_number(number: float) -> _Reading | None:
    """A spreadsheet's count of days, or Unix time."""
    is_unix = number >= 100_000
    if is_unix:
        moment = datetime(1970, 1, 1) + timedelta(seconds=number)
    else:
        moment = _EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
    if moment.year not in _YEARS:
        return None
    clock = moment - datetime.combine(moment, time())
    has_clock = is_unix or not number.is_integer()
    return _Reading({"": moment.date()}, clock if has_clock else None, UTC if is_unix else None)


def _settle_order(
    readings: list[_Reading | None], texts: list[str], place: Callable[[int], str]
) -> str:
    """The one order that fits every date in the file, or any if they all read the same."""
    doubtful = {i: one.days for i, one in enumerate(readings) if one and "" not in one.days}
    orders = [order for order in DATE_ORDERS if all(order in days for days in doubtful.values())]
    for index, days in doubtful.items():
        meanings = {days[order]: order for order in orders or days}
        if len(meanings) > 1 or not orders:
            problem = "is ambiguous" if orders else "is among dates that fit no one order"
            choices = " or ".join(
                f"{Argument('date_order', order)} ({day.day} {day:%B %Y})"
                for day, order in meanings.items()
            )
            raise InputError(
                f'{place(index)}: the date in "{texts[index]}" {problem}; give {choices}'
            )
    return orders[0]


def _moment(reading: _Reading | None, order: str, zone: tzinfo) -> tuple[datetime | None, str]:
    """The moment in UTC with a note, or None with the cause."""
    if reading is None:
        return None, "is not a date and time; write it like 2026-03-04 14:30 or 04.03.2026 14:30"
    day = reading.days.get("") or reading.days.get(order)
    if day is None:
        return None, f"has no such date in the order {order}"
    clock = timedelta(hours=12) if reading.clock is None else reading.clock
    local = datetime.combine(day, time(), reading.zone or zone) + clock
    first, second = (local.replace(fold=fold).astimezone(UTC) for fold in (0, 1))
    if first > second:
        return None, f"does not exist in {zone}: the clocks went forward then"
    if first < second:
        return first, "the time is ambiguous, as the clocks went back: taken as summer time"
    return first, NO_CLOCK if reading.clock is None else ""
