"""Transmitters in the form that the C++ search reads."""

from types import SimpleNamespace

import numpy as np

from borderfield._model.antennas import AntennaKind
from borderfield._model.transmitters import Transmitters


def search_columns(transmitters: Transmitters) -> SimpleNamespace:
    """The search leaves out the loss of a plane whose beamwidth is NaN, so the kind sets those."""
    antennas = transmitters.antennas
    has_horizontal_beam = antennas.is_a(AntennaKind.HORIZONTAL_BEAM, AntennaKind.BEAM)
    has_vertical_beam = antennas.is_a(AntennaKind.VERTICAL_BEAM, AntennaKind.BEAM)
    return SimpleNamespace(
        lat=transmitters.lat,
        lon=transmitters.lon,
        height_m=transmitters.height_m,
        heff_m=transmitters.heff_m,
        frequency_mhz=transmitters.frequency_mhz,
        erp_dbkw=transmitters.erp_dbkw,
        azimuth_deg=antennas.azimuth_deg,
        h_beamwidth_deg=np.where(has_horizontal_beam, antennas.h_beamwidth_deg, np.nan),
        v_beamwidth_deg=np.where(has_vertical_beam, antennas.v_beamwidth_deg, np.nan),
        electrical_tilt_deg=antennas.electrical_tilt_deg,
        mechanical_tilt_deg=antennas.mechanical_tilt_deg,
        pattern=antennas.pattern,
        patterns=antennas.patterns,
    )
