import shutil

import pytest

from support import isolate


@pytest.fixture(autouse=True)
def _own_cache_and_no_network(tmp_path_factory, monkeypatch):
    cache = tmp_path_factory.mktemp("cache")
    isolate(monkeypatch, cache)
    yield
    shutil.rmtree(cache)  # It can hold many GB.
