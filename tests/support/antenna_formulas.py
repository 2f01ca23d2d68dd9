"""The antennas' formulas written plainly, to hold the search's gains against."""

import numpy as np


def in_panel_frame(azimuth_deg, elevation_deg, tilt_deg):
    """Azimuth and elevation in degrees, for a panel with this downtilt."""
    a, e, m = map(np.radians, (azimuth_deg, elevation_deg, tilt_deg))
    x = np.cos(e) * np.cos(a) * np.cos(m) - np.sin(e) * np.sin(m)
    z = np.cos(e) * np.cos(a) * np.sin(m) + np.sin(e) * np.cos(m)
    return np.degrees(np.arctan2(np.cos(e) * np.sin(a), x)), np.degrees(np.arcsin(z.clip(-1, 1)))


def line_factor(count, u):
    """By summing the sources' phases, where the product has a closed form."""
    return abs(sum(np.exp(2j * np.pi * source * u) for source in range(count))) ** 2 / count


def best_beam_dbi(array, azimuth_deg, elevation_deg, tilt_deg, highest_deg=None):
    """The highest gain toward one direction, over a mesh of beams that is refined at its best."""
    a, e = in_panel_frame(azimuth_deg, elevation_deg, tilt_deg)
    vertical_db = min(12 * (e / array.element_v_beamwidth_deg) ** 2, array.element_side_lobe_db)
    loss_db = 12 * (a / array.element_h_beamwidth_deg) ** 2 + vertical_db
    a, e = np.radians([a, e])
    preset = np.sin(np.radians(array.subarray_tilt_deg))
    subarray = line_factor(
        array.subarray_elements, array.subarray_spacing_wavelengths * (np.sin(e) + preset)
    )
    highest_deg = array.min_beam_tilt_deg if highest_deg is None else highest_deg
    low = np.array([-array.max_turn_deg, -array.max_beam_tilt_deg], dtype=float)
    high = np.array([array.max_turn_deg, -highest_deg], dtype=float)
    for counts in ((181, 41), (21, 21), (21, 21)):
        mesh = np.meshgrid(*map(np.linspace, low, high, counts))
        a0, e0 = np.radians(in_panel_frame(*mesh, tilt_deg))
        across = np.cos(e) * np.sin(a) - np.cos(e0) * np.sin(a0)
        beams = line_factor(
            array.rows, array.row_spacing_wavelengths * (np.sin(e) - np.sin(e0))
        ) * line_factor(array.columns, array.column_spacing_wavelengths * across)
        best = np.array([axis.flat[beams.argmax()] for axis in mesh])
        reach = 2 * (high - low) / counts
        low, high = np.maximum(low, best - reach), np.minimum(high, best + reach)
    element_dbi = array.element_gain_dbi - min(loss_db, array.element_front_to_back_db)
    return element_dbi + 10 * np.log10(subarray * beams.max() + 1e-30)
