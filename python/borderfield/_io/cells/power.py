"""The e.i.r.p. of the whole carrier, from whichever forms a table gives its power in."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._base.arguments import spelt
from borderfield._base.text import quoted
from borderfield._base.types import Bools, Floats
from borderfield._base.units import DIPOLE_GAIN_DBI
from borderfield._io.cells.forms import (
    NO_FORM,
    Form,
    doubt_other_forms,
    first_given,
    form_of,
)
from borderfield._io.reading.advice import per_port, require
from borderfield._io.reading.columns import MISSING, Columns
from borderfield._io.reading.quantities import OtherForm
from borderfield._io.reading.words import patterns, says
from borderfield._model.antennas import AntennaKind, Antennas
from borderfield._model.ranges import PLAUSIBLE

POWER_FORMS = ("eirp_dbm", "erp_dbm", "trp_dbm", "tx_power_dbm")
_RADIATED = POWER_FORMS[:2]
_GAIN = "antenna_gain_dbi"
_COUNT = "transmitter_count"
# Powers that differ by less than this are one figure, rounded.
SAME_POWER_DB = 0.5
# No base station's antenna has more gain than this, nor, with its feeder, less than that.
HIGHEST_GAIN_DBI = 27.0
_LOWEST_NET_GAIN_DB = 1.0
# An antenna's gain includes its own loss. ITU-R M.2101 takes this much for an array's elements.
_ANTENNA_LOSS_DB = 2.0


class Power(NamedTuple):
    """The e.i.r.p., and what a power or a gain in an unread column must be held against."""

    eirp_dbm: Floats
    antenna_gain_dbi: Floats  # NaN where it is not known.
    beam_gain_dbi: Floats  # The same, with any beamforming.
    net_gain_db: Floats  # From the amplifier to the beam's peak; NaN where it is not known.
    counted_gain_dbi: Floats  # The gain that was taken from the antenna's file, or NaN.
    is_conducted: Bools  # The row gives the amplifier's power, and not a radiated one.
    is_total: bool  # Its header says that it is the sum over all transmitters.
    field: str  # The first of `POWER_FORMS` that the table has.


def read_power(columns: Columns, bandwidth_mhz: Floats, antennas: Antennas) -> Power:
    require(columns, POWER_FORMS)
    _refuse_unclear_power(columns)
    # A further power column is read only if it has a unit. Without one it is a doubt.
    names = list(filter(columns.has, POWER_FORMS))
    names[1:] = [
        n
        for n in names[1:]
        if columns.stated_unit(n).base or columns.column(n) is None or columns.reading.declared_in
    ]
    given_dbm, needs = {}, {}
    unsettled = np.ones(columns.count, dtype=bool)
    for name in names:
        given_dbm[name] = _whole_carrier_dbm(columns, name, bandwidth_mhz, unsettled)
        needs[name] = unsettled & ~np.isnan(given_dbm[name])
        unsettled = unsettled & ~columns.quantities[name].in_table

    conducted = [name for name in names if name not in _RADIATED]
    needs_gain = np.any(
        [np.zeros(columns.count, dtype=bool), *(needs[n] for n in conducted)], axis=0
    )
    gain_dbi, from_file = _antenna_gain_dbi(columns, antennas, needs_gain, is_used=bool(conducted))
    beamforming_db = _optional(columns, "beamforming_gain_db", bool(conducted), needs_gain)
    # An array's own gain is that of its strongest beam, so it includes the beamforming.
    is_array = antennas.is_a(AntennaKind.ARRAY)
    beam_gain_dbi = gain_dbi + np.where(is_array & from_file, 0, beamforming_db)
    loss_db = _optional(columns, "feeder_loss_db", "tx_power_dbm" in names, needs_gain)
    if "tx_power_dbm" not in names:
        columns.accept(columns.column("feeder_loss_db"))
    to_eirp_db = {
        "eirp_dbm": np.zeros(columns.count),
        "erp_dbm": np.full(columns.count, DIPOLE_GAIN_DBI),
        # The total radiated power has paid the feeder's loss already, and the antenna's own.
        "trp_dbm": beam_gain_dbi + np.where(is_array & from_file, _ANTENNA_LOSS_DB, 0),
        "tx_power_dbm": beam_gain_dbi - loss_db,
    }
    extra_db = np.nan_to_num(columns.numbers("extra_gain_db"))
    forms = [form_of(columns, n, given_dbm[n] + to_eirp_db[n] + extra_db) for n in names]
    eirp_dbm, chosen = first_given(forms, columns.count)
    columns.fail([*names, "eirp_dbm"][0], chosen == NO_FORM, MISSING)
    low, high = PLAUSIBLE["eirp_dbm"]
    outside = (eirp_dbm < low) | (eirp_dbm > high)
    for index, (name, form) in enumerate(zip(names, forms, strict=True)):
        rows = outside & (chosen == index)
        causes = (
            f"is not plausible: it gives an e.i.r.p. of {value:.1f} dBm, and the range is "
            f"{low} to {high} dBm"
            for value in eirp_dbm[rows]
        )
        columns.fail(name, rows, causes)
        _doubt_other_form(columns, forms, chosen, form, eirp_dbm, given_dbm[name])
    is_conducted = np.isin(chosen, [names.index(name) for name in conducted])
    _doubt_gains(columns, is_conducted, to_eirp_db["tx_power_dbm"])
    is_trp = np.isin(chosen, [index for index, name in enumerate(names) if name == "trp_dbm"])
    lacking_db = antennas.gain_dbi + np.where(is_trp, _ANTENNA_LOSS_DB, 0) - beam_gain_dbi
    _doubt_array_gain(columns, is_conducted & is_array, lacking_db)
    if not columns.is_trusted("trp_dbm"):
        columns.doubt(
            columns.column("trp_dbm"),
            is_trp & from_file & ~is_array,
            "has paid the antenna's own loss, which the pattern's gain may take off again",
            f"Give the directivity as {_GAIN}; or, if the loss is negligible, give "
            f"{columns.options.argument('trust', columns.column('trp_dbm') or '')}",
            extra_db=np.full(columns.count, _ANTENNA_LOSS_DB),
        )
    if is_conducted.any():
        less = ", less the feeder loss (0 dB where none is given)" * ("tx_power_dbm" in names)
        what = "amplifier's power" if less else "total radiated power"
        columns.table.notes.append(f"The e.i.r.p. is the {what} plus the antenna gain{less}.")
    return Power(
        np.where(outside, np.nan, eirp_dbm),
        gain_dbi,
        beam_gain_dbi,
        to_eirp_db["tx_power_dbm"],
        np.where(is_conducted & from_file, gain_dbi, np.nan),
        is_conducted,
        any(says(columns.column(name), patterns.whole_power) for name in names[:1]),
        [*names, "eirp_dbm"][0],
    )


def transmitter_counts(columns: Columns, column: str | None) -> OtherForm:
    """The number of transmitters in entries such as 4T4R, 4x4 and 4 TX."""
    return lambda rows: (
        pd.Series(columns.entries_in(column).filter(pa.array(rows)), dtype="str")
        .str.extract(r"(?i)(?:^|[\s_])(\d+) ?(?:t|x ?\d|port)")[0]
        .to_numpy(dtype=float)
    )


def _whole_carrier_dbm(columns: Columns, name: str, bandwidth_mhz: Floats, used: Bools) -> Floats:
    """A power over the whole bandwidth and all transmitters. Only a row that uses it can fail."""
    dbm = columns.numbers(name, only=used)
    reading = columns.quantities[name]
    block_mhz = reading.by_unit(lambda unit: unit.per_mhz)
    dbm = dbm + np.where(np.isnan(block_mhz), 0, 10 * np.log10(bandwidth_mhz / block_mhz))
    is_each = reading.by_unit(lambda unit: unit.per_transmitter) > 0
    is_each &= ~np.isnan(dbm)
    if not is_each.any():
        return dbm
    if (is_each & used).sum() > used.sum() / 2:
        require(columns, _COUNT)
    other_form = transmitter_counts(columns, columns.column(_COUNT))
    count = columns.numbers(_COUNT, other_form=other_form, only=is_each & used)
    cause = "is empty, and a power per transmitter needs their number"
    lacking = np.isnan(count) & ~columns.quantities[_COUNT].in_table
    columns.fail(_COUNT, is_each & used & lacking, cause)
    # Where the power is only compared with another, one transmitter is the least there can be.
    return dbm + np.where(is_each, 10 * np.log10(np.where(used, count, np.fmax(count, 1))), 0)


def _optional(columns: Columns, name: str, is_used: bool, needed: Bools) -> Floats:
    """Decibels that are 0 unless given."""
    return np.nan_to_num(columns.numbers(name, only=needed)) if is_used else np.zeros(columns.count)


def _antenna_gain_dbi(
    columns: Columns, antennas: Antennas, needed: Bools, *, is_used: bool
) -> tuple[Floats, Bools]:
    """The table's gain, or else that of the antenna's file; and the rows that take the latter."""
    file_dbi = antennas.gain_dbi
    if not is_used:
        # An e.i.r.p. includes the gain, which then only helps to price other columns.
        columns.accept(columns.column(_GAIN))
        stated_dbi = columns.peek(columns.column(_GAIN), columns.vocabulary.fields[_GAIN]).value
        return np.where(np.isnan(stated_dbi), file_dbi, stated_dbi), np.isnan(stated_dbi)
    gain_dbi = columns.numbers(_GAIN, only=needed)
    lacking = ~columns.quantities[_GAIN].in_table & np.isnan(gain_dbi)
    from_file = lacking & ~np.isnan(file_dbi)
    if (count := (needed & from_file).sum()) > 0:
        columns.table.notes.append(
            f"Cells that take their gain from their antenna's file: {count:,}."
        )
    columns.fail(
        _GAIN,
        needed & lacking & ~from_file,
        "is empty, and the amplifier's power needs an antenna gain, here or in a pattern file",
    )
    return np.where(from_file, file_dbi, gain_dbi), from_file


def _doubt_array_gain(columns: Columns, among: Bools, lacking_db: Floats) -> None:
    """A table's gain for an array may be that of one element, or of its broadcast beam."""
    column, options = columns.column(_GAIN), columns.options
    if _GAIN in columns.quantities and column and not columns.trusts(column):
        columns.doubt(
            column,
            among & columns.quantities[_GAIN].in_table & (lacking_db > SAME_POWER_DB),
            "is less than the gain of the array's strongest beam",
            f"If the array's is right, empty the entry; if not, give "
            f"{options.argument('trust', column)}",
            extra_db=lacking_db,
        )


