"""`borderfield.grid`."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any, overload

import numpy as np

from borderfield._api.inputs import Inputs, log
from borderfield._api.opened_terrain import TerrainSource
from borderfield._api.raster import Raster
from borderfield._base.errors import InputError
from borderfield._base.progress import unreported
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._engine import Model
from borderfield._engine.cluster import Cluster
from borderfield._io.grid.geotiff import tags_for, write_geotiff
from borderfield._io.grid.identity import sweep_identities, unique_identity
from borderfield._io.grid.store import Store, open_store, store_path
from borderfield._io.outputs import all_or_none, atomic_output
from borderfield._model.grid_layout import BANDS, Layout, lay_out
from borderfield._model.grid_settings import Settings
from borderfield._model.pixels import MAX_PIXELS_IN_MEMORY, Tile
from borderfield._tasks import account
from borderfield._tasks.grid import count_pixels, sweep, terrain_caveats, warnings_for

SUFFIXES = (".tif", ".tiff", ".png")


@overload
def grid(
    country: str, *, output: FilePath | Sequence[FilePath], **options: Any
) -> dict[str, int]: ...
@overload
def grid(country: str, *, output: None = None, **options: Any) -> Raster: ...
def grid(  # type: ignore[misc]
    country: str,
    *,
    step_km: float,
    height_m: float,
    bandwidth_mhz: float,
    output: FilePaths = None,
    frequency_mhz: float | None = None,
    bbox: Sequence[float] | str | None = None,
    cap_dbm: float = 85.0,
    terrain: TerrainSource = None,
    surface_model: bool = False,
    agreement: FilePath | None = None,
    model: Model | None = None,
    threads: int | None = None,
    exhaustive: bool = False,
    client: "Cluster | None" = None,
    progress: Progress | None = None,
) -> dict[str, int] | Raster:
    """Map the highest clear e.i.r.p. of an omnidirectional site at each land pixel of a country.

    The arguments are the flags of `borderfield grid`. `output` is one or more `.tif` or `.png`
    files, and `client` a Dask client or a scheduler's address. A sweep that was stopped goes on
    from its finished tiles when it is asked for again, unless it has a `model` of its own.

    Returns numbers of pixels: "sites", "unsynchronised_at_cap", "synchronised_at_cap",
    "terrain_partial", "no_height", and "resumed" for the sites that an earlier run had done.

    Without `output` it writes nothing, and returns a `Raster` of "unsynchronised_dbm",
    "synchronised_dbm" and "terrain_complete", with those numbers in `attrs["counts"]`.
    """
    inputs = Inputs(
        output=output,
        suffixes=SUFFIXES,
        agreement=agreement,
        terrain=terrain,
        surface_model=surface_model,
        model=model,
        threads=threads,
        exhaustive=exhaustive,
        client=client,
    )
    settings = Settings.validated(
        inputs.agreement, country, step_km, height_m, bandwidth_mhz, frequency_mhz, cap_dbm, bbox
    )
    if output is not None and not inputs.outputs:
        raise InputError("a grid needs a .tif or .png file to be written to")
    engine = inputs.engine
    layout, tiles = lay_out(settings, inputs.agreement)
    if output is None:
        return _in_memory(inputs, layout, tiles, progress or unreported)
    identities = (
        sweep_identities(layout, inputs.agreement, inputs.terrain, exhaustive=exhaustive)
        if model is None
        else [unique_identity()]
    )

    with open_store(store_path(min(inputs.outputs)), identities, layout) as store:
        resumed = count_pixels(store, engine, settings.cap_dbm)["sites"]
        if resumed:
            log.info("Resuming: %s sites are done already.", f"{resumed:,}")
        elif store.holds_other_sweeps:
            log.info(
                "Starting afresh: the unfinished sweep had other settings, terrain or version."
            )
        finished = {tile for tile, _ in store}
        with closing(sweep(engine, layout, tiles, finished, progress or unreported)) as results:
            for tile, bands in results:
                store.add(tile, bands)
        counts = {**count_pixels(store, engine, settings.cap_dbm), "resumed": resumed}
        if counts["sites"] > counts["no_height"]:
            with all_or_none(inputs.outputs):
                _write(inputs, layout, store, counts)
    _refuse_if_empty(counts, settings.country)
    return counts


def _in_memory(inputs: Inputs, layout: Layout, tiles: list[Tile], progress: Progress) -> Raster:
    if layout.width * layout.height > MAX_PIXELS_IN_MEMORY:
        raise InputError(
            f"{layout.width:,} × {layout.height:,} pixels are too many to return as arrays; give "
            "output=, or take a longer step or a smaller bbox"
        )
    engine = inputs.engine
    whole = np.full((len(BANDS), layout.height, layout.width), np.nan, np.float32)
    with closing(sweep(engine, layout, tiles, (), progress)) as results:
        for (col, row), bands in results:
            whole[:, row : row + bands.shape[1], col : col + bands.shape[2]] = bands
    counts = {**count_pixels([(Tile(0, 0), whole)], engine, layout.settings.cap_dbm), "resumed": 0}
    _refuse_if_empty(counts, layout.settings.country)
    assumptions = warnings_for(counts, inputs.terrain is not None)
    assumptions += terrain_caveats(engine) + account.terrain_warnings(engine)
    attrs = {"about": account.about_engine(engine), "assumptions": assumptions, "counts": counts}
    return Raster(layout, BANDS, whole, attrs)


def _refuse_if_empty(counts: dict[str, int], country: str) -> None:
    if not counts["sites"]:
        raise InputError(
            f"no pixel's centre is on the land of {country}; take a shorter step or another bbox"
        )
    if counts["sites"] == counts["no_height"]:
        raise InputError(f"the terrain has no height at any of the {counts['sites']:,} sites")


def _write(inputs: Inputs, layout: Layout, store: Store, counts: dict[str, int]) -> None:
    has_terrain = inputs.terrain is not None
    about = account.about_engine(inputs.engine)
    doubts = terrain_caveats(inputs.engine) + account.terrain_warnings(inputs.engine)
    warnings = warnings_for(counts, has_terrain) + doubts
    if has_terrain:
        # The counts that `grid` returns have no room for these.
        log.info("Terrain: %s", about["Terrain"])
    for doubt in doubts:
        log.warning("%s", doubt)
    for path in inputs.outputs:
        with atomic_output(path) as draft:
            if path.suffix.lower() == ".png":
                from borderfield._render.grid_picture import write_picture

                write_picture(
                    draft,
                    layout,
                    store,
                    inputs.agreement,
                    prediction=f"{about['Prediction']}. Terrain: {about['Terrain']}",
                    credits=inputs.engine.credits,
                    has_terrain=has_terrain,
                    warnings=warnings,
                )
            else:
                tags = tags_for(asdict(layout.settings), about, warnings)
                write_geotiff(draft, layout, BANDS, store, tags)
