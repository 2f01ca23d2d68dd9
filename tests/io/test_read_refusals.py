"""What is bad or ambiguous is said so: for the whole table, or for its row alone."""

import gzip
import json

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest

from borderfield import InputError
from borderfield._cli.options import pairs
from borderfield._io.cells import read_cell_table
from borderfield._io.reading.options import ReadOptions
from borderfield._io.tables import files, table
from support import read_cells
from table_forms import CLEAN, ROW, one_cell, saved

HEADER, LINE = ",".join(ROW), ",".join(ROW.values())


def read(source, **options):
    return read_cells(source, ReadOptions(**options))


def message(source, **options):
    return read(source, **options).messages.text()[0]


@pytest.mark.parametrize(
    ("frame", "options", "expected"),
    [
        (one_cell("eirp_dbm", EIRP="60"), {}, "'EIRP' has no unit. Name one of dbm, dbw"),
        (one_cell("eirp_dbm", Power="60"), {}, "(?s)'Power' is ambiguous.*has no unit"),
        (one_cell("eirp_dbm", **{"Max Power (dBm)": "43"}), {}, "no column for antenna_gain"),
        (one_cell("eirp_dbm", power_w="40", antenna="x"), {}, "'power_w' is ambiguous"),
        (one_cell(Latitude="60"), {}, "'lat' and 'Latitude' could each be lat"),
        (one_cell(), {"values": {"tilt": 4}}, "the tilt that is set is ambiguous"),
        (one_cell(), {"ignore": ["Tilt"]}, "ignore= names 'Tilt', which is not a column"),
        (one_cell("height_m", hieght_m="30"), {}, "no column for height_m. If 'hieght_m' is"),
        (one_cell("height_m bandwidth_mhz"), {}, "no column for height_m, bandwidth_mhz"),
        (one_cell("lon"), {}, "no column for lon"),
        (one_cell("lat lon", X="6560000", Y="300000"), {}, "not degrees.*crs="),
        (one_cell(), {"crs": "EPSG:99999"}, "not a known coordinate system"),
        (one_cell(), {"crs": "EPSG:4978"}, "not a system of map coordinates"),
        (one_cell(), {"columns": {"height_m": "H"}}, "'H', which is not a column"),
        (one_cell(), {"columns": {"azimut_dg": "lat"}}, "Did you mean azimuth_deg"),
        (one_cell(P_dBm="1"), {"columns": {"eirp_w": "P_dBm"}}, "says W and the header dBm"),
        (one_cell(erp_dbm="1"), {"columns": {"eirp_dbm": "erp_dbm"}}, "is e.r.p. by its header"),
        (one_cell(P_per_beam="1"), {"columns": {"eirp_dbm": "P_per_beam"}}, "more of its unit"),
        (one_cell("height_m"), {"values": {"height_m": "tall"}}, "'tall' is not a number"),
        (one_cell("height_m"), {"values": {"height_m": 3000}}, "'3000' is not plausible"),
        (one_cell("eirp_dbm"), {"values": {"eirp": 60}}, "'60' has no unit"),
        (one_cell("eirp_dbm"), {"values": {"eirp_w": "1,500"}}, "ambiguous"),
        (one_cell(), {"values": {"operation": "maybe"}}, "'maybe' is not unsynchronised"),
        (one_cell(), {"antennas": "no/such/folder"}, "is not a folder"),
        ([1, 2], {}, "a path or a DataFrame, not list"),
    ],
)
def test_a_table_that_cannot_be_used(frame, options, expected):
    with pytest.raises(InputError, match=expected):
        read(frame, **options)


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({"height_m": "3000"}, "'height_m': '3000' is not plausible: the range is 0.1 to 700 m"),
        ({"height_m": "-5"}, "'-5' is not plausible"),
        ({"height_m": ""}, "'height_m': the entry is empty, and a value is needed"),
        ({"height_m": "NaN"}, "a value is needed"),
        ({"height_m": "inf"}, "'inf' is not a number"),
        ({"height_m": "20 40"}, "'20 40' is not a number"),
        ({"height_m": "30-40"}, "is not a number"),
        ({"height_m": "100 ft"}, "is not in m, as the header says"),
        ({"frequency_mhz": "2.35"}, "not plausible for a base station. If it is in GHz"),
        ({"frequency_mhz": "2.350"}, "If it is in GHz"),
        ({"frequency_mhz": "2350000"}, "If it is in kHz"),
        ({"frequency_mhz": "39150"}, "If it is an EARFCN"),
        ({"frequency_mhz": "470000"}, "If it is an NR-ARFCN"),
        ({"frequency_mhz": "235"}, "not plausible"),
        ({"frequency_mhz": "23500"}, "not plausible"),
        ({"frequency_mhz": "", "earfcn": "2350"}, "no channel number that is known"),
        ({"bandwidth_mhz": "180"}, "at most 100 MHz"),
        ({"bandwidth_mhz": "0"}, "not plausible"),
        ({"eirp_dbm": "1000"}, "gives an e.i.r.p. of 1000.0 dBm"),
        ({"eirp_dbm": "", "erp_w": "0"}, "not plausible"),
        ({"eirp_dbm": "", "Power": "43"}, "'eirp_dbm': the entry is empty"),
        ({"eirp_dbm": "", "tx_power_dbm": "43", "gain_dbi": ""}, "needs an antenna gain"),
        ({"lat": "11.4", "lon": "59.2"}, "latitude and longitude swapped"),
        ({"lat": "11°24'E", "lon": "59°12'N"}, "latitude and longitude are swapped"),
        ({"lat": "0", "lon": "0"}, "far outside the Nordic countries"),
        ({"lon": "-11.4"}, "far outside"),
        ({"lat": "59°61'00\"N"}, "is not a number"),
        ({"lat": "59.5°30'"}, "is not a number"),
        ({"azimuth_deg": "400"}, "not plausible"),
        ({"h_beamwidth_deg": "0.5"}, "not plausible"),
        ({"electrical_tilt_deg": "40"}, "not plausible"),
        ({"effective_height_m": "#REF!"}, "is not a number"),
        ({"pci": "504", "technology": "LTE"}, "not a PCI of LTE"),
        ({"pci": "1008"}, "the range is 0 to 1,007"),
        ({"pci": "-1"}, "not plausible"),
        ({"pci": "1.5"}, "not a whole number"),
        ({"technology": "LET"}, "'LET' is not LTE, NR or other"),
        ({"operation": "yes"}, "'yes' is not unsynchronised"),
        ({"country": "Finland"}, "'Finland' is not NO or SE"),
        ({"cell_id": " "}, "'cell_id': the entry is empty"),
    ],
)
def test_a_bad_row_fails_alone(entries, expected, tmp_path):
    frame = pd.concat([one_cell(cell_id="first"), one_cell(**entries), one_cell(cell_id="last")])
    cells = read(saved(tmp_path, "Title\n" + frame.to_csv(index=False)))
    assert cells.messages.failed.tolist() == [False, True, False]
    assert cells.messages.text()[1].startswith("line 4, ")
    assert expected in cells.messages.text()[1]


