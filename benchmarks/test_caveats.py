"""How well the caveats tell firm verdicts from the rest, and what they cost.

BORDERFIELD_SEEDS may list other seeds, as in "21,22". test_terrain.py tells of the others.
"""

import os
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import borderfield
from borderfield._model.transmitters import Transmitters
from borderfield._rules.scope import find_scope
from support import read_cells, run_measured, shared
from terrain_support import engine_on

NATIONAL = "cells/national_100k.csv.gz"
SEEDS = [int(seed) for seed in os.environ.get("BORDERFIELD_SEEDS", "11,12,13").split(",")]
WITHOUT_WHAT_IFS = """
import numpy as np
from borderfield.__main__ import main
from borderfield._tasks import check
sums_of = check.sums_of
check.sums_of = lambda cells, side, among, engine: sums_of(cells, side, among & False, engine)
check.find_caveats = lambda cells, *_: {"no_terrain": np.zeros(len(cells.margin_db), bool)}
main()
"""


def in_hand(cells, exact, margin_db):
    """The cells whose field is known, each at the power that leaves this margin, if it may be."""
    cells = cells.assign(eirp_dbm=cells["eirp_dbm"] + exact["margin_db"] - margin_db)
    return cells[~exact["border_is_bound"] & cells["eirp_dbm"].between(0, 90)]


def report(benchmark, **figures):
    benchmark.extra_info.update(figures)
    print(figures)


@pytest.mark.parametrize("model", ["canopy", "coarse", "voids"])
@pytest.mark.parametrize("ground", ["gothenburg", "finse"])
def test_summits(benchmark, ground, model, tmp_path):
    def firm_pct(seed):
        folder = tmp_path / str(seed)
        command = [sys.executable, shared("tools/make_summits.py"), ground, folder, str(seed)]
        subprocess.run(command, check=True)
        cells = pd.read_csv(folder / "cells.csv").assign(eirp_dbm=85)
        bare = borderfield.check(cells, folder / "bare.tif")
        for margin_db in (-0.3, 8):
            results = borderfield.check(
                in_hand(cells, bare, margin_db),
                folder / f"{model}.tif",
                surface_model=model == "canopy",
            )
            assert len(results) > 120
            yield 100 * ((results["verdict"] == "clear") & (results["caveats"] == "")).mean()

    failing, sound = np.transpose(benchmark.pedantic(lambda: [list(firm_pct(s)) for s in SEEDS]))
    report(
        benchmark,
        failing_firm_pct=failing.round(1).tolist(),
        sound_firm_pct=sound.round(1).tolist(),
    )
    assert failing.max() <= 3
    assert sound.min() >= 85


def gains_db(cells, results, terrain, reach_m):
    """What a search in steps of 10 m around each worst point adds to its field."""
    engine, read = engine_on(terrain), read_cells(cells)
    transmitters = Transmitters.from_cells(read, find_scope(read, engine).side)
    north_deg, east_deg = np.mgrid[(slice(-reach_m, reach_m + 1, 10),) * 2].reshape(2, -1) / 111_400
    for row, (lat, lon, dbuvm) in enumerate(
        results[["border_lat", "border_lon", "border_dbuvm"]].to_numpy()
    ):
        lat, lon = lat + north_deg, lon + east_deg / np.cos(np.radians(lat))
        abroad = engine.side_at(lat, lon) == 1 - transmitters.side[row]
        yield (
            engine.field_at(transmitters, row, lat[abroad], lon[abroad]).max(initial=dbuvm) - dbuvm
        )


@pytest.mark.parametrize("layout", ["15s", "glo90"])
def test_between_points(benchmark, made, layout):
    terrain = made(layout) if layout == "glo90" else shared("terrain/no_se_viewfinder_15s.tif")
    cells = pd.read_csv(shared(NATIONAL), keep_default_na=False)
    cells = cells[borderfield.check(cells)["border_distance_km"] < 40]
    cells = cells.sample(2000, random_state=SEEDS[0]).assign(
        operation="unsynchronised", eirp_dbm=85
    )
    exact = borderfield.check(cells, terrain)

    def are_marked(some):
        return borderfield.check(some, terrain)["caveats"].str.contains("between_points")

    close = in_hand(cells, exact, 0.05)
    gain_db = np.array(list(gains_db(close, borderfield.check(close, terrain), terrain, 300)))
    found = benchmark.pedantic(are_marked, (close,))[gain_db > 0.15]
    needless = are_marked(in_hand(cells, exact, 2))
    report(
        benchmark,
        cells=len(close),
        gain_50_99_100_pct_db=np.percentile(gain_db, [50, 99, 100]).round(2).tolist(),
        over=len(found),
        over_and_marked_pct=round(100 * float(found.mean()), 1),
        marked_with_2_db_pct=round(100 * float(needless.mean()), 2),
    )
    assert len(found) > 50
    assert found.mean() >= 0.95
    assert needless.mean() <= 0.05


@pytest.mark.parametrize("remedy", ["power", "best"])
def test_firm_remedies(benchmark, made, remedy):
    terrain = made("glo90")
    fixed = benchmark.pedantic(
        borderfield.mitigate, (shared(NATIONAL), terrain), {"remedy": remedy, "firm": True}
    )
    after, called = borderfield.check(fixed, terrain), fixed["remedy_verdict_after"]
    over = int((after["site_margin_db"][called == "clear"] < 0).sum())
    changed = int((fixed["remedy_applied"] != "").sum())
    report(
        benchmark, changed=changed, clear_but_over_in_sum=over, **called.value_counts().to_dict()
    )
    assert over == 0
    assert list(after["caveats"]) == list(fixed["remedy_caveats"])


def test_cost(benchmark, made, tmp_path):
    """Whole commands on prepared terrain take turns, and each ratio is the median of five."""
    check = "check", shared(NATIONAL), "--terrain", made("glo90"), "-o", tmp_path / "out.csv"
    commands = {
        "with": (sys.executable, "-m", "borderfield"),
        "without": (sys.executable, "-c", WITHOUT_WHAT_IFS),
    }
    if baseline := os.environ.get("BORDERFIELD_BASELINE"):
        commands["baseline"] = baseline, "-m", "borderfield"

    def seconds(python, *start):
        started = time.perf_counter()
        cpu_s = run_measured(*start, *check, python=python)[1]
        return time.perf_counter() - started, cpu_s

    def turns():
        return np.array([[seconds(*each) for each in commands.values()] for _ in range(6)])[1:]

    taken = benchmark.pedantic(turns)
    ratios = np.median(taken[:, :1] / taken, axis=0).round(2).tolist()
    report(
        benchmark,
        wall_and_cpu_s=np.median(taken[:, 0], axis=0).round(1).tolist(),
        **{
            f"wall_and_cpu_against_{name}": ratio
            for name, ratio in list(zip(commands, ratios, strict=True))[1:]
        },
    )
