"""The folder for downloads and prepared terrain. A run never depends on what is in it."""

import math
import os
import shutil
import time
import uuid
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from borderfield._base.errors import InputError
from borderfield._io.file_system import cause_of, replace_file

# The parts of the folder. Nothing else in it is touched, as the user may have named any folder.
PREPARED, HEADERS, DOWNLOADS = "prepared-tiles", "terrain-headers", "copernicus-downloads"

_DEFAULT_LIMIT_GB = 20.0
_ABANDONED_AFTER_S = 3600


def cache_folder() -> Path:
    given = os.environ.get("BORDERFIELD_CACHE", "").strip()
    if not given:
        return user_cache_path("borderfield", appauthor=False)
    return Path(os.path.expanduser(given)).absolute()  # noqa: PTH111 (Path's raises on "~x")


def limit_bytes() -> int:
    """The most that prepared tiles may take. Downloads do not count, and are never removed."""
    given = os.environ.get("BORDERFIELD_CACHE_GB", "").strip() or str(_DEFAULT_LIMIT_GB)
    with suppress(ValueError):
        if 0 <= (limit_gb := float(given.replace(",", "."))) < math.inf:
            return round(min(limit_gb, 1e9) * 1e9)
    raise InputError(f"BORDERFIELD_CACHE_GB is {given!r}; it must be a number of GB, from 0 up")


def size_bytes(part: str) -> int:
    total = 0
    for file in (cache_folder() / part).rglob("*"):
        with suppress(OSError):
            total += file.stat().st_size if file.is_file() else 0
    return total


def clear() -> int:
    """Remove all that is downloaded and prepared, and return how many bytes that was."""
    parts = [part for part in (PREPARED, HEADERS, DOWNLOADS) if (cache_folder() / part).exists()]
    freed_bytes = sum(map(size_bytes, parts))
    # The first pass takes all that it can, and the second tells what is in the way of the rest.
    for part in parts:
        shutil.rmtree(cache_folder() / part, ignore_errors=True)
    for part in parts:
        try:
            with suppress(FileNotFoundError):
                shutil.rmtree(cache_folder() / part)
        except OSError as error:
            left_mb = sum(map(size_bytes, parts)) / 1e6
            raise InputError(
                f"cannot remove {error.filename or cache_folder() / part}: {cause_of(error)}. "
                f"{left_mb:,.0f} MB are left in {cache_folder()}"
            ) from error
    return freed_bytes


def _remove_abandoned(folder: Path) -> None:
    """A draft has a hidden name, and lasts for a moment unless its run is killed."""
    for draft in folder.glob(".*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_S:
                draft.unlink()


def keep(path: Path, content: bytes) -> None:
    """Write a whole file or none, whatever other processes do meanwhile. Raises OSError."""
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path.parent)
        draft.write_bytes(content)
        replace_file(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()
