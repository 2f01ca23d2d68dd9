"""Builds an `Agreement` from settings: validates keys against each other and loads the map."""

from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.agreement.keys import KEYS, LIMITS, NO_SEA
from borderfield._io.agreement.settings import (
    BUILT_IN,
    SHIPPED,
    Settings,
    as_toml,
    read_settings,
)
from borderfield._model.agreement import Agreement, PciSets
from borderfield._model.embedded_map import (
    EMBEDDED_COUNTRIES,
    EMBEDDED_INLAND_KM,
    embedded_geography,
)
from borderfield._model.geography import Geography
from borderfield._model.limits import Limit
from borderfield._model.ranges import LOWEST_RECEIVER_AT_SEA_M, PCI_COUNTS

_OSM_CREDIT = "© OpenStreetMap contributors, ODbL"
_CITATIONS = {"terminals": "§1.3", "border": "§1.4", "measurements": "§3.1", "interference": "§3.2"}


def load_agreement(source: FilePath | None = None) -> Agreement:
    """The agreement in a TOML file or of a shipped name; by default the built-in one."""
    name = BUILT_IN if source is None else str(source)
    if name in SHIPPED and (source is None or not Path(name).is_file()):
        return _shipped(name)
    return _named_truly(_read(Path(name if source is None else source)))


def agreement_text(agreement: Agreement) -> str:
    """The text of a complete TOML file that reads back as this agreement."""
    return as_toml(agreement.settings)


@cache
def _shipped(name: str) -> Agreement:
    return replace(_read(SHIPPED[name]), citations=_CITATIONS)


def _named_truly(agreement: Agreement) -> Agreement:
    """Rename an agreement that has a shipped one's name but other terms, lest results mislead."""
    for name in SHIPPED:
        shipped, _ = read_settings(SHIPPED[name])
        if agreement.settings == shipped:
            return replace(_shipped(name), files=agreement.files)
        if agreement.name == shipped["name"]:
            return replace(
                agreement, name=f"{agreement.name}, changed in {agreement.files[0].name}"
            )
    return agreement


def _read(path: Path) -> Agreement:
    settings, files = read_settings(path)
    try:
        _fill_in(settings)
        _validate_order(settings)
        _validate_receiver(settings)
        pci_sets = {technology: _pci_sets(settings, technology) for technology in PCI_COUNTS}
        geography = _geography(settings).in_order_of(tuple(settings["countries"]))
        grid_systems = _grid_systems(settings, geography, validate=bool(files))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    sources = [settings.get("geography.border"), settings.get("geography.land")]
    sources += settings.get("geography.territories", {}).values()
    credits = settings.get("geography.credits", "")
    if "geography.land" not in settings and "OpenStreetMap" not in credits:
        credits = "; ".join(filter(None, [credits, f"coast {_OSM_CREDIT}"]))
    plain: Settings = {key.attribute: settings[name] for name, key in KEYS.items() if key.attribute}
    return Agreement(
        name=settings["name"],
        limits=_limits(settings),
        pci_sets=pci_sets,
        grid_systems=grid_systems,
        credits=credits,
        geography=geography,
        settings=settings,
        files=(*files, *(source for source in sources if isinstance(source, Path))),
        **plain,
    )


def _fill_in(settings: Settings) -> None:
    """Put in the defaults, and raise an error if a required key is still missing."""
    countries = settings.get("countries", ())
    missing = []
    for name, key in KEYS.items():
        if not key.required:
            continue
        if key.by_country:
            settings[name] = {c: settings.get(name, {}).get(c, key.default) for c in countries}
            missing += [f"{name}.{code}" for code, one in settings[name].items() if one is None]
        elif settings.setdefault(name, key.default) is None:
            missing.append(name)
    if missing:
        whole = all(name.startswith(("pci.lte.", "pci.nr.")) for name in missing)
        advice = "" if whole else f'. To inherit these, begin with extends = "{BUILT_IN}"'
        raise InputError(f"missing {', '.join(missing)}{advice}")


def _validate_order(settings: Settings) -> None:
    near, far = "zones.border_distance_km", "zones.inland_distance_km"
    if settings[near] >= settings[far]:
        raise InputError(f"{far} ({settings[far]:g}) must exceed {near} ({settings[near]:g})")
    name = "limits.non_preferential_dbuvm"
    highest = max(
        settings["limits.synchronised_border_dbuvm"], settings["limits.unsynchronised_dbuvm"]
    )
    if settings[name] is not False and settings[name] > highest:
        raise InputError(
            f"{name} ({settings[name]:g}) is above every other limit of the border zone, "
            "so it would never apply"
        )


def _validate_receiver(settings: Settings) -> None:
    name = "prediction.receiver_height_m"
    has_sea = settings.get("geography.land") != NO_SEA
    if (
        settings["prediction.model"] == "p1546"
        and has_sea
        and settings[name] < LOWEST_RECEIVER_AT_SEA_M
    ):
        raise InputError(
            f"{name} is {settings[name]:g}; P.1546 takes no receiver under "
            f"{LOWEST_RECEIVER_AT_SEA_M:g} m at sea, and the zones hold sea"
        )


def _limits(settings: Settings) -> tuple[Limit, ...]:
    limits = []
    for key, zone, station_class in LIMITS:
        if settings[key] is not False:
            clause = settings[f"clauses.{station_class}"]
            first, second = clause.values() if isinstance(clause, dict) else (clause, clause)
            limits.append(Limit(zone, station_class, settings[key], (first, second)))
    return tuple(limits)


def _pci_sets(settings: Settings, technology: str) -> PciSets:
    name = f"pci.{technology.lower()}"
    sets: PciSets = tuple(settings[name].values())
    for (first, last), (other_first, other_last) in product(*sets):
        if (shared := max(first, other_first)) <= min(last, other_last):
            raise InputError(f"{name} gives PCI {shared} to both countries")
    return sets


def _geography(settings: Settings) -> Geography:
    countries = settings["countries"]
    distances_km = (settings["zones.border_distance_km"], settings["zones.inland_distance_km"])
    embedded = settings.get("geography.embedded")
    if embedded and set(countries) != set(EMBEDDED_COUNTRIES):
        raise InputError(
            f"countries is {', '.join(countries)}, but the embedded border is between NO and SE: "
            "give geography.border and geography.territories"
        )
    if embedded and distances_km == (0, EMBEDDED_INLAND_KM) and "geography.land" not in settings:
        return embedded_geography(embedded)

    from borderfield._io.agreement.own_geography import own_geography

    return own_geography(settings)


def _grid_systems(settings: Settings, geography: Geography, *, validate: bool) -> tuple[str, ...]:
    """Each country's projection: the one given, else the UTM zone of its middle."""
    given = settings.get("geography.grid_crs", {})
    for country, name in given.items() if validate else ():
        _validate_projection(country, name)

    def utm(country: str) -> str:
        territory = geography.territory(country)
        middle_lon = (territory.lon.min() + territory.lon.max()) / 2
        first_code = 32601 if territory.lat.mean() >= 0 else 32701
        return f"EPSG:{first_code + int((middle_lon + 180) // 6)}"

    return tuple(given.get(country) or utm(country) for country in settings["countries"])


def _validate_projection(country: str, name: str) -> None:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS(name)
        in_metres = crs.is_projected and crs.axis_info[0].unit_name == "metre"
    except CRSError:
        in_metres = False
    if not in_metres:
        raise InputError(
            f'geography.grid_crs.{country} is "{name}"; it must be a projection in metres, '
            'such as "EPSG:25833"'
        )