@pytest.mark.parametrize(
    ("entries", "name", "expected"),
    [
        ({"lat": "59°07′30″N"}, "lat", 59.125),
        ({"lat": "N 59° 7,5'"}, "lat", 59.125),
        ({"lat": "59:07:30"}, "lat", 59.125),
        ({"lat": "59d07m30s"}, "lat", 59.125),
        ({"lat": "590730N"}, "lat", 59.125),
        ({"lat": "59.125 N"}, "lat", 59.125),
        ({"lat": "59,125"}, "lat", 59.125),
        ({"lat": "78.22", "lon": "15.65"}, "lat", 78.22),  # Svalbard
        ({"lat": "56.55", "lon": "3.21"}, "lon", 3.21),  # Ekofisk
        ({"lat": "70.98", "lon": "8°30'W"}, "lon", -8.5),  # Jan Mayen
        ({"frequency_mhz": "2,350"}, "frequency_mhz", 2350),
        ({"frequency_mhz": "2,350.5"}, "frequency_mhz", 2350.5),
        ({"frequency_mhz": "2.35E+03 MHz"}, "frequency_mhz", 2350),
        ({"frequency_mhz": "26000", "bandwidth_mhz": "400"}, "bandwidth_mhz", 400),
        ({"frequency_mhz": "", "earfcn": "6300"}, "frequency_mhz", 806),
        ({"frequency_mhz": "", "earfcn": "39,050"}, "frequency_mhz", 2340),
        ({"frequency_mhz": "", "arfcn": "640000"}, "frequency_mhz", 3600),
        ({"eirp_dbm": "", "erp_kw": "1"}, "eirp_dbm", 62.15),
        ({"Power": "20"}, "eirp_dbm", 60),
        ({"azimuth_deg": "-90°", "h_beamwidth_deg": "65"}, "azimuth_deg", 270),
        ({"azimuth_deg": "n/a"}, "azimuth_deg", np.nan),
        ({"Antenna height (m)": "30", "Høyde": "412"}, "height_m", 30),
        ({"pci": "503", "technology": "LTE"}, "pci", 503),
        ({"pci": "1007"}, "pci", 1007),
        ({"Synkronisert": "Ja"}, "operation", "synchronised"),
        ({"technology": "GSM"}, "technology", "other"),
    ],
)
def test_an_unusual_entry_is_read(entries, name, expected):
    cells = read(one_cell(**entries))
    assert cells.messages.text()[0] == ""
    assert cells.values[name][0] == pytest.approx(expected, nan_ok=True)


