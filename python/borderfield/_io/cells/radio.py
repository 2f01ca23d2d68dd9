"""The carrier and its power, from whichever forms a table gives them in."""

import re
from collections.abc import Mapping

import numpy as np

from borderfield._base.errors import InputError
from borderfield._base.text import key
from borderfield._base.types import Bools, Floats
from borderfield._base.units import DIPOLE_GAIN_DBI
from borderfield._io.tables.columns import MISSING, Columns
from borderfield._model.ranges import PLAUSIBLE

FREQUENCY_FORMS = ("frequency_mhz", "earfcn", "nr_arfcn", "arfcn")
POWER_FORMS = ("eirp_dbm", "erp_dbm", "tx_power_dbm")

# First channel, last channel, frequency of the first and step in MHz.
_BAND_40_EARFCNS = (38650, 39649)
_CHANNELS = (
    # 3GPP TS 36.101, table 5.7.3-1: downlink of the LTE bands used in Europe.
    (0, 599, 2110.0, 0.1),
    (1200, 1949, 1805.0, 0.1),
    (2750, 3449, 2620.0, 0.1),
    (3450, 3799, 925.0, 0.1),
    (6150, 6449, 791.0, 0.1),
    (9210, 9659, 758.0, 0.1),
    (9870, 9919, 462.5, 0.1),
    (9920, 10359, 1452.0, 0.1),
    (37750, 38249, 2570.0, 0.1),
    (*_BAND_40_EARFCNS, 2300.0, 0.1),
    (39650, 41589, 2496.0, 0.1),
    (41590, 45589, 3400.0, 0.1),
    # TS 38.104, table 5.4.2.1-1: the NR raster, from 380 MHz up.
    (76000, 599999, 380.0, 0.005),
    (600000, 2016666, 3000.0, 0.015),
    (2016667, 2279165, 24250.08, 0.06),
)
_MOBILE_BANDS_MHZ = ((380, 7125), (24250, 71000))
_WIDEST_CARRIER_MHZ = 100  # This holds for LTE and NR below the millimetre-wave bands.
_SAME_POWER_DB = 0.5
# These headers give the power of only part of a carrier, and are refused. A reference-signal power,
# for example, is per resource element and some 30 dB under the carrier's.
_PART_OF_CARRIER = re.compile(
    r"(\bper|\bpr|/)[ .]*(re|p?rb|resource|sub.?carrier|port|branch)\b"
    r"|\b(epre|c?rs|ssb|sss|pbch|pilot|reference signal)\b"
)


def read_carrier(
    columns: Columns, band_mhz: tuple[float, float] | None, *, needs_bandwidth: bool
) -> tuple[Floats, Floats]:
    """Centre frequency and bandwidth in MHz. A frequency in or near `band_mhz` is always valid."""
    bandwidth = columns.numbers("bandwidth_mhz", required=needs_bandwidth)
    forms = {}
    for name in filter(columns.has, FREQUENCY_FORMS):
        number = columns.numbers(name)
        value = number if name == "frequency_mhz" else _channel_mhz(columns, name, number)
        forms[name] = _plausible_frequency(columns, name, value, band_mhz)
    frequency = _first_given(columns, forms)
    half_mhz = np.nan_to_num(bandwidth, nan=_WIDEST_CARRIER_MHZ) / 2
    for name, value in forms.items():
        # A channel number may be that of the synchronisation block, anywhere in the carrier.
        differs = columns.readings[name].in_table & (np.abs(value - frequency) > half_mhz)
        causes = (
            f"is {own:g} MHz, but another column says {other:g} MHz"
            for own, other in zip(value[differs], frequency[differs], strict=True)
        )
        columns.fail(name, differs, causes)
    too_wide = (bandwidth > _WIDEST_CARRIER_MHZ) & (frequency <= _MOBILE_BANDS_MHZ[0][1])
    columns.fail(
        "bandwidth_mhz",
        too_wide,
        f"is not plausible: one carrier is at most {_WIDEST_CARRIER_MHZ} MHz wide",
    )
    return frequency, np.where(too_wide, np.nan, bandwidth)


