"""What was written against a release keeps working, and what was stored with one keeps opening.

tests/released/ has a folder for each release, with files that the release itself wrote.
Only C++ opens a saved terrain, so cpp/tests/test_links.cpp has that one.
"""

import dataclasses
import enum
import inspect
import json
import pkgutil
import shutil
import zipfile

import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from typer.main import get_command

import borderfield
from borderfield._cli import app
from grid_support import STRIP, read_bands
from support import ROOT

RELEASES = sorted((ROOT / "tests" / "released").iterdir())
FIRST, SECOND = (ROOT / "tests" / "released" / name for name in ("10e7174", "716e186"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def surface(part):
    return [
        pytest.param(name, members, id=f"{release.name} {name}")
        for release in RELEASES
        for name, members in json.loads((release / "surface.json").read_text())[part].items()
    ]


def arguments_of(function):
    """As surface.json lists them: each with its position, or with "keyword"."""
    listed = set()
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        listed.add(f"{one.name}:keyword")
        if one.kind == one.POSITIONAL_OR_KEYWORD:
            listed.add(f"{one.name}:{position}")
    return listed


def members_of(kind):
    if issubclass(kind, enum.Enum):
        return set(kind.__members__)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {*dir(kind), *(field.name for field in fields)}


@pytest.mark.parametrize(("name", "members"), surface("python"))
def test_python_names(name, members):
    found = pkgutil.resolve_name(name)
    assert set(members) <= (members_of(found) if inspect.isclass(found) else arguments_of(found))


@pytest.mark.parametrize(("name", "flags"), surface("flags"))
def test_flags(name, flags):
    command = get_command(app).commands[name]
    parameters = command.get_params(command.make_context(name, [], resilient_parsing=True))
    assert set(flags) <= {flag for parameter in parameters for flag in parameter.opts}


def assert_same_results(found, stored_path):
    """A later version may find a tighter bound, but the same verdicts and exact fields."""
    stored = pd.read_csv(stored_path, dtype={"clause": str})
    assert set(stored.columns) <= set(found.columns)
    for name in ("cell_id", "country", "verdict", "pci_verdict", "agreement", "needs_terrain"):
        assert list(found[name]) == list(stored[name])
    for zone in ("border", "inland"):
        exact = ~stored[f"{zone}_is_bound"]
        for name in (f"{zone}_dbuvm", f"{zone}_limit_dbuvm"):
            expected = pytest.approx(list(stored[name][exact]), abs=1e-3, nan_ok=True)
            assert list(found[name][exact]) == expected


@pytest.mark.parametrize(
    ("cells", "agreement", "results"),
    [
        ("cells.csv", None, "results.csv"),
        *((f"results.{kind}", None, "results.csv") for kind in ("csv", "geojson", "gpkg")),
        *((f"results.{kind}", None, "results.csv") for kind in ("parquet", "xlsx")),
        ("cells.csv", "full_agreement.toml", "results.csv"),
        ("cells.csv", "operator_agreement.toml", "operator_results.csv"),
        ("operator_results.csv", "operator_agreement.toml", "operator_results.csv"),
        ("own_border/cells.csv", "own_border/agreement.toml", "own_border/results.csv"),
        ("own_border/results.csv", "own_border/agreement.toml", "own_border/results.csv"),
    ],
)
@each_release
def test_stored_tables_and_agreements(release, cells, agreement, results):
    found = borderfield.check(release / cells, agreement=agreement and release / agreement)
    assert_same_results(found, release / results)


@each_release
def test_a_mitigated_table(release):
    stored = pd.read_csv(release / "mitigated.csv")
    assert "coordinate" not in set(borderfield.check(release / "mitigated.csv")["verdict"])
    assert set(stored.columns) <= set(borderfield.mitigate(release / "cells.csv").columns)
    again = borderfield.mitigate(release / "mitigated.csv")
    assert list(again["remedy_applied"]) == list(stored["remedy_applied"].fillna(""))


def test_an_unfinished_grid_resumes_to_the_same_pixels(tmp_path):
    shutil.copy(FIRST / "grid.tif.borderfield-resume", tmp_path)
    counts = borderfield.grid("NO", output=tmp_path / "grid.tif", **STRIP)
    assert 0 < counts["resumed"] < counts["sites"]
    assert_array_equal(read_bands(tmp_path / "grid.tif"), read_bands(FIRST / "grid.tif"))
    with rasterio.open(tmp_path / "grid.tif") as new, rasterio.open(FIRST / "grid.tif") as old:
        assert (new.descriptions, new.transform) == (old.descriptions, old.transform)
        assert old.tags().keys() <= new.tags().keys()


def test_active_antennas_and_an_array_file():
    found = borderfield.check(SECOND / "active_cells.csv", antennas=SECOND / "antennas")
    assert "array32" in " ".join(found["antenna"])
    assert_same_results(found, SECOND / "active_results.csv")


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_request_gives_its_sender_s_margins(tmp_path, is_zipped):
    with zipfile.ZipFile(SECOND / "request.zip") as request:
        request.extractall(tmp_path)
    found = borderfield.check(SECOND / "request.zip" if is_zipped else tmp_path / "cells.csv")
    assert list(found["verdict"]) == ["coordinate"] * 3
    assert list(found["margin_change_db"]) == pytest.approx([0] * 3, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "draw"),
    [
        (
            "coverage.tif",
            lambda path: borderfield.coverage(
                SECOND / "cells.csv", cell="halden-1", step_m=1000, radius_km=10, output=path
            ),
        ),
        (
            "grid.tif",
            lambda path: borderfield.grid(
                "SE",
                step_km=5,
                height_m=30,
                bandwidth_mhz=20,
                bbox=(11.0, 58.7, 12.6, 59.7),
                output=path,
            ),
        ),
    ],
)
def test_a_map_has_the_same_bands_and_pixels(name, draw, tmp_path):
    draw(tmp_path / name)
    with rasterio.open(tmp_path / name) as new, rasterio.open(SECOND / name) as old:
        assert (new.descriptions, new.transform) == (old.descriptions, old.transform)
        assert old.tags().keys() <= new.tags().keys()
        assert_allclose(new.read(), old.read(), atol=1e-3)
