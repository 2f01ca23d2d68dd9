"""The report of 100,000 cells: writing it, and using it in Chromium. And one cell's page."""

import pytest

import borderfield
from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._render.report import report_page
from borderfield._tasks.check import run_check
from browser_support import chromium
from support import ROOT, read_cells, shared

# Returns when the browser has drawn what the action asked for.
DRAWN = "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
ACTIONS = {
    "filter": ".tile.clear input:not(:checked), .tile.all input:not(:checked)",
    "sort": "th[data-column=cell_id]",
    "select": "tr[data-row]:not(.selected)",
    "fit": "#fit",
}


@pytest.fixture(scope="module")
def national():
    cells = read_cells(shared("cells/national_100k.csv.gz"))
    return run_check(cells, Engine(load_agreement(), None))


@pytest.fixture(scope="module")
def report(national, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(report_page(national))
    return path


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_page(offline=True, viewport={"width": 1440, "height": 900})


def open_report(page, report):
    page.goto(report.as_uri())
    page.wait_for_selector("tr[data-row]")
    page.evaluate(DRAWN)


def test_write_report(benchmark, national):
    page = benchmark.pedantic(report_page, (national,), rounds=3)
    benchmark.extra_info["megabytes"] = len(page) / 1e6


def test_open_report(benchmark, page, report):
    benchmark.pedantic(open_report, (page, report), rounds=3)
    assert page.text_content("[data-part=range]") == "Cells 1–100 of 100,000"


@pytest.mark.parametrize("action", ACTIONS)
def test_use_report(benchmark, page, report, action):
    open_report(page, report)
    click = f"document.querySelector('{ACTIONS[action]}').click(), {DRAWN}"
    benchmark.pedantic(page.evaluate, (click,), rounds=5)


def test_explain_as_a_page(benchmark, tmp_path):
    cells, output = ROOT / "examples/cells.csv", tmp_path / "case.html"
    benchmark.pedantic(borderfield.explain, (cells, "halden-2"), {"output": output}, rounds=3)
