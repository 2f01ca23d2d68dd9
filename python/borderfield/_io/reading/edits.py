"""Flags as edits of a reading, whether that is declared or still to be drafted."""

from copy import deepcopy

import pyarrow.compute as pc

from borderfield._base.errors import InputError
from borderfield._base.text import key, quoted
from borderfield._io.reading.fields import Field, Vocabulary
from borderfield._io.reading.options import ReadOptions
from borderfield._io.reading.reading import IGNORE, Meaning, Reading
from borderfield._io.tables.table import Table, as_text, mask_of, trimmed, value_text


def edited(reading: Reading, options: ReadOptions, table: Table, vocabulary: Vocabulary) -> Reading:
    reading = deepcopy(reading)
    reading.crs = reading.crs if options.crs is None else options.crs
    flag = options.named("columns")
    for ours, theirs in (options.columns or {}).items():
        wanted, name = our_name(ours, vocabulary, options)
        header = _header(str(theirs), table, flag) if theirs not in ("", None) else ""
        # Of two flags for one header the later holds, so that advice can be added to a command.
        if reading.chosen.setdefault(wanted.name, header) != header:
            raise InputError(f"{flag} gives {wanted.name} twice")
        earlier = reading.headers_of(wanted, vocabulary)
        reading.columns |= {other: Meaning(IGNORE) for other in earlier if other != header}
        # A flag that repeats what the study says must not take away its scale or its words.
        if header and not (header in earlier and name in (wanted.name, wanted.stem)):
            reading.columns[header] = Meaning(name)
    for name in options.ignored:
        reading.columns[_header(name, table, options.named("ignore"))] = Meaning(IGNORE)

    names = [our_name(ours, vocabulary, options) for ours in options.values or {}]
    for (wanted, name), value in zip(names, (options.values or {}).values(), strict=True):
        if sum(other is wanted for other, _ in names) > 1:
            raise InputError(f"{options.named('values')} gives {wanted.name} twice")
        for old_name in list(reading.values):
            if (named := vocabulary.named(old_name)) and named[0] is wanted:
                del reading.values[old_name]
        reading.values[name] = value_text(value).strip()

    for name in options.trusted:
        is_antenna = not alike(name, table) and (
            name in reading.values.values() or holds(table, name)
        )
        reading.trusted.add(name if is_antenna else _header(name, table, options.named("trust")))
    return reading


def our_name(given: object, vocabulary: Vocabulary, options: ReadOptions) -> tuple[Field, str]:
    """A flag may call one of our columns by any header that would be guessed for it."""
    name = str(given).strip()
    if named := vocabulary.named(name):
        return named[0], name.lower()
    from borderfield._io.reading.guess.headers import aliases_of

    if match := aliases_of(vocabulary).match(name):
        return match.field, match.field.name_for(match.unit)
    place = f"in {options.named('columns')} or {options.named('values')}"
    raise InputError(f"{name!r} {place} {not_ours(name, vocabulary)}")


def not_ours(name: str, vocabulary: Vocabulary) -> str:
    from borderfield._io.reading.guess.headers import aliases_of

    close = aliases_of(vocabulary).resembles(name, list(vocabulary.fields))
    hint = f"Did you mean {close}?" if close else f"They are {', '.join(vocabulary.fields)}"
    if "_unit" in name.lower():
        hint = "Put the column's unit in place of UNIT"
    return f"is not one of our columns. {hint}"


def holds(table: Table, entry: str) -> bool:
    texts = (trimmed(as_text(column)) for _, column in table.frame.items())
    return any(mask_of(pc.equal(text, entry)).any() for text in texts)


def alike(name: str, table: Table) -> list[str]:
    if name in table.frame:
        return [name]
    return [column for column in table.frame.columns if key(column) == key(name)]


def _header(name: str, table: Table, flag: str) -> str:
    if len(found := alike(name, table)) != 1:
        raise InputError(
            f"{flag} names {name!r}, which is not a column of {table.name}. "
            f"Its columns are {', '.join(map(quoted, table.frame.columns))}"
        )
    return found[0]
