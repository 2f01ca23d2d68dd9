"""An active array's TOML file. Every key is required, as a default could hide a beam."""

import re
import tomllib
from difflib import get_close_matches
from typing import Any, NamedTuple

from borderfield._base.errors import InputError
from borderfield._base.text import quoted
from borderfield._io.antennas.files import AntennaFile
from borderfield._model.arrays import ActiveArray

FORMAT = 1


class _Key(NamedTuple):
    field: str  # Of `ActiveArray`.
    low: float
    high: float
    is_count: bool = False


_KEYS = {
    "element.gain_dbi": _Key("element_gain_dbi", -10, 20),
    "element.h_beamwidth_deg": _Key("element_h_beamwidth_deg", 10, 360),
    "element.v_beamwidth_deg": _Key("element_v_beamwidth_deg", 10, 360),
    "element.front_to_back_db": _Key("element_front_to_back_db", 0, 60),
    "element.side_lobe_db": _Key("element_side_lobe_db", 0, 60),
    "array.rows": _Key("rows", 1, 64, is_count=True),
    "array.columns": _Key("columns", 1, 64, is_count=True),
    "array.row_spacing_wavelengths": _Key("row_spacing_wavelengths", 0.1, 10),
    "array.column_spacing_wavelengths": _Key("column_spacing_wavelengths", 0.1, 10),
    "subarray.elements": _Key("subarray_elements", 1, 16, is_count=True),
    "subarray.spacing_wavelengths": _Key("subarray_spacing_wavelengths", 0.1, 10),
    "subarray.tilt_deg": _Key("subarray_tilt_deg", -30, 30),
    "steering.max_turn_deg": _Key("max_turn_deg", 0, 90),
    "steering.min_tilt_deg": _Key("min_beam_tilt_deg", -90, 90),
    "steering.max_tilt_deg": _Key("max_beam_tilt_deg", -90, 90),
}
_NO_SUBARRAY = {"subarray.elements": 1, "subarray.spacing_wavelengths": 0.5, "subarray.tilt_deg": 0}


def read_array(file: AntennaFile) -> ActiveArray:
    text = file.text()
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = ". Write decimals with a point" if re.search(r"= *-?\d+,\d", text) else ""
        raise InputError(f"{file.name} is not valid TOML: {error}{hint}") from None
    version = document.pop("format", None)
    if version != FORMAT or version is True:
        found = "no format" if version is None else f"format {quoted(str(version))}"
        raise InputError(
            f"{file.name} has {found}; an array starts with format = {FORMAT}, without quotes"
        )

    values: dict[str, Any] = {} if "subarray" in document else dict(_NO_SUBARRAY)
    for section, inner in document.items():
        if isinstance(inner, dict):
            values |= {f"{section}.{name}": value for name, value in inner.items()}
        else:
            values[section] = inner
    for name, value in values.items():
        _validate(file.name, name, value)
    if missing := [name for name in _KEYS if name not in values]:
        raise InputError(f"{file.name} lacks {', '.join(missing)}")

    array = ActiveArray(file.place.stem, **{_KEYS[name].field: values[name] for name in _KEYS})
    if array.min_beam_tilt_deg > array.max_beam_tilt_deg:
        raise InputError(
            f"{file.name}: steering.min_tilt_deg is above steering.max_tilt_deg. "
            "Both count downward from the horizon"
        )
    if array.max_beam_tilt_deg <= 0 and array.min_beam_tilt_deg < 0:
        raise InputError(
            f"{file.name}: no beam would point below the horizon. steering.min_tilt_deg and "
            "steering.max_tilt_deg count downward, so write a downtilt without a minus"
        )
    height = (array.subarray_elements - 1) * array.subarray_spacing_wavelengths
    if array.rows > 1 and array.row_spacing_wavelengths <= height:
        raise InputError(
            f"{file.name}: sub-arrays that are {height:g} wavelengths high would overlap. "
            "array.row_spacing_wavelengths is from the middle of one to that of the next"
        )
    return array


def array_text(array: ActiveArray) -> str:
    """A file that reads back as this array."""
    lines = [f"{name} = {getattr(array, key.field)}" for name, key in _KEYS.items()]
    return "\n".join([f"format = {FORMAT}", *lines]) + "\n"


def _validate(file_name: str, name: str, value: object) -> None:
    if name not in _KEYS:
        hint = "".join(f"; did you mean {near}?" for near in get_close_matches(name, _KEYS, 1))
        raise InputError(f"{file_name}: {quoted(name)} is not a key of an array{hint}")
    _, low, high, is_count = _KEYS[name]
    is_number = isinstance(value, int if is_count else int | float) and not isinstance(value, bool)
    if not (is_number and isinstance(value, int | float) and low <= value <= high):
        raise InputError(
            f"{file_name}: {name} is {quoted(str(value))}; it must be a "
            f"{'whole ' if is_count else ''}number from {low:g} to {high:g}, without quotes"
        )
