"""Printing to the terminal. Users' text is never read as markup or as control codes."""

import logging
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from time import monotonic

import typer
from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table
from rich.text import Text

from borderfield._base.errors import MisspellingWarning
from borderfield._base.types import Progress

EXIT_ROW_ERRORS = 1
EXIT_FAILED = 2
EXIT_INTERRUPTED = 130

_FIRST_PROGRESS_LINE_S = 10.0
_LONGEST_SILENCE_S = 60.0

_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")

_stdout = Console(markup=False, emoji=False, highlight=False)
_stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def _plain(text: str) -> Text:
    return Text(_CONTROL_CODES.sub(lambda code: ascii(code[0])[1:-1], text))


def say(text: str = "", style: str | None = None) -> None:
    """Print a line of results to standard output."""
    _stdout.print(_plain(text), style=style, soft_wrap=True)


def warn(text: str) -> None:
    """Print a note, a warning or an error to standard error."""
    _stderr.print(_plain(text), soft_wrap=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are text, and the rest figures."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for index, title in enumerate(header):
        table.add_column(
            _plain(title), justify="left" if index < left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*map(_plain, row))
    _stdout.print(table)


def say_written(paths: Iterable[Path] | None) -> None:
    for path in paths or ():
        say(f"Wrote {path}")


def say_assumptions(assumptions: Iterable[str]) -> None:
    for assumption in assumptions:
        say(assumption, style="yellow")


def exit_on_row_errors(errors: Sequence[str]) -> None:
    """Print the errors of rows, if there are any, and end with the status that says so."""
    for error in errors:
        warn(error)
    if errors:
        raise typer.Exit(EXIT_ROW_ERRORS)


@contextmanager
def running(label: str) -> Iterator[Progress]:
    """Show a function's notes and its progress on standard error while it runs."""
    with _notes_shown(), _progress_bar(label) as progress, warnings.catch_warnings():
        # These are among the notes already.
        warnings.simplefilter("ignore", MisspellingWarning)
        yield progress


@contextmanager
def _notes_shown() -> Iterator[None]:
    """Print what the library logs about its work to standard error."""

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            warn(record.getMessage())

    log, notes = logging.getLogger("borderfield"), Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        yield
    finally:
        log.removeHandler(notes)


@contextmanager
def _progress_bar(label: str) -> Iterator[Progress]:
    """A bar with the time left on standard error; a line now and then if that is no terminal."""
    if not _stderr.is_terminal:
        yield _progress_lines(label)
        return
    columns = (TextColumn(label), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with ProgressBar(*columns, console=_stderr, transient=True, speed_estimate_period=600) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _progress_lines(label: str) -> Progress:
    start: tuple[float, float] | None = None
    due_s = _FIRST_PROGRESS_LINE_S

    def report(done: int, total: int) -> None:
        nonlocal start, due_s
        share = done / max(total, 1)
        start = start or (monotonic(), share)
        taken_s, gained = monotonic() - start[0], share - start[1]
        if taken_s >= due_s and gained > 0:
            left = timedelta(seconds=round(taken_s * (1 - share) / gained))
            warn(f"{label}: {share:.0%}, about {left} left")
            due_s = taken_s + min(taken_s, _LONGEST_SILENCE_S)

    return report
