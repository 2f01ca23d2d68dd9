"""What the installed package carries of others' terms."""

from importlib.metadata import distribution

import pytest


@pytest.mark.parametrize("holder", ["QuantStack", "Wenzel Jakob", "OpenStreetMap contributors"])
def test_the_notices_are_installed(holder):
    package = distribution("borderfield")
    if '"editable": true' in (package.read_text("direct_url.json") or ""):
        pytest.skip("an editable install keeps the notices of the day that it was made")
    files = [file for file in package.files if "licenses" in file.parts]
    assert any(holder in file.read_text("utf-8") for file in files)