def test_other_borders_are_not_taken_for_swapped():
    cells = read_cells(
        one_cell(lat="11.4", lon="59.2", country="aa"), countries=("AA", "BB"), is_nordic=False
    )
    assert cells.values.loc[0, ["country", "lat", "lon"]].tolist() == ["AA", 11.4, 59.2]
    assert read_cells(one_cell(lat="91"), is_nordic=False).messages.failed.all()


def test_the_band_of_the_agreement_is_plausible():
    assert not read_cells(one_cell(frequency_mhz="200"), band_mhz=(174, 230)).messages.failed.any()


def test_the_remedy_for_swapped_columns_works():
    frame = one_cell(lat="11.4", lon="59.2")
    assert "columns={'lat': 'lon', 'lon': 'lat'}" in message(frame)
    assert read(frame, columns={"lat": "lon", "lon": "lat"}).values.lat[0] == 59.2


def test_swapped_northing_and_easting():
    frame = one_cell("lat lon", Northing="300000", Easting="6560000")
    assert "northing and easting swapped" in message(frame, crs=25833)


def test_packed_minutes_are_not_taken_for_decimals():
    frame = one_cell("lat", **{"Latitude (DMS)": "59.0728"})
    assert "does not show its minutes and seconds" in message(frame)


def test_a_mark_that_may_group_thousands(tmp_path):
    def text(lat):
        return f"id;lat;lon;height;freq;bw;EIRP (W)\na;{lat};11,4;30;2350;20;1,200\n"

    assert read(saved(tmp_path, text("59,2"))).values.eirp_dbm[0] == pytest.approx(
        30.7918, abs=1e-4
    )
    assert "'1,200' is ambiguous" in message(saved(tmp_path, text("59.2")))
    assert "'1.200' is ambiguous" in message(saved(tmp_path, text("59,2").replace("1,2", "1.2")))


def test_set_fills_only_what_is_lacking():
    frame = pd.concat([one_cell("eirp_dbm", erp_dbm="50"), one_cell("eirp_dbm", height_m="")])
    cells = read(frame, values={"height_m": "12,5", "eirp_dbw": 10, "operation": "sync"})
    assert cells.values.height_m.tolist() == [30, 12.5]
    assert cells.values.eirp_dbm.tolist() == [52.15, 40]
    assert cells.values.operation.tolist() == ["synchronised"] * 2
    assert (
        "height_m is set to '12,5' where the table gives none (1 of 2 rows)." in cells.origin.notes
    )


def test_the_notes_say_how_the_columns_were_understood():
    frame = one_cell("height_m", Høyde="30", azimuht_deg="90", Owner="x", Tilt="3")
    assert read(frame, columns={"tilt": ""}).origin.notes == [
        "Columns: 'Høyde' is height_m, taken to be in m.",
        "Columns ignored as asked: 'Tilt'.",
        "Columns not used: 'azimuht_deg', 'Owner'.",
        "Warning: 'azimuht_deg' was not used, but looks like azimuth_deg. "
        "If it is, give columns={'azimuth_deg': 'azimuht_deg'}.",
    ]


