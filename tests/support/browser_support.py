"""The system's Chromium, for tests and benchmarks of pages."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright


@contextmanager
def chromium():
    """A headless browser. Without one a test skips, or fails in CI."""
    executable = shutil.which("chromium")
    if executable is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("chromium is absent")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)
