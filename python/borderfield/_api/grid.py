"""`borderfield.grid`."""

import hashlib
import logging
import textwrap
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import numpy as np

from borderfield._api.check import FilePaths, as_paths
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, Progress
from borderfield._base.version import __version__
from borderfield._engine import Engine
from borderfield._engine.cluster import Cluster, ClusterEngine, engine_on
from borderfield._io.agreement import load_agreement
from borderfield._io.grid.geotiff import write_geotiff
from borderfield._io.grid.store import Store, open_store, store_path
from borderfield._io.outputs import atomic_output, validate_outputs
from borderfield._io.terrain import open_terrain
from borderfield._model.grid_layout import TILE_PIXELS, Layout, Tile, lay_out
from borderfield._model.grid_settings import Settings
from borderfield._tasks import account
from borderfield._tasks.grid import Bands, estimate_work, float32_below, sweep_tile

SUFFIXES = (".tif", ".tiff", ".png")
_LONGEST_TAG = 4000

_log = logging.getLogger("borderfield")


def grid(
    country: str,
    *,
    step_km: float,
    height_m: float,
    bandwidth_mhz: float,
    output: FilePath | Sequence[FilePath],
    frequency_mhz: float | None = None,
    bbox: Sequence[float] | str | None = None,
    cap_dbm: float = 85.0,
    terrain: FilePaths = None,
    agreement: FilePath | None = None,
    threads: int | None = None,
    exhaustive: bool = False,
    client: "Cluster | None" = None,
    progress: Progress | None = None,
) -> dict[str, int]:
    """Write the highest clear e.i.r.p. of an omnidirectional site at each land pixel of a country.

    The arguments are the flags of `borderfield grid`. `output` is one or more `.tif` or `.png`
    files, and `client` a Dask client or a scheduler's address. A sweep that was stopped goes on
    from its finished tiles when it is asked for again.

    Returns numbers of pixels: "sites", "unsynchronised_at_cap", "synchronised_at_cap",
    "terrain_partial", "no_height", and "resumed" for the sites that an earlier run had done.
    """
    in_force = load_agreement(agreement)
    settings = Settings.validated(
        in_force, country, step_km, height_m, bandwidth_mhz, frequency_mhz, cap_dbm, bbox
    )
    outputs = as_paths(output)
    if not outputs:
        raise InputError("a grid needs a .tif or .png file to be written to")
    ground = open_terrain(paths) if (paths := as_paths(terrain)) else None
    validate_outputs(outputs, [*in_force.files, *(ground.files if ground else ())], SUFFIXES)
    engine = engine_on(client, in_force, ground, threads=threads, exhaustive=exhaustive)
    layout, tiles = lay_out(settings, in_force)

    with open_store(store_path(min(outputs)), _identity(engine, layout), layout) as store:
        resumed = _count(store, engine, settings)["sites"]
        if resumed:
            _log.info("Resuming: %s sites are done already.", f"{resumed:,}")
        elif store.holds_other_sweeps:
            _log.info(
                "Starting afresh: the unfinished sweep had other settings, terrain or version."
            )
        _sweep(engine, layout, tiles, store, progress or (lambda done, total: None))
        counts = _count(store, engine, settings) | {"resumed": resumed}
        if counts["sites"] > counts["no_height"]:
            _write(outputs, engine, layout, store, counts)
    if not counts["sites"]:
        raise InputError(
            f"no pixel's centre is on the land of {settings.country}; "
            "take a shorter step or another bbox"
        )
    if counts["sites"] == counts["no_height"]:
        raise InputError(f"the terrain has no height at any of the {counts['sites']:,} sites")
    return counts


def warnings_for(counts: dict[str, int], has_terrain: bool) -> list[str]:
    if not has_terrain:
        return ["No terrain was used. Terrain can move these powers by tens of dB either way."]
    notes = {
        "terrain_partial": "Terrain is partial for {:,} of the sites; the worst was assumed.",
        "no_height": "The terrain has no height at {:,} of the sites.",
    }
    return [text.format(counts[name]) for name, text in notes.items() if counts[name]]


def _identity(engine: Engine, layout: Layout) -> str:
    """A hash of all that bears on a tile."""
    terrain = engine.terrain and engine.terrain.fingerprint
    terms = (
        __version__,
        TILE_PIXELS,
        layout,
        engine.agreement.fingerprint,
        terrain,
        engine.exhaustive,
    )
    return hashlib.sha256(ascii(terms).encode()).hexdigest()


def _sweep(
    engine: Engine, layout: Layout, tiles: list[Tile], store: Store, progress: Progress
) -> None:
    work = dict(zip(tiles, estimate_work(engine, layout, tiles).tolist(), strict=True))
    total = sum(work.values())
    done = sum(work.pop(tile, 0) for tile, _ in store)
    left = list(work)
    progress(done, total)

    def here() -> Generator[tuple[int, Bands]]:
        for index, tile in enumerate(left):
            yield index, sweep_tile(engine, layout, tile, within(work[tile]))

    def within(share: int) -> Callable[[int, int], None]:
        return lambda sites, of: progress(done + share * sites // max(of, 1), total)

    if isinstance(engine, ClusterEngine) and left:
        results = engine.map(sweep_tile, ((layout, tile) for tile in left))
    else:
        results = here()
    with closing(results):
        for index, bands in results:
            store.add(left[index], bands)
            done += work[left[index]]
            progress(done, total)


def _count(
    tiles: Iterable[tuple[Tile, Bands]], engine: Engine, settings: Settings
) -> dict[str, int]:
    cap_dbm = float32_below(np.array(settings.cap_dbm))
    names = "sites", "unsynchronised_at_cap", "synchronised_at_cap", "terrain_partial", "no_height"
    totals = np.zeros(len(names), np.int64)
    for _, (unsynchronised, synchronised, complete) in tiles:
        is_site, has_power = ~np.isnan(complete), ~np.isnan(unsynchronised)
        partial = has_power & (complete == 0) & (engine.terrain is not None)
        at_cap = unsynchronised == cap_dbm, synchronised == cap_dbm
        totals += np.sum([is_site, *at_cap, partial, is_site & ~has_power], axis=(1, 2))
    return dict(zip(names, totals.tolist(), strict=True))


def _write(
    outputs: list[Path], engine: Engine, layout: Layout, store: Store, counts: dict[str, int]
) -> None:
    has_terrain = engine.terrain is not None
    warnings = warnings_for(counts, has_terrain)
    about = account.about_engine(engine)
    for path in outputs:
        with atomic_output(path) as draft:
            if path.suffix.lower() == ".png":
                from borderfield._render.grid_picture import write_picture

                write_picture(
                    draft,
                    layout,
                    store,
                    engine.agreement,
                    prediction=f"{about['Prediction']}. Terrain: {about['Terrain']}",
                    has_terrain=has_terrain,
                    warnings=warnings,
                )
            else:
                write_geotiff(draft, layout, store, _tags(layout.settings, about, warnings))


def _tags(settings: Settings, about: dict[str, str], warnings: list[str]) -> dict[str, str]:
    tags = {name: str(value) for name, value in asdict(settings).items()}
    tags["bbox"] = ",".join(map(str, settings.bbox or ()))
    tags |= {name.lower().replace(" ", "_"): text for name, text in about.items()}
    tags["warnings"] = " ".join(warnings)
    # File names need not be valid Unicode.
    return {
        name: textwrap.shorten(text.encode(errors="replace").decode(), _LONGEST_TAG)
        for name, text in tags.items()
        if text
    }
