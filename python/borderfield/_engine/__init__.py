"""The search for a cell's highest field in a zone, on this machine or on a Dask cluster."""

from borderfield._engine._search import clusters
from borderfield._engine.engine import Engine, Variant
from borderfield._engine.findings import Peaks, Trace, is_partial
from borderfield._engine.inputs import gain_toward
from borderfield._engine.models import Model, Paths

__all__ = [
    "Engine",
    "Model",
    "Paths",
    "Peaks",
    "Trace",
    "Variant",
    "clusters",
    "gain_toward",
    "is_partial",
]
