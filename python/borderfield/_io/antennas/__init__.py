"""Antenna files: reading patterns and arrays, and finding the one that each cell names."""

from borderfield._io.antennas.find import FoundAntennas, find_antennas
from borderfield._io.antennas.folders import AntennaFolder

__all__ = ["AntennaFolder", "FoundAntennas", "find_antennas"]
