"""The vocabulary, which is kept as data in data/vocabulary."""

import re
import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from borderfield._base.text import key, words_of

_FOLDER = Path(__file__).parents[2] / "data" / "vocabulary"


@cache
def vocabulary_file(name: str) -> dict[str, Any]:
    return tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8"))


def expression(written: str | list[str]) -> str:
    """A regular expression as the files write it: perhaps in pieces, and with others by <name>."""
    named = vocabulary_file("suspicious")["patterns"]
    return re.sub(r"<([a-z_]+)>", lambda found: expression(named[found[1]]), "".join(written))


patterns = SimpleNamespace(
    **{name: expression(each) for name, each in vocabulary_file("suspicious")["patterns"].items()}
)


def says(header: str | None, pattern: str) -> bool:
    return bool(re.search(pattern, words_of(header or "")))


@cache
def meanings_of(subject: str) -> dict[str, str]:
    """What each word for a country, a technology, an operation or an answer means, by its key."""
    return {
        key(word): meaning
        for meaning, words in vocabulary_file("words")[subject].items()
        for word in (meaning, *words)
    }


def is_no(entry: str) -> bool:
    return meanings_of("answer").get(key(entry)) == "no" or key(entry) in ("off", "inactive", "f")
