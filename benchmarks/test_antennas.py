"""What patterns and arrays cost in the national check, for each cell that is searched exactly."""

import time
from dataclasses import replace

import numpy as np
import pytest

from borderfield._engine import Engine
from borderfield._io.agreement import load_agreement
from borderfield._io.terrain import open_terrain
from borderfield._model.arrays import AAS_MACRO
from borderfield._tasks.check import run_check
from support import pattern_in, read_cells, shared


def with_antennas(cells, kind, is_tilted):
    """Tilted cells each get a mechanical tilt of their own, so that no two could share a table."""
    antennas, count = cells.antennas, len(cells)
    if is_tilted:
        tilt_deg = np.random.default_rng(0).uniform(0, 10, count)
        antennas = antennas.with_values(mechanical_tilt_deg=tilt_deg)
    if kind == "array":
        antennas = antennas.with_values(array=0, arrays=[AAS_MACRO])
    elif kind == "pattern":
        pattern = pattern_in(shared("antennas/B800A065-18-4E.pln"))
        antennas = antennas.with_values(pattern=0, patterns=[pattern])
    return replace(cells, antennas=antennas)


def cost(cells, engine):
    """The CPU time of a check, and how many cells have an exact field."""
    started = time.process_time()
    peaks = run_check(cells, engine).peaks.values()
    cpu_s = time.process_time() - started
    return cpu_s, np.any([np.isfinite(zone.dbuvm) & ~zone.is_bound for zone in peaks], axis=0).sum()


@pytest.mark.parametrize("is_tilted", [False, True], ids=["upright", "tilted"])
@pytest.mark.parametrize("kind", ["array", "pattern"])
def test_national_by_antenna(benchmark, kind, is_tilted, terrain):
    engine = Engine(load_agreement(None), terrain and open_terrain(terrain))
    cells = read_cells(shared("cells/national_100k.csv.gz"))
    cost(cells, engine)  # This prepares the map and the terrain.
    beam_s, beam_count = cost(with_antennas(cells, "beam", is_tilted), engine)
    cpu_s, count = benchmark.pedantic(cost, (with_antennas(cells, kind, is_tilted), engine))
    assert min(count, beam_count) > 1000
    benchmark.extra_info.update(
        cpu_s=round(cpu_s, 2),
        exact_cells=int(count),
        beamwidths_cpu_s=round(beam_s, 2),
        beamwidths_exact_cells=int(beam_count),
        ratio_per_exact_cell=round((cpu_s / count) / (beam_s / beam_count), 2),
    )
