"""`borderfield pci`."""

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
    show_table,
)

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 10


def run(
    cells: flags.CellsFile,
    output: Annotated[
        list[Path],
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help=f"The cells, with new PCIs: {flags.TABLE_FORMATS}.",
        ),
    ],
    changes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of what changed, and what could not."),
    ] = None,
    reuse_km: Annotated[
        float | None,
        typer.Option(metavar="K", help="No equal PCI this near. Default: the agreement's, 30."),
    ] = None,
    whole_site: Annotated[
        bool, typer.Option("--whole-site", help="Move a changed cell's whole site into one group.")
    ] = False,
    neighbour: flags.Neighbour = None,
    terrain: flags.Terrain = None,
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
    neighbour_study: flags.NeighbourStudy = None,
    neighbour_crs: flags.NeighbourCrs = None,
    neighbour_column: flags.NeighbourColumns = None,
    neighbour_values: flags.NeighbourValues = None,
    neighbour_sheet: flags.NeighbourSheet = None,
    threads: flags.Threads = None,
) -> None:
    """Give cells in the border area PCIs from their own country's sets, with few changes."""
    from borderfield._api.pci import plan_pcis
    from borderfield._tasks.account import row_errors

    with running("Finding the border area") as progress:
        plan = plan_pcis(
            cells,
            output=output,
            changes=changes,
            reuse_km=reuse_km,
            whole_site=whole_site,
            terrain=terrain,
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
    about = plan.cells.attrs["about"]
    say(f"{about['Agreement']}; reuse distance {about['Reuse distance']}")
    say_terrain(about)
    _summarise(plan.changes, len(plan.cells), in_full=changes is None)
    say_assumptions(plan.cells.attrs["assumptions"])
    say_written(output if changes is None else [*output, changes])
    say_how_to_get_terrain(about["Terrain"] != "none")
    exit_on_row_errors(row_errors(plan.changes, plan.changes["outcome"] == "error"))


def _summarise(changes: "pd.DataFrame", total: int, *, in_full: bool) -> None:
    """With `in_full`, every cell that is left unsettled is named, as no file names them."""
    from borderfield._tasks.pci.plan import NO_FREE_GROUP

    changed = changes[changes["outcome"] == "changed"]
    unsettled = changes[changes["outcome"].isin(["unsolvable", "collides"])]
    unsolvable = (unsettled["outcome"] == "unsolvable").sum()
    say(f"{total:,} cells: {len(changed):,} changed, {unsolvable:,} unsolvable", style="bold")
    if len(changed):
        shown = changed[["cell_id", "country", "old_pci", "new_pci"]].head(_SHOWN)
        rows = shown.astype("string").fillna("none").to_numpy().tolist()
        show_table(("Cell", "Country", "Old PCI", "New PCI"), rows, left=2)
    if len(changed) > _SHOWN:
        say(f"and {len(changed) - _SHOWN:,} more; --changes FILE lists them all")
    if split := changed["message"].str.contains(NO_FREE_GROUP, regex=False).sum():
        say(f"{split:,} changed alone: {NO_FREE_GROUP}. Try a shorter --reuse-km.")
    named = unsettled if in_full else unsettled.head(_SHOWN)
    if len(named):
        say("\n".join(named["outcome"] + " " + named["cell_id"] + ": " + named["message"]))
    if len(unsettled) > len(named):
        say(f"and {len(unsettled) - len(named):,} more, in the table of changes")
