"""`borderfield bench`, and the Monte Carlo example in Python."""

import json
import re
import subprocess
import sys
from itertools import product

import pytest

from borderfield.p1546 import _kernel
from support import ROOT, run_cli, shared


def test_bench_covers_every_setting(tmp_path):
    output = tmp_path / "bench.json"
    done = run_cli("bench", "--paths", 500, "--seconds", 0, "--threads", 3, "-o", output)
    rows = json.loads(output.read_text())["results"]
    settings = [(row["workload"], row["precision"], row["simd"], row["threads"]) for row in rows]
    assert sorted(settings) == sorted(
        product(
            ["agreement", "all_branches"], ["double", "single"], _kernel.simd_levels(), [1, 2, 3]
        )
    )
    for row in rows:
        assert row["paths_per_second"] * row["ns_per_path"] == pytest.approx(1e9)
        assert f"{row['paths_per_second']:,.0f}" in done.stdout
    links = json.loads(output.read_text())["links"]
    assert [(row["links"], row["threads"]) for row in links] == [(50, 1), (50, 2), (50, 3)]
    assert f"{links[0]['us_per_link']:.2f}" in done.stdout


def test_bench_prints_json():
    done = run_cli("bench", "--paths", 10, "--seconds", 0, "--json")
    assert json.loads(done.stdout)["paths"] == 10


@pytest.mark.parametrize("ground", [[], ["terrain/no_se_viewfinder_15s.tif"]])
def test_in_the_monte_carlo_example_interference_falls_with_distance(ground):
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "monte_carlo.py", *map(shared, ground)], text=True
    )
    risks = [float(risk) for risk in re.findall(r"([0-9.]+) %$", printed, re.MULTILINE)]
    assert len(risks) == 5
    assert risks == sorted(risks, reverse=True)
    assert risks[0] > 10 * risks[-1] > 0
