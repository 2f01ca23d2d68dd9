"""What `check` and `mitigate` make of antennas that are easily misread."""

import numpy as np
import pandas as pd
import pytest

import borderfield
from doubt_support import BERGEN, NEAR_NOTE, flags_after, said, table, with_flags
from support import run_cli, shared

BEAM = "h_beamwidth_deg v_beamwidth_deg electrical_tilt_deg"
ANGLES = np.arange(360)
SIGNED = (ANGLES + 180) % 360 - 180


def write_pattern(path, *, mhz=2350, tilt=0, gain=17, turn=(0,), horizon=0, null=None):
    """A 65° by 7° panel. `turn` are its horizontal peaks, and `null` a notch's depression."""
    lobes = [12 * (((SIGNED - peak + 180) % 360 - 180) * len(turn) / 65) ** 2 for peak in turn]
    horizontal = np.minimum(np.min(lobes, axis=0), 30)
    vertical = np.minimum(12 * ((SIGNED - tilt) / 7) ** 2, 30 if null is None else 12)
    if null is not None:
        vertical = vertical + 20 * (np.abs(SIGNED - null - 0.5) < 1)
    vertical = np.where(np.abs(SIGNED) > 90, 40, vertical)
    lines = [f"FREQUENCY {mhz}", f"GAIN {gain} dBi", f"ELECTRICAL_TILT {tilt}"]
    for name, cut in (("HORIZONTAL", horizontal), ("VERTICAL", np.roll(vertical, horizon))):
        lines += [f"{name} 360", *(f"{angle} {loss:.2f}" for angle, loss in enumerate(cut))]
    path.write_text("\n".join(lines))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tilt_conflict", [-19.6, -19.6]),
        ("additional_tilt", [-17.9, -17.9]),
        ("beamwidth_360", [-1.7, -1.7]),
        ("beamwidth_zero", [-24.0, "not_applicable"]),
        ("implausible", [-18.1, "another band", "peaks at 180°", "from the zenith"]),
        ("other_formats", [-19.6, -21.0, -19.6, -19.1, "joined.msi, line 5"]),
    ],
)
def test_the_sample_cases(name, expected):
    folder = shared("cases/antennas")
    results = borderfield.check(folder / f"{name}.csv", antennas=folder / "patterns")
    assert "clear" not in set(results.verdict)
    for row, right in zip(results.itertuples(), expected, strict=True):
        if isinstance(right, str):
            assert right in f"{row.verdict} {row.message}"
        else:
            assert row.margin_db == pytest.approx(right, abs=0.06)


@pytest.mark.parametrize(
    "fault",
    [{"mhz": 800, "tilt": 9}, {"turn": (90,)}, {"turn": (180,)}, {"horizon": 90}, {"horizon": 180}],
    ids=str,
)
@pytest.mark.parametrize("is_set", [False, True])
def test_a_file_that_does_not_suit_its_row_is_a_doubt(fault, is_set, tmp_path):
    write_pattern(tmp_path / "odd.msi", **fault)
    cells = table(BEAM, rows=[{}, BERGEN], eirp_dbm=50, azimuth_deg=100)
    keywords = {"antennas": tmp_path, "values": {"antenna": "odd"} if is_set else {}}
    cells = cells if is_set else cells.assign(antenna="odd")
    results = borderfield.check(cells, **keywords)
    assert results.verdict.tolist() == ["error", "clear"]
    assert "doubt: column 'antenna' names a pattern" in results.message[1]

    trusting = with_flags(keywords, flags_after(said(cells, **keywords), "it is right, give"))
    assert trusting["trust"] == ["odd"]
    borderfield.check(cells, output=tmp_path / "results.csv", **trusting)
    again = borderfield.check(tmp_path / "results.csv", antennas=tmp_path)
    assert again.verdict.tolist() == ["clear", "clear"]


def test_a_cut_that_peaks_up_where_its_header_says_down_is_a_doubt(tmp_path):
    write_pattern(tmp_path / "up.msi", tilt=-8)
    cells = table(BEAM, rows=[BERGEN], antenna="up")
    assert borderfield.check(cells, antennas=tmp_path).message[0] == ""
    text = (tmp_path / "up.msi").read_text()
    (tmp_path / "up.msi").write_text(text.replace("TILT -8", "TILT 8"))
    assert "peaks above the horizon" in borderfield.check(cells, antennas=tmp_path).message[0]


@pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")
@pytest.mark.parametrize("header", ["Tilt", "Total tilt", "Fjerntilt", "electricalAntennaTilt"])
def test_an_unread_tilt_of_0_is_a_doubt_where_it_would_move_the_pattern(header, tmp_path):
    write_pattern(tmp_path / "panel.msi", tilt=8)
    cells = table(BEAM, rows=[{header: 0}, {header: 8}], antenna="panel")
    assert borderfield.check(cells, antennas=tmp_path).verdict.tolist() == ["error", "clear"]


