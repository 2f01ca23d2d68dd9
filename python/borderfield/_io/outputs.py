"""Output is written whole or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath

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
        if target in seen:
            raise InputError(f"{path} is named twice as an output")
        seen.add(target)


def _is_file_of(target: Path, source: Path) -> bool:
    if source != STANDARD_INPUT:
        return source.exists() and target.samefile(source)
    try:  # Standard input may be redirected from the very file.
        return os.path.samestat(target.stat(), os.fstat(0))
    except OSError:
        return False


@contextmanager
def atomic_output(path: FilePath) -> Iterator[Path]:
    """Yield a path of the same name to write to. It takes the place of `path` if all goes well."""
    target = Path(path).resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".borderfield-", dir=target.parent) as folder:
            draft = Path(folder, Path(path).name)
            yield draft
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_bytes(path: FilePath, content: bytes) -> None:
    with atomic_output(path) as draft:
        draft.write_bytes(content)
