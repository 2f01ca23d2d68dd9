"""`borderfield bench`."""

import json
from typing import Annotated

import typer

from borderfield._cli.options import Outputs, Threads
from borderfield._cli.terminal import running, say, show_table


def run(
    outputs: Outputs = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON in place of a table.")
    ] = False,
    paths: Annotated[
        int, typer.Option("--paths", metavar="N", min=1, max=10_000_000, help="Paths in a call.")
    ] = 1_000_000,
    seconds: Annotated[
        float, typer.Option("--seconds", metavar="S", min=0, max=600, help="Time for each row.")
    ] = 0.5,
    threads: Threads = None,
) -> None:
    """Measure the P.1546 kernel, and links on terrain, on this machine."""
    from borderfield._api.bench import bench

    with running("Timing") as progress:
        report = bench(
            outputs or [], paths=paths, seconds=seconds, threads=threads, progress=progress
        )
    if as_json:
        typer.echo(json.dumps(report, indent=2))
        return
    say(f"{report['processor']}; {paths:,} paths in a call, with input checks")
    show_table(
        ["workload", "precision", "SIMD", "threads", "paths per second", "ns per path"],
        (
            [
                row["workload"],
                row["precision"],
                row["simd"],
                str(row["threads"]),
                f"{row['paths_per_second']:,.0f}",
                f"{row['ns_per_path']:.1f}",
            ]
            for row in report["results"]
        ),
        left=3,
    )
    say(
        f"At {report['simd_in_use']}, a call with scalars takes {report['scalar_call_us']:.1f} µs, "
        f"and one with arrays of 8 paths {report['eight_path_call_us']:.1f} µs."
    )
    say(f"Links of 1–100 km on invented terrain, {report['links'][0]['links']:,} in a call")
    show_table(
        ["threads", "µs per link"],
        ([str(row["threads"]), f"{row['us_per_link']:.2f}"] for row in report["links"]),
        left=0,
    )
