"""Output is written whole or not at all, and never over an input."""

import os
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.file_system import cause_of, is_same_file, replace_file

STANDARD_INPUT = Path("-")


def suffix_of(path: FilePath, suffixes: Collection[str]) -> str:
    """The one of `suffixes` that the path ends in."""
    name = Path(path).name.lower()
    fitting = [suffix for suffix in suffixes if name.endswith(suffix)]
    if not fitting:
        raise InputError(
            f"cannot write {path}: the extension picks the format, and must be one of "
            f"{', '.join(suffixes)}"
        )
    return max(fitting, key=len)


def validate_outputs(
    paths: Iterable[FilePath], inputs: Collection[Path], suffixes: Collection[str]
) -> None:
    """Refuse, before the work, what could not be written after it."""
    seen = set()
    for path in map(Path, paths):
        suffix_of(path, suffixes)
        target = path.resolve()
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not an ordinary file")
        if target.exists() and any(_is_file_of(target, source) for source in inputs):
            raise InputError(f"will not write over the input {path}; choose another name")
        if not all(os.access(p, os.W_OK) for p in (target.parent, target) if p.exists()):
            raise InputError(f"cannot write {path}: permission denied")
        if sys.platform == "win32":
            _try_writing(path)
        if target in seen:
            raise InputError(f"{path} is named twice as an output")
        seen.add(target)


def _try_writing(path: Path) -> None:
    """On Windows, os.access knows nothing of a folder's rights, nor that Excel has a file open."""
    with folder_beside(path), suppress(FileNotFoundError):
        path.open("r+b").close()


def _is_file_of(target: Path, source: Path) -> bool:
    if source != STANDARD_INPUT:
        return source.exists() and is_same_file(target, source)
    try:  # Standard input may be redirected from the very file.
        return os.path.samestat(target.stat(), os.fstat(0))
    except OSError:
        return False


@contextmanager
def atomic_output(path: FilePath) -> Iterator[Path]:
    """Yield a path of the same name to write to. It takes the place of `path` if all goes well."""
    with folder_beside(path) as folder:
        target, draft = Path(path).resolve(), folder / Path(path).name
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        replace_file(draft, target)


@contextmanager
def folder_beside(path: FilePath) -> Iterator[Path]:
    """A passing folder for drafts. An OSError within becomes an error that names `path`."""
    folder = Path(path).resolve().with_name(f".borderfield-{os.urandom(4).hex()}")
    try:
        # On Windows, tempfile would try without end in a folder that is closed to the user. And a
        # file from a private folder would stay private there, also on a drive that a team shares.
        folder.mkdir(0o777 if sys.platform == "win32" else 0o700)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {cause_of(error)}") from error


def write_bytes(path: FilePath, content: bytes) -> None:
    with atomic_output(path) as draft:
        draft.write_bytes(content)