def _doubt_other_form(
    columns: Columns,
    forms: list[Form],
    chosen: np.ndarray,
    form: Form,
    eirp_dbm: Floats,
    given_dbm: Floats,
) -> None:
    differs = (form.value > eirp_dbm + SAME_POWER_DB) | (form.value < eirp_dbm - SAME_POWER_DB)
    # Without a gain to go by, an amplifier's power only has to stay under the e.i.r.p.
    no_gain = np.isnan(form.value) & (given_dbm + _LOWEST_NET_GAIN_DB > eirp_dbm)
    worst_dbm = np.where(no_gain, given_dbm + HIGHEST_GAIN_DBI, form.value)
    # An entry that cannot be read may be any power.
    worst_dbm[np.isnan(given_dbm)] = np.inf
    rows = form.in_table & (differs | no_gain | (np.isnan(given_dbm) & ~np.isnan(eirp_dbm)))
    doubt_other_forms(columns, forms, chosen, form, rows, eirp_dbm=worst_dbm)


def _doubt_gains(columns: Columns, is_conducted: Bools, net_gain_db: Floats) -> None:
    options = columns.options
    if _GAIN in columns.quantities and (column := columns.column(_GAIN)):
        reading = columns.quantities[_GAIN]
        columns.doubt(
            column,
            is_conducted & reading.in_table & (reading.by_unit(lambda unit: unit.is_vague) > 0),
            "was read as dBi, but may be dBd",
            f"Give {options.mapping(_GAIN, column)} or "
            f"{options.mapping('antenna_gain_dbd', column)}",
            extra_db=np.full(columns.count, DIPOLE_GAIN_DBI),
        )
    name = "beamforming_gain_db"
    if name in columns.quantities and (column := columns.column(name)):
        # Where the amplifier's power and the gains are all given, they have been compared.
        is_unchecked = np.isnan(net_gain_db) | ~np.any(
            [columns.quantities[n].in_table for n in POWER_FORMS[2:] if n in columns.quantities],
            axis=0,
        )
        gain_db = columns.quantities[name].value
        columns.doubt(
            column,
            ~is_conducted & is_unchecked & (gain_db > 0),
            "may not be included in the radiated power",
            f"If it is included, give {options.argument('ignore', column)}; if not, "
            f"{options.mapping('extra_gain_db', column)}",
            extra_db=gain_db,
        )