def _channel_mhz(columns: Columns, name: str, channel: Floats) -> Floats:
    """Channel numbers as MHz. One column may mix EARFCNs and NR-ARFCNs, whose ranges differ."""
    mhz = np.full(len(channel), np.nan)
    for first, last, first_mhz, step_mhz in _CHANNELS:
        rows = (channel >= first) & (channel <= last) & (channel % 1 == 0)
        mhz[rows] = np.round(first_mhz + step_mhz * (channel[rows] - first), 6)
    columns.fail(
        name,
        (np.isnan(mhz) & ~np.isnan(channel)) | (channel == 0),  # Tools write 0 for "none".
        "is no channel number that is known here: band 40 has EARFCN 38650–39649 and NR-ARFCN "
        "460000–480000. Give the frequency instead",
    )
    return np.where(channel == 0, np.nan, mhz)


def _plausible_frequency(
    columns: Columns, name: str, mhz: Floats, band_mhz: tuple[float, float] | None
) -> Floats:
    """Fail implausible frequencies, or one in the wrong unit would pass as merely out of band."""

    def between(low: float, high: float) -> Bools:
        return (mhz >= low) & (mhz <= high)

    plausible = np.isnan(mhz) | between(*_MOBILE_BANDS_MHZ[0]) | between(*_MOBILE_BANDS_MHZ[1])
    if name == "frequency_mhz":
        plausible &= ~between(*_BAND_40_EARFCNS)
    if band_mhz is not None:
        plausible |= between(band_mhz[0] / 1.5, band_mhz[1] * 1.5)
    unexplained = ~plausible
    cause = "is not plausible for a base station"
    if name == "frequency_mhz":
        for rows, what, ours in (
            (between(*_BAND_40_EARFCNS), "an EARFCN", "earfcn"),
            (between(460_000, 480_000), "an NR-ARFCN", "nr_arfcn"),
            (between(0.38, 7.125), "in GHz", "frequency_ghz"),
            (between(380e3, 7125e3), "in kHz", "frequency_khz"),
            (between(380e6, 7125e6), "in Hz", "frequency_hz"),
        ):
            hint = f"If it is {what}, name the column {ours}"
            columns.fail(name, unexplained & rows, f"{cause}. {hint}")
            unexplained &= ~rows
    columns.fail(name, unexplained, cause)
    return np.where(plausible, mhz, np.nan)


def _first_given(columns: Columns, forms: Mapping[str, Floats]) -> Floats:
    """Each row's value from the first of the alternative columns that has one, else from --set."""
    value = np.full(columns.count, np.nan)
    unsettled = np.ones(columns.count, dtype=bool)
    for in_table in (True, False):
        for name, form in forms.items():
            reading = columns.readings[name]
            rows = unsettled & (reading.in_table if in_table else ~np.isnan(reading.value))
            value[rows] = form[rows]
            unsettled &= ~rows
    columns.fail(next(iter(forms)), unsettled, MISSING)
    return value


