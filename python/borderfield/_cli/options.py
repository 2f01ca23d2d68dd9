"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, TypedDict

import typer

from borderfield._base.errors import InputError

# These are spelt out, as the writers take long to import. A test holds them against the writers.
TABLE_FORMATS = ".csv, .tsv, .txt, .csv.gz, .tsv.gz, .xlsx, .parquet, .geojson or .gpkg"

CellsFile = Annotated[
    str,
    typer.Argument(
        metavar="CELLS",
        help="The table of cells (text, workbook, Parquet or map layer), or - for standard input. "
        "It needs cell_id, lat, lon, height_m, frequency_mhz, bandwidth_mhz and eirp_dbm, under "
        "these headers or a planning tool's. `borderfield example` writes one.",
    ),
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
SurfaceModel = Annotated[
    bool,
    typer.Option("--surface-model", help="The terrain includes the forest, as Copernicus does."),
]
AgreementFile = Annotated[
    Path | None,
    typer.Option("--agreement", metavar="TOML", help="An agreement in place of the built-in one."),
]
Neighbour = Annotated[
    Path | None, typer.Option("--neighbour", metavar="CELLS", help="The other side's cells.")
]
Study = Annotated[
    Path | None,
    typer.Option(
        "--study",
        metavar="TOML",
        help="What each column means, and the run's other inputs. `borderfield study` drafts one.",
    ),
]
Crs = Annotated[
    str | None, typer.Option("--crs", metavar="EPSG:N", help="The system of projected positions.")
]
Antennas = Annotated[
    Path | None,
    typer.Option(
        "--antennas", metavar="DIR", help="The antenna files: a folder, a zip or Atoll's table."
    ),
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
Sites = Annotated[
    list[Path] | None,
    typer.Option("--sites", metavar="TABLE", help="Sites or transmitters to join. Repeatable."),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option("--ignore", metavar="HEADER", help="Read nothing from a column. Repeatable."),
]
Trust = Annotated[
    list[str] | None,
    typer.Option(
        "--trust", metavar="HEADER", help="Take a doubted column, or antenna, as read. Repeatable."
    ),
]
NeighbourStudy = Annotated[
    Path | None, typer.Option("--neighbour-study", metavar="TOML", help="--study for their table.")
]
NeighbourCrs = Annotated[
    str | None, typer.Option("--neighbour-crs", metavar="EPSG:N", help="--crs for their table.")
]
NeighbourColumns = Annotated[
    list[str] | None,
    typer.Option("--neighbour-column", metavar="OURS=THEIRS", help="--column for their table."),
]
NeighbourValues = Annotated[
    list[str] | None,
    typer.Option("--neighbour-set", metavar="COLUMN=VALUE", help="--set for their table."),
]
NeighbourSheet = Annotated[
    str | None, typer.Option("--neighbour-sheet", metavar="NAME", help="--sheet for their table.")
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
    ignore: list[str] | None
    trust: list[str] | None


def reading(
    crs: str | None,
    columns: list[str] | None,
    values: list[str] | None,
    sheet: str | None,
    antennas: Path | None,
    ignore: list[str] | None,
    trust: list[str] | None,
) -> ReadingKeywords:
    """The flags that say how to read a table, as the keywords of a public function."""
    return ReadingKeywords(
        crs=crs,
        columns=pairs(columns),
        values=pairs(values),
        sheet=sheet,
        antennas=antennas,
        ignore=ignore,
        trust=trust,
    )


class NeighbourKeywords(TypedDict):
    neighbour_crs: str | None
    neighbour_columns: dict[str, str]
    neighbour_values: dict[str, str]
    neighbour_sheet: str | None


def neighbour_reading(
    crs: str | None, columns: list[str] | None, values: list[str] | None, sheet: str | None
) -> NeighbourKeywords:
    """The same for the neighbour's table."""
    return NeighbourKeywords(
        neighbour_crs=crs,
        neighbour_columns=pairs(columns),
        neighbour_values=pairs(values),
        neighbour_sheet=sheet,
    )
