"""Drafting a reading from a table's headers."""

from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.guess.headers import Match, aliases_of
from borderfield._io.reading.guess.ids import id_columns
from borderfield._io.reading.reading import IGNORE, Meaning, Reading, meaning_for
from borderfield._io.tables.table import Table
from borderfield._model.result_columns import CHANGED_PREFIX


def draft(reading: Reading, table: Table, vocabulary: Vocabulary) -> None:
    """Add a meaning for each header that has none yet, and that seems to be one of our columns."""
    candidates: dict[Field, list[tuple[str, Match]]] = {}
    for column, header in zip(table.frame.columns, table.headers, strict=True):
        match = aliases_of(vocabulary).match(header, table.origin_of(column).longest_header)
        if match is None or column in reading.columns:
            continue
        if match.field.name not in reading.chosen:
            candidates.setdefault(match.field, []).append((column, match))
        elif reading.chosen[match.field.name]:
            reading.displaced.add(column)
        else:
            reading.columns[column] = Meaning(IGNORE)
    for wanted, fitting in candidates.items():
        fitting.sort(key=lambda pair: _doubtfulness(pair[1]))
        matches, best = dict(fitting), fitting[0][1]
        if wanted.name == "cell_id":
            kept = id_columns(table, list(matches))
        elif wanted.rivals == "part":
            kept = list(matches)
        else:
            kept = [
                column
                for column, match in fitting
                if match.is_vague == best.is_vague
                and not (wanted.is_label and match.rank > best.rank)
            ]
        for column in kept:
            match = matches[column]
            reading.columns[column] = meaning_for(wanted, match.unit, is_vague=match.is_vague)
    read = {wanted.name for wanted, _ in reading.resolved(vocabulary).values()}
    for name in vocabulary.fields.keys() - read:
        if CHANGED_PREFIX + name in table.frame:
            reading.columns.setdefault(CHANGED_PREFIX + name, Meaning(name))


def _doubtfulness(match: Match) -> tuple[bool, bool, int]:
    return match.is_vague, match.field.needs_unit and not match.unit.base, match.rank
