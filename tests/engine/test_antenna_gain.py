"""Antenna gain, at directions worked out by hand."""

import numpy as np
import pytest

from antenna_formulas import in_panel_frame
from borderfield._engine import Engine
from support import pattern_in, shared
from worlds import Ground, agreement_with, cells_at, exact_fields

FLAT = Engine(agreement_with(), None)
SECTOR = {"azimuth_deg": 90.0, "h_beamwidth_deg": 60.0, "v_beamwidth_deg": 8.0}


def gain_db(bearing_deg, depression_deg, **antenna):
    """Toward a point at 1 km, from the height that gives this depression."""
    curvature_deg = np.degrees(1 / (2 * 4 / 3 * 6370))
    height_m = 3 + 1000 * np.tan(np.radians(depression_deg - curvature_deg))
    cells = cells_at([-20, 0], height_m=height_m, **antenna)
    return FLAT.trace_along(cells, 0, bearing_deg, 1.0).gain_db


@pytest.mark.parametrize(
    ("bearing_deg", "depression_deg", "antenna", "expected_db"),
    [
        (90, 4, {**SECTOR, "electrical_tilt_deg": 4.0}, 0),
        (120, 0, {**SECTOR, "electrical_tilt_deg": 4.0}, -6),
        (90, 30, {**SECTOR, "electrical_tilt_deg": 4.0}, -20),
        (270, 4, {**SECTOR, "electrical_tilt_deg": 4.0}, -25),
        (150, 30, {**SECTOR, "electrical_tilt_deg": 4.0}, -25),
        (10, 0, {"azimuth_deg": 340.0, "h_beamwidth_deg": 60.0}, -3),
        # A term is left out without its beamwidth, azimuth or tilt.
        (120, 30, SECTOR, -3),
        (270, 0, {"h_beamwidth_deg": 60.0, "electrical_tilt_deg": 4.0}, 0),
        # Electrical tilt is the same all round; mechanical tilt lifts the back.
        (270, 4, {"azimuth_deg": 90.0, "v_beamwidth_deg": 8.0, "electrical_tilt_deg": 4.0}, 0),
        (270, 4, {"azimuth_deg": 90.0, "v_beamwidth_deg": 8.0, "mechanical_tilt_deg": 4.0}, -12),
        # Abeam, the tilt only rolls the panel: sin Δ = sin 4° · cos 4°, so Δ is 3.99024°.
        (
            180,
            4,
            {"azimuth_deg": 90.0, "v_beamwidth_deg": 8.0, "mechanical_tilt_deg": 4.0},
            -12 * (np.degrees(np.arcsin(np.sin(np.radians(8)) / 2)) / 8) ** 2,
        ),
        (90, 6, {**SECTOR, "electrical_tilt_deg": 2.0, "mechanical_tilt_deg": 4.0}, 0),
        # With no azimuth, the tilt may face any way.
        (90, 8, {"v_beamwidth_deg": 8.0, "mechanical_tilt_deg": 4.0}, -3),
        (90, 0, {"v_beamwidth_deg": 8.0, "mechanical_tilt_deg": 4.0}, 0),
    ],
)
def test_gain_from_beamwidths(bearing_deg, depression_deg, antenna, expected_db):
    assert gain_db(bearing_deg, depression_deg, **antenna) == pytest.approx(expected_db, abs=1e-9)


def test_depression_is_from_sea_level_heights_with_terrain_and_from_h1_without():
    antenna = {"v_beamwidth_deg": 8.0, "electrical_tilt_deg": 0.0, "effective_height_m": 603.0}
    cells = cells_at([-20, 0], **antenna)
    step = Engine(agreement_with(), Ground.of(lambda east, north: np.where(east < -15, 100, 1127)))
    for engine, rise_m in ((FLAT, 600), (step, -1000)):
        depression_deg = np.degrees(np.arctan(rise_m / 20_000) + 20 / (2 * 4 / 3 * 6370))
        expected_db = -12 * (depression_deg / 8) ** 2
        assert engine.trace_along(cells, 0, 90, 20).gain_db == pytest.approx(expected_db)


FILES = [
    "AMB4520R8v06_1845_M45_04T_y1.msi",
    "B800A065-18-4E.pln",
    "LTE-L_1960MHz_P1.txt",
    "SV460-SF2SNM_0920_00T.msi",
    "anonymous.msi",
]


def cuts_in(path):
    """The two lists of 360 losses, straight from the text."""
    rows = [line.split() for line in path.read_text("latin-1").splitlines()]
    losses = [float(row[1]) for row in rows if len(row) == 2 and row[0][0].isdigit()]
    return np.reshape(losses, (2, 360))


@pytest.mark.parametrize("name", FILES)
def test_gain_from_vendors_files(name):
    path = shared(f"antennas/{name}")
    horizontal, vertical = cuts_in(path)
    peak_db = horizontal.min() + vertical[np.arange(-90, 91)].min()
    antenna = {"pattern": 0, "patterns": [pattern_in(path)]}

    def loss_db(off_deg, depression_deg, tilt_deg):
        aimed = {"azimuth_deg": 50.0, "mechanical_tilt_deg": tilt_deg, **antenna}
        return peak_db - gain_db((50 + off_deg) % 360, depression_deg, **aimed)

    assert loss_db(0, 4, 0.0) == pytest.approx(horizontal[0] + vertical[4])
    assert loss_db(-40, 10, 0.0) == pytest.approx(horizontal[320] + vertical[10])
    assert loss_db(30.5, 2.25, 0.0) == pytest.approx(
        horizontal[30:32].mean() + 0.75 * vertical[2] + 0.25 * vertical[3]
    )
    assert loss_db(0, 2, 6.0) == pytest.approx(horizontal[0] + vertical[356])
    a, e = in_panel_frame(60, -2, 6)
    aside_db = np.interp(a, range(360), horizontal) + np.interp(
        -e, range(360), vertical, period=360
    )
    assert loss_db(60, 2, 6.0) == pytest.approx(aside_db)
    # Behind, the vertical cut has a value of its own, which is relative to that cut's peak alone.
    rear_db = horizontal.min() + vertical[172]
    assert loss_db(180, 2, 6.0) == pytest.approx(min(horizontal[180] + vertical[8], rear_db))


def test_bounded_search_agrees_with_the_plain_one_on_vendors_files():
    cells = cells_at(
        [[-2, 0], [-9, 3], [-0.3, -2], [-30, 5], [-5, -6]],
        pattern=np.arange(5),
        patterns=[pattern_in(shared(f"antennas/{name}")) for name in FILES],
        azimuth_deg=[20.0, 270, 100, 330, 185],
        mechanical_tilt_deg=[0.0, 8, 3, -2, 12],
    )
    hills = Ground.of(lambda east, north: 500 + 400 * np.sin(east / 2) * np.cos(north / 1.3))
    for ground in (None, hills):
        bounded, plain = (
            exact_fields(Engine(agreement_with(), ground, exhaustive=exhaustive), cells)
            for exhaustive in (False, True)
        )
        assert bounded == pytest.approx(plain, abs=1e-3)
