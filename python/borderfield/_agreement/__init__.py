"""Agreements: limits, PCI sets and geography, read from TOML."""

from borderfield._agreement.geography import Geography
from borderfield._agreement.load import agreement_toml, load_agreement, wider_reading
from borderfield._agreement.model import PCI_COUNTS, Agreement, Limits
from borderfield._agreement.shape import Shape

__all__ = [
    "PCI_COUNTS",
    "Agreement",
    "Geography",
    "Limits",
    "Shape",
    "agreement_toml",
    "load_agreement",
    "wider_reading",
]
