"""What users tell the reader about their table: a study, and the flags that edit its reading."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from borderfield._base.arguments import Argument, named
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath
from borderfield._io.reading.study_file import NO_STUDY, StudyFile, load_study

SiteTables: TypeAlias = FilePath | pd.DataFrame | Sequence[FilePath | pd.DataFrame] | None
Headers: TypeAlias = str | Sequence[str] | None


@dataclass(frozen=True)
class ReadOptions:
    """`columns` maps our names to the table's ("" = read none); `values` fills what it lacks.

    `ignore` names columns that do not bear on the field, and `trust` those that mean just what
    they say. Either settles a doubt.
    """

    crs: str | int | None = None
    columns: Mapping[str, str] | None = field(default_factory=dict)
    values: Mapping[str, object] | None = field(default_factory=dict)
    sheet: str | None = None
    antennas: FilePath | None = None
    ignore: Headers = None
    trust: Headers = None
    sites: SiteTables = None
    study: StudyFile = NO_STUDY
    # What the keywords of this table's options begin with, such as "neighbour_".
    prefix: str = ""
    # The system of projected positions, if neither `crs` nor the table names one.
    fallback_crs: str | int | None = None

    def for_neighbour(
        self,
        crs: str | int | None,
        columns: Mapping[str, str] | None,
        values: Mapping[str, object] | None,
        sheet: str | None,
        study: FilePath | None,
    ) -> "ReadOptions":
        """The other side's table comes from someone else, and has options of its own."""
        return ReadOptions(
            crs=crs,
            columns=columns,
            values=values,
            sheet=sheet,
            antennas=self.antennas or self.study.antennas,
            study=load_study(study or self.study.neighbour_study),
            prefix="neighbour_",
            fallback_crs=self.crs or (self.study.reading.crs if self.study.reading else None),
        )

    @property
    def site_tables(self) -> list[FilePath | pd.DataFrame]:
        if isinstance(self.sites, Sequence) and not isinstance(self.sites, str):
            return list(self.sites)
        return [] if self.sites is None else [self.sites]

    @property
    def antenna_libraries(self) -> list[Path]:
        return [Path(path) for path in (self.antennas, self.study.antennas) if path is not None]

    @property
    def files(self) -> list[FilePath | pd.DataFrame]:
        """The other inputs that these options name."""
        joins = self.study.reading.joins if self.study.reading else ()
        named = [self.study.path, *(join.file for join in joins), *self.antenna_libraries]
        return [*self.site_tables, *filter(None, named)]

    @property
    def ignored(self) -> list[str]:
        return _as_list(self.ignore)

    @property
    def trusted(self) -> list[str]:
        return _as_list(self.trust)

    def argument(self, keyword: str, value: str | int, key: str | None = None) -> Argument:
        """An argument for this table, as advice names it."""
        return Argument(self.prefix + keyword, value, key)

    def mapping(self, ours: str, theirs: str) -> Argument:
        return self.argument("columns", theirs, ours)

    def setting(self, ours: str, value: str = "VALUE") -> Argument:
        return self.argument("values", value, ours)

    def named(self, keyword: str) -> str:
        return named(self.prefix + keyword)

    def arguments(self) -> list[Argument]:
        """The options that give the columns their meaning."""
        return [
            *([] if self.crs is None else [self.argument("crs", str(self.crs))]),
            *(
                self.mapping(ours, f"{theirs or ''}")
                for ours, theirs in (self.columns or {}).items()
            ),
            *(self.setting(ours, str(value)) for ours, value in (self.values or {}).items()),
            *(self.argument("ignore", header) for header in self.ignored),
            *(self.argument("trust", header) for header in self.trusted),
        ]

    def as_flags(self) -> str:
        """The same, as they are typed in a shell."""
        return shlex.join(word for argument in self.arguments() for word in argument.words)

    @classmethod
    def from_flags(cls, flags: str, place: str) -> "ReadOptions":
        """The reverse of `as_flags`."""
        given: dict[str, list[str]] = {
            flag: [] for flag in ("--crs", "--column", "--set", "--ignore", "--trust")
        }
        try:
            words = shlex.split(flags)
            for flag, word in zip(words[::2], words[1::2], strict=True):
                given[flag].append(word)
            return cls(
                crs=given["--crs"][-1] if given["--crs"] else None,
                columns=dict(word.split("=", 1) for word in given["--column"]),
                values=dict(word.split("=", 1) for word in given["--set"]),
                ignore=given["--ignore"],
                trust=given["--trust"],
            )
        except (KeyError, ValueError):
            raise InputError(
                f"{place}: {flags!r} is not a list of {', '.join(given)} flags"
            ) from None


def _as_list(headers: Headers) -> list[str]:
    return [headers] if isinstance(headers, str) else [str(header) for header in headers or ()]
