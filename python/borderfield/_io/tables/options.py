"""What users tell the reader about their table."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field

from borderfield._base.errors import InputError
from borderfield._base.types import FilePath


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`columns` maps our names to the table's ("" = read none); `values` fills what it lacks."""

    crs: str | int | None = None
    columns: Mapping[str, str] | None = field(default_factory=dict)
    values: Mapping[str, object] | None = field(default_factory=dict)
    antennas: FilePath | None = None
    sheet: str | None = None

    def as_flags(self) -> str:
        """The options that give the columns their meaning, as they are typed in a shell."""
        words = [] if self.crs is None else ["--crs", str(self.crs)]
        for flag, pairs in (("--column", self.columns), ("--set", self.values)):
            for name, value in (pairs or {}).items():
                words += [flag, f"{name}={value}"]
        return shlex.join(words)

    @classmethod
    def from_flags(cls, flags: str, place: str) -> "ReadOptions":
        """The reverse of `as_flags`."""
        crs = None
        pairs: dict[str, dict[str, str]] = {"--column": {}, "--set": {}}
        try:
            words = shlex.split(flags)
            for flag, word in zip(words[::2], words[1::2], strict=True):
                if flag == "--crs":
                    crs = word
                else:
                    name, value = word.split("=", 1)
                    pairs[flag][name] = value
        except (KeyError, ValueError):
            raise InputError(
                f"{place}: {flags!r} is not a list of --crs, --column and --set flags"
            ) from None
        return cls(crs=crs, columns=pairs["--column"], values=pairs["--set"])
