// Samples the ground along arcs, and bounds it from the tiles' pyramids.
#include "terrain/cursor.hpp"

#include <algorithm>
#include <cstring>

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
    const auto along_arc = [](double from, double pace, double bend) {
        return [from = float(from), pace = float(pace), bend = float(bend)](float share) {
            return from + share * (pace + share * bend);
        };
    };
    const GridPoint pace = among_pixels.pace, bend = among_pixels.bend;
    const auto column_at = along_arc(start.column - double(first_column), pace.column, bend.column);
    const auto row_at = along_arc(start.row - double(first_row), pace.row, bend.row);

    // Places, pixels and heights have separate loops, so that the first and last are vectorised.
    int pixels[arc_samples];
    float along[arc_samples], up[arc_samples];
    for (int i = 0; i < arc_samples; ++i) {
        const float share = float(i) * (1.0f / arc_samples);
        const float column = column_at(share), row = row_at(share);
        const int whole_column = int(column), whole_row = int(row);
        pixels[i] = whole_row * raster.columns + whole_column;
        along[i] = column - float(whole_column);
        up[i] = row - float(whole_row);
    }
    const long origin = first_row * raster.columns + first_column;
    float below_m[2 * arc_samples], above_m[2 * arc_samples];
    for (int i = first; i < end; ++i) {
        const float* pixel = raster.heights_m + (origin + pixels[i]);
        std::memcpy(below_m + 2 * i, pixel, 2 * sizeof(float));
        std::memcpy(above_m + 2 * i, pixel + raster.columns, 2 * sizeof(float));
    }
    for (int i = first; i < end; ++i)
        heights_m[i] = bilinear(below_m + 2 * i, above_m + 2 * i, along[i], up[i]);
}

void Cursor::arc_heights_m(const Arc& arc, float* heights_m) {
    const double bow = arc.bow();
    const auto [west, east] = std::minmax(arc.start.column, arc.end.column);
    const auto [south, north] = std::minmax(arc.start.row, arc.end.row);
    if (in_same_tile({west - bow, south - bow}, {east + bow, north + bow})) {
        return read_in_tile(tile_at(arc.start), arc, 0, arc_samples, heights_m);
    }
    const auto place = [&](int sample) { return arc.at(sample * (1.0 / arc_samples)); };
    // Near a pole an arc can span many tiles, and a tile's map does not hold so far from it.
    if (east - west + bow > Tile::blocks_across) {
        for (int i = 0; i < arc_samples; ++i) heights_m[i] = height_m(place(i));
        return;
    }
    for (int first = 0, end; first < arc_samples; first = end) {
        const GridPoint start = place(first);
        for (end = first + 1; end < arc_samples && in_same_tile(start, place(end));) ++end;
        read_in_tile(tile_at(start), arc, first, end, heights_m);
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
