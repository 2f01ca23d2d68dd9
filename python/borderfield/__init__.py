"""Check base stations against the Norway–Sweden 2.3 GHz agreement, with ITU-R P.1546-6."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from borderfield._agreement import agreement_toml
    from borderfield._check import check
    from borderfield._complaint.api import complaint
    from borderfield._complaint.result import Complaint
    from borderfield._engine import Paths
    from borderfield._errors import InputError
    from borderfield._explain import Explanation, explain
    from borderfield._grid import grid
    from borderfield._mitigate import mitigate
    from borderfield._pci.plan import PciPlan, plan_pcis

__version__ = "0.1.0"

# Loaded on first use, so that `import borderfield.p1546` brings in nothing heavier than NumPy.
_HOMES = {
    "Complaint": "_complaint.result",
    "complaint": "_complaint.api",
    "PciPlan": "_pci.plan",
    "plan_pcis": "_pci.plan",
    "agreement_toml": "_agreement",
    "check": "_check",
    "explain": "_explain",
    "Explanation": "_explain",
    "grid": "_grid",
    "InputError": "_errors",
    "mitigate": "_mitigate",
    "Paths": "_engine",
}

__all__ = [
    "Complaint",
    "Explanation",
    "InputError",
    "Paths",
    "PciPlan",
    "agreement_toml",
    "check",
    "complaint",
    "explain",
    "grid",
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
