"""Cells whose verdict a few decibels decide, and a way to follow printed advice."""

import re
import shlex

import pandas as pd

import borderfield
from borderfield._base.arguments import naming_flags

# It is clear by 0.7 dB, and would fail if turned toward Sweden, untilted, raised or boosted.
NEAR = {
    "cell_id": "near",
    "lat": 59.48,
    "lon": 11.6,
    "height_m": 40,
    "frequency_mhz": 2350,
    "bandwidth_mhz": 20,
    "eirp_dbm": 63,
    "azimuth_deg": 160,
    "h_beamwidth_deg": 65,
    "v_beamwidth_deg": 7,
    "electrical_tilt_deg": 6,
}
NEAR_NOTE = "needs coordination with 1° more or less of tilt"
BERGEN = {"cell_id": "far", "lat": 60.39, "lon": 5.32}
_KEYWORDS = {"column": "columns", "set": "values"}
_FLAG = r"""--[a-z-]+ (?:"[^"]*"|'[^']*'|[^\s;,]*[^\s;,.])"""


def table(without="", rows=({},), **entries):
    """The near cell less some columns, with these entries; one row for each of `rows`."""
    kept = {name: entry for name, entry in NEAR.items() if name not in without.split()}
    return pd.DataFrame([kept | entries | row for row in rows])


def said(source, **keywords):
    """All that a command would say of a table: its refusal, or its messages and assumptions."""
    with naming_flags():
        try:
            results = borderfield.check(source, **keywords)
        except borderfield.InputError as error:
            return str(error)
    notes = [results.attrs["about"].get("Input read as", ""), *results.attrs["assumptions"]]
    return "\n".join([*results["message"], *notes])


def flags_after(text, words):
    """The first run of flags that follows these words."""
    return re.search(rf"{_FLAG}(?: {_FLAG})*", text[text.index(words) + len(words) :])[0]


def with_flags(keywords, flags):
    """The keywords of a call, once these flags have been added to its command."""
    keywords = dict(keywords)
    words = shlex.split(flags) if isinstance(flags, str) else flags
    for flag, value in zip(words[::2], words[1::2], strict=True):
        keyword = "_".join(_KEYWORDS.get(word, word) for word in flag[2:].split("-"))
        if keyword.endswith(("columns", "values")):
            keywords[keyword] = keywords.get(keyword, {}) | dict([value.split("=", 1)])
        elif keyword in ("ignore", "trust"):
            keywords[keyword] = [*keywords.get(keyword, []), value]
        else:
            keywords[keyword] = value
    return keywords
