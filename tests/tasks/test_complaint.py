"""Measurements under §3.1, their times, the likely sources and the Appendix 10 draft."""

import json
import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from borderfield._tasks.complaint.along import range_along_m
from complaint_support import FRIDAY, GEOD, MONDAY, START, twice, walk
from support import ROOT, run_cli

EXAMPLES = ROOT / "examples"


def times(*texts, **options):
    return borderfield.complaint(walk(list(texts), range(len(texts))), **options).measurements


def test_two_occasions_of_exactly_100_m():
    case = twice()
    assert (case.admissible, case.missing) == (True, [])
    assert list(case.occasions["range_m"]) == [100, 100]
    assert (case.median_dbuvm, case.limit_dbuvm, case.exceeds_limit) == (50, 30, True)


def test_one_occasion_only():
    case = borderfield.complaint(walk(["2026-03-02 23:00", "2026-03-03 00:30", "2026-03-03 03:29"]))
    assert not case.admissible
    assert case.missing == [
        "There is only one occasion. Measure again, after a pause of at least 3 h."
    ]


def test_a_pause_of_three_hours_starts_an_occasion():
    table = pd.concat([walk("2026-03-02 13:00"), walk(MONDAY)])
    assert list(borderfield.complaint(table).measurements["occasion"]) == [2, 2, 2, 1, 1, 1]
    assert not borderfield.complaint(table, occasion_gap_hours=24).admissible


def test_99_m():
    case = borderfield.complaint(pd.concat([walk(MONDAY), walk(FRIDAY, (0, 50, 99))]))
    assert case.missing == ["Occasion 2 covers 99 m along the border, 1 m short of 100 m."]


def test_100_m_across_the_border():
    case = twice(along_m=(0, 0, 0), across_m=(-50, 0, 50))
    assert case.measurements["distance_m"][:3].tolist() == pytest.approx([50, 0, 50], abs=0.1)
    assert list(case.occasions["range_m"]) == [0, 0]
    assert not case.admissible


def test_pacing_to_and_fro_adds_no_range():
    assert list(twice(along_m=(0, 60, 0, 60, 0)).occasions["range_m"]) == [60, 60]


def test_a_leap_along_a_bend_counts_only_the_ground_covered():
    lat = np.array([60, GEOD.fwd(12, 60, 0, 10)[1]])
    assert range_along_m(np.array([0.0, 150]), lat, np.full(2, 12.0)) == pytest.approx(10)


@pytest.mark.parametrize(("height_m", "holds"), [(2.7, True), (3.3, True), (3.31, False)])
def test_height_tolerance(height_m, holds):
    assert twice(height_m=height_m).admissible == holds


def test_wrong_height():
    case = twice(height_m=1.5)
    assert "6 of 6 measurements set aside: not taken at 3 ± 0.3 m (1.5 m)." in case.missing
    assert np.isnan(case.median_dbuvm)
    assert not case.exceeds_limit


def test_points_far_from_the_border():
    assert twice(across_m=99).admissible
    assert "more than 100 m from the border (101 m)" in twice(across_m=101).missing[-1]
    assert twice({"border_tolerance_m": 150}, across_m=101).admissible


def test_points_set_aside_give_neither_range_nor_median():
    case = twice(height_m=[3, 3, 10], field_dbuvm=[40, 42, 90])
    assert list(case.occasions["range_m"]) == [50, 50]
    assert case.median_dbuvm == 41


def test_median_of_an_even_count_scaled_to_the_reference_block():
    first = walk(MONDAY, (0, 30, 60, 100), field_dbuvm=[70, 40, 44, 41])
    second = walk(FRIDAY, (0, 100), field_dbuvm=[60, 62], bandwidth_mhz=50)
    case = borderfield.complaint(pd.concat([first, second]), synchronised=True)
    assert list(case.occasions["median_dbuvm"]) == pytest.approx([42.5, 51])
    assert case.median_dbuvm == pytest.approx(47)
    assert (case.admissible, case.limit_dbuvm, case.exceeds_limit) == (True, 65, False)


def test_a_median_equal_to_the_limit_does_not_exceed_it():
    assert not twice(field_dbuvm=40, bandwidth_mhz=50).exceeds_limit


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-04 14:30",
        "2026-03-04 kl 14.30",
        "2026/03/04 14:30:00",
        "20260304 1430",
        "04.03.2026 14:30",
        "4.3.26 kl. 14.30",
        "4/3 2026 14.30",
        "4/3-26 14:30",
        "onsdag 4. mars 2026 kl. 14:30",
        "den 4 mars 2026, 14:30",
        "04-Mar-2026 2:30 PM",
        "March 4, 2026 14:30",
        "2026-03-04T13:30:00.000Z",
        "2026-03-04 15:30 +0200",
        "04.03.2026 14:30 CET",
        "46085,6041666667",
        "1772631000",
        pd.Timestamp("2026-03-04 14:30"),
        pd.Timestamp("2026-03-04 08:30", tz="America/New_York"),
    ],
)
def test_ways_to_write_a_time(text):
    assert times(text)["time"][0] == pd.Timestamp("2026-03-04 13:30Z")


