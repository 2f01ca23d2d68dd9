"""Every key of an agreement file: what it means and which values it takes."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from borderfield._model.agreement import MODEL_NAMES
from borderfield._model.embedded_map import EMBEDDED
from borderfield._model.limits import StationClass, Zone
from borderfield._model.ranges import (
    P1546_LOCATION_RANGE_PCT,
    P1546_RANGE_MHZ,
    P1546_TIME_RANGE_PCT,
    PCI_COUNTS,
    REUSE_RANGE_KM,
)

FORMAT = 1
NO_SEA = "everywhere"

# A parser returns the validated value, or raises a ValueError that says what was expected.
Parser: TypeAlias = Callable[[Any], Any]


@dataclass(frozen=True)
class Key:
    parse: Parser
    comment: str
    attribute: str = ""  # The field of `Agreement` that takes the value as it is, if any.
    default: Any = None  # Used if neither the file nor one that it extends gives the key.
    required: bool = True
    by_country: bool = False  # The key is a table with one value for each country.


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _number(low: float, high: float) -> Parser:
    def parse(value: Any) -> float:
        if not (_is_number(value) and low <= value <= high):
            raise ValueError(f"a number from {low:g} to {high:g}")
        return float(value)

    return parse


def _or(special: Any, spelling: str, otherwise: Parser) -> Parser:
    def parse(value: Any) -> Any:
        if value is special or (_is_number(value) and _is_number(special) and value == special):
            return special
        try:
            return otherwise(value)
        except ValueError as wanted:
            raise ValueError(f"{wanted}, or {spelling}") from None

    return parse


def _one_of(*choices: str) -> Parser:
    def parse(value: Any) -> str:
        spelt = re.sub("[ -]", "_", str(value).lower().replace(".", ""))
        if spelt not in choices:
            raise ValueError(" or ".join(f'"{choice}"' for choice in choices))
        return spelt

    return parse


def _text(value: Any) -> str:
    if not (isinstance(value, str) and value.strip() and not re.search("[\x00-\x1f\x7f]", value)):
        raise ValueError("one line of text in quotes")
    return value.strip()


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false")
    return value


def _pair(each: Parser, holds: Callable[[Any, Any], bool], wanted: str) -> Parser:
    def parse(value: Any) -> tuple[Any, Any]:
        try:
            first, second = map(each, value if isinstance(value, list) else ())
        except ValueError:
            raise ValueError(wanted) from None
        if not holds(first, second):
            raise ValueError(wanted)
        return first, second

    return parse


def _country(value: Any) -> str:
    if not (isinstance(value, str) and re.fullmatch("[A-Za-z]{1,3}", value)):
        raise ValueError("a country code")
    return value.upper()


def _pci_ranges(technology: str) -> Parser:
    top = PCI_COUNTS[technology] - 1
    wanted = f"a list of ranges within 0 to {top}, such as [[0, 83], [252, 335]]"
    one_range = _pair(_number(0, top), lambda a, b: a <= b and a % 1 == b % 1 == 0, wanted)

    def parse(value: Any) -> tuple[tuple[int, int], ...]:
        if not isinstance(value, list):
            raise ValueError(wanted)
        return tuple((int(first), int(last)) for first, last in map(one_range, value))

    return parse


_FIELD = _number(-50, 150)
_DISTANCE = _number(0.01, 500)

KEYS = {
    "name": Key(_text, "Every result carries this name.", required=False),
    "countries": Key(
        _pair(_country, str.__ne__, 'two different codes, such as ["NO", "SE"]'), "", "countries"
    ),
    "band_mhz": Key(
        _pair(
            _number(*P1546_RANGE_MHZ),
            float.__lt__,
            "the lower and upper edge within {:g} to {:g} MHz, such as [2300, 2400]".format(
                *P1546_RANGE_MHZ
            ),
        ),
        "A carrier wholly outside the band is not_applicable.",
        "band_mhz",
    ),
    "prediction.model": Key(
        _one_of(*MODEL_NAMES), '"p1546" or "free_space".', "model", default="p1546"
    ),
    "prediction.time_pct": Key(_number(*P1546_TIME_RANGE_PCT), "", "time_pct"),
    "prediction.location_pct": Key(_number(*P1546_LOCATION_RANGE_PCT), "", "location_pct"),
    "prediction.receiver_height_m": Key(_number(1, 100), "", "receiver_height_m"),
    "zones.border_distance_km": Key(
        _or(0.0, "0", _DISTANCE),
        "Each zone is the part of the neighbour's territory at least so far from the border.",
        "border_distance_km",
        default=0.0,
    ),
    "zones.inland_distance_km": Key(_DISTANCE, "", "inland_distance_km"),
    "limits.reference_bandwidth_mhz": Key(
        _number(0.001, 1000),
        "Limits are in dB(uV/m) for this bandwidth; a carrier adds 10 lg(its own / this).",
        "reference_bandwidth_mhz",
    ),
    "limits.unsynchronised_dbuvm": Key(_FIELD, "In the border zone."),
    "limits.unsynchronised_inland_dbuvm": Key(
        _or(False, "false", _FIELD), "In the inland zone as well, or false.", default=False
    ),
    "limits.synchronised_border_dbuvm": Key(
        _FIELD,
        "Synchronised, or downlink only on both sides: both of these must hold.",
    ),
    "limits.synchronised_inland_dbuvm": Key(_FIELD, ""),
    "limits.non_preferential_dbuvm": Key(
        _or(False, "false", _FIELD),
        "A lower limit in the border zone for cells without a preferential PCI, or false.",
        default=False,
    ),
    "clauses.unsynchronised": Key(
        _text,
        "What results call each limit, by the country of the base station.",
        default="unsynchronised",
        by_country=True,
    ),
    "clauses.synchronised": Key(_text, "", default="synchronised", by_country=True),
    "clauses.non_preferential": Key(_text, "", default="PCI"),
    "pci.border_area_km": Key(
        _number(0, 1000), "A cell is in the border area this near the line,", "border_area_km"
    ),
    "pci.border_area_above_limit": Key(
        _flag,
        "or, if this is true, when its field exceeds the unsynchronised limit.",
        "border_area_above_limit",
        default=True,
    ),
    "pci.alignment_mhz": Key(
        _number(0, 100), "Centre frequencies this close are aligned.", "alignment_mhz", default=0.1
    ),
    "pci.reuse_km": Key(
        _number(*REUSE_RANGE_KM),
        "Equal PCIs on aligned carriers collide this near.",
        "reuse_km",
        30.0,
    ),
    "pci.lte": Key(
        _pci_ranges("LTE"), "Each country's preferential PCIs, ends included.", by_country=True
    ),
    "pci.nr": Key(_pci_ranges("NR"), "", by_country=True),
    "geography.embedded": Key(
        _one_of(*EMBEDDED),
        'The border ends with the "territorial_sea", or runs on along the "shelf_1968" line.',
        required=False,
    ),
    "geography.border": Key(_text, "GeoJSON lines.", required=False),
    "geography.territories": Key(_text, "GeoJSON polygons.", required=False, by_country=True),
    "geography.land": Key(_text, f'GeoJSON polygons, or "{NO_SEA}".', required=False),
    "geography.grid_crs": Key(
        _text, "The projection of site grids.", required=False, by_country=True
    ),
    "geography.credits": Key(_text, "Shown on maps and reports.", required=False),
}

# A row for each limit that a file can set: its key, its zone and the class that it applies to.
# Its clause is that of the key `clauses.<class>`. A limit whose key is false is left out.
LIMITS: tuple[tuple[str, Zone, StationClass], ...] = (
    ("limits.unsynchronised_dbuvm", "border", "unsynchronised"),
    ("limits.unsynchronised_inland_dbuvm", "inland", "unsynchronised"),
    ("limits.synchronised_border_dbuvm", "border", "synchronised"),
    ("limits.synchronised_inland_dbuvm", "inland", "synchronised"),
    ("limits.non_preferential_dbuvm", "border", "non_preferential"),
)

SECTIONS = dict.fromkeys(name.partition(".")[0] for name in KEYS if "." in name)
