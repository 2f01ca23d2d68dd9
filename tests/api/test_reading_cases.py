"""Habits of registers, vendors and formats that could end in a wrong `clear`."""

import numpy as np
import pandas as pd
import pytest
from pyproj import Transformer

import borderfield
from borderfield._rules.worst_readings import worst_readings
from doubt_support import BERGEN, NEAR, flags_after, said, table, with_flags
from support import read_cells, run_cli, shared

pytestmark = pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")


def case(name):
    return shared(f"cases/readings/{name}")


def assert_as_twin(found, name, **keywords):
    twin = borderfield.check(case(f"{name}_twin.csv"), **keywords)
    assert found.verdict.tolist() == twin.verdict.tolist()
    assert found.margin_db.tolist() == pytest.approx(twin.margin_db.tolist(), abs=0.02, nan_ok=True)


@pytest.mark.parametrize(
    "name",
    [
        *("tilt_tenths_header", "power_per_hz", "per_megahertz", "tilt_sign_in_header"),
        *("sosi_ed50", "datum_column", "row_error_stops_table"),
    ],
)
def test_read_as_its_twin(name):
    assert_as_twin(borderfield.check(case(f"{name}.csv")), name)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tilt_tenths_column", "If it is, give"),
        ("tilt_one_positive", "point down, give"),
        ("wider_bandwidth", "the bandwidth, give"),
    ],
)
def test_an_error_whose_advice_gives_the_twin(name, words):
    source = case(f"{name}.csv")
    assert borderfield.check(source).verdict[0] == "error"
    keywords = with_flags({}, flags_after(said(source), words))
    assert_as_twin(borderfield.check(source, **keywords), name)


@pytest.mark.parametrize(
    "name", ["false_doubt_dms_parts", "false_doubt_word", "unit_column", "harmless_offsets"]
)
def test_read_as_its_twin_with_a_study(name, tmp_path):
    source, path = case(f"{name}.csv"), tmp_path / "study.toml"
    path.write_text(run_cli("study", source).stdout.replace('= "?"', '= "ignore"'), "utf-8")
    found = borderfield.check(source, study=path)
    assert_as_twin(found, name)
    assert not found.caveats.str.contains("guessed_reading").any()


@pytest.mark.parametrize(
    "name", ["unread_angle", "unread_sync", "second_position_xy", "harmless_offsets"]
)
def test_an_unknown_column_is_a_caveat(name):
    result = borderfield.check(case(f"{name}.csv")).iloc[0]
    assert result.verdict == "clear"
    assert "guessed_reading" in result.caveats


def test_the_other_reference_cases(tmp_path):
    agreement = case("band_900.toml")
    assert_as_twin(
        borderfield.check(case("gsm_channel.csv"), agreement=agreement),
        "gsm_channel",
        agreement=agreement,
    )
    points = borderfield.check(case("thousands_points.tsv"), crs=25833)
    assert points.margin_db[0] == pytest.approx(-29.6, abs=0.05)
    assert borderfield.check(case("shapefile/zeros.shp")).verdict.tolist() == [
        "coordinate",
        "error",
    ]
    assert "if it is per port" in said(case("power_per_port.csv"))
    for sites in ("nordic", "english"):
        keywords = {"sites": case(f"join_decimal/sites_{sites}.csv"), "output": tmp_path / "r.csv"}
        joined = borderfield.check(case("join_decimal/cells.csv"), **keywords)
        for results in (joined, borderfield.check(tmp_path / "r.csv")):
            assert results.margin_db[0] == pytest.approx(-22.6, abs=0.05)
    borderfield.check(case("id_january.csv"), output=tmp_path / "j.csv")
    changes = borderfield.check(case("id_february.csv"), previous=tmp_path / "j.csv").attrs[
        "changes"
    ]
    assert "1 new, 0 gone" in changes[0]


def test_the_command_to_paste_does_not_take_a_port_s_power_for_the_total():
    pasted = run_cli("check", case("power_per_port.csv")).stderr.splitlines()[-1]
    assert "per_port" in pasted
    assert pasted.endswith("transmitter_count=VALUE")


def test_a_column_that_a_flag_passes_over_is_still_a_caveat():
    cells, keywords = table(H1=40), {"columns": {"height_m": "H1"}}
    assert "guessed_reading" in borderfield.check(cells, **keywords).caveats[0]
    assert (
        "guessed_reading" not in borderfield.check(cells, ignore="height_m", **keywords).caveats[0]
    )


