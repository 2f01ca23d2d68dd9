"""Loading agreements, and re-planning a country's PCIs."""

import subprocess
import sys

import pandas as pd

from borderfield._io.agreement import load_agreement
from support import run_cli, shared


def test_start_python_and_load_the_builtin_agreement(benchmark):
    code = "from borderfield._io.agreement import load_agreement; load_agreement()"
    benchmark(subprocess.run, [sys.executable, "-c", code], check=True)


def test_draw_another_inland_zone(benchmark, tmp_path):
    path = tmp_path / "terms.toml"
    path.write_text('extends = "no-se-2018"\nzones.inland_distance_km = 15')
    assert benchmark.pedantic(load_agreement, (path,), rounds=3).inland_distance_km == 15


def test_national_pci_plan(benchmark, tmp_path):
    command = ("pci", shared("cells/national_100k.csv.gz"), "-o", tmp_path / "planned.csv")
    assert benchmark.pedantic(run_cli, command, rounds=3).returncode == 0
    assert len(pd.read_csv(tmp_path / "planned.csv")) == 100_000
