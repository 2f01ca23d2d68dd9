"""Under a user's agreement, a run obeys that agreement's terms, and speaks of them alone."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from grid_support import SITE, cells_at, pixel_centres, read_bands
from support import ROOT

EXAMPLES = ROOT / "examples"
CELLS, MEASUREMENTS = EXAMPLES / "cells.csv", EXAMPLES / "measurements.csv"
SHELF_LINE = "needs coordination if the border runs on along the 1968 shelf line"


@pytest.fixture
def extending(tmp_path):
    def write(terms):
        (tmp_path / "own.toml").write_text(f'extends = "no-se-2018"\n{terms}')
        return tmp_path / "own.toml"

    return write


@pytest.mark.parametrize(
    ("terms", "stated"),
    [
        ("", "30 dB(µV/m) unsynchronised; synchronised 65 at the border and 49 at 6 km; per 5 MHz"),
        ("limits.non_preferential_dbuvm = 21", "; without a preferential PCI 21 at the border;"),
        ("zones.border_distance_km = 2", "at 2 km; synchronised 65 at 2 km and 49 at 6 km"),
    ],
)
def test_the_stated_limits_are_all_that_can_decide(extending, terms, stated):
    assert stated in borderfield.check(CELLS, agreement=extending(terms)).attrs["about"]["Limits"]


@pytest.mark.parametrize(
    "terms", ['name = "Renamed"', 'countries = ["SE", "NO"]', "zones.inland_distance_km = 7"]
)
def test_the_shelf_line_is_tried_on_the_embedded_map(extending, terms):
    west_of_the_fjord = cells_at([58.72], [9.2], eirp_dbm=0)
    power_dbm = borderfield.check(west_of_the_fjord, exhaustive=True)["max_eirp_dbm"].item()
    just_clear = west_of_the_fjord.assign(eirp_dbm=power_dbm)
    assert borderfield.check(just_clear)["message"].item() == f"{SHELF_LINE} (§1.4)"
    assert borderfield.check(just_clear, agreement=extending(terms))["message"].item() == SHELF_LINE


def test_only_a_shipped_agreements_clauses_are_cited(extending, tmp_path):
    terminal = cells_at([59.1], [11.4], operation="terminal")
    assert borderfield.check(terminal)["message"].item().endswith("(§1.3)")
    other = extending('name = "Operators"\nzones.border_distance_km = 1')
    assert "§" not in borderfield.check(terminal, agreement=other)["message"].item()

    page = tmp_path / "draft.html"
    borderfield.complaint(MEASUREMENTS, output=page)
    assert "§3.1" in page.read_text("utf-8")
    borderfield.complaint(MEASUREMENTS, agreement=other, output=page)
    assert "§" not in page.read_text("utf-8")


class TestALimitBehindTheLineForUnsynchronisedCells:
    """Each task obeys it, though none of them knows of it."""

    LIMIT_DBUVM = 5 + 10 * np.log10(20 / 5)

    @pytest.fixture
    def agreement(self, extending):
        return extending("limits.unsynchronised_inland_dbuvm = 5")

    @pytest.fixture
    def cell(self):
        """It is 14 km from the line, and clear by a little under the built-in agreement."""
        cell = cells_at([63.3], [11.75], eirp_dbm=44, technology="LTE", pci=200)
        assert 0 < borderfield.check(cell)["margin_db"].item() < 10
        return cell

    def test_check(self, cell, agreement):
        found = borderfield.check(cell, agreement=agreement).iloc[0]
        assert (found["verdict"], found["clause"]) == ("coordinate", "2.1")
        assert found["inland_limit_dbuvm"] == pytest.approx(self.LIMIT_DBUVM)
        assert found["margin_db"] == pytest.approx(self.LIMIT_DBUVM - found["inland_dbuvm"])
        assert found["unsynchronised_margin_db"] == found["margin_db"]
        synchronised = cell.assign(operation="synchronised")
        assert borderfield.check(synchronised, agreement=agreement)["verdict"].item() == "clear"

    def test_mitigate(self, cell, agreement):
        fixed = borderfield.mitigate(cell, agreement=agreement)
        assert 0 <= borderfield.check(fixed, agreement=agreement)["margin_db"].item() < 0.1

    def test_pci(self, cell, agreement):
        assert borderfield.plan_pcis(cell).changes.empty
        changes = borderfield.plan_pcis(cell, agreement=agreement).changes
        assert list(changes["outcome"]) == ["changed"]

    def test_explain(self, cell, agreement, tmp_path):
        found = borderfield.explain(cell, "c0", agreement=agreement, output=tmp_path / "c0.html")
        assert (found.zone, found.verdict) == ("inland", "coordinate")
        assert found.limit_dbuvm == pytest.approx(self.LIMIT_DBUVM)

    def test_report(self, cell, agreement, tmp_path):
        borderfield.check(cell, agreement=agreement, output=tmp_path / "report.html")
        assert "at the border and 5 at 6 km" in (tmp_path / "report.html").read_text("utf-8")

    def test_grid(self, agreement, tmp_path):
        path, bbox = tmp_path / "grid.tif", (335_000, 7_020_000, 338_000, 7_021_000)
        borderfield.grid("NO", step_km=1, bbox=bbox, agreement=agreement, output=path, **SITE)
        sites = cells_at(*(degrees.ravel() for degrees in pixel_centres(path)))
        checked = borderfield.check(sites, agreement=agreement)
        assert (checked["max_eirp_dbm"] < borderfield.check(sites)["max_eirp_dbm"] - 5).all()
        assert (
            pd.Series(read_bands(path)[0].ravel()).sub(checked["max_eirp_dbm"]).abs().max() < 0.011
        )
