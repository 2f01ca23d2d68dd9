"""Check base stations against the Norway–Sweden 2.3 GHz agreement, with ITU-R P.1546-6."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from borderfield._base.version import __version__ as __version__

if TYPE_CHECKING:
    from borderfield._api.agreement import agreement_toml
    from borderfield._api.check import check
    from borderfield._api.complaint import Complaint, complaint
    from borderfield._api.coverage import coverage
    from borderfield._api.explain import explain
    from borderfield._api.explanation import Explanation
    from borderfield._api.grid import grid
    from borderfield._api.links import links
    from borderfield._api.mitigate import mitigate
    from borderfield._api.opened_terrain import Terrain
    from borderfield._api.pci import PciPlan, plan_pcis
    from borderfield._api.raster import Raster
    from borderfield._base.errors import InputError
    from borderfield._engine import Paths

# Loaded on first use, so that `import borderfield.p1546` brings in nothing heavier than NumPy.
_HOMES = {
    "Complaint": "_api.complaint",
    "complaint": "_api.complaint",
    "PciPlan": "_api.pci",
    "plan_pcis": "_api.pci",
    "agreement_toml": "_api.agreement",
    "check": "_api.check",
    "explain": "_api.explain",
    "Explanation": "_api.explanation",
    "grid": "_api.grid",
    "InputError": "_base.errors",
    "mitigate": "_api.mitigate",
    "Paths": "_engine",
    "coverage": "_api.coverage",
    "links": "_api.links",
    "Raster": "_api.raster",
    "Terrain": "_api.opened_terrain",
}

__all__ = [
    "Complaint",
    "Explanation",
    "InputError",
    "Paths",
    "PciPlan",
    "Raster",
    "Terrain",
    "agreement_toml",
    "check",
    "complaint",
    "coverage",
    "explain",
    "grid",
    "links",
    "mitigate",
    "plan_pcis",
]


def __getattr__(name: str) -> Any:
    if name in ("p1546", "py1546"):
        return import_module(f"borderfield.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'borderfield' has no attribute {name!r}")
    return getattr(import_module(f"borderfield.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "p1546", "py1546"]
