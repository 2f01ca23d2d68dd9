// Samples the ground along arcs, and bounds it from the tiles' pyramids.
#include "terrain/cursor.hpp"

#include <algorithm>

namespace borderfield::terrain {
namespace {

constexpr double min_km_per_degree = 110.5;
constexpr double min_earth_radius_km = 6335;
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

// The arc is a parabola among the tile's pixels too, to well within a millimetre.
void Cursor::read_in_tile(const CachedTile& tile, const Arc& arc, int first, int end,
                          float* heights_m) {
    const Arc among_pixels(tile.pixel(arc.start), tile.pixel(arc.at(0.5)), tile.pixel(arc.end));
    const RasterView raster = tile.tile->raster;
    // Places and heights are found in separate loops, so that the compiler can vectorise the first.
    int pixels[arc_samples];
    float along[arc_samples], up[arc_samples];
    for (int i = first; i < end; ++i) {
        const GridPoint at = among_pixels.at(i * (1.0 / arc_samples));
        const int column = int(at.column), row = int(at.row);
        pixels[i] = row * raster.columns + column;
        along[i] = float(at.column - column);
        up[i] = float(at.row - row);
    }
    for (int i = first; i < end; ++i) heights_m[i] = raster.in_square(pixels[i], along[i], up[i]);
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

Relief Cursor::relief(geo::LatLon from, geo::LatLon to, double length_km, double margin_km) {
    const auto [south_deg, north_deg] = std::minmax(from.lat_deg, to.lat_deg);
    const auto [west_deg, east_deg] = std::minmax(from.lon_deg, to.lon_deg);
    const double polemost_deg =
        std::max(north_deg, -south_deg) + (margin_km + length_km) * (1 / min_km_per_degree);
    if (polemost_deg > 88) return Relief::anything();
    // `parallel_scale` is a lower bound on the cosine of that latitude, so the margins err wide.
    const double colatitude = (90 - polemost_deg) * radians_per_degree;
    const double parallel_scale = colatitude * (1 - colatitude * colatitude / 6);

    // A geodesic bows toward the pole, by less than `bow_km`.
    const double bow_km = length_km * length_km / (4 * min_earth_radius_km * parallel_scale);
    const double lat_margin_deg = (margin_km + bow_km) * (1 / min_km_per_degree);
    const double lon_margin_deg = lat_margin_deg / parallel_scale;
    const GridPoint low = locate({south_deg - lat_margin_deg, west_deg - lon_margin_deg});
    const GridPoint high = locate({north_deg + lat_margin_deg, east_deg + lon_margin_deg});
    return relief({low.column, high.column}, {low.row, high.row});
}

Relief Cursor::relief(geo::Range columns, geo::Range rows) {
    const long west = long(columns.min), east = long(columns.max);
    const long south = long(rows.min), north = long(rows.max);
    int level = 0;
    while (std::max(east - west, north - south) > long(widest_in_blocks) << level) {
        if (++level > Tile::top_level) return Relief::anything();
    }
    const int to_tile = Tile::top_level - level;
    const long within = (1L << to_tile) - 1;
    int min_m = INT16_MAX, max_m = INT16_MIN;
    bool has_unknown = false;
    for (long row = south >> level; row <= north >> level; ++row) {
        for (long column = west >> level; column <= east >> level; ++column) {
            const Tile& here = *tile(column >> to_tile, row >> to_tile).tile;
            const Tile::Block block = here.block(level, int(column & within), int(row & within));
            min_m = std::min(min_m, block.min_m());
            max_m = std::max<int>(max_m, block.max_m);
            has_unknown |= block.has_unknown();
        }
    }
    if (min_m > max_m) return {geo::Range::empty(), true};
    return {{min_m - height_rounding_m, max_m + height_rounding_m}, has_unknown};
}

}  // namespace borderfield::terrain
