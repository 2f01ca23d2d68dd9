"""Helpers for tests and benchmarks."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import pytest

from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._io.antennas.files import AntennaFile
from borderfield._io.antennas.formats import read_antenna
from borderfield._io.cells import read_cell_table

ROOT = Path(__file__).resolve().parents[2]


def shared(name):
    """A file of the reference data beside the checkout. Without it a test skips, or fails in CI."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"the reference data {name} is absent")
    return path


def isolate(patch, cache):
    """Keep a run out of the user's cache and off the network, whatever the environment says."""
    patch.setenv("BORDERFIELD_CACHE", str(cache))
    patch.setenv("BORDERFIELD_CACHE_GB", "")
    # This is no address, so a test that names no mirror of its own fails before it connects.
    patch.setenv("BORDERFIELD_COPERNICUS_URL", "no mirror")
    # On Windows a command would write to a pipe in the system's code page.
    patch.setenv("PYTHONIOENCODING", "utf-8")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        patch.delenv(name)


def run_cli(*arguments, **options):
    """Run the `borderfield` command in a process of its own."""
    command = [sys.executable, "-m", "borderfield", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def run_measured(*arguments, python=sys.executable):
    """Run Python with these arguments to a good end. Gives its output, CPU seconds and peak MB."""
    if not hasattr(os, "wait4"):
        pytest.skip("needs wait4")
    command = [python, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == 0
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return output, usage.ru_utime + usage.ru_stime, peak_mb


def symlink(path, target):
    """Make a symbolic link, or skip the test. Windows lets few users make one."""
    with suppress(OSError):
        path.symlink_to(target, target_is_directory=target.is_dir())
    if not path.is_symlink():
        pytest.skip("needs symbolic links")


def read_cells(*arguments, **options):
    """The plain cells of a table."""
    return read_cell_table(*arguments, **options).cells


def pattern_in(path):
    """The pattern or the array of one file."""
    return read_antenna(AntennaFile(path, PurePosixPath(path.name)))


def ten_times(source, path):
    """Write ten copies of a table, each 100 m on from the last, so that none share a site."""
    cells = pd.read_csv(source, keep_default_na=False).drop(columns="country")
    copies = pd.concat(
        cells.assign(
            cell_id=cells["cell_id"] + f"-{copy}", lat=(cells["lat"] + copy / 1000).round(5)
        )
        for copy in range(10)
    )
    side = Engine(load_agreement(), None).side_at(*copies[["lat", "lon"]].to_numpy().T)
    copies.assign(country=np.where(side == 1, "SE", "NO")).to_csv(path, index=False)
    return path
