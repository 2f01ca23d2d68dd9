"""Jobs in which every item meets every other must still grow about linearly.

Each runs at three sizes, ten times apart. `growth` is the ratio of CPU times between each size and
the next, and `memory_growth` that of peak memory.
"""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from support import run_measured
from worlds import panel

RADIO = {"height_m": 30, "frequency_mhz": 2350, "bandwidth_mhz": 20}


def measure_growth(benchmark, sizes, command_for):
    def run_all():
        return [run_measured("-m", "borderfield", *command_for(size))[1:] for size in sizes]

    cpu_s, peak_mb = np.transpose(benchmark.pedantic(run_all))
    benchmark.extra_info.update(
        sizes=sizes,
        cpu_s=cpu_s.round(1).tolist(),
        peak_mb=peak_mb.round().tolist(),
        growth=[round(float(b / a), 1) for a, b in pairwise(cpu_s)],
        memory_growth=[round(float(b / a), 1) for a, b in pairwise(peak_mb)],
    )
    print(benchmark.extra_info)


@pytest.mark.parametrize("command", ["check", "pci"])
def test_dense_cells_on_one_pci(benchmark, tmp_path, command):
    """Each side is a square of 11 km at Magnor, and 30 km from a cell cuts through the other."""

    def command_for(count):
        random = np.random.default_rng(count)
        for name, west, south in (("NO", 11.95, 60.0), ("SE", 12.25, 59.75)):
            place = random.uniform([south, west], [south + 0.1, west + 0.2], (count, 2))
            cells = pd.DataFrame(place, columns=["lat", "lon"]).round(6)
            ids = name + cells.index.astype(str)
            cells = cells.assign(cell_id=ids, **RADIO, eirp_dbm=0, technology="LTE", pci=200)
            cells.to_csv(tmp_path / f"{name}.csv", index=False)
        tables = tmp_path / "NO.csv", "--neighbour", tmp_path / "SE.csv"
        return command, *tables, "-o", tmp_path / "out.csv"

    measure_growth(benchmark, [2_000, 20_000, 200_000], command_for)


def test_pattern_files_with_one_name(benchmark, tmp_path):
    """The files are one model's ports, bands and tilts."""
    cuts = {
        tilt: "".join(
            f"{word} 72\n" + "".join(f"{angle:g} {loss:.2f}\n" for angle, loss in cut[::5])
            for word, cut in (("HORIZONTAL", one.horizontal), ("VERTICAL", one.vertical))
        )
        for tilt, one in ((tilt, panel(tilt, 0)) for tilt in (0, 5, 10))
    }
    site = {"cell_id": ["a"], "lat": 59.48, "lon": 11.66, "eirp_dbm": 50, "azimuth_deg": 90}
    cells = pd.DataFrame(site | RADIO | {"antenna": "AB65", "electrical_tilt_deg": 5})
    cells.to_csv(tmp_path / "cells.csv", index=False)

    def command_for(count):
        (folder := tmp_path / str(count)).mkdir()
        for number in range(count):
            mhz, tilt, port = 1700 + number // 60, 5 * (number % 3), number // 3 % 20
            header = f"NAME AB65\nFREQUENCY {mhz}\nGAIN {17 + port / 100} dBi\n"
            (folder / f"ab_{mhz}_{tilt:02}T_P{port}.msi").write_text(header + cuts[tilt])
        return "check", tmp_path / "cells.csv", "--antennas", folder

    measure_growth(benchmark, [500, 5_000, 50_000], command_for)
