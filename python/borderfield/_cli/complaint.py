"""`borderfield complaint`."""

from typing import TYPE_CHECKING, Annotated

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import (
    exit_on_row_errors,
    running,
    say,
    say_how_to_get_terrain,
    say_written,
    show_table,
    warn,
)

if TYPE_CHECKING:
    from borderfield._api.complaint import Complaint

_CARRIERS_SHOWN = 10
_SOURCES_SHOWN = 5
_MESSAGES_SHOWN = 10


def run(
    measurements: Annotated[
        str, typer.Argument(metavar="MEASUREMENTS", help="The table, or - for standard input.")
    ],
    output: flags.Outputs = None,
    synchronised: Annotated[
        bool, typer.Option("--synchronised", help="Compare with the synchronised limit.")
    ] = False,
    country: Annotated[
        str | None, typer.Option(metavar="NO|SE", help="The country that complains.")
    ] = None,
    neighbour: flags.Neighbour = None,
    terrain: flags.Terrain = None,
    agreement: flags.AgreementFile = None,
    height_tolerance_m: Annotated[
        float, typer.Option(metavar="M", help="How far from 3 m the antenna may be.")
    ] = 0.3,
    border_tolerance_m: Annotated[
        float, typer.Option(metavar="M", help="How far from the border a place may be.")
    ] = 100.0,
    occasion_gap_hours: Annotated[
        float, typer.Option(metavar="H", help="The pause that starts a new occasion.")
    ] = 3.0,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of times that name none. Default: Europe/Oslo."),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy|ymd", help="For dates such as 04/03/2026.")
    ] = None,
    study: flags.Study = None,
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
    ignore: flags.Ignore = None,
    trust: flags.Trust = None,
    neighbour_study: flags.NeighbourStudy = None,
    neighbour_crs: flags.NeighbourCrs = None,
    neighbour_column: flags.NeighbourColumns = None,
    neighbour_values: flags.NeighbourValues = None,
    neighbour_sheet: flags.NeighbourSheet = None,
    threads: flags.Threads = None,
) -> None:
    """Decide whether measurements can carry a complaint; -o FILE.html drafts the report."""
    from borderfield._api.complaint import complaint
    from borderfield._tasks.complaint.judge import IN_DOUBT

    with running("Ranking sources") as progress:
        case = complaint(
            measurements,
            output=output,
            synchronised=synchronised,
            country=country,
            height_tolerance_m=height_tolerance_m,
            border_tolerance_m=border_tolerance_m,
            occasion_gap_hours=occasion_gap_hours,
            timezone=timezone,
            date_order=date_order,
            terrain=terrain,
            agreement=agreement,
            neighbour=neighbour,
            threads=threads,
            progress=progress,
            study=study,
            **flags.reading(crs, column, values, sheet, antennas, ignore, trust),
            neighbour_study=neighbour_study,
            **flags.neighbour_reading(
                neighbour_crs, neighbour_column, neighbour_values, neighbour_sheet
            ),
        )
    for note in case.column_notes:
        warn(note)
    _summarise(case)
    say_written(output)
    if neighbour and not study:
        say_how_to_get_terrain(bool(terrain))
    unread = case.measurements.loc[case.measurements["distance_m"].isna(), "message"]
    errors = [f"error: {message}" for message in unread[:_MESSAGES_SHOWN]]
    if unnamed := len(unread) - len(errors):
        errors.append(f"and {unnamed:,} more errors; -o FILE.csv lists them all")
    missing = case.carriers["missing"].explode().dropna().unique()
    exit_on_row_errors(errors + [f"error: {line}" for line in missing if line.startswith(IN_DOUBT)])


def _summarise(case: "Complaint") -> None:
    from borderfield._render.complaint.findings import findings_of, remarks

    say(case.agreement)
    findings = findings_of(case)
    for finding in findings[:_CARRIERS_SHOWN]:
        if finding.title:
            say(f"\n{finding.title}", style="bold underline")
        say(finding.headline, style="bold")
        for line in finding.missing:
            say(f"- {line}")
        if finding.comparison:
            say(finding.comparison)
        sources = finding.source_table[: _SOURCES_SHOWN + 1]
        for (header, *rows), left in ((finding.occasion_table, 3), (sources, 2)):
            if rows:
                say()
                show_table(header, rows, left=left)
    if unshown := findings[_CARRIERS_SHOWN:]:
        strong = sum(finding.carries_complaint for finding in unshown)
        say(
            f"\nand {len(unshown):,} more carriers, of which {strong:,} can carry a complaint; "
            "-o FILE.json lists them all"
        )
    say()
    for note in remarks(case):
        say(note)
