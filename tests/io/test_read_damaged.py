"""Damaged files give a result or a clear error, and never a traceback."""

import io
import random

import numpy as np
import pytest

from borderfield import InputError
from borderfield._io.reading.options import ReadOptions
from support import ROOT, pattern_in, read_cells
from table_forms import CLEAN, load, save_as, saved

TRIALS = 20
NEEDED = ["lat", "lon", "height_m", "frequency_mhz", "bandwidth_mhz", "eirp_dbm"]
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"',;.\t\n\r -e=[]{}\0\xff\xc3"),
    *(text.encode() for text in ("1e999", "nan", "°", "−", "٣", "9" * 400, "null", "\\ud800")),
]


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(data) + 1)
        match rng.randrange(8):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + rng.randrange(1, 30)]
            case 2:
                data[at:at] = data[rng.randrange(len(data) + 1) :][:60]
            case 3 | 4:
                data[at : at + 1] = rng.randbytes(1)
            case _:
                data[at : at + rng.randrange(2)] = rng.choice(SPLINTERS)
    return bytes(data)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "form",
    [
        *("utf8_bom", "utf16_tabs", "nordic_excel", "all_quoted", "gzip", "dms", "amplifier"),
        *("sweref_x_north", "unit_row", "excel", "parquet", "geoparquet", "geojson", "geopackage"),
    ],
)
def test_damaged_tables(form, tmp_path):
    path, options = save_as(form, load(io.StringIO(CLEAN)), tmp_path)
    whole = path.read_bytes()
    refusals = 0
    for seed in range(TRIALS):
        path.write_bytes(damaged(whole, random.Random(f"{form} {seed}")))
        try:
            cells = read_cells(path, ReadOptions(**options))
        except InputError:
            refusals += 1
            continue
        failed = cells.messages.failed
        refusals += failed.any()
        assert np.isfinite(cells.values.loc[~failed, NEEDED].to_numpy()).all(), seed
        assert cells.messages.text()[failed].str.match(r"(line|row|feature) -?\d").all(), seed
    assert refusals


@pytest.mark.filterwarnings("error")
def test_damaged_patterns(tmp_path):
    whole = (ROOT / "examples/antennas/panel65.msi").read_bytes()
    refusals = 0
    for seed in range(10 * TRIALS):
        try:
            pattern = pattern_in(saved(tmp_path, damaged(whole, random.Random(seed)), "p.msi"))
        except InputError:
            refusals += 1
            continue
        for cut in (pattern.horizontal, pattern.vertical):
            assert np.isfinite(cut).all(), seed
            assert (np.diff(cut[:, 0], prepend=-1e-9, append=360) > 0).all(), seed
    assert refusals
