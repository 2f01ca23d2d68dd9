"""A study says what each column means, and the table then reads that way or not at all."""

import subprocess
import sys
import tomllib
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from doubt_support import NEAR, table
from support import ROOT, run_cli, shared

MARGIN_DB = pytest.approx(0.70, abs=0.01)


def study(folder, columns="", *, without="", top="", after=""):
    """A study of the near cell's columns less some, with more lines."""
    own = "".join(f'"{name}" = "{name}"\n' for name in NEAR if name not in without.split())
    path = folder / "study.toml"
    path.write_text(f"format = 1\n{top}\n[columns]\n{own}{columns}\n{after}\n", "utf-8")
    return path


def drafted(source, folder, *flags, decided="ignore"):
    path = folder / "study.toml"
    run = run_cli("study", source, *flags, "-o", path)
    assert run.returncode == 0, run.stderr
    text = path.read_text("utf-8")
    path.write_text(text.replace('= "?"', f'= "{decided}"'), "utf-8")
    return path, tomllib.loads(text)


def saved(cells, folder, name="cells.csv", **dialect):
    cells.to_csv(folder / name, index=False, **dialect)
    return folder / name


@pytest.mark.parametrize(
    ("without", "entries", "lines"),
    [
        ("electrical_tilt_deg", {"T": 60}, 'T = { as = "electrical_tilt_deg", scale = 0.1 }'),
        ("electrical_tilt_deg", {"T": -6}, 'T = { as = "electrical_tilt_deg", scale = -1 }'),
        # What the header and the study both say is applied once.
        *(
            ("electrical_tilt_deg", {header: entry}, f'"{header}" = {meaning}')
            for header, entry, meaning in (
                ("T(0.1degree)", 60, '{ as = "electrical_tilt_deg", scale = 0.1 }'),
                ("T(0.1degree)", 60, '"electrical_tilt_deg"'),
                ("T(0.1degree)", -60, '{ as = "electrical_tilt_deg", scale = -1 }'),
                ("T (+ up)", -6, '{ as = "electrical_tilt_deg", scale = -1 }'),
                ("T (0.1°, + up)", -60, '{ as = "electrical_tilt_deg", scale = 0.1 }'),
                ("T (0.1°)", 6, '{ as = "electrical_tilt_deg", scale = 1, trust = true }'),
            )
        ),
        ("height_m", {"H (ft)": 131.2336}, '"H (ft)" = { as = "height_m", scale = 0.3048 }'),
        ("height_m", {"H": 131.2336, "U": "ft"}, 'H = { as = "height_m", unit_from = "U" }'),
        ("eirp_dbm", {"P": 330}, 'P = { as = "eirp_dbw", scale = 0.1 }'),
        ("eirp_dbm", {"P": -10.0103}, 'P = "eirp_dbm_per_hz"'),
        ("eirp_dbm", {"P": 56.9794, "N": 4}, 'P = "eirp_dbm_per_port"\nN = "transmitter_count"'),
        ("eirp_dbm", {"P": 49.99, "U": "dBm/MHz"}, 'P = { as = "eirp", unit_from = "U" }'),
        ("h_beamwidth_deg", {"W": "std"}, 'W = { as = "h_beamwidth_deg", words = { STD = 65 } }'),
        ("", {"S": "Nei"}, 'S = { as = "operation", words = { Nei = "unsynchronised" } }'),
        ("", {"Tilt": -9, "MIMO": "64T64R"}, 'Tilt = "ignore"\nMIMO = "ignore"'),
    ],
)
def test_a_declared_column(without, entries, lines, tmp_path):
    path, cells = study(tmp_path, lines, without=without), table(without, **entries)
    result = borderfield.check(cells, study=path, output=tmp_path / "results.csv").iloc[0]
    assert (result.verdict, result.margin_db) == ("clear", MARGIN_DB)
    assert "guessed_reading" not in result.caveats
    for again in ({}, {"study": path}):
        assert borderfield.check(tmp_path / "results.csv", **again).margin_db[0] == MARGIN_DB


