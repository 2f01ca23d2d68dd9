"""Sweeping a country for the highest clear power at each place."""

from borderfield._grid.api import grid, warnings_for

__all__ = ["grid", "warnings_for"]
