"""Sites, transmitters and cells in tables of their own."""

import geopandas
import pandas as pd
import pytest

import borderfield
from borderfield._io.reading.options import ReadOptions
from support import read_cells

SITES = pd.DataFrame(
    {"Name": ["A", "B", "C"], "Latitude": [59.4, 59.5, 59.6], "Longitude": 11.5, "Altitude (m)": 99}
)
TRANSMITTERS = pd.DataFrame(
    {
        "Site": ["A", "A", "B"],
        "Transmitter": ["A_1", "A_2", "B_1"],
        "Active": [True, False, True],
        "DX (m)": [0, 566, 0],
        "DY (m)": [0, 0, -1112],
        "Height (m)": [30, 31, 32],
        "Comments": "mast",
    }
)
CELLS = pd.DataFrame(
    {
        "Name": ["A_1(0)", "A_1(1)", "A_2(0)", "B_1(0)"],
        "Transmitter": ["A_1", "A_1", "A_2", "B_1"],
        "Active": [True, False, True, True],
        "Carrier": [
            "20 MHz - EARFCN 38750",
            "10 MHz - EARFCN 39150",
            *["40 MHz NR-ARFCN 470000"] * 2,
        ],
        "EIRP (dBm)": [60, 61, 62, 63],
        "Comments": "cell",
    }
)


def workbook(folder, **sheets):
    with pd.ExcelWriter(folder / "export.xlsx") as book:
        for title, frame in sheets.items():
            frame.to_excel(book, sheet_name=title, index=False)
    return folder / "export.xlsx"


def read(source, **options):
    return read_cells(source, ReadOptions(**options))


def assert_joined(cells):
    values = cells.values
    assert not cells.messages.failed.any()
    assert values.cell_id.tolist() == CELLS.Name.tolist()
    assert values.height_m.tolist() == [30, 30, 31, 32]
    assert values.lat.tolist() == pytest.approx([59.4, 59.4, 59.4, 59.49])
    assert values.lon.tolist() == pytest.approx([11.5, 11.5, 11.51, 11.5], abs=1e-5)
    assert values.frequency_mhz.tolist() == [2310, 2350, 2350, 2350]
    assert values.bandwidth_mhz.tolist() == [20, 10, 40, 40]
    assert cells.messages.text().str.contains("not active").tolist() == [False, True, True, False]
    assert not cells.doubts


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_sheets_are_joined_whatever_their_names_and_order(order, tmp_path):
    sheets = {f"Ark{index}": (SITES, TRANSMITTERS, CELLS)[index] for index in order}
    cells = read(workbook(tmp_path, **sheets, Om=pd.DataFrame({"Made by": ["us"]})))
    assert_joined(cells)
    notes = " ".join(cells.origin.notes)
    assert "Rows of it that no cell refers to, so not judged: 1 ('C')" in notes
    assert "Sheets not read: 'Om'." in notes


def test_columns_that_join_or_name_the_cells_are_not_called_unused(tmp_path):
    notes = read(workbook(tmp_path, S=SITES, T=TRANSMITTERS, C=CELLS)).origin.notes
    assert "The cell_id is 'Name'." in notes
    unused = next(note for note in notes if note.startswith("Columns not used"))
    assert "'Altitude (m)'" in unused
    assert not [name for name in ("'Name'", "'Transmitter'", "'Site'") if name in unused]


def test_tables_are_joined_from_files_and_frames(tmp_path):
    SITES.to_csv(tmp_path / "sites.txt", sep="\t", decimal=",", index=False)
    assert_joined(read(CELLS, sites=[tmp_path / "sites.txt", TRANSMITTERS]))
    assert_joined(read(CELLS, sites=workbook(tmp_path, S=SITES, T=TRANSMITTERS)))
    shapes = geopandas.points_from_xy(SITES.Longitude, SITES.Latitude)
    layer = geopandas.GeoDataFrame(SITES[["Name"]], geometry=shapes, crs=4326)
    assert_joined(read(CELLS, sites=[TRANSMITTERS, layer]))


def test_two_norwegian_sheets(tmp_path):
    sites = pd.DataFrame({"Stasjon": [101, 102], "Breddegrad": [59.4, 59.5], "Lengdegrad": 11.5})
    sectors = pd.DataFrame(
        {"Stasjon": ["102", "101", "101"], "Sektor": [1, 1, 2], "Antennehøyde": 30}
    ).assign(Frekvens=2350, Båndbredde=20, eirp_dbm=60)
    values = read(workbook(tmp_path, Stasjoner=sites, Sektorer=sectors)).values
    assert values.cell_id.tolist() == ["102-1", "101-1", "101-2"]
    assert values.lat.tolist() == [59.5, 59.4, 59.4]


