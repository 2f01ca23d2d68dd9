"""`borderfield.coverage`."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

import numpy as np

from borderfield._api.inputs import Inputs, TableSource
from borderfield._api.opened_terrain import Terrain, TerrainSource
from borderfield._api.raster import Raster
from borderfield._base.errors import InputError
from borderfield._base.progress import unreported
from borderfield._base.types import FilePath, FilePaths, Ints, Progress
from borderfield._engine import Engine
from borderfield._io.grid.geotiff import in_blocks, tags_for, write_geotiff
from borderfield._io.outputs import all_or_none, atomic_output
from borderfield._io.reading.options import Headers, ReadOptions, SiteTables
from borderfield._model.cells import Cells
from borderfield._model.coverage_layout import BANDS, STRONGEST_CELL, Request
from borderfield._tasks import account
from borderfield._tasks.coverage import CoverageRun, run_coverage

SUFFIXES = (".tif", ".tiff", ".png")
_GEOTIFF_FORMAT = 1
# These facts of a run are about verdicts.
_NOT_OF_COVERAGE = ("Limits", "Search")


def coverage(
    cells: TableSource,
    *,
    step_m: float,
    radius_km: float | None = None,
    bbox: Sequence[float] | str | None = None,
    cell: str | Sequence[str] | None = None,
    reach_km: float | None = None,
    terrain: TerrainSource = None,
    output: FilePaths = None,
    agreement: FilePath | None = None,
    threads: int | None = None,
    study: FilePath | None = None,
    crs: str | int | None = None,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, object] | None = None,
    antennas: FilePath | None = None,
    sheet: str | None = None,
    sites: SiteTables = None,
    ignore: Headers = None,
    trust: Headers = None,
    progress: Progress | None = None,
) -> Raster:
    """Map the field of a table's cells, with their antennas, in pixels of `step_m`.

    The map covers `radius_km` around each site (30 by default), or else `bbox`. `cell` picks cells
    by their ids, and `reach_km` is how far from its site a cell counts. `output` is `.tif` or
    `.png` files, and the other arguments are those of `check`.

    The arrays are "strongest_dbuvm"; "strongest_cell", which is a place in `attrs["cell_ids"]` and
    in the table; "sum_dbuvm"; and "terrain_complete". `attrs["errors"]` has the id and the message
    of each row that could not be mapped.
    """
    request = Request.validated(step_m, radius_km, bbox, reach_km)
    inputs = Inputs(
        study=study,
        output=output,
        suffixes=SUFFIXES,
        agreement=agreement,
        terrain=terrain,
        model=None,
        threads=threads,
        is_anywhere=isinstance(terrain, Terrain) and terrain._land is not None,
    )
    engine = terrain._lend_to(inputs.engine) if isinstance(terrain, Terrain) else inputs.engine
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust, sites, inputs.study)
    table = inputs.read_cells(cells, options).cells
    rows = _chosen_rows(table, cell)
    run = run_coverage(table, rows, engine, request, progress or unreported)

    about = account.about(table, engine)
    about = {name: text for name, text in about.items() if name not in _NOT_OF_COVERAGE}
    ids = table.values["cell_id"].tolist()
    with all_or_none(inputs.outputs):
        _write(inputs, engine, run, request, about, ids)
    failed, messages = rows[run.messages.failed[rows]], run.messages.text()
    attrs = {
        "about": about,
        "assumptions": run.assumptions,
        "cell_ids": ids,
        "errors": [(ids[row], messages.iloc[row]) for row in failed],
        "_mapped": len(run.cells),
    }
    return Raster(run.pixels, BANDS, run.bands, attrs)


def _chosen_rows(cells: Cells, ids: str | Sequence[str] | None) -> Ints:
    if ids is None:
        return np.arange(len(cells))
    listed = [ids] if isinstance(ids, str) or not isinstance(ids, Iterable) else list(ids)
    if not listed:
        raise InputError("cell names no cell; leave it out to map them all")
    return np.unique(np.concatenate([cells.rows_named(str(name)) for name in listed]))


def _write(
    inputs: Inputs,
    engine: Engine,
    run: CoverageRun,
    request: Request,
    about: dict[str, str],
    ids: list[str],
) -> None:
    for path in inputs.outputs:
        with atomic_output(path) as draft:
            if path.suffix.lower() == ".png":
                from borderfield._render.coverage_picture import write_picture

                write_picture(draft, run, engine, about, ids)
                continue
            settings = asdict(request) | {"reach_km": run.reach_km}
            tags = tags_for(settings, about, run.assumptions)
            cell_band = run.bands[STRONGEST_CELL]
            rows = np.unique(cell_band[~np.isnan(cell_band)]).astype(int).tolist()
            tags["cell_ids"] = json.dumps({row: ids[row] for row in rows})
            tags["coverage_format"] = str(_GEOTIFF_FORMAT)
            write_geotiff(draft, run.pixels, BANDS, in_blocks(run.bands), tags)
