"""Advice that names an argument: a flag for the user of a command, a keyword for one of Python."""

import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

_IS_COMMAND: ContextVar[bool] = ContextVar("is_command", default=False)
# The flags that are not simply their keyword with dashes.
_FLAGS = {"columns": "column", "values": "set"}
# In Python these take a list, where the flag is repeated.
_LISTS = ("ignore", "trust", "sites")


class Argument(NamedTuple):
    """A keyword and its value. For a mapping such as `columns`, `key` says which entry."""

    keyword: str
    value: str | int
    key: str | None = None

    def __str__(self) -> str:
        return spelt(self)

    @property
    def words(self) -> tuple[str, str]:
        """The flag and its value, as the command receives them."""
        value = str(self.value) if self.key is None else f"{self.key}={self.value}"
        return flag_of(self.keyword), value

    @property
    def blanks(self) -> list[str]:
        """The words in it that stand for something that only the user knows."""
        return re.findall(r"^(?:VALUE|HEADER|SYSTEM|NAME)$", str(self.value)) + re.findall(
            r"(?<=_)UNIT", self.key or ""
        )

    def replaces(self, other: "Argument") -> bool:
        """Whether the two say different things of one keyword, of one field or of one header."""
        if self.keyword != other.keyword or self.keyword.endswith(_LISTS):
            return False
        is_same_header = self.keyword.endswith("columns") and self.value == other.value
        is_same_header &= self.value not in ("", "HEADER")
        return self.key == other.key or is_same_header


def amended(given: Sequence[Argument], needed: Sequence[Argument]) -> list[Argument]:
    kept = [old for old in given if not any(new.replaces(old) for new in needed)]
    return [*kept, *needed]


@contextmanager
def naming_flags() -> Iterator[None]:
    """Within this, messages name flags. Elsewhere they name keywords."""
    token = _IS_COMMAND.set(True)
    try:
        yield
    finally:
        _IS_COMMAND.reset(token)


def names_flags() -> bool:
    return _IS_COMMAND.get()


def flag_of(keyword: str) -> str:
    return "--" + "-".join(_FLAGS.get(word, word) for word in keyword.split("_"))


def named(keyword: str) -> str:
    """An argument's name alone, such as "--date-order" or "date_order="."""
    return flag_of(keyword) if _IS_COMMAND.get() else f"{keyword}="


def spelt(*arguments: Argument) -> str:
    """Arguments that go together, ready to paste into a shell or into a call."""
    if _IS_COMMAND.get():
        return " ".join(map(_in_shell, arguments))
    given: dict[str, object] = {}
    for keyword, value, _ in arguments:
        same = [argument for argument in arguments if argument.keyword == keyword]
        if same[0].key is not None:
            given[keyword] = {argument.key: argument.value for argument in same}
        elif keyword.endswith(_LISTS):
            given[keyword] = [argument.value for argument in same]
        else:
            given[keyword] = value
    return ", ".join(f"{keyword}={value!r}" for keyword, value in given.items())


def _in_shell(argument: Argument) -> str:
    flag, word = argument.words
    is_header = argument.keyword.endswith(("columns", "ignore", "trust")) and argument.value != ""
    if (is_header or shell_word(word) != word) and not re.search(r'[$`"\\!]', word):
        # Double quotes serve in the shells of Windows too.
        return f'{flag} "{word}"'
    return f"{flag} {shell_word(word)}"


def shell_word(word: str) -> str:
    """A word in such quotes as this system's shell needs to pass it on unchanged."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    # Windows knows no single quotes. A backslash is itself, except before a double quote.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '\\"')
    return f'"{escaped}"'
