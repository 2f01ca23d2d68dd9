"""`borderfield mitigate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import (
    exit_on_row_errors,
    running,
    say,
    say_assumptions,
    say_how_to_get_terrain,
    say_terrain,
    say_written,
    show_caveats,
    show_table,
)

if TYPE_CHECKING:
    import pandas as pd


def run(
    cells: flags.CellsFile,
    output: Annotated[
        list[Path],
        typer.Option(
            "--output", "-o", metavar="FILE", help=f"The new table: {flags.TABLE_FORMATS}."
        ),
    ],
    remedy: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="The one to apply: power, tilt, azimuth, height, synchronise, tilt_and_power, "
            "steering (for active arrays), or best: for each cell the mildest that works.",
        ),
    ] = "power",
    order: Annotated[
        str | None,
        typer.Option(
            metavar="KIND,...",
            help="What best tries, mildest first. Default: steering, tilt, tilt_and_power, power, "
            "azimuth, height.",
        ),
    ] = None,
    firm: Annotated[
        bool,
        typer.Option(
            "--firm", help="Settle the caveats too: a site's sum, tilt, terrain and more."
        ),
    ] = False,
    reserve_db: Annotated[float, typer.Option(help="The margin to keep in hand, up to 10.")] = 0,
    max_cut_db: Annotated[
        float | None, typer.Option(help="The deepest power cut. Default: 10 for best, else any.")
    ] = None,
    max_tilt_deg: Annotated[
        float | None, typer.Option(help="The most extra downtilt. Default: 4 for best, else 10.")
    ] = None,
    max_turn_deg: Annotated[
        float | None, typer.Option(help="The most turn either way. Default: 30 for best, else 180.")
    ] = None,
    max_lower_m: Annotated[
        float | None, typer.Option(help="The most lowering. Default: 10 for best, else any.")
    ] = None,
    min_height_m: Annotated[float, typer.Option(help="The lowest antenna height.")] = 5,
    terrain: flags.Terrain = None,
    surface_model: flags.SurfaceModel = False,
    agreement: flags.AgreementFile = None,
    neighbour: flags.Neighbour = None,
    study: flags.Study = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    sites: flags.Sites = None,
    ignore: flags.Ignore = None,
    trust: flags.Trust = None,
    neighbour_study: flags.NeighbourStudy = None,
    neighbour_crs: flags.NeighbourCrs = None,
    neighbour_column: flags.NeighbourColumns = None,
    neighbour_values: flags.NeighbourValues = None,
    neighbour_sheet: flags.NeighbourSheet = None,
    threads: flags.Threads = None,
) -> None:
    """Find what must change for each failing cell to be clear, and apply a remedy."""
    from borderfield._api.mitigate import mitigate

    with running("Trying remedies") as progress:
        table = mitigate(
            cells,
            output=output,
            remedy=remedy,
            order=order,
            firm=firm,
            reserve_db=reserve_db,
            max_cut_db=max_cut_db,
            max_lower_m=max_lower_m,
            max_tilt_deg=max_tilt_deg,
            max_turn_deg=max_turn_deg,
            min_height_m=min_height_m,
            terrain=terrain,
            surface_model=surface_model,
            agreement=agreement,
            neighbour=neighbour,
            threads=threads,
            progress=progress,
            sites=sites,
            study=study,
            **flags.reading(crs, column, values, sheet, antennas, ignore, trust),
            neighbour_study=neighbour_study,
            **flags.neighbour_reading(
                neighbour_crs, neighbour_column, neighbour_values, neighbour_sheet
            ),
        )
    _summarise(table)
    show_caveats(table.attrs["caveats"])
    say_assumptions(table.attrs["assumptions"])
    if not (has_terrain := table.attrs["about"]["Terrain"] != "none"):
        say_assumptions(["Terrain can overturn these remedies too."])
    say_written(output)
    say_how_to_get_terrain(has_terrain)
    exit_on_row_errors(table.attrs["_row_errors"])


def _summarise(table: "pd.DataFrame") -> None:
    from borderfield._tasks.mitigate.summary import REMEDY_HEADER

    failing = (table["remedy_verdict_before"] == "coordinate").sum()
    say(table["remedy_agreement"].iloc[0])
    say_terrain(table.attrs["about"])
    say(f"Cells that need coordination: {failing:,} of {len(table):,}", style="bold")
    tried = table["remedy_synchronise"].notna()
    if lacking := (tried & (table["remedy_verdict_before"] == "clear")).sum():
        say(f"Clear cells that need a remedy, and are counted below too: {lacking:,}")
    if failing or tried.any():
        show_table(REMEDY_HEADER, table.attrs["_remedies"])
    for line in table.attrs["summary"]:
        say(line)
