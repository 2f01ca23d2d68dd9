import pytest

from support import isolate


@pytest.fixture(autouse=True)
def _own_cache_and_no_network(tmp_path_factory, monkeypatch):
    isolate(monkeypatch, tmp_path_factory.mktemp("cache"))
