"""`--help` tells all that a first run needs."""

import inspect
import re

import pytest
from typer.testing import CliRunner

from borderfield._api import check, explanation
from borderfield._cli import app
from borderfield._io.writers import TABLE_SUFFIXES


def help_of(*words):
    run = CliRunner().invoke(app, [*words, "-h"])
    assert run.exit_code == 0
    return " ".join(run.output.split())


def test_no_summary_is_cut_off():
    text = help_of().replace(" ", "")
    for command in app.registered_commands:
        summary = inspect.getdoc(command.callback).partition("\n\n")[0]
        assert "".join(summary.split()) in text
        assert "Usage:" in help_of(command.name)


@pytest.mark.parametrize(
    ("command", "suffixes"),
    [
        ("check", check.SUFFIXES),
        ("explain", explanation.SUFFIXES),
        ("mitigate", TABLE_SUFFIXES),
        ("pci", TABLE_SUFFIXES),
    ],
)
def test_the_formats_and_the_needed_columns_are_listed(command, suffixes):
    text = help_of(command)
    assert set(re.findall(r"(?<=[ (])(?:\.[a-z]+)+", text)) == set(suffixes)
    assert "cell_id, lat, lon, height_m, frequency_mhz, bandwidth_mhz and eirp_dbm" in text
