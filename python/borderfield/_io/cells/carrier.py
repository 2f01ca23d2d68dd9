"""The carrier's centre and width, from whichever forms a table gives them in."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from borderfield._base.types import Bools, Floats, Range
from borderfield._io.cells.bandwidth import gap_to_band_mhz, read_bandwidth
from borderfield._io.cells.carrier_text import Described, described
from borderfield._io.cells.channels import (
    BAND_40_EARFCNS,
    BAND_40_NR_ARFCNS,
    HIGHEST_EARFCN,
    UPLINK_EARFCNS,
    channel_mhz,
)
from borderfield._io.cells.forms import NO_FORM, Form, doubt_other_forms, first_given, form_of
from borderfield._io.reading.advice import require
from borderfield._io.reading.columns import MISSING, Columns
from borderfield._io.reading.quantities import within
from borderfield._io.tables.table import holds_any

FREQUENCY_FORMS = ("frequency_mhz", "earfcn", "nr_arfcn", "arfcn")
_EDGES = ("lower_edge_mhz", "upper_edge_mhz")
_MOBILE_BANDS_MHZ = ((380, 7125), (24250, 71000))
_WIDEST_CARRIER_MHZ = 100  # This holds for LTE and NR below the millimetre-wave bands.
# A "channel number" under this may count the channels of a band. The EARFCNs of band 3 begin here.
_HIGHEST_INDEX = 1199


class _Band(NamedTuple):
    """A column that names each row's band, and what it tells."""

    column: str | None
    told: Described


def read_carrier(
    columns: Columns,
    band_mhz: Range | None,
    *,
    needs_bandwidth: bool,
    system: "pd.Series[str] | None" = None,
) -> tuple[Floats, Floats]:
    """Centre frequency and bandwidth in MHz. A frequency in or near `band_mhz` is always valid."""
    texts = _read_texts(columns, band_mhz)
    _require_carrier(columns, texts, needs_bandwidth)
    bands = [_Band(columns.column(name), told) for name, told in texts.items()]
    if columns.has("technology"):  # Planning tools add the band to it, as in LTE2300.
        told = described(columns.filled("technology"), wanted_mhz=band_mhz)
        bands.append(_Band(columns.column("technology"), told))
    bands = [band for band in bands if not np.isnan(band.told.band_low_mhz).all()]

    system = pd.Series("", index=range(columns.count), dtype="str") if system is None else system
    forms, is_earfcn, may_be_index = _numbered_forms(columns, bands, system, band_mhz)
    widths = []
    for name, told in texts.items():
        mhz = np.where(np.isnan(told.frequency_mhz), channel_mhz(told.channel), told.frequency_mhz)
        forms.append(Form(columns.column(name), mhz, ~np.isnan(mhz)))
        is_earfcn |= told.channel <= HIGHEST_EARFCN
        # The width in a band's name is only its usual one, so a value that was set goes first.
        is_own = ~np.isnan(told.bandwidth_mhz) & (name == "carrier")
        widths.append(Form(columns.column(name), told.bandwidth_mhz, is_own))
    lower_mhz, upper_mhz = _read_edges(columns, band_mhz)
    if all(map(columns.has, _EDGES)):
        width_mhz = np.round(upper_mhz - lower_mhz, 9)
        widths.insert(0, Form(columns.column(_EDGES[0]), width_mhz, ~np.isnan(width_mhz)))

    is_lte, is_nr = ((system == name).to_numpy() for name in ("LTE", "NR"))
    if "technology" in columns.vocabulary.fields:
        is_lte = is_lte | (is_earfcn & (columns.filled("technology") == "").to_numpy())
    gap_mhz = gap_to_band_mhz(first_given(forms, columns.count)[0], band_mhz)
    bandwidth_mhz = read_bandwidth(
        columns, widths, is_lte, is_nr, gap_mhz, required=needs_bandwidth
    )
    if edge := next(filter(columns.has, _EDGES), None):
        from_one_mhz = np.fmin(lower_mhz + bandwidth_mhz / 2, upper_mhz - bandwidth_mhz / 2)
        mhz = np.where(np.isnan(upper_mhz - lower_mhz), from_one_mhz, (lower_mhz + upper_mhz) / 2)
        # The edges may be those of a block, which holds the carrier that another column gives.
        centre_mhz, _ = first_given(forms, columns.count)
        is_block = (lower_mhz < centre_mhz) & (centre_mhz < upper_mhz)
        mhz = np.where(is_block, np.nan, mhz)
        forms.append(Form(columns.column(edge), mhz, ~np.isnan(mhz)))

    half_mhz = np.nan_to_num(bandwidth_mhz, nan=_WIDEST_CARRIER_MHZ) / 2
    frequency_mhz = _settle_frequency(columns, forms, bands, may_be_index, half_mhz, band_mhz)
    too_wide = (bandwidth_mhz > _WIDEST_CARRIER_MHZ) & (frequency_mhz <= _MOBILE_BANDS_MHZ[0][1])
    columns.fail(
        next(filter(columns.has, ("bandwidth_mhz", _EDGES[1], "carrier")), "bandwidth_mhz"),
        too_wide,
        f"is not plausible: one carrier is at most {_WIDEST_CARRIER_MHZ} MHz wide",
    )
    return frequency_mhz, np.where(too_wide, np.nan, bandwidth_mhz)