def test_a_sheet_that_tells_more_of_a_cell_is_a_caveat(tmp_path):
    with pd.ExcelWriter(tmp_path / "c.xlsx") as book:
        table(rows=[{}, {"cell_id": "b"}]).to_excel(book, sheet_name="Cells", index=False)
        pd.DataFrame({"Cell": ["b"], "Angle": [-5]}).to_excel(book, sheet_name="More", index=False)
    caveats = borderfield.check(tmp_path / "c.xlsx").caveats
    assert caveats.str.contains("guessed_reading").tolist() == [False, True]


@pytest.mark.parametrize(
    ("name", "entries", "is_error"),
    [
        ("height_m", ["131 ft", "40"], True),
        ("frequency_mhz", ["26 GHz", "2350"], False),
        ("eirp_dbm", ["2000", "20"], True),
        ("azimuth_deg", ["1800", "160"], True),
        ("azimuth_deg", ["999", "160"], False),
        ("azimuth_deg", ["361", "160", "200", "270"], False),
        ("eirp_dbm", ["33 dBW", "20"], True),
        ("electrical_tilt_deg", ["45", "6.5"], False),
    ],
)
def test_what_one_row_shows_counts_for_the_next(name, entries, is_error):
    header = {"height_m": "Height", "frequency_mhz": "Frequency"}.get(name, name)
    place = {"lon": 11.7, "azimuth_deg": 90} if name == "eirp_dbm" else {}
    cells = table(name, rows=[{header: entry, **place} for entry in entries])
    assert borderfield.check(cells).verdict[1] == ("error" if is_error else "clear")


@pytest.mark.parametrize(
    ("entries", "expected_mhz"),
    [
        ({"technology": "GSM900", "arfcn": 1000}, 930.2),
        ({"technology": "2G", "arfcn": 512}, 1805.2),
        ({"technology": "UMTS", "arfcn": 3011}, 942.2),
        ({"technology": "LTE", "arfcn": 3011}, 2646.1),
        ({"technology": "LTE", "arfcn": 132_322}, np.nan),
        ({"earfcn": 132_322}, np.nan),
        ({"earfcn": 19_575}, np.nan),
    ],
)
def test_each_technology_has_its_own_channels(entries, expected_mhz):
    cells = read_cells(table("frequency_mhz", bandwidth_mhz=5, **entries))
    assert cells.values.frequency_mhz[0] == pytest.approx(expected_mhz, nan_ok=True)
    assert cells.messages.failed[0] == np.isnan(expected_mhz)


def test_a_channel_without_a_technology_may_be_gsm_s():
    cells = table("frequency_mhz", arfcn=62, bandwidth_mhz=0.2, lon=11.7)
    assert borderfield.check(cells, agreement=case("band_900.toml")).verdict[0] == "error"


def placed(crs, **entries):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(NEAR["lon"], NEAR["lat"])
    return table("lat lon", X=x, Y=y, **entries)


@pytest.mark.parametrize(
    "cells",
    [
        placed(27393, KOORDSYS=3),
        placed(23032, KOORDSYS=32),
        placed(23033, Zone=33, Datum="ED50"),
        placed(23033, Datum="ED 50").rename(columns={"X": "X UTM33"}),
        placed(4273, Datum="NGO 1948"),
        placed(4326, Datum="WGS84"),
    ],
)
def test_a_column_names_the_datum(cells):
    read = read_cells(cells)
    assert read.values.loc[0, ["lat", "lon"]].tolist() == pytest.approx([59.48, 11.6], abs=5e-5)
    assert not read.has_unread.any()


def test_a_column_of_dates_is_not_taken_for_the_datum():
    read = read_cells(placed(3006, Datum="2024-03-01", Projektion="SWEREF 99 TM"))
    assert read.values.lon[0] == pytest.approx(11.6)
    assert "Columns not used: 'Datum'." in read.origin.notes


def test_a_datum_that_contradicts_the_flag_is_a_doubt():
    assert "was read in ETRS89" in said(placed(23033, Datum="ED50"), crs=25833)