@pytest.mark.parametrize(
    ("entries", "lines", "expected"),
    [
        ({"Rent": 1}, "", "the table has 'Rent', which it does not list"),
        ({}, 'Rent = "ignore"', "it lists 'Rent', which the table lacks"),
        ({"Rent": 1}, 'Rent = "?"', "'Rent' is still"),
        (
            {"T (- up)": 1},
            '"T (+ up)" = "mechanical_tilt_deg"',
            r"(?s)lists 'T \(\+ up.*has 'T \(- up",
        ),
        ({"T": 1}, 'T = "tilt"', "electrical or mechanical"),
        ({"T": 1}, 'T = "mechanical_tlt"', "Did you mean mechanical_tilt_deg"),
        ({"T": 1}, 'T = { as = "pci", scale = 0 }', "other than 0"),
        ({"T": 1}, 'T = { as = "pci", scael = 2 }', "did you mean scale"),
        ({"T": 1}, "T = 3", "must be text in quotes"),
        ({"T": 1}, 'T = { as = "erp", unit_from = "U" }', "lists 'U', which the table lacks"),
        ({"T": 1}, 'T = "erp"', "'T' has no unit"),
        ({"T (0.1°)": 1}, '"T (0.1°)" = { as = "mechanical_tilt_deg", scale = 2 }', "Correct one"),
        ({"H (ft)": 1}, '"H (ft)" = { as = "ground_m", scale = 0.1 }', "Correct one"),
    ],
)
def test_what_stops_a_run(entries, lines, expected, tmp_path):
    with pytest.raises(InputError, match=expected):
        borderfield.check(table(**entries), study=study(tmp_path, lines))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "must begin with format = 1"),
        ("format = 2", "needs format = 1"),
        ('format = 1\nterain = "x"', "did you mean terrain"),
        ("format = 1\nterrain = [1]", "terrain must be text"),
        ('format = 1\n[table]\ndecimal = "?"', 'must be "." or ","'),
        ("format = 1\n[[join]]", "on must pair the headers"),
        ("format = ", "not valid TOML"),
    ],
)
def test_a_bad_study_file(text, expected, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=expected):
        borderfield.check(table(), study=tmp_path / "s.toml")


def test_a_contradiction_is_still_a_doubt(tmp_path):
    for entries, lines in (
        ({"H": 70}, 'H = "height_m"'),
        ({"P": 36}, 'P = "eirp_dbw"'),
        ({"P": 63}, 'P = "erp_dbm"'),
    ):
        result = borderfield.check(table(**entries), study=study(tmp_path, lines)).iloc[0]
        assert result.verdict == "error"
        assert "contradicts column" in result.message


def test_flags_add_to_a_study(tmp_path):
    path = study(
        tmp_path, 'Rent = "?"', without="bandwidth_mhz", after="[values]\nbandwidth_mhz = 5"
    )
    cells = table("bandwidth_mhz", Rent=1, H=80)
    keywords = {"study": path, "ignore": "Rent", "values": {"bandwidth_mhz": 20}}
    assert borderfield.check(cells.drop(columns="H"), **keywords).margin_db[0] == MARGIN_DB
    raised = borderfield.check(cells, columns={"height_m": "H"}, **keywords)
    assert raised.margin_db[0] == borderfield.check(table(height_m=80)).margin_db[0]


def test_a_declared_decimal_mark(tmp_path):
    cells = table("eirp_dbm", P="1.995")
    lines = {"without": "eirp_dbm", "top": '[table]\ndecimal = ","'}
    path = study(tmp_path, 'P = "eirp_w"', **lines)
    results = borderfield.check(saved(cells, tmp_path), study=path, output=tmp_path / "r.csv")
    assert results.margin_db[0] == MARGIN_DB
    assert borderfield.check(tmp_path / "r.csv").margin_db[0] == MARGIN_DB


