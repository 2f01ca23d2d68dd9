"""Printing to the terminal. Users' text is never read as markup or as control codes."""

import logging
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from time import monotonic
from typing import Any

import typer
from rich.console import Console
from rich.progress import BarColumn, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.progress import Progress as ProgressBar
from rich.table import Table
from rich.text import Text

from borderfield._base.arguments import Argument, shell_word
from borderfield._base.errors import MisspellingWarning
from borderfield._base.types import Progress

EXIT_ROW_ERRORS = 1
EXIT_FAILED = 2
EXIT_INTERRUPTED = 130

_FIRST_PROGRESS_LINE_S = 10.0
_LONGEST_SILENCE_S = 60.0

_CONTROL_CODES = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
# On Windows, output to a file or a pipe is in an old code page that lacks some of our signs.
_IN_ASCII = {
    **{"≥": ">=", "≤": "<=", "≠": "!=", "±": "+/-", "×": "x", "→": "->", "−": "-", "–": "-"},
    **{"…": "...", "′": "'", "″": '"', "°": " deg", "µ": "u", "§": "section ", "©": "(c)"},
}

_stdout = Console(markup=False, emoji=False, highlight=False)
_stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


def _plain(text: str, console: Console = _stdout) -> Text:
    """The text as it will be shown, so that a table's columns are as wide as they need to be."""
    text, encoding = _CONTROL_CODES.sub(lambda code: ascii(code[0])[1:-1], text), console.encoding
    if not text.isascii():
        for sign, spelling in _IN_ASCII.items():
            text = text if sign.encode(encoding, "ignore") else text.replace(sign, spelling)
        text = text.encode(encoding, "backslashreplace").decode(encoding)
    return Text(text)


def say(text: str = "", style: str | None = None) -> None:
    """Print a line of results to standard output."""
    _stdout.print(_plain(text), style=style, soft_wrap=True)


def warn(text: str) -> None:
    """Print a note, a warning or an error to standard error."""
    _stderr.print(_plain(text, _stderr), soft_wrap=True)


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


def show_caveats(caveats: Sequence[Mapping[str, Any]]) -> None:
    """A line is never folded, since its advice may hold a command."""
    counts = [f"{caveat['cells']:,}" for caveat in caveats]
    for caveat, count in zip(caveats, counts, strict=True):
        name = caveat["name"].ljust(max(len(each["name"]) for each in caveats))
        say(f"  {count.rjust(max(map(len, counts)))} {name}  {caveat['advice']}", style="yellow")


def say_written(paths: Iterable[Path] | None) -> None:
    for path in paths or ():
        say(f"Wrote {path}")


def say_terrain(about: Mapping[str, str]) -> None:
    """State the terrain of a run and its resolution, with any credit that its licence asks for."""
    if about["Terrain"] != "none":
        say(f"Terrain: {about['Terrain']}")
    if "Terrain credit" in about:
        say(f"Results {about['Terrain credit']}.", style="dim")


def say_how_to_get_terrain(has_terrain: bool) -> None:
    """If the command had no terrain, print the one that fetches some."""
    if not has_terrain:
        say("To download terrain:")
        say(f"  {command_with([Argument('terrain', 'copernicus')])}")


def command_with(needed: Sequence[Argument], outdated: Sequence[Argument] = ()) -> str:
    """The running command as a shell takes it, with more flags in place of outdated ones."""
    words = ["borderfield", *sys.argv[1:]]
    for flag, value in (argument.words for argument in outdated):
        words = [word for word in words if word != f"{flag}={value}"]
        at = next((i for i, pair in enumerate(pairwise(words)) if pair == (flag, value)), None)
        words = words if at is None else words[:at] + words[at + 2 :]
    # Nothing after a bare -- would count as a flag.
    end = words.index("--") if "--" in words else len(words)
    words[end:end] = [word for argument in needed for word in argument.words]
    return " ".join(map(shell_word, words))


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
    """Show a function's notes and its progress on standard error while it runs.

    A terminal gets bars with the time left. Anything else gets a line now and then.
    """
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    bars = ProgressBar(
        *columns, TimeRemainingColumn(), console=_stderr, transient=True, speed_estimate_period=600
    )
    log, notes = logging.getLogger("borderfield"), _Notes(bars if _stderr.is_terminal else None)
    log.setLevel(logging.DEBUG if _stderr.is_terminal else logging.INFO)
    log.addHandler(notes)
    try:
        with bars if _stderr.is_terminal else nullcontext(), warnings.catch_warnings():
            # These are among the notes already.
            warnings.simplefilter("ignore", MisspellingWarning)
            if _stderr.is_terminal:
                task = bars.add_task(label, total=None)
                yield lambda done, total: bars.update(task, completed=done, total=total)
            else:
                yield _progress_lines(label)
    finally:
        log.removeHandler(notes)


class _Notes(logging.Handler):
    """Prints what the library logs about its work. With `bars`, each download gets one."""

    def __init__(self, bars: ProgressBar | None) -> None:
        super().__init__()
        self._bars = bars
        self._downloads: dict[str, TaskID] = {}

    def emit(self, record: logging.LogRecord) -> None:
        if self._bars is None or not hasattr(record, "download"):
            return warn(record.getMessage())
        # The count of bytes that are done is None once the download has ended.
        name, done, total = record.download
        if name not in self._downloads:
            self._downloads[name] = self._bars.add_task(f"Downloading {name}", total=total)
        if done is None:
            return self._bars.remove_task(self._downloads.pop(name))
        return self._bars.update(self._downloads[name], completed=done)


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