def _read_texts(columns: Columns, band_mhz: Range | None) -> dict[str, Described]:
    """What the columns of text tell. One that tells nothing, as "Carrier" may not, is not used."""
    texts = {}
    for name in filter(columns.has, ("carrier", "band")):
        told = described(columns.filled(name), names_a_band=name == "band", wanted_mhz=band_mhz)
        if not np.isnan(told).all():
            columns.text(name)
            texts[name] = told
    return texts


def _require_carrier(columns: Columns, texts: dict[str, Described], needs_bandwidth: bool) -> None:
    def is_told(*parts: str) -> bool:
        return any(not np.isnan(getattr(t, part)).all() for t in texts.values() for part in parts)

    if not is_told("channel", "frequency_mhz", "band_low_mhz"):
        require(columns, (*FREQUENCY_FORMS, *(e for e in _EDGES if e in columns.vocabulary.fields)))
    if needs_bandwidth and not (is_told("bandwidth_mhz") or all(map(columns.has, _EDGES))):
        require(columns, ("bandwidth_mhz", "resource_blocks"))


def _numbered_forms(
    columns: Columns, bands: list[_Band], system: "pd.Series[str]", band_mhz: Range | None
) -> tuple[list[Form], Bools, Bools]:
    """The frequency and the channel numbers; which rows have an EARFCN; and which may not."""
    forms = []
    is_earfcn, may_be_index = np.zeros((2, columns.count), dtype=bool)
    for name in filter(columns.has, FREQUENCY_FORMS):

        def as_text(rows: Bools, name: str = name) -> Floats:
            told = described(pd.Series(columns.entries(name).filter(pa.array(rows)), dtype="str"))
            if name != "frequency_mhz":
                return told.channel
            return np.fmin(told.frequency_mhz, channel_mhz(told.channel))

        number = columns.numbers(name, other_form=as_text)
        form = form_of(columns, name, number)
        if name == "frequency_mhz":
            _doubt_decimal_comma(columns, band_mhz)
        else:
            mhz = _channels_mhz(columns, name, number, system, band_mhz)
            is_index = np.zeros(columns.count, dtype=bool)
            if columns.is_vague(name) and not columns.is_trusted(name):
                is_index = form.in_table & within(number, (0, _HIGHEST_INDEX))
                is_index &= (system != "GSM").to_numpy()
                for band in bands:
                    is_index &= ~(
                        (mhz >= band.told.band_low_mhz) & (mhz <= band.told.band_high_mhz)
                    )
            columns.fail(
                name,
                np.isnan(mhz) & ~np.isnan(number) & ~is_index,
                "is no channel number that is known for its technology's downlink: band 40 has "
                "EARFCN 38650–39649 and NR-ARFCN 460000–480000. Give the frequency instead",
            )
            is_earfcn |= (number <= HIGHEST_EARFCN) & ~is_index
            may_be_index |= is_index
            form = Form(form.column, np.where(is_index, np.nan, mhz), form.in_table & ~is_index)
        forms.append(form._replace(value=_plausible(columns, name, form.value, band_mhz)))
    return forms, is_earfcn, may_be_index


