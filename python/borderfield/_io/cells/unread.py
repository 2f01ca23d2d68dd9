"""Doubts about the columns that were not read, but whose headers speak of the field."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from borderfield._base.arguments import Argument, spelt
from borderfield._base.text import key, words_of
from borderfield._base.types import Bools, Floats, Range
from borderfield._base.units import DIPOLE_GAIN_DBI, WATT_DBM
from borderfield._io.cells import topics
from borderfield._io.cells.bandwidth import OCCUPIED_SHARE
from borderfield._io.cells.carrier import FREQUENCY_FORMS, anywhere_between
from borderfield._io.cells.carrier_text import Described, described
from borderfield._io.cells.channels import SUBCARRIER_MHZ, channel_mhz
from borderfield._io.cells.forms import doubt_contradiction
from borderfield._io.cells.power import HIGHEST_GAIN_DBI, SAME_POWER_DB, Power, transmitter_counts
from borderfield._io.cells.topics import Topic, topic_of
from borderfield._io.tables import units
from borderfield._io.tables.columns import Columns
from borderfield._io.tables.headers import Field, stated_unit
from borderfield._io.tables.numbers import is_not_given
from borderfield._io.tables.positions import moved
from borderfield._io.tables.quantities import Reading, within
from borderfield._io.tables.table import mask_of
from borderfield._model.antennas import ALL_TILTS, Antennas
from borderfield._model.ranges import MOST_TRANSMITTERS, PLAUSIBLE, TALLEST_MAST_M

_STRONGEST_AMPLIFIER_DBM = 60
_LEAST_KHZ = 1000
# Less than this is rounding, and more is no place in the same country.
_OTHER_PLACE_DEG = (0.001, 20)

_BAND = r"\bba+nds?\b|^(system|layer)$"
_COMPASS_OR_DIGIT = r"^[nsewøöov]{1,3}$|^(nor|s[oøöy][urd]|[eøö]a?st|[wv][eä]st)|\d"
# A date, or a supply's voltage, current or kind, as under "Power".
_OTHER_QUANTITY = r"^\d{4}-\d\d-\d\d|^\d\d?[./]\d\d?[./]\d{4}|\d ?(k?v|v ?[ad]c|a|k?va)\b|^[ad]c\b"
_OTHER_QUANTITY += r"|mains|diesel|batter|solar|generator|aggregat|^(grid|nett|nät)"


def doubt_unread_columns(
    columns: Columns, values: pd.DataFrame, power: Power, antennas: Antennas, band_mhz: Range | None
) -> None:
    """`values` and `power` are the plain reading, which an entry may agree with."""
    rivals = set()
    for name in values.columns.drop("eirp_dbm"):
        for rival in columns.rivals(name):
            rivals.add(rival)
            other = columns.peek(rival, columns.vocabulary.fields[name]).value
            other = other % 360 if name == "azimuth_deg" else other
            differs = ~np.isnan(other) & ~np.isclose(other, values[name], rtol=1e-3)
            instead = [{name: other}]
            doubt_contradiction(columns, rival, differs, columns.column(name), instead=instead)
    for column in columns.unread():
        unread = _Unread(columns, column, values, power, antennas, band_mhz)
        if column not in rivals and (topic := topic_of(column) or unread.topic_by_entries()):
            unread.doubt(topic)


@dataclass
class _Unread:
    columns: Columns
    column: str
    values: pd.DataFrame
    power: Power
    antennas: Antennas
    band_mhz: Range | None

    def topic_by_entries(self) -> Topic | None:
        """A bare "Elevation" is the ground's, unless its numbers are those of a beam that dips."""
        if not self._says(r"^(antenna |antenne?)?eleva[ts]\w+$"):
            return None
        angles = self._numbers(units.ANGLES)
        return Topic.TILT if (angles < 0).any() and not (np.abs(angles) > 90).any() else None

    def doubt(self, topic: Topic) -> None:
        rows, worst, readings = {
            Topic.TILT: self._tilt,
            Topic.AZIMUTH: self._azimuth,
            Topic.HEIGHT: self._height,
            Topic.POWER: self._power,
            Topic.GAIN: self._gain,
            Topic.TRANSMITTERS: self._transmitters,
            Topic.BANDWIDTH: self._bandwidth,
            Topic.OFFSET: self._offset,
            Topic.FREQUENCY: self._frequency,
            Topic.BEAMWIDTH: self._beamwidth,
            Topic.POSITION: self._position,
        }[topic]()
        ways = [
            f"If it is {what}, give {spelt(*arguments)}" for what, arguments in readings.items()
        ]
        ignoring = self.columns.options.argument("ignore", self.column)
        if ways:
            ways.append(f"If the other columns say all, give {ignoring}")
        else:
            ways.append(f"See that the other columns say all, and give {ignoring}")
        cause = f"was not read, but may be {topic.value}"
        is_given = ~is_not_given(self.columns.entries_in(self.column)) & ~self._has(_OTHER_QUANTITY)
        if topic is not Topic.AZIMUTH:  # There, N and NO are points of the compass.
            is_given &= ~self._has(topics.NO)
        self.columns.doubt(self.column, rows & is_given, cause, ". ".join(ways), **worst)

    # Each of these gives the rows in doubt, the worst that they could mean, and ways to read them.

    def _tilt(self) -> "_Finding":
        tilt_deg = self._numbers(units.ANGLES)
        kinds = {"electrical": topics.ELECTRICAL, "mechanical": topics.MECHANICAL}
        read_deg = {kind: self._plain(f"{kind}_tilt_deg") for kind in kinds}
        # A pattern has its own tilt where the row gives none, so a 0 would move it.
        of_file_deg = np.where(
            np.isnan(read_deg["electrical"]), self.antennas.file_tilt_deg, np.nan
        )
        read_deg["electrical"] = np.fmin(read_deg["electrical"], of_file_deg)
        named = [kind for kind, words in kinds.items() if self._says(words)]
        is_bare = self.columns.column("tilt") == self.column
        has_both = ~np.isnan(read_deg["electrical"] + read_deg["mechanical"])
        # The entry is harmless if it repeats the tilt that it names, or else if it is 0.
        harmless_deg = np.zeros(len(tilt_deg))
        if len(named) == 1 and not self._is_added:
            harmless_deg = np.nan_to_num(read_deg[named[0]])
        elif not self._is_added:
            is_total = self._says(topics.REPLACING) | (
                is_bare & (has_both | (np.abs(of_file_deg) > 0))
            )
            total_deg = np.nansum([of_file_deg, *map(self._plain, ALL_TILTS)], axis=0)
            harmless_deg = np.where(is_total, total_deg, 0)
        is_up = self._says(rf"\bup\b|\bup ?tilt|\b[ou]pp|eleva|{topics.ELEVATION_ANGLE}")
        fields = {
            f"the {kind} tilt": f"{kind}_tilt_deg{'_up' * is_up}"
            for kind in named or kinds
            if not self.columns.has(f"{kind}_tilt_deg") or (named and not self._is_added)
        }
        if self._is_added and "mechanical" not in named:
            fields.pop("the electrical tilt", None)
            if not self.columns.has("additional_tilt_deg"):
                fields["an additional electrical tilt"] = f"additional_tilt_deg{'_up' * is_up}"
        readings = self._mapped(fields)
        if self._says(topics.REPLACING) and not (named or self._is_added):
            others = filter(None, map(self.columns.column, ALL_TILTS[1:]))
            whole = [self.columns.options.mapping(f"{ALL_TILTS[0]}{'_up' * is_up}", self.column)]
            whole += [self.columns.options.argument("ignore", other) for other in others]
            # Read as one more tilt, it would be added to those that it takes the place of.
            readings = {"the whole tilt": whole}
        differs = ~np.isclose(-tilt_deg if is_up else tilt_deg, harmless_deg, atol=0.05)
        return differs & ~(self._is_yes & (not is_up)), {"any_tilt": True}, readings

    def _azimuth(self) -> "_Finding":
        azimuth_deg = self._numbers(units.ANGLES)
        harmless_deg = 0 if self._is_added else self._plain("azimuth_deg")
        differs = ~(np.abs((azimuth_deg - harmless_deg + 180) % 360 - 180) < 0.05)
        # "Direction" may hold "downlink", which is no point of the compass.
        is_word = np.isnan(azimuth_deg) & ~self._has(_COMPASS_OR_DIGIT)
        fields = {} if self._is_added else {"the azimuth": "azimuth_deg"}
        return differs & ~is_word, {"any_azimuth": True}, self._mapped(fields)

    def _beamwidth(self) -> "_Finding":
        width_deg = self._numbers(units.ANGLES)
        planes = {
            "horizontal": r"\b(h|hbw|hor\w*|az\w*)\b",
            "vertical": r"\b(v|vbw|ver\w*|el\w*)\b",
        }
        named = [plane for plane, words in planes.items() if self._says(words)] or list(planes)
        fields = {f"the {plane} beamwidth": f"{plane[0]}_beamwidth_deg" for plane in named}
        read_deg = np.array([self._plain(name) for name in fields.values()])
        # A beamwidth that was not given has counted as an omni's, which nothing is worse than.
        rows = within(width_deg, (0, 360)) & ~np.isnan(read_deg).all(axis=0)
        rows &= ~(np.abs(read_deg - width_deg) < 0.05).any(axis=0)
        instead = [{name: width_deg} for name in fields.values()]
        return rows, {"instead": instead}, self._mapped(fields)

    def _position(self) -> "_Finding":
        name = "lat" if self._says(topics.LATITUDE) else "lon"
        degrees = self.columns.peek(self.column, self.columns.vocabulary.fields[name]).value
        off_deg = np.abs(degrees - self._plain(name))
        # A second pair of coordinates under our own names has been compared as a pair.
        rows = within(off_deg, _OTHER_PLACE_DEG) & (self.columns.field_in(self.column) is None)
        fields = {f"the {'latitude' if name == 'lat' else 'longitude'}": name}
        is_read = self.columns.column(name) is not None
        return rows, {"instead": [{name: degrees}]}, self._mapped(fields if is_read else {})

    def _height(self) -> "_Finding":
        name = "effective_height_m" if self._says(topics.EFFECTIVE) else "height_m"
        given_m, plain_m = self._numbers(units.HEIGHTS), self._plain(name)
        rows = (given_m != 0) & ~self._is_yes
        height_m = np.nan_to_num(given_m, nan=TALLEST_MAST_M)
        if self._is_added:
            height_m = height_m + np.where(np.isnan(plain_m), self._plain("height_m"), plain_m)
        else:
            rows &= ~np.isclose(given_m, plain_m, atol=0.05)
        if name == "height_m" and not self._says(topics.ANTENNA):
            rows &= ~(given_m > TALLEST_MAST_M)  # It can only be the ground's.
        what = "the effective height" if name != "height_m" else "the height above the ground"
        fields = {} if self._is_added else {what: name}
        return rows, {"instead": [{name: height_m.clip(*PLAUSIBLE[name])}]}, self._mapped(fields)

    def _gain(self) -> "_Finding":
        gain_db = self._numbers({**units.GAINS, "db": units.DECIBEL})
        rows = gain_db != 0
        is_part = self._is_added or self._says(topics.PART_OF_GAIN)
        fields = {"a gain to add to the power": "extra_gain_db"}
        if not is_part:
            rows &= ~(np.abs(gain_db - self.power.antenna_gain_dbi) < 0.1) & ~self._is_yes
            if self.power.is_conducted.any():
                unit = stated_unit(self.column, self.columns.vocabulary.fields["antenna_gain_dbi"])
                label = unit.label if unit and not unit.is_vague else "dBi"
                fields = {f"the antenna's gain in {label}": f"antenna_gain_{key(label)}", **fields}
        if self.columns.has("extra_gain_db") or self._says(r"\bdbd\b"):
            del fields["a gain to add to the power"]
        # Neither "Beamforming: yes" nor "Directivity: D" names a gain.
        rows &= ~(np.isnan(gain_db) & self._says(r"^(beamform\w*|directivity)$"))
        return (
            rows,
            {"extra_db": np.nan_to_num(gain_db, nan=HIGHEST_GAIN_DBI)},
            self._mapped(fields),
        )

    def _power(self) -> "_Finding":
        reading = self._reading(units.POWERS, units.NUMBER)
        has_unit = reading.by_unit(lambda unit: unit is not units.NUMBER) > 0
        is_reduced = self._says(topics.REDUCED)
        if not has_unit.any() and (self._is_added or is_reduced or self._says(r"\bdb\b")):
            gain_db = self._numbers(units.DECIBELS) * (-1 if is_reduced else 1)
            is_free = not (is_reduced or self.columns.has("extra_gain_db"))
            fields = {"a gain to add to the power": "extra_gain_db"} if is_free else {}
            worst_db = np.nan_to_num(gain_db, nan=0 if is_reduced else HIGHEST_GAIN_DBI)
            return gain_db != 0, {"extra_db": worst_db}, self._mapped(fields)

        with np.errstate(all="ignore"):
            watts_dbm = 10 * np.log10(reading.value) + WATT_DBM
        in_any_unit_dbm = (reading.value, watts_dbm, reading.value + WATT_DBM)
        readings_dbm = np.where(has_unit, reading.value, in_any_unit_dbm) + self._to_whole_db(
            reading
        )
        plain_dbm, is_radiated = self.power.eirp_dbm, self._says(topics.RADIATED)
        is_radiated &= not self._says(r"\btrp\b|total radiated")
        if is_radiated:
            worst_dbm = readings_dbm + (0 if self._says("e ?i ?r ?p") else DIPOLE_GAIN_DBI)
        else:
            gain_db = np.nan_to_num(self.power.net_gain_db, nan=HIGHEST_GAIN_DBI)
            is_amplifier = readings_dbm <= _STRONGEST_AMPLIFIER_DBM
            is_amplifier &= ~(np.abs(readings_dbm - plain_dbm) < 0.1) | self.power.is_conducted
            worst_dbm = readings_dbm + np.where(is_amplifier, gain_db, 0)
        if self._is_added:
            worst_dbm = 10 * np.log10(10 ** (worst_dbm.clip(max=200) / 10) + 10 ** (plain_dbm / 10))
        agrees = (np.abs(worst_dbm - plain_dbm) <= SAME_POWER_DB).any(axis=0)
        possible_dbm = np.where(worst_dbm <= PLAUSIBLE["eirp_dbm"][1], worst_dbm, np.nan)
        highest_dbm = np.nan_to_num(np.fmax.reduce(possible_dbm), nan=np.inf)
        rows = ~agrees & ~self._is_yes & ~self._has(r"^0*[.,]?0+( ?[a-z]+)?$")
        return rows, {"eirp_dbm": highest_dbm}, self._as_the_power(is_radiated)

    def _to_whole_db(self, reading: Reading) -> Floats:
        """From the part of a carrier that a power is given for, to all of it."""
        part_mhz = reading.by_unit(lambda unit: unit.per_mhz)
        if self._says(r"per hz"):
            part_mhz[:] = 1e-6
        elif self._says(
            rf"^(?!.*({topics.OVER_THE_BAND})).*({topics.PER_SUBCARRIER})|per [ \d]*khz"
        ):
            part_mhz[:] = SUBCARRIER_MHZ
        factor = np.nan_to_num(self._plain("bandwidth_mhz") / part_mhz, nan=1)
        factor *= 2 if self._says(topics.PER_POLARISATION) else 1
        # A column that gives the number of transmitters is priced on its own.
        is_counted = any(topic_of(other) is Topic.TRANSMITTERS for other in self.columns.unread())
        if self._says(topics.PER_TRANSMITTER) and not is_counted:
            known = self.columns.readings.get("transmitter_count")
            count = np.nan if known is None else known.value
            factor = factor * np.nan_to_num(count, nan=MOST_TRANSMITTERS)
        return np.asarray(10 * np.log10(factor))

    def _as_the_power(self, is_radiated: bool) -> dict[str, list[Argument]]:
        """The arguments that read this column in place of the powers that are read now."""
        columns, options = self.columns, self.columns.options
        has_gain = not np.isnan(self.power.antenna_gain_dbi).all()
        if self._is_added or self._says(rf"{topics.PER_SUBCARRIER}|\bper\b"):
            return {}
        if not (is_radiated or has_gain):
            return {}
        stem = "eirp" if self._says("e ?i ?r ?p") else "erp" if self._says(r"\berp") else "tx_power"
        if is_radiated and stem == "tx_power":
            return {}
        unit = stated_unit(self.column, columns.vocabulary.fields["eirp_dbm"])
        mapping = options.mapping(f"{stem}_{key(unit.label) if unit else 'UNIT'}", self.column)
        others = [columns.column(name) for name in columns.readings if name.endswith("_dbm")]
        what = {"eirp": "the e.i.r.p.", "erp": "the e.r.p.", "tx_power": "the amplifier's power"}
        return {what[stem]: [mapping, *(options.argument("ignore", c) for c in others if c)]}

    def _transmitters(self) -> "_Finding":
        field = self.columns.vocabulary.fields["transmitter_count"]
        count = self.columns.peek(self.column, field, transmitter_counts(self.columns, self.column))
        rows = ~(count.value == 1) & ~self._has("^0$") & (not self.power.is_total)
        if self._says(topics.MIMO):
            rows &= self.power.is_conducted & ~np.isnan(count.value)
        if known := self.columns.readings.get(field.name):
            rows &= ~(count.value <= known.value)
        readings = {}
        options, name = self.columns.options, self.power.field
        unit = self.columns.stated_unit(name)
        if (column := self.columns.column(name)) and unit and " " not in unit.label and not known:
            each = f"{name.removesuffix('dbm')}{key(unit.label)}_per_tx"
            readings["that, and the power is that of each"] = [
                options.mapping(each, column),
                options.mapping(field.name, self.column),
            ]
        extra_db = 10 * np.log10(np.nan_to_num(count.value, nan=MOST_TRANSMITTERS))
        return rows, {"extra_db": extra_db}, readings

    def _bandwidth(self) -> "_Finding":
        mhz = self._numbers(units.FREQUENCIES)
        # Vendors' dumps count in kHz without saying so.
        is_khz = mhz >= _LEAST_KHZ
        mhz = np.fmin(np.where(is_khz, mhz / 1000, mhz), self._described().bandwidth_mhz)
        rows = within(mhz, PLAUSIBLE["bandwidth_mhz"])
        rows &= mhz <= self._plain("bandwidth_mhz") * OCCUPIED_SHARE
        if (power := self.columns.readings.get(self.power.field)) is not None:
            rows &= power.by_unit(lambda unit: unit.per_mhz) != mhz  # It repeats the power's unit.
        instead = [{"bandwidth_mhz": np.where(rows, mhz, np.nan)}]
        fields = {"the bandwidth": "bandwidth_khz" if is_khz.any() else "bandwidth_mhz"}
        return rows, {"instead": instead}, self._mapped(fields)

    def _frequency(self) -> "_Finding":
        """Only an entry that puts the carrier elsewhere in the agreement's band can matter."""
        plain_mhz, half_mhz = self._plain("frequency_mhz"), self._plain("bandwidth_mhz") / 2
        number, told = self._numbers(units.FREQUENCIES), self._described()
        in_any_unit_mhz = {
            "frequency_mhz": np.fmin(number, told.frequency_mhz),
            "frequency_ghz": number * 1e3,
            "frequency_khz": number / 1e3,
            "frequency_hz": number / 1e6,
            "arfcn": channel_mhz(np.where(np.isnan(told.channel), number, told.channel)),
        }
        if self._says(_BAND):
            in_any_unit_mhz = {}
        elif self._says("arfcn|channel|kanal") and not self._says("hz|freq|frekv"):
            in_any_unit_mhz = {"arfcn": in_any_unit_mhz["arfcn"]}
        low_mhz, high_mhz, fields = told.band_low_mhz, told.band_high_mhz, {}
        # A list of bands may be the site's, but one of frequencies stands for so many carriers.
        agrees = told.lists(plain_mhz) & self._says(_BAND)
        agrees |= (low_mhz <= plain_mhz) & (plain_mhz <= high_mhz)
        for name, mhz in in_any_unit_mhz.items():
            if (fits := within(mhz, self.band_mhz or (np.nan, np.nan))).any():
                low_mhz = np.where(fits, mhz - half_mhz, low_mhz)
                high_mhz = np.where(fits, mhz + half_mhz, high_mhz)
                agrees = np.where(fits, np.abs(mhz - plain_mhz) <= half_mhz, agrees)
                fields = {"the carrier's centre": name}
        instead = anywhere_between(low_mhz, high_mhz, half_mhz=half_mhz, band_mhz=self.band_mhz)
        is_centre = not self._says(self.columns.vocabulary.fields["frequency_mhz"].unlike)
        readings = self._mapped(fields if is_centre else {})
        for arguments in readings.values():
            read = filter(None, map(self.columns.column, FREQUENCY_FORMS))
            arguments += [self.columns.options.argument("ignore", column) for column in read]
        return ~agrees & ~np.isnan(instead[0]["frequency_mhz"]), {"instead": instead}, readings

    def _offset(self) -> "_Finding":
        """Its unit may tell what it moves. Without one it may move anything."""
        size = self._numbers({**units.HEIGHTS, **units.ANGLES, **units.DECIBELS})
        is_db, is_angle = self._says(r"\bdb\b"), self._says(r"\b(deg\w*|grader)\b")
        is_length = self._says(r"\b(m|km|ft|met[er]+s?|d?[xyz])\b|east|north|\bost|nord|norr|posi")
        is_any = not (is_db or is_angle or is_length)
        worst: dict[str, Any] = dict.fromkeys(("any_tilt", "any_azimuth"), is_angle or is_any)
        if is_db or is_any:
            worst["extra_db"] = np.minimum(size, HIGHEST_GAIN_DBI)
        if is_length or is_any:
            # The corners of an octagon round the circle that the antenna may stand on.
            reach_m = np.abs(size) / np.cos(np.pi / 8)
            lat, lon = self._plain("lat"), self._plain("lon")
            corners = (
                moved(lat, lon, reach_m * np.sin(angle), reach_m * np.cos(angle))
                for angle in np.arange(8) * np.pi / 4
            )
            worst["instead"] = [{"lat": north, "lon": east} for north, east in corners]
            if not self._says(r"\b(d?[xy])\b|east|north|\bost|nord|norr|posi|horizontal"):
                raised_m = (self._plain("height_m") + size).clip(*PLAUSIBLE["height_m"])
                worst["instead"].append({"height_m": raised_m})
        fields = {"a gain to add to the power": "extra_gain_db"} if is_db else {}
        if is_length:
            fields = {"metres to the east": "dx_m", "metres to the north": "dy_m"}
        fields = {what: name for what, name in fields.items() if not self.columns.has(name)}
        return (size != 0) & ~np.isnan(size), worst, self._mapped(fields)

    def _says(self, pattern: str) -> bool:
        return bool(re.search(pattern, words_of(self.column)))

    def _has(self, pattern: str) -> Bools:
        entries = self.columns.entries_in(self.column)
        return mask_of(pc.match_substring_regex(entries, pattern, ignore_case=True))

    def _described(self) -> Described:
        entries = pd.Series(self.columns.entries_in(self.column), dtype="str")
        is_band = self._says(_BAND)
        return described(entries, names_a_band=is_band, wanted_mhz=self.band_mhz)

    def _plain(self, name: str) -> Floats:
        return self.values[name].to_numpy(dtype=float)

    def _reading(self, accepted: units.Units, default: units.Unit) -> Reading:
        return self.columns.peek(self.column, Field("", unit=default, units=accepted, usual=(0, 0)))

    def _numbers(self, accepted: units.Units) -> Floats:
        return self._reading(accepted, units.NUMBER).value

    def _mapped(self, fields: dict[str, str]) -> dict[str, list[Argument]]:
        return {what: [self.columns.options.mapping(f, self.column)] for what, f in fields.items()}

    @cached_property
    def _is_yes(self) -> Bools:
        return self._has(topics.YES)

    @cached_property
    def _is_added(self) -> bool:
        return self._says(topics.ADDED)


_Finding = tuple[Bools, dict[str, Any], dict[str, list[Argument]]]
