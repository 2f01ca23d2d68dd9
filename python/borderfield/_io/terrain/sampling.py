"""Heights at the nodes of the working lattice, from layers of any CRS and pixel size."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from borderfield._base.types import Bools, Floats, Ints
from borderfield._io.terrain.gaps import MAX_VOID_PIXELS, fill_gaps
from borderfield._io.terrain.gdal import HandlePool, blaming
from borderfield._io.terrain.lattice import (
    DEGREES,
    METRES_PER_DEGREE,
    METRES_PER_DEGREE_EAST,
    Block,
    Lattice,
    project,
)
from borderfield._io.terrain.layers import Tile, apply
from borderfield._io.terrain.source import Heights

# Every 16th node is projected, and the rest placed between them: centimetres off on a 1″ lattice.
_CONTROL_NODES = 16
_MAX_WINDOW_PIXELS = 1 << 21
# Known ground ends at pixel centres, and the last known nodes lie up to a step short of those.
_SEAM_PIXELS, _SEAM_SLACK_NODES = MAX_VOID_PIXELS + 1, 2
_MAX_SEAM_NODES = 48
# The first pass closes seams, and the second the places where they meet.
_SEAM_PASSES = 2
SEAM_MARGIN_NODES = _SEAM_PASSES * _MAX_SEAM_NODES


def _unknown(block: Block) -> Heights:
    return np.full((block.height, block.width), np.nan, np.float32)


def mosaic(tiles: Sequence[Tile], handles: HandlePool, pixels: Block) -> Heights:
    """Pixels of one layer, with narrow voids filled. The first tile that has a height gives it."""
    outer = pixels.grown(MAX_VOID_PIXELS)
    heights = _unknown(outer)
    for tile in tiles:
        if part := tile.pixels.overlap(outer):
            target = heights[part.within(outer)]
            missing = np.isnan(target)
            if missing.any():
                col, row = part.col - tile.pixels.col, part.row - tile.pixels.row
                found = tile.source.read(handles, col, row, part.width, part.height)
                np.copyto(target, found, where=missing)
    return fill_gaps(heights, MAX_VOID_PIXELS)[pixels.within(outer)]


def resample(tiles: Sequence[Tile], handles: HandlePool, lattice: Lattice, nodes: Block) -> Heights:
    """Heights from the finest layer that has them, with narrow gaps between two layers bridged.

    `tiles` are all those within SEAM_MARGIN_NODES, in order of precedence.
    """
    groups = [list(members) for _, members in groupby(tiles, lambda tile: tile.layer)]
    layers = [group[0].layer for group in groups]
    heights, owner = _stack(groups, handles, lattice, nodes)
    # Owner −1 is unknown ground, which is coarser than any.
    fineness_m = np.array([*(layer.fineness_m for layer in layers), np.inf])
    if len(layers) < 2 or fineness_m[owner].max() <= fineness_m[1]:
        return heights

    node_m = lattice.lat_step_deg * METRES_PER_DEGREE, lattice.lon_step_deg * METRES_PER_DEGREE_EAST
    pixel_m = np.array([layer.longer_side_m for layer in layers], np.float32)
    widest_nodes = math.ceil(_SEAM_PIXELS * pixel_m.max() / min(node_m)) + _SEAM_SLACK_NODES
    longest = min(widest_nodes, _MAX_SEAM_NODES)
    outer = nodes.grown(_SEAM_PASSES * longest)
    stacked, owner = _stack(groups, handles, lattice, outer)
    heights = _unknown(nodes)
    # Finest first, or a coarse model would show through the crack between two finer ones.
    for level_m in np.unique(fineness_m[1:-1]):
        counts = fineness_m[owner] <= level_m
        known, sizes_m = np.where(counts, [stacked, pixel_m[owner]], np.float32(np.nan))
        closed = _close_seams(known, sizes_m, np.where(counts, owner, -1), node_m, longest)
        np.copyto(heights, closed[nodes.within(outer)], where=np.isnan(heights))
    return heights


def _stack(
    groups: Sequence[Sequence[Tile]], handles: HandlePool, lattice: Lattice, nodes: Block
) -> tuple[Heights, Ints]:
    """Each node's height from the first layer that has one, and that layer's number or −1."""
    heights = _unknown(nodes)
    owner = np.full(heights.shape, -1)
    for number, tiles in enumerate(groups):
        missing = owner < 0
        if not missing.any():
            break
        found = _from_layer(tiles, handles, lattice, nodes)
        taken = missing & ~np.isnan(found)
        np.copyto(heights, found, where=taken)
        np.copyto(owner, number, where=taken)
    return heights, owner


def _close_seams(
    heights: Heights, pixel_m: Heights, owner: Ints, node_m: tuple[float, float], longest: int
) -> Heights:
    def is_seam(axis: int, before: Ints, after: Ints) -> Bools:
        steps = (after - before) // (1 if axis else heights.shape[1]) - _SEAM_SLACK_NODES
        allowed_m = _SEAM_PIXELS * (pixel_m.take(before) + pixel_m.take(after)) / 2
        joins_layers = (owner.take(before) != owner.take(after)) | (owner.take(before) < 0)
        return np.asarray(joins_layers & (steps * node_m[axis] <= allowed_m))

    for _ in range(_SEAM_PASSES):
        heights = fill_gaps(heights, longest, is_seam)
        pixel_m = fill_gaps(pixel_m, longest, is_seam)
    return heights


def _from_layer(
    tiles: Sequence[Tile], handles: HandlePool, lattice: Lattice, nodes: Block
) -> Heights:
    """Bilinear heights from one layer; unknown where any pixel that counts is unknown."""
    heights = _unknown(nodes)
    boxes = np.array([tile.box for tile in tiles])
    near = lattice.covering(*boxes[:, :2].min(axis=0), *boxes[:, 2:].max(axis=0)).overlap(nodes)
    if near is None:
        return heights
    all_cols, all_rows = _pixel_places(tiles[0], lattice, near)
    parts = [near]
    while parts:
        part = parts.pop()
        col, row = all_cols[part.within(near)], all_rows[part.within(near)]
        first_col, first_row = math.floor(col.min()), math.floor(row.min())
        width, height = math.ceil(col.max()) - first_col + 1, math.ceil(row.max()) - first_row + 1
        window = Block(first_col, first_row, width, height)
        if not any(tile.pixels.overlap(window.grown(MAX_VOID_PIXELS)) for tile in tiles):
            continue
        if width * height > _MAX_WINDOW_PIXELS:
            parts += part.halves()
        else:
            pixels = mosaic(tiles, handles, window)
            heights[part.within(nodes)] = _bilinear(pixels, window, col, row)
    return heights


def _pixel_places(tile: Tile, lattice: Lattice, nodes: Block) -> tuple[Floats, Floats]:
    """The column and row of each node among the pixels of a tile's layer."""
    control_col, col_step = np.divmod(nodes.col + np.arange(nodes.width), _CONTROL_NODES)
    control_row, row_step = np.divmod(nodes.row + np.arange(nodes.height), _CONTROL_NODES)
    cols = np.arange(control_col[0], control_col[-1] + 2) * _CONTROL_NODES
    rows = np.arange(control_row[0], control_row[-1] + 2) * _CONTROL_NODES
    lon, lat = np.meshgrid(
        lattice.lon_deg + cols * lattice.lon_step_deg, lattice.lat_deg + rows * lattice.lat_step_deg
    )
    with blaming(tile.source.path):
        x, y = project(DEGREES, tile.layer.crs, lon, lat)
    east, north = control_col - control_col[0], control_row - control_row[0]

    def spread(control: Floats) -> Floats:
        lines = control[:, east] + np.diff(control)[:, east] * (col_step / _CONTROL_NODES)
        places: Floats = np.diff(lines, axis=0)[north]
        places *= (row_step / _CONTROL_NODES)[:, None]
        places += lines[north]
        # Rounded, so that a node on a pixel's centre needs no neighbour.
        return np.round(places, 5, out=places)

    col, row = apply(~tile.layer.transform, x, y)
    return spread(col), spread(row)


def _bilinear(pixels: Heights, window: Block, col: Floats, row: Floats) -> Heights:
    left, below = np.floor(col), np.floor(row)
    east, north = (col - left).astype(np.float32), (row - below).astype(np.float32)
    south_west = ((below - window.row) * window.width + (left - window.col)).astype(np.intp)
    north_west = south_west + (north > 0) * window.width
    has_east = east > 0
    flat = pixels.ravel()

    def along_row(west: Ints) -> Heights:
        start = flat.take(west)
        return np.asarray(start + (flat.take(west + has_east) - start) * east)

    southern = along_row(south_west)
    return southern + (along_row(north_west) - southern) * north