def _channels_mhz(
    columns: Columns, name: str, number: Floats, system: "pd.Series[str]", band_mhz: Range | None
) -> Floats:
    """Each technology numbers its channels in its own way."""
    is_uplink = within(number, UPLINK_EARFCNS) & (system != "NR").to_numpy() & (name != "nr_arfcn")
    mhz = np.where(is_uplink, np.nan, channel_mhz(number))
    for older in ("GSM", "UMTS"):
        its_mhz = channel_mhz(number, (older,))
        mhz = np.where(system == older, its_mhz, mhz)
        if name == "arfcn" and band_mhz:
            columns.doubt(
                columns.column(name),
                (system.isin(["", "other"])).to_numpy()
                & within(its_mhz, band_mhz)
                & ~within(mhz, band_mhz),
                f"was read as an EARFCN, but may be a channel of {older}",
                f"Give {columns.options.setting('technology')}",
                instead=[{"frequency_mhz": its_mhz}],
            )
    return mhz


def _doubt_decimal_comma(columns: Columns, band_mhz: Range | None) -> None:
    """1800,2300 reads as a number, but may list a carrier in the band."""
    column, entries = columns.column("frequency_mhz"), columns.entries("frequency_mhz")
    if band_mhz is None or columns.trusts(column) or not holds_any(entries, ","):
        return
    last = pd.Series(entries, dtype="str").str.extract(r"^\d{3,4},([1-9]\d{2,3})(?: ?MHz)?$")[0]
    last_mhz = last.to_numpy(dtype=float)
    columns.doubt(
        column,
        within(last_mhz, band_mhz) & ~within(columns.quantities["frequency_mhz"].value, band_mhz),
        "was read as one number, but may list two frequencies",
        "If it does, give each carrier a row; if not, give "
        f"{columns.options.argument('trust', column or '')}",
        instead=[{"frequency_mhz": last_mhz}],
    )


def _read_edges(columns: Columns, band_mhz: Range | None) -> tuple[Floats, Floats]:
    lower_mhz, upper_mhz = (
        _plausible(columns, name, columns.numbers(name), band_mhz)
        if columns.has(name)
        else np.full(columns.count, np.nan)
        for name in _EDGES
    )
    crossed = upper_mhz <= lower_mhz
    columns.fail(_EDGES[1], crossed, "is not above the carrier's lower edge")
    return lower_mhz, np.where(crossed, np.nan, upper_mhz)


