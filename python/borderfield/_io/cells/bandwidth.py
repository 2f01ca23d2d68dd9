"""The width of a carrier: in MHz or in resource blocks, and whether its technology can have it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats, Range
from borderfield._io.cells.carrier_text import described
from borderfield._io.cells.channels import (
    LTE_WIDTHS_MHZ,
    NR_WIDTHS_MHZ,
    RESOURCE_BLOCK_MHZ,
    lte_width_mhz,
)
from borderfield._io.cells.forms import NO_FORM, Form, doubt_other_forms, first_given, form_of
from borderfield._io.reading.columns import MISSING, Columns
from borderfield._io.reading.quantities import OtherForm
from borderfield._io.reading.words import patterns, says
from borderfield._io.tables.table import mask_of

_NAME = "bandwidth_mhz"
_BLOCKS = "resource_blocks"
_BLOCK_WORDS = r"\b(n?p?rbs?|resource blocks?)\b"
# As vendors write 100 resource blocks: n100, CELL_BW_N100, 100 PRB.
_BLOCKS_AS_TEXT = r"(?i)^(?:(?:cell_bw_)?n(?=\d+$)|(?=\d+ ?p?rbs?$))(\d+)"
# A table may give the width that the subcarriers fill, which is this share of the channel or more.
OCCUPIED_SHARE = 0.75


def read_bandwidth(
    columns: Columns,
    others: Sequence[Form],
    is_lte: Bools,
    is_nr: Bools,
    gap_mhz: Floats,
    *,
    required: bool,
) -> Floats:
    """The width in MHz. `others` are the forms that the carrier's other columns give.

    `gap_mhz` is how far the carrier's centre lies outside the agreement's band.
    """
    forms = []
    if columns.has(_NAME) and (columns.column(_NAME) or "") != columns.column(_BLOCKS):
        forms.append(_in_mhz(columns, is_lte))
    if columns.has(_BLOCKS):
        is_needed = np.ones(columns.count, dtype=bool)
        for form in (*forms, *others):
            is_needed &= np.isnan(form.value)
        forms.append(_in_blocks(columns, is_nr, is_needed))
    forms += others
    mhz, chosen = first_given(forms, columns.count)
    columns.fail(_NAME, (chosen == NO_FORM) & required, MISSING)
    if (is_wide := ~is_lte & ~is_nr & (mhz > max(LTE_WIDTHS_MHZ.values()))).any():
        is_lte = is_lte | (is_wide & _speaks_of_lte(columns))
    for index, form in enumerate(forms):
        is_worse = could_be_worse(form.value, mhz, gap_mhz)
        doubt_other_forms(columns, forms, chosen, form, is_worse, instead=[{_NAME: form.value}])
        holds = (chosen == index) & form.in_table
        _doubt_width(columns, form, "LTE", holds & is_lte, sorted(LTE_WIDTHS_MHZ.values()))
        _doubt_width(columns, form, "NR", holds & is_nr, NR_WIDTHS_MHZ)
    return mhz


def gap_to_band_mhz(frequency_mhz: Floats, band_mhz: Range | None) -> Floats:
    return np.abs(frequency_mhz - np.clip(frequency_mhz, *(band_mhz or (0, np.inf))))


def could_be_worse(other_mhz: Floats, mhz: Floats, gap_mhz: Floats) -> Bools:
    """The limit falls with the width, and a wider carrier may reach a band that this one misses."""
    reaches = (mhz / 2 <= gap_mhz) & (gap_mhz < other_mhz / 2)
    return (other_mhz < mhz * OCCUPIED_SHARE + 1e-9) | reaches


def _speaks_of_lte(columns: Columns) -> Bools:
    """Whether a row names LTE where it was not read as the technology, as under "Band"."""
    speaks = np.zeros(columns.count, dtype=bool)
    for column in columns.table.frame.columns:
        if says(column, patterns.names_a_system) and not columns.is_ignored(column):
            entries = columns.entries_in(column)
            speaks |= mask_of(
                pc.match_substring_regex(entries, patterns.lte_entry, ignore_case=True)
            )
    return speaks


def _entries(columns: Columns, name: str, rows: Bools) -> "pd.Series[str]":
    return pd.Series(columns.entries(name).filter(pa.array(rows)), dtype="str")


def _blocks_as_text(columns: Columns, name: str) -> OtherForm:
    return lambda rows: (
        _entries(columns, name, rows).str.extract(_BLOCKS_AS_TEXT)[0].to_numpy(dtype=float)
    )


def _in_mhz(columns: Columns, is_lte: Bools) -> Form:
    column = columns.column(_NAME)
    if column is not None and says(column, _BLOCK_WORDS):
        mapping = columns.options.mapping(_BLOCKS, column)
        cause = f"by its header, {quoted(column)} counts resource blocks, and not MHz"
        columns.refuse(f"{cause}. Give {mapping}", mapping)

    def as_text(rows: Bools) -> Floats:
        in_blocks = lte_width_mhz(_blocks_as_text(columns, _NAME)(rows))
        return np.fmin(in_blocks, described(_entries(columns, _NAME, rows)).bandwidth_mhz)

    mhz = columns.numbers(_NAME, other_form=as_text)
    reading = columns.quantities[_NAME]
    is_bare = is_lte & reading.in_table & (reading.unit_index == 0)
    if columns.stated_unit(_NAME).base or columns.is_trusted(_NAME) or not is_bare.any():
        return form_of(columns, _NAME, mhz)

    # Of LTE's numbers of resource blocks, only 15 is one of its widths in MHz too.
    as_blocks_mhz, is_width = lte_width_mhz(mhz), np.isin(mhz, list(LTE_WIDTHS_MHZ.values()))
    may_be_blocks = is_bare & ~np.isnan(as_blocks_mhz)
    is_blocks = may_be_blocks & ~is_width
    if is_blocks.any() and not (is_bare & is_width & ~may_be_blocks).any():
        is_blocks = may_be_blocks
    elif is_blocks.any():
        trusting = columns.options.argument("trust", column or "")
        columns.doubt(
            column,
            may_be_blocks & is_width,
            "may count resource blocks, as other rows do",
            f"If it does, write 3 MHz; if not, give {trusting}",
            instead=[{_NAME: as_blocks_mhz}],
        )
    columns.messages.note(is_blocks, "the bandwidth was read as a number of LTE resource blocks")
    return form_of(columns, _NAME, np.where(is_blocks, as_blocks_mhz, mhz))


def _in_blocks(columns: Columns, is_nr: Bools, is_needed: Bools) -> Form:
    count = columns.numbers(_BLOCKS, other_form=_blocks_as_text(columns, _BLOCKS), only=is_needed)
    # The width of NR's blocks depends on its subcarrier spacing.
    mhz = np.where(is_nr, np.nan, lte_width_mhz(count))
    columns.fail(
        _BLOCKS,
        is_needed & np.isnan(mhz) & ~np.isnan(count),
        f"is not one of LTE's numbers of resource blocks, {', '.join(map(str, LTE_WIDTHS_MHZ))}. "
        "Give the bandwidth in MHz",
    )
    form = form_of(columns, _BLOCKS, mhz)
    return form._replace(in_table=form.in_table & (is_needed | ~np.isnan(mhz)))


def _doubt_width(
    columns: Columns, form: Form, technology: str, rows: Bools, widths_mhz: Sequence[float]
) -> None:
    """A width that the technology lacks may be several carriers, or a count of resource blocks."""
    if not rows.any() or form.column is None or columns.trusts(form.column):
        return
    mhz, widths = form.value, np.array([0, *widths_mhz, np.inf])
    above = np.searchsorted(widths, np.nan_to_num(mhz) - 1e-9).clip(1)
    # NR has widths close together, so only a fraction can be told to be the filled part of one.
    is_filled = (mhz >= widths[above] * OCCUPIED_SHARE) & ((technology == "LTE") | (mhz % 1 > 0))
    impossible = rows & (above > 1) & (mhz < widths[above] - 1e-9) & ~is_filled
    as_blocks_mhz = lte_width_mhz(mhz)
    if technology == "NR":
        as_blocks_mhz = np.where(mhz % 1 == 0, mhz * RESOURCE_BLOCK_MHZ, np.nan)
    options, if_blocks = columns.options, "Write the width of one carrier in MHz"
    if technology == "LTE" and not np.isnan(as_blocks_mhz[rows]).any():
        if_blocks = f"If it counts resource blocks, give {options.mapping(_BLOCKS, form.column)}"
    columns.doubt(
        form.column,
        impossible,
        f"is no bandwidth of {technology}",
        f"{if_blocks}; or, if it is right, give {options.argument('trust', form.column)}",
        instead=[{_NAME: np.fmin(as_blocks_mhz, widths[above - 1])}],
    )
