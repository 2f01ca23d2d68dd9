"""The report as its reader meets it: in Chromium, from a file, without a network."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import borderfield
from borderfield._base.decibels import level_text, margin_text
from browser_support import chromium
from support import ROOT, run_cli
from terrain_support import around, hills, write_ground

HOSTILE = "</script><img src=x onerror=alert(1)>"
RADIO = {"height_m": 40, "frequency_mhz": 2350, "bandwidth_mhz": 20, "eirp_dbm": 60}
CELLS = pd.DataFrame(
    [
        RADIO | {"cell_id": HOSTILE, "lat": 63.317, "lon": 12.1},
        RADIO | {"cell_id": "Åre 10", "lat": 63.35, "lon": 12.4, "eirp_dbm": 30},
        RADIO | {"cell_id": "Åre 9", "lat": 63.35, "lon": 12.4, "eirp_dbm": 35},
        RADIO | {"cell_id": "Bergen", "lat": 60.39, "lon": 5.32, "eirp_dbm": 30},
        RADIO | {"cell_id": "Halden", "lat": 59.1245, "lon": 11.3875},
        RADIO | {"cell_id": "other band", "lat": 59.9, "lon": 10.7, "frequency_mhz": 2600},
        RADIO | {"cell_id": "bad row", "lat": "<b>north</b>", "lon": 12},
    ]
)
# Keeps the words that are painted on the map.
RECORD_WORDS = """
    window.painted = [];
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        painted.push(text.replaceAll("\\u200a", ""));
        fillText.call(this, text, ...place);
    };"""


def write_report(folder, cells, **keywords):
    borderfield.check(cells, output=folder / "report.html", **keywords)
    return folder / "report.html"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    CELLS.to_csv(folder / "cells.csv", index=False)
    done = run_cli("check", "cells.csv", "-o", "report.html", cwd=folder)
    assert done.returncode == 1, done.stderr
    return folder / "report.html"


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens a file. Afterwards, no page may have logged, alerted or asked for anything else."""
    troubles, contexts = [], []

    def open_page(path, *, scripts=True, width=1400):
        size = {"width": width, "height": 900}
        contexts.append(
            browser.new_context(offline=True, java_script_enabled=scripts, viewport=size)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: troubles.append(message.text))
        page.on("pageerror", lambda error: troubles.append(error.message))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda sent: sent.url != path.as_uri() and troubles.append(sent.url))
        page.add_init_script(RECORD_WORDS)
        page.goto(path.as_uri())
        if scripts:
            page.wait_for_selector("tr[data-row]")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert troubles == []


def names(page):
    return page.locator("td.name").all_text_contents()


def pixels_of(page, colour):
    """How many pixels of the cells' canvas have this colour."""
    return page.evaluate(
        """([red, green, blue]) => {
            const { width, height } = document.querySelector("canvas.cells");
            const copy = new OffscreenCanvas(width, height).getContext("2d");
            copy.drawImage(document.querySelector("canvas.cells"), 0, 0);
            const pixels = new Uint32Array(copy.getImageData(0, 0, width, height).data.buffer);
            const wanted = (255 << 24 | blue << 16 | green << 8 | red) >>> 0;
            return pixels.filter((pixel) => pixel === wanted).length;
        }""",
        list(bytes.fromhex(colour)),
    )


def test_the_table_and_totals_give_the_results_of_check(visit, report):
    page = visit(report)
    results = borderfield.check(CELLS).sort_values("margin_db", kind="stable")
    assert names(page) == results["cell_id"].tolist()

    shown = page.locator("tr[data-row] td:nth-child(4)").all_text_contents()
    assert shown == list(map(margin_text, results["margin_db"], results["border_is_bound"]))
    assert results["border_is_bound"].any()

    for group, count in {"all": 7, "coordinate": 2, "clear": 1, "not_firm": 2, "error": 1}.items():
        expect(page.locator(f".tile.{group} strong")).to_have_text(str(count))
    expect(page.get_by_role("alert").first).to_contain_text("No terrain was used")
    for stated in ("NO-SE 2.3 GHz (2018)", "P.1546-6", "OpenStreetMap", "Vladimir Agafonkin"):
        assert stated in page.locator("header, .notes, footer").evaluate_all(
            "parts => parts.map((part) => part.textContent).join()"
        )


