"""The one tokenizer of units, for headers, entries, rows of units and the names of our columns.

A unit has up to five parts: "0.1 dBm/Hz per port" has four, and "(+ up)" is the fifth. A text may
state any of them, and no part that it states is ever dropped.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from borderfield._base.text import key, split_camel_case
from borderfield._base.types import Floats
from borderfield._io.reading.words import vocabulary_file

_LONGEST_UNIT = 48
_WIDEST_PART_MHZ = 100
_TOKEN = re.compile(r"\d+(?:\.\d+)?|[^\W\d_]+|[/%*±()]")
# What is left of a header, with § for each unit that was understood, may still change its numbers.
_UNCLEAR = r"(\bx|[*/]) 10+\b|\b10+ x\b|[%±]|\b0\.\d|\( (?!0 )[\d.]+ §|§ (/|per|pr) \w"
_UNCLEAR_BY_KIND = {"power": r"|\b(per|pr) \w|/ ([\d.]+ )?[kmg]?hz|\bdb\b", "tilt": r"|\bup\b"}
_ALL_KINDS = "length angle frequency power gain field"


class Base(NamedTuple):
    """A unit's name, such as metres. See units.toml."""

    spelling: str
    label: str
    factor: float = 1.0
    offset: float = 0.0
    is_linear_power: bool = False
    is_vague: bool = False  # It may mean one of the others of its kind.


_PLAIN = Base("", "")


@dataclass(frozen=True)
class Unit:
    """Each part is None until something states it."""

    base: Base | None = None
    times: float | None = None  # 0.1 for tenths.
    sign: int | None = None  # −1 for a tilt that counts upward.
    per_mhz: float | None = None  # The part of the carrier that a power is given for.
    per_transmitter: bool | None = None

    @property
    def _base(self) -> Base:
        return self.base or _PLAIN

    @property
    def is_vague(self) -> bool:
        return self._base.is_vague

    @property
    def offset(self) -> float:
        return self._base.offset

    @property
    def scale(self) -> float:
        return (self.times or 1) * (self.sign or 1)

    @property
    def label(self) -> str:
        parts = [f"{self.times:g}" if self.times else "", self._base.label]
        parts += ["up" * (self.sign == -1), "per transmitter" * bool(self.per_transmitter)]
        return " ".join(filter(None, [*parts, self._per_bandwidth]))

    @property
    def spelling(self) -> str:
        """As it ends a column's name, such as "dbm_per_5mhz"."""
        parts = [f"{self.times:g}" if self.times not in (None, 1) else "", self._base.spelling]
        parts += ["up" * (self.sign == -1), "per_port" * bool(self.per_transmitter)]
        parts.append(self._per_bandwidth.lower().replace(" ", "_", 1).replace(" ", ""))
        return "_".join(filter(None, parts))

    @property
    def _per_bandwidth(self) -> str:
        if not (mhz := self.per_mhz):
            return ""
        if mhz >= 1:
            return f"per {mhz:g} MHz"
        return f"per {mhz * 1e3:g} kHz" if mhz >= 1e-3 else f"per {mhz * 1e6:g} Hz"

    def completed(self, other: "Unit") -> "Unit":
        """This unit, with the other's parts for those that it leaves open."""
        own = {part.name: getattr(self, part.name) for part in fields(self)}
        own["base"] = other.base if self.is_vague and other.base else self.base
        return replace(other, **{name: part for name, part in own.items() if part is not None})

    def merged(self, other: "Unit") -> "Unit | None":
        """All that the two say; None if they contradict each other."""
        both = self.completed(other)
        return both if both == other.completed(self) else None

    def to_ours(self, theirs: Floats) -> Floats:
        base = self._base
        with np.errstate(all="ignore"):
            if base.is_linear_power:
                return np.asarray(10 * np.log10(np.maximum(theirs * self.scale, 0)) + base.offset)
            if self.scale * base.factor == 1 and base.offset == 0:
                return theirs
            # Rounded, so that 2.35 GHz is 2350 MHz to the last bit.
            return np.round(theirs * self.scale * base.factor + base.offset, 10)

    def to_theirs(self, ours: Floats) -> Floats:
        base = self._base
        if base.is_linear_power:
            return np.power(10, (ours - base.offset) / 10) / self.scale
        return (ours - base.offset) / (self.scale * base.factor)


UNSTATED = Unit()


