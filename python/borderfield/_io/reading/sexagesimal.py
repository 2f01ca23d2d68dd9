"""Degrees with minutes and seconds."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from borderfield._base.types import Bools, Floats
from borderfield._io.reading.columns import Columns
from borderfield._io.reading.numbers import floats_of, tidy
from borderfield._io.tables.table import mask_of

_HEMISPHERES = {"N": "N", "S": "S", "E": "E", "Ø": "E", "Ö": "E", "O": "E", "W": "W", "V": "W"}
_LETTER = f"[{''.join(_HEMISPHERES)}]?"
_PART = r"\d{1,2}(?:\.\d+)?"
_DMS = (
    rf"^(?P<before>{_LETTER}) ?(?P<sign>[-+]?)(?P<degrees>\d{{1,3}}(?:\.\d+)?)"
    rf"(?:(?: ?[°º˚D:] ?|[- ])(?P<minutes>{_PART})(?:(?: ?['′’´M:] ?|[- ])(?P<seconds>{_PART}))?)?"
    rf" ?[°º˚'′’´\"″”]{{0,2}} ?(?P<after>{_LETTER})$"
)


def sexagesimal(columns: Columns, name: str, rows: Bools) -> Floats:
    """The degrees in these rows of a field. A row fails if its letter is of the other axis."""
    value, is_north_south, is_east_west = degrees_in(columns.entries(name).filter(pa.array(rows)))
    if name in ("lat", "lon"):
        crossed = np.zeros(len(rows), dtype=bool)
        crossed[rows] = is_east_west if name == "lat" else is_north_south
        columns.fail(name, crossed, "is on the other axis: latitude and longitude are swapped")
    return value


def degrees_in(entries: pa.Array) -> tuple[Floats, Bools, Bools]:
    """Degrees from entries such as 59°07′28.2″N, N 59 7.47 and 59.1245N; else NaN.

    With them come the entries whose letter is north or south, and those with east or west.
    """
    text = pc.replace_substring(tidy(entries), ",", ".")
    text = pc.replace_substring_regex(text, r"(m ?[\d.]+) ?s", r"\1")  # In 7m28s, s is not south.
    text = pc.replace_substring_regex(  # Split the compact form, as in 590728N.
        pc.utf8_upper(text), r"^(\d{2,3})(\d\d)(\d\d(?:\.\d+)?) ?([NSEW])$", r"\1 \2 \3\4"
    )
    text = pc.replace_substring_regex(text, r"^(\d{1,3}) ?([NSEW]) ?(\d.*)$", r"\2\1 \3")
    parts = (part.fill_null("") for part in pc.extract_regex(text, _DMS).flatten())
    before, sign, *numbers, after = parts
    degrees, minutes, seconds = map(floats_of, numbers)
    letter = pc.binary_join_element_wise(before, after, pa.scalar("", text.type))

    def points_to(*sides: str) -> Bools:
        letters = [own for own, side in _HEMISPHERES.items() if side in sides]
        return mask_of(pc.is_in(letter, pa.array(letters, letter.type)))

    is_minus = mask_of(pc.equal(sign, "-"))
    invalid = (
        (minutes >= 60)
        | (seconds > 60)
        | (~np.isnan(minutes) & (degrees % 1 != 0))
        | (~np.isnan(seconds) & (minutes % 1 != 0))
        | (pc.utf8_length(letter).to_numpy() + is_minus > 1)
    )
    value = degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    value = np.where(invalid, np.nan, np.where(is_minus | points_to("S", "W"), -value, value))
    return value, points_to("N", "S"), points_to("E", "W")
