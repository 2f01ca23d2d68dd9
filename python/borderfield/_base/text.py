"""Bytes to text, and text to the keys by which names and words are compared."""

import codecs
import re
import unicodedata
from collections.abc import Sequence

from borderfield._base.errors import InputError

# UTF-32 is tested first, because its little-endian byte-order mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UTF8_LETTER = re.compile(b"\xc3[\x80-\xbf]|\xc2[\xa0\xb0]")
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("windows-1252", errors="replace")
    for byte in range(128, 256)
}
_FOLDED = str.maketrans(
    {"ø": "o", "æ": "a", "°": "deg", "º": "deg", "˚": "deg", "µ": "u", "μ": "u"}
)
# Where one word ends and the next begins, as in noOfTxAntennas. Units such as dBm stay whole.
_CAMEL_CASE = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=[A-Z][a-z])(?=[A-Z][A-Za-z])"
)
_QUOTED_LENGTH = 60


def decode(data: bytes, name: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with \\n ending each line."""
    return decode_with_encoding(data, name)[0]


def decode_with_encoding(data: bytes, name: str) -> tuple[str, str]:
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(
                f"{name} is not whole {encoding.upper()} text: byte {error.start} is damaged"
            ) from None
        if _UTF8_LETTER.search(data):  # The file mixes UTF-8 with Windows-1252.
            text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        else:
            encoding = "windows-1252"
            text = data.removeprefix(codecs.BOM_UTF8).decode(encoding, errors="replace")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")  # Ctrl-Z ends files from DOS tools.
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is not a text file, or is damaged: line {line} has a NUL byte")
    return text, encoding


def usual_line_end(data: bytes, encoding: str) -> str:
    """How a file's first lines end. Spreadsheets break lines within an entry by a bare \\n."""
    start = re.sub('"[^"]*"', "", data[: 2**16].decode(encoding, errors="ignore"))
    ends = re.findall("\r\n|\n|\r(?!\r\n)", start)
    return max(("\n", "\r\n", "\r"), key=ends.count)


def _marked_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def key(text: str) -> str:
    """Text without its case, accents, spaces and punctuation: "Høyde (m)" gives "hoydem"."""
    plain = unicodedata.normalize("NFKD", text.lower().translate(_FOLDED))
    return "".join(filter(str.isalnum, plain))


def split_camel_case(header: str) -> str:
    return _CAMEL_CASE.sub(" ", header)


def words_of(header: str) -> str:
    """A header's words as `key` spells them, with spaces between: "txPower/Port" has four."""
    spaced = split_camel_case(header)
    # "E.I.R.P." is one word.
    spaced = re.sub(r"(?<=\b\w)\.(?=\w\b)", "", spaced).replace("/", " per ").replace("#", " no ")
    spaced = re.sub("[°º˚]", " deg ", unicodedata.normalize("NFC", spaced))
    return " ".join(filter(None, map(key, re.split(r"[\W_]+", spaced))))


def quoted(text: str) -> str:
    """A user's text in quotes, shortened if need be, for use in a message."""
    return repr(text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "…")


def listed(items: Sequence[str], max_count: int) -> str:
    """The first items with commas between them, and an ellipsis if there are more."""
    shown = items if len(items) <= max_count else [*items[:max_count], "…"]
    return ", ".join(shown)
