"""What tells one sweep's finished tiles from another's: a hash of all that bears on them."""

import hashlib
import uuid

from borderfield._base.version import __version__
from borderfield._io.agreement.keys import LIMITS
from borderfield._model.agreement import Agreement
from borderfield._model.grid_layout import TILE_PIXELS, Layout
from borderfield._model.terrain import Terrain

_FIRST_RELEASE_LIMITS = (
    "limits.unsynchronised_dbuvm",
    "limits.synchronised_border_dbuvm",
    "limits.synchronised_inland_dbuvm",
    "limits.non_preferential_dbuvm",
)


def sweep_identities(
    layout: Layout, agreement: Agreement, terrain: Terrain | None, *, exhaustive: bool
) -> list[str]:
    """The sweep's identity, and then any that the first release gave to the same sweep."""
    ground = terrain and terrain.fingerprint
    versions = [(__version__, agreement.fingerprint)]
    versions += [("0.1.0", terms) for terms in _first_release_fingerprints(agreement)]
    return [
        _digest(ascii((version, TILE_PIXELS, layout, terms, ground, exhaustive)))
        for version, terms in versions
    ]


def unique_identity() -> str:
    """For a sweep that cannot be recognised again, such as one with the user's own model."""
    return uuid.uuid4().hex


def _first_release_fingerprints(agreement: Agreement) -> list[str]:
    settings = agreement.settings
    if any(settings[key] is not False for key, *_ in LIMITS if key not in _FIRST_RELEASE_LIMITS):
        return []
    terms = [
        *(agreement.name, agreement.countries, agreement.band_mhz, agreement.model),
        *(agreement.time_pct, agreement.location_pct, agreement.receiver_height_m),
        *(agreement.border_distance_km, agreement.inland_distance_km),
        agreement.reference_bandwidth_mhz,
        *(None if settings[key] is False else settings[key] for key in _FIRST_RELEASE_LIMITS),
        tuple(settings["clauses.unsynchronised"].values()),
        tuple(settings["clauses.synchronised"].values()),
    ]
    pci_terms = [
        *(agreement.border_area_km, agreement.border_area_above_limit, agreement.alignment_mhz),
        *(agreement.reuse_km, agreement.pci_sets, agreement.grid_systems),
        agreement.name == "NO-SE 2.3 GHz (2018)",
    ]
    # In that release, agreements between other countries inherited the built-in one's annex.
    return [
        _digest(f"{[*terms, clause, *pci_terms]}{agreement.geography.fingerprint}")
        for clause in {settings["clauses.non_preferential"], "Annex 1"}
    ]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
