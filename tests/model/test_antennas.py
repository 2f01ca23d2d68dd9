import numpy as np
import pytest

from borderfield._model.antennas import AntennaKind, Antennas, Pattern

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
    ],
)
def test_the_kind_follows_from_what_is_given(given, kind, can_turn, can_tilt):
    antennas = Antennas.from_values(1, **given)
    assert antennas.kind[0] == AntennaKind[kind]
    assert (antennas.can_turn[0], antennas.can_tilt[0]) == (can_turn, can_tilt)


def test_dropping_unused_patterns_keeps_each_row_with_its_own():
    patterns = [Pattern(name, np.zeros((1, 2)), np.zeros((1, 2))) for name in "abc"]
    antennas = Antennas.from_values(4, pattern=[2, -1, 0, 1], patterns=patterns)
    some = antennas.take([0, 1, 3]).without_unused_patterns()
    assert [pattern.name for pattern in some.patterns] == ["b", "c"]
    assert some.pattern.tolist() == [1, -1, 0]
