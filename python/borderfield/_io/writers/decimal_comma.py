"""Tables in the form that a spreadsheet with Nordic settings takes for numbers."""

import re
from functools import partial
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from borderfield._io.cells import CellTable
from borderfield._io.tables.table import as_text, is_numeric
from borderfield._io.writers.entries import entry_text, rewritten
from borderfield._io.writers.results import decimals_of
from borderfield._model.result_columns import RESULT_COLUMNS

_NUMBER = r"^\s*[-+]?\d*[.,]\d+([eE][-+]?\d+)?\s*$"
_NUMBER_AND_UNIT = r"^\s*[-+]?\d*[.,]\d+([^.,\d][^.,]*)?$"
# One mark before three digits may be a decimal mark, or may group thousands.
_AMBIGUOUS = re.compile(r"\s*[-+]?[1-9]\d{0,2}[.,]\d{3}(?![\deE])")


def with_decimal_commas(frame: pd.DataFrame) -> pd.DataFrame:
    """Floats as text with decimal commas, since a Nordic spreadsheet would take 8.5 for a date."""
    return frame.assign(
        **{
            str(name): pd.Series(pc.replace_substring(entry_text(column), ".", ","), dtype="str")
            for name, column in frame.items()
            if column.dtype.kind == "f"
        }
    )


def for_nordic_spreadsheet(frame: pd.DataFrame, source: CellTable | None) -> pd.DataFrame:
    """Decimal commas in all numbers, also in those that the user's table has as text."""
    bound = source.columns if source else None
    fields = bound.vocabulary.fields if bound else {}
    read_as = {bound.column(name): field for name, field in fields.items()} if bound else {}
    columns: dict[str, Any] = {}
    for name, column in frame.items():
        field = read_as.get(str(name))
        if name in ("clause", "previous_clause"):  # Such a spreadsheet reads 2.3.1 as a date.
            text = pc.replace_substring_regex(as_text(column), r"^(\d+(\.\d+)+)$", r"§\1")
        elif decimals_of(str(name)) or name in RESULT_COLUMNS or name == "cell_id":
            continue
        elif is_numeric(column):
            text = rewritten(as_text(column), _NUMBER, partial(_with_comma, old_mark="."))
        elif bound and (field is None or field.is_number):
            pattern = _NUMBER_AND_UNIT if field else _NUMBER
            rewrite = partial(
                _with_comma,
                old_mark=bound.marks_of(str(name) if name in bound.table.frame else None).decimal,
            )
            text = rewritten(as_text(column), pattern, rewrite)
        else:
            continue
        columns[str(name)] = pd.Series(text, dtype="str")
    return with_decimal_commas(frame.assign(**columns))


def _with_comma(entry: str, old_mark: str | None) -> str:
    """An entry such as 1.234 never reads back as more certain than it was."""
    ambiguous = _AMBIGUOUS.match(entry)
    if ambiguous is None:
        return entry.replace(".", ",")
    if old_mark is None or old_mark not in entry:
        return entry.replace(",", ".")
    return f"{ambiguous[0].replace('.', ',')}0{entry[ambiguous.end() :]}"
