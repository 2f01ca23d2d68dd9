"""`borderfield check`."""

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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


_WORST_SHOWN = 10


def run(
    cells: flags.CellsFile,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help=f"Results ({flags.TABLE_FORMATS}), a report with a map (.html), or a request for "
            "coordination (.zip). Repeatable.",
        ),
    ] = None,
    previous: Annotated[
        Path | None,
        typer.Option(metavar="RESULTS", help="Earlier results, or the other side's, to compare."),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VERDICT",
            help="Write only the cells that are coordinate, clear, not_applicable or error, and "
            "none of your own columns. Repeatable.",
        ),
    ] = None,
    understood: Annotated[
        bool,
        typer.Option("--understood", help="Write the values in our columns and units, not yours."),
    ] = False,
    decimal_comma: Annotated[
        bool,
        typer.Option("--decimal-comma", help="Write CSV for Excel with Nordic settings."),
    ] = False,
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
    exhaustive: flags.Exhaustive = False,
    scheduler: flags.Scheduler = None,
) -> None:
    """Judge each cell: may it go on air without coordination?

    CELLS may also be a request (.zip) that you have received.
    """
    from borderfield._api.check import check

    with running("Checking") as progress:
        results = check(
            cells,
            output=output,
            previous=previous,
            only=only,
            understood=understood,
            decimal_comma=decimal_comma,
            exhaustive=exhaustive,
            client=scheduler,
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
    _summarise(results)
    say_written(output)
    if not output:
        say("For all results, add -o FILE.xlsx.")
    say_how_to_get_terrain(results.attrs["about"]["Terrain"] != "none")
    exit_on_row_errors(results.attrs["_row_errors"])


def _summarise(results: "pd.DataFrame") -> None:
    from borderfield._model.result_columns import VERDICTS
    from borderfield._rules.limits import assess_results
    from borderfield._rules.pci import FAILING_VERDICTS

    counts = results.attrs["_verdicts"]
    totals = ", ".join(f"{counts[name]:,} {name}" for name in VERDICTS if name in counts)
    say(results.attrs["_agreement"])
    say_terrain(results.attrs["about"])
    total = sum(counts.values())
    say(f"{total:,} {'cell' if total == 1 else 'cells'}: {totals}", style="bold")
    if len(results) < total:
        say(f"Kept by --only: {len(results):,}")
    by_country = results["country"].value_counts().drop("", errors="ignore").sort_index()
    if len(by_country) > 1:
        say(f"By country: {', '.join(f'{n:,} in {code}' for code, n in by_country.items())}")
    if "_collisions" in results.attrs:
        say(f"Cells whose PCI collides across the border: {results.attrs['_collisions']:,}")
    pci = results["pci_verdict"].value_counts()
    if failing := [f"{pci[name]:,} {name}" for name in FAILING_VERDICTS if name in pci]:
        say(f"PCIs in the border area: {', '.join(failing)}")

    worst = results.loc[results["margin_db"].dropna().nsmallest(_WORST_SHOWN).index]
    is_bound = assess_results(worst).is_bound
    if not is_bound.all():  # Beside exact margins, those of at least 10 dB are no news.
        worst, is_bound = worst[~is_bound], is_bound[~is_bound]
    if len(worst):
        say()
        header = ("Least margin", "Country", "Verdict", "Clause", "Margin dB", "Max e.i.r.p. dBm")
        lacks_terrain = results.attrs["about"]["Terrain"] == "none"
        provisional = (worst["caveats"] != "") | (worst["verdict"] == "coordinate") & lacks_terrain
        show_table(header, map(_table_row, worst.to_dict("records"), is_bound, provisional), left=4)
        if provisional.any():
            say("* not firm")
        say()
    if clear := counts.get("clear"):
        not_firm = results.attrs["_not_firm"]
        say(f"Clear: {clear - not_firm:,} firm, {not_firm:,} not firm", style="bold")
    show_caveats(results.attrs["caveats"])
    if "changes" in results.attrs:
        say(f"\nCompared with {results.attrs['about']['Compared with']}", style="bold")
        say("\n".join(results.attrs["changes"]) + "\n")
    say_assumptions(results.attrs["assumptions"])


def _table_row(cell: dict[Hashable, Any], is_bound: bool, is_provisional: bool) -> list[str]:
    from borderfield._base.decibels import margin_text, max_power_text

    return [
        cell["cell_id"],
        cell["country"],
        cell["verdict"] + ("*" if is_provisional else ""),
        cell["clause"],
        margin_text(cell["margin_db"], is_bound),
        max_power_text(cell["max_eirp_dbm"], is_bound),
    ]
