"""An agreement file as flat settings: `{"limits.unsynchronised_dbuvm": 30.0, ...}`."""

import gzip
import json
import tomllib
import zlib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

from borderfield._base.errors import InputError
from borderfield._base.text import decode
from borderfield._io.agreement.keys import FORMAT, KEYS, NO_SEA, SECTIONS
from borderfield._io.received import Request, leads_out, may_name_a_file, request_around
from borderfield._model.embedded_map import DATA

Settings: TypeAlias = dict[str, Any]

BUILT_IN = "no-se-2018"
WIDER_READING = "no-se-2018-shelf"
SHIPPED = {name: DATA / f"{name}.toml" for name in (BUILT_IN, WIDER_READING)}

_LARGEST_FILE_BYTES = 1_000_000
_ANNEX = "clauses.non_preferential"


def read_text(path: Path, largest_bytes: int) -> str:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            content = file.read(largest_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > largest_bytes:
        raise InputError(f"{path} is larger than {largest_bytes // 10**6} MB")
    return decode(content, str(path))


def read_settings(
    path: Path, descendants: tuple[Path, ...] = (), request: Request | None = None
) -> tuple[Settings, list[Path]]:
    """The file's settings merged over those it extends, and the user's files that were read.

    A file that is a part of a `request` may name no file outside it.
    """
    request = request or request_around(path)
    if path.resolve() in descendants:
        raise InputError(f"{path} extends itself")
    is_shipped = path in SHIPPED.values()
    text = path.read_text("utf-8") if is_shipped else read_text(path, _LARGEST_FILE_BYTES)
    document = parse_toml(text, path)
    version = document.pop("format", FORMAT)
    if version != FORMAT or version is True:
        raise InputError(
            f"{path}: format is {_toml(version)}; this version needs format = {FORMAT}"
        )

    inherited: Settings = {}
    files = [] if is_shipped else [path]
    if "extends" in document:
        _keep_within(request, "extends", document["extends"], path)
        parent = _parent(document.pop("extends"), path)
        inherited, parents = read_settings(parent, (*descendants, path.resolve()), request)
        files += parents
    own = {name: _parse(name, value, path, request) for name, value in _flatten(document, path)}
    if inherited and "name" not in own:
        own["name"] = f"{path.stem} (extends {inherited['name']})"
    return {"name": path.stem} | _merge(inherited, own, path), files


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write decimals with a point, text in straight "
            'quotes ("…") and paths with /.'
        ) from None


def _keep_within(request: Request | None, label: str, name: Any, path: Path) -> None:
    if request and isinstance(name, str) and leads_out(request.folder, name, path.parent):
        raise InputError(f"{path}: {label} is {_toml(name)}, which leads out of the request")


def _parent(extends: Any, path: Path) -> Path:
    if isinstance(extends, str):
        parent = SHIPPED.get(extends, path.parent / extends)
        if parent.is_file():
            return parent
    names = ", ".join(map(_toml, SHIPPED))
    raise InputError(f"{path}: extends is {_toml(extends)}; it must be {names} or a TOML file")


def _flatten(document: Mapping[str, Any], path: Path) -> Iterator[tuple[str, Any]]:
    for name, value in document.items():
        if name not in SECTIONS:
            yield name, value
        elif isinstance(value, dict):
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            raise InputError(f"{path}: {name} must be a section, [{name}], with keys under it")


def _unknown_key(name: str, path: Path) -> InputError:
    known = [*KEYS, *SECTIONS, "extends", "format"]
    last = name.rpartition(".")[2]
    near = [key for key in known if key.rpartition(".")[2] == last]
    near = near or get_close_matches(name.lower(), known, n=1, cutoff=0.5)
    if not near:
        return InputError(f"{path}: unknown key {name}; `borderfield agreement` shows the keys")
    section, _, key = near[0].rpartition(".")
    place = f"under [{section}]" if section else "above the first section"
    advice = f"[{key}]" if key in SECTIONS else f"{key}, {place}"
    return InputError(f"{path}: unknown key {name}; did you mean {advice}?")


def _parse(name: str, value: Any, path: Path, request: Request | None) -> Any:
    if name not in KEYS:
        raise _unknown_key(name, path)

    def parse_one(label: str, one: Any) -> Any:
        try:
            parsed = KEYS[name].parse(one)
        except ValueError as wanted:
            raise InputError(f"{path}: {label} is {_toml(one)}; it must be {wanted}") from None
        names_file = name in ("geography.border", "geography.territories") or (
            name == "geography.land" and parsed != NO_SEA
        )
        if request and name == "geography.grid_crs" and may_name_a_file(parsed):
            raise InputError(f"{path}: {label} is {_toml(one)}; a request must name it by its code")
        if not names_file:
            return parsed
        _keep_within(request, label, parsed, path)
        return (path.parent / parsed).absolute()

    if not KEYS[name].by_country:
        return parse_one(name, value)
    if not isinstance(value, dict):
        raise InputError(f"{path}: {name} must be given by country, as in {name}.NO = …")
    return {code.upper(): parse_one(f"{name}.{code}", one) for code, one in value.items()}


def _merge(inherited: Settings, own: Settings, path: Path) -> Settings:
    countries = own.get("countries") or inherited.get("countries", ())
    merged = inherited | own
    if set(countries) != set(inherited.get("countries", ())) and _ANNEX not in own:
        # An inherited clause name does not apply to other countries. The clauses that are given
        # by country are dropped below; this one is not, so it is dropped here.
        merged.pop(_ANNEX, None)
    for name in (name for name in merged if KEYS[name].by_country):
        if countries and (strangers := set(own.get(name, ())) - set(countries)):
            raise InputError(
                f"{path}: {name}.{min(strangers)} names no country of this agreement "
                f"({', '.join(countries)})"
            )
        both = inherited.get(name, {}) | own.get(name, {})
        merged[name] = {code: both[code] for code in countries if code in both}

    own_shapes = {"geography.border", "geography.territories"} & own.keys()
    if "geography.embedded" in own and own_shapes:
        raise InputError(f"{path}: give geography.embedded or {min(own_shapes)}, not both")
    if "geography.embedded" in own:
        merged.pop("geography.border", None)
        merged.pop("geography.territories", None)
    elif own_shapes and merged.pop("geography.embedded", None):
        # The credits and projections of the embedded border do not apply to the user's own.
        for name in {"geography.credits", "geography.grid_crs"} - own.keys():
            merged.pop(name, None)
    return merged


def _toml(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str | Path):
        return json.dumps(str(value), ensure_ascii=False)
    return str(value)


def as_toml(settings: Mapping[str, Any]) -> str:
    """A file that stands alone and reads back as these settings."""
    lines = [f"format = {FORMAT}"]
    current = ""
    for name in (name for name in KEYS if name in settings):
        section, _, key = name.rpartition(".")
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        if KEYS[name].comment:
            lines.append(f"# {KEYS[name].comment}")
        if KEYS[name].by_country:
            lines += [f"{key}.{code} = {_toml(one)}" for code, one in settings[name].items()]
        else:
            lines.append(f"{key} = {_toml(settings[name])}")
    return "\n".join(lines) + "\n"
