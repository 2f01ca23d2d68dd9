import pytest

from mirror import write_bucket


@pytest.fixture(scope="session")
def bucket(tmp_path_factory):
    """Small tiles, filed as Copernicus's are."""
    return write_bucket(tmp_path_factory.mktemp("bucket"))