def test_filters_narrow_the_table_and_the_map(visit, report):
    page = visit(report)
    vermilion = "c8480a"
    assert pixels_of(page, vermilion) > 0
    page.click(".tile.clear")
    assert names(page) == ["Bergen"]
    assert pixels_of(page, vermilion) == 0
    page.click(".tile.not_firm")
    page.select_option("#country", "SE")
    assert set(names(page)) == {"Åre 9", "Åre 10"}
    page.fill("#search", "a\N{COMBINING RING ABOVE}RE 1")
    assert names(page) == ["Åre 10"]
    page.fill("#search", "nowhere")
    expect(page.locator("[data-part=range]")).to_have_text("No cell matches")
    page.click("#fit")


def test_columns_sort_both_ways_with_empty_values_last(visit, report):
    page = visit(report)
    rising = names(page)
    page.click("th[data-column=margin_db]")
    assert names(page) == [*rising[4::-1], "other band", "bad row"]
    page.click("th[data-column=cell_id]")
    assert names(page).index("Åre 9") + 1 == names(page).index("Åre 10")


def test_the_map_and_the_table_select_each_other(visit, report):
    page = visit(report)
    page.click("td.name button:text('Halden')")
    field_dbuvm = borderfield.check(CELLS.iloc[[4]])["border_dbuvm"].item()
    expect(page.locator("#details")).to_contain_text(f"{level_text(field_dbuvm)} dB(µV/m)")
    expect(page.locator(".leaflet-tooltip")).to_contain_text(f"border: {level_text(field_dbuvm)}")
    page.check("#in-view")
    assert names(page) == ["Halden"]
    page.uncheck("#in-view")

    # These two share a site and have no worst point, so fitting puts them in the middle.
    page.fill("#search", "Åre")
    expect(page.locator("#details")).to_be_hidden()
    page.click("#fit")
    assert len(names(page)) == 2
    for name in names(page):
        page.click("#map", delay=50)
        expect(page.locator("tr.selected td.name")).to_have_text(name)
        expect(page.locator("#details .name")).to_have_text(name)
    page.click("#map", position={"x": 80, "y": 150})
    expect(page.locator("#details")).to_be_hidden()


def test_users_text_stays_text(visit, report):
    page = visit(report)
    page.fill("#search", "onerror")
    assert names(page) == [HOSTILE]
    page.click("td.name")
    expect(page.locator("#details .name")).to_have_text(HOSTILE)
    ring = page.locator(".leaflet-marker-pane path").first.bounding_box()
    page.mouse.move(ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2)
    expect(page.locator(".leaflet-tooltip").last).to_have_text(HOSTILE)
    page.fill("#search", "bad row")
    expect(page.locator("td.message")).to_contain_text("<b>north</b>")
    page.click("td.name")
    assert page.locator("img, b").count() == 0


def test_without_scripts_the_cells_to_coordinate_are_still_listed(visit, report):
    page = visit(report, scripts=False)
    assert set(page.locator("#fallback td:first-child").all_text_contents()) == {HOSTILE, "Halden"}
    assert page.locator("img").count() == 0


def test_a_long_table_is_paged_on_screen_and_runs_on_in_print(visit, tmp_path):
    lat = np.linspace(57.5, 59.5, 2000)
    cells = pd.DataFrame(RADIO | {"cell_id": [f"c{i}" for i in range(2000)], "lat": lat, "lon": 15})
    page = visit(write_report(tmp_path, cells))
    page.click("th[data-column=cell_id]")
    page.click("[data-part=next]")
    assert names(page) == [f"c{i}" for i in range(100, 200)]

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert len(names(page)) == 1000
    expect(page.locator("[data-part=range]")).to_have_text("Cells 1–1,000 of 2,000")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert names(page)[0] == "c100"


