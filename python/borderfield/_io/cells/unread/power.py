"""What an unread column could mean for the e.i.r.p."""

import numpy as np

from borderfield._base.arguments import Argument
from borderfield._base.text import key
from borderfield._base.types import Floats
from borderfield._base.units import DIPOLE_GAIN_DBI, WATT_DBM
from borderfield._io.cells.channels import SUBCARRIER_MHZ
from borderfield._io.cells.power import HIGHEST_GAIN_DBI, SAME_POWER_DB, transmitter_counts
from borderfield._io.cells.unread.column import Finding, UnreadColumn
from borderfield._io.reading.advice import per_port
from borderfield._io.reading.guess.topics import Topic, topic_of
from borderfield._io.reading.quantities import Quantity
from borderfield._io.reading.units import unit_in
from borderfield._io.reading.words import patterns
from borderfield._model.ranges import MOST_TRANSMITTERS, PLAUSIBLE

_STRONGEST_AMPLIFIER_DBM = 60


def as_gain(unread: UnreadColumn) -> Finding:
    gain_db = unread.numbers("gain")
    rows = gain_db != 0
    is_part = unread.is_added or unread.says(patterns.part_of_gain)
    fields = {"a gain to add to the power": "extra_gain_db"}
    if not is_part:
        rows &= ~(np.abs(gain_db - unread.power.antenna_gain_dbi) < 0.1) & ~unread.is_yes
        if unread.power.is_conducted.any():
            base = unit_in(unread.column, "gain").unit.base
            label = base.label if base and not base.is_vague else "dBi"
            fields = {f"the antenna's gain in {label}": f"antenna_gain_{key(label)}", **fields}
    if unread.columns.has("extra_gain_db") or unread.says(r"\bdbd\b"):
        del fields["a gain to add to the power"]
    # Neither "Beamforming: yes" nor "Directivity: D" names a gain.
    rows &= ~(np.isnan(gain_db) & unread.says(r"^(beamform\w*|directivity)$"))
    return (
        rows,
        {"extra_db": np.nan_to_num(gain_db, nan=HIGHEST_GAIN_DBI)},
        unread.mapped(fields),
    )


def as_power(unread: UnreadColumn) -> Finding:
    reading = unread.reading("power")
    has_unit = reading.by_unit(lambda unit: unit.base is not None) > 0
    is_reduced = unread.says(patterns.reduced)
    if not has_unit.any() and (unread.is_added or is_reduced or unread.says(r"\bdb\b")):
        gain_db = unread.numbers("decibel") * (-1 if is_reduced else 1)
        is_free = not (is_reduced or unread.columns.has("extra_gain_db"))
        fields = {"a gain to add to the power": "extra_gain_db"} if is_free else {}
        worst_db = np.nan_to_num(gain_db, nan=0 if is_reduced else HIGHEST_GAIN_DBI)
        return gain_db != 0, {"extra_db": worst_db}, unread.mapped(fields)

    with np.errstate(all="ignore"):
        watts_dbm = 10 * np.log10(reading.value) + WATT_DBM
    in_any_unit_dbm = (reading.value, watts_dbm, reading.value + WATT_DBM)
    readings_dbm = np.where(has_unit, reading.value, in_any_unit_dbm) + _to_whole_db(
        unread, reading
    )
    plain_dbm, is_radiated = unread.power.eirp_dbm, unread.says(patterns.radiated)
    is_radiated &= not unread.says(r"\btrp\b|total radiated")
    if is_radiated:
        worst_dbm = readings_dbm + (0 if unread.says("e ?i ?r ?p") else DIPOLE_GAIN_DBI)
    else:
        gain_db = np.nan_to_num(unread.power.net_gain_db, nan=HIGHEST_GAIN_DBI)
        is_amplifier = readings_dbm <= _STRONGEST_AMPLIFIER_DBM
        is_amplifier &= ~(np.abs(readings_dbm - plain_dbm) < 0.1) | unread.power.is_conducted
        worst_dbm = readings_dbm + np.where(is_amplifier, gain_db, 0)
    if unread.is_added:
        worst_dbm = 10 * np.log10(10 ** (worst_dbm.clip(max=200) / 10) + 10 ** (plain_dbm / 10))
    agrees = (np.abs(worst_dbm - plain_dbm) <= SAME_POWER_DB).any(axis=0)
    possible_dbm = np.where(worst_dbm <= PLAUSIBLE["eirp_dbm"][1], worst_dbm, np.nan)
    highest_dbm = np.nan_to_num(np.fmax.reduce(possible_dbm), nan=np.inf)
    rows = ~agrees & ~unread.is_yes & ~unread.has(r"^0*[.,]?0+( ?[a-z]+)?$")
    return rows, {"eirp_dbm": highest_dbm}, _as_the_power(unread, is_radiated)


