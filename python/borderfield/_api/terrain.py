"""What `borderfield terrain` does."""

from collections.abc import Mapping
from dataclasses import dataclass

from borderfield._api.inputs import Inputs, TableSource
from borderfield._base.errors import InputError
from borderfield._base.types import FilePath, FilePaths, Progress
from borderfield._io.outputs import all_or_none, write_bytes
from borderfield._io.reading.options import Headers, ReadOptions, SiteTables
from borderfield._io.terrain import cache
from borderfield._model.terrain import area_of
from borderfield._render import terrain_words
from borderfield._tasks import account
from borderfield._tasks.terrain import survey_terrain


@dataclass(frozen=True)
class TerrainReport:
    about: dict[str, str]
    findings: list[str]
    warnings: list[str]


def prepare_terrain(
    sources: FilePaths,
    *,
    cells: TableSource | None = None,
    bbox: str | None = None,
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
) -> TerrainReport:
    """Fetch and prepare the ground that `cells` need, or that in `bbox`, or else all of it."""
    if cells is not None and bbox is not None:
        raise InputError("give --cells or --bbox, not both")
    area = None if bbox is None else area_of(bbox)
    inputs = Inputs(
        study=study,
        output=output,
        suffixes=[".png"],
        agreement=agreement,
        terrain=sources,
        model=None,
        threads=threads,
    )
    if inputs.terrain is None:
        raise InputError("name the terrain: files, folders, zips, copernicus or copernicus-30")
    options = ReadOptions(crs, columns, values, sheet, antennas, ignore, trust, sites, inputs.study)
    table = None if cells is None else inputs.read_cells(cells, options).cells
    survey = survey_terrain(inputs.engine, inputs.terrain, table, area, progress)

    about = account.about_engine(inputs.engine)
    with all_or_none(inputs.outputs):
        for path in inputs.outputs:
            if not len(survey.tiles):
                raise InputError(f"cannot draw {path}: no cell needs any ground")
            # Matplotlib takes long to load.
            from borderfield._render.terrain_map import terrain_map

            write_bytes(path, terrain_map(survey, inputs.engine, about["Terrain"]))
    is_whole = cells is None and area is None
    findings = [
        *terrain_words.coverage(survey, inputs.engine, is_whole=is_whole),
        *terrain_words.needs(survey),
    ]
    return TerrainReport(about, findings, account.terrain_warnings(inputs.engine))


def cache_in_words() -> str:
    prepared, downloads = (cache.size_bytes(part) for part in (cache.PREPARED, cache.DOWNLOADS))
    return (
        f"The cache is {cache.cache_folder()}. It holds {prepared / 1e6:,.0f} MB of prepared tiles "
        f"(at most {cache.limit_bytes() / 1e9:g} GB) and {downloads / 1e6:,.0f} MB of downloads."
    )


def clear_cache() -> str:
    return f"Removed {cache.clear() / 1e6:,.0f} MB from {cache.cache_folder()}."
