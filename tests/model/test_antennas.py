import numpy as np
import pytest

from borderfield._model.antennas import AntennaKind, Antennas
from borderfield._model.patterns import Pattern

HORIZONTAL = {"azimuth_deg": 90, "h_beamwidth_deg": 65}
VERTICAL = {"v_beamwidth_deg": 7, "electrical_tilt_deg": 0}


@pytest.mark.parametrize(
    ("given", "kind", "can_turn", "can_tilt"),
    [
        ({}, "OMNI", False, False),
        ({"h_beamwidth_deg": 65, "v_beamwidth_deg": 7}, "OMNI", False, False),
        ({"azimuth_deg": 90, "mechanical_tilt_deg": 4}, "OMNI", False, False),
        (HORIZONTAL, "HORIZONTAL_BEAM", True, False),
        ({**VERTICAL, "azimuth_deg": 90}, "VERTICAL_BEAM", False, True),
        ({**VERTICAL, "azimuth_deg": 90, "mechanical_tilt_deg": 4}, "VERTICAL_BEAM", True, True),
        ({**HORIZONTAL, **VERTICAL}, "BEAM", True, True),
        ({**HORIZONTAL, **VERTICAL, "pattern": 0}, "PATTERN", True, True),
        ({"pattern": 0}, "PATTERN", False, True),
        ({**HORIZONTAL, "h_beamwidth_deg": 360}, "OMNI", False, False),
        ({**HORIZONTAL, "h_beamwidth_deg": 0, **VERTICAL}, "VERTICAL_BEAM", False, True),
        ({**VERTICAL, "v_beamwidth_deg": 0}, "OMNI", False, False),
        ({"v_beamwidth_deg": 7, "additional_tilt_deg": 2}, "VERTICAL_BEAM", False, True),
        ({**HORIZONTAL, **VERTICAL, "array": 0}, "ARRAY", True, True),
        ({"array": 0}, "ARRAY", False, True),
    ],
)
def test_the_kind_follows_from_what_is_given(given, kind, can_turn, can_tilt):
    antennas = Antennas.from_values(1, **given)
    assert antennas.kind[0] == AntennaKind[kind]
    assert (antennas.can_turn[0], antennas.can_tilt[0]) == (can_turn, can_tilt)


def test_beams_and_patterns_tilt_electrically_and_arrays_do_not():
    antennas = Antennas.from_values(3, pattern=[-1, 0, -1], array=[-1, -1, 0], **VERTICAL)
    assert antennas.tilts_electrically.tolist() == [True, True, False]


def test_dropping_unused_patterns_keeps_each_row_with_its_own():
    patterns = [Pattern(name, np.zeros((1, 2)), np.zeros((1, 2))) for name in "abc"]
    antennas = Antennas.from_values(4, pattern=[2, -1, 0, 1], patterns=patterns)
    some = antennas.take([0, 1, 3]).without_unused_files()
    assert [pattern.name for pattern in some.patterns] == ["b", "c"]
    assert some.pattern.tolist() == [1, -1, 0]