def test_what_does_not_match_fails_and_is_named(tmp_path):
    sites = pd.concat([SITES, SITES.head(1), SITES.iloc[[1]].assign(Latitude=60.0)])
    cells = CELLS.assign(Transmitter=["a_1 ", "A_9", "", "B_1"])
    path = workbook(tmp_path, Sites=sites, Transmitters=TRANSMITTERS, Cells=cells)
    results = borderfield.check(path, output=tmp_path / "results.csv")
    assert (results.verdict == "error").tolist() == [False, True, True, True]
    assert results.message[1].startswith("row 3: 'Transmitter' 'A_9' is not in 'Transmitters'")
    assert "'B' is in 'Sites' more than once" in results.message[3]
    assert borderfield.check(tmp_path / "results.csv").verdict.equals(results.verdict)


def test_a_quantity_that_two_tables_give_differently_is_a_doubt():
    transmitters = TRANSMITTERS.assign(**{"EIRP (dBm)": [70, 62, 63]})
    (doubt,) = read(CELLS, sites=[SITES, transmitters]).doubts
    assert doubt.rows.tolist() == [True, True, False, False]


def test_one_of_two_sheets_of_cells_is_chosen_and_joined(tmp_path):
    path = workbook(tmp_path, S=SITES, T=TRANSMITTERS, LTE=CELLS.head(2), NR=CELLS)
    with pytest.raises(borderfield.InputError, match="more than one sheet: 'LTE', 'NR'"):
        read(path)
    assert_joined(read(path, sheet="NR"))


def test_a_whole_sheet_is_not_joined_to_another(tmp_path):
    whole = CELLS.assign(lat=60.0, lon=11.0, height_m=20)
    assert read(workbook(tmp_path, Cells=whole, Sites=SITES)).values.lat.tolist() == [60] * 4


def test_sectors_that_are_numbered_anew_at_each_site_are_joined_by_both(tmp_path):
    sectors = pd.DataFrame({"Site": list("AAB"), "Sector": [1, 2, 3], "Height": [30, 31, 32]})
    cells = pd.DataFrame({"Site": list("BAB"), "Sector": [3, 2, 1], "EIRP (dBm)": 60})
    cells = cells.assign(Frequency=2350, Bandwidth=20)
    joined = read(workbook(tmp_path, Sites=SITES, Sectors=sectors, Cells=cells))
    assert joined.values.height_m.tolist()[:2] == [32, 31]
    assert "'B-1' is not in 'Sectors'" in joined.messages.text()[2]


def test_transmitters_may_repeat_what_their_only_cells_say(tmp_path):
    cells = CELLS.drop(index=1).assign(**{"Physical Cell ID": [1, 2, 3]})
    transmitters = TRANSMITTERS.assign(**{"EIRP (dBm)": [60, 62, 63]})
    path = workbook(tmp_path, Sites=SITES, Transmitters=transmitters, Cells=cells)
    assert read(path).values.cell_id.tolist() == cells.Name.tolist()
    borderfield.mitigate(path, output=tmp_path / "new.xlsx")
    assert read(tmp_path / "new.xlsx").values.cell_id.tolist() == cells.Name.tolist()


@pytest.mark.parametrize("name_header", ["Name", "Cell name"])
def test_a_further_sheet_that_bears_on_some_cells_is_a_doubt_for_those(name_header, tmp_path):
    whole = CELLS.drop(columns="Transmitter").assign(lat=60.0, lon=11.0, height_m=20)
    remote = pd.DataFrame({name_header: ["A_2(0)"], "Electrical tilt": [-4], "Serial": ["x"]})
    path = workbook(tmp_path, Cells=whole, RET=remote)
    cells = read(path)
    (doubt,) = cells.doubts
    assert (doubt.column, doubt.rows.tolist()) == ("RET: Electrical tilt", [0, 0, 1, 0])
    assert not cells.messages.failed.any()
    assert not read(path, sheet="Cells").doubts
    mapped = read(path, columns={"electrical_tilt_deg": "RET: Electrical tilt"})
    assert mapped.values.electrical_tilt_deg[2] == -4