class Stated(NamedTuple):
    """What a header says of its column's unit."""

    unit: Unit
    is_clear: bool  # Nothing else in it is known to change the numbers.
    is_whole: bool  # Nor do its brackets hold any word that is not known at all.


@cache
def bases(kind: str) -> dict[str, Base]:
    """By each of their spellings. `kind` may name several, with spaces between."""
    found: dict[str, Base] = {}
    for name in kind.replace("tilt", "angle").split():
        for spelling, given in vocabulary_file("units")["kinds"][name].items():
            facts = {"label": spelling} | {k: v for k, v in given.items() if k != "also"}
            found |= dict.fromkeys([spelling, *given.get("also", ())], Base(spelling, **facts))
    return found


@lru_cache(maxsize=4096)
def parse_unit(text: str, kind: str) -> Unit | None:
    """The unit that a text states, if it states nothing else."""
    if len(text) > _LONGEST_UNIT:
        return None
    return _parsed("(" + "".join(t for t in _tokens(text) if t not in "()"), kind)


@lru_cache(maxsize=4096)
def unit_in(header: str, kind: str) -> Stated:
    """The parts of a unit may stand anywhere in a header."""
    tokens, left = _tokens(header), []
    sure: Unit | None = UNSTATED
    likely, start = UNSTATED, 0
    while start < len(tokens):
        end, unit = next(_spans(tokens, start, kind), (start + 1, None))
        if unit is None:
            left.append(tokens[start])
        else:
            left += ["§", *(token for token in tokens[start:end] if token in "()")]
            if unit.base and not any(_setting(tokens, start, end)):
                likely, unit = Unit(unit.base), replace(unit, base=None)
            sure = sure and sure.merged(unit)
        start = end
    rest, words = " ".join(left), _words()
    aside = re.findall(r"\(([^()]*)", rest)
    is_other_kind = any(parse_unit(text, _ALL_KINDS) for text in aside if "§" not in text)
    unclear = rf"{_UNCLEAR}{_UNCLEAR_BY_KIND.get(kind, '')}|\b{words['unclear']}\b"
    unclear += "" if sure and sure.per_mhz else rf"|\b{words['density']}\b"
    return Stated(
        (sure or UNSTATED).completed(likely),
        not (sure is None or is_other_kind or re.search(unclear, rest)),
        not re.search(r"[a-z]", re.sub(rf"\b{words['harmless']}\b", "", " ".join(aside))),
    )


def _setting(tokens: list[str], start: int, end: int) -> tuple[bool, bool]:
    """Whether a run of tokens is inside brackets, and whether it ends them or the header."""
    before = tokens[:start]
    return before.count("(") > before.count(")"), tokens[end : end + 1] in ([], [")"])


def _counts(unit: Unit, tokens: list[str], start: int, end: int) -> bool:
    """Whether words that could be a unit are one where they stand."""
    span, previous = tokens[start:end], tokens[start - 1] if start else ""
    is_inside, is_last = _setting(tokens, start, end)
    if unit.times:  # Neither "(step 0.5°)" nor "(0.1 dB steps)" is a scale.
        return is_last and (
            previous == "(" if is_inside else bool(unit.base and unit.times in (0.1, 0.01))
        )
    if span == ["up"]:  # "(up to 10°)" is no sign.
        return is_last
    if unit.per_mhz and span[0].endswith("hz"):  # "2300 MHz (dBm)" is not per megahertz.
        return bool(unit.base) and not previous[:1].isdigit()
    # "M tilt" and "MW link" state no unit.
    is_word = len(span) == 1 and span[0] in vocabulary_file("units")["words"]["everyday"]
    return is_inside or is_last or not (is_word or (span == ["w"] and not start))


def _spans(tokens: list[str], start: int, kind: str) -> Iterator[tuple[int, Unit]]:
    """The runs of tokens from `start` that are a unit, the longest first."""
    opening = "(" if start and tokens[start - 1] == "(" else ""
    for end in range(min(len(tokens), start + 12), start, -1):
        if tokens[start] not in "()" and tokens[end - 1] not in "()":
            text = "".join(token for token in tokens[start:end] if token not in "()")
            if (unit := _parsed(opening + text, kind)) and _counts(unit, tokens, start, end):
                yield end, unit


