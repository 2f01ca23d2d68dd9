"""borderfield bench"""

import json
from typing import Annotated

import typer

from borderfield._cli.options import Outputs, Threads
from borderfield._cli.terminal import progress_bar, say, show_table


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
    """Measure the P.1546 kernel on this machine, by workload, SIMD level and thread count."""
    from borderfield._io.outputs import atomic_output, validate_outputs
    from borderfield._tasks.bench import measure

    validate_outputs(outputs or [], [], [".json"])
    with progress_bar("Timing") as progress:
        report = measure(paths=paths, seconds=seconds, threads=threads, progress=progress)
    text = json.dumps(report, indent=2)
    for output in outputs or []:
        with atomic_output(output) as temporary:
            temporary.write_text(text + "\n", encoding="utf-8")
    if as_json:
        typer.echo(text)
        return
    say(f"{report['processor']}; {paths:,} paths in a call, with input checks")
    show_table(
        ["workload", "SIMD", "threads", "paths per second", "ns per path"],
        (
            [
                row["workload"],
                row["simd"],
                str(row["threads"]),
                f"{row['paths_per_second']:,.0f}",
                f"{row['ns_per_path']:.1f}",
            ]
            for row in report["results"]
        ),
        left=2,
    )
    say(f"A call with scalars takes {report['scalar_call_us']:.1f} µs at {report['simd_in_use']}.")
