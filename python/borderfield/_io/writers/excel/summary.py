"""The sheet that a results workbook opens on: the outcome on one page, for a reader."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from borderfield._io.writers.excel.book import Book, line_count, set_lines
from borderfield._io.writers.excel.bulk import BulkSheet
from borderfield._io.writers.excel.styles import ColumnStyle
from borderfield._model.agreement import MODEL_NAMES
from borderfield._model.result_columns import CAVEAT_FACT, NOT_FIRM, RESULTS_SHEET, caveat_counts

TITLE = "Border check"
_LISTED_CELLS = 200
_LONGEST_MESSAGE = 400
_LABELS = {NOT_FIRM: "clear, not firm", "clear": "clear, firm"}
_KINDS = {
    "coordinate": "Over a limit: it must be coordinated before it goes on air.",
    "error": "Not judged. Its message says why.",
    NOT_FIRM: "Within the limits, but that may not hold in the world. Its caveats say why.",
    "clear": "Within the limits: it may go on air without coordination.",
    "not_applicable": "Outside the agreement. Its message says why.",
}
# Each column's heading and width.
_COLUMNS = {
    "cell_id": ("Cell", 22),
    "country": ("Country", 10),
    "verdict": ("Verdict", 18),
    "margin_db": ("Margin\ndB", 10),
    "previous_margin_db": ("Earlier\ndB", 10),
    "clause": ("Clause", 10),
    "max_eirp_dbm": ("Clear up to\ndBm", 11),
    "border_dbuvm": ("Border field\ndB(µV/m)", 12),
    "border_limit_dbuvm": ("Border limit\ndB(µV/m)", 12),
    "inland_dbuvm": ("Inland field\ndB(µV/m)", 12),
    "inland_limit_dbuvm": ("Inland limit\ndB(µV/m)", 12),
    "pci_verdict": ("PCI", 17),
    "caveats": ("Caveats", 24),
    "message": ("Message", 36),
}


def terrain_warning(about: Mapping[str, str]) -> str:
    is_free_space = about.get("Prediction", "").startswith(MODEL_NAMES["free_space"])
    if about.get("Terrain") != "none" or is_free_space:
        return ""
    return "No terrain was used. It can move a field either way, so coordinate is provisional too."


def write_summary(
    book: Book,
    sheet: BulkSheet,
    results: pd.DataFrame,
    styles: Mapping[str, ColumnStyle],
    about: Mapping[str, str],
) -> None:
    columns = {name: shown for name, shown in _COLUMNS.items() if name in results}
    widths = [width for _, width in columns.values()]
    kinds = np.asarray(styles["verdict"])
    row = 0

    def paragraph(text: str, style: str, extra_lines: int = 0) -> None:
        nonlocal row
        book.write_across(sheet, row, range(len(widths)), text, style)
        set_lines(sheet, row, line_count(text, sum(widths)) + extra_lines)
        row += 1

    paragraph(": ".join(filter(None, [TITLE, about.get("Input")])), "title", 1)
    facts = (about.get(name) for name in ("Date", "Agreement", "Prediction"))
    paragraph(" · ".join(filter(None, facts)), "subtitle")
    if warning := terrain_warning(about):
        paragraph(warning, "warning", 1)
    if "Changes" in about:
        paragraph(f"Changes: {about['Changes']}", "subtitle")

    def total(label: str, style: str, count: int, meaning: str) -> None:
        nonlocal row
        book.write(sheet, row, 0, label, style)
        book.write(sheet, row, 1, count, "count")
        book.write_across(sheet, row, range(2, len(widths)), meaning, "text")
        row += 1

    row += 1
    for kind, meaning in _KINDS.items():
        total(_LABELS.get(kind, kind), kind, int((kinds == kind).sum()), meaning)
    row += 1
    if "caveats" in results and (counts := caveat_counts(results["caveats"])):
        paragraph("Caveats", "section")
        for fact, advice in about.items():
            if (name := fact.removeprefix(CAVEAT_FACT)) in counts:
                total(name, "text", counts[name], advice)
        row += 1

    # Errors have no margin, and must not drop off the end of the list.
    urgency = pd.Categorical(kinds, list(_KINDS)).codes
    rows = np.lexsort((results["margin_db"].to_numpy(), urgency))[:_LISTED_CELLS]
    some = (
        f"The {len(rows)} most urgent of {len(results):,} cells" if len(rows) < len(kinds) else ""
    )
    paragraph(some or "The cells, the most urgent first", "section")
    paragraph(
        "A figure after ≥ or ≤ is a proven bound, and not the exact value. The sheet "
        f"{RESULTS_SHEET} has every cell and column, and About has the assumptions.",
        "subtitle",
    )
    listed = results.iloc[rows][list(columns)]
    listed = listed.assign(
        verdict=pd.Series(kinds[rows], listed.index, dtype="str").replace(_LABELS),
        message=listed["message"]
        .astype("str")
        .str.replace(rf"(?s)^(.{{{_LONGEST_MESSAGE}}}).+", r"\1…", regex=True),
    )
    headings = {name: heading for name, (heading, _) in columns.items()}
    listed_styles = {
        headings[name]: style if isinstance(style, str) else style[rows]
        for name, style in styles.items()
        if name in headings
    }
    book.write_list(sheet, listed.rename(columns=headings), widths, listed_styles, row)
