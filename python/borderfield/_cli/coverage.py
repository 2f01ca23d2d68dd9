"""`borderfield coverage`."""

from pathlib import Path
from typing import Annotated

import typer

from borderfield._base.errors import InputError
from borderfield._cli import options as flags
from borderfield._cli.terminal import (
    exit_on_row_errors,
    running,
    say,
    say_assumptions,
    say_how_to_get_terrain,
    say_terrain,
    say_written,
)


def run(
    cells: flags.CellsFile,
    step_m: Annotated[float, typer.Option(metavar="M", help="The side of a pixel.")],
    output: Annotated[
        list[Path],
        typer.Option("--output", "-o", metavar="FILE", help="Write a .tif or a .png. Repeatable."),
    ],
    radius_km: Annotated[
        float | None, typer.Option(metavar="R", help="Map this far around each site. Default: 30.")
    ] = None,
    bbox: Annotated[
        str | None,
        typer.Option(metavar="W,S,E,N", help="Map this box, in degrees or the map's metres."),
    ] = None,
    cell: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Only this cell. Repeatable.")
    ] = None,
    reach_km: Annotated[
        float | None, typer.Option(metavar="K", help="Count a cell only this far from its site.")
    ] = None,
    terrain: flags.Terrain = None,
    land: Annotated[
        str | None,
        typer.Option(
            metavar="GEOJSON", help="The terrain's land outside the Nordics; or everywhere."
        ),
    ] = None,
    agreement: flags.AgreementFile = None,
    study: flags.Study = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    sites: flags.Sites = None,
    ignore: flags.Ignore = None,
    trust: flags.Trust = None,
    threads: flags.Threads = None,
) -> None:
    """Map the field of one cell or of many."""
    import numpy as np
    import pandas as pd

    from borderfield._api.coverage import coverage
    from borderfield._api.opened_terrain import Terrain
    from borderfield._tasks.account import row_errors

    if land and study:
        from borderfield._io.reading.study_file import load_study

        terrain = [*(terrain or ()), *load_study(study).terrain]
    if land and not terrain:
        raise InputError("--land goes with --terrain; without terrain, give it in an agreement")
    with running("Mapping") as progress:
        raster = coverage(
            cells,
            step_m=step_m,
            radius_km=radius_km,
            bbox=bbox,
            cell=cell or None,
            reach_km=reach_km,
            terrain=Terrain(terrain, land=land) if land and terrain else terrain,
            output=output,
            agreement=agreement,
            threads=threads,
            progress=progress,
            sites=sites,
            study=study,
            **flags.reading(crs, column, values, sheet, antennas, ignore, trust),
        )
    say_terrain(raster.attrs["about"])
    count, pixels = raster.attrs["_mapped"], np.isfinite(raster["strongest_dbuvm"]).sum()
    say(
        f"{count:,} {'cell' if count == 1 else 'cells'} on {pixels:,} pixels of {step_m:g} m, "
        f"in {raster.crs}.",
        style="bold",
    )
    say_assumptions(raster.attrs["assumptions"])
    say_written(output)
    say_how_to_get_terrain(raster.attrs["about"]["Terrain"] != "none")
    errors = pd.DataFrame(raster.attrs["errors"], columns=["cell_id", "message"])
    exit_on_row_errors(row_errors(errors, errors["message"].notna()))