def read_eirp(columns: Columns, bandwidth_mhz: Floats, pattern_gain_dbi: Floats) -> Floats:
    """The e.i.r.p. of the whole carrier, in dBm."""
    _refuse_unclear_power(columns)
    forms: dict[str, Floats] = {}
    covered = np.zeros(columns.count, dtype=bool)
    for name in filter(columns.has, POWER_FORMS):
        # A further power column is read only if it has a unit, and either can fill rows that are
        # still empty or is an e.r.p. that can be compared with the e.i.r.p.
        can_fill = not covered.all() and any(map(columns.has, ("antenna_gain_dbi", "antenna")))
        is_unitless = columns.column(name) is not None and not columns.stated_unit(name)
        if forms and (is_unitless or not (name == "erp_dbm" or can_fill)):
            continue
        dbm = columns.numbers(name)
        reading = columns.readings[name]
        block_mhz = np.array([unit.per_mhz for unit in reading.units])[reading.unit_index]
        dbm = dbm + np.where(np.isnan(block_mhz), 0, 10 * np.log10(bandwidth_mhz / block_mhz))
        if name == "erp_dbm":
            dbm += DIPOLE_GAIN_DBI
        elif name == "tx_power_dbm":
            dbm += _net_gain_db(columns, pattern_gain_dbi, ~covered & ~np.isnan(dbm))
        low, high = PLAUSIBLE["eirp_dbm"]
        outside = (dbm < low) | (dbm > high)
        causes = (
            f"is not plausible: it gives an e.i.r.p. of {value:.1f} dBm, and the range is "
            f"{low} to {high} dBm"
            for value in dbm[outside]
        )
        columns.fail(name, outside, causes)
        forms[name] = np.where(outside, np.nan, dbm)
        covered |= reading.in_table
    if "eirp_dbm" in forms and "erp_dbm" in forms:
        both = columns.readings["eirp_dbm"].in_table & columns.readings["erp_dbm"].in_table
        columns.fail(
            "erp_dbm",
            both & (np.abs(forms["eirp_dbm"] - forms["erp_dbm"]) > _SAME_POWER_DB),
            f"contradicts {columns.column('eirp_dbm')!r}. To leave it out, give --column erp_dbm=",
        )
    return _first_given(columns, forms)


def _refuse_unclear_power(columns: Columns) -> None:
    name = columns.table.name
    if (column := columns.column("eirp_dbm")) is not None:
        match = columns.vocabulary.match(column)
        if match and match.field.name == "erp_dbm":
            raise InputError(
                f"{name}: {column!r} is e.r.p. by its header, 2.15 dB less than e.i.r.p. "
                "Leave out the --column flag, or correct the header"
            )
    for form in POWER_FORMS:
        header, stated = columns.column(form) or "", columns.stated_unit(form)
        if _PART_OF_CARRIER.search(header.lower().replace("_", " ")):
            raise InputError(
                f"{name}: by its header, {header!r} is the power of one signal, subcarrier or "
                "branch. Give that of the whole carrier, or correct the header"
            )
        if re.search(r"(per|pr|/)[\s\d._]*[km]hz", header.lower()) and not (
            stated and stated.per_mhz > 0
        ):
            raise InputError(
                f"{name}: {header!r} is not the power of the whole carrier. If it is per 5 MHz, "
                f'give --column "{form}_per_5mhz={header}"'
            )
    column = columns.column("tx_power_dbm")
    if column is None or any(map(columns.has, ("eirp_dbm", "erp_dbm", "antenna_gain_dbi"))):
        return
    match = columns.vocabulary.match(column)
    is_mapped = key(column) in {key(str(c)) for c in (columns.options.columns or {}).values()}
    if columns.has("antenna") and (is_mapped or not (match and match.is_vague)):
        return
    unit = "" if columns.stated_unit("tx_power_dbm") else ", and has no unit (dbm below; or dbw, w)"
    raise InputError(
        f"{name}: column {column!r} is ambiguous: it does not say that it is radiated power"
        f'{unit}. If it is e.i.r.p., give --column "eirp_dbm={column}"; if e.r.p., --column '
        f'"erp_dbm={column}". If it is the amplifier\'s power, add a column of antenna gain, or '
        "give --set antenna_gain_dbi=VALUE"
    )


def _net_gain_db(columns: Columns, pattern_gain_dbi: Floats, needed: Bools) -> Floats:
    gain = columns.numbers("antenna_gain_dbi")
    lacking = ~columns.readings["antenna_gain_dbi"].in_table & np.isnan(gain)
    from_pattern = lacking & ~np.isnan(pattern_gain_dbi)
    columns.messages.note(needed & from_pattern, "the antenna gain is that of the pattern file")
    columns.fail(
        "antenna_gain_dbi",
        needed & lacking & ~from_pattern,
        "is empty, and the amplifier's power needs an antenna gain, here or in a pattern file",
    )
    loss = columns.numbers("feeder_loss_db")
    columns.table.notes.append(
        "The e.i.r.p. is the amplifier's power plus the antenna gain, less the feeder loss "
        "(0 dB where none is given)."
    )
    return np.where(from_pattern, pattern_gain_dbi, gain) - np.nan_to_num(loss)
