"""Which header names which of the columns that a command wants."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from borderfield._base.text import key, words_of
from borderfield._base.types import Range
from borderfield._io.tables.units import Unit, Units
from borderfield._model.result_columns import RESULT_COLUMNS

_BRACKETS = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
_LONGEST_HEADER = 120


@dataclass(frozen=True, eq=False)
class Field:
    """A column that a command wants. Names are separated by commas, the likeliest first."""

    name: str
    names: str = ""
    vague_names: str = ""  # These are used only if no header matches one of `names`.
    unit: Unit | None = None  # The default unit. If None, the header or the entry must state one.
    # The accepted units, with the one used internally first. A text field has no unit or units.
    units: Units = field(default_factory=dict)
    plausible: Range = (-float("inf"), float("inf"))  # In the unit used internally.
    filler: str = ""  # A regular expression for words to ignore in a header, such as "max".
    is_label: bool = False  # If several headers fit, the likeliest is taken without an error.
    # The range that decides whether "2,350" means 2.35 or 2350, if `plausible` is too wide for it.
    usual: Range | None = None
    # If several headers fit, the likeliest is taken, and the reader makes doubts of the others.
    rivals_are_doubts: bool = False
    # Regular expressions for the words of a header that is not one of the names. With `like` it
    # may be suggested for this field, and with `unlike` it never is, however similar.
    like: str = ""
    unlike: str = ""
    takes_text: bool = False  # A number may be written in another form, such as 59°07′28″.
    may_be_set: bool = True  # It makes sense for all rows to have one value.

    @property
    def is_number(self) -> bool:
        return self.unit is not None or bool(self.units)


class Match(NamedTuple):
    field: Field
    unit: Unit | None  # As the header states it.
    is_vague: bool = False
    rank: int = 0


class Vocabulary:
    """Matches a table's headers to the fields that a command wants."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self.fields = {field.name: field for field in fields}
        self._names: dict[str, Match] = {}
        for wanted in fields:
            for is_vague, names in ((False, wanted.names), (True, wanted.vague_names)):
                for name in _keys_of(names):
                    self._names.setdefault(
                        name, Match(wanted, None, is_vague, len(self._names) + 1)
                    )
        self._canonical = {key(wanted.name): wanted for wanted in fields}
        self._fillers = list(dict.fromkeys(wanted.filler for wanted in fields if wanted.filler))
        self._longest_name = max(map(len, self._names), default=0)
        self._known: dict[str, Match | None] = {}

    def match(self, header: str) -> Match | None:
        if header not in self._known:
            self._known[header] = self._match(header)
        return self._known[header]

    def _match(self, header: str) -> Match | None:
        # No field is a percentage, and a key would lose the sign of one.
        if header in RESULT_COLUMNS or len(header) > _LONGEST_HEADER or "%" in header:
            return None
        whole = key(header)
        if wanted := self._canonical.get(whole):
            return Match(wanted, stated_unit(wanted.name, wanted), rank=int(header != wanted.name))
        if found := self._split(whole):
            return found
        for filler in self._fillers:
            found = self._split(re.sub(filler, "", whole))
            if found and found.field.filler == filler:
                return found
        return None

    def match_cut(self, header: str) -> Match | None:
        """The one field whose own name begins with a header that its format has cut short."""
        fitting = [
            wanted for name, wanted in self.fields.items() if name.startswith(header.lower())
        ]
        return Match(fitting[0], None) if len(fitting) == 1 else None

    def _split(self, spelling: str) -> Match | None:
        """Read a key as the name of a field, followed by one of its units or by nothing."""
        for cut in range(min(len(spelling), self._longest_name), 0, -1):
            found = self._names.get(spelling[:cut])
            if found is None:
                continue
            rest = spelling[cut:]
            for unit in (rest, re.sub("^in?(?=.)", "", rest)):  # "Height in m", "Høyde i m"
                if not unit or unit in found.field.units:
                    return found._replace(unit=found.field.units.get(unit))
        return None

    def resembles(self, header: str, among: Sequence[str]) -> str | None:
        """The field, of those named, that a header may be a misspelling of."""
        if "%" in header:
            return None
        header = header[:_LONGEST_HEADER]
        words = words_of(header)
        fields = [self.fields[name] for name in among]
        among = [f.name for f in fields if not (f.unlike and re.search(f.unlike, words))]
        names = {
            name: match.field.name
            for name, match in self._names.items()
            if match.field.name in among and len(name) > 2
        } | {key(name): name for name in among}
        spelling = key(_BRACKETS.sub("", header))
        close = [names[name] for name in difflib.get_close_matches(spelling, names, 1, cutoff=0.8)]
        close += [f.name for f in fields if f.name in among and f.like and re.search(f.like, words)]
        close += [names[name] for name in names if len(name) > 5 and name in spelling]
        return close[0] if close else None


@cache
def _keys_of(names: str) -> list[str]:
    return list(filter(None, map(key, names.split(","))))


def stated_unit(header: str, wanted: Field) -> Unit | None:
    """The unit that any header names for this field, in brackets or in its last words."""
    words = re.split(r"[\s_(\[{,/]+", header)
    endings = ["".join(words[start:]) for start in range(len(words))]
    for candidate in map(key, endings + _BRACKETS.findall(header)):
        if candidate in wanted.units:
            return wanted.units[candidate]
    return None