def _to_whole_db(unread: UnreadColumn, reading: Quantity) -> Floats:
    """From the part of a carrier that a power is given for, to all of it."""
    part_mhz = reading.by_unit(lambda unit: unit.per_mhz)
    if unread.says(rf"^(?!.*({patterns.over_the_band})).*({patterns.per_subcarrier})"):
        part_mhz = np.fmin(part_mhz, SUBCARRIER_MHZ)
    factor = np.nan_to_num(unread.plain("bandwidth_mhz") / part_mhz, nan=1)
    factor *= 2 if unread.says(patterns.per_polarisation) else 1
    # A column that gives the number of transmitters is priced on its own.
    is_counted = any(topic_of(other) is Topic.TRANSMITTERS for other in unread.columns.unread())
    if unread.says(patterns.per_transmitter) and not is_counted:
        known = unread.columns.quantities.get("transmitter_count")
        count = np.nan if known is None else known.value
        factor = factor * np.nan_to_num(count, nan=MOST_TRANSMITTERS)
    return np.asarray(10 * np.log10(factor))


def _as_the_power(unread: UnreadColumn, is_radiated: bool) -> dict[str, list[Argument]]:
    """The arguments that read this column in place of the powers that are read now."""
    columns, options = unread.columns, unread.columns.options
    has_gain = not np.isnan(unread.power.antenna_gain_dbi).all()
    if unread.is_added or unread.says(rf"{patterns.per_subcarrier}|\bper\b"):
        return {}
    if not (is_radiated or has_gain):
        return {}
    stem = "eirp" if unread.says("e ?i ?r ?p") else "erp" if unread.says(r"\berp") else "tx_power"
    if is_radiated and stem == "tx_power":
        return {}
    unit = unit_in(unread.column, "power").unit
    name = f"{stem}_{unit.spelling if unit.base else 'UNIT'}"
    others = [columns.column(name) for name in columns.quantities if name.endswith("_dbm")]
    ignoring = [options.argument("ignore", other) for other in others if other]
    what = {
        "eirp": "the e.i.r.p.",
        "erp": "the e.r.p.",
        "tx_power": "the total of the amplifier's power",
    }
    ways = {what[stem]: [options.mapping(name, unread.column), *ignoring]}
    if_each, each = per_port(columns, name, unread.column)
    return ways | ({"that power per port": [*each, *ignoring]} if if_each else {})


def as_transmitters(unread: UnreadColumn) -> Finding:
    field = unread.columns.vocabulary.fields["transmitter_count"]
    count = unread.columns.peek(
        unread.column, field, transmitter_counts(unread.columns, unread.column)
    )
    rows = ~(count.value == 1) & ~unread.has("^0$") & (not unread.power.is_total)
    if unread.says(patterns.mimo):
        rows &= unread.power.is_conducted & ~np.isnan(count.value)
    if known := unread.columns.quantities.get(field.name):
        rows &= ~(count.value <= known.value)
    readings = {}
    options, name = unread.columns.options, unread.power.field
    unit = unread.columns.stated_unit(name)
    if (
        (column := unread.columns.column(name))
        and unit.base
        and not (unit.per_transmitter or known)
    ):
        each = f"{name.removesuffix('dbm')}{unit.spelling}_per_tx"
        readings["that, and the power is that of each"] = [
            options.mapping(each, column),
            options.mapping(field.name, unread.column),
        ]
    extra_db = 10 * np.log10(np.nan_to_num(count.value, nan=MOST_TRANSMITTERS))
    return rows, {"extra_db": extra_db}, readings
