"""ITU SG3 files and `borderfield path`."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from borderfield import InputError, p1546
from borderfield._cli import app
from borderfield._io.sg3 import write_sg3
from borderfield._io.sg3.read import parse_sg3
from borderfield._tasks.path import predict_sg3
from support import ROOT, run_cli, shared

EXAMPLE = ROOT / "examples" / "profile.csv"
PATH = {"distance_km": [0, 1.5, 4, 9.25], "height_m": [120, 80.5, 0, 14], "sea": [0, 0, 1, 0]}
SMALL = write_sg3(name="small", **PATH, f_mhz=2350, time_pct=10, ha_m=30, h2_m=3, erp_dbw=20)
# Our columns, and the lines of the ITU's logs, which hold six digits.
LOGGED = {
    "land_km": "Land path",
    "sea_km": "Sea path",
    "h1_m": "Tx antenna height h1",
    "r1_m": "Tx clutter height",
    "r2_m": "Rx clutter height",
    "theta_eff1_deg": "Tx effective TCA",
    "tca_deg": "Terrain clearance angle",
    "max_dbuvm": "Maximum field strength",
    "curves_dbuvm": "Field strength (dBuV/m)",
    "clearance_db": "TCA correction",
    "scatter_angle_deg": "Path scattering",
    "troposcatter_dbuvm": "Trop. Scatt.",
    "rx_clutter_height_m": "Rx repr. clutter",
    "rx_height_db": "Rx antenna height correction",
    "tx_clutter_db": "Tx clutter correction",
    "slope_db": "Rx slope-path",
    "short_path_dbuvm": "Field strength for d < 1",
}


def predict(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return predict_sg3(parse_sg3(content, "p.csv"), **options)


def logged(log, label):
    line = next(line for line in log.splitlines() if line.startswith(label))
    return float(line.split(",")[3] or "nan")


def test_the_itu_validation_results(tmp_path):
    folder, output, count = shared("p1546/itu-validation"), tmp_path / "results.csv", 0
    for profile in sorted(folder.glob("profiles/*.csv")):
        done = CliRunner().invoke(app, ["path", str(profile), "--steps", "-o", str(output)])
        assert done.exit_code == 0, profile.name
        for result in pd.read_csv(output).itertuples():
            name = f"{profile.stem}_{result.row}_log.csv"
            log = (folder / "logs" / name).read_text(encoding="utf-8", errors="replace")
            expected = (
                logged(log, "Resulting field strength for given"),
                logged(log, "Resulting basic"),
            )
            assert (result.e_dbuvm, result.lb_db) == pytest.approx(expected, abs=1e-6, rel=0), name
            assert {column: getattr(result, column) for column in LOGGED} == pytest.approx(
                {column: logged(log, label) for column, label in LOGGED.items()},
                rel=1e-5,
                abs=1e-6,
                nan_ok=True,
            ), name
            count += 1
    assert count == 52


def test_a_written_file_gives_the_same_prediction():
    inputs = p1546.from_profile(**PATH, ha_m=30, h2_m=3)
    expected = p1546.field_strength(**inputs, f_mhz=2350, time_pct=10, erp_kw=0.1)
    assert predict(SMALL).e_dbuvm[0] == pytest.approx(expected, abs=1e-9)


def test_a_name_cannot_break_the_file():
    name = "=1+1,x\n{Begin of Profile}"
    text = write_sg3(name=name, **PATH, f_mhz=2350, time_pct=10, ha_m=30, h2_m=3, erp_dbw=20)
    assert not re.search("(?m)(^|,)[=+]", text)
    assert predict(text).equals(predict(SMALL))


def test_a_file_that_starts_at_the_receiver():
    turned = {name: values[::-1] for name, values in PATH.items()}
    turned["distance_km"] = 9.25 - np.array(turned["distance_km"])
    text = write_sg3(name="", **turned, f_mhz=2350, time_pct=10, ha_m=3, h2_m=30, erp_dbw=20)
    assert predict(text.replace("RX:,T", "RX:,R"), steps=True).equals(predict(SMALL, steps=True))


@pytest.mark.parametrize(
    ("codes", "area", "r1_m", "r2_m"),
    [
        ("1,", "sea", 10, 10),
        ("2,", "rural", 0, 10),
        ("3,", "suburban", 10, 10),
        ("4,", "urban", 15, 15),
        ("5,", "dense_urban", 20, 20),
        ("5,7", "dense_urban", 7, 7),
        ("9,", "suburban", 0, 0),
    ],
)
def test_coverage_codes(codes, area, r1_m, r2_m):
    result = predict(SMALL.replace(",2,0,4", f",{codes},4"), steps=True).iloc[0]
    assert (result.rx_area, result.r1_m, result.r2_m) == (area, r1_m, r2_m)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: text.replace(",", "\t").replace(".", ","),
        lambda text: text.replace(",", " ,\t").replace("\n", ",,\n\n"),
        lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
        lambda text: text.replace("{Begin of Measurements}\n", "{Begin of Measurements}\n1\n"),
        str.upper,
    ],
)
def test_as_spreadsheets_save_it(save):
    assert predict(save(SMALL)).equals(predict(SMALL))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{End of Measurements}", "", "p.csv has no line {End of Measurements}"),
        ("Points:,4", "Points:,5", "line 38: 5 points are announced, but 4 follow"),
        ("1.5,80.5", "1.5,high", r"line 40: the ground height \(field 2\) is 'high'"),
        ("1.5,80.5", "1.5,-32768", "line 40: this point has a ground height outside"),
        ("1.5,80.5", "4.0,80.5", "line 41: this point is no farther than the one before"),
        ("1.5,80.5", "1,5,80,5", "line 40: a point has at most 5 fields"),
        ("RX:,T", "RX:,Q", "line 9: the first point is 'Q'"),
        ("2350.0,30.0", "2350.0,", r"line 48: the Tx antenna height \(field 2\) is missing"),
        (",,,,,,,,,20.0", "", "line 48: a measurement needs 15 fields"),
        ("HRP_red,", "HRP_red,,", "line 45: column 15 must be headed Time"),
        ("2350.0,", "#", "has no measurement row"),
    ],
)
def test_messages(old, new, message):
    with pytest.raises(InputError, match=message):
        predict(SMALL.replace(old, new))


def test_what_is_assumed_is_said():
    file = parse_sg3(SMALL.replace("20.0,,10.0", ",,").encode(), "p.csv")
    assert file.notes == [
        "line 48: ERP_max_total is empty; taking 30 dBW",
        "line 48: the time percentage is empty; taking 50 %",
    ]
    assert (file.measurements[0].erp_dbw, file.measurements[0].time_pct) == (30, 50)


def with_field_and_loss(e_dbuvm, lb_db):
    return SMALL.replace("20.0,,10.0,,,", f",,10.0,,{e_dbuvm},{lb_db}")


def test_an_empty_power_follows_from_the_field_and_the_loss():
    # 40 + 150 - 20 lg 2350 - 137.2217 is -14.6431 dBkW.
    text = with_field_and_loss(40, 150)
    assert predict(text).erp_dbw[0] == pytest.approx(15.3569, abs=1e-4)
    assert predict(text).e_dbuvm[0] == pytest.approx(predict(SMALL).e_dbuvm[0] - 4.6431, abs=1e-4)
    assert "15.3569 dBW, from the measured field" in parse_sg3(text.encode(), "p.csv").notes[0]
    assert predict(SMALL.replace("10.0,,,", "10.0,,40,150")).erp_dbw[0] == 20
    assert predict(with_field_and_loss(40, "")).erp_dbw[0] == 30
    with pytest.raises(InputError, match=r"line 48: the power that follows .* cannot be in dBW"):
        predict(with_field_and_loss(40, 9999))


@pytest.mark.parametrize(
    ("land", "water", "sea", "note"),
    [
        (",3,0", ",2,0", [0, 0, 1, 0], "coverage code 2 as sea (1 of 4 points)"),
        (",2", ",1", [1, 1, 0, 1], "If 2 means open land here"),
        (",2,0,", ",1,0,", [0, 0, 0, 0], "empty at 4 of 4 points; taking them as land"),
        (",2,0", ",1,0,1", [0, 0, 1, 0], "empty at 3 of 4 points"),
        ("", "", [0, 0, 0, 0], "no radio-met or coverage codes; taking all of it as land"),
        (",9,,4", ",1,0,1", [0, 0, 1, 0], "line 42: the coverage code is not one of 1 to 5"),
    ],
)
def test_missing_codes_are_read_as_the_itu_does_and_said(land, water, sea, note):
    file = parse_sg3(SMALL.replace(",2,0,4", land).replace(",1,0,1", water).encode(), "p.csv")
    assert file.sea.tolist() == sea
    assert note in " ".join(file.notes)


PIECES = st.sampled_from(
    [b"", b",", b";", b"\n", b"-", b"0", b"9e99", b"1e308", b"1e-320", b"nan", b"\xff", b'"', b"R"]
)
EDITS = st.tuples(st.integers(0, 900), st.integers(0, 12), PIECES | st.binary(max_size=4))


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(EDITS, min_size=1, max_size=4))
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_gives_results_or_a_clear_error(edits):
    # Without most of its headings, so that the damage falls where it matters.
    content = bytearray(re.sub(r"(?m)^(?!First|Number|[{0-9]).*\n", "", SMALL).encode())
    for place, length, piece in edits:
        start = place % len(content)
        content[start : start + length] = piece
    try:
        results = predict(bytes(content))
    except InputError as error:
        refusal = str(error)
    else:
        assert (np.isfinite(results.e_dbuvm) == (results.message == "")).all()
        return
    assert refusal.startswith("p.csv")


def test_the_command(tmp_path):
    done = run_cli("path", EXAMPLE)
    assert (done.returncode, done.stderr) == (0, "")
    for e_dbuvm in predict(EXAMPLE.read_bytes()).e_dbuvm:
        assert f"{e_dbuvm:.8f}" in done.stdout

    profile, output = tmp_path / "p.csv", tmp_path / "out.csv"
    profile.write_text(EXAMPLE.read_text().replace("\n2350", "\n9350", 1))
    done = run_cli("path", profile, "-o", output)
    assert done.returncode == 1
    assert "f_mhz is 9350, but must be from 30 to 4000" in done.stderr
    assert pd.read_csv(output).e_dbuvm.isna().tolist() == [True, False, False]

    done = run_cli("path", tmp_path / "absent.csv")
    assert done.returncode == 2
    assert "absent.csv" in done.stderr
