"""Random tables: nothing guessed passes as certain, and a study recovers the clean table."""

import json
import string

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield._io.cells.read import CELLS
from borderfield._io.reading.guess.headers import aliases_of

pytestmark = pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")

COUNT = 12
WORDS = ("angle", "value", "setting", "level", "mode", "param", "stilling", "läge", "corr", "aux")
# For each column: its declared name, its header's unit, and how its entries follow from ours.
FORMS = {
    "height_m": [
        ({"as": "height_m"}, "", lambda m: m),
        ({"as": "height_ft"}, "", lambda m: m / 0.3048),
        ({"as": "height_m"}, " (cm)", lambda m: m * 100),
        ({"as": "height_m", "scale": 0.1}, "", lambda m: m * 10),
    ],
    "frequency_mhz": [
        ({"as": "frequency_ghz"}, "", lambda mhz: mhz / 1e3),
        ({"as": "frequency_mhz"}, " [100 kHz]", lambda mhz: mhz * 10),
        ({"as": "frequency", "scale": 0.005}, "", lambda mhz: mhz * 200),
        ({"as": "earfcn"}, "", lambda mhz: mhz * 10 + 15650),
    ],
    "bandwidth_mhz": [
        ({"as": "bandwidth_hz"}, "", lambda mhz: mhz * 1e6),
        ({"as": "resource_blocks"}, "", lambda mhz: mhz * 5),
    ],
    "azimuth_deg": [
        ({"as": "azimuth_rad"}, "", np.radians),
        ({"as": "azimuth_deg", "scale": -1}, "", lambda deg: -deg),
        ({"as": "azimuth_deg"}, " (1/10 deg)", lambda deg: deg * 10),
    ],
    "electrical_tilt_deg": [
        ({"as": "electrical_tilt_deg", "scale": -0.1}, "", lambda deg: deg * -10),
        ({"as": "electrical_tilt_deg", "scale": 0.01}, " (0.01°)", lambda deg: deg * 100),
        ({"as": "electrical_tilt_deg"}, " (up = +)", lambda deg: -deg),
    ],
    "lat": [
        ({"as": "lat"}, "", lambda deg: deg),
        ({"as": "lat", "scale": 1e-6}, "", lambda deg: deg * 1e6),
    ],
}


def clean_cells(rng):
    return pd.DataFrame(
        {
            "cell_id": [f"c{index}" for index in range(COUNT)],
            "lat": rng.uniform(59.3, 59.6, COUNT).round(5),
            "lon": rng.uniform(11.2, 11.62, COUNT).round(5),
            "height_m": rng.integers(20, 90, COUNT).astype(float),
            "frequency_mhz": rng.choice([2320.0, 2350.0, 2380.0], COUNT),
            "bandwidth_mhz": rng.choice([5.0, 10.0, 20.0], COUNT),
            "eirp_dbm": rng.integers(45, 68, COUNT).astype(float),
            "azimuth_deg": rng.integers(0, 360, COUNT).astype(float),
            "h_beamwidth_deg": 65.0,
            "v_beamwidth_deg": 7.0,
            "electrical_tilt_deg": rng.integers(1, 9, COUNT).astype(float),
        }
    )


def unknown_header(rng):
    while True:
        # A shorter word, such as "dm" or "asl", could say something of the column's unit.
        letters = "".join(rng.choice(list(string.ascii_lowercase), rng.integers(5, 9)))
        header = rng.choice(["{} {}", "{1}_{0}", "{}"]).format(letters, rng.choice(WORDS))
        if not aliases_of(CELLS).match(header):
            return header


@pytest.mark.parametrize("seed", range(25))
def test_an_unknown_header_gives_no_clear_without_a_caveat(seed):
    rng = np.random.default_rng(seed)
    cells = clean_cells(rng)
    cells.loc[0, "frequency_mhz"] = 1850
    assert not borderfield.check(cells).caveats.str.contains("guessed_reading").any()
    has_entry = np.zeros(COUNT, dtype=bool)
    for _ in range(rng.integers(1, 4)):
        entries = rng.choice(
            [[-5, 0, 3.5], ["yes", "unsynchronised"], ["2 dB", "x"]][rng.integers(3)], COUNT
        )
        is_filled = rng.random(COUNT) < 0.6
        cells[unknown_header(rng)] = pd.Series(entries).where(is_filled)
        has_entry |= is_filled
    results = borderfield.check(cells.sample(frac=1, axis=1, random_state=seed))
    may_go = results.verdict.isin(["clear", "not_applicable"])
    assert (may_go & has_entry).any()
    assert results.caveats.str.contains("guessed_reading").tolist() == list(may_go & has_entry)


def power_columns(cells, rng):
    """Each row's power in a unit of its own, or all per hertz, or an amplifier's per port."""
    dbm = cells.eirp_dbm
    match rng.integers(3):
        case 0:
            units = {
                "dBm": dbm,
                "dBW": dbm - 30,
                "W": 10 ** (dbm / 10 - 3),
                "kW": 10 ** (dbm / 10 - 6),
            }
            chosen = rng.choice(list(units), COUNT)
            entries = [units[unit][row] for row, unit in enumerate(chosen)]
            return {"P": ({"as": "eirp", "unit_from": "U"}, entries), "U": ("ignore", chosen)}
        case 1:
            per_hz_dbw = dbm - 32.15 - 10 * np.log10(cells.bandwidth_mhz * 1e6)
            return {"P": ("erp_dbw_per_hz", per_hz_dbw)}
    ports = rng.choice([1, 2, 4, 8], COUNT)
    return {
        "P": (
            {"as": "tx_power_dbm_per_port", "scale": 0.1},
            10 * (dbm - 15 - 10 * np.log10(ports)),
        ),
        "N": ("transmitter_count", ports),
        "G": ("antenna_gain_dbd", 14.85),
        "L": ({"as": "feeder_loss_db", "scale": -1}, -2),
    }


def inline(entry):
    if isinstance(entry, str):
        return json.dumps(entry)
    return f"{{ {', '.join(f'{name} = {json.dumps(value)}' for name, value in entry.items())} }}"


@pytest.mark.parametrize("seed", range(25))
def test_a_study_in_random_units_gives_the_clean_table_s_fields(seed, tmp_path):
    rng = np.random.default_rng(seed)
    cells = clean_cells(rng)
    columns = power_columns(cells, rng) | {"Tilt": ("ignore", -20)}
    for name in cells.columns.drop("eirp_dbm"):
        forms = FORMS.get(name, [(name, "", lambda entries: entries)])
        meaning, unit, written = forms[rng.integers(len(forms))]
        columns[unknown_header(rng) + unit] = meaning, written(cells[name])
    frame = pd.DataFrame({header: entries for header, (_, entries) in columns.items()})
    dialect = [{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}][rng.integers(3)]
    frame[rng.permutation(frame.columns)].to_csv(tmp_path / "cells.csv", index=False, **dialect)
    lines = [
        f"{json.dumps(str(h), ensure_ascii=False)} = {inline(columns[h][0])}"
        for h in rng.permutation(frame.columns)
    ]
    (tmp_path / "s.toml").write_text("\n".join(["format = 1", "[columns]", *lines]), "utf-8")

    found = borderfield.check(tmp_path / "cells.csv", study=tmp_path / "s.toml")
    expected = borderfield.check(cells)
    names = ["cell_id", "verdict", "border_dbuvm", "inland_dbuvm", "border_limit_dbuvm", "message"]
    pd.testing.assert_frame_equal(found[names], expected[names], rtol=0, atol=1e-6)
