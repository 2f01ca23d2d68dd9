"""Helpers for tests and benchmarks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared(name):
    """A file of the reference data beside the checkout. Without it a test skips, or fails in CI."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"the reference data {name} is absent")
    return path


def run_cli(*arguments, **options):
    """Run the `borderfield` command in a process of its own."""
    command = [sys.executable, "-m", "borderfield", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)
