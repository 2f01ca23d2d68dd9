"""Agreement files: limits, PCI sets and geography, read from TOML and GeoJSON."""

from borderfield._io.agreement.load import agreement_toml, load_agreement, wider_reading

__all__ = ["agreement_toml", "load_agreement", "wider_reading"]