def test_a_study_carries_the_other_inputs_from_its_own_folder(tmp_path, monkeypatch):
    folder = tmp_path / "round"
    folder.mkdir()
    theirs = table(cell_id="theirs", lon=11.9, pci=7).rename(columns={"pci": "Code"})
    their_study = study(folder, 'Code = "pci"').rename(folder / "theirs.toml")
    flags = {
        "terrain": shared("terrain/no_se_viewfinder_15s.tif"),
        "agreement": ROOT / "examples/operator_agreement.toml",
        "antennas": ROOT / "examples/antennas",
        "neighbour": saved(theirs, tmp_path, "theirs.csv"),
        "neighbour_study": their_study,
    }
    source = saved(table(antenna="panel65", pci=7), tmp_path)
    words = [word for name, path in flags.items() for word in (f"--{name.replace('_', '-')}", path)]
    path, document = drafted(source, folder, *words)
    assert document["neighbour"] == "../theirs.csv"
    monkeypatch.chdir(ROOT)
    found, expected = borderfield.check(source, study=path), borderfield.check(source, **flags)
    pd.testing.assert_frame_equal(found.drop(columns="read_with"), expected)
    assert "collides" in found.message[0]
    assert found.attrs["about"]["Terrain"] != "none"


@pytest.mark.parametrize(
    "words",
    [
        ["check", "CELLS"],
        ["explain", "CELLS", "near"],
        ["mitigate", "CELLS", "-o", "new.csv"],
        ["pci", "CELLS", "-o", "new.csv", "-o", "new.xlsx"],
        ["coverage", "CELLS", "--step-m", "2000", "-o", "map.tif"],
        ["terrain", "--cells", "CELLS"],
    ],
    ids=lambda words: words[0],
)
def test_every_command_takes_a_study(words, tmp_path):
    source = saved(table("height_m", H=40), tmp_path)
    ground = shared("terrain/no_se_viewfinder_15s.tif").as_posix()
    path = study(tmp_path, 'H = "height_m"', without="height_m", top=f'terrain = "{ground}"')
    run = run_cli(*(source if w == "CELLS" else w for w in words), "--study", path, cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    assert "--terrain copernicus" not in run.stdout
    assert all((tmp_path / name).exists() for flag, name in pairwise(words) if flag == "-o")


def test_measurements_go_the_same_way(tmp_path):
    source = ROOT / "examples/measurements.csv"
    path, document = drafted(source, tmp_path)
    assert "field_dbuvm" in document["columns"].values()
    assert (
        borderfield.complaint(source, study=path).median_dbuvm
        == borderfield.complaint(source).median_dbuvm
    )
    path.write_text(path.read_text("utf-8").replace('"PCI" =', '"Code" ='), "utf-8")
    with pytest.raises(InputError, match="the table has 'PCI'"):
        borderfield.complaint(source, study=path)


def test_remedies_are_written_in_the_declared_units_and_read_again(tmp_path):
    cells = table("electrical_tilt_deg eirp_dbm", T=20, P=33, U="dBW")
    lines = 'T = { as = "electrical_tilt_deg", scale = 0.1 }\nP = { as = "eirp", unit_from = "U" }'
    path = study(tmp_path, lines, without="electrical_tilt_deg eirp_dbm")
    for remedy in ("power", "tilt", "synchronise"):
        new = borderfield.mitigate(cells, study=path, remedy=remedy, output=tmp_path / "new.xlsx")
        assert new.remedy_applied[0] == remedy
        for again in ({}, {"study": path}):
            assert borderfield.check(tmp_path / "new.xlsx", **again).verdict[0] == "clear"


def test_results_that_have_lost_their_study_are_not_guessed(tmp_path):
    cells = table("electrical_tilt_deg", rows=[{}, {"cell_id": "b"}], **{"El. tilt": 20})
    lines = '"El. tilt" = { as = "electrical_tilt_deg", scale = 0.1 }'
    path = study(tmp_path, lines, without="electrical_tilt_deg")
    rest = borderfield.check(cells, study=path).iloc[1:]
    with pytest.raises(InputError, match="Give study="):
        borderfield.check(rest)
    assert borderfield.check(rest, study=path).margin_db.iloc[0] == rest.margin_db.iloc[0]


def test_rows_of_two_studies_are_not_read_with_one(tmp_path):
    cells, parts = table("electrical_tilt_deg", rows=[{}, {"cell_id": "b"}], T=20), []
    for scale in (1, 0.1):
        lines = f'T = {{ as = "electrical_tilt_deg", scale = {scale} }}'
        parts.append(
            borderfield.check(cells, study=study(tmp_path, lines, without="electrical_tilt_deg"))
        )
    with pytest.raises(InputError, match="check them apart"):
        borderfield.check(pd.concat([parts[0], parts[1].iloc[1:]]))


def test_the_draft_settles_nothing_that_it_cannot_know(tmp_path):
    odd = {"Rent": 1200, "Owner": 'a"\n#b', "Spare": "", "State": "sync", "MIMO": "4T4R"}
    cells = table(
        "lat lon bandwidth_mhz",
        X=307_000,
        Y=6_598_000,
        rows=[{}, {"cell_id": "b", "electrical_tilt_deg": 0.2}],
        **odd,
    )
    path, document = drafted(saved(cells, tmp_path), tmp_path, decided="?")
    assert list(document["columns"]) == list(cells.columns)
    assert [document["columns"][name] for name in odd] == ["?", "ignore", "?", "?", "?"]
    assert (document["table"]["crs"], document["columns"]["X"]) == ("?", "x")
    assert "0.2° to 6°, down" in path.read_text("utf-8")
    assert "# bandwidth_mhz =" in path.read_text("utf-8")


def test_a_new_draft_keeps_the_study_that_it_replaces(tmp_path):
    earlier = study(tmp_path).read_text()
    drafted(saved(table(), tmp_path), tmp_path)
    assert (tmp_path / "study-earlier.toml").read_text() == earlier


def test_next_month_has_the_same_ids(tmp_path):
    path, _ = drafted(shared("cases/readings/id_january.csv"), tmp_path)
    february = borderfield.check(shared("cases/readings/id_february.csv"), study=path)
    assert february.cell_id.tolist() == ["A_1", "A_1"]


SITES = pd.DataFrame({"Name": ["A", "B"], "Lat": [59.48, 59.3], "Lon": 11.6, "Note": "site"})
SECTORS = pd.DataFrame({"Site": list("AAB"), "Sector": [1, 2, 1], "Height": [40, 30, 20]})
CELLS = pd.DataFrame({"Sector": [2, 1, 1], "Site": list("ABA"), "Note": "cell"}).assign(
    Frequency=2350, Bandwidth=20, **{"EIRP (dBm)": [50, 60, 40]}
)


def workbook(folder, **sheets):
    with pd.ExcelWriter(folder / "export.xlsx") as book:
        for title, frame in sheets.items():
            frame.to_excel(book, sheet_name=title, index=False)
    return folder / "export.xlsx"


def assert_same(found, expected):
    pd.testing.assert_frame_equal(*(each[["cell_id", "margin_db"]] for each in (found, expected)))


def test_joined_sheets(tmp_path):
    source = workbook(tmp_path, Sites=SITES, Sectors=SECTORS, Cells=CELLS)
    path, document = drafted(source, tmp_path)
    assert [join["on"] for join in document["join"]] == [
        {"Site": "Site", "Sector": "Sector"},
        {"Site": "Name"},
    ]
    expected = borderfield.check(source)
    assert expected.cell_id.tolist() == ["A-2", "B-1", "A-1"]
    assert_same(borderfield.check(source, study=path, output=tmp_path / "r.xlsx"), expected)
    assert_same(borderfield.check(tmp_path / "r.xlsx", study=path), expected)
    renamed = SECTORS.rename(columns={"Height": "Height (ft)"})
    with pytest.raises(InputError, match=r"(?s)'Sectors' lacks 'Height'.*'Height \(ft\)'"):
        borderfield.check(workbook(tmp_path, Sites=SITES, Sectors=renamed, Cells=CELLS), study=path)
    wider = SITES.assign(Tilt=3)
    with pytest.raises(InputError, match="'Tilt', which it does not list"):
        borderfield.check(workbook(tmp_path, Sites=wider, Sectors=SECTORS, Cells=CELLS), study=path)


def test_joined_files(tmp_path):
    sites = [
        saved(SECTORS, tmp_path, "a.csv"),
        saved(SITES, tmp_path, "b.csv", sep=";", decimal=","),
    ]
    source = saved(CELLS, tmp_path)
    path, _ = drafted(source, tmp_path, "--sites", sites[0], "--sites", sites[1])
    assert_same(borderfield.check(source, study=path), borderfield.check(source, sites=sites))
    others = [SECTORS.assign(Height=90), SITES]
    assert_same(
        borderfield.check(source, study=path, sites=others), borderfield.check(source, sites=others)
    )
    with pytest.raises(InputError, match="will not write over"):
        borderfield.check(source, study=path, output=sites[0])


def test_several_sheets_of_cells(tmp_path):
    lte = table("frequency_mhz", EARFCN=39150)
    nr = table(
        "frequency_mhz",
        rows=[{"cell_id": "n"}, {"cell_id": "x", "height_m": -1}],
        **{"NR-ARFCN": 470_000},
    )
    source = workbook(tmp_path, LTE=lte, NR=nr)
    path, document = drafted(source, tmp_path)
    assert document["table"]["sheet"] == ["LTE", "NR"]
    results = borderfield.check(source, study=path)
    assert results.margin_db.tolist()[:2] == [MARGIN_DB, MARGIN_DB]
    assert results.message[2].startswith("row 3 of 'NR', column 'height_m'")
    with pytest.raises(InputError, match="'NR' lacks 'azimuth_deg'"):
        borderfield.check(
            workbook(tmp_path, LTE=lte, NR=nr.drop(columns="azimuth_deg")), study=path
        )


def test_a_sheet_about_some_of_the_cells(tmp_path):
    cells, remote = table(rows=[{}, {"cell_id": "b"}]), pd.DataFrame({"Cell": ["b"], "RET": [-3]})
    source = workbook(tmp_path, Cells=cells, Remote=remote)
    path, _ = drafted(source, tmp_path, decided="additional_tilt_deg")
    expected = borderfield.check(cells.assign(additional_tilt_deg=[np.nan, -3]))
    assert_same(borderfield.check(source, study=path), expected)


def test_a_row_of_units(tmp_path):
    cells = table("eirp_dbm height_m", EIRP=33, Height=40, Level=9)
    units = pd.DataFrame([{"EIRP": "dBW", "Height": "m", "Level": "dB"}])
    source = saved(pd.concat([units, cells.astype(str)])[cells.columns], tmp_path)
    path, _ = drafted(source, tmp_path)
    assert borderfield.check(source, study=path).margin_db[0] == MARGIN_DB
    source.write_text(source.read_text().replace("dBW", "dBm"))
    with pytest.raises(InputError, match=r"lists 'EIRP \(dBW\)'"):
        borderfield.check(source, study=path)


def loaded_by(call):
    code = f"import sys, borderfield, pandas as pd; {call}; print(*sys.modules)"
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()


GUESSERS = ("borderfield._io.reading.guess", "borderfield._io.cells.unread")


def test_a_dataframe_in_our_columns_loads_no_guesser_and_no_file_reader():
    modules = loaded_by(f"borderfield.check(pd.DataFrame([{NEAR}]))")
    assert "borderfield._io.reading.columns" in modules
    assert not [name for name in modules if name.startswith((*GUESSERS, "pyogrio", "python_cal"))]
    opening = {name.rpartition(".")[2] for name in modules if "._io.tables." in name}
    assert opening <= {"table", "layout", "frames"}
    assert any(
        name.startswith(GUESSERS)
        for name in loaded_by(f"borderfield.check(pd.DataFrame([{NEAR}]).assign(X1=1))")
    )


def test_nor_does_a_file_that_is_declared_or_in_our_columns(tmp_path):
    own, other = (
        saved(table(), tmp_path, "own.csv", sep=";", decimal=","),
        saved(table(Tilt=3), tmp_path),
    )
    path = study(tmp_path, 'Tilt = "ignore"')
    calls = (
        f"borderfield.check({str(own)!r}); borderfield.check({str(other)!r}, study={str(path)!r})"
    )
    assert not [name for name in loaded_by(calls) if name.startswith(GUESSERS)]
