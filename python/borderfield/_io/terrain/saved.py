"""The folder of a saved terrain, which is written whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from borderfield._base.errors import InputError
from borderfield._io.outputs import folder_beside


@contextmanager
def replacing_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder to fill. It may take the place of an earlier saved terrain alone."""
    target = folder.resolve()
    with folder_beside(folder) as work:
        if target.exists() and not (target.is_dir() and _is_empty_or_saved(target)):
            raise InputError(f"will not write over {folder}, which is not a saved terrain")
        draft = work / "new"
        draft.mkdir()
        yield draft
        if not any(draft.glob("*.tile")):
            raise InputError(f"cannot write {folder}: the terrain has no ground in the bbox")
        if target.exists():
            target.rename(work / "old")
        draft.rename(target)


def _is_empty_or_saved(folder: Path) -> bool:
    others = [file.name for file in folder.iterdir() if file.suffix != ".tile"]
    return others == ["index"] if any(folder.glob("*.tile")) else not others
