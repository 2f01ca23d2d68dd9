"""Making a request for coordination.

The cells are written out first and checked again from those files, as the receiver will check them.
All else is made from that second check, which knows nothing of the sender's own table.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from borderfield._api.explanation import Explanation
from borderfield._api.inputs import Inputs, log
from borderfield._base.dates import document_time
from borderfield._base.errors import InputError
from borderfield._base.types import Progress
from borderfield._io import request as files
from borderfield._io.cells import CellTable
from borderfield._io.outputs import folder_beside
from borderfield._io.reading.options import ReadOptions
from borderfield._io.received import CELLS, REPORT, WORKBOOK
from borderfield._io.writers import write_results, write_table
from borderfield._model.cells import Cells, Origin
from borderfield._model.result_columns import FLAGS_PREFIX, LEFT_IN_DOUBT, READ_WITH
from borderfield._render.report import report_page
from borderfield._render.request import request_text
from borderfield._rules.limits import limits_for
from borderfield._rules.scope import station_classes
from borderfield._tasks.account import with_credit
from borderfield._tasks.check import CheckRun, run_check
from borderfield._tasks.explain.case import build_case
from borderfield._tasks.selection import discreet, selected

_SAME_MARGIN_DB = 1e-6


def write_request(inputs: Inputs, whole: CheckRun, paths: list[Path], progress: Progress) -> None:
    sent, values = selected(whole, ["coordinate"])
    with folder_beside(paths[0]) as drafts:
        (folder := drafts / "request").mkdir()
        files.write_agreement(folder, inputs.agreement)
        values["antenna"] = files.write_antennas(folder, sent.cells.antennas)
        table = _write_cells(inputs, folder, values, sent.cells)
        checked = run_check(table.cells, inputs.engine, neighbour=whole.neighbour)
        _refuse_other_margins(checked, sent)
        run = replace(discreet(checked), facts=sent.facts, notes=sent.notes)

        about = run.stored_facts
        write_results(with_credit(run.results, inputs.engine), folder / WORKBOOK, table, about)
        files.put(folder, REPORT, report_page(run))
        explained = _explain_each(checked, folder, progress)
        needs_neighbour = _rests_on_neighbour(checked)
        facts = run.about | {"Date": f"{document_time():%Y-%m-%d}"}
        text = request_text(run, explained, facts, needs_neighbour=needs_neighbour)
        files.put(folder, "README.txt", text)
        files.write_manifest(folder, needs_neighbour=needs_neighbour)
        for path in paths:
            files.write_zip(folder, path, document_time())


def _write_cells(inputs: Inputs, folder: Path, values: pd.DataFrame, cells: Cells) -> CellTable:
    path = folder / CELLS
    write_table(values, path)
    if values.empty:
        log.warning("No cell needs coordination, so the request is empty and need not be sent.")
        return CellTable.of_values(values, replace(cells, origin=Origin(CELLS, None, None, [])))
    table = inputs.read_again(path)
    # The sender has settled any other doubt, or else the row is marked as left in doubt.
    if settled := sorted({doubt.column for doubt in table.cells.doubts} - {LEFT_IN_DOUBT}):
        flags = FLAGS_PREFIX + ReadOptions(trust=settled).as_flags()
        write_table(values.assign(**{READ_WITH: flags}), path)
        table = inputs.read_again(path)
    return table


def _refuse_other_margins(checked: CheckRun, sent: CheckRun) -> None:
    ours, theirs = sent.results, checked.results.reindex(sent.results.index)
    is_same = (ours["margin_db"] - theirs["margin_db"]).abs() <= _SAME_MARGIN_DB
    for row in np.flatnonzero(~is_same | (theirs["verdict"] != "coordinate")):
        raise InputError(
            f"no request was written, as the cell {ours['cell_id'][row]!r} would not give the "
            f"receiver the same margin: {theirs['message'][row] or 'it differs'}"
        )


def _explain_each(run: CheckRun, folder: Path, progress: Progress) -> list[str]:
    """Write each cell's page and path. Gives their names, or the reason why there are none."""
    count, explained = len(run.cells), []
    log.info("Cells to explain for the request: %s.", f"{count:,}")
    for row, stem in enumerate(files.file_stems(run.results["cell_id"])):
        progress(row, count)
        if run.peaks["border"].no_site_height[row]:
            explained.append("no path is given, as the terrain has no height at the site")
            continue
        case = build_case(run.cells.take([row]), run.engine, None, neighbour=run.neighbour)
        names = [f"explanations/{stem}.html", *[f"paths/{stem}.csv"] * case.uses_p1546]
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
        Explanation(replace(case, run=discreet(case.run)), []).write(*(folder / n for n in names))
        explained.append(", ".join(names))
    return explained


def _rests_on_neighbour(run: CheckRun) -> bool:
    """Whether a cell would get another limit if the other side's carriers were unknown."""
    classes = station_classes(run.agreement, run.cells, run.side, None)
    alone = limits_for(run.agreement, run.side, run.cells.values["bandwidth_mhz"], classes)
    return not all(
        np.array_equal(dbuvm, run.limits.dbuvm[zone], equal_nan=True)
        for zone, dbuvm in alone.dbuvm.items()
    )
