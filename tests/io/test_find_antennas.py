"""Arrays' files, zips, Atoll's table, families of patterns, and formats that are only named."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from borderfield._base.errors import InputError
from borderfield._io.antennas import AntennaFolder, files, find_antennas
from borderfield._io.antennas.families import parts_of
from borderfield._io.reading.options import ReadOptions
from borderfield._model.arrays import AAS_MACRO
from support import ROOT, pattern_in, read_cells
from table_forms import one_cell, saved
from worlds import panel

ARRAY = (ROOT / "examples/antennas/array32.toml").read_text()
ATOLL_LIST = "2 0 0 4 0 0 90 12,5 180 30 270 11 1 0 4 0 0 90 20 180 31 270 25 0"


def msi(tilt_deg=0.0, header="", azimuth_deg=0.0):
    pattern = panel(tilt_deg, azimuth_deg)
    cuts = (("HORIZONTAL", pattern.horizontal), ("VERTICAL", pattern.vertical))
    return f"{header}\n" + "".join(
        f"{word} 360\n" + "".join(f"{angle:g} {loss:.2f}\n" for angle, loss in cut)
        for word, cut in cuts
    )


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def find(folder, names, frequency_mhz=2350.0, tilt_deg=np.nan):
    names, frequency_mhz, tilt_deg = np.broadcast_arrays(
        np.atleast_1d(names), frequency_mhz, tilt_deg
    )
    folders = [AntennaFolder(folder, library=True)]
    return find_antennas(pd.Series(names, dtype="str"), frequency_mhz, tilt_deg, folders, "here")


def patterns_of(found):
    assert not found.causes.any()
    return [found.patterns[index] for index in found.pattern]


def test_arrays_by_name_and_by_file(tmp_path):
    saved(tmp_path, ARRAY.replace("\n", "\r\n").encode("utf-8-sig"), "Mine.toml")
    found = find(tmp_path, ["AAS_Macro", "mine", "", "mine.toml"])
    assert found.array.tolist() == [0, 1, -1, 2]
    assert found.arrays[0] == AAS_MACRO
    assert (found.arrays[1].rows, found.arrays[1].subarray_tilt_deg) == (2, 6)
    # 96 elements of 6.4 dBi, less the element's loss at the preset tilt of 6°.
    gain_dbi = 6.4 + 10 * np.log10(96) - 12 * (6 / 65) ** 2
    assert found.aimed().gain_dbi[1] == pytest.approx(gain_dbi, abs=0.01)
    assert found.files[0] == tmp_path / "Mine.toml"


def test_an_array_needs_no_subarray_and_its_gain_serves_conducted_power(tmp_path):
    plain = ARRAY[: ARRAY.index("[subarray]")] + ARRAY[ARRAY.index("[steering]") :]
    assert pattern_in(saved(tmp_path, plain, "a.toml")).subarray_elements == 1
    cells = read_cells(one_cell("eirp_dbm", tx_power_w="100", antenna="aas_macro"))
    assert cells.values.eirp_dbm[0] == pytest.approx(50 + 26.2, abs=0.005)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "", "has no format"),
        ("format = 1", "format = 2", "has format '2'"),
        ("rows = 2", "rows = 2.5", "array.rows is '2.5'; it must be a whole number from 1 to 64"),
        ("rows = 2", "rows = true", "array.rows is 'True'"),
        ("rows = 2", "row = 2", "'array.row' is not a key of an array; did you mean array.rows"),
        ("columns = 8\n", "", "lacks array.columns"),
        ("tilt_deg = 6", "", "lacks subarray.tilt_deg"),
        ("gain_dbi = 6.4", "gain_dbi = nan", "element.gain_dbi is 'nan'"),
        ("gain_dbi = 6.4", "gain_dbi = 6,4", "not valid TOML.*line 5.*with a point"),
        ("min_tilt_deg = 2", "min_tilt_deg = 12", "min_tilt_deg is above"),
        ("2  .*\nmax_tilt_deg = 9", "-10\nmax_tilt_deg = 0", "without a minus"),
        ("= 4.2", "= 0.7", "would overlap"),
    ],
)
def test_a_bad_array_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        pattern_in(saved(tmp_path, re.sub(old, new, ARRAY), "a.toml"))


@pytest.mark.parametrize("in_zip", [False, True])
@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("KX-800-65_{mhz:04}_{deg:02}T.msi", ""),
        ("kx-800-65_T{deg}_{mhz}MHz.txap", "NAME other"),
        ("KX-800-65 {mhz} x co p45 {deg:02}dt.txt", "ELECTRICAL_TILT 0"),
        ("KX-800-65_{mhz}_{deg}.pln", "TILT ELECTRICAL"),
        ("file{mhz}{deg}.msi", "NAME KX-800-65\nFREQUENCY {mhz} MHz\nElectrical Tilt: {deg}"),
        ("KX-800-65/{mhz}_{deg}T.msi", "FREQUENCY {mhz}"),
    ],
)
def test_each_row_gets_its_own_file_of_a_family(tmp_path, name, header, in_zip):
    members = {
        name.format(mhz=mhz, deg=deg): msi(
            deg, header.format(mhz=mhz, deg=deg) + f"\nGAIN {mhz / 100} dBi"
        )
        for mhz in (800, 2300, 2400)
        for deg in (2, 6, 10)
    } | {"KX-800-65/readme.txt": "Dear customer", "KX-800-650_2300_02T.msi": msi(2, "GAIN 1")}
    if in_zip:
        zipped(tmp_path / "delivery.zip", members)
    else:
        (tmp_path / "KX-800-65").mkdir()
        for place, text in members.items():
            saved(tmp_path, text, place)
    tilt_deg = np.array([2, 6, 9, 4, 0])
    found = find(tmp_path, "KX-800-65", np.array([2310, 2390, 2330, 2380, 810]), tilt_deg)
    antennas = found.aimed(electrical_tilt_deg=tilt_deg)
    assert [pattern.gain_dbi for pattern in patterns_of(found)] == [23, 24, 23, 24, 8]
    assert antennas.file_tilt_deg.tolist() == [2, 6, 10, 2, 2]
    assert antennas.pattern_shift_deg.tolist() == [0, 0, -1, 2, -2]
    # A trial of another tilt gets the file that a table with that tilt would.
    tilted = antennas.with_values(electrical_tilt_deg=10)
    assert tilted.file_tilt_deg.tolist() == [10] * 5
    assert tilted.gain_dbi.tolist() == [23, 24, 23, 24, 8]
    assert "(2°, 6°, 10°), and the row gives none" in find(tmp_path, "KX-800-65").causes[0]


def test_the_ports_of_one_setting_give_their_envelope(tmp_path):
    for port, azimuth_deg in (("P45", 5), ("M45", -5)):
        saved(tmp_path, msi(4, azimuth_deg=azimuth_deg), f"ab_2350_{port}_04T.msi")
    (pattern,) = patterns_of(find(tmp_path, "ab"))
    assert pattern.horizontal[[5, 355], 1].tolist() == [0, 0]


def test_a_number_that_is_no_tilt_does_not_choose_a_file(tmp_path):
    for gain_dbi in (15, 18):
        saved(tmp_path, msi(2, f"GAIN {gain_dbi} dBi"), f"ab_{gain_dbi}.msi")
    assert patterns_of(find(tmp_path, "ab", tilt_deg=2.0))[0].gain_dbi == 18


def test_a_folder_of_different_models_is_no_family(tmp_path):
    zipped(tmp_path / "vendor.zip", {"ab_02T.msi": msi(2), "cd_04T.msi": msi(4)})
    cause = find(tmp_path, "vendor.zip", tilt_deg=2.0).causes[0]
    assert "could be vendor.zip/ab_02T.msi or vendor.zip/cd_04T.msi" in cause


def test_a_zip_is_searched_or_given_as_the_folder_and_never_unpacked(tmp_path):
    members = {"a/one.msi": msi(1, "NAME First"), "../two.TXAP": msi(2), "a/._one.msi": "\0"}
    path = zipped(tmp_path / "v.zip", members)
    for folder in (tmp_path, path):
        found = find(folder, ["one", "first", r"v.zip\a\one.msi", "two"])
        assert [pattern.own_tilt.deg for pattern in patterns_of(found)] == [1, 1, 1, 2]
        assert found.files == [path]
    assert not read_cells(one_cell(antenna="one"), ReadOptions(antennas=path)).messages.failed[0]
    assert list(tmp_path.iterdir()) == [path]


def test_the_limits_of_a_zip(tmp_path, monkeypatch):
    zipped(tmp_path / "a.zip", {"big.msi": msi() + " " * 2**20, "sound.msi": msi()})
    big, sound = find(tmp_path, ["big", "sound"]).causes
    assert "big.msi in a.zip is over the limit of 1,048,576 bytes" in big
    assert not sound
    zipped(tmp_path / "b.zip", {"packed.msi": msi()}, zipfile.ZIP_BZIP2)
    assert "unusual method" in find(tmp_path, "packed").causes[0]
    saved(tmp_path, "PK nonsense", "c.zip")
    assert "c.zip is damaged" in find(tmp_path, "absent").causes[0]
    for limit, value in (("MAX_ZIP_MEMBERS", 1), ("MAX_ZIP_BYTES", 2**20)):
        with monkeypatch.context() as patch:
            patch.setattr(files, limit, value)
            assert "a.zip is over the limit" in find(tmp_path, "sound").causes[0]


def test_a_damaged_zip_fails_its_rows_and_nothing_else(tmp_path):
    whole = zipped(tmp_path / "v.zip", {"a.msi": msi(3)}).read_bytes()
    rng, failures = np.random.default_rng(0), 0
    for place in [*range(40), *range(len(whole) - 80, len(whole)), *rng.integers(40, 900, 20)]:
        damaged = bytearray(whole)
        damaged[place] ^= int(rng.integers(1, 256))
        saved(tmp_path, bytes(damaged), "v.zip")
        found = find(tmp_path, "a")
        failures += bool(found.causes[0])
        assert found.causes[0] or found.patterns[0].own_tilt.deg == 3
    assert failures > 40


@pytest.mark.parametrize(("delimiter", "encoding"), [("\t", "latin-1"), (";", "utf-16")])
def test_atolls_table(tmp_path, delimiter, encoding):
    rows = [
        ["Name", "Gain (dBi)", "Pattern", "Pattern Electrical Tilt (°)", "FMIN", "FMAX"],
        ["Skåne 65°", "17,5", ATOLL_LIST, "3", "2300", "2690"],
        ["short", "17", ATOLL_LIST[:40], "", "", ""],
        ["wordy", "17", ATOLL_LIST.replace("31", "x"), "", "", ""],
    ]
    saved(tmp_path, "\r\n".join(map(delimiter.join, rows)).encode(encoding), "Antennas.txt")
    found = find(tmp_path, ["skåne 65°", "short", "wordy", "Antennas.txt"])
    (pattern,) = found.patterns
    assert pattern.horizontal.tolist() == [[0, 0], [90, 12.5], [180, 30], [270, 11]]
    assert pattern.vertical[:, 1].tolist() == [0, 20, 31, 25]
    assert (pattern.gain_dbi, pattern.band_mhz, pattern.stated_tilt_deg) == (17.5, (2300, 2690), 3)
    assert "Antennas.txt, line 3: the pattern is cut short" in found.causes[1]
    assert "line 4: 'x' in the pattern is not a number" in found.causes[2]
    assert "is Atoll's table of antennas; give the Name" in found.causes[3]


def test_radio_mobiles_vertical_cut_starts_at_the_zenith(tmp_path):
    wanted = panel(6, 20)
    losses_db = [*wanted.horizontal[:, 1], *np.roll(wanted.vertical[:, 1], 90)]
    saved(tmp_path, "".join(f"{-loss:.6f}\n" for loss in losses_db), "rm.ant")
    (pattern,) = patterns_of(find(tmp_path, "rm"))
    assert pattern.horizontal == pytest.approx(wanted.horizontal, abs=1e-6)
    assert pattern.vertical == pytest.approx(wanted.vertical, abs=1e-6)


@pytest.mark.parametrize(
    ("file_name", "content", "cause"),
    [
        ("a.pafx", "PK\3\4", "a.pafx is a Planet PAFX archive, which is not read"),
        ("a.adf", "REVNUM:,TIA/EIA-804-B\n", "a.adf is an NSMA"),
        ("a.txt", "REVNUM:,NSMA WG16.99.050\n", "a.txt is an NSMA"),
        ("a.msi", "<?xml version='1.0'?>", "a.msi is an XML file"),
        ("a.prn", "0 1 2", "a.prn is a printed pattern"),
        ("a.ant", "0\n" * 360, "has 360 values. Only a Radio Mobile pattern of version 3"),
        ("a.ant", "0\n12\n", "line 2: '12' is not a gain of 0 dB or less"),
        (
            "a.msi",
            msi().replace("VERTICAL 360\n", "VERTICAL 360"),
            "line 363: 'VERTICAL 3600 0.00'",
        ),
    ],
)
def test_other_formats_are_named(tmp_path, file_name, content, cause):
    saved(tmp_path, content, file_name)
    assert all(cause in found for found in find(tmp_path, ["a", file_name]).causes)


def test_planet_text_is_read_whatever_its_suffix(tmp_path):
    saved(tmp_path, msi(5), "a.prn")
    assert patterns_of(find(tmp_path, "a"))[0].own_tilt.deg == 5


@pytest.mark.parametrize(
    ("header", "band_mhz"),
    [
        ("2350", (2350, 2350)),
        ("2300 - 2400 MHz", (2300, 2400)),
        ("2,35", (2350, 2350)),
        ("0", None),
    ],
)
def test_the_band_of_a_header(tmp_path, header, band_mhz):
    assert pattern_in(saved(tmp_path, msi(0, f"FREQUENCY {header}"), "a.msi")).band_mhz == band_mhz


def test_files_with_one_name_are_not_compared_pair_by_pair(tmp_path, monkeypatch):
    for port in range(60):
        saved(tmp_path, msi(header=f"NAME AB\nGAIN {17 + port / 100} dBi"), f"ab_P{port}.msi")
    looks = []
    monkeypatch.setattr(
        "borderfield._io.antennas.find.parts_of", lambda name: looks.append(name) or parts_of(name)
    )
    (pattern,) = patterns_of(find(tmp_path, "AB"))
    assert pattern.gain_dbi == pytest.approx(17.59)
    assert len(looks) <= 2 * 60


def test_rivals_are_found_wherever_they_stand_among_files_with_one_name(tmp_path):
    """Three models with up to two ports each, and each file with one of two gains."""
    random = np.random.default_rng(2)
    names = [(model, f"{model}_{port}.msi") for model in "abc" for port in ("P45", "M45")]
    texts = [msi(header=f"NAME Same\nGAIN {gain} dBi") for gain in (17, 18)]
    outcomes = set()
    for trial in range(40):
        (folder := tmp_path / str(trial)).mkdir()
        chosen = [
            (*names[i], random.random() < 0.25) for i in random.permutation(6)[: 2 + trial % 3]
        ]
        for _, name, is_odd in chosen:
            saved(folder, texts[is_odd], name)
        clash = any(a[0] != b[0] and a[2] != b[2] for a in chosen for b in chosen)
        assert ("it could be" in find(folder, "Same").causes[0]) == clash
        outcomes.add(clash)
    assert outcomes == {False, True}


def check_with(folder, library):
    """An older pattern lies beside the table."""
    saved(folder, msi(9), "panel.msi")
    table = saved(folder, one_cell(antenna="panel", azimuth_deg=90).to_csv(index=False))
    return read_cells(table, ReadOptions(antennas=library))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[:300],
        lambda content: b"",
        lambda content: content.replace(b"NAME panel", b"NAME pamel"),
        lambda content: b"new.lsi".join(content.rsplit(b"new.msi", 1)),
    ],
    ids=["cut short", "empty", "its NAME", "its index"],
)
def test_no_older_pattern_stands_in_for_a_damaged_zip(tmp_path, damage):
    (tmp_path / "new").mkdir()
    members = {"new.msi": msi(2, "NAME panel") + "\n" * 20_000}
    path = zipped(tmp_path / "new" / "lib.zip", members, zipfile.ZIP_STORED)
    assert check_with(tmp_path, path).antennas.patterns[0].own_tilt.deg == 2
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"antennas.*lib\.zip is damaged"):
        check_with(tmp_path, path)
    cells = check_with(tmp_path, path.parent)
    assert cells.messages.failed.all()
    assert "lib.zip is damaged" in cells.messages.text()[0]
    saved(path.parent, msi(4), "panel.msi")
    assert check_with(tmp_path, path.parent).antennas.patterns[0].own_tilt.deg == 4


@pytest.mark.parametrize("name", ["lib.7z", "lib.zip.part", "notes.txt", "table.csv"])
def test_a_named_file_that_holds_no_antennas_is_refused(tmp_path, name):
    with pytest.raises(InputError, match=f"{name} is not a folder, a zip of patterns"):
        check_with(tmp_path, saved(tmp_path, "7z and so on", name))


def test_a_family_is_not_taken_from_the_half_that_can_be_read(tmp_path):
    zipped(tmp_path / "1.zip", {"ab_08T.msi": msi(8)})
    second = zipped(tmp_path / "2.zip", {"ab_02T.msi": msi(2)})
    second.write_bytes(second.read_bytes()[:200])
    cells = read_cells(
        saved(tmp_path, one_cell(antenna="ab", electrical_tilt_deg=2).to_csv(index=False))
    )
    assert "2.zip is damaged" in cells.messages.text()[0]
