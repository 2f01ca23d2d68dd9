"""Terrain files of any kind, seen as one lattice of heights in degrees."""

from borderfield._io.terrain.model import Terrain, open_terrain

__all__ = ["Terrain", "open_terrain"]
