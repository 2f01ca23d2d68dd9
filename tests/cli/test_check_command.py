"""`borderfield check` and `borderfield example`, as a planner runs them."""

import re
import signal
import threading

import pandas as pd
import pytest

import borderfield
from support import ROOT, run_cli

EXAMPLE = ROOT / "examples" / "cells.csv"


def test_the_example_that_the_package_writes(tmp_path):
    assert run_cli("example", "-o", "cells.csv", cwd=tmp_path).returncode == 0
    assert (tmp_path / "cells.csv").read_bytes() == EXAMPLE.read_bytes()
    run = run_cli("check", "cells.csv", "-o", "results.csv", cwd=tmp_path)
    assert run.returncode == 0
    assert "13 cells: 9 clear, 3 coordinate, 1 not_applicable" in run.stdout
    assert "No terrain was used" in run.stdout
    assert "coordinate is provisional" in run.stdout
    assert re.search(r"halden-2 +NO +coordinate\* +2.3.1 +−7.04 +55.95", run.stdout)
    assert "Taken on trust" in run.stdout
    worst = pd.read_csv(tmp_path / "results.csv", dtype=str).set_index("cell_id").loc["stromstad"]
    assert (worst["verdict"], worst["clause"]) == ("coordinate", "2.2")
    assert run.stdout.index("stromstad") < run.stdout.index("orje")


def test_an_example_is_not_written_over_the_users_file(tmp_path):
    (tmp_path / "cells.csv").write_text("mine")
    assert run_cli("example", "-o", tmp_path / "cells.csv").returncode == 2
    assert (tmp_path / "cells.csv").read_text() == "mine"


def test_a_bad_row_is_named_and_the_rest_are_judged(tmp_path):
    text = EXAMPLE.read_text().replace("orje,NO,59.4800", "orje,NO,north")
    text = text.replace("stromstad", "[red]\x1b[2Jx[/red]")
    run = run_cli("check", "-", "-o", tmp_path / "results.csv", input=text)
    assert run.returncode == 1
    assert "line 5, column 'lat'" in run.stderr
    assert "[red]\\x1b[2Jx[/red]" in run.stdout
    assert "\x1b" not in run.stdout
    verdicts = pd.read_csv(tmp_path / "results.csv")["verdict"]
    assert (len(verdicts), list(verdicts).count("error")) == (13, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["cells.csv", "-o", "cells.csv"], "input"),
        (["cells.csv", "-o", "results.doc"], "extension"),
        (["cells.csv", "-o", "results.csv", "--terrain", "nowhere.tif"], "nowhere.tif"),
        (["absent.csv", "-o", "results.csv"], "absent.csv"),
    ],
)
def test_when_nothing_can_be_done_nothing_is_written(tmp_path, arguments, cause):
    (tmp_path / "cells.csv").write_bytes(EXAMPLE.read_bytes())
    run = run_cli("check", *arguments, cwd=tmp_path)
    assert run.returncode == 2
    assert cause in run.stderr
    assert "Traceback" not in run.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["cells.csv"]
    assert (tmp_path / "cells.csv").read_bytes() == EXAMPLE.read_bytes()


def test_ctrl_c_ends_a_search_of_hours_and_writes_nothing(tmp_path):
    cells = pd.concat([pd.read_csv(EXAMPLE)] * 1000)
    interrupt = threading.Thread(target=signal.raise_signal, args=[signal.SIGINT])
    reports = []

    def progress(done, total):
        reports.append(done / total)
        assert len(reports) < 200, "the search goes on"
        if len(reports) == 1:
            interrupt.start()

    with pytest.raises(KeyboardInterrupt):
        borderfield.check(cells, exhaustive=True, progress=progress, output=tmp_path / "out.csv")
    assert reports[-1] < 0.01
    assert not list(tmp_path.iterdir())
