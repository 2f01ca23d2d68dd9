"""Study files: a declared reading, and the other inputs of a run."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from math import isfinite
from pathlib import Path
from typing import Any

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.agreement.settings import SHIPPED, parse_toml, read_text
from borderfield._io.reading.joins import joined_name
from borderfield._io.reading.reading import IGNORE, UNDECIDED, Join, Meaning, Reading

FORMAT = 1
_LARGEST_FILE_BYTES = 4_000_000
_FETCHED_TERRAIN = ("copernicus", "copernicus-30", "copernicus-90")

# The types that each key may have, and how a message names them.
_TEXT = ((str,), "text in quotes")
_TEXTS = ((str, list), "text in quotes, or a list of such")
_TABLE = ((dict,), "a section with keys under it")
_SWITCH = ((bool,), "true or false")
_TOP = {
    "format": ((int,), "a number"),
    **dict.fromkeys(("agreements", "terrain", "trust"), _TEXTS),
    **dict.fromkeys(("antennas", "neighbour", "neighbour_study"), _TEXT),
    **dict.fromkeys(("table", "columns", "values"), _TABLE),
    "surface_model": _SWITCH,
    "join": ((list,), "written [[join]]"),
}
_OF_TABLE = {
    "crs": ((str, int), 'a system such as "EPSG:25833"'),
    "sheet": _TEXTS,
    **dict.fromkeys(("decimal", "timezone", "date_order"), _TEXT),
}
_OF_JOIN = {
    **dict.fromkeys(("sheet", "file", "decimal"), _TEXT),
    **dict.fromkeys(("on", "columns"), _TABLE),
    "partial": _SWITCH,
}
_OF_COLUMN = {
    **dict.fromkeys(("as", "unit_from"), _TEXT),
    "scale": ((int, float), "a number"),
    "words": _TABLE,
    "sheets": _TEXTS,
    "trust": _SWITCH,
}


@dataclass(frozen=True)
class StudyFile:
    """Paths are as the working folder sees them."""

    path: Path | None = None
    reading: Reading | None = None
    agreement: FilePath | None = None
    terrain: list[Path] = field(default_factory=list)
    antennas: Path | None = None
    neighbour: Path | None = None
    neighbour_study: Path | None = None
    timezone: str | None = None
    date_order: str | None = None
    surface_model: bool = False


NO_STUDY = StudyFile()


def load_study(source: FilePath | None) -> StudyFile:
    if source is None:
        return NO_STUDY
    path = Path(source)
    document = parse_toml(read_text(path, _LARGEST_FILE_BYTES), path)
    reading = reading_in(document, str(path), path.parent)

    def beside(name: str | None, unless: Any = ()) -> Any:
        if name is None or (name in unless and not (path.parent / name).is_file()):
            return name and Path(name)
        return path.parent / name

    agreements = [beside(name, SHIPPED) for name in _texts(document, "agreements", str(path))]
    if len(agreements) > 1:
        raise InputError(f"{path}: agreements names {len(agreements)}, but a run applies one")
    table = document.get("table", {})
    return StudyFile(
        path,
        reading,
        next(iter(agreements), None),
        [beside(name, _FETCHED_TERRAIN) for name in _texts(document, "terrain", str(path))],
        beside(document.get("antennas")),
        beside(document.get("neighbour")),
        beside(document.get("neighbour_study")),
        table.get("timezone"),
        table.get("date_order"),
        document.get("surface_model", False),
    )


def reading_in(document: Any, place: str, folder: Path | None = None) -> Reading:
    """The reading that a study declares. Without `folder`, it may name no other table."""
    version = document.get("format") if isinstance(document, dict) else None
    if version is None:
        raise InputError(
            f"{place} is no study: it must begin with format = {FORMAT}. "
            "`borderfield study TABLE -o study.toml` drafts one"
        )
    if version != FORMAT or version is True:
        raise InputError(
            f"{place}: format is {toml(version)}; this version needs format = {FORMAT}"
        )
    _validate(document, _TOP, place)
    table = _validate(document.get("table", {}), _OF_TABLE, f"{place}, [table]")
    trusted = set(_texts(document, "trust", place))
    joins, columns = [], _meanings(document.get("columns", {}), trusted, place)
    for number, given in enumerate(document.get("join", []) if folder else [], start=1):
        at = f"{place}, [[join]] {number}"
        on = _validate(given, _OF_JOIN, at).get("on")
        if not on or not all(isinstance(theirs, str) for theirs in on.values()):
            raise InputError(f'{at}: on must pair the headers, as in on = {{ "Site" = "Name" }}')
        file = folder / given["file"] if folder and "file" in given else None
        join = Join(on, {}, given.get("sheet"), file, _mark(given, at), given.get("partial", False))
        joins.append(
            _joined(join, _meanings(given.get("columns", {}), trusted, at), columns, trusted)
        )
    values = document.get("values", {})
    for name, value in values.items():
        if isinstance(value, list | dict):
            raise InputError(f"{place}, [values]: {name} must be one number or text")
    return Reading(
        columns,
        {
            name: toml(value) if value is True or value is False else str(value)
            for name, value in values.items()
        },
        trusted,
        table.get("crs"),
        _mark(table, f"{place}, [table]"),
        tuple(_texts(table, "sheet", f"{place}, [table]")),
        tuple(joins),
        declared_in=place,
    )


def _joined(
    join: Join, theirs: dict[str, Meaning], columns: dict[str, Meaning], trusted: set[str]
) -> Join:
    """Add another table's meanings to `columns`, under names that no other column has."""
    columns |= {ours: Meaning(IGNORE) for ours in join.on if ours not in columns}
    theirs |= {
        m.unit_from: Meaning(IGNORE)
        for m in theirs.values()
        if m.unit_from and m.unit_from not in theirs
    }
    names: dict[str, str] = {}
    for header in (header for header in theirs if header not in join.on.values()):
        names[header] = joined_name(header, join.title, [*columns, *names.values()])
    for header, name in names.items():
        columns[name] = replace(theirs[header], unit_from=names.get(theirs[header].unit_from or ""))
    trusted |= {name for header, name in names.items() if header in trusted}
    return replace(join, names=names)