def test_another_border_gets_its_own_map(visit, tmp_path):
    folder = ROOT / "examples/own_border"
    page = visit(write_report(tmp_path, folder / "cells.csv", agreement=folder / "agreement.toml"))
    assert page.locator("#country option").all_text_contents() == ["Both countries", "WL", "EL"]
    assert pixels_of(page, "c8480a") > 0
    assert {word for word in page.evaluate("painted") if "°" not in word} == {"WL", "EL"}


def test_the_map_names_countries_towns_and_coordinates(visit, report):
    page = visit(report)
    assert {"NORWAY", "SWEDEN", "Oslo", "60°N"} <= set(page.evaluate("painted.splice(0)"))
    page.click("td.name button:text('Halden')")
    assert {"NORWAY", "SWEDEN", "Halden", "59.1°N"} <= set(page.evaluate("painted"))


def test_a_clear_that_is_not_firm_has_its_own_colour_and_legend(visit, tmp_path):
    page = visit(write_report(tmp_path, ROOT / "examples/cells.csv"))
    expect(page.get_by_role("alert")).to_contain_text("coordinate is provisional too")
    expect(page.locator("figcaption")).to_contain_text("Clear, not firm")
    page.click(".tile.not_firm")
    assert pixels_of(page, "ffd84d") > 0
    assert pixels_of(page, "0b6aa8") == 0
    expect(page.locator("#caveats tr").last).to_contain_text("site_sum2Too strong with")
    page.click("#caveats button:text('site_sum')")
    assert sorted(names(page)) == ["halden-1", "halden-3"]
    page.click("td.name button:text('halden-1')")
    expect(page.locator("#details")).to_contain_text("no_terrain; site_sum")


def test_on_a_phone_the_legend_stands_under_the_map(visit, report):
    page = visit(report, width=360)
    the_map, legend = (page.locator(part).bounding_box() for part in ("#map", "figcaption"))
    assert the_map["height"] > 300
    assert legend["y"] >= the_map["y"] + the_map["height"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_earlier_result_of_a_cell_is_shown(visit, tmp_path):
    cell = CELLS.iloc[[4]]
    earlier = borderfield.check(cell.assign(eirp_dbm=57), output=tmp_path / "earlier.csv")
    page = visit(write_report(tmp_path, cell, previous=tmp_path / "earlier.csv"))
    page.click("td.name")
    margin = margin_text(earlier["margin_db"].item())
    expect(page.locator("#details")).to_contain_text(f"margin {margin} dB · changed by −3.00 dB")


def test_a_cell_that_only_just_fails_is_not_shown_at_zero(visit, tmp_path):
    cell = CELLS.iloc[[4]]
    over_dbm = 60 + borderfield.check(cell)["margin_db"].item() + 0.001
    page = visit(write_report(tmp_path, cell.assign(eirp_dbm=over_dbm)))
    expect(page.locator("td.over")).to_have_text("−0.01")


def test_a_file_of_nothing_but_errors_still_opens(visit, tmp_path):
    page = visit(write_report(tmp_path, CELLS.iloc[[6]]))
    assert names(page) == ["bad row"]
    expect(page.get_by_role("alert").last).to_contain_text("1 cell could not be judged")


@pytest.mark.parametrize(("reach_m", "warnings"), [(1500, 1), (60_000, 0)])
def test_partial_terrain_is_warned_of_at_the_top(tmp_path, reach_m, warnings):
    ground = write_ground(
        tmp_path / "t.tif", hills, 25833, *around(25833, 12.1, 63.317, 250, reach_m)
    )
    page = write_report(tmp_path, CELLS.iloc[[0]], terrain=ground).read_text("utf-8")
    top = page[page.index("<body>") : page.index('id="totals"')]
    assert (
        re.findall("<strong>(.*?)</strong>", top) == ["Terrain was partial for 1 cell."] * warnings
    )
