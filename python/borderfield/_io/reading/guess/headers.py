"""Which of our columns a header seems to name. The names are in aliases.toml."""

import difflib
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from borderfield._base.text import key, words_of
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.units import UNSTATED, Unit, parse_unit, unit_in
from borderfield._io.reading.words import expression, says, vocabulary_file
from borderfield._model.result_columns import RESULT_COLUMNS

_BRACKETS = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
_LONGEST_HEADER = 120

# The headers under which a table refers to a "site", a "transmitter" and the like, as keys.
REFERENCES = {
    kind: set(map(key, names)) for kind, names in vocabulary_file("aliases")["references"].items()
}


class Match(NamedTuple):
    field: Field
    unit: Unit = UNSTATED  # As the header states it.
    is_vague: bool = False
    rank: int = 0


class Aliases:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        file = vocabulary_file("aliases")
        # The first to claim a header has it: among measurements, "Datum" is the date.
        given = file[vocabulary.name] | file["positions"]
        self._names: dict[str, Match] = {}
        for name, facts in given.items():
            for kind in ("names", "vague"):
                for alias in facts.get(kind, ()):
                    match = Match(
                        vocabulary.fields[name], UNSTATED, kind == "vague", len(self._names) + 2
                    )
                    self._names.setdefault(key(alias), match)
        self._filler, self._like, self._unlike = (
            {name: expression(facts[kind]) for name, facts in given.items() if kind in facts}
            for kind in ("filler", "like", "unlike")
        )
        self._longest_name = max(map(len, self._names))
        self.match = lru_cache(maxsize=4096)(self._match)

    def field_of(self, header: str) -> Field | None:
        return match.field if (match := self.match(header)) else None

    def _match(self, header: str, longest: int | None = None) -> Match | None:
        """`longest` is the length to which the file's format cuts a header."""
        # No field is a percentage, and a key would lose the sign of one.
        if header in RESULT_COLUMNS or len(header) > _LONGEST_HEADER or "%" in header:
            return None
        whole = key(header)
        if wanted := self.vocabulary.spelt_like(whole):
            unit = wanted.ours if wanted.stem != wanted.name else UNSTATED
            return Match(wanted, unit, rank=int(header != wanted.name))
        found = self._split(whole)
        for filler in dict.fromkeys(self._filler.values()) if found is None else ():
            found = self._split(re.sub(filler, "", whole))
            if found and self._filler.get(found.field.name) == filler:
                break
            found = None
        if found and found.field.is_number:
            # The key has lost the signs and decimal marks, so it only finds the column.
            return found._replace(unit=unit_in(header, found.field.kind).unit.completed(found.unit))
        fitting = [
            f for name, f in self.vocabulary.fields.items() if name.startswith(header.lower())
        ]
        return found or (
            Match(fitting[0]) if len(header) == longest and len(fitting) == 1 else None
        )

    def _split(self, spelling: str) -> Match | None:
        """Read a key as the name of a field, followed by one of its units or by nothing."""
        for cut in range(min(len(spelling), self._longest_name), 0, -1):
            if (found := self._names.get(spelling[:cut])) is None:
                continue
            if not (rest := spelling[cut:]):
                return found
            for text in (rest, re.sub("^in?", "", rest)):  # "Height in m", "Høyde i m"
                # A number before the unit, as in "Height 10 m", is no sure sign of a scale.
                unit = parse_unit(text, found.field.kind) if found.field.is_number else None
                if unit and (unit.base or unit.sign) and (unit.times or 0) < 1:
                    return found._replace(unit=unit)
        return None

    def rules_out(self, header: str, name: str) -> bool:
        return name in self._unlike and says(header, self._unlike[name])

    def resembles(self, header: str, among: Sequence[str]) -> str | None:
        """The field, of those named, that a header may be a misspelling of."""
        if "%" in header:
            return None
        header = header[:_LONGEST_HEADER]
        words = words_of(header)
        among = [name for name in among if not self.rules_out(header, name)]
        names = {
            name: match.field.name
            for name, match in self._names.items()
            if match.field.name in among and len(name) > 2
        } | {key(name): name for name in among}
        spelling = key(_BRACKETS.sub("", header))
        close = [names[name] for name in difflib.get_close_matches(spelling, names, 1, cutoff=0.8)]
        close += [name for name in among if re.search(self._like.get(name, "(?!)"), words)]
        close += [names[name] for name in names if len(name) > 5 and name in spelling]
        return close[0] if close else None


aliases_of = cache(Aliases)
