"""Reading cells and writing their results, without the check between."""

import gzip

import numpy as np
import pandas as pd
import pytest

from borderfield._io.cells import read_cell_table
from borderfield._io.writers import write_results
from borderfield._model.limits import ZONES
from support import shared


def national(folder, count, dialect="plain"):
    """The national file, repeated to `count` cells with ids of their own."""
    header, *lines = gzip.decompress(shared("cells/national_100k.csv.gz").read_bytes()).splitlines()
    copies = range(count // len(lines))
    data = b"\n".join([header, *(b"%d-%s" % (copy, line) for copy in copies for line in lines)])
    if dialect == "nordic":
        data = data.replace(b",", b";").replace(b".", b",").replace(b"\n", b"\r\n")
    elif dialect == "ragged":
        data += b"\nthe end"
    path = folder / "cells.csv"
    path.write_bytes(data)
    return path


def results_like(table):
    """Every result column, with a number in each entry: more to write than a real check gives."""
    rng = np.random.default_rng(1)
    cells = table.cells
    count = len(cells)
    numbers = ["margin_db", "unsynchronised_margin_db", "border_distance_km"]
    parts = ("dbuvm", "limit_dbuvm", "lat", "lon", "gain_db")
    numbers += [f"{zone}_{part}" for zone in ZONES for part in parts]
    flags = ["needs_terrain", *(f"{zone}_is_bound" for zone in ZONES)]
    return cells.values[["cell_id", "country"]].assign(
        verdict=pd.Series(rng.choice(["clear", "coordinate"], count), dtype="str"),
        clause="2.3.1",
        max_eirp_dbm=rng.uniform(0, 90, count).round(1),
        **{name: rng.uniform(0, 70, count) for name in numbers},
        **{name: rng.random(count) < 0.5 for name in flags},
        terrain="none",
        pci_verdict="not_required",
        agreement="Norway–Sweden 2.3 GHz, 2018; ITU-R P.1546-6",
        message="",
    )


@pytest.mark.parametrize(
    ("count", "dialect"),
    [(100_000, "plain"), (1_000_000, "plain"), (100_000, "nordic"), (100_000, "ragged")],
)
def test_read_and_write_csv(benchmark, tmp_path, count, dialect):
    source = national(tmp_path, count, dialect)
    results = results_like(read_cell_table(source))

    def read_and_write():
        table = read_cell_table(source)
        write_results(results, tmp_path / "results.csv", table, {})
        return table.cells

    cells = benchmark.pedantic(read_and_write, rounds=3)
    assert (~cells.messages.failed).sum() == count


@pytest.mark.parametrize("suffix", [".parquet", ".gpkg", ".geojson", ".xlsx"])
def test_write_100k(benchmark, tmp_path, suffix):
    table = read_cell_table(national(tmp_path, 100_000))
    path = tmp_path / f"results{suffix}"
    benchmark.pedantic(write_results, (results_like(table), path, table, {"a": "b"}), rounds=1)
    assert path.stat().st_size > 1_000_000
