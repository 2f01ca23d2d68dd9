import shutil

import pytest

from support import isolate, shared


@pytest.fixture(params=["flat", "terrain"])
def terrain(request):
    return shared("terrain/no_se_viewfinder_15s.tif") if request.param == "terrain" else None


@pytest.fixture(autouse=True)
def _own_cache_and_no_network(tmp_path_factory, monkeypatch):
    cache = tmp_path_factory.mktemp("cache")
    isolate(monkeypatch, cache)
    yield
    shutil.rmtree(cache)  # It can hold many GB.
