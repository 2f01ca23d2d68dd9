"""The forms in which tables give a carrier, a power and an id."""

import pandas as pd
import pytest

import borderfield
from support import read_cells
from table_forms import one_cell

CARRIER = "frequency_mhz bandwidth_mhz"


@pytest.mark.parametrize(
    ("entries", "expected_mhz"),
    [
        ({"Carrier": "20 MHz - EARFCN 38750"}, (2310, 20)),
        ({"Carrier": "n40 470000 100MHz"}, (2350, 100)),
        ({"Bærebølge": "2345,5 MHz / 10 MHz"}, (2345.5, 10)),
        ({"Carrier": "2320–2340 MHz"}, (2330, 20)),
        ({"Carrier": "EARFCN=39150", "Frequency Band": "E-UTRA Band 40 - 15MHz"}, (2350, 15)),
        ({"Frequency": "2320-2360", "BW": "40M"}, (2340, 40)),
        ({"EARFCN": "EARFCN 1575", "BW": "CELL_BW_N75"}, (1842.5, 15)),
        ({"Channel number": "300", "Band": "1", "BW": "10"}, (2140, 10)),
        ({"Frekvens fra (GHz)": "2.3", "Frekvens til (GHz)": "2.32"}, (2310, 20)),
        ({"f_low": "2380", "BW": "20"}, (2390, 20)),
        ({"Slutfrekvens": "2400", "BW": "20"}, (2390, 20)),
        ({"Lower edge": "2300", "Upper edge": "2400", "Frequency": "2330", "BW": "20"}, (2330, 20)),
        ({"Frequency": "2350", "Bandwidth (PRB)": "50"}, (2350, 10)),
        ({"Frequency": "2350", "N_RB_DL": "n6"}, (2350, 1.4)),
        ({"Frequency": "2350", "BW": "25", "technology": "4G"}, (2350, 5)),
        ({"Frequency": "2350", "BW": "25", "technology": "NR"}, (2350, 25)),
        ({"Frequency": "2350", "BW": "40", "RBs": "106", "technology": "NR"}, (2350, 40)),
        ({"EARFCN": "39150", "BW": "100"}, (2350, 20)),
        ({"EARFCN": "39150", "BW": "15"}, (2350, 15)),
    ],
)
def test_a_carrier(entries, expected_mhz):
    cells = read_cells(one_cell(CARRIER, **entries))
    assert not cells.messages.failed.any()
    assert not cells.doubts
    assert tuple(cells.values.loc[0, CARRIER.split()]) == expected_mhz


@pytest.mark.parametrize(
    ("others", "expected_mhz", "is_doubt"), [(["50"], 3, False), (["50", "20"], 15, True)]
)
def test_15_is_read_as_the_other_rows_are(others, expected_mhz, is_doubt):
    rows = [one_cell("bandwidth_mhz", BW=entry, technology="LTE") for entry in ["15", *others]]
    cells = read_cells(pd.concat(rows))
    assert (cells.values.bandwidth_mhz[0], bool(cells.doubts)) == (expected_mhz, is_doubt)


def test_the_width_of_a_whole_band_is_no_bandwidth():
    with pytest.raises(borderfield.InputError, match="no column for bandwidth_mhz"):
        read_cells(one_cell("bandwidth_mhz", Band="2300 - 100 MHz"))


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ({"f_low": "2340", "f_high": "2320"}, "is not above the carrier's lower edge"),
        ({"Frequency": "2350", "RBs": "106"}, "not one of LTE's numbers of resource blocks"),
        ({"Frequency": "2350", "RBs": "25", "technology": "NR"}, "Give the bandwidth in MHz"),
    ],
)
def test_a_bad_carrier(entries, expected):
    cells = read_cells(one_cell(CARRIER, **entries))
    assert cells.messages.failed[0]
    assert expected in cells.messages.text()[0]


@pytest.mark.parametrize(
    ("entries", "expected_dbm"),
    [
        ({"TRP (W)": "100", "Feeder loss": "2"}, 67),
        ({"TRP (dBm)": "50", "BF gain": "7"}, 74),
        ({"Max power (dBm)": "46", "Lobformningsvinst (dB)": "6", "Losses": "1"}, 68),
        ({"Effekt per sender (W)": "10", "Antall sendere": "4"}, 63.02),
        ({"Tx power (dBm/port)": "37", "Antenna ports": "8T8R"}, 63.03),
        ({"Power": "10 W/port", "Number of TX": "2"}, 60.01),
        ({"EIRP per TX (dBm)": "57", "Number of TX": "2"}, 60.01),
    ],
)
def test_a_power(entries, expected_dbm):
    cells = read_cells(one_cell("eirp_dbm", gain_dbi="17", **entries))
    assert not cells.doubts
    assert cells.values.eirp_dbm[0] == pytest.approx(expected_dbm, abs=0.005)


def test_a_power_per_transmitter_is_cut_in_its_own_column():
    entries = {"Power (W) per TX": "40", "Number of TX": "4", "Gain (dBi)": "17"}
    new = borderfield.mitigate(one_cell("eirp_dbm", **entries))
    assert 0 <= borderfield.check(new).margin_db[0] < 0.11
    assert "eirp_dbm" not in new


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Cell ID": ["1", "1"], "Cell Name": ["a", "b"]}, ["a", "b"]),
        ({"Cell ID": ["1", "2"], "Cell Name": ["a", "b"]}, ["1", "2"]),
        ({"Site": ["x", "x"], "Sector": ["A", "B"]}, ["x-A", "x-B"]),
        ({"Site ID": ["x", "x"], "Sector ID": ["1", "2"]}, ["x-1", "x-2"]),
        ({"Stasjon": ["x", "y"], "Celle-ID": ["1", "1"]}, ["x-1", "y-1"]),
        ({"Site": ["x", "y"], "Sector": ["1", "1"]}, ["x", "y"]),
        ({"cell_id": ["1", "1"], "Name": ["a", "b"]}, ["1", "1"]),
    ],
)
def test_an_id(columns, expected):
    frame = pd.concat([one_cell("cell_id")] * 2).assign(**columns)
    assert read_cells(frame).values.cell_id.tolist() == expected
