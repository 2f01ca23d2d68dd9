"""Columns that bear on the field are renamed, added and contradicted, and no failure clears."""

import numpy as np
import pandas as pd
import pytest

import borderfield

pytestmark = pytest.mark.filterwarnings("ignore::borderfield._base.errors.MisspellingWarning")

COUNT = 40
# What a table might call each quantity.
STEMS = {
    "electrical_tilt_deg": ["electrical tilt", "el. tilt", "RET tilt", "elektrisk lutning", "tilt"],
    "mechanical_tilt_deg": ["mechanical downtilt", "bracket tilt", "mekanisk helning", "MDT"],
    "azimuth_deg": ["azimuth", "asimut", "antennriktning", "bearing", "hovedretning"],
    "height_m": ["antenna height", "antennehøyde", "antennhöjd", "height AGL", "rad center"],
    "eirp_dbm": ["EIRP", "e.i.r.p.", "radiated power", "utstrålt effekt", "utstrålad effekt"],
    "gain_db": ["beamforming gain", "array gain", "power offset", "effekttillegg", "förstärkning"],
    "count": ["number of TX", "antall sendere", "antal sändare", "TX ports", "transmitter count"],
}
UNITS = {"height_m": "m", "eirp_dbm": "dBm", "gain_db": "dB", "count": ""}
BEFORE = ["", "", "actual ", "sector ", "ny ", "DL ", "cfg."]
AFTER = ["", "", " value", " 2", " as built", " verdi", " rev B"]
STYLES = [str, str.upper, str.title, lambda header: header.replace(" ", "_")]


def header_for(name, rng):
    def pick(choices):
        return choices[rng.integers(len(choices))]

    unit = UNITS.get(name, "°")
    words = pick(STYLES)(pick(BEFORE) + pick(STEMS[name]) + pick(AFTER))
    return f"{words} ({unit})" if unit and rng.random() < 0.7 else words


def random_cells(rng):
    return pd.DataFrame(
        {
            "cell_id": [f"c{index}" for index in range(COUNT)],
            "lat": rng.uniform(59.3, 59.6, COUNT),
            "lon": rng.uniform(11.2, 11.62, COUNT),
            "height_m": rng.integers(20, 90, COUNT),
            "frequency_mhz": 2350,
            "bandwidth_mhz": rng.choice([5, 10, 20], COUNT),
            "eirp_dbm": rng.integers(52, 68, COUNT),
            "azimuth_deg": rng.integers(0, 360, COUNT),
            "h_beamwidth_deg": 65,
            "v_beamwidth_deg": 7,
            "electrical_tilt_deg": rng.integers(1, 9, COUNT),
            "mechanical_tilt_deg": rng.integers(-6, 3, COUNT),
            "technology": "LTE",
        }
    )


def renamed(cells, rng):
    name = rng.choice(["electrical_tilt_deg", "mechanical_tilt_deg", "azimuth_deg"])
    return cells.rename(columns={name: header_for(name, rng)})


def contradicted(cells, rng):
    """Our own column is stale, and the truth stands in another."""
    name = rng.choice([name for name in STEMS if name in cells])
    stale = {
        "azimuth_deg": lambda true: (true + 180) % 360,
        "height_m": lambda true: true // 2,
        "eirp_dbm": lambda true: true - rng.integers(2, 15),
    }.get(name, lambda true: true + rng.integers(2, 8))
    return cells.assign(**{name: stale(cells[name]), header_for(name, rng): cells[name]})


def gain_apart(cells, rng):
    gain_db = rng.integers(0, 10, COUNT)
    return cells.assign(eirp_dbm=cells.eirp_dbm - gain_db, **{header_for("gain_db", rng): gain_db})


def transmitters_apart(cells, rng):
    count = rng.choice([1, 2, 4, 8], COUNT)
    each_dbm = cells.eirp_dbm - 10 * np.log10(count)
    return cells.assign(eirp_dbm=each_dbm, **{header_for("count", rng): count})


def signs_flipped(cells, rng):
    name = "electrical_tilt_deg"
    return cells.assign(**{name: -cells[name]}) if name in cells else cells


def in_resource_blocks(cells, rng):
    blocks = cells.assign(bandwidth_mhz=cells.bandwidth_mhz * 5)
    return blocks.rename(columns={"bandwidth_mhz": rng.choice(["bandwidth_mhz", "BW", "N_RB"])})


def as_channel_index(cells, rng):
    index = {rng.choice(["Channel Number", "Kanalnummer"]): rng.integers(1, 5, COUNT)}
    return cells.drop(columns="frequency_mhz").assign(**index)


# Signs are flipped first, and columns renamed last, so that each change finds what it changes.
CHANGES = [
    signs_flipped,
    gain_apart,
    transmitters_apart,
    in_resource_blocks,
    as_channel_index,
    contradicted,
    renamed,
]


@pytest.mark.parametrize("seed", range(12))
def test_no_cell_that_fails_on_the_true_values_comes_out_clear(seed):
    rng = np.random.default_rng(seed)
    true = random_cells(rng)
    fails = (borderfield.check(true).verdict == "coordinate").to_numpy()
    assert 0 < fails.sum() < COUNT
    for _ in range(8):
        chosen = sorted(rng.choice(len(CHANGES), rng.integers(1, 4), replace=False))
        if chosen[0] == 0 and CHANGES.index(contradicted) in chosen:
            chosen = chosen[1:]  # Stale tilts could hide that all signs are flipped.
        cells = true
        for index in chosen:
            cells = CHANGES[index](cells, rng)
        verdict = borderfield.check(cells).verdict
        assert verdict[fails].isin(["coordinate", "error"]).all(), list(cells.columns)
