import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import isolate, shared


@pytest.fixture(params=["flat", "terrain"])
def terrain(request):
    return shared("terrain/no_se_viewfinder_15s.tif") if request.param == "terrain" else None


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    root = Path(os.environ.get("BORDERFIELD_BENCH_TERRAIN") or tmp_path_factory.mktemp("terrain"))

    def folder_of(layout):
        if not (root / layout).exists():
            draft = root / f"{layout}.draft"
            subprocess.run(
                [sys.executable, shared("tools/make_terrain.py"), layout, draft], check=True
            )
            draft.rename(root / layout)
        return root / layout

    return folder_of


@pytest.fixture(autouse=True)
def _own_cache_and_no_network(tmp_path_factory, monkeypatch):
    cache = tmp_path_factory.mktemp("cache")
    isolate(monkeypatch, cache)
    yield
    shutil.rmtree(cache)  # It can hold many GB.
