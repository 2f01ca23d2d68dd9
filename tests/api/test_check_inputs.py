"""Inputs at the seams between the reader, the agreement and the commands."""

import json

import pandas as pd
import pytest

import borderfield
from support import ROOT, read_cells

CELL = {
    "cell_id": "orje",
    "lat": 59.48,
    "lon": 11.66,
    "height_m": 40,
    "frequency_mhz": 2310,
    "bandwidth_mhz": 20,
    "eirp_dbm": 58,
}
THEIRS = {"cell_id": "tocksfors", "lat": 59.508, "lon": 11.843, "frequency_mhz": 2310, "pci": 200}


def cell(**changes):
    return pd.DataFrame([CELL | changes])


def judged(table, **options):
    return borderfield.check(table, **options).iloc[0]


@pytest.fixture
def southern_agreement(tmp_path):
    """The codes NO and SE, for a border along 60°W at 30°S."""

    def square(west):
        ring = [[west, -31], [west + 1, -31], [west + 1, -30], [west, -30], [west, -31]]
        return {"type": "Polygon", "coordinates": [ring]}

    line = {"type": "LineString", "coordinates": [[-60, -31], [-60, -30]]}
    for name, shape in {"line": line, "no": square(-61), "se": square(-60)}.items():
        (tmp_path / f"{name}.geojson").write_text(json.dumps(shape))
    path = tmp_path / "south.toml"
    path.write_text(
        'extends = "no-se-2018"\n[geography]\nborder = "line.geojson"\nland = "everywhere"\n'
        'territories.NO = "no.geojson"\nterritories.SE = "se.geojson"\n'
    )
    return path


def test_an_own_border_may_lie_anywhere_under_the_nordic_codes(southern_agreement):
    result = judged(cell(lat=-30.5, lon=-60.02), agreement=southern_agreement)
    assert (result["country"], result["verdict"]) == ("NO", "coordinate")
    measurements = pd.DataFrame(
        {"time": f"2026-03-{day} 10:00", "lat": lat, "lon": -60, "field_dbuvm": 50}
        for day in (13, 14)
        for lat in (-30.5, -30.502)
    ).assign(height_m=3, bandwidth_mhz=5)
    assert borderfield.complaint(measurements, agreement=southern_agreement).admissible


@pytest.mark.parametrize(
    ("lat", "lon", "cause"),
    [
        (-60.02, -30.5, "swapped"),
        (30.5, -60.02, "sign of latitude"),
        (-30.5, 60.02, "sign of longitude"),
        (0, 0, "a coordinate of 0"),
    ],
)
def test_a_slip_in_a_position_is_not_clear(southern_agreement, lat, lon, cause):
    result = judged(cell(lat=lat, lon=lon, country="NO"), agreement=southern_agreement)
    assert result["verdict"] == "error"
    assert cause in result["message"]


def test_the_built_in_border_keeps_positions_nordic():
    assert "far outside" in judged(cell(lat=40.0, country="NO"))["message"]
    assert judged(cell(lon=0, country="NO"))["verdict"] == "error"
    assert judged(cell(lon=2.2, country="NO"))["verdict"] == "clear"


@pytest.mark.parametrize(
    "extra", [{}, {"antenna": "unknown", "Power": 40, "Tilt": 3, "Height": "tall", "Høyde": 9}]
)
def test_a_neighbour_needs_only_its_carriers(extra):
    theirs = pd.DataFrame([THEIRS | extra])
    assert "with tocksfors" in judged(cell(pci=200), neighbour=theirs)["message"]
    apart = theirs.assign(frequency_mhz=2350)
    assert judged(cell(pci=200), neighbour=apart)["pci_verdict"] == "not_required"


def test_a_neighbours_unread_row_is_named():
    results = borderfield.check(cell(pci=200), neighbour=pd.DataFrame([THEIRS | {"pci": "x"}]))
    assert "row 1, column 'pci': 'x' is not a number" in results.attrs["assumptions"][-1]


def test_remedies_are_not_listed_as_unused_columns():
    notes = read_cells(borderfield.mitigate(cell(owner="us"), max_turn_deg=0)).origin.notes
    assert notes == ["Columns not used: 'owner'."]


@pytest.mark.parametrize("index", [None, "cell_id", ["cell_id", "height_m"]])
def test_results_align_with_a_sorted_frame(index):
    rows = [CELL, CELL | {"cell_id": "bergen", "lat": 60.39, "lon": 5.32}]
    cells = pd.DataFrame(rows).sort_values("cell_id")
    cells = cells.set_index(index) if index else cells
    results = borderfield.check(cells)
    assert cells.assign(verdict=results["verdict"])["verdict"].tolist() == ["clear", "coordinate"]
    assert results.sort_values("cell_id")["cell_id"].tolist() == ["bergen", "orje"]
    assert borderfield.mitigate(cells).index.equals(cells.index)
    assert borderfield.plan_pcis(cells).cells.index.equals(cells.index)