@pytest.mark.parametrize(
    "side",
    [
        {"Site": "B", "PCI": [1, 2]},
        {"Site": ["A", "B"], "Far end": "C", "Frequency (GHz)": 18},
        {"Site": ["A", "B"], "Band": "n40"},
        {"Name": ["X1"], "Gain (dBi)": 17, "HBW": 65, "VBW": 7, "Min frequency": 1700},
        {"Cell": "B_1(0)", "Neighbour": ["x", "y"], "EARFCN": [1650, 38750]},
    ],
    ids=" ".join,
)
def test_a_side_sheet_takes_no_cells_from_one_that_can_be_judged(side, tmp_path):
    whole = CELLS.drop(columns="Transmitter").assign(lat=60.0, lon=11.0, height_m=20)
    cells = read(workbook(tmp_path, Side=pd.DataFrame(side), Cells=whole.assign(Site=list("AAAB"))))
    assert cells.values.cell_id.tolist() == CELLS.Name.tolist()
    assert not cells.messages.failed.any()
    assert not cells.doubts


def test_several_rows_of_a_side_sheet_are_one_doubt(tmp_path):
    whole = CELLS.drop(columns="Transmitter").assign(lat=60.0, lon=11.0, height_m=20)
    log = pd.DataFrame({"Cell": "B_1(0)", "New tilt": [4, 6]})
    cells = read(workbook(tmp_path, Cells=whole, Log=log))
    (doubt,) = cells.doubts
    assert doubt.entries.tolist() == ["", "", "", "4 / 6"]
    assert not cells.messages.failed.any()


def test_a_second_antenna_of_a_transmitter_is_a_doubt(tmp_path):
    second = pd.DataFrame({"Transmitter": ["A_1"], "% Power": [50], "Bearing 2": [90]})
    path = workbook(tmp_path, S=SITES, T=TRANSMITTERS, C=CELLS, Secondary=second)
    (doubt,) = (doubt for doubt in read(path).doubts if doubt.any_azimuth)
    assert doubt.rows.tolist() == [True, True, False, False]


def test_a_table_of_remedies_reads_with_the_same_sites(tmp_path):
    sites = [SITES, TRANSMITTERS]
    borderfield.mitigate(CELLS, sites=sites, remedy="height", output=tmp_path / "new.csv")
    assert not read(tmp_path / "new.csv", sites=sites).doubts


def test_results_are_held_against_the_sites_that_are_given_with_them(tmp_path):
    borderfield.check(CELLS, sites=[SITES, TRANSMITTERS], output=tmp_path / "results.csv")
    assert not read(tmp_path / "results.csv", sites=[SITES, TRANSMITTERS]).doubts
    raised = TRANSMITTERS.assign(**{"Height (m)": [60, 31, 32]})
    (doubt,) = read(tmp_path / "results.csv", sites=[SITES, raised]).doubts
    assert doubt.rows.tolist() == [True, True, False, False]


def test_a_table_without_positions_is_told_of_sites():
    with pytest.raises(borderfield.InputError, match="join a table of sites with sites="):
        read(CELLS)


def test_sites_that_nothing_refers_to_are_refused():
    with pytest.raises(borderfield.InputError, match="no row of the DataFrame refers to"):
        read(CELLS, sites=SITES)


@pytest.mark.parametrize("suffix", [".csv", ".gpkg", ".geojson"])
def test_results_and_remedies_of_joined_tables_read_again(suffix, tmp_path):
    path = workbook(tmp_path, Sites=SITES, Transmitters=TRANSMITTERS, Cells=CELLS)
    results = borderfield.check(path, output=tmp_path / f"results{suffix}")
    again = borderfield.check(tmp_path / f"results{suffix}")
    assert again.margin_db.tolist() == pytest.approx(results.margin_db.tolist())
    assert (results.verdict == "coordinate").any()
    borderfield.mitigate(path, output=tmp_path / f"new{suffix}")
    assert (borderfield.check(tmp_path / f"new{suffix}").verdict == "clear").all()


def test_a_table_of_sites_is_not_overwritten(tmp_path):
    SITES.to_csv(tmp_path / "sites.csv", index=False)
    with pytest.raises(borderfield.InputError, match="input"):
        borderfield.check(
            CELLS, sites=[TRANSMITTERS, tmp_path / "sites.csv"], output=tmp_path / "sites.csv"
        )
