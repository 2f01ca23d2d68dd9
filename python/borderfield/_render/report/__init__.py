"""The HTML report of a check: one file, with its map library and data inside."""

import re
from importlib.resources import files

from borderfield._base.decibels import margin_text, max_power_text
from borderfield._model.result_columns import NOT_FIRM, kinds_of
from borderfield._render.atlas import colophon
from borderfield._render.html import render_page, template_source
from borderfield._render.report.basemap import base_map_columns
from borderfield._render.report.cells import cell_columns
from borderfield._render.report.packing import pack
from borderfield._rules.pci import FAILING_VERDICTS
from borderfield._tasks.account import terrain_warnings
from borderfield._tasks.check import CheckRun

_SCRIPTS = ("data.js", "labels.js", "map.js", "table.js", "details.js", "main.js")
_KINDS = {
    "coordinate": "Coordinate",
    "clear": "Clear, firm",
    NOT_FIRM: "Clear, not firm",
    "not_applicable": "Not applicable",
    "error": "Error",
}

# Rows in the plain table that stands in where scripts do not run, as in a mail preview.
_FALLBACK_ROWS = 200


def report_page(run: CheckRun) -> bytes:
    results = run.results
    failing = results[results["verdict"] == "coordinate"]
    kinds = kinds_of(results).value_counts().to_dict()
    return render_page(
        "report/page.html",
        scripts=[_leaflet("js"), *(template_source(f"report/{name}") for name in _SCRIPTS)],
        leaflet_css=_leaflet("css"),
        run=run,
        source=run.cells.origin.file_name,
        total=len(results),
        verdicts=kinds,
        terrain=results["terrain"].value_counts().to_dict(),
        terrain_warnings=terrain_warnings(run.engine),
        caveats=run.caveats(),
        failing_pcis=int(results["pci_verdict"].isin(FAILING_VERDICTS).sum()),
        worst=failing.nsmallest(_FALLBACK_ROWS, "margin_db").to_dict("records"),
        margin_text=margin_text,
        max_power_text=max_power_text,
        kinds={kind: label for kind, label in _KINDS.items() if kind in kinds},
        colophon=colophon(run.agreement, run.engine.credits),
        cells=pack(cell_columns(run)),
        base_map=pack(base_map_columns(run.agreement)),
    )


def _leaflet(suffix: str) -> str:
    source = (files("xstatic.pkg.leaflet") / "data" / f"leaflet.{suffix}").read_text("utf-8")
    # Developer tools would look for the source map beside the report.
    return re.sub(r"//# sourceMappingURL=.*", "", source)
