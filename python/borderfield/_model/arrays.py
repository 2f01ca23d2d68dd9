"""Active antennas: arrays that steer their beams, as ITU-R M.2101 models them with sub-arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from borderfield._base.types import Floats


@dataclass(frozen=True)
class ActiveArray:
    """Rows and columns of sub-arrays, each of which is a vertical line of elements."""

    name: str
    element_gain_dbi: float
    element_h_beamwidth_deg: float
    element_v_beamwidth_deg: float
    element_front_to_back_db: float
    element_side_lobe_db: float
    rows: int
    columns: int
    row_spacing_wavelengths: float
    column_spacing_wavelengths: float
    subarray_elements: int
    subarray_spacing_wavelengths: float
    subarray_tilt_deg: float
    # Beams point up to this far either side of the azimuth, and between these two angles below the
    # true horizon.
    max_turn_deg: float
    min_beam_tilt_deg: float
    max_beam_tilt_deg: float

    @cached_property
    def headroom_db(self) -> float:
        """How far the strongest beam is under the gain with every factor at its peak.

        That beam points straight ahead, so only the vertical plane is searched. It is taken with
        the panel upright and its steering unrestricted, as on a data sheet: neither a tilt nor a
        restriction changes the power that a beam is fed.
        """
        tilt_deg = np.linspace(-90, 90, 36_001)
        down = np.sin(np.radians(tilt_deg))
        element_db = np.minimum(
            12 * (tilt_deg / self.element_v_beamwidth_deg) ** 2,
            min(self.element_side_lobe_db, self.element_front_to_back_db),
        )
        preset, highest, lowest = np.sin(
            np.radians([self.subarray_tilt_deg, self.min_beam_tilt_deg, self.max_beam_tilt_deg])
        )
        subarray = _line_factor(
            self.subarray_elements, self.subarray_spacing_wavelengths * (down - preset)
        )
        # The rows' factor is periodic, and best for the beam that is nearest within a period.
        periods = self.row_spacing_wavelengths * (down - (highest + lowest) / 2)
        reach = self.row_spacing_wavelengths * (lowest - highest) / 2
        rows = _line_factor(self.rows, np.maximum(np.abs(periods - periods.round()) - reach, 0))
        return float(np.min(element_db - 10 * np.log10(subarray * rows + 1e-30)))

    @property
    def gain_dbi(self) -> float:
        """The gain of the strongest beam."""
        elements = self.rows * self.columns * self.subarray_elements
        return self.element_gain_dbi + 10 * float(np.log10(elements)) - self.headroom_db


def _line_factor(count: int, periods: Floats) -> Floats:
    """The power pattern of equal sources in a line, relative to its peak."""
    offset = periods - periods.round()
    factor: Floats = (np.sinc(count * offset) / np.sinc(offset)) ** 2
    return factor


# The macro cell that ITU-R Working Party 5D gives for 1710–4990 MHz.
AAS_MACRO = ActiveArray(
    name="aas_macro",
    element_gain_dbi=6.4,
    element_h_beamwidth_deg=90,
    element_v_beamwidth_deg=65,
    element_front_to_back_db=30,
    element_side_lobe_db=30,
    rows=4,
    columns=8,
    row_spacing_wavelengths=2.1,
    column_spacing_wavelengths=0.5,
    subarray_elements=3,
    subarray_spacing_wavelengths=0.7,
    subarray_tilt_deg=3,
    max_turn_deg=60,
    min_beam_tilt_deg=0,
    max_beam_tilt_deg=10,
)
