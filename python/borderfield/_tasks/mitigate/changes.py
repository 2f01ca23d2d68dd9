"""What each remedy does to a transmitter."""

from dataclasses import replace

import numpy as np

from borderfield._base.types import Bools, Floats
from borderfield._model.ranges import PLAUSIBLE
from borderfield._model.transmitters import Transmitters


def weakened(cells: Transmitters, cut_db: Floats) -> Transmitters:
    return replace(cells, eirp_dbm=cells.eirp_dbm - cut_db)


def tilted(cells: Transmitters, extra_deg: Floats) -> Transmitters:
    """With more downtilt: electrical where that can be changed, and else mechanical."""
    antennas = cells.antennas
    electrical = antennas.tilts_electrically
    mechanical = ~electrical & (extra_deg != 0)
    electrical_deg = antennas.electrical_tilt_deg + np.where(electrical, extra_deg, 0)
    mechanical_deg = np.nan_to_num(antennas.mechanical_tilt_deg) + extra_deg
    antennas = replace(
        antennas,
        electrical_tilt_deg=_tidy(electrical_deg),
        mechanical_tilt_deg=np.where(
            mechanical, _tidy(mechanical_deg), antennas.mechanical_tilt_deg
        ),
    )
    return replace(cells, antennas=antennas)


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
        "electrical_tilt_deg": cells.antennas.electrical_tilt_deg,
        "mechanical_tilt_deg": cells.antennas.mechanical_tilt_deg,
    }


def is_plausible(cells: Transmitters) -> Bools:
    """Whether `check` would take each changed cell's values for those of a base station."""
    plausible = np.ones(len(cells), dtype=bool)
    for name, values in changeable_values(cells).items():
        low, high = PLAUSIBLE[name]
        plausible &= ~((values < low) | (values > high))
    return plausible