def test_a_broadcast_beam_s_file_is_trusted_by_its_own_name(tmp_path):
    write_pattern(tmp_path / "AIR6449.msi", tilt=9)
    write_pattern(tmp_path / "side.msi", turn=(180,))
    rows = [{"antenna": "AIR6449"}, {"antenna": "side"}]
    cells, keywords = table(BEAM, rows, eirp_dbm=50, azimuth_deg=100), {"antennas": tmp_path}
    trusting = with_flags(keywords, flags_after(said(cells, **keywords), "them all, give"))
    assert borderfield.check(cells, **trusting).verdict.tolist() == ["clear", "error"]


def test_reading_no_patterns_does_not_silence_massive_mimo():
    cells = table(**{"Antenna type": "64T64R"})
    assert "massive MIMO" in borderfield.check(cells, columns={"antenna": ""}).message[0]


@pytest.mark.parametrize(
    "form",
    ["AB_2350_X_CO_M45_{:02}T_yL", "AB_2350_{:02}T_Lr1", "AB_2350_{:02}_P45", "AB_{:02}_2350"],
)
def test_vendors_names_make_a_family(form, tmp_path):
    for tilt in (2, 8):
        write_pattern(tmp_path / f"{form.format(tilt)}.msi", tilt=tilt)
    rows = [{"antenna": "AB", "electrical_tilt_deg": 8}, {"antenna": form.format(8)}]
    family_db, file_db = borderfield.check(table(BEAM, rows), antennas=tmp_path).margin_db
    assert family_db == file_db


def test_files_of_other_beamwidths_make_no_family(tmp_path):
    for width, tilt in ((33, 4), (90, 6)):
        write_pattern(tmp_path / f"Sector_{width}.msi", tilt=tilt)
    assert borderfield.check(table(antenna="Sector"), antennas=tmp_path).verdict[0] == "error"


@pytest.mark.parametrize("mhz", ["Band 40", "n40", "2 350", ""])
def test_a_band_s_number_or_a_model_s_is_no_frequency(mhz, tmp_path):
    write_pattern(tmp_path / "APX-6516-2.msi", mhz=mhz, tilt=2)
    result = borderfield.check(table(BEAM, [BERGEN], antenna="APX-6516-2"), antennas=tmp_path)
    assert result.message[0] == ""


def test_a_vertical_cut_without_a_back_is_noted(tmp_path):
    write_pattern(tmp_path / "flat.msi")
    start = (tmp_path / "flat.msi").read_text().partition("VERTICAL")[0]
    (tmp_path / "flat.msi").write_text(f"{start}VERTICAL 4\n0 0\n90 0\n180 0\n270 0")
    result = borderfield.check(table(BEAM, [BERGEN], antenna="flat"), antennas=tmp_path)
    assert "vertical cut was used" in result.message[0]


def test_trusting_one_file_leaves_another_in_doubt(tmp_path):
    for name in ("one", "other"):
        write_pattern(tmp_path / f"{name}.msi", turn=(180,))
    cells = table(
        BEAM, rows=[{"antenna": "one"}, {"antenna": "other"}], eirp_dbm=50, azimuth_deg=90
    )
    results = borderfield.check(cells, antennas=tmp_path, trust="one")
    assert results.verdict.tolist() == ["clear", "error"]
    with pytest.raises(borderfield.InputError, match="'third', which is not"):
        borderfield.check(cells, antennas=tmp_path, trust="third")


@pytest.mark.parametrize("sound", [{"turn": (-30, 30)}, {"turn": (30,)}, {"mhz": 2500}], ids=str)
def test_a_dual_beam_and_a_near_frequency_are_no_doubts(sound, tmp_path):
    write_pattern(tmp_path / "sound.msi", **sound)
    result = borderfield.check(table(BEAM, rows=[BERGEN], antenna="sound"), antennas=tmp_path)
    assert result.message[0] == ""


@pytest.mark.parametrize(
    "header", ["Additional Electrical Downtilt (°)", "Ekstra elektrisk tilt", "Add. e-tilt"]
)
def test_an_additional_tilt_adds_to_a_beam_s(header):
    added = borderfield.check(table(**{header: -4})).margin_db[0]
    assert added == borderfield.check(table(electrical_tilt_deg=2)).margin_db[0]


@pytest.mark.parametrize(
    ("cells", "note"),
    [
        (table("h_beamwidth_deg"), "the azimuth was not used"),
        (table("v_beamwidth_deg"), "the tilt was not used"),
        (table(BEAM, mechanical_tilt_deg=3), "the tilt was not used"),
        (table(antenna="aas_macro"), "the electrical tilt was not used"),
        (table(min_beam_tilt_deg=3), "min_beam_tilt_deg was not used"),
        (table(antenna="aas_macro", min_beam_tilt_deg=-3), "is above the array's highest beam"),
    ],
)
def test_an_angle_that_is_not_used_is_named(cells, note):
    assert note in borderfield.check(cells).message[0]


