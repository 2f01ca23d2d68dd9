"""What all public functions share: their arguments, their progress, and care for their inputs."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield import InputError
from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._model.transmitters import Transmitters
from grid_support import SITE
from support import ROOT, run_cli

EXAMPLES = ROOT / "examples"
CELLS, THEIRS = EXAMPLES / "cells.csv", EXAMPLES / "swedish_cells.csv"
MEASUREMENTS = EXAMPLES / "measurements.csv"
SQUARE = {"step_km": 1, "bbox": (340_000, 7_020_000, 342_000, 7_022_000), **SITE}

# Each function with its first arguments, and a file that it can write.
CALLS = {
    "check": (lambda **k: borderfield.check(pd.read_csv(CELLS).head(2), **k), "out.csv"),
    "mitigate": (lambda **k: borderfield.mitigate(pd.read_csv(CELLS).head(1), **k), "out.csv"),
    "plan_pcis": (lambda **k: borderfield.plan_pcis(pd.read_csv(CELLS).head(4), **k), "out.csv"),
    "explain": (lambda **k: borderfield.explain(CELLS, "stromstad", **k), "out.png"),
    "complaint": (lambda **k: borderfield.complaint(MEASUREMENTS, neighbour=THEIRS, **k), "o.html"),
    "grid": (lambda **k: borderfield.grid("NO", **SQUARE, **k), "out.tif"),
}


@pytest.mark.parametrize("name", CALLS)
def test_output_threads_and_progress(name, tmp_path):
    call, file = CALLS[name]
    reports = []
    call(output=tmp_path / file, threads=1, progress=lambda *report: reports.append(report))
    assert (tmp_path / file).stat().st_size > 0
    shares = [done / total for done, total in reports]
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("name", CALLS)
def test_a_model_must_be_a_function(name, tmp_path):
    call, file = CALLS[name]
    with pytest.raises(InputError, match="model must be a function"):
        call(output=tmp_path / file, model="hata")


def test_the_search_refuses_a_model_that_it_does_not_know():
    engine = Engine(replace(load_agreement(), model="hata"), None)
    site = np.array([59.1]), np.array([11.4])
    one = Transmitters.omni(0, *site, height_m=30, frequency_mhz=2350, eirp_dbm=60)
    with pytest.raises(ValueError, match="no model called 'hata'"):
        engine.highest_fields(one, {"border": 0})


@pytest.mark.parametrize("is_usable", [True, False])
@pytest.mark.parametrize(
    "command",
    [
        ["check", "cells.csv", "-o"],
        ["mitigate", "cells.csv", "-o"],
        ["pci", "cells.csv", "-o"],
        ["pci", "cells.csv", "-o", "new.csv", "--changes"],
        ["complaint", MEASUREMENTS, "--neighbour", "cells.csv", "-o"],
    ],
    ids=lambda words: f"{words[0]} {words[-1]}",
)
def test_no_command_overwrites_a_pattern(tmp_path, command, is_usable):
    pattern = tmp_path / "panel.txt"
    shutil.copy(EXAMPLES / "antennas" / "panel65.msi", pattern)
    content = pattern.read_bytes()[: None if is_usable else 300]
    pattern.write_bytes(content)
    pd.read_csv(CELLS).assign(antenna="panel.txt").to_csv(tmp_path / "cells.csv", index=False)
    done = run_cli(*command, "panel.txt", cwd=tmp_path)
    assert done.returncode == 2
    assert "will not write over the input panel.txt" in done.stderr
    assert pattern.read_bytes() == content
