"""One quantity that a table may give in several forms: which holds, and where they disagree."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats, Ints
from borderfield._io.reading.columns import Columns

NO_FORM = -1


class Form(NamedTuple):
    column: str | None  # None if the user set it.
    value: Floats  # In our unit; NaN where not given or bad.
    in_table: Bools  # The column has an entry, good or bad.


def form_of(columns: Columns, name: str, value: Floats) -> Form:
    """The form that a field gives, once its numbers have been read."""
    return Form(columns.column(name), value, columns.quantities[name].in_table)


def first_given(forms: Sequence[Form], count: int) -> tuple[Floats, Ints]:
    """Each row's value, and the index of its form. Any entry goes before any value that was set."""
    value, chosen = np.full(count, np.nan), np.full(count, NO_FORM)
    for from_table in (True, False):
        for index, form in enumerate(forms):
            rows = (chosen == NO_FORM) & (form.in_table if from_table else ~np.isnan(form.value))
            value[rows], chosen[rows] = form.value[rows], index
    return value, chosen


def doubt_contradiction(
    columns: Columns, column: str | None, rows: Bools, holding: str | None, **worst: Any
) -> None:
    """In these rows a column disagrees with the one that holds, or with a value that was set."""
    if column is None or column == holding:
        return
    options = columns.options
    if holding is None:
        cause, if_right = "contradicts the value that was set", "set no value"
    else:
        cause = f"contradicts column {quoted(holding)}"
        if_right = f"give {options.argument('ignore', holding)}"
    advice = f"If it is right, {if_right}; if not, give {options.argument('ignore', column)}"
    columns.doubt(column, rows, cause, advice, **worst)


def doubt_other_forms(
    columns: Columns,
    forms: Sequence[Form],
    chosen: Ints,
    other: Form,
    differs: Bools,
    **worst: Any,
) -> None:
    """The same, where the column that holds varies from row to row."""
    for index in np.unique(chosen[differs & (chosen != NO_FORM)]).tolist():
        rows = differs & (chosen == index)
        if forms[index] is not other:
            # A column may be set for some rows and have entries for others.
            in_table = forms[index].in_table
            doubt_contradiction(
                columns, other.column, rows & in_table, forms[index].column, **worst
            )
            doubt_contradiction(columns, other.column, rows & ~in_table, None, **worst)
