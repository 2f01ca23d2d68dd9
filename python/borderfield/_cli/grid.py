"""`borderfield grid`."""

from typing import Annotated

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import (
    EXIT_ROW_ERRORS,
    running,
    say,
    say_assumptions,
    say_how_to_get_terrain,
    say_written,
)


def run(
    country: Annotated[str, typer.Option(metavar="NO|SE", help="Where the sites are.")],
    step_km: Annotated[float, typer.Option(metavar="K", help="The side of a pixel.")],
    height_m: Annotated[
        float, typer.Option(metavar="H", help="The antenna's height above ground.")
    ],
    bandwidth_mhz: Annotated[float, typer.Option(metavar="B", help="The carrier's width.")],
    output: flags.Outputs = None,
    frequency_mhz: Annotated[
        float | None, typer.Option(metavar="F", help="Default: the middle of the band.")
    ] = None,
    bbox: Annotated[
        str | None,
        typer.Option(metavar="W,S,E,N", help="Only this box, in degrees or the grid's metres."),
    ] = None,
    cap_dbm: Annotated[float, typer.Option(metavar="P", help="The highest e.i.r.p. shown.")] = 85.0,
    terrain: flags.Terrain = None,
    surface_model: flags.SurfaceModel = False,
    agreement: flags.AgreementFile = None,
    threads: flags.Threads = None,
    exhaustive: flags.Exhaustive = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Map the highest clear power at every place in a country, as .tif or .png."""
    from borderfield._api.grid import grid
    from borderfield._tasks.grid import warnings_for

    with running("Sweeping") as progress:
        counts = grid(
            country,
            step_km=step_km,
            height_m=height_m,
            bandwidth_mhz=bandwidth_mhz,
            output=output or [],
            frequency_mhz=frequency_mhz,
            bbox=bbox,
            cap_dbm=cap_dbm,
            terrain=terrain,
            surface_model=surface_model,
            agreement=agreement,
            threads=threads,
            exhaustive=exhaustive,
            client=scheduler,
            progress=progress,
        )
    say(
        f"Of {counts['sites']:,} sites, {counts['unsynchronised_at_cap']:,} are clear at "
        f"{cap_dbm:g} dBm unsynchronised, and {counts['synchronised_at_cap']:,} synchronised.",
        style="bold",
    )
    say_assumptions(warnings_for(counts, bool(terrain)))
    say_written(output)
    if counts["no_height"]:
        raise typer.Exit(EXIT_ROW_ERRORS)
    say_how_to_get_terrain(bool(terrain))