def _meanings(given: Mapping[str, Any], trusted: set[str], place: str) -> dict[str, Meaning]:
    meanings = {}
    for header, entry in given.items():
        at = f"{place}, column {toml(header)}"
        entry = _validate({"as": entry} if isinstance(entry, str) else entry, _OF_COLUMN, at)
        scale, words = entry.get("scale"), entry.get("words", {})
        if "as" not in entry:
            raise InputError(f'{at}: say which of our columns it is, as in as = "height_m"')
        if scale is not None and not (isfinite(scale) and scale):
            raise InputError(f"{at}: scale is {scale}; it must be a number other than 0")
        if any(isinstance(meant, list | dict) for meant in words.values()):
            raise InputError(f"{at}: each of its words must stand for one number or text")
        meanings[header] = Meaning(
            entry["as"].strip().lower() or UNDECIDED,
            scale,
            entry.get("unit_from"),
            {word: str(meant) for word, meant in words.items()},
            tuple(_texts(entry, "sheets", at)),
        )
        trusted |= {header} if entry.get("trust") else set()
    return meanings


def _validate(given: Any, keys: Mapping[str, tuple[tuple[type, ...], str]], place: str) -> Any:
    if not isinstance(given, dict):
        raise InputError(f"{place}: {toml(given)} must be text in quotes, or keys in {{ }}")
    for name, value in given.items():
        if name not in keys:
            near = get_close_matches(name.lower(), list(keys), n=1)
            hint = f"did you mean {near[0]}?" if near else f"the keys here are {', '.join(keys)}"
            raise InputError(f"{place}: unknown key {toml(name)}; {hint}")
        types, wanted = keys[name]
        if type(value) not in types:
            raise InputError(f"{place}: {name} is {toml(value)}; it must be {wanted}")
    return given


def _texts(given: Mapping[str, Any], name: str, place: str) -> list[str]:
    texts = given.get(name, [])
    texts = texts if isinstance(texts, list) else [texts]
    if not all(isinstance(text, str) and text for text in texts):
        raise InputError(f"{place}: {name} must be {_TEXTS[1]}")
    return texts


def _mark(given: Mapping[str, Any], place: str) -> str | None:
    if (mark := given.get("decimal")) not in (None, ".", ","):
        raise InputError(f'{place}: decimal is {toml(mark)}; it must be "." or ","')
    return mark


def as_entry(meaning: Meaning) -> str | dict[str, Any]:
    """A column's meaning as a study gives it."""
    entry = {
        "as": meaning.name,
        "scale": meaning.scale,
        "unit_from": meaning.unit_from,
        "words": dict(meaning.words),
        "sheets": list(meaning.sheets),
    }
    entry = {name: value for name, value in entry.items() if value}
    return entry if len(entry) > 1 else meaning.name


def toml(value: Any) -> str:
    """A value on one line. Whatever a text holds, it stays within its quotes."""
    if isinstance(value, dict):
        pairs = (f"{k if k in _OF_COLUMN else toml(k)} = {toml(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return printable(json.dumps(value, ensure_ascii=False, default=str))


def printable(text: str) -> str:
    """With an escape for each character that could end a line, or that TOML forbids."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
