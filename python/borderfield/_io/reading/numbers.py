"""Numbers as people write them: either decimal mark, grouped digits, a unit after them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.types import Bools, Floats
from borderfield._io.tables.table import holds_any, mask_of

NOT_GIVEN = ["", "-", "–", "—", "na", "n/a", "n.a.", "nan", "null", "none", "<na>", "\\n"]
_SPACES = r"[\s\x{a0}\x{2007}\x{2009}\x{202f}]+"
_MINUS = r"[\x{2010}-\x{2015}\x{2212}\x{fe63}\x{ff0d}]"
_NUMBER_AND_UNIT = (
    r"^(?P<sign>[-+]?) ?(?P<digits>[.,]?\d(?:[\d.,'’ ]*\d)?[.,]?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r" ?(?P<unit>(?:[\pL°˚].*)?)$"
)
# A single mark before three digits is ambiguous: "1,234" may mean 1.234 or 1234.
_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"
# The mark M stands where no thousands separator could, or else where no decimal mark could.
_DECIMAL = r"(^|\D)0M\d|M\d{1,2}(\D*$)|M\d{4}|\d{4}M\d|\d[^\dM]\d{3}M\d"
_GROUPING = r"^-?[1-9]\d{0,2}M\d{3}(M\d{3}(\D|$)|[^\dM\s]\d)"
_ROWS_TRIED_FIRST = 100


class Numbers(NamedTuple):
    value: Floats  # NaN where not given or not a number.
    is_bad: Bools
    # For an ambiguous entry such as "1,234", its value as thousands (1234); NaN for the others.
    as_thousands: Floats
    # Each entry's unit, as an index into the spellings; the first is "".
    unit_index: np.ndarray
    unit_spellings: list[str]
    is_grouped: bool = False  # The file shows that such an entry's mark does group thousands.


class Marks(NamedTuple):
    """What a file shows of the marks in its numbers."""

    decimal: str | None  # None if it has both, or shows neither.
    is_grouped: bool = False  # The other mark is known to group thousands.

    @classmethod
    def shown_by(cls, texts: Sequence[pa.Array], delimiter: str | None) -> "Marks":
        held = {mark: [text for text in texts if holds_any(text, mark)] for mark in ".,"}
        shown, grouped = set(), set()
        for mark, other in (".,", ",."):
            if any(_any_match(text, _DECIMAL, mark) for text in held[mark]):
                shown.add(mark)
            # To count the marks is much quicker than to match each entry.
            several = (
                text
                for text in held[other]
                if holds_any(text, mark) or pc.max(pc.count_substring(text, other)).as_py() > 1
            )
            if any(_any_match(text, _GROUPING, other) for text in several):
                grouped.add(mark)
        # A typed format has no marks of its own, and its numbers become text with a point.
        is_english = delimiter == "," or (delimiter is None and not held[","])
        marks = shown | grouped or ({"."} if is_english else set())
        if len(marks) != 1:
            return cls(None)
        return cls(min(marks), bool(grouped) or (delimiter == "," and "." in marks))


def plain_numbers(value: Floats) -> Numbers:
    infinite = np.isinf(value)
    count = len(value)
    return Numbers(
        np.where(infinite, np.nan, value),
        infinite,
        np.full(count, np.nan),
        np.zeros(count, dtype=np.int8),
        [""],
    )


def _any_match(text: pa.Array, pattern: str, mark: str) -> bool:
    pattern = pattern.replace("M", "\\" + mark)
    parts = (text[:_ROWS_TRIED_FIRST], text)
    return any(pc.any(pc.match_substring_regex(part, pattern)).as_py() for part in parts)


def is_not_given(text: pa.Array) -> Bools:
    return mask_of(pc.is_in(pc.utf8_lower(text), pa.array(NOT_GIVEN, text.type)))


def tidy(text: pa.Array) -> pa.Array:
    """The text with Unicode spaces and dashes replaced by an ASCII space and minus."""
    return pc.replace_substring_regex(pc.replace_substring_regex(text, _SPACES, " "), _MINUS, "-")


def floats_of(text: pa.Array) -> Floats:
    """Digits with a decimal point as numbers; NaN where empty."""
    if pc.min(pc.binary_length(text)).as_py() == 0:
        text = pc.if_else(pc.equal(text, ""), pa.scalar(None, text.type), text)
    return np.array(text.cast(pa.float64()).to_numpy(zero_copy_only=False), dtype=float)


def parse_numbers(text: pa.Array, marks: Marks) -> Numbers:
    """Read trimmed entries."""
    decimal = marks.decimal
    if decimal == "." or (decimal == "," and not holds_any(text, ".")):
        try:
            pointed = text if decimal == "." else pc.replace_substring(text, ",", ".")
            return plain_numbers(floats_of(pointed))
        except pa.ArrowInvalid:
            pass
    encoded = text.dictionary_encode()
    distinct = _parse_freely(encoded.dictionary, decimal)
    rows = encoded.indices.to_numpy()
    return Numbers(
        distinct.value[rows],
        distinct.is_bad[rows],
        distinct.as_thousands[rows],
        distinct.unit_index[rows],
        distinct.unit_spellings,
        marks.is_grouped,
    )


def _parse_freely(text: pa.Array, decimal: str | None) -> Numbers:
    parts = pc.extract_regex(tidy(text), _NUMBER_AND_UNIT)
    sign, digits, exponent, unit = (part.fill_null("") for part in parts.flatten())
    nothing = pa.scalar("", text.type)
    value = np.full(len(text), np.nan)
    for mark, group in ((".", "[, '’]"), (",", "[. '’]")):
        # Digits must be grouped in threes, so that "20 40" and "59.7.28" are not read as numbers.
        form = rf"^(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)(\{mark}(\d{{3}} )*\d*)?$"
        fits = pc.and_(pc.match_substring_regex(digits, form), pc.not_equal(digits, ""))
        bare = pc.replace_substring(pc.replace_substring_regex(digits, group, ""), mark, ".")
        whole = pc.binary_join_element_wise(sign, bare, exponent, nothing)
        reading = floats_of(pc.if_else(fits, whole, nothing))
        value = np.where(np.isnan(value) | (np.abs(reading) < np.abs(value)), reading, value)
    value[np.isinf(value)] = np.nan
    either = mask_of(pc.match_substring_regex(digits, _EITHER)) & mask_of(pc.equal(exponent, ""))
    if decimal is not None:
        either &= ~mask_of(pc.match_substring(digits, decimal))
    as_thousands = np.full(len(text), np.nan)
    as_thousands[either] = np.round(value[either] * 1000)
    units = pa.concat_arrays([pa.array([""], unit.type), unit]).dictionary_encode()
    return Numbers(
        value,
        np.isnan(value) & ~is_not_given(text),
        as_thousands,
        units.indices.to_numpy()[1:],
        units.dictionary.to_pylist(),
    )


def format_numbers(value: Floats, decimal: str) -> pa.Array:
    """Numbers as text. 1.234 is written as 1.2340, so that it cannot be read back as 1234."""
    text = pa.array(value + 0.0).cast(pa.large_string())
    text = pc.replace_substring_regex(text, r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\10")
    return pc.replace_substring(text, ".", decimal)
