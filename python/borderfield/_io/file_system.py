"""What differs between the files of Windows and those of other systems."""

import errno
import os
import sys
import tempfile
import time
from pathlib import Path

# Virus scanners and indexers open each new file for a moment.
_PAUSES_S = (0.01, 0.05, 0.2, 0.5) if sys.platform == "win32" else ()
# More than a library gives back to the disk when it fails.
_PROBE_BYTES = 16 << 20


def cause_of(error: OSError) -> str:
    """Why a file could not be written or removed, in words that say what to do."""
    if sys.platform == "win32" and isinstance(error, PermissionError):
        return "permission denied; if another program has it open, close it there"
    return error.strerror or str(error)


def system_error_behind(error: Exception, path: Path) -> OSError:
    """GDAL and SQLite have their own words for a failed write. Writing a little more tells why."""
    if "disk is full" in str(error):
        return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    try:
        with tempfile.TemporaryFile(dir=path.parent) as probe:
            probe.seek(path.stat().st_size if path.exists() else 0)
            probe.write(os.urandom(_PROBE_BYTES))
            probe.flush()
            os.fsync(probe.fileno())
    except OSError as cause:
        return cause
    return OSError(str(error))


def replace_file(draft: Path, target: Path) -> None:
    """Give `draft` the name `target` in one step. Windows refuses while either one is open."""
    for pause_s in _PAUSES_S:
        try:
            draft.replace(target)
            return
        except PermissionError:
            time.sleep(pause_s)
    draft.replace(target)


def is_same_file(first: Path, second: Path) -> bool:
    # Some network drives number no files, and all would then seem to be one.
    return first.samefile(second) if first.stat().st_ino else first.resolve() == second.resolve()


def stamp_of(path: Path) -> tuple[int, int, int]:
    """A file's size, its date and its last change, which tells of a new file under an old date."""
    status = path.stat()
    changed = status.st_ctime_ns
    if sys.platform == "win32":  # There, that is when the file was first made.
        changed = _last_change(path) or changed
    return status.st_size, status.st_mtime_ns, changed


if sys.platform == "win32":
    import ctypes
    import msvcrt

    _FILE_BASIC_INFO = 0
    _get_information = ctypes.WinDLL("kernel32").GetFileInformationByHandleEx

    def _last_change(path: Path) -> int:
        """In steps of 100 ns. It is 0 where it cannot be had, as on a FAT drive."""
        # These are the times of creation, access, writing and change, and then the attributes.
        facts = (ctypes.c_int64 * 5)()
        try:
            with path.open("rb", buffering=0) as file:
                handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
                _get_information(handle, _FILE_BASIC_INFO, facts, ctypes.sizeof(facts))
        except OSError:
            return 0
        return int(facts[3])
