"""A cell's antenna in words: the kind and the angles that the search used."""

import math

from borderfield._model.antennas import AntennaKind, Antennas


def antenna_in_words(antenna: Antennas) -> str:
    """`antenna` has one row."""
    kind = AntennaKind(antenna.kind[0])
    if kind == AntennaKind.OMNI:
        return "omnidirectional"
    parts = _shape(antenna, kind)
    mechanical_deg = antenna.mechanical_tilt_deg[0]
    leans = antenna.can_tilt[0] and abs(mechanical_deg) > 0
    if leans or kind != AntennaKind.VERTICAL_BEAM:
        azimuth_deg = antenna.azimuth_deg[0]
        parts.append("any azimuth" if math.isnan(azimuth_deg) else f"azimuth {azimuth_deg:g}°")
    if antenna.can_tilt[0] and antenna.any_tilt[0]:
        return ", ".join([*parts, "any tilt"])
    if not math.isnan(electrical_deg := antenna.used_electrical_tilt_deg[0]):
        source = _source_of_tilt(antenna) if kind == AntennaKind.PATTERN else ""
        parts.append(f"electrical tilt {electrical_deg:g}°{source}")
    if leans:
        parts.append(f"mechanical tilt {mechanical_deg:g}°")
    return ", ".join(parts)


def _shape(antenna: Antennas, kind: AntennaKind) -> list[str]:
    if kind == AntennaKind.PATTERN:
        return [f"pattern {antenna.patterns[antenna.pattern[0]].name}"]
    if kind == AntennaKind.ARRAY:
        array = antenna.arrays[antenna.array[0]]
        highest_deg, lowest_deg = (tilt_deg[0] for tilt_deg in antenna.beam_tilt_range_deg)
        return [
            f"active array {array.name}: the envelope of beams within ±{array.max_turn_deg:g}° "
            f"and {highest_deg:g}° to {lowest_deg:g}° below the horizon"
        ]
    wide, high = f"{antenna.h_beamwidth_deg[0]:g}° wide", f"{antenna.v_beamwidth_deg[0]:g}° high"
    return [
        "omnidirectional" if kind == AntennaKind.VERTICAL_BEAM else wide,
        "no vertical loss" if kind == AntennaKind.HORIZONTAL_BEAM else high,
    ]


def _source_of_tilt(antenna: Antennas) -> str:
    shift_deg = antenna.pattern_shift_deg[0]
    if shift_deg == 0:
        return " (the file's own)"
    moved = f"{abs(shift_deg):g}° {'down' if shift_deg > 0 else 'up'}"
    return f" (the file's {antenna.file_tilt_deg[0]:g}°, moved {moved})"
