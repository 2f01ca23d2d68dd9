"""Finished tiles, kept in one SQLite file beside the output until the sweep is written."""

import sqlite3
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from borderfield._base.errors import InputError
from borderfield._io.file_system import cause_of, system_error_behind
from borderfield._model.grid_layout import BAND_COUNT, Layout
from borderfield._model.pixels import Bands, Tile

FORMAT_VERSION = 1
SUFFIX = ".borderfield-resume"

_COMMIT_EVERY_S = 1.0


class Store:
    """The tiles of one sweep. Those of other sweeps to the same file are left alone, and unused."""

    def __init__(
        self, database: sqlite3.Connection, identities: Sequence[str], layout: Layout
    ) -> None:
        """Tiles under any of the later `identities` are taken over under the first."""
        identity, *former = identities
        database.executemany(
            "UPDATE OR REPLACE tiles SET sweep = ? WHERE sweep = ?",
            [(identity, earlier) for earlier in former],
        )
        self._database, self._identity, self._layout = database, identity, layout
        self._next_commit_s = 0.0
        self.holds_other_sweeps = bool(
            database.execute("SELECT 1 FROM tiles WHERE sweep != ?", [identity]).fetchone()
        )

    def add(self, tile: Tile, bands: Bands) -> None:
        packed = zlib.compress(bands.astype("<f4").tobytes(), 1)
        self._database.execute(
            "INSERT OR REPLACE INTO tiles VALUES (?, ?, ?, ?)", [self._identity, *tile, packed]
        )
        if time.monotonic() >= self._next_commit_s:
            self._database.commit()
            self._next_commit_s = time.monotonic() + _COMMIT_EVERY_S

    def __iter__(self) -> Iterator[tuple[Tile, Bands]]:
        """Row by row. A tile that fails its checksum counts as not done."""
        query = "SELECT col, line, bands FROM tiles WHERE sweep = ? ORDER BY line, col"
        for col, row, packed in self._database.execute(query, [self._identity]):
            tile = Tile(col, row)
            try:
                values = np.frombuffer(zlib.decompress(packed), "<f4")
                bands = values.reshape(BAND_COUNT, *self._layout.shape(tile))
            except (zlib.error, ValueError, TypeError):
                continue
            yield tile, bands


def store_path(output: Path) -> Path:
    return output.with_name(output.name + SUFFIX)


@contextmanager
def open_store(path: Path, identities: Sequence[str], layout: Layout) -> Iterator[Store]:
    """The file stays if the work is stopped, and is removed when it ends well."""
    try:
        try:
            database = _connect(path)
        except _Unusable:
            path.unlink()
            database = _connect(path)
        try:
            yield Store(database, identities, layout)
        finally:
            try:
                database.commit()
                is_empty = not database.execute("SELECT 1 FROM tiles").fetchone()
            finally:
                database.close()
            if is_empty:
                _remove(path)
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"another sweep is writing to {path}") from error
        cause = cause_of(system_error_behind(error, path))
        raise InputError(f"cannot keep finished tiles in {path}: {cause}") from error
    _remove(path)


def _remove(path: Path) -> None:
    # Windows refuses while another program has it open. That must not fail a finished sweep.
    with suppress(FileNotFoundError, PermissionError):
        path.unlink()


class _Unusable(Exception):
    """The file is damaged, or of another format."""


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=1)
    try:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("BEGIN EXCLUSIVE")
        (version,) = database.execute("PRAGMA user_version").fetchone()
        (health,) = database.execute("PRAGMA quick_check(1)").fetchone()
        if version not in (0, FORMAT_VERSION) or health != "ok":
            raise _Unusable
        database.execute(
            "CREATE TABLE IF NOT EXISTS tiles (sweep TEXT, col INTEGER, line INTEGER, bands BLOB, "
            "PRIMARY KEY (sweep, line, col))"
        )
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        database.commit()
    except BaseException as error:
        database.close()
        if getattr(error, "sqlite_errorcode", 0) in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
            raise _Unusable from error
        raise
    return database
