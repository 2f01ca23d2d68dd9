"""Hidden folders in which files are drafted. A killed run's are removed at the next write."""

import os
import platform
import re
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_NAME = re.compile(r"\.borderfield-[0-9a-f]{8}")
# A run holds this file for as long as it lives. It names the machine, as locks may be local.
_OWNER = ".owner"
_ABANDONED_AFTER_S = 24 * 3600

# On a network drive, a process is not kept out by its own locks.
_in_use: set[str] = set()


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """It is removed at the end, with all that is in it. Raises OSError."""
    _remove_abandoned(parent)
    folder = parent / f".borderfield-{os.urandom(4).hex()}"
    # On Windows, tempfile would try without end in a folder that is closed to the user. And a file
    # from a private folder would stay private there, also on a drive that a team shares.
    folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
    _in_use.add(folder.name)
    try:
        with (folder / _OWNER).open("wb", buffering=0) as owner:
            with suppress(OSError):  # Some drives have no locks.
                _lock(owner)
                owner.write(_machine())
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _in_use.discard(folder.name)


def _remove_abandoned(parent: Path) -> None:
    with suppress(OSError):
        for name in os.listdir(parent):  # noqa: PTH208 (it is quicker on a large folder)
            if _NAME.fullmatch(name) and name not in _in_use:
                with suppress(OSError):
                    if _is_abandoned(parent / name):
                        shutil.rmtree(parent / name)


def _is_abandoned(folder: Path) -> bool:
    """Raises OSError if a living run holds it."""
    with suppress(FileNotFoundError), (folder / _OWNER).open("r+b") as owner:
        if owner.read() == _machine():
            owner.seek(0)
            _lock(owner)
            return True
    changed_s = max(path.lstat().st_mtime for path in (folder, *folder.rglob("*")))
    return time.time() - changed_s > _ABANDONED_AFTER_S


def _machine() -> bytes:
    return f"{platform.node()}\n".encode(errors="replace")


def _lock(file: BinaryIO) -> None:
    """The system lifts the lock when the file is closed, however its process ends."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
