"""A complaint is judged one carrier at a time, inside the band, on the occasions that count."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import borderfield
from complaint_support import FRIDAY, GEOD, MONDAY, START, twice, walk
from support import run_cli, shared

SUNDAY = "2026-03-08 10:00"


def carrier(frequency_mhz, field_dbuvm, days=(MONDAY, FRIDAY), **columns):
    columns |= {"frequency_mhz": frequency_mhz, "field_dbuvm": field_dbuvm}
    return pd.concat(walk(day, **columns) for day in days)


def judged(*carriers, **options):
    return borderfield.complaint(pd.concat(carriers), **options)


def medians(case):
    return case.carriers[["frequency_mhz", "median_dbuvm"]].dropna().round(2).to_numpy().tolist()


def test_each_carrier_has_its_own_finding_and_the_strongest_case_leads():
    case = judged(carrier(2310, 12), carrier(2330, 70, [MONDAY]), carrier(2370, 44))
    assert medians(case) == [[2370, 44], [2310, 12], [2330, 70]]
    assert list(case.carriers["admissible"]) == [True, True, False]
    assert list(case.carriers["exceeds_limit"]) == [True, False, True]
    assert (case.admissible, case.exceeds_limit, case.median_dbuvm) == (True, True, 44)
    assert list(case.occasions["carrier"]) == [1, 1, 2, 2, 3]


def test_one_occasion_on_each_of_two_carriers_is_not_two_occasions():
    case = judged(carrier(2310, 50, [MONDAY]), carrier(2370, 50, [FRIDAY]))
    assert not case.carriers["admissible"].any()
    assert "only one occasion" in case.missing[0]


def test_a_centre_and_a_width_may_jitter():
    jitter = carrier([2349.996, 2350, 2350.013], 50, bandwidth_mhz=[4.98, 5, 5.03])
    assert medians(judged(jitter)) == [[2350, 50]]


def test_a_sweep_in_fine_steps_is_not_one_carrier():
    steps = [carrier(2340 + step / 10, 30, bandwidth_mhz=1) for step in range(12)]
    assert len(judged(*steps).carriers) == 2


@pytest.mark.parametrize("centre_mhz", [2340, 2350])
def test_overlapping_carriers_of_different_width_are_kept_apart(centre_mhz):
    case = judged(carrier(2350, 55, bandwidth_mhz=50), carrier(centre_mhz, 20))
    assert medians(case) == [[2350, 45], [centre_mhz, 20]]
    assert "2350 MHz (50 MHz wide): It overlaps another carrier" in " ".join(case.notes)


def test_one_carrier_may_be_measured_in_another_bandwidth_next_time():
    case = judged(carrier(2350, 55, [MONDAY], bandwidth_mhz=50), carrier(2350, 45, [FRIDAY]))
    assert (medians(case), case.admissible) == ([[2350, 45]], True)
    assert "Several bandwidths" in case.notes[0]


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("EARFCN", 38850, 39450),
        ("NR-ARFCN", 464000, 476000),
        ("ARFCN", 38850, 476000),
        ("Kanal", 38850, 39450),
        ("Channel", 464000, 476000),
        ("Frekvens (kHz)", 2_320_000, 2_380_000),
    ],
)
def test_channel_numbers_and_other_units(header, first, second):
    table = pd.concat([carrier(first, 45), carrier(second, 10)])
    case = judged(table.rename(columns={"frequency_mhz": header}))
    assert medians(case) == [[2320, 45], [2380, 10]]


def test_channels_that_give_no_frequency_are_not_pooled():
    assert twice(Channel=1).admissible
    assert twice(Channel=[1, 2, 3], frequency_mhz=2350).admissible
    assert "one of several channels" in twice(Channel=[1, 2, 1]).measurements["message"][0]
    assert "If it is an EARFCN" in twice(frequency_mhz=39150).measurements["message"][0]


def test_rows_without_a_frequency():
    assert "No frequency is given: all is taken as one carrier" in twice().notes[0]
    filled_once = twice(frequency_mhz=[2350, np.nan, np.nan])
    assert filled_once.admissible
    assert "taken as that of the other rows" in filled_once.notes[0]
    assert not twice(frequency_mhz=[1842.5, np.nan, np.nan]).measurements["used"].any()

    rows = carrier(2320, 20), carrier(2380, 10), carrier(np.nan, 60)
    assert medians(judged(*rows)) == [[2320, 20], [2380, 10]]
    assert "6 of 18 measurements set aside: no frequency tells" in judged(*rows).notes[0]
    assert medians(judged(*rows, values={"frequency_mhz": 2350}))[0] == [2350, 60]


@pytest.mark.parametrize(
    ("centre_mhz", "in_band"),
    [(806, False), (2297.5, False), (2402.497, False), (2302.498, True), (2401, True)],
)
def test_the_band(centre_mhz, in_band):
    case = twice(frequency_mhz=centre_mhz)
    assert (case.admissible, case.exceeds_limit) == (in_band, in_band)
    assert ("partly outside" in " ".join(case.notes)) == (centre_mhz == 2401)


def test_a_carrier_outside_the_band_lends_nothing_to_one_inside():
    case = judged(carrier(2650, 80), carrier(2350, 25, [MONDAY]))
    assert (case.admissible, case.median_dbuvm) == (False, 25)
    assert list(case.carriers["in_band"]) == [True, False]


def test_an_occasion_at_one_spot_is_left_out_of_the_median_and_the_draft(tmp_path):
    spot = carrier(2350, 60, [SUNDAY], along_m=[0] * 9)
    case = judged(carrier(2350, [20, 22, 27]), spot, output=tmp_path / "d.html")
    assert (case.admissible, case.median_dbuvm, case.exceeds_limit) == (True, 22, False)
    assert list(case.measurements["used"]) == [True] * 6 + [False] * 9
    item = re.search(r"<th>e</th>.*", (tmp_path / "d.html").read_text("utf-8"))[0]
    assert "median of 6 measurements" in item
    assert "2026-03-08" not in item


def test_every_output_is_per_carrier_and_they_agree(tmp_path):
    lon, lat, _ = GEOD.fwd(START[1], START[0], 120, 8e3)
    theirs = {"cell_id": ["wide", "narrow", "adjacent"], "lat": lat, "lon": lon, "height_m": 30}
    theirs |= {"frequency_mhz": [2350, 2340, 2380], "bandwidth_mhz": [40, 20, 20]}
    pd.DataFrame(theirs).assign(eirp_dbm=[70, 50, 60]).to_csv(tmp_path / "c.csv", index=False)
    rows = [
        carrier(2350.003, 60, bandwidth_mhz=40),
        carrier(2340, 50, bandwidth_mhz=20),
        carrier(2385, 10),
        carrier(1842.5, 90),
    ]
    pd.concat(rows).to_csv(tmp_path / "m.csv", index=False)
    outputs = ["-o", "d.html", "-o", "d.json", "-o", "d.csv"]
    run = run_cli("complaint", "m.csv", "--neighbour=c.csv", *outputs, cwd=tmp_path)
    assert run.returncode == 0
    page = (tmp_path / "d.html").read_text("utf-8")
    for text in (run.stdout, page):
        assert re.findall(r"The median is (\S+)", text) == ["50.97", "43.98", "10.00"]
        assert text.count("These measurements can carry") == 2
        assert "not under this agreement: 1842.5 MHz" in text
    assert re.findall(r"Presumed to be (\w+)", page) == ["wide", "narrow"]

    expected = pytest.approx([50.97, 43.98, 10], abs=0.005)
    findings = json.loads((tmp_path / "d.json").read_text())
    assert [one["median_dbuvm"] for one in findings["carriers"][:3]] == expected
    ranked = [(one["carrier"], one["cell_id"]) for one in findings["sources"]]
    assert ranked == [(1, "wide"), (1, "narrow"), (2, "wide"), (2, "narrow"), (3, "adjacent")]
    used = pd.read_csv(tmp_path / "d.csv").query("used")
    assert list(used.groupby("carrier")["reference_dbuvm"].median()) == expected
    assert list(borderfield.complaint(tmp_path / "d.csv").carriers["median_dbuvm"][:3]) == expected


def test_the_shared_cases():
    folder = shared("cases/complaints")
    outside = borderfield.complaint(folder / "out_of_band.csv")
    assert (outside.admissible, outside.exceeds_limit) == (False, False)
    assert borderfield.complaint(folder / "one_spot.csv").median_dbuvm == 21.5
    assert medians(borderfield.complaint(folder / "two_carriers.csv")) == [[2320, 45], [2380, 10]]