def _settle_frequency(
    columns: Columns,
    forms: list[Form],
    bands: list[_Band],
    may_be_index: Bools,
    half_mhz: Floats,
    band_mhz: Range | None,
) -> Floats:
    anywhere = partial(anywhere_between, half_mhz=half_mhz, band_mhz=band_mhz)
    mhz, chosen = first_given(forms, columns.count)
    for form in forms:
        # A channel number may be that of the synchronisation block, anywhere in the carrier.
        differs = form.in_table & (np.abs(form.value - mhz) > half_mhz)
        instead = [{"frequency_mhz": form.value}]
        doubt_other_forms(columns, forms, chosen, form, differs, instead=instead)
    options, unknown = columns.options, chosen == NO_FORM
    setting = options.setting("frequency_mhz")
    for column, told in bands:
        low_mhz, high_mhz = told.band_low_mhz, told.band_high_mhz
        outside = ((mhz + half_mhz <= low_mhz) | (mhz - half_mhz >= high_mhz)) & ~told.lists(mhz)
        instead = anywhere(low_mhz, high_mhz)
        as_form = Form(column, low_mhz, outside)
        doubt_other_forms(columns, forms, chosen, as_form, outside, instead=instead)
        guessed = unknown & ~np.isnan(low_mhz)
        mhz = np.where(guessed, (low_mhz + high_mhz) / 2, mhz)
        cause = "gives only the band, so the carrier was put in the middle of it"
        columns.doubt(column, guessed, cause, f"Give {setting}", instead=instead)
        unknown &= ~guessed

    columns.messages.note(may_be_index & ~unknown, "the channel number was taken for an index")
    if (rows := may_be_index & unknown).any():
        column = columns.column("arfcn") or ""
        mhz = np.where(rows, channel_mhz(columns.quantities["arfcn"].value), mhz)
        cause = f"is no EARFCN. If it is an index within a band, give {setting}"
        columns.fail("arfcn", rows & np.isnan(mhz), cause)
        columns.doubt(
            column,
            rows & ~np.isnan(mhz),
            "was read as an EARFCN of band 1, but may be an index within another band",
            f"If it is an index, give {setting}; if not, {options.mapping('earfcn', column)}",
            instead=anywhere(np.zeros(len(mhz)), np.full(len(mhz), _MOBILE_BANDS_MHZ[0][1])),
        )
    lacking = next(filter(columns.has, (*FREQUENCY_FORMS, *_EDGES)), "frequency_mhz")
    columns.fail(lacking, unknown & ~may_be_index, MISSING)
    return mhz


def anywhere_between(
    low_mhz: Floats, high_mhz: Floats, *, half_mhz: Floats, band_mhz: Range | None
) -> list[dict[str, Floats]]:
    """The carrier at each end of what a range has in common with the agreement's band."""
    low_mhz, high_mhz = np.clip((low_mhz, high_mhz), *(band_mhz or (0, np.inf)))
    inset_mhz = np.where(low_mhz < high_mhz, np.fmin(half_mhz, (high_mhz - low_mhz) / 2), np.nan)
    return [{"frequency_mhz": low_mhz + inset_mhz}, {"frequency_mhz": high_mhz - inset_mhz}]


def _plausible(columns: Columns, name: str, mhz: Floats, band_mhz: Range | None) -> Floats:
    """Fail implausible frequencies, or one in the wrong unit would pass as merely out of band."""
    plausible = (
        np.isnan(mhz) | within(mhz, _MOBILE_BANDS_MHZ[0]) | within(mhz, _MOBILE_BANDS_MHZ[1])
    )
    if name.endswith("_mhz"):
        plausible &= ~within(mhz, BAND_40_EARFCNS)
    if band_mhz is not None:
        plausible |= within(mhz, (band_mhz[0] / 1.5, band_mhz[1] * 1.5))
    unexplained = ~plausible
    cause = "is not plausible for a base station"
    if name == "frequency_mhz":
        for usual, what, ours in (
            (BAND_40_EARFCNS, "an EARFCN", "earfcn"),
            (BAND_40_NR_ARFCNS, "an NR-ARFCN", "nr_arfcn"),
            ((0.38, 7.125), "in GHz", "frequency_ghz"),
            ((380e3, 7125e3), "in kHz", "frequency_khz"),
            ((380e6, 7125e6), "in Hz", "frequency_hz"),
        ):
            rows = unexplained & within(mhz, usual)
            columns.fail(name, rows, f"{cause}. If it is {what}, name the column {ours}")
            unexplained &= ~rows
    columns.fail(name, unexplained, cause)
    return np.where(plausible, mhz, np.nan)
