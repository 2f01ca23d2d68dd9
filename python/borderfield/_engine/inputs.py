"""Transmitters and their antennas in the form that the C++ reads."""

from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from borderfield._base.types import Floats
from borderfield._engine import _search
from borderfield._model.antennas import AntennaKind, Antennas
from borderfield._model.transmitters import Departure, Transmitters


def search_columns(transmitters: Transmitters) -> SimpleNamespace:
    return SimpleNamespace(
        lat=transmitters.lat,
        lon=transmitters.lon,
        height_m=transmitters.height_m,
        ground_m=transmitters.ground_m,
        heff_m=transmitters.heff_m,
        frequency_mhz=transmitters.frequency_mhz,
        erp_dbkw=transmitters.erp_dbkw,
        **{name.lower(): transmitters.departs(how) for name, how in Departure.__members__.items()},
        **_antenna_columns(transmitters.antennas),
    )


def gain_toward(antennas: Antennas, bearing_deg: ArrayLike, depression_deg: ArrayLike) -> Floats:
    """The gain that the search uses, in dB relative to the peak. The three arguments broadcast."""
    rows, bearing, depression = np.broadcast_arrays(
        np.arange(len(antennas.kind)), bearing_deg, depression_deg
    )
    columns = SimpleNamespace(**_antenna_columns(antennas.take(rows.ravel())))
    return _search.gain_toward(columns, bearing.ravel(), depression.ravel()).reshape(rows.shape)


def _antenna_columns(antennas: Antennas) -> dict[str, Any]:
    """The search leaves out the loss of a plane whose beamwidth is NaN, so the kind sets those."""
    antennas = antennas.without_unused_files()
    has_horizontal_beam = antennas.is_a(AntennaKind.HORIZONTAL_BEAM, AntennaKind.BEAM)
    has_vertical_beam = antennas.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM)
    return {
        "azimuth_deg": antennas.azimuth_deg,
        "h_beamwidth_deg": np.where(has_horizontal_beam, antennas.h_beamwidth_deg, np.nan),
        "v_beamwidth_deg": np.where(has_vertical_beam, antennas.v_beamwidth_deg, np.nan),
        "electrical_tilt_deg": np.where(
            has_vertical_beam, antennas.used_electrical_tilt_deg, antennas.pattern_shift_deg
        ),
        "mechanical_tilt_deg": antennas.mechanical_tilt_deg,
        "min_beam_tilt_deg": antennas.min_beam_tilt_deg,
        "any_tilt": antennas.any_tilt,
        "pattern": antennas.pattern,
        "patterns": antennas.patterns,
        "array": antennas.array,
        "arrays": antennas.arrays,
    }