@pytest.mark.parametrize("text", ["04/03/2026 14:30", "26-03-04 14:30", "260304 14:30"])
def test_ambiguous_date_stops_the_run(text):
    with pytest.raises(InputError, match=r"row 1: .* is ambiguous; give .*\(4 March 2026\)"):
        times(text)


def test_order_of_dates_from_other_rows_or_the_user():
    assert times("04/03/2026 10:00", "13/03/2026 10:00")["time"][0].month == 3
    assert times("04/03/2026 10:00", "04/13/2026 10:00")["time"][0].month == 4
    assert times("04/03/2026 10:00", date_order="mdy")["time"][0].month == 4
    with pytest.raises(InputError, match="fit no one order"):
        times("13/03/2026 10:00", "03/14/2026 10:00")


@pytest.mark.parametrize(
    ("text", "message", "used"),
    [
        ("25.10.2026 02:30", "ambiguous, as the clocks went back", True),
        ("29.03.2026 02:30", "row 2: .* does not exist in Europe/Oslo", False),
        ("04.03.2026", "no time of day", True),
        ("30.02.2026 10:00", "is not a date and time", False),
        ("14:30", "is not a date and time", False),
        ("", "the time is missing", False),
    ],
)
def test_doubtful_times_get_a_message(text, message, used):
    row = times(MONDAY, text).iloc[1]
    assert re.search(message, row["message"])
    assert row["used"] == used


def test_time_zone_from_the_header_or_the_user():
    utc = walk(MONDAY).rename(columns={"time": "Tid (UTC)"})
    assert borderfield.complaint(utc).measurements["time"][0].hour == 10
    assert times(MONDAY, timezone="Europe/Helsinki")["time"][0].hour == 8
    with pytest.raises(InputError, match="unknown time zone Narnia"):
        times(MONDAY, timezone="Narnia")


def under(header, time=MONDAY, **options):
    return borderfield.complaint(walk(time).rename(columns={"time": header}), **options)


@pytest.mark.parametrize(
    ("header", "winter", "summer"),
    [
        ("Time (UTC+1)", "09:00", "09:00"),
        ("Time (UTC+01:00)", "09:00", "09:00"),
        ("Timestamp [GMT-1]", "11:00", "11:00"),
        ("Tid (UTC+2)", "08:00", "08:00"),
        ("Tidpunkt UTC \N{MINUS SIGN} 3", "13:00", "13:00"),
        ("Time (UTC+0530)", "04:30", "04:30"),
        ("Time (+02:00)", "08:00", "08:00"),
        ("Local time (UTC+2)", "08:00", "08:00"),
        ("time_utc_plus_2", "08:00", "08:00"),
        ("Time (UTC+0)", "10:00", "10:00"),
        ("TimeUTC", "10:00", "10:00"),
        ("Time (Z)", "10:00", "10:00"),
        ("Time (CET)", "09:00", "09:00"),
        ("Time (CEST)", "08:00", "08:00"),
        ("Time (CET, UTC+1)", "09:00", "09:00"),
        ("Tid (norsk normaltid)", "09:00", "09:00"),
        ("Tid (sommartid)", "08:00", "08:00"),
        ("Time (CET/CEST)", "09:00", "08:00"),
        ("Tid (lokal tid)", "09:00", "08:00"),
        ("Lokal tid", "09:00", "08:00"),
        ("Time (Europe/Helsinki)", "08:00", "07:00"),
    ],
)
def test_a_zone_in_the_header(header, winter, summer):
    found = under(header, [MONDAY, "2026-07-01 10:00", MONDAY]).measurements["time"]
    assert list(found.dt.strftime("%H:%M")[:2]) == [winter, summer]


def test_a_header_that_contradicts_the_given_zone_is_refused():
    for given in ("Europe/Oslo", "UTC+1", "+01:00"):
        assert under("Time (UTC+1)", timezone=given).measurements["time"][0].hour == 9
    for time, given in ((MONDAY, "UTC"), ("2026-07-01 10:00", "Europe/Oslo")):
        with pytest.raises(InputError, match=r"says UTC\+01:00, but .* Leave out timezone="):
            under("Time (UTC+1)", time, timezone=given)
    with pytest.raises(InputError, match="name different time zones"):
        borderfield.complaint(
            walk("10:00", **{"Date (CET)": "2026-03-02"}).rename(columns={"time": "Time (UTC)"})
        )


def test_cet_in_summer_is_noted_and_the_advice_works():
    july = "2026-07-01 10:00"
    assert "give timezone='Europe/Oslo'" in under("Time (CET)", july).column_notes[-1]
    assert under("Time (CET)", july, timezone="Europe/Oslo").measurements["time"][0].hour == 8


