"""A changed table keeps what stood around its rows."""

import openpyxl
import pandas as pd
import pytest

import borderfield
from borderfield._io.cells import read_cell_table
from borderfield._io.writers import write_table
from table_forms import saved

TEXT = """\
sep=;
Plan "B", Østfold;;
# exported 1.2.2026

Navn;Lat;Lon;Høyde;Frekvens;BW;EIRP;PCI
# units
;°;°;[m];MHz;MHz;(dBW);
# west; by the fjord
a;59,13;11,39;30;2350;20;30,0;300
# east
# (new)
b;59,30;11,40;30;2350;20;30,0;301
# end
"""


def changed_copy(source, path):
    table = read_cell_table(source)
    write_table(table.changed({"eirp_dbm": [57.5, 60]}), path, table)
    expected = table.cells.values.assign(eirp_dbm=[57.5, 60])
    pd.testing.assert_frame_equal(read_cell_table(path).cells.values, expected)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_only_the_new_value_differs(encoding, end, tmp_path):
    text = TEXT.replace("\n", end)
    new = changed_copy(saved(tmp_path, text.encode(encoding)), tmp_path / "new.csv")
    assert new.read_bytes() == text.replace("30,0;300", "27,5;300").encode(encoding)


def test_another_delimiter_serves_the_titles_too(tmp_path):
    lines = (
        changed_copy(saved(tmp_path, TEXT), tmp_path / "new.tsv").read_text("utf-8").splitlines()
    )
    assert lines[:2] == ["sep=\t", '"Plan ""B"", Østfold"\t\t']
    assert lines[-1] == "# end"


def test_a_title_is_never_a_formula(tmp_path):
    source = saved(tmp_path, TEXT.replace("# exported 1.2.2026", "Sum;=1+1"))
    twice = changed_copy(changed_copy(source, tmp_path / "once.csv"), tmp_path / "twice.csv")
    assert twice.read_text().splitlines()[2] == "Sum;'=1+1"


@pytest.mark.parametrize("command", [borderfield.mitigate, borderfield.plan_pcis])
def test_the_commands_keep_the_rows(command, tmp_path):
    source = saved(tmp_path, TEXT.replace("\n", "\r\n"))
    command(source, output=tmp_path / "new.csv")
    lines = (tmp_path / "new.csv").read_bytes().decode().split("\r\n")
    for line, old in zip(lines, TEXT.split("\n"), strict=True):
        assert line.startswith(old[:20] if old.startswith(("a;", "b;")) else old)
    assert not read_cell_table(tmp_path / "new.csv").cells.messages.failed.any()


def test_a_workbook_keeps_its_titles_and_units(tmp_path):
    top = [
        ["Plan <B>", None, "-draft-", *[None] * 4],
        [None] * 7,
        ["Name", "Lat", "Lon", "Height", "Frequency", "BW", "EIRP"],
        [None, "°", "°", "ft", "GHz", "MHz", "dBW"],
    ]
    book = openpyxl.Workbook()
    for row in (*top, *([name, 59.2, 11.4, 100, 2.35, 20, 30] for name in "ab")):
        book.active.append(row)
    book.save(tmp_path / "plan.xlsx")
    new = openpyxl.load_workbook(changed_copy(tmp_path / "plan.xlsx", tmp_path / "new.xlsx"))
    rows = list(map(list, new.active.values))
    assert rows[:5] == [*top, ["a", 59.2, 11.4, 100, 2.35, 20, 27.5]]
