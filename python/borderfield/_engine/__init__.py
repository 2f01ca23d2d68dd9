"""The search that `check`, `grid`, `mitigate` and `explain` share."""

from borderfield._engine.engine import Engine
from borderfield._engine.findings import ZONES, Peaks, Profile, Trace, Zone
from borderfield._engine.models import Model, Paths

__all__ = [
    "ZONES",
    "Engine",
    "Model",
    "Paths",
    "Peaks",
    "Profile",
    "Trace",
    "Zone",
]
