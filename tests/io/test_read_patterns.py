import pandas as pd
import pytest

from borderfield import InputError
from borderfield._io.reading.options import ReadOptions
from support import pattern_in, read_cells, shared
from table_forms import one_cell, saved

PATTERN = """NAME Panel 65
GAIN 15
HORIZONTAL 4
0 0
90 12.5
180 30
270 11
VERTICAL 4
0 1
90 20
180 30
270 25
"""


@pytest.mark.parametrize(
    ("name", "gain_dbi", "first_losses", "last_vertical"),
    [
        ("AMB4520R8v06_1845_M45_04T_y1.msi", 19.02, (7.08, 3.96), 6.35),
        ("SV460-SF2SNM_0920_00T.msi", 17.15, (0, 0), 0.1),
        ("anonymous.msi", 9.84, (0.27, 0.17), None),
        ("LTE-L_1960MHz_P1.txt", 3.43, (2.968, 2.968), 3.066),
        ("B800A065-18-4E.pln", 15.75, (0.2, 0.9), 1.4),
    ],
)
def test_vendors_files_load(name, gain_dbi, first_losses, last_vertical):
    frame = one_cell(antenna=name.rpartition(".")[0])
    (pattern,) = read_cells(frame, ReadOptions(antennas=shared("antennas"))).antennas.patterns
    assert pattern.gain_dbi == pytest.approx(gain_dbi)
    assert pattern.horizontal[:, 0].tolist() == pattern.vertical[:, 0].tolist() == list(range(360))
    assert (pattern.horizontal[0, 1], pattern.vertical[0, 1]) == first_losses
    assert last_vertical in (None, pattern.vertical[-1, 1])


@pytest.mark.parametrize(
    "content",
    [
        PATTERN,
        "COMMENT for the band\n2300 2400\nHORIZONTAL 65.5\n" + PATTERN,
        PATTERN.lower().replace(" ", "\t").replace("\n", "\r\n\r\n").encode("utf-16"),
        PATTERN.replace("12.5", "12,5").replace("270", "−90"),
        PATTERN.replace("270 11\n", "270 11\n360 0.5\n") + "COMMENT made by us\n",
    ],
    ids=["plain", "numbers in the header", "windows", "nordic", "closed"],
)
def test_a_pattern_in_any_spelling(content, tmp_path):
    pattern = pattern_in(saved(tmp_path, content, "p.msi"))
    assert pattern.horizontal.tolist() == [[0, 0], [90, 12.5], [180, 30], [270, 11]]
    assert pattern.vertical.tolist() == [[0, 1], [90, 20], [180, 30], [270, 25]]
    assert pattern.gain_dbi == 17.15


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (PATTERN.partition("VERTICAL")[0], "no VERTICAL cut"),
        (PATTERN.removesuffix("270 25\n"), "has 3 points, not 4"),
        (PATTERN.replace("90 20", "90 x"), "line 10: '90 x' is not an angle and a loss"),
        (PATTERN.replace("90 20", "90 -20"), "line 10: -20 is not a loss"),
        (PATTERN.replace("90 20", "900 20"), "not an angle within"),
        (PATTERN.replace("90 20", "180 20"), "gives 180° twice"),
        (PATTERN.replace("270 25", "181 25"), "no point for 179° after 181°"),
        (PATTERN * 2, "a second HORIZONTAL cut"),
        (" " * 2**20 + PATTERN, "over the limit"),
    ],
    ids=range(9),
)
def test_a_damaged_pattern_is_refused(content, expected, tmp_path):
    with pytest.raises(InputError, match=expected):
        pattern_in(saved(tmp_path, content, "p.msi"))


def test_finding_patterns(tmp_path):
    library = tmp_path / "library"
    for folder, loss in (("a", "12.5"), ("b", "13")):
        (library / folder).mkdir(parents=True)
        saved(
            library / folder,
            PATTERN.replace("12.5", loss).replace("Panel 65", folder * 3),
            "Twin.MSI",
        )
    saved(tmp_path, PATTERN.replace("12.5", "14"), "near.1.pln")
    saved(tmp_path, "NAME cut short\n", "broken.msi")
    names = ["near.1", r"C:\plan\NEAR.1.pln", "b/Twin.MSI", "AAA", "", "twin", "omni", "broken"]
    frame = pd.concat([one_cell(cell_id=f"c{name}", antenna=name) for name in names])
    cells = read_cells(saved(tmp_path, frame.to_csv(index=False)), ReadOptions(antennas=library))
    found = [
        cells.antennas.patterns[index].horizontal[1, 1] for index in cells.antennas.pattern[:4]
    ]
    assert found == [14, 14, 13, 12.5]
    assert cells.antennas.pattern[4:].tolist() == [-1] * 4
    assert cells.messages.failed.tolist() == [False] * 5 + [True] * 3
    twin, unknown, broken = cells.messages.text()[5:]
    assert "could be a/Twin.MSI or b/Twin.MSI" in twin
    assert "line 8, column 'antenna': 'omni' is an unknown antenna" in unknown
    assert "broken.msi has no HORIZONTAL cut" in broken


def test_the_gain_of_the_pattern_serves_an_amplifier_power(tmp_path):
    saved(tmp_path, PATTERN, "p.msi")
    frame = one_cell("eirp_dbm", tx_power_w="20", antenna="p")
    cells = read_cells(frame, ReadOptions(antennas=tmp_path))
    assert cells.values.eirp_dbm[0] == pytest.approx(43.0103 + 17.15)
    assert cells.messages.text()[0] == ""
    assert "Cells that take their gain from their antenna's file: 1." in cells.origin.notes
