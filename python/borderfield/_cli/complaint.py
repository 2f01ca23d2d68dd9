"""`borderfield complaint`."""

from typing import TYPE_CHECKING, Annotated

import typer

from borderfield._cli import options as flags
from borderfield._cli.terminal import EXIT_ROW_ERRORS, say, show_table, warn

if TYPE_CHECKING:
    from borderfield._api.complaint_result import Complaint

_SOURCES_SHOWN = 5
_MESSAGES_SHOWN = 10


def run(
    measurements: Annotated[
        str, typer.Argument(metavar="MEASUREMENTS", help="The table, or - for standard input.")
    ],
    output: flags.Outputs = None,
    synchronised: Annotated[
        bool, typer.Option("--synchronised", help="Compare with the limit of clause 2.3.")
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
    crs: flags.Crs = None,
    column: flags.Columns = None,
    values: flags.Values = None,
    sheet: flags.Sheet = None,
    antennas: flags.Antennas = None,
) -> None:
    """Decide whether measurements can carry a complaint; -o FILE.html drafts the report."""
    from borderfield._api.complaint import complaint
    from borderfield._api.complaint_result import SUFFIXES
    from borderfield._io.outputs import validate_outputs

    validate_outputs(output or [], [measurements, neighbour, agreement], SUFFIXES)
    case = complaint(
        measurements,
        synchronised=synchronised,
        country=country,
        neighbour=neighbour,
        terrain=terrain,
        agreement=agreement,
        height_tolerance_m=height_tolerance_m,
        border_tolerance_m=border_tolerance_m,
        occasion_gap_hours=occasion_gap_hours,
        timezone=timezone,
        date_order=date_order,
        crs=crs,
        columns=flags.pairs(column),
        values=flags.pairs(values),
        antennas=antennas,
        sheet=sheet,
    )
    for note in case.column_notes:
        warn(note)
    _summarise(case)
    for path in output or []:
        case.write(path)
        say(f"Wrote {path}")
    unread = case.measurements.loc[case.measurements["distance_m"].isna(), "message"]
    for message in unread[:_MESSAGES_SHOWN]:
        warn(f"error: {message}")
    if len(unread) > _MESSAGES_SHOWN:
        warn(f"and {len(unread) - _MESSAGES_SHOWN:,} more errors; -o FILE.csv lists them all")
    if len(unread):
        raise typer.Exit(EXIT_ROW_ERRORS)


def _summarise(case: "Complaint") -> None:
    from borderfield._render import complaint as draft

    say(case.agreement)
    say(draft.headline(case), style="bold")
    for line in case.missing:
        say(f"- {line}")
    say(draft.comparison(case))
    occasions, sources = draft.occasion_table(case), draft.source_table(case)
    for (header, *rows), left in ((occasions, 3), (sources[: _SOURCES_SHOWN + 1], 2)):
        if rows:
            say()
            show_table(header, rows, left=left)
    say()
    for note in case.notes:
        say(note)
