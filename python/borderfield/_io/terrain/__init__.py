"""Terrain files of any kind, local or fetched, read as sheets for the search to prepare."""

from borderfield._io.terrain.model import FileTerrain, open_terrain

__all__ = ["FileTerrain", "open_terrain"]
