"""Agreement files: limits, PCI sets and geography, read from TOML and GeoJSON."""

from borderfield._io.agreement.load import agreement_text, load_agreement

__all__ = ["agreement_text", "load_agreement"]
