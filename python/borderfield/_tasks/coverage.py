"""The fields of a table's cells on a raster."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np

from borderfield._base.arguments import named
from borderfield._base.errors import InputError
from borderfield._base.types import Bools, Floats, Ints, Progress
from borderfield._engine import Engine
from borderfield._model.agreement import NO_SIDE
from borderfield._model.cells import Cells
from borderfield._model.coverage_layout import (
    BANDS,
    DEFAULT_RADIUS_KM,
    STRONGEST,
    TERRAIN_COMPLETE,
    Request,
    lay_out,
    utm_zone,
)
from borderfield._model.embedded_map import land_known_in
from borderfield._model.grid_settings import is_in_degrees
from borderfield._model.messages import RowMessages
from borderfield._model.pixels import Bands, Pixels, from_degrees
from borderfield._model.ranges import LONGEST_PATH_KM
from borderfield._model.terrain import WHOLE_EARTH, lies_in
from borderfield._model.transmitters import Transmitters
from borderfield._rules.scope import NO_SITE_HEIGHT, fail_rows, fail_unpredictable
from borderfield._tasks import account

# With more paths than this, which take some minutes, a cell counts only near its site.
_MOST_PATHS = 2e8
# A block is one call of the engine, which shares its squares among threads.
_BLOCK_PIXELS, _SQUARE_PIXELS = 256, 32
# This allows for the projection's scale error, where sites are picked by their distance on the map.
_SLACK = 1.1


# The column, row, latitude and longitude of some pixels.
_Places: TypeAlias = tuple[Ints, Ints, Floats, Floats]


@dataclass(frozen=True)
class CoverageRun:
    pixels: Pixels
    bands: Bands
    cells: Cells
    messages: RowMessages  # A row that has failed is not on the map.
    reach_km: float
    assumptions: list[str]


def run_coverage(
    cells: Cells, rows: Ints, engine: Engine, request: Request, progress: Progress
) -> CoverageRun:
    """Map these rows of the table."""
    if not len(cells):
        raise InputError(f"{cells.origin.name} has no cells to map")
    is_chosen = np.isin(np.arange(len(cells)), rows)
    messages = _with_unmappable(cells, is_chosen, engine)
    rows = np.flatnonzero(is_chosen & ~messages.failed)
    if not len(rows):
        first = messages.text()[is_chosen].iloc[0]
        has_own_land = land_known_in(engine.agreement.geography.land) == WHOLE_EARTH
        hint = f". For a map elsewhere, give the terrain its {named('land')}"
        raise InputError(
            f"{cells.origin.name} has no cell that can be mapped. The first: {first}"
            + (hint if "Nordic" in first and not has_own_land else "")
        )
    everyone = Transmitters.from_cells(cells, np.full(len(cells), NO_SIDE))
    # The cells of a site share their paths if they follow one another.
    rows = rows[np.lexsort((everyone.lon[rows], everyone.lat[rows]))]
    transmitters = everyone.take(rows)

    crs = _projection_for(transmitters, engine)
    pixels = lay_out(request, crs, transmitters.lat, transmitters.lon)
    reach_km, notes = _reach_for(transmitters, pixels, request)
    bands = _fill(pixels, transmitters, rows, engine, request, reach_km, progress)
    if np.isnan(bands[STRONGEST]).all():
        raise InputError(
            "no pixel has a field: the area lies out of the cells' reach or off the terrain, or "
            "between the pixels' centres"
        )
    notes += (
        _coast_notes(pixels, engine)
        + _ground_notes(bands, engine)
        + account.terrain_warnings(engine)
    )
    notes += [
        f"Doubt for {np.sum(doubt.rows[rows]):,} of the cells, whose plain reading is mapped: "
        f"{doubt.summary}. {doubt.advice}."
        for doubt in cells.doubts
        if doubt.rows[rows].any()
    ]
    if left_out := int((is_chosen & messages.failed).sum()):
        notes.append(f"Errors keep {left_out:,} of the cells off the map.")
    return CoverageRun(pixels, bands, cells.take(rows), messages, reach_km, notes)


def _with_unmappable(cells: Cells, is_chosen: Bools, engine: Engine) -> RowMessages:
    messages = cells.messages.copy()
    lat, lon = (cells.values[name].to_numpy() for name in ("lat", "lon"))

    def fail(rows: Bools, cause: str) -> None:
        fail_rows(cells, messages, rows & is_chosen & ~messages.failed, cause)

    fail_unpredictable(cells, messages, is_chosen & ~messages.failed)
    fail(
        ~lies_in(land_known_in(engine.agreement.geography.land), lat, lon),
        "position: it is outside the built-in coast; if it is right, give the land with the "
        "terrain, or in an agreement file",
    )
    no_height = is_chosen & ~messages.failed
    no_height[no_height] = engine.lack_heights(lat[no_height], lon[no_height])
    fail(no_height, NO_SITE_HEIGHT)
    return messages


def _projection_for(transmitters: Transmitters, engine: Engine) -> str:
    """That of the site grids of the country that most cells are in, or else a UTM zone."""
    lat, lon = transmitters.lat, transmitters.lon
    side = engine.side_at(lat, lon)
    if (side != NO_SIDE).any():
        most = np.bincount(side[side != NO_SIDE]).argmax()
        return engine.agreement.grid_crs(engine.agreement.countries[most])
    # The mean of directions holds across the 180th meridian too.
    mean_lon = np.angle(np.exp(1j * np.radians(lon)).sum(), deg=True)
    return utm_zone(float(lat.mean()), float(mean_lon))


def _reach_for(
    transmitters: Transmitters, pixels: Pixels, request: Request
) -> tuple[float, list[str]]:
    if request.reach_km is not None:
        return request.reach_km, [f"Each cell counts within {request.reach_km:g} km of its site."]
    sites = len(np.unique(transmitters.lat + 1j * transmitters.lon))
    disc_pixels = math.pi * (1000 * (request.radius_km or math.inf) / pixels.step_m) ** 2
    paths = sites * min(pixels.width * pixels.height, sites * disc_pixels)
    if sites == 1 or paths <= _MOST_PATHS:
        return LONGEST_PATH_KM, []
    reach_km = max(request.radius_km or 0, DEFAULT_RADIUS_KM)
    return reach_km, [
        f"Each cell counts within {reach_km:g} km of its site, as every cell at every pixel would "
        f"take about {paths / 1e6:,.0f} million paths. {named('reach_km')} sets that distance."
    ]


def _fill(
    pixels: Pixels,
    transmitters: Transmitters,
    rows: Ints,
    engine: Engine,
    request: Request,
    reach_km: float,
    progress: Progress,
) -> Bands:
    site_m = np.column_stack(from_degrees(pixels.crs).transform(transmitters.lon, transmitters.lat))
    radius_km = request.radius_km or math.inf

    def near(block: Ints, km: float) -> Ints:
        middle_m = pixels.metres(*(block + _BLOCK_PIXELS / 2))
        reach_m = _SLACK * (1000 * km + _BLOCK_PIXELS * pixels.step_m / math.sqrt(2))
        return np.flatnonzero(~(np.hypot(*(site_m - middle_m).T) > reach_m))

    corners = np.mgrid[0 : pixels.width : _BLOCK_PIXELS, 0 : pixels.height : _BLOCK_PIXELS]
    blocks = [block for block in corners.reshape(2, -1).T if len(near(block, radius_km))]
    far_km = max(reach_km, request.radius_km or 0)
    work = np.cumsum([0, *(len(near(block, far_km)) for block in blocks)]).tolist()
    offsets = _in_squares()
    bands = np.full((len(BANDS), pixels.height, pixels.width), np.nan, np.float32)
    places = _one_ahead(
        lambda block: _places(pixels, offsets + block[:, None], engine, request),
        blocks,
        engine.threads,
    )
    for number, (block, (col, row, lat, lon)) in enumerate(zip(blocks, places, strict=True)):
        own = near(block, far_km)
        found = engine.coverage(transmitters.take(own), lat, lon, radius_km, reach_km)
        strongest_row = np.append(rows[own], np.nan)[found.strongest]
        is_complete = ~found.lacks_ground & (engine.terrain is not None)
        complete = np.where(found.is_mapped, is_complete, np.nan)
        bands[:, row, col] = found.strongest_dbuvm, strongest_row, found.sum_dbuvm, complete
        progress(work[number + 1], work[-1])
    return bands


def _one_ahead(
    function: Callable[[Ints], _Places], blocks: list[Ints], threads: int
) -> Iterator[_Places]:
    """As `map`, but the next block is projected while the engine works on this one."""
    if threads == 1:
        yield from map(function, blocks)
        return
    with ThreadPoolExecutor(1) as pool:
        started = (pool.submit(function, block) for block in blocks)
        for ready, _ in pairwise(chain(started, [Future()])):
            yield ready.result()


def _in_squares() -> Ints:
    """The columns and rows of a block's pixels, square by square, so that paths share ground."""
    across = _BLOCK_PIXELS // _SQUARE_PIXELS
    down, right, row, col = np.indices((across, across, _SQUARE_PIXELS, _SQUARE_PIXELS))
    return np.reshape([right * _SQUARE_PIXELS + col, down * _SQUARE_PIXELS + row], (2, -1))