def _tokens(text: str) -> list[str]:
    text = split_camel_case(unicodedata.normalize("NFC", text)).lower()
    for pattern, new in (
        (r"[°º˚]", " deg "),
        (r"[\[{]", "("),
        (r"[\]}]", ")"),
        ("×", " x "),
        (r"(?<=\d)[,_](?=\d)", "."),
        (r"(?<=\()(?=\.\d)", "0"),
        (r"\b(10 ?\^|1e) ?[-−]1\b", "0.1"),
        (r"\b(10 ?\^|1e) ?[-−]2\b", "0.01"),
        (r"\+/-", "±"),
        (r"\bw/(o\b| )|\bset.up\b", " "),
        (r"\b1 ?/ ?1(0*)0(?!\d)", r"0.\g<1>1"),
        (r"\+(ve\b)?", " plus "),
        # Between words a dash is a hyphen.
        (r"(?<=[(,;:=/]) ?[-−–](ve\b)?|[-−–](ve\b|(?= ?[=),;/]))", " minus "),
    ):
        text = re.sub(pattern, new, text)
    return [key(token) if token.isalpha() else token for token in _TOKEN.findall(text)]


def _parsed(text: str, kind: str, so_far: Unit = UNSTATED) -> Unit | None:
    """Read tokens that are joined without spaces, since a header may have none: "EIRPdBmPerTX"."""
    if not text:
        return so_far
    for rest, part in _first_parts(text, kind, follows_base=so_far.base is not None):
        both = None if part.base and so_far.base else so_far.merged(part)
        if both and (whole := _parsed(rest, kind, both)):
            return whole
    return None


def _first_parts(text: str, kind: str, *, follows_base: bool) -> Iterator[tuple[str, Unit]]:
    """Each way to read the beginning of a text as one part of a unit, and what is then left."""
    words = _words()
    # Only a bracket shows that the 100 of "(100 kHz)" is no part of the column's name.
    if found := re.match(r"\((10+)(?=[a-z])(?!x)", text):
        yield text[found.end() :], Unit(times=float(found[1]))
    text = text.removeprefix("(")
    for spelling, base in bases(kind).items():
        if text[:1] == spelling[0] and (found := re.match("/?".join(spelling), text)):
            yield text[found.end() :], Unit(base)
    if found := re.match(r"[x*]?(0\.\d*[1-9]\d*|01(?=deg))", text):
        yield text[found.end() :], Unit(times=0.1 if found[1] == "01" else float(found[1]))
    for name, times in (("tenths", 0.1), ("hundredths", 0.01)):
        if found := re.match(f"{words[name]}(ofa?)?", text):
            yield text[found.end() :], Unit(times=times)
    if kind == "tilt":
        up, down, plus, minus = (words[name] for name in ("up", "down", "plus", "minus"))
        for sign, pairs in ((1, [(plus, down), (minus, up)]), (-1, [(plus, up), (minus, down)])):
            ways = "|".join(f"{a}(is|for)?{b}|{b}(is)?{a}" for a, b in pairs)
            if found := re.match(f"/?({ways})", text):
                yield text[found.end() :], Unit(sign=sign)
        if found := re.match(up, text):
            yield text[found.end() :], Unit(sign=-1)
    if kind == "power":
        per = f"(?P<per>/|{words['per']})?"
        if found := re.match(rf"{per}(?P<count>\d+(\.\d+)?)?(?P<unit>[kmg]?hz)", text):
            mhz = round(float(found["count"] or 1) * bases("frequency")[found["unit"]].factor, 12)
            # Without "per", 2300 MHz is likelier the band.
            is_usual = found["count"] in ("1", "1.0", "5", "10", "20") and found["unit"] == "mhz"
            is_part = (
                found["per"] or is_usual or (mhz <= 1 and (follows_base or not found["count"]))
            )
            if is_part and 0 < mhz <= _WIDEST_PART_MHZ:
                yield text[found.end() :], Unit(per_mhz=mhz)
        # "Power TX (W)" is the whole transmitted power; only "W TX" and "per TX" are not.
        for name, part in (("transmitter", Unit(per_transmitter=True)), ("whole", UNSTATED)):
            found = re.match(f"{per}{words[name]}s?", text)
            if found and (found["per"] or follows_base or name == "whole"):
                yield text[found.end() :], part


@cache
def _words() -> dict[str, str]:
    return {
        name: f"(?:{'|'.join(sorted(words, key=len, reverse=True))})"
        for name, words in vocabulary_file("units")["words"].items()
    }