@pytest.mark.parametrize("kind", ["beam", "pattern", "array"])
def test_exactly_the_cells_that_a_degree_of_tilt_would_overturn_are_noted(kind, tmp_path):
    write_pattern(tmp_path / "notch.msi", tilt=8, null=0)
    cell, tilt = {
        "beam": (table(), "electrical_tilt_deg"),
        "pattern": (table(BEAM, antenna="notch", additional_tilt_deg=0), "additional_tilt_deg"),
        "array": (table(BEAM, antenna="aas_macro", mechanical_tilt_deg=12), "mechanical_tilt_deg"),
    }[kind]
    cells = pd.concat([cell] * 500, ignore_index=True)
    cells = cells.assign(cell_id=cells.index, eirp_dbm=np.linspace(35, 85, 500))

    def check(off_deg):
        return borderfield.check(cells.assign(**{tilt: cells[tilt] + off_deg}), antennas=tmp_path)

    less, results, more = map(check, (-1, 0, 1))
    overturned = (less.verdict == "coordinate") | (more.verdict == "coordinate")
    clear = results.verdict == "clear"
    assert (clear & overturned).any()
    assert (clear & ~overturned).any()
    assert results.message.str.contains(NEAR_NOTE).equals(clear & overturned)


def test_an_array_s_own_gain_includes_its_beamforming():
    array = {"antenna": "aas_macro", "azimuth_deg": 100}
    conducted = table(f"{BEAM} eirp_dbm", trp_dbm=40, beamforming_gain_db=9, **array)
    # The gain of 26.2 dBi includes 2 dB of loss, which the total radiated power has paid.
    radiated = table(BEAM, eirp_dbm=68.2, **array)
    margins_db = [borderfield.check(cells).margin_db[0] for cells in (conducted, radiated)]
    assert margins_db[0] == pytest.approx(margins_db[1], abs=0.01)


def test_the_least_restriction_of_an_array_s_steering(tmp_path):
    array = table(BEAM, antenna="aas_macro", azimuth_deg=100, eirp_dbm=49)
    cells = pd.concat([array, table(cell_id="passive", eirp_dbm=70)], ignore_index=True)
    cells.to_csv(tmp_path / "cells.csv", index=False)
    run_cli("mitigate", tmp_path / "cells.csv", "--remedy", "steering", "-o", tmp_path / "new.csv")
    new = pd.read_csv(tmp_path / "new.csv")
    assert new.remedy_applied.fillna("").tolist() == ["steering", ""]
    assert new.min_beam_tilt_deg[0] == new.remedy_steer_down_deg[0] > 0
    assert borderfield.check(tmp_path / "new.csv").verdict.tolist() == ["clear", "coordinate"]
    for less_deg in np.arange(0, new.min_beam_tilt_deg[0], 0.5):
        assert borderfield.check(array.assign(min_beam_tilt_deg=less_deg)).margin_db[0] < 0

    stronger = borderfield.mitigate(new.head(1).assign(eirp_dbm=53), remedy="steering").iloc[0]
    assert stronger.min_beam_tilt_deg == new.min_beam_tilt_deg[0] + stronger.remedy_steer_down_deg


@pytest.mark.parametrize("tilt", ["electrical_tilt_deg", "additional_tilt_deg"])
def test_a_pattern_s_tilt_remedy_is_electrical(tilt, tmp_path):
    write_pattern(tmp_path / "panel.msi", tilt=2)
    cells = table(BEAM, antenna="panel", azimuth_deg=100, eirp_dbm=54, **{tilt: 2})
    new = borderfield.mitigate(cells, remedy="tilt", antennas=tmp_path)
    assert new[tilt][0] == 2 + new.remedy_extra_tilt_deg[0]
    assert "mechanical_tilt_deg" not in new
    assert borderfield.check(new, antennas=tmp_path).verdict[0] == "clear"


def test_a_tilt_remedy_counts_the_gain_of_the_file_that_it_leads_to(tmp_path):
    for tilt in range(0, 14, 2):
        write_pattern(tmp_path / f"AB65_2350_{tilt:02}T.msi", tilt=tilt, gain=12 + tilt)
    cells = table(f"{BEAM} eirp_dbm", antenna="AB65", azimuth_deg=100, tx_power_dbm=39)
    cells = cells.assign(electrical_tilt_deg=0.0)
    new = borderfield.mitigate(cells, remedy="tilt", antennas=tmp_path)
    assert new.tx_power_dbm[0] == 39
    assert borderfield.check(new, antennas=tmp_path).verdict[0] == "clear"
    less = new.assign(electrical_tilt_deg=new.electrical_tilt_deg - 0.5)
    assert borderfield.check(less, antennas=tmp_path).verdict[0] == "coordinate"


def test_the_coordination_sheet_has_what_is_needed_to_repeat_an_array(tmp_path):
    cells = table(BEAM, antenna="aas_macro", min_beam_tilt_deg=3)
    results = borderfield.check(cells, output=tmp_path / "results.xlsx")
    again = borderfield.check(tmp_path / "results.xlsx", sheet="To coordinate")
    assert again.margin_db[0] == pytest.approx(results.margin_db[0], abs=0.001)