def _refuse_unclear_power(columns: Columns) -> None:
    options = columns.options
    for name, other, what in (
        ("eirp_dbm", "erp", "e.r.p. by its header, 2.15 dB less than e.i.r.p"),
        *(
            (name, "trp", "the total radiated power by its header")
            for name in (*_RADIATED, "tx_power_dbm")
        ),
    ):
        column = columns.column(name)
        if column and says(column, rf"\b{other}\b") and not columns.trusts(column):
            columns.refuse(
                f"{quoted(column)} is {what}. Map it to {other}_dbm, or correct the header",
                options.mapping(f"{other}_dbm", column),
            )
    for name in POWER_FORMS:
        header, is_spread = columns.column(name) or "", columns.stated_unit(name).per_mhz
        if says(header, patterns.per_subcarrier) and not (is_spread or columns.trusts(header)):
            columns.refuse(
                f"by its header, {quoted(header)} is the power of one signal or subcarrier. Give "
                "that of the whole carrier, or correct the header"
            )
    name = next(filter(columns.has, POWER_FORMS), "eirp_dbm")
    if name not in _RADIATED and (column := columns.column(name)):
        _refuse_without_gain(columns, name, column)


def _refuse_without_gain(columns: Columns, name: str, column: str) -> None:
    is_vague = columns.is_vague(name)
    if columns.has(_GAIN) or (columns.has("antenna") and not is_vague):
        return
    if not is_vague:
        require(columns, _GAIN)
        return
    options, stated = columns.options, columns.stated_unit(name)
    unit = stated.spelling if stated.base else "UNIT"
    gain = [] if columns.has("antenna") else [options.setting(_GAIN)]
    as_total = [options.mapping(f"tx_power_{unit}", column), *gain]
    if_each, arguments = per_port(columns, f"tx_power_{unit}", column)
    columns.refuse(
        f"column {quoted(column)} is ambiguous: it does not say that it is radiated power. If it "
        f"is the amplifier's, give {spelt(*as_total)}{if_each}; if e.i.r.p., "
        f"{options.mapping(f'eirp_{unit}', column)}; if e.r.p., "
        f"{options.mapping(f'erp_{unit}', column)}",
        *arguments,
        *gain,
    )
