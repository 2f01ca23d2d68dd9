"""No part of a unit in a header is dropped."""

import numpy as np
import pytest

from borderfield._io.reading.units import parse_unit, unit_in


@pytest.mark.parametrize(
    ("kind", "header", "label"),
    [
        *(
            ("tilt", h, "0.1 degrees")
            for h in ("T(0.1degree)", "T [1/10°]", "T 0,1 grader", "t_0_1deg")
        ),
        ("tilt", "T (tenths of a degree)", "0.1 degrees"),
        ("tilt", "T (0.1)", "0.1"),
        ("tilt", "T (deg, positive up)", "degrees up"),
        ("tilt", "Electrical uptilt", "up"),
        ("power", "EIRP (dBm/1.0 MHz)", "dBm per 1 MHz"),
        ("power", "EIRP (dBm/10MHz)", "dBm per 10 MHz"),
        ("power", "EIRP per 1,4 MHz [W]", "W per 1.4 MHz"),
        ("power", "PSD dBW/Hz max", "dBW per 1 Hz"),
        ("power", "P (0.1 dBm) per port", "0.1 dBm per transmitter"),
        ("power", "txPower/Port (W)", "W per transmitter"),
        ("power", "P (dBm/15 kHz/port)", "dBm per transmitter per 15 kHz"),
        *(("power", h, "dBm") for h in ("P dB(mW)", "P (dB re 1 mW)", "P (dBm/channel)")),
        ("power", "P (dBk)", "dBkW"),
        ("power", "EIRP/MHz (dBm)", "dBm per 1 MHz"),
        *(("tilt", h, "0.1 degrees") for h in ("T (decidegrees)", "T (10^-1 deg)", "T (deg x0.1)")),
        ("frequency", "F (100 kHz)", "100 kHz"),
        ("field", "E (dB(µV/m))", "dB(µV/m)"),
        # These numbers and words are no part of the unit.
        ("power", "EIRP (dBm) 2300 MHz", "dBm"),
        ("power", "Power TX (W)", "W"),
        ("power", "MW link EIRP DL/UL (dBm)", "dBm"),
        *(
            ("power", h, "dBm")
            for h in ("EIRP (dBm).1", "EIRP w/ losses (dBm)", "P 2300 MHz (dBm)")
        ),
        ("angle", "Azimuth (0°=N)", "degrees"),
        ("tilt", "Tilt set-up", ""),
        ("length", "Height 2 (m)", "m"),
        ("length", "Height 10 (m AGL)", "m"),
        ("angle", "Rad center azimuth", ""),
    ],
)
def test_a_header_s_unit(kind, header, label):
    unit, is_clear, _ = unit_in(header, kind)
    assert (unit.label, is_clear) == (label, True)
    if unit.spelling:
        assert parse_unit(unit.spelling, kind) == unit


@pytest.mark.parametrize(
    ("header", "sign"),
    [
        *(
            (f"T ({words})", 1)
            for words in ("- up", "+ down", "up = -", "+down/-up", "negative up")
        ),
        *((f"T ({words})", -1) for words in ("+ up", "− down", "up", "+ve up", "down is negative")),
        ("Down tilt", None),
    ],
)
def test_a_tilt_s_sign(header, sign):
    unit, is_clear, _ = unit_in(header, "tilt")
    assert (unit.sign, is_clear) == (sign, True)


@pytest.mark.parametrize(
    ("kind", "header"),
    [
        *(("tilt", header) for header in ("T (deg x10)", "T*10", "T (%)", "T (+ up) (+ down)")),
        *(("power", header) for header in ("P (dBm/RB)", "P per pol (dBm)", "P (W) (dBm)")),
        *(("power", h) for h in ("P (dBm) rev. 0.5", "P (dBm, 0.1 dB steps)", "P density (dBm)")),
        *(("tilt", header) for header in ("T (step 0.5°)", "T (up to 10°)", "T (m)")),
        *(("angle", header) for header in ("Width (±°)", "Azimuth (° ccw)", "Azimuth (mils)")),
        ("length", "Height (±0.5 m)"),
        ("field", "Level (dBm)"),
        ("decibel", "Loss (dB/100 m)"),
    ],
)
def test_what_is_not_understood_is_not_passed_over(kind, header):
    assert not unit_in(header, kind).is_clear


@pytest.mark.parametrize("text", ["0.1 dBW", "0.5 kW", "mW"])
def test_a_unit_converts_both_ways(text):
    unit = parse_unit(text, "power")
    assert unit.to_theirs(unit.to_ours(np.array([7.0]))) == pytest.approx(7)
