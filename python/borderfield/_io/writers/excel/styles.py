"""The workbook's styles, by name. The verdicts have the report's colours."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from borderfield._base.decibels import AT_LEAST, AT_MOST, SHOWN_DECIMALS
from borderfield._io.writers.results import POSITION_DECIMALS
from borderfield._model.result_columns import NOT_FIRM

# One name for a whole column, or a name for each of its rows.
ColumnStyle: TypeAlias = str | NDArray[np.str_]

_LEVEL = "0." + "0" * SHOWN_DECIMALS
_TEXT = {"num_format": "@", "align": "left", "indent": 1, "valign": "top"}
_PARAGRAPH = {"text_wrap": True, "align": "left", "indent": 1, "valign": "top"}
_HEADING = {"bold": True, "bg_color": "#1B2733", "font_color": "#FFFFFF", "font_size": 9}

STYLES: dict[str, Mapping[str, object]] = {
    "title": {"bold": True, "font_size": 16},
    "subtitle": {"font_color": "#566573", "text_wrap": True, "valign": "top"},
    "section": {"bold": True, "font_size": 12},
    "warning": _PARAGRAPH | {"bg_color": "#FFF6DF", "valign": "vcenter"},
    "heading": _PARAGRAPH | _HEADING,
    "number heading": _HEADING | {"text_wrap": True, "align": "right", "valign": "top"},
    "text": _TEXT,
    "paragraph": _PARAGRAPH,
    # Without this format, LibreOffice shows a flag that has a style as 1 or 0.
    "flag": _TEXT | {"num_format": '"TRUE";"TRUE";"FALSE"'},
    "rule": {"bottom": 1, "bottom_color": "#D9DFE5"},
    "number": {"valign": "top"},
    "count": {"valign": "top", "num_format": "#,##0", "bold": True},
    "position": {"valign": "top", "num_format": "0." + "0" * POSITION_DECIMALS},
    "level": {"valign": "top", "num_format": _LEVEL},
    # A bound stays a number, and only its format has the sign.
    **{
        sign: {"valign": "top", "num_format": f'"{sign} "{_LEVEL};"{sign} "-{_LEVEL}'}
        for sign in (AT_LEAST, AT_MOST)
    },
    "clear": _TEXT | {"bg_color": "#D6E8F5", "font_color": "#08476F"},
    NOT_FIRM: _TEXT | {"bg_color": "#FFEB99", "font_color": "#5C4400", "italic": True},
    "coordinate": _TEXT | {"bg_color": "#C8480A", "font_color": "#FFFFFF", "bold": True},
    "not_applicable": _TEXT | {"bg_color": "#E5E7EB", "font_color": "#374151"},
    "error": _TEXT | {"bg_color": "#1B2733", "font_color": "#FFFFFF", "bold": True},
}
