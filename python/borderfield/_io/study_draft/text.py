"""A drafted study as TOML, with a comment on each header."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from borderfield._base.text import listed
from borderfield._io.reading.reading import UNDECIDED
from borderfield._io.reading.study_file import FORMAT, as_entry, printable, toml
from borderfield._io.study_draft.draft import Draft
from borderfield._io.tables.table import Table

_ENTRIES_SHOWN = 3
_LONGEST_ENTRY = 24
_WIDEST_SETTING = 56
_HOW_TO = """\
# Check each line against its comment. For each "?", write one of our columns or "ignore".
# A column may also be { as = "height_m", scale = 0.1, unit_from = "HEADER", trust = true }."""
_SEVERAL_SHEETS = "# Strike out any sheet that does not hold today's cells."


def study_text(draft: Draft, folder: Path, inputs: dict[str, Any]) -> str:
    """`inputs` are the study's other keys. Paths are written as `folder` sees them."""
    columns, reading, table = draft.columns, draft.reading, draft.columns.table

    def section(title: str, lines: list[str]) -> list[str]:
        return ["", title, *lines] if lines else []

    lines = [f"# How to read {toml(table.path.name if table.path else table.name)}.", _HOW_TO]
    lines += [f"# To settle: {printable(cause)}." for cause in draft.causes]
    antennas = sorted(reading.trusted - draft.meanings.keys())
    lines += _settings(folder, format=FORMAT, **inputs, trust=antennas)
    sheet = [each.sheet for each in draft.stack] or table.sheet
    crs = UNDECIDED if draft.lacks_system else reading.crs
    facts = _settings(folder, sheet=sheet, crs=crs, decimal=_decimal(draft, table))
    lines += section("[table]", [_SEVERAL_SHEETS] * bool(draft.stack) + facts)
    lines += section("[columns]", _lines(draft, table))
    for (other, on, *_), is_partial in draft.links:
        file = other.path if other.path != table.path else None
        facts = _settings(folder, file=file, sheet=other.sheet, on=dict(on), partial=is_partial)
        lines += section("[[join]]", facts + _settings(folder, decimal=_decimal(draft, other)))
        lines += section("[join.columns]", _lines(draft, other))
    values = [f"{toml(name)} = {toml(text)}" for name, text in reading.values.items()]
    values += [f"# {n} =" for n in columns.unfound if not columns.vocabulary.fields[n].is_own]
    return "\n".join(lines + section("[values]", values)) + "\n"


def _decimal(draft: Draft, file: Table) -> str | None:
    columns = draft.columns
    is_ambiguous = any(
        rows.any() and "ambiguous" in cause
        for name, quantity in columns.quantities.items()
        if columns.table.origin_of(columns.column(name)) is file
        for rows, cause in quantity.faults
    )
    return UNDECIDED if is_ambiguous else None


def _lines(draft: Draft, file: Table) -> list[str]:
    own_name, settings = draft.columns.table.own_name, {}
    for header, (meaning, remark) in draft.meanings.items():
        if draft.columns.table.origin_of(header) is not file:
            continue
        sheets = tuple(sheet.title for sheet in draft.stack if header in sheet.frame)
        told = meaning.unit_from and own_name(meaning.unit_from)
        entry = as_entry(
            replace(meaning, unit_from=told, sheets=sheets * (len(sheets) < len(draft.stack)))
        )
        if header in draft.reading.trusted:
            entry = {**({"as": entry} if isinstance(entry, str) else entry), "trust": True}
        settings[f"{toml(own_name(header))} = {toml(entry)}"] = _samples(draft, header) + remark
    width = min(max(map(len, settings), default=0), _WIDEST_SETTING)
    return [f"{setting:<{width}}  # {comment}" for setting, comment in settings.items()]


def _samples(draft: Draft, header: str) -> str:
    entries = filter(
        None, draft.columns.entries_in(header).unique()[: _ENTRIES_SHOWN + 2].to_pylist()
    )
    shown = [toml(e if len(e) <= _LONGEST_ENTRY else e[:_LONGEST_ENTRY] + "…") for e in entries]
    return listed(shown, _ENTRIES_SHOWN) or "empty"


def _settings(folder: Path, **values: Any) -> list[str]:
    def written(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(written, value))
        if not isinstance(value, Path):
            return value
        if value.exists():
            with suppress(ValueError):  # On Windows it may be on another drive.
                value = Path(os.path.relpath(value.resolve(), folder.resolve()))
        return value.as_posix()

    return [f"{name} = {toml(written(value))}" for name, value in values.items() if value]
