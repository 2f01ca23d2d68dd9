"""Output is written whole or not at all, and never over an input."""

import os
import shutil
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.drafts import draft_folder
from borderfield._io.file_system import cause_of, is_same_file, replace_file

STANDARD_INPUT = Path("-")
_CANNOT = "cannot write "


class _Batch(NamedTuple):
    targets: set[Path]
    folders: ExitStack
    drafts: list[tuple[FilePath, Path]]  # Each output as it was named, and its finished draft.


_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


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
def all_or_none(paths: Iterable[FilePath]) -> Iterator[None]:
    """These files, if they are written within, take their places only when all has gone well."""
    with ExitStack() as folders:
        batch = _Batch({Path(path).resolve() for path in paths}, folders, [])
        token = _batch.set(batch)
        try:
            yield
        finally:
            _batch.reset(token)
        _put_in_place(batch.drafts)


@contextmanager
def atomic_output(path: FilePath) -> Iterator[Path]:
    """Yield a path of the same name to write to. It takes the place of `path` if all goes well."""
    batch, target = _batch.get(), Path(path).resolve()
    if batch is None or target not in batch.targets:
        with all_or_none([path]), atomic_output(path) as draft:
            yield draft
        return
    with _naming(path):
        draft = batch.folders.enter_context(draft_folder(target.parent)) / Path(path).name
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, draft)
    batch.drafts.append((path, draft))


def _put_in_place(drafts: list[tuple[FilePath, Path]]) -> None:
    """If one cannot take its place, those before it give theirs back."""
    with ExitStack() as undoing:
        for path, draft in drafts:
            target, earlier = Path(path).resolve(), draft.with_name(".earlier")
            with _naming(path):
                if draft != drafts[-1][1] and target.exists():
                    try:
                        earlier.hardlink_to(target)
                    except OSError:
                        shutil.copy2(target, earlier)
                replace_file(draft, target)
            undoing.callback(_give_back, earlier, target)
        undoing.pop_all()


def _give_back(earlier: Path, target: Path) -> None:
    with suppress(OSError):
        replace_file(earlier, target) if earlier.exists() else target.unlink()


@contextmanager
def folder_beside(path: FilePath) -> Iterator[Path]:
    """A passing folder for drafts. A failure to write within becomes an error that names `path`."""
    with _naming(path), draft_folder(Path(path).resolve().parent) as folder:
        yield folder


@contextmanager
def _naming(path: FilePath) -> Iterator[None]:
    try:
        yield
    except (OSError, InputError) as error:
        # A part of a request is written as an output of its own, but the user knows only the whole.
        cause = error if isinstance(error, OSError) else error.__cause__
        if not isinstance(cause, OSError) or not (cause is error or str(error).startswith(_CANNOT)):
            raise
        raise InputError(f"{_CANNOT}{path}: {cause_of(cause)}") from cause


def write_bytes(path: FilePath, content: bytes) -> None:
    with atomic_output(path) as draft:
        draft.write_bytes(content)
