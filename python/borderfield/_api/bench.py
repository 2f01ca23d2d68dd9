"""The work of `borderfield bench`, which has no public function."""

import json
from pathlib import Path
from typing import Any

from borderfield._api.bench_links import measure_links
from borderfield._base.types import Progress
from borderfield._io.outputs import all_or_none, validate_outputs, write_bytes
from borderfield._tasks.bench import measure


def bench(
    outputs: list[Path], *, paths: int, seconds: float, threads: int | None, progress: Progress
) -> dict[str, Any]:
    validate_outputs(outputs, [], [".json"])
    report = measure(paths=paths, seconds=seconds, threads=threads, progress=progress)
    thread_counts = sorted({row["threads"] for row in report["results"]})
    report["links"] = measure_links(max(paths // 10, 1), seconds, thread_counts)
    with all_or_none(outputs):
        for path in outputs:
            write_bytes(path, f"{json.dumps(report, indent=2)}\n".encode())
    return report
