"""What a pattern says of itself: its own tilt, its band, and whether it looks misdrawn."""

from dataclasses import replace

import numpy as np
import pytest

from support import pattern_in, shared
from worlds import panel


def rolled(cut, by_deg):
    return np.column_stack([cut[:, 0], np.roll(cut[:, 1], by_deg)])


@pytest.mark.parametrize(
    ("peak_deg", "stated_deg", "own_deg"),
    [(4, np.nan, 4), (4.5, np.nan, 4.5), (-3, np.nan, -3), (7, 6, 6), (6, -6, 6), (9, 0, 9)],
)
def test_the_own_tilt_is_the_peak_which_a_header_may_confirm(peak_deg, stated_deg, own_deg):
    assert panel(peak_deg, stated_tilt_deg=stated_deg).own_tilt.deg == own_deg


def test_a_coarse_cut_resolves_its_tilt_coarsely_unless_the_header_confirms_it():
    coarse = replace(panel(), vertical=panel(5).vertical[::5])
    assert coarse.own_tilt == (5, 2.5)
    assert replace(coarse, stated_tilt_deg=4).own_tilt == (4, 0.5)


def test_another_band():
    frequency_mhz = np.array([800, 2100, 2300, 2450, 2650, np.nan])
    other = panel(band_mhz=(2350, 2350)).is_for_another_band(frequency_mhz)
    assert other.tolist() == [True, True, False, False, True, False]
    assert not panel().is_for_another_band(frequency_mhz).any()


@pytest.mark.parametrize("peak_deg", [60, 90, 180, -120])
def test_a_horizontal_peak_far_from_ahead_is_turned_back(peak_deg):
    meant = panel(4, peak_deg).if_turned_ahead()
    assert meant.horizontal == pytest.approx(panel().horizontal)
    assert meant.own_tilt.deg == 4


def test_a_pattern_drawn_from_behind_gets_its_vertical_cut_turned_too():
    sound = panel(4, 180)
    mirrored = np.column_stack([sound.vertical[:, 0], sound.vertical[180 - np.arange(360), 1]])
    assert replace(sound, vertical=mirrored).if_turned_ahead().own_tilt.deg == 4


@pytest.mark.parametrize("horizon_deg", [90, 270])
@pytest.mark.parametrize("tilt_deg", [0, 12])
def test_a_vertical_cut_counted_from_a_pole_is_turned_back(horizon_deg, tilt_deg):
    sound = panel(tilt_deg)
    drawn = replace(sound, vertical=rolled(sound.vertical, horizon_deg))
    assert drawn.if_counted_from_zenith().vertical == pytest.approx(sound.vertical)


@pytest.mark.parametrize("pattern", [panel(), panel(20, 35), panel(-5, -35)])
def test_dual_beams_and_steep_tilts_are_sound(pattern):
    assert pattern.if_turned_ahead() is pattern.if_counted_from_zenith() is None


@pytest.mark.parametrize(
    ("name", "tilt_deg", "mhz"),
    [
        ("AMB4520R8v06_1845_M45_04T_y1.msi", 4, 1845),
        ("B800A065-18-4E.pln", 4, 851),
        ("LTE-L_1960MHz_P1.txt", 20.5, 1960),
        ("SV460-SF2SNM_0920_00T.msi", 0, 920),
        ("anonymous.msi", 0, 2450),
    ],
)
def test_vendors_files_raise_no_alarm(name, tilt_deg, mhz):
    pattern = pattern_in(shared(f"antennas/{name}"))
    assert pattern.if_turned_ahead() is pattern.if_counted_from_zenith() is None
    assert pattern.own_tilt.deg == pytest.approx(tilt_deg, abs=pattern.own_tilt.resolution_deg)
    assert pattern.band_mhz == (mhz, mhz)
