"""The cost of doubts adds up, and never multiplies."""

import numpy as np
import pandas as pd
import pytest

from support import run_measured, shared


def cells_of(count):
    cells = pd.read_csv(shared("cells/national_100k.csv.gz"), keep_default_na=False, dtype=str)
    return cells.sample(count, random_state=0)


def checked(benchmark, cells, folder):
    cells.to_csv(folder / "cells.csv", index=False)
    results = f"borderfield.check({str(folder / 'cells.csv')!r})"
    code = f"import borderfield; print({results}.message.str.contains('doubt').sum())"
    output, cpu_s, peak_mb = benchmark.pedantic(run_measured, ("-c", code), rounds=1)
    benchmark.extra_info.update(cpu_s=round(cpu_s, 1), peak_mb=round(peak_mb))
    return int(output)


@pytest.mark.parametrize("count", [0, 1, 3, 10])
def test_doubted_columns(benchmark, tmp_path, count):
    """An offset without a unit may move anything, so it is the dearest kind of doubt."""
    cells = cells_of(20_000).assign(**{f"Offset {number}": 2 for number in range(count)})
    assert checked(benchmark, cells, tmp_path) == len(cells) * bool(count)


@pytest.mark.parametrize("count", [500, 5000])
def test_doubted_pattern_files(benchmark, tmp_path, count):
    """Each file is for another band, and peaks to the side. Four cells share it."""
    angles_deg = np.arange(360)
    for number in range(count):
        lines = [f"NAME p{number}", "FREQUENCY 800", "GAIN 17 dBi"]
        for cut, peak_deg, width_deg in (("HORIZONTAL", 90, 60 + number / 500), ("VERTICAL", 2, 7)):
            off_deg = (angles_deg - peak_deg + 180) % 360 - 180
            losses_db = np.minimum(12 * (off_deg / width_deg) ** 2, 25)
            lines += [f"{cut} 360", *(f"{angle} {losses_db[angle]:.2f}" for angle in angles_deg)]
        (tmp_path / f"p{number}.msi").write_text("\n".join(lines))
    cells = cells_of(4 * count).assign(antenna=[f"p{row // 4}" for row in range(4 * count)])
    assert checked(benchmark, cells, tmp_path) == len(cells)
