"""`borderfield terrain` on the user's own files."""

import pytest
from matplotlib.image import imread

import borderfield
from borderfield._io.terrain import FileTerrain
from grid_support import cells_at
from support import run_cli
from terrain_support import hills, north_up, write_ground


@pytest.fixture(scope="module")
def ground(tmp_path_factory):
    """One degree by a half, which is 2,800 km², and ends 10 km short of the border."""
    path = tmp_path_factory.mktemp("ground") / "west.tif"
    return write_ground(path, hills, 4326, north_up(10.8, 63.35, 0.004, 0.002), (250, 250))


def test_what_files_cover(ground, cache, tmp_path, monkeypatch):
    done = run_cli("terrain", ground, "-o", tmp_path / "map.png")
    assert done.returncode == 0, done.stderr
    assert "about 2,800 km² of land within 10.8,62.8,11.8,63.4" in done.stdout
    assert "NO: it covers less than 1 % of the land" in done.stdout
    assert "SE: it covers none" in done.stdout
    assert imread(tmp_path / "map.png").std() > 0.05
    monkeypatch.delattr(FileTerrain, "sheets")
    assert borderfield.check(cells_at([63.1], [11.3]), ground)["terrain"].item() == "partial"


def test_what_cells_still_need(ground, tmp_path):
    cells = cells_at([63.1, 63.3, 60.39], [11.7, 12.2, 5.32], eirp_dbm=[70, 60, 40])
    cells.to_csv(tmp_path / "cells.csv", index=False)
    said = run_cli(
        "terrain", ground, "--cells", tmp_path / "cells.csv", "-o", tmp_path / "m.png"
    ).stdout
    assert "SE: it lacks about" in said
    assert "cannot be judged: 1 (c1)" in said
    assert "may be clear on the true ground: 1 (c0)" in said
    assert "c2" not in said


def test_a_box(ground):
    said = run_cli("terrain", ground, "--bbox", "11,63,11.5,63.25").stdout
    assert "NO: it covers all of the land in the box" in said


def test_clearing_spares_the_users_own_files(ground, cache):
    (cache / "mine.txt").write_text("kept")
    run_cli("terrain", ground)
    assert str(cache) in run_cli("terrain").stdout
    assert "Removed" in run_cli("terrain", "--clear").stdout
    assert [file.name for file in cache.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--bbox", "63,11"], "W,S,E,N in degrees"),
        (["--bbox", "11,63,12,64", "--cells", "a.csv"], "not both"),
        (["--clear"], "goes with nothing else"),
        (["-o", "map.pdf"], "must be one of .png"),
    ],
)
def test_refusals(ground, flags, cause):
    done = run_cli("terrain", ground, *flags)
    assert (done.returncode, cause in done.stderr) == (2, True)
