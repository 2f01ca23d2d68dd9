"""The rule on doubt: clear even so, failing anyway, or an error that says what settles it."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from doubt_support import BERGEN, NEAR, NEAR_NOTE, table
from support import run_cli, shared

pytestmark = pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")

AMPLIFIER = {"without": "eirp_dbm", "Max Power (dBm)": 46, "Gain (dBi)": 17}
STRONG = {"cell_id": "strong", "height_m": 120}

DOUBTS = [
    {"Tilt": -3},
    {"Bracket tilt (°)": -4},
    {"Total tilt": 0},
    {"Faktisk elektrisk tilt": 0},
    {"Mek. lutning (uppmätt)": "2 upp"},
    {"Antennehelning": -5},
    {"Elevation": -1},
    {"Elevation angle": -2},
    {"Electrical downtilt": 2},
    {"Azimuth planned": 0},
    {"Azimuth offset": -30},
    {"Antennriktning enligt ritning": "NO"},
    {"Bearing": 120},
    {"Antenna height as built": 70},
    {"Antennehøyde ny (ft)": 230},
    {"Height (m)": 70},
    {"Height offset (m)": 30},
    {"Heff max": 300},
    {"Beamforming Gain (dB)": 3},
    {"Diversitetsgevinst": "3 dB"},
    {"Extra förstärkning": 2},
    {"Power offset (dB)": 3},
    {"Power boost": "3"},
    {"Peak radiated power (W)": 4000},
    {"Effekt sektor 2": 80},
    {"RS power (dBm)": 21.2},
    {"EIRP (dBW)": 36},
    {"ERP (dBm)": 63},
    {"Tx power (dBm)": 49, "Gain (dBi)": 17},
    {"Tx power (dBm)": 63},
    {"Power unit": "dBW"},
    {"Number of TX": 4},
    {"Antall sendere pr. sektor": "2"},
    {"Antal sändare": "fyra"},
    {"Offset (m)": 900},
    {"Offset": 3},
    {"Channel width": 10},
    {"Operating bandwidth (MHz)": 5},
    {"HBW": 120},
    {"technology": "LTE", "bandwidth_mhz": 100, "eirp_dbm": 66},
    {"technology": "LTE", "bandwidth_mhz": 40, "eirp_dbm": 66},
    {"technology": "NR", "bandwidth_mhz": 51, "eirp_dbm": 67},
    {"frequency_mhz": 1842.5, "earfcn": 39150, "eirp_dbm": 66},
    {"frequency_mhz": 1842.5, "Frekvensbånd": "n40", "eirp_dbm": 66},
    {"without": "frequency_mhz", "EARFCN": 1575, "technology": "LTE2300", "eirp_dbm": 66},
    {"without": "frequency_mhz", "Kanalnummer": 2, "eirp_dbm": 66},
    {"electrical_tilt_deg": -5.5},
    AMPLIFIER | {"MIMO": "4T4R"},
    AMPLIFIER | {"Antenna gain 2 (dBi)": 21},
    AMPLIFIER | {"Feeder loss": 1, "Cable loss": 0, "Max Power (dBm)": 47},
    {"without": "eirp_dbm", "Max Power (dBm)": 46, "Gain (dB)": 17},
    {"without": "eirp_dbm", "Max Power (dBm)": 46, "Antennförstärkning": 17},
    # Words that elsewhere make a column harmless.
    *({header: 66} for header in ("EIRP incl. cable loss (dBm)", "EIRP incl TMA", "EIRP DL/UL")),
    {"Feed power (dBm)": 49},
    {"EIRP per pol (dBm)": 63},
    *({header: 2} for header in ("Tilt update", "Tilt candidate", "Motor tilt", "Tilt UL/DL")),
    *({header: 70} for header in ("Height above terrain", "Height on mast", "Høyde i mast")),
    # Registers' and vendors' abbreviations.
    {"Beamforming (dB)": 3},
    *({header: -3} for header in ("Mechanical (°)", "Mekanisk", "TX_ANT_ELEV_ANGLE", "ANT_DT")),
    *({header: 3} for header in ("Elev. angle", "Vertikal vinkel", "Høydevinkel", "Höjdvinkel")),
    *({header: 70} for header in ("TX_ANT_HT", "HAGL", "ANT_DIR", "Dir", "Boresight")),
    *({header: 4} for header in ("noOfTxAntennas", "Tx paths", "NumTxAnt", "TRX")),
    {"Number of Power Amplifiers": 2},
    *({header: "5 MHz"} for header in ("dlChBw", "bSChannelBwDL")),
    {"dlChannelBandwidth": 5000},
    {"Emission": "5M00W7D"},
    # The cell is of LTE by another column than the technology's.
    *(
        {"bandwidth_mhz": 100, "eirp_dbm": 66, **system}
        for system in ({"Band": "LTE2300"}, {"System": "E-UTRA"}, {"technology": "DSS"})
    ),
    # One column says how another is meant.
    {"Unit": "dBW"},
    {"EIRP unit": "dBm/5 MHz"},
    {"Power type": "ERP"},
    {"Effekttype": "Utgangseffekt"},
    {"Power per port": "yes", "Ports": 2},
    {"bandwidth_mhz": 50, "eirp_dbm": 66, "Bandwidth unit": "RB"},
    AMPLIFIER | {"Gain unit": "dBd"},
    {"Height reference": "Roof"},
    # Another column puts the carrier in the band.
    *(
        {"frequency_mhz": 1842.5, "eirp_dbm": 66, header: entry}
        for header, entry in (
            ("Sändfrekvens", 2350),
            ("Frequency 2", "2,35 GHz"),
            ("New frequency", 2350000),
            ("Planned EARFCN", 39150),
            ("Band (MHz)", 2300),
            ("E-UTRA band", 40),
            ("Band", "L23"),
            ("Band", "2.3G"),
        )
    ),
    {"frequency_mhz": 1850, "eirp_dbm": 66, "Layer": "L2300"},
    {"frequency_mhz": 1850, "eirp_dbm": 66, "Frequencies": "1850; 2350"},
    {"frequency_mhz": 1850, "eirp_dbm": 66, "EARFCNs": "1650,39150"},
    *({header: "dBW"} for header in ("Måleenhet", "Måttenhet", "UoM", "Unit of measure")),
    {"Power type": "EPRE"},
    {"Tilt unit": "0.1 deg"},
    {"Reference bandwidth (MHz)": 5},
    *({header: 120} for header in ("New horizontal beamwidth", "Beamwidth (°)", "Åpningsvinkel")),
    {"Rundstrålende": "Ja"},
    {"Cell type": "Omni"},
    *({header: 70} for header in ("Höjd ö mark", "Høyde o/bakke", "Antenna centreline", "Az2")),
    *({"Planned longitude": entry} for entry in (11.7, "11.7 deg", "11°42'00\"E", "11.6 / 11.7")),
    *({"New HBW": entry} for entry in ("omni", "65 / 120")),
    *({"frequency_mhz": entry, "eirp_dbm": 66} for entry in ("1800,2300", "800,2350")),
    # An active array is given as one beam.
    {"MIMO": "64T64R"},
    {"Radio unit": "AIR 6449 B40"},
    {"Antenna class": "AAS"},
    {"Kommentar": "byttet til massive MIMO i mai"},
    {"Beamforming": "ja"},
    {"mMIMO": 1},
    {"64T64R": "yes"},
    *({"MIMO": entry} for entry in ("Massive", 64, "64×64")),
    *(
        {"Comment": entry}
        for entry in (
            *("Massiv-MIMO", "beam-forming", "64-TRX", "64Tx64Rx", "NR64T64R192AE", "AIR6419B40"),
            *("Active array", "lobstyrning", "NO_64T64R_1", "64T64R no RET", "AAS utan RET"),
        )
    ),
    {"Cell name": "OSL_32TR_1"},
    {"without": "eirp_dbm", "Power (W) per TX": 0.62, "Number of TX": 64, "Gain (dBi)": 17},
    {"without": "eirp_dbm", "TRP (dBm)": 40, "Gain (dBi)": 17, "Beamforming gain": 6},
]


@pytest.mark.parametrize("entries", DOUBTS, ids=lambda entries: " ".join(entries))
def test_a_doubt_is_priced(entries):
    results = borderfield.check(table(rows=[{}, BERGEN, STRONG], **entries))
    near, far, strong = results.itertuples()
    assert near.verdict == "error"
    assert near.message.startswith("row 1, column ")
    assert np.isnan([near.margin_db, near.max_eirp_dbm, near.border_dbuvm]).all()
    assert far.verdict in ("clear", "not_applicable")
    assert "doubt: column" in far.message
    # Where the plain reading is out of band, the doubt decides for the strong cell too.
    assert strong.verdict == ("coordinate" if far.verdict == "clear" else "error")
    assert results.attrs["assumptions"][0].startswith("Doubt for")


HARMLESS = [
    {"Altitude (m)": 212, "Operator": "Op", "Power supply": 230, "Tilt changed by": 1042},
    {"Site elevation": 212, "Elevation": 35, "Ground height (m)": 212, "Høyde (moh)": 120},
    {"Tower height": 60, "Support Height (m)": 50, "Byggehøyde": 55, "Antenna height ASL": 250},
    {"Power consumption (W)": 1200, "Backup power": "8 h", "Power": "-48 V", "Strømforsyning": 1},
    {"Tilt date": "2024-03-01", "Tilt type": "RET", "Remote tilt capable": "Yes"},
    {"Azimuth beamwidth": 65, "Direction": "downlink", "Azimuth (planned)": 160},
    {"Bracket tilt": 0, "Power offset (dB)": "0,0", "Number of TX": 1, "Extra gain": "n/a"},
    {"Total tilt": 6, "EIRP (W)": 1995, "ERP (dBW)": 30.85, "Antenna height": 40},
    {"Tx power (dBm)": 46},
    {"Tx power (W)": 40, "Gain (dBd)": 14.85, "Antenna gain (dBi)": 17},
    {"Antenna gain (dBi)": 17, "MIMO": "4x4"},
    {"TMA gain": 12, "UE max power (dBm)": 23, "Number of reception antenna ports": 4},
    {"Cell individual offset (dB)": 3, "UTC offset": 1, "Backhaul bandwidth": 1},
    {"Carrier": "Telia", "Band": "n40", "Frequency Band": "TDD 2300 - 20 MHz", "earfcn": 39150},
    {"Transport": "fibre", "Report no": 7, "Effective date": "2024", "Again": 3},
    {"technology": "LTE", "Occupied bandwidth": 18},
    {"without": "eirp_dbm", "Total TX power (dBm)": 46, "Gain (dBi)": 17, "TX ports": 4},
    {"Pylon Height (m)": 60},
    {"qRxLevMinOffset": 1000, "pMaxServingCell": 23, "crsGain": 300, "offsetToPointA": 24},
    {"pdschTypeBGain": 1, "allowedMeasBandwidth": 6, "a3Offset": 30},
    {"Height unit": "m", "Height reference": "AGL", "Unit": "dBm", "Power type": "EIRP"},
    {"Directivity": "D", "Polarization tilt": 45, "RET address": 3, "Azimuth accuracy": 5},
    {"LAST_MOD_DT": 20240301, "Driving directions": "E6, exit 3", "Load bearing (kg)": 300},
    {"Power": "Mains", "Emergency power": "Diesel", "Reserve power (h)": 4, "Effektbehov (kW)": 3},
    {"SSB frequency": 2345.6, "UL frequency": 1747, "Antenna max frequency": 2390},
    {"Band": "800/1800/2300", "Frequency 2": 1842.5, "Zone": 4, "Datum": "2024-03-01"},
    {"Site name": "AAS", "Kommune": "AAS", "Beamforming": "no", "Antenna class": "non-AAS"},
    {"Antenna status": "Active", "Beamforming": "Avslått", "Comment": "ikke massive MIMO"},
    {"Drawing": "AB_2350_16T", "BF": "Fixed"},
    {"MIMO": "8T8R", "Cabinet size": "64x64", "Beamforming gain (dB)": 0},
]


@pytest.mark.parametrize("entries", HARMLESS, ids=lambda entries: " ".join(entries))
def test_a_harmless_column_raises_no_doubt(entries):
    result = borderfield.check(table(**entries)).iloc[0]
    assert (result.verdict, result.message) == ("clear", NEAR_NOTE)


def test_a_list_of_bands_contradicts_no_frequency_within_it():
    result = borderfield.check(table(frequency_mhz=1842.5, eirp_dbm=66, Band="1800/2300")).iloc[0]
    assert result.verdict == "not_applicable"
    assert "doubt" not in result.message


@pytest.mark.parametrize(
    "text",
    ["1800/2300", "800,2300", "B3+B40", "3/40", "n78/n40", "L800 L2300", "EARFCN 1300/38750"],
)
def test_a_list_of_bands_is_not_cut_to_its_first(text):
    assert (
        borderfield.check(table("frequency_mhz", eirp_dbm=66, Band=text)).verdict[0] == "coordinate"
    )


def test_a_signal_s_power_over_the_whole_band_is_not_taken_for_a_subcarrier_s():
    cells = table(**AMPLIFIER, **{"Instantaneous RS Power (dBm)": 35})
    assert borderfield.check(cells).verdict[0] == "clear"


def test_several_carriers_in_one_entry_are_not_cut_to_one():
    for entry in ("2350 MHz / 1842.5 MHz", "1842.5 MHz + 2350 MHz"):
        assert borderfield.check(table(frequency_mhz=entry)).verdict[0] == "error"


def test_a_percentage_is_not_read_as_decibels():
    cells = table(**AMPLIFIER | {"Max Power (dBm)": 49, "Loss (%)": 20})
    assert borderfield.check(cells).verdict[0] == "coordinate"


def test_doubts_add_up():
    margin_db = borderfield.check(table(eirp_dbm=59)).margin_db[0]
    assert 3 < margin_db < 6
    one = table(eirp_dbm=59, **{"Power offset (dB)": 3})
    assert borderfield.check(one).verdict[0] == "clear"
    both = borderfield.check(one.assign(**{"Number of TX": 2})).iloc[0]
    assert both.verdict == "error"
    assert "Power offset" in both.message
    assert "Number of TX" in both.message


def test_an_unread_tilt_could_move_a_pattern_too():
    folder = shared("cases/antennas/patterns")
    cell = table("electrical_tilt_deg", antenna="demo_09T")
    assert borderfield.check(cell, antennas=folder).verdict[0] == "clear"
    assert borderfield.check(cell.assign(Tilt=-9), antennas=folder).verdict[0] == "error"


def test_terrain_is_needed_where_it_could_overturn_the_worst_reading():
    cell = table(lon=10.0, eirp_dbm=20)
    assert not borderfield.check(cell).needs_terrain[0]
    doubted = borderfield.check(cell.assign(**{"Boosted EIRP (dBm)": 70}))
    assert (doubted.verdict[0], doubted.needs_terrain[0]) == ("clear", True)


def test_the_results_record_what_was_ignored_and_read_again_the_same(tmp_path):
    path = tmp_path / "results.csv"
    cells = table(Tilt=-3, **{"Power offset (dB)": 0})
    first = borderfield.check(cells, ignore="tilt", output=path)
    assert (first.verdict[0], first.message[0]) == ("clear", NEAR_NOTE)
    assert first.read_with[0] == "flags: --ignore tilt"
    assert "Columns ignored as asked: 'Tilt'." in first.attrs["about"]["Input read as"]
    assert borderfield.check(path).verdict[0] == "clear"

    borderfield.check(cells, output=path)
    assert borderfield.check(path).verdict[0] == "error"


def test_trust_does_not_silence_a_column_that_was_not_read():
    assert borderfield.check(table(Tilt=-3), trust=["Tilt"]).verdict[0] == "error"


def test_naming_a_column_does_not_settle_the_sign_of_its_tilts():
    cells = table("electrical_tilt_deg", Tilt=-5.5)
    assert borderfield.check(cells, columns={"electrical_tilt_deg": "Tilt"}).verdict[0] == "error"


def test_mitigate_applies_no_remedy_that_a_doubt_would_undo(tmp_path):
    rows = [{"Power offset (dB)": 3}, {"cell_id": "sure", "Power offset (dB)": 0}]
    table(rows=rows, eirp_dbm=66).to_csv(tmp_path / "cells.csv", index=False)
    run = run_cli("mitigate", tmp_path / "cells.csv", "-o", tmp_path / "new.csv")
    assert run.returncode == 1
    assert "no remedy holds until this is settled" in run.stderr
    assert pd.read_csv(tmp_path / "new.csv").remedy_applied.fillna("").tolist() == ["", "power"]
    assert borderfield.check(tmp_path / "new.csv").verdict.tolist() == ["coordinate", "clear"]


def test_mitigate_sees_that_a_change_would_contradict_another_column():
    cells = table(eirp_dbm=66, **{"Licensed EIRP (W)": 3981})
    assert "Licensed EIRP" in borderfield.mitigate(cells).remedy_message[0]
    settled = borderfield.mitigate(cells, ignore=["Licensed EIRP (W)"])
    assert borderfield.check(settled).verdict[0] == "clear"


def test_a_tilt_remedy_does_not_silence_the_doubt_about_signs():
    cells = table(rows=[{"electrical_tilt_deg": tilt_deg} for tilt_deg in (-1, -1, -5.5)])
    new = borderfield.mitigate(cells, remedy="tilt")
    assert new.electrical_tilt_deg.tolist() == [-1, -1, -5.5]
    assert "points up" in new.remedy_message[0]


def test_pci_and_explain_heed_doubts():
    cells = table(lon=10.6, azimuth_deg=90, eirp_dbm=50, pci=228, **{"Extra gain (dB) 2": 40})
    assert borderfield.plan_pcis(cells, ignore="Extra gain (dB) 2").changes.empty
    assert borderfield.plan_pcis(cells).changes.outcome.tolist() == ["error"]
    with pytest.raises(borderfield.InputError, match="may be a tilt"):
        borderfield.explain(table(Tilt=-3), NEAR["cell_id"])


def test_a_doubt_that_only_decides_the_border_area_asks_for_a_preferential_pci():
    cells = table(lon=10.6, azimuth_deg=90, eirp_dbm=60, pci=228, operation="synchronised")
    margin_db = borderfield.check(cells).unsynchronised_margin_db[0]
    cells["eirp_dbm"] += np.floor(margin_db) - 1
    while (plain := borderfield.check(cells)).unsynchronised_margin_db[0] > 2:
        cells["eirp_dbm"] += 1
    doubted = borderfield.check(cells.assign(**{"Power offset (dB)": 3}))
    assert (plain.verdict[0], plain.pci_verdict[0]) == ("clear", "not_required")
    assert (doubted.verdict[0], doubted.pci_verdict[0]) == ("clear", "not_preferential")


@pytest.mark.parametrize(
    ("name", "keywords", "expected"),
    [
        ("unread_tilt.csv", {}, [-12.5, "clear"]),
        ("beamforming_gain.csv", {}, [-3.9]),
        ("two_powers.csv", {}, ["error"]),
        ("power_per_tx.csv", {"columns": {"tx_power_w": "Power (W) per TX"}}, [-1.3]),
        ("power_per_tx.csv", {}, [-1.3]),
        ("resource_blocks.csv", {}, ["coordinate"]),
        ("channel_index.csv", {"values": {"bandwidth_mhz": 20, "frequency_mhz": 2350}}, [-24] * 3),
        ("channel_index.csv", {}, [-24] * 3),
        ("tilt_sign.csv", {}, ["coordinate", "coordinate", "error"]),
        (
            "tilt_sign.csv",
            {"columns": {"electrical_tilt_deg_up": "ElecTilt"}},
            ["coordinate", "coordinate", -6.9],
        ),
        ("uncalculated_formula.xlsx", {}, ["error"]),
        ("zone_in_header.csv", {"crs": "EPSG:25832"}, ["error"]),
        ("zone_in_header.csv", {}, ["coordinate"]),
        ("gis/c.shp", {}, [-24]),
        ("gis/c.tab", {}, [-24]),
        ("gis/c.kml", {}, [-24]),
        ("gain_in_db.csv", {}, [-24]),
        ("trp.csv", {}, [-38]),
        ("band_edges.csv", {}, [-14]),
        ("local_cell_id.csv", {}, [-24, "coordinate"]),
    ],
)
def test_the_reference_cases(name, keywords, expected):
    results = borderfield.check(shared(f"cases/tables/{name}"), **keywords)
    assert results.cell_id.is_unique
    for result, right in zip(results.itertuples(), expected, strict=True):
        if isinstance(right, str):
            assert result.verdict == right
        else:
            assert result.margin_db == pytest.approx(right, abs=0.06)


def test_the_reference_cases_that_name_patterns():
    keywords = {"antennas": shared("cases/antennas/patterns"), "values": {"bandwidth_mhz": 20}}
    joined = borderfield.check(shared("cases/tables/three_sheets.xlsx"), crs=25833, **keywords)
    flat = table(
        "eirp_dbm electrical_tilt_deg",
        lon=11.66,
        azimuth_deg=100,
        antenna="demo_00T",
        tx_power_dbm=43,
    )
    assert joined.cell_id.tolist() == ["S1_1(0)"]
    assert joined.margin_db[0] == pytest.approx(
        borderfield.check(flat, **keywords).margin_db[0], abs=0.02
    )
    path = shared("cases/tables/carrier_as_text.csv")
    as_text = borderfield.check(path, columns={"antenna": ""}, values={"antenna_gain_dbi": 14})
    assert as_text.margin_db[0] == pytest.approx(-24.1, abs=0.2)


def test_the_neighbour_has_flags_of_its_own(tmp_path):
    ours, theirs = (shared(f"cases/tables/{name}.csv") for name in ("ours_utm32", "theirs_sweref"))
    command = ["check", ours, "--crs", "EPSG:25832", "--neighbour"]
    refused = run_cli(*command, theirs)
    assert refused.returncode == 2
    assert "6 of its 6 cells are not in the neighbour's country" in refused.stderr
    run = run_cli(*command, theirs, "--neighbour-crs", "EPSG:3006")
    assert "Cells whose PCI collides across the border: 3\n" in run.stdout

    odd = (
        pd.read_csv(theirs).drop(columns=["country", "frequency_mhz"]).rename(columns={"pci": "P"})
    )
    with pd.ExcelWriter(tmp_path / "theirs.xlsx") as book:
        odd.to_excel(book, sheet_name="2026", index=False)
        odd.assign(P=0).to_excel(book, sheet_name="2025", index=False)
    keywords = {
        "crs": 25832,
        "neighbour": tmp_path / "theirs.xlsx",
        "neighbour_sheet": "2026",
        "neighbour_columns": {"pci": "P"},
        "neighbour_values": {"frequency_mhz": 2350},
    }
    with pytest.raises(borderfield.InputError, match="neighbour_crs="):
        borderfield.check(ours, **keywords)
    results = borderfield.check(ours, neighbour_crs=3006, **keywords)
    assert results.message.str.contains("collides").sum() == 3
    wrong = borderfield.check(ours, neighbour_crs=25832, **keywords)
    assert "outside the neighbour's country" in wrong.attrs["assumptions"][-1]
    stated = borderfield.check(ours, crs=25832, neighbour=theirs, neighbour_crs=25832)
    assert "not in the country that the row states" in stated.attrs["assumptions"][-1]


@pytest.mark.parametrize(("field_dbuvm", "is_settled"), [(28, False), (45, True), (15, True)])
def test_an_unread_correction_is_priced_in_a_complaint(field_dbuvm, is_settled):
    measured = pd.read_csv(shared("cases/complaints/two_carriers.csv")).head(4)
    measured = measured.assign(field_dbuvm=field_dbuvm, **{"Kabeltap (dB)": 4, "UTC offset": 1})
    case = borderfield.complaint(measured)
    assert case.admissible == is_settled
    assert any("Kabeltap" in line for line in case.missing) != is_settled
    assert any("Kabeltap" in note for note in case.notes)
    assert borderfield.complaint(measured, ignore="Kabeltap (dB)").admissible