def test_atoll_s_absolute_coordinates():
    site = placed(25833)
    x, y = site.X[0], site.Y[0]
    cells = pd.concat([site.assign(X=x - 500)] * 3).assign(
        **{
            "Use Absolute Coordinates": [False, True, True],
            "DX (m)": [500, x, 0],
            "DY (m)": [0, y, 0],
        }
    )
    read = read_cells(cells.assign(EPSG=25833))
    assert read.values.lon.tolist()[:2] == pytest.approx([11.6, 11.6], abs=1e-4)
    assert read.messages.failed.tolist() == [False, False, True]


def test_total_radiated_power_has_paid_the_array_s_loss():
    radiated, conducted = (
        read_cells(table("eirp_dbm", antenna="aas_macro", **{name: 40})).values.eirp_dbm[0]
        for name in ("trp_dbm", "tx_power_dbm")
    )
    assert radiated == pytest.approx(conducted + 2)


@pytest.mark.parametrize(
    "bad",
    [
        dict.fromkeys(list(NEAR)[1:], "unknown"),
        {"Latitude": 60},
        {"eirp_dbm": "", "P": "10 W/port"},
        {"Datum": "NTM 99"},
    ],
)
def test_one_bad_row_refuses_no_table(bad):
    cells = table(rows=[{}, bad, {}], Latitude=NEAR["lat"], P="", Datum="WGS84")
    results = borderfield.check(cells, columns={"erp": "P"})
    assert results.verdict.tolist() == ["clear", "error", "clear"]


def test_the_readings_of_many_doubts_do_not_multiply():
    def count(doubts):
        cells = read_cells(table(**BERGEN, **{f"Offset {n}": 2 for n in range(doubts)}))
        assert len(cells.doubts) == doubts
        return len(list(worst_readings(cells, np.array([True]), (2300, 2400))))

    assert count(10) <= 2 * count(1)


def test_the_highest_clear_power_allows_for_a_doubt():
    cells = table(eirp_dbm=55, **{"Power offset (dB)": 3})
    plain_dbm = borderfield.check(table(eirp_dbm=55)).max_eirp_dbm[0]
    highest_dbm = borderfield.check(cells).max_eirp_dbm[0]
    assert highest_dbm == pytest.approx(plain_dbm - 3, abs=0.011)
    assert borderfield.check(cells.assign(eirp_dbm=highest_dbm)).verdict[0] == "clear"


def test_a_joined_row_that_no_cell_refers_to_shows_the_unit_too():
    sites = pd.DataFrame({"Site": ["S", "Q"], "E-tilt": [6, 60]})
    assert "may be in 0.1 degrees" in said(table("electrical_tilt_deg", Site="S"), sites=sites)


@pytest.mark.parametrize("entry", ["70 dBW", "68-70"])
def test_a_second_power_that_cannot_be_read_is_a_doubt(entry):
    assert borderfield.check(table(erp_dbm=entry)).verdict[0] == "error"


@pytest.mark.parametrize(
    ("name", "header"), [("eirp_dbm", "EIRP (dBm ERP)"), ("tx_power_dbm", "TRP (dBm)")]
)
def test_a_power_is_not_mapped_against_its_header(name, header):
    with pytest.raises(borderfield.InputError, match="by its header"):
        borderfield.check(table("eirp_dbm", gain_dbi=17, **{header: 46}), columns={name: header})


@pytest.mark.parametrize(("header", "is_guessed"), [("H (cubits)", True), ("H (m AGL)", False)])
def test_an_unknown_word_in_a_mapped_header_s_brackets_is_a_caveat(header, is_guessed):
    results = borderfield.check(table("height_m", **{header: 40}), columns={"height_m": header})
    assert ("guessed_reading" in results.caveats[0]) == is_guessed


def test_the_caveat_outlives_the_column_that_gave_it():
    understood = borderfield.check(table(Zork=6), understood=True)
    assert "guessed_reading" in borderfield.check(understood).caveats[0]
    settled = borderfield.check(borderfield.check(table(Zork=6)), ignore="Zork")
    assert "guessed_reading" not in settled.caveats[0]


def test_a_measurement_shows_its_column_s_unit_too():
    measured = pd.read_csv(shared("cases/complaints/two_carriers.csv"), dtype=str).head(4)
    measured.loc[0, "field_dbuvm"] = "5 dB(mV/m)"
    messages = borderfield.complaint(measured).measurements.message
    assert messages[1:].str.contains("may be in dB(mV/m)", regex=False).all()
