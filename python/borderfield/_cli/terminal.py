"""Printing to the terminal. Users' text is never read as markup or as control codes."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table
from rich.text import Text

from borderfield._types import Progress

EXIT_ROW_ERRORS = 1
EXIT_FAILED = 2
EXIT_INTERRUPTED = 130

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


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar with the time left, on standard error when that is a terminal."""
    columns = (TextColumn(label), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with ProgressBar(
        *columns, console=_stderr, transient=True, disable=not _stderr.is_terminal
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
