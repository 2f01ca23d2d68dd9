"""Rows of data whose words happen to be the names of our columns."""

import pandas as pd
import pytest

from borderfield import InputError
from borderfield._io.reading.options import ReadOptions
from support import read_cells
from table_forms import CLEAN, ROW, saved


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize(
    "rows",
    [
        ["k,g,a,b,c,d,e", "Omni,Dish,59.2,11.4,30,2350,5", "Sector,ANTENNA,59.2,11.4,30,2350,5"],
        ["site,g,a,b,c,d,e", "Sektor,Antenne,59.2,11.4,30,2350,5"],
        [",g,a,b,c,d,e", "0,x,59.2,11.4,30,2350,", "1,y,59.2,11.4,30,2350,5"],
        ["k,g,a,b,c", "Sender,Land,59°12'N,30 m,2350 MHz"],
        ["k,g,a,b", "one,Antenn,Sektor,x", "two,Antenn,Sektor,y"],
    ],
)
def test_the_first_line_stays_the_header(rows, suffix, tmp_path):
    sheet = pd.DataFrame([row.split(",") for row in rows])
    path = tmp_path / f"cells{suffix}"
    (sheet.to_csv if suffix == ".csv" else sheet.to_excel)(path, header=False, index=False)
    with pytest.raises(InputError, match=r"(?s)height_m.*'g', 'a', 'b'"):
        read_cells(path)


def test_a_short_header_with_years_is_found_under_its_title(tmp_path):
    text = "Site plan,,,,,,\nname,lat,lon,2026,2027,2028,2029\na,59.2,11.4,y,n,y,n\n"
    values = {name: ROW[name] for name in list(ROW)[3:]}
    assert read_cells(saved(tmp_path, text), ReadOptions(values=values)).row_numbers.tolist() == [3]


def test_the_advice_for_a_sunken_header_loses_no_row(tmp_path):
    header, first, *rest = CLEAN.splitlines(keepends=True)
    with pytest.raises(InputError, match=r"line 1 looks .* line 2\. Move the header above it$"):
        read_cells(saved(tmp_path, "".join([first, header, *rest])))