def test_repeated_ids_are_judged_with_a_message():
    cells = read(pd.concat([one_cell(), one_cell(cell_id="b"), one_cell()]))
    assert not cells.messages.failed.any()
    assert cells.messages.text().str.contains("repeated").tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("b,59,2,11.4,30,2350,20,60,", "line 5: 9 fields where the header has 8 (a decimal comma"),
        ("b,59.2,11.4,30,2350,20,60", "line 5: 7 fields where the header has 8"),
        ('"b,59.2,11.4,30,2350,20,60,', 'line 5: a quote (") is never closed'),
        ('b,59.2,11.4,30,2350,20,60,"open', 'line 5: a quote (") is never closed'),
    ],
)
def test_a_broken_line_spoils_no_other(line, expected, tmp_path):
    text = f'{HEADER},remark\n{LINE},"two\nlines"\n\n{line}\nc{LINE},\nd{LINE},12"\n'
    loaded = read_cell_table(saved(tmp_path, text))
    assert loaded.cells.messages.failed.tolist() == [False, True, False, False]
    assert loaded.cells.messages.text()[1].startswith(expected)
    assert loaded.frame.unread_line.tolist() == ["", line, "", ""]
    assert loaded.frame.remark[0] == "two\nlines"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "is empty"),
        (HEADER.encode(), "has no cells"),
        (CLEAN + CLEAN.replace("eirp_dbm", "eirp_dbw"), "line 6 is a second header"),
        (f"{HEADER}\n{LINE}\n{CLEAN}", "line 3 is a second header"),
        (f"{LINE}\n{LINE}\n".encode(), "no column for cell_id"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (CLEAN.encode("utf-16")[:-1], "not whole UTF-16 text"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged gzip"),
        (b"PK\x03\x04 and no more", "not a readable workbook"),
        (b"PAR1 and no more", "not a readable Parquet"),
        (b"SQLite format 3\0 and no more", "not a readable GeoPackage"),
        (b'{"type": "FeatureCollection", ', "not valid JSON"),
        (b'[{"cell_id": 1}]', "not a GeoJSON FeatureCollection"),
        (gzip.compress(b"a,b\n" + b"x" * (2**20 + 1)), "line 2 is over the limit of 1,048,576"),
        (b"a," * 2001 + b"\n1", "limit of 2,000 columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read(content, expected, tmp_path):
    with pytest.raises(InputError, match=expected):
        read(saved(tmp_path, content))


def test_a_repeated_header_hides_no_rows(tmp_path):
    failed = read(saved(tmp_path, CLEAN * 2)).messages.failed
    assert failed.tolist() == [False] * 4 + [True] + [False] * 4


def test_missing_and_oversize_files(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"cannot read .*absent\.csv: No such file"):
        read(tmp_path / "absent.csv")
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(table.MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 4 GiB"):
        read(tmp_path / "huge.csv")
    monkeypatch.setattr(table, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="over the limit of 3 rows"):
        files.read_table(saved(tmp_path, gzip.compress(CLEAN.encode())), len, None)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_two_sheets_of_cells_need_a_choice(tmp_path):
    path = tmp_path / "plan.xlsx"
    first, *rest = ROW.values()
    workbook(path, North=[list(ROW), [first, *rest]], South=[list(ROW), [1234567, *rest]])
    with pytest.raises(InputError, match=r"'North', 'South'\. Choose one, as in sheet='North'"):
        read(path)
    with pytest.raises(InputError, match="no sheet 'East'"):
        read(path, sheet="East")
    assert read(path, sheet="south").values.cell_id.tolist() == ["1234567"]


def test_excel_errors_and_merged_cells_are_not_taken_for_empty(tmp_path):
    path = tmp_path / "plan.xlsx"
    rows = [
        [name, *list(ROW.values())[1:], entry]
        for name, entry in zip("abcd", ["#REF!", "=A1+1", 250, None], strict=True)
    ]
    book = workbook(path, Cells=[[*ROW, "heff"], *rows])
    book["Cells"].merge_cells("H4:H5")
    book.save(path)
    cells = read(path)
    assert "row 2, column 'heff' (effective_height_m): '#REF!' is not" in cells.messages.text()[0]
    assert "'#UNCALCULATED' is not a number" in cells.messages.text()[1]
    assert cells.values.effective_height_m[2:].tolist() == [250, 250]


def test_geometry_that_is_absent_or_swapped(tmp_path):
    own = {name: entry for name, entry in ROW.items() if name not in ("lat", "lon")}
    shapes = [
        None,
        {"type": "LineString", "coordinates": [[11, 59], [12, 59]]},
        {"type": "Point", "coordinates": [59.2, 11.4]},
        {"type": "MultiPoint", "coordinates": [[11.4, 59.2]]},
    ]
    features = [
        {"geometry": shape, "properties": own | {"cell_id": i}} for i, shape in enumerate(shapes)
    ]
    cells = read(saved(tmp_path, json.dumps({"type": "FeatureCollection", "features": features})))
    assert cells.messages.text().tolist() == [
        "feature 1, geometry: one point is needed",
        "feature 2, geometry: one point is needed",
        "feature 3, geometry: latitude and longitude look swapped",
        "",
    ]


def test_a_point_moved_in_a_gis_is_noticed():
    moved = geopandas.GeoDataFrame(one_cell(), geometry=geopandas.points_from_xy([11.5], [59.2]))
    assert "is not where the geometry is" in message(moved)
    assert read(moved, columns={"lat": ""}).values.lon[0] == 11.5


def test_pairs_of_flags():
    assert pairs(["a=b=c", " d = ", "a=b=c"]) == {"a": "b=c", "d": ""}
    with pytest.raises(InputError, match="NAME=VALUE"):
        pairs(["height_m"])
    with pytest.raises(InputError, match="given twice"):
        pairs(["a=1", "a=2"])
