"""What each remedy does to a transmitter."""

from dataclasses import replace

import numpy as np

from borderfield._base.types import Bools, Floats
from borderfield._model.antennas import ALL_TILTS
from borderfield._model.ranges import PLAUSIBLE
from borderfield._model.transmitters import Transmitters


def weakened(cells: Transmitters, cut_db: Floats) -> Transmitters:
    return replace(cells, eirp_dbm=cells.eirp_dbm - cut_db)


def tilted(cells: Transmitters, extra_deg: Floats) -> Transmitters:
    """With more downtilt: electrical where that can be changed, and else mechanical."""
    antennas = cells.antennas
    electrical = antennas.tilts_electrically
    is_additional = np.isnan(antennas.electrical_tilt_deg)
    tilts_deg = {}
    for name, rows in (
        ("electrical_tilt_deg", electrical & ~is_additional),
        ("additional_tilt_deg", electrical & is_additional),
        ("mechanical_tilt_deg", ~electrical & (extra_deg != 0)),
    ):
        old_deg = getattr(antennas, name)
        tilts_deg[name] = np.where(rows, _tidy(np.nan_to_num(old_deg) + extra_deg), old_deg)
    return replace(cells, antennas=antennas.with_values(**tilts_deg))


def steered_down(cells: Transmitters, by_deg: Floats) -> Transmitters:
    """With this much taken off the top of an array's steering range."""
    highest_deg = _tidy(cells.antennas.beam_tilt_range_deg[0] + by_deg)
    return replace(cells, antennas=replace(cells.antennas, min_beam_tilt_deg=highest_deg))


def turned(cells: Transmitters, clockwise_deg: Floats) -> Transmitters:
    azimuth_deg = _tidy((cells.antennas.azimuth_deg + clockwise_deg) % 360)
    return replace(cells, antennas=replace(cells.antennas, azimuth_deg=azimuth_deg))


def lowered(cells: Transmitters, by_m: Floats) -> Transmitters:
    return replace(
        cells,
        height_m=_tidy(cells.height_m - by_m),
        effective_height_m=_tidy(cells.effective_height_m - by_m),
    )


def _tidy(values: Floats) -> Floats:
    """Round off the error of a sum, so that a trial has the very value that will be written."""
    return np.round(values, 9)


def changeable_values(cells: Transmitters) -> dict[str, Floats]:
    """All that a remedy may change, by column of `Cells.values`."""
    return {
        "eirp_dbm": cells.eirp_dbm,
        "azimuth_deg": cells.antennas.azimuth_deg,
        "height_m": cells.height_m,
        "effective_height_m": cells.effective_height_m,
        **{name: getattr(cells.antennas, name) for name in (*ALL_TILTS, "min_beam_tilt_deg")},
    }


def is_plausible(cells: Transmitters) -> Bools:
    """Whether `check` would take each changed cell's values for those of a base station."""
    plausible = np.ones(len(cells), dtype=bool)
    for name, values in changeable_values(cells).items():
        low, high = PLAUSIBLE[name]
        plausible &= ~((values < low) | (values > high))
    return plausible
