// Samples the ground along arcs, and bounds it from the tiles' pyramids.
#include "terrain/cursor.hpp"

#include <algorithm>

#include "borderfield/simd.hpp"

namespace borderfield::terrain {
namespace {

constexpr double height_rounding_m = 0.01;
// `relief` uses the finest level of the pyramid at which its area is at most this many blocks wide.
// It then reads at most one block more than this each way.
constexpr int widest_in_blocks = 3;

bool in_same_tile(GridPoint a, GridPoint b) {
    return ((long(a.column) ^ long(b.column)) | (long(a.row) ^ long(b.row))) < Tile::blocks_across;
}

}  // namespace

const ChunkLoops& chunk_loops() {
#ifdef BORDERFIELD_X86
    if (simd_level() >= SimdLevel::avx2) return avx2_loops;
#endif
    return baseline_loops;
}

void Cursor::fetch(CachedTile& cached, long column, long row) {
    cached = {column, row, terrain_.tile({column, row})};
}

float Cursor::highest_around_m(GridPoint at) {
    const CachedTile& here = tile_at(at);
    const GridPoint pixel = here.pixel(at);
    const RasterView raster = here.tile->raster;
    const int column = int(pixel.column + 0.5), row = int(pixel.row + 0.5);
    // The first known height within three pixels in one direction.
    const auto rim_m = [&](int across, int up) {
        float height_m = unknown_m;
        for (int step = 1; step <= 3 && std::isnan(height_m); ++step)
            height_m = raster.at({double(column + step * across), double(row + step * up)});
        return height_m;
    };
    const float rims_m[] = {rim_m(-1, 0), rim_m(1, 0), rim_m(0, -1), rim_m(0, 1)};
    const bool is_enclosed =
        !std::isnan(rims_m[0] + rims_m[1]) || !std::isnan(rims_m[2] + rims_m[3]);
    if (!is_enclosed) return unknown_m;
    float highest_m = unknown_m;
    for (int up = -2; up <= 2; ++up) {
        for (int across = -2; across <= 2; ++across)
            highest_m =
                std::fmax(highest_m, raster.at({double(column + across), double(row + up)}));
    }
    return highest_m;
}

// The arc is a parabola among the tile's pixels too, to well within a millimetre.
inline void Cursor::read_in_tile(const CachedTile& tile, const Arc& arc, int first, int end,
                                 float* heights_m) {
    const Arc among_pixels(tile.pixel(arc.start), tile.pixel(arc.at(0.5)), tile.pixel(arc.end));
    const RasterView raster = tile.tile->raster;
    // Counted from a pixel just short of the arc, its places are positive and fit in floats.
    const GridPoint start = among_pixels.start, last = among_pixels.end;
    const double spare = among_pixels.bow() + 2;
    const long first_column = long(std::min(start.column, last.column) - spare);
    const long first_row = long(std::min(start.row, last.row) - spare);
    const GridPoint pace = among_pixels.pace, bend = among_pixels.bend;
    loops_.interpolate(
        raster.heights_m, first_row * raster.columns + first_column, raster.columns,
        {float(start.column - double(first_column)), float(pace.column), float(bend.column)},
        {float(start.row - double(first_row)), float(pace.row), float(bend.row)}, first, end,
        heights_m);
}

void Cursor::arc_heights_m(const Arc& arc, float* heights_m) {
    const double bow = arc.bow();
    const auto [west, east] = std::minmax(arc.start.column, arc.end.column);
    const auto [south, north] = std::minmax(arc.start.row, arc.end.row);
    if (in_same_tile({west - bow, south - bow}, {east + bow, north + bow})) {
        return read_in_tile(tile_at(arc.start), arc, 0, chunk_samples, heights_m);
    }
    const auto place = [&](int sample) { return arc.at(sample * (1.0 / chunk_samples)); };
    // Near a pole an arc can span many tiles, and a tile's map does not hold so far from it.
    if (east - west + bow > Tile::blocks_across) {
        for (int i = 0; i < chunk_samples; ++i) heights_m[i] = height_m(place(i));
        return;
    }
    for (int first = 0, end; first < chunk_samples; first = end) {
        const GridPoint start = place(first);
        const CachedTile& here = tile_at(start);
        const GridPoint corner =
            GridPoint{double(here.column), double(here.row)} * Tile::blocks_across;
        const auto is_here = [&](GridPoint at) {
            const GridPoint from_corner = at - corner;
            return std::min(from_corner.column, from_corner.row) >= 0 &&
                   std::max(from_corner.column, from_corner.row) < Tile::blocks_across;
        };
        for (end = first + 1; end < chunk_samples && is_here(place(end));) ++end;
        read_in_tile(here, arc, first, end, heights_m);
    }
}

GridPoint Cursor::blocks_per_km(double polemost_deg) const {
    // `parallel_scale` is a lower bound on the cosine of that latitude, so the margins err wide.
    const double colatitude = (90 - polemost_deg) * radians_per_degree;
    const double parallel_scale = colatitude * (1 - colatitude * colatitude / 6);
    const double rows = tiling_.tiles_per_lat_deg * Tile::blocks_across * (1 / min_km_per_degree);
    return {0.5 * rows / parallel_scale, rows};
}

Relief Cursor::relief(GridPoint from, GridPoint to, GridPoint margin) {
    const long west = long(std::min(from.column, to.column) - margin.column);
    const long east = long(std::max(from.column, to.column) + margin.column);
    const long south = long(std::min(from.row, to.row) - margin.row);
    const long north = long(std::max(from.row, to.row) + margin.row);
    int level = 0;
    const long width = std::max(east - west, north - south);
    for (int finer = 0; finer <= Tile::top_level; ++finer)
        level += width > long(widest_in_blocks) << finer;
    if (level > Tile::top_level) return Relief::anything();

    int twice_min_m = INT16_MAX, max_m = INT16_MIN, all_known = 1;
    const auto include = [&](const Tile::Block& block) {
        twice_min_m = std::min<int>(twice_min_m, block.twice_min_m);
        max_m = std::max<int>(max_m, block.max_m);
        all_known &= block.twice_min_m;
    };
    const int to_tile = Tile::top_level - level;
    const long within = (1L << to_tile) - 1;
    if (((west ^ east) | (south ^ north)) < Tile::blocks_across) {
        // Reading some blocks twice is quicker than loops whose lengths cannot be predicted.
        const Tile& here = *tile(west >> Tile::top_level, south >> Tile::top_level).tile;
        const Tile::Block* corner =
            &here.block(level, int(west >> level & within), int(south >> level & within));
        const long last_column = (east >> level) - (west >> level);
        const long last_row = (north >> level) - (south >> level);
        for (long row = 0; row <= widest_in_blocks; ++row) {
            const Tile::Block* line = corner + (std::min(row, last_row) << to_tile);
            for (long column = 0; column <= widest_in_blocks; ++column)
                include(line[std::min(column, last_column)]);
        }
    } else {
        for (long row = south >> level; row <= north >> level; ++row) {
            for (long column = west >> level; column <= east >> level; ++column) {
                const Tile& here = *tile(column >> to_tile, row >> to_tile).tile;
                include(here.block(level, int(column & within), int(row & within)));
            }
        }
    }
    const int min_m = twice_min_m >> 1;
    if (min_m > max_m) return {geo::Range::empty(), true};
    return {{min_m - height_rounding_m, max_m + height_rounding_m}, !all_known};
}

}  // namespace borderfield::terrain