def _places(pixels: Pixels, col_row: Ints, engine: Engine, request: Request) -> _Places:
    """Those of these pixels that are on the raster, in the box and on the map of land and sea."""
    col, row = col_row[:, (col_row[0] < pixels.width) & (col_row[1] < pixels.height)]
    lat, lon = pixels.degrees(col, row)
    wanted = lies_in(land_known_in(engine.agreement.geography.land), lat, lon)
    if request.bbox and is_in_degrees(request.bbox):
        wanted &= lies_in(request.bbox, lat, lon)
    return col[wanted], row[wanted], lat[wanted], lon[wanted]


def _coast_notes(pixels: Pixels, engine: Engine) -> list[str]:
    across, down = np.meshgrid(
        *(np.linspace(0, size - 1, 20) for size in (pixels.width, pixels.height))
    )
    if lies_in(land_known_in(engine.agreement.geography.land), *pixels.degrees(across, down)).all():
        return []
    return ["The raster passes the edge of the built-in coast, and has no field beyond it."]


def _ground_notes(bands: Bands, engine: Engine) -> list[str]:
    if engine.terrain is None:
        return ["No terrain was used. Terrain can move these fields by tens of dB either way."]
    lacking = bands[TERRAIN_COMPLETE] == 0
    is_blank = np.isnan(bands[STRONGEST])
    notes = {
        "Missing ground leaves {:,} of the pixels without a field.": lacking & is_blank,
        "At {:,} of the pixels, cells whose paths lack ground are left out.": lacking & ~is_blank,
    }
    return [text.format(count) for text, where in notes.items() if (count := where.sum())]
