"""What all documents share: their date, and pages that fit a phone and a sheet of paper."""

import re
from datetime import datetime

import openpyxl
import pytest

import borderfield
from borderfield import InputError
from borderfield._base.dates import document_time
from browser_support import chromium
from support import ROOT

EXAMPLES = ROOT / "examples"
RESULTS = ["r.html", "r.xlsx", "r.gpkg", "r.geojson", "r.parquet"]


def write_all(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", "1000000000")
        borderfield.check(EXAMPLES / "cells.csv", output=[folder / name for name in RESULTS])
        explained = [folder / "e.html", folder / "e.csv"]
        borderfield.explain(EXAMPLES / "cells.csv", "halden-1", output=explained)
        borderfield.complaint(
            EXAMPLES / "measurements.csv",
            neighbour=EXAMPLES / "swedish_cells.csv",
            output=folder / "c.html",
        )
    return folder


@pytest.fixture(scope="module")
def documents(tmp_path_factory):
    return write_all(tmp_path_factory.mktemp("documents"))


@pytest.fixture(scope="module")
def page():
    with chromium() as browser:
        yield browser.new_context(offline=True, viewport={"width": 360, "height": 700}).new_page()


def test_documents_carry_their_date_and_come_out_the_same_again(documents, tmp_path):
    for again in write_all(tmp_path).iterdir():
        content = again.read_bytes()
        assert content == (documents / again.name).read_bytes(), again.name
        assert str(ROOT).encode() not in content
        if again.suffix != ".xlsx":
            assert b"2001-09-09" in content, again.name
    workbook = openpyxl.load_workbook(documents / "r.xlsx")
    assert workbook.properties.created == datetime(2001, 9, 9, 1, 46, 40)
    assert all("2001-09-09" in sheet.oddFooter.left.text for sheet in workbook)


@pytest.mark.parametrize("epoch", ["yesterday", "-1", "1.5", "١٢", "999999999999", "9" * 5000])
def test_a_bad_date_is_refused(epoch, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
    with pytest.raises(InputError, match=r"SOURCE_DATE_EPOCH is .* whole number of seconds"):
        document_time()


@pytest.mark.parametrize(("name", "sheets"), [("e.html", 1), ("c.html", 3)])
def test_pages_fit_a_phone_and_paper(page, documents, name, sheets):
    page.goto((documents / name).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= sheets


def test_explain_marks_a_clear_that_is_not_firm(page, documents):
    page.goto((documents / "e.html").as_uri())
    assert page.inner_text(".badge.provisional") == "Clear, not firm"


def test_no_position_is_broken_in_the_complaint_and_every_item_can_be_changed(page, documents):
    page.goto((documents / "c.html").as_uri())
    lines = page.evaluate(
        """() => {
            const counts = [];
            const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
            while (texts.nextNode())
                for (const found of texts.currentNode.data.matchAll(/[\\d.]+°N [\\d.]+°E/g)) {
                    const range = new Range();
                    range.setStart(texts.currentNode, found.index);
                    range.setEnd(texts.currentNode, found.index + found[0].length);
                    counts.push(range.getClientRects().length);
                }
            return counts;
        }"""
    )
    assert lines == [1] * (3 + 12)

    item = page.get_by_role("textbox", name="Location or bearing")
    assert "charlottenberg-1" in item.inner_text()
    item.fill("Confirmed on site")
    assert item.inner_text() == "Confirmed on site"