def test_a_mark_for_no_effective_height_is_not_clear():
    assert "mark for no value" in judged(cell(effective_height_m=-999))["message"]


@pytest.mark.parametrize("nothing", ["NA", "n/a", "NULL", "-"])
def test_words_may_be_not_given(nothing):
    names = ["country", "technology", "operation", "antenna"]
    cells = read_cells(cell(**dict.fromkeys(names, nothing)))
    assert not cells.messages.failed.any()
    assert cells.values.loc[0, names].tolist() == ["", "", "unsynchronised", ""]


@pytest.mark.parametrize(
    ("written", "meant"), [("LTE2300", "LTE"), ("NR n40", "NR"), ("GSM 900", "other"), ("DSS", "")]
)
def test_a_technology_may_name_its_band(written, meant):
    cells = read_cells(cell(technology=written))
    assert (cells.values["technology"][0], cells.messages.failed[0]) == (meant, False)


@pytest.mark.parametrize("header", ["EIRP (dBm/RE)", "RS EIRP (dBm)", "ssb_eirp_dbm"])
def test_the_power_of_a_part_of_the_carrier_is_refused(header):
    with pytest.raises(borderfield.InputError, match="power of one signal"):
        borderfield.check(cell().rename(columns={"eirp_dbm": header}), columns={"eirp_dbm": header})


@pytest.mark.parametrize(
    ("ours", "header", "cause"),
    [
        ("bandwidth_mhz", "Bandwidth (RB)", "resource blocks"),
        ("height_m", "Height (m asl)", "above the sea"),
        ("height_m", "Høyde m.o.h.", "above the sea"),
    ],
)
def test_another_quantity_is_refused_even_if_mapped(ours, header, cause):
    with pytest.raises(borderfield.InputError, match=cause):
        borderfield.check(cell().rename(columns={ours: header}), columns={ours: header})


@pytest.mark.parametrize("entry", ["sync?", "!sync", "<> sync", "-1"])
def test_doubt_or_denial_is_not_synchronised(entry):
    assert judged(cell(Sync=entry))["verdict"] == "error"


@pytest.mark.parametrize(("suffix", "place"), [(".csv", "line 1"), (".xlsx", "row 1")])
def test_a_row_sorted_above_the_header_is_not_lost(tmp_path, suffix, place):
    def saved(first_row):
        sheet = pd.DataFrame([first_row, list(CELL), list(CELL.values())])
        path = tmp_path / f"cells{suffix}"
        (sheet.to_csv if suffix == ".csv" else sheet.to_excel)(path, header=False, index=False)
        return path

    with pytest.raises(borderfield.InputError, match=f"{place} looks like a row of the table"):
        read_cells(saved(list(CELL.values())))
    assert len(read_cells(saved(list(range(1, 8)))).values) == 1


def test_a_misspelt_column_warns_in_python():
    with pytest.warns(UserWarning, match="looks like mechanical_tilt_deg") as caught:
        borderfield.check(cell(mechanicl_tilt=-6))
    assert caught[0].filename == __file__


def test_the_order_of_an_agreements_countries_changes_nothing(tmp_path):
    path = tmp_path / "reversed.toml"
    path.write_text('extends = "no-se-2018"\ncountries = ["SE", "NO"]\n')
    cells = pd.DataFrame([CELL | {"pci": 200}, CELL | THEIRS])
    names = ["country", "verdict", "margin_db", "clause", "inland_dbuvm", "pci_verdict"]
    results = borderfield.check(cells, agreement=path)
    assert results["country"].tolist() == ["NO", "SE"]
    assert results[names].equals(borderfield.check(cells)[names])


def test_a_neighbours_wrong_country_hides_no_carrier():
    theirs = pd.DataFrame([THEIRS | {"country": "NO"}, THEIRS | {"frequency_mhz": 2350}])
    assert judged(cell(pci=200), neighbour=theirs)["pci_verdict"] == "not_preferential"


def test_an_agreement_that_protects_nothing_is_refused(tmp_path):
    path = tmp_path / "deep.toml"
    path.write_text(
        f"extends = '{ROOT / 'examples/own_border/agreement.toml'}'\n"
        "[zones]\nborder_distance_km = 400\ninland_distance_km = 450\n"
    )
    with pytest.raises(borderfield.InputError, match="no part of WL lies that far"):
        borderfield.agreement_toml(path)
