"""An antenna file, on disk or in a zip. Nothing is ever unpacked to disk."""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from borderfield._base.errors import InputError
from borderfield._base.text import decode

MAX_PATTERN_BYTES = 2**20
MAX_TABLE_BYTES = 64 * 2**20
MAX_ZIP_MEMBERS = 20_000
MAX_ZIP_BYTES = 512 * 2**20

# Python unpacks the other methods with no limit on the size.
_PLAIN_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError)


class TooLargeError(InputError):
    """A zip that is sound, but more than is searched."""


@dataclass(frozen=True)
class AntennaFile:
    path: Path  # On disk. For a member of a zip, it is the zip's.
    place: PurePosixPath  # From the folder that is searched, such as "vendor.zip/2350/a.msi".
    member: tuple[zipfile.ZipFile, zipfile.ZipInfo] | None = None

    @property
    def name(self) -> str:
        """What messages call it."""
        return f"{self.place.name} in {self.path.name}" if self.member else self.place.name

    @property
    def suffix(self) -> str:
        return self.place.suffix.lower()

    @property
    def is_plainly_packed(self) -> bool:
        info = self.member and self.member[1]
        return bool(info and not info.flag_bits & 1 and info.compress_type in _PLAIN_METHODS)

    def start(self, count: int) -> bytes:
        """Its first bytes."""
        try:
            if self.member is None:
                with self.path.open("rb") as file:
                    return file.read(count)
            archive, info = self.member
            if info.flag_bits & 1:
                raise InputError(f"{self.name} has a password; unpack the zip")
            if not self.is_plainly_packed:
                raise InputError(f"{self.name} is packed by an unusual method; unpack the zip")
            with archive.open(info) as member:
                return member.read(count)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from None
        except _ZIP_ERRORS as error:
            raise InputError(f"{self.name} is damaged: {error}") from None

    def text(self, max_bytes: int = MAX_PATTERN_BYTES) -> str:
        data = self.start(max_bytes + 1)
        if len(data) > max_bytes:
            raise InputError(f"{self.name} is over the limit of {max_bytes:,} bytes")
        if not data:
            raise InputError(f"{self.name} is empty")
        return decode(data, self.name).replace("\u2212", "-").replace("\xa0", " ")

    def head(self, count: int) -> str:
        """The start of its text, to tell its format by. It is empty if that cannot be read."""
        try:
            data = self.start(count)
            # The cut may fall within a letter of UTF-8, whose bytes are then dropped.
            is_cut = len(data) == count and b"\0" not in data
            return decode(data.rstrip(bytes(range(128, 256))) if is_cut else data, self.name)
        except InputError:
            return ""


def open_zip(file: AntennaFile) -> tuple[zipfile.ZipFile, list[AntennaFile]]:
    """A zip, which the caller must close, and the files in it."""
    try:
        archive = zipfile.ZipFile(file.path)
    except OSError as error:
        raise InputError(f"cannot read {file.name}: {error.strerror}") from None
    except _ZIP_ERRORS:
        raise InputError(f"{file.name} is damaged, or is not a zip") from None
    infos = [info for info in archive.infolist() if not info.is_dir()]
    if len(infos) > MAX_ZIP_MEMBERS or sum(info.file_size for info in infos) > MAX_ZIP_BYTES:
        archive.close()
        raise TooLargeError(
            f"{file.name} is over the limit of {MAX_ZIP_MEMBERS:,} files or "
            f"{MAX_ZIP_BYTES // 2**20} MiB unpacked; unpack the patterns that are needed"
        )
    return archive, [
        AntennaFile(
            file.path, file.place / info.filename.replace("\\", "/").lstrip("/"), (archive, info)
        )
        for info in infos
    ]
