"""The page of plain text that the receiver of a request reads first."""

import textwrap
from collections.abc import Mapping, Sequence

from borderfield._base.decibels import margin_text
from borderfield._tasks.check import CheckRun

_FILES = """\
request.xlsx     The cells and their results
request.html     The same as a report with a map
cells.csv        The cells alone
explanations/    How each cell's margin comes about
paths/           Each cell's worst path as an ITU SG3 file, for any program of P.1546
antennas/        The patterns and arrays that the cells name, if any
agreement.toml   The terms that were applied"""
_WIDTH = 96
_LONGEST_FACT = 600


def _fact(name: str, text: str) -> str:
    """A terrain may have hundreds of files, and the workbook names them all."""
    shown = textwrap.shorten(text, _LONGEST_FACT, placeholder=" … (see request.xlsx)")
    return f"{name}: {shown if name == 'Terrain files' else text}"


def request_text(
    run: CheckRun, explained: Sequence[str], facts: Mapping[str, str], *, needs_neighbour: bool
) -> str:
    """`explained` has, for each cell, the name of its files or the reason why it has none."""
    command, needs = "borderfield check REQUEST.zip", []
    if run.engine.terrain is not None:
        command += " --terrain TERRAIN"
        fetch = " The name copernicus, or copernicus-30, fetches that model."
        needs.append(
            "The terrain is not enclosed. TERRAIN stands for your own copy of it: "
            f"{facts['Terrain']}.{fetch * run.engine.terrain.is_fetched}"
        )
    if needs_neighbour:
        command += " --neighbour YOUR_CELLS"
        needs.append("Some limits rest on your carriers. YOUR_CELLS stands for a table of them.")
    cells = [
        f"{cell_id!r}: margin {margin_text(margin_db)} dB under clause {clause}; {files}"
        for (cell_id, margin_db, clause), files in zip(
            run.results[["cell_id", "margin_db", "clause"]].to_numpy(), explained, strict=True
        )
    ]
    parts = [
        f"Request for coordination under {facts['Agreement']}",
        f"Cells to coordinate: {len(cells):,}",
        _FILES,
        "To repeat the calculation and compare it with these figures, run this on the zip:"
        f"\n\n    {command}"
        if cells
        else "",
        *(textwrap.fill(text, _WIDTH) for text in (*needs, *run.assumptions)),
        "\n".join(cells),
        "\n".join(_fact(name, text) for name, text in facts.items()),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
