"""Whether a coordinate system can be placed on WGS 84, as tables and rasters both must be."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

# Datums on the ellipsoids of GRS 80 and WGS 84 differ by a metre or two.
GLOBAL_SEMI_MAJOR_M = 6_378_137


def is_global(crs: "CRS") -> bool:
    return crs.ellipsoid is not None and crs.ellipsoid.semi_major_metre == GLOBAL_SEMI_MAJOR_M


def to_wgs84(crs: "CRS") -> "Transformer | None":
    """None if PROJ knows no more than a ballpark shift, which is no shift at all."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, "EPSG:4326", always_xy=True, allow_ballpark=is_global(crs))
    except ProjError:
        return None
