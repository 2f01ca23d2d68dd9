"""The antennas of a table of cells: their beams, and the patterns and arrays that it names."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats
from borderfield._io.antennas import AntennaFolder, FoundAntennas, find_antennas
from borderfield._io.reading.columns import Columns
from borderfield._io.received import request_around
from borderfield._model.antennas import ALL_TILTS, AntennaKind, Antennas
from borderfield._model.ranges import NARROWEST_BEAM_DEG


def read_beam(columns: Columns, names: Sequence[str]) -> dict[str, Floats]:
    """Beamwidths and tilts. A beamwidth of 0 stands for an omni, but one just above is a slip."""
    angles_deg = {name: columns.numbers(name) for name in names}
    for name in ("h_beamwidth_deg", "v_beamwidth_deg"):
        too_narrow = (angles_deg[name] > 0) & (angles_deg[name] < NARROWEST_BEAM_DEG)
        cause = f"is not plausible: the range is {NARROWEST_BEAM_DEG} to 360, or 0 for an omni"
        columns.fail(name, too_narrow, cause)
    return angles_deg


def read_antenna_files(
    columns: Columns, names: "pd.Series[str]", frequency_mhz: Floats, electrical_tilt_deg: Floats
) -> FoundAntennas:
    """Each row's pattern or array. A row whose antenna is unknown or unusable fails."""
    path = columns.table.path
    request = request_around(path)
    if request:
        request.validate_antennas(names.unique())
    folders = [
        AntennaFolder(path.parent if path else Path(), library=False, is_received=bool(request))
    ]
    where = "beside the table" if path else "in the working folder"
    for given in reversed(columns.options.antenna_libraries):
        if not (given.is_dir() or given.is_file()):
            raise InputError(f"{named('antennas')}: {given} is not a folder, a zip or a table")
        folders.insert(0, AntennaFolder(given, library=True))
    if len(folders) > 1:
        where = f"under {named('antennas')} or {where}"
    found = find_antennas(names, frequency_mhz, electrical_tilt_deg, folders, where)
    unusable = found.causes != ""
    columns.fail("antenna", unusable, found.causes[unusable])
    return found


def note_unused_angles(columns: Columns, antennas: Antennas) -> None:
    """Say in each row which of its angles the gain does not rest on, or has moved a pattern."""

    def is_given(name: str) -> Bools:
        return np.asarray(~np.isnan(getattr(antennas, name)))

    def is_tilted(*names: str) -> Bools:
        return np.asarray(np.any([np.abs(getattr(antennas, n)) > 0 for n in names], axis=0))

    is_array = antennas.is_a(AntennaKind.ARRAY)
    # A row whose antenna was not found has failed, and needs no more than that message.
    has_no_file = ~antennas.is_a(AntennaKind.PATTERN, AntennaKind.ARRAY) & ~columns.messages.failed
    is_flat = has_no_file & ~antennas.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM)
    for rows, text in (
        (
            has_no_file & is_given("azimuth_deg") & ~is_given("h_beamwidth_deg"),
            "the azimuth was not used, as there is no horizontal beamwidth",
        ),
        (
            is_flat & is_tilted(*ALL_TILTS),
            "the tilt was not used, as there is no vertical beamwidth",
        ),
        (
            is_array & is_tilted("electrical_tilt_deg", "additional_tilt_deg"),
            "the electrical tilt was not used, as the array steers its own beams",
        ),
        (
            ~is_array & is_given("min_beam_tilt_deg"),
            "min_beam_tilt_deg was not used, as the antenna is no active array",
        ),
    ):
        columns.messages.note(rows, text)

    disagree = np.array([*(each.cuts_disagree_behind for each in antennas.patterns), False])
    columns.messages.note(
        disagree[antennas.pattern],
        "behind the antenna, the pattern's vertical cut was used, as it shows far less loss than "
        "the horizontal one",
    )
    is_moved = np.abs(antennas.pattern_shift_deg) > 0
    tilts_deg = antennas.file_tilt_deg[is_moved], antennas.used_electrical_tilt_deg[is_moved]
    columns.messages.note(
        is_moved,
        (
            f"the pattern was moved from its own electrical tilt of {own:.3g}° to {used:.3g}°"
            for own, used in zip(*tilts_deg, strict=True)
        ),
    )
    columns.fail(
        "min_beam_tilt_deg",
        antennas.min_beam_tilt_deg < antennas.beam_tilt_range_deg[0],
        "is above the array's highest beam. To steer that high, describe the array in a file",
    )
