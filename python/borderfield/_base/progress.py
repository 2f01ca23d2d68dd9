"""Reporting the progress of a run that has several stages."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate

from borderfield._base.types import Progress

_TOTAL = 10_000


def unreported(done: int, total: int) -> None:
    """Stands in where the caller wants no reports."""


@contextmanager
def stages(progress: Progress | None, *shares: float) -> Iterator[list[Progress]]:
    """Gives a function for each stage to report to, and reports the whole as done at the end.

    `shares` are the stages' rough parts of the time. A stage may be skipped.
    """
    report = progress or unreported

    def stage(end: float, share: float) -> Progress:
        def report_stage(done: int, total: int) -> None:
            left = share * (1 - done / total) if total else 0
            report(round(_TOTAL * (end - left) / sum(shares)), _TOTAL)

        return report_stage

    yield list(map(stage, accumulate(shares), shares))
    report(_TOTAL, _TOTAL)