@pytest.mark.parametrize("header", ["time_utc_1", "Time (EST)", "Time (UTC+25)"])
def test_an_unclear_zone_is_asked_for(header):
    with pytest.raises(InputError, match=r"is not clear; give it as in timezone='UTC\+1'"):
        under(header, columns={"time": header})
    settled = under(header, columns={"time": header}, timezone="UTC+1")
    assert settled.measurements["time"][0].hour == 9


def test_advice_names_a_flag_or_a_keyword(tmp_path):
    walk("04/03/2026 10:00").to_csv(tmp_path / "m.csv", index=False)
    assert "give --date-order dmy" in run_cli("complaint", tmp_path / "m.csv").stderr
    with pytest.raises(InputError, match="give date_order='dmy'"):
        borderfield.complaint(tmp_path / "m.csv")


def test_workbook_with_date_and_time_cells(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "m.xlsx") as book:
        sheet, moment = book.add_worksheet(), datetime(2026, 3, 4, 14, 30)
        sheet.write_row(0, 0, ["Datum", "Tid", "lat", "lon", "Höjd", "Fältstyrka (dBμV/m)", "BW"])
        sheet.write_datetime(1, 0, moment.date(), book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.write_datetime(1, 1, moment.time(), book.add_format({"num_format": "hh:mm"}))
        sheet.write_row(1, 2, [*START, 3, 50, 5])
    case = borderfield.complaint(tmp_path / "m.xlsx")
    assert case.measurements["time"][0] == pd.Timestamp("2026-03-04 13:30Z")


@pytest.mark.parametrize(
    ("header", "message"), [("Level (dBm)", "no column for field_dbuvm"), ("Field", "has no unit")]
)
def test_a_level_that_may_not_be_a_field_is_refused(header, message):
    with pytest.raises(InputError, match=message):
        borderfield.complaint(walk(MONDAY).rename(columns={"field_dbuvm": header}))


def test_sources_in_free_space_have_the_closed_form_field(tmp_path):
    (tmp_path / "free.toml").write_text('extends = "no-se-2018"\nprediction.model = "free_space"')
    middle = walk(MONDAY).iloc[1]
    lon, lat, _ = GEOD.fwd(
        [middle["lon"]] * 4, [middle["lat"]] * 4, [120, 120, 120, 320], [2e4, 1e4, 9e3, 9e3]
    )
    cells = pd.DataFrame(
        {"cell_id": ["far", "near", "elsewhere in the band", "own"], "lat": lat, "lon": lon}
        | {
            "height_m": 30,
            "frequency_mhz": [2350, 2350, 2380, 2350],
            "bandwidth_mhz": [5, 50, 5, 5],
        }
    ).assign(eirp_dbm=62.15)
    options = {"neighbour": cells, "agreement": tmp_path / "free.toml", "country": "NO"}
    sources = twice(options, frequency_mhz=2350).sources
    assert list(sources["cell_id"]) == ["far", "near"]
    expected = [106.9 - 20 * np.log10(20), 106.9 - 20 - 10]
    assert list(sources["predicted_dbuvm"]) == pytest.approx(expected, abs=0.05)


def test_command_writes_the_draft_and_keeps_text_as_text(tmp_path):
    cells = (EXAMPLES / "swedish_cells.csv").read_text().replace("charlottenberg-1", "<b>[red]x")
    (tmp_path / "cells.csv").write_text(cells)
    outputs = ["-o", "draft.html", "-o", "case.json", "-o", "rows.csv"]
    run = run_cli(
        "complaint", EXAMPLES / "measurements.csv", "--neighbour=cells.csv", *outputs, cwd=tmp_path
    )
    assert run.returncode == 0
    assert "can carry a complaint" in run.stdout
    assert "<b>[red]x" in run.stdout
    page = (tmp_path / "draft.html").read_text(encoding="utf-8")
    assert "Presumed to be &lt;b&gt;[red]x" in page
    assert "<b>" not in page
    blank = re.findall(r'<th>(\w)</th><td>[^<]*</td><td><div class="item"[^>]*></div>', page)
    assert "".join(blank) == "cfjklmnopqrstuvw"
    findings = json.loads((tmp_path / "case.json").read_text())
    rows = pd.read_csv(tmp_path / "rows.csv")
    median_dbuvm = rows.loc[rows["height_m"] == 3, "field_dbuvm"].median() - 10 * np.log10(4)
    assert findings["median_dbuvm"] == pytest.approx(median_dbuvm)
    assert borderfield.complaint(tmp_path / "rows.csv").median_dbuvm == pytest.approx(median_dbuvm)


def test_draft_says_when_nothing_is_usable(tmp_path):
    case = twice({"neighbour": EXAMPLES / "swedish_cells.csv"}, height_m="high")
    for name in ("draft.html", "case.json", "rows.xlsx"):
        case.write(tmp_path / name)
    assert "cannot yet carry a complaint" in (tmp_path / "draft.html").read_text(encoding="utf-8")
    assert json.loads((tmp_path / "case.json").read_text())["median_dbuvm"] is None
