"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, TypedDict

import typer

from borderfield._base.errors import InputError

CellsFile = Annotated[
    str, typer.Argument(metavar="CELLS", help="The table of cells, or - for standard input.")
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write here; the extension picks the format."
    ),
]
Terrain = Annotated[
    list[Path] | None,
    typer.Option(
        "--terrain",
        metavar="PATH",
        help="A file, folder or zip; or copernicus, to download it. Repeatable.",
    ),
]
AgreementFile = Annotated[
    Path | None,
    typer.Option("--agreement", metavar="TOML", help="An agreement in place of the built-in one."),
]
Neighbour = Annotated[
    Path | None, typer.Option("--neighbour", metavar="CELLS", help="The other side's cells.")
]
Crs = Annotated[
    str | None, typer.Option("--crs", metavar="EPSG:N", help="The system of projected positions.")
]
Antennas = Annotated[
    Path | None, typer.Option("--antennas", metavar="DIR", help="Where the pattern files are.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="OURS=THEIRS", help="Map a column by name. Repeatable."),
]
Values = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="COLUMN=VALUE", help="Fill what the file lacks. Repeatable."),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet or layer to read.")
]
Threads = Annotated[
    int | None, typer.Option("--threads", metavar="N", min=1, help="Default: all cores.")
]
Exhaustive = Annotated[
    bool, typer.Option("--exhaustive", help="Evaluate every point: slow, for cross-checks.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


def pairs(flags: list[str] | None) -> dict[str, str]:
    """The NAME=VALUE words of --column or --set."""
    parsed: dict[str, str] = {}
    for flag in flags or []:
        name, equals, value = (part.strip() for part in flag.partition("="))
        if not (name and equals):
            raise InputError(f"--column and --set take NAME=VALUE, not {flag!r}")
        if parsed.setdefault(name, value) != value:
            raise InputError(f"{name} is given twice, as {parsed[name]!r} and as {value!r}")
    return parsed


class ReadingKeywords(TypedDict):
    crs: str | None
    columns: dict[str, str]
    values: dict[str, str]
    sheet: str | None
    antennas: Path | None


def reading(
    crs: str | None,
    columns: list[str] | None,
    values: list[str] | None,
    sheet: str | None,
    antennas: Path | None,
) -> ReadingKeywords:
    """The flags that say how to read a table, as the keywords of a public function."""
    return ReadingKeywords(
        crs=crs, columns=pairs(columns), values=pairs(values), sheet=sheet, antennas=antennas
    )
