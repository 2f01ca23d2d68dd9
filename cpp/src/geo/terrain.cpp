// The cache of terrain tiles, and the reading of heights and their bounds.
#include "geo/terrain.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace borderfield::geo {
namespace {

constexpr std::size_t nodes_per_tile = TerrainTile::nodes * TerrainTile::nodes;
constexpr double min_km_per_degree = 110.5;
constexpr double min_earth_radius_km = 6335;
constexpr double height_rounding_m = 0.01;
// `relief` uses the finest level of the pyramid at which its area is at most this many blocks wide.
// It then reads at most one block more than this each way.
constexpr int blocks_across = 3;

}  // namespace

Terrain::Terrain(const TerrainLattice& lattice, Read read, std::size_t cache_bytes)
    : lattice_(lattice),
      read_(std::move(read)),
      capacity_(std::max<std::size_t>(cache_bytes / TerrainTile::bytes(), 1)),
      blank_(std::make_shared<TerrainTile>(std::vector<float>(nodes_per_tile, float(unknown)))) {}

std::shared_ptr<const TerrainTile> Terrain::read_tile(long tile_column, long tile_row) const {
    auto heights_m = read_(tile_column * TerrainTile::squares, tile_row * TerrainTile::squares);
    if (heights_m.empty()) return blank_;
    if (heights_m.size() != nodes_per_tile) throw std::length_error("terrain tile of wrong size");
    return std::make_shared<TerrainTile>(std::move(heights_m));
}

std::shared_ptr<const TerrainTile> Terrain::tile(long tile_column, long tile_row) {
    const std::uint64_t key = std::uint64_t(tile_row) << 32 | std::uint64_t(tile_column);
    std::unique_lock lock(mutex_);
    tile_read_.wait(lock, [&] { return being_read_.count(key) == 0; });
    if (const auto found = entries_.find(key); found != entries_.end()) {
        by_last_use_.splice(by_last_use_.begin(), by_last_use_, found->second);
        return found->second->tile;
    }

    // The tile is read without the lock, so that only threads that want the same tile have to wait.
    being_read_.insert(key);
    lock.unlock();
    std::shared_ptr<const TerrainTile> tile;
    std::exception_ptr failure;
    try {
        tile = read_tile(tile_column, tile_row);
    } catch (...) {
        failure = std::current_exception();
    }
    lock.lock();
    being_read_.erase(key);
    tile_read_.notify_all();
    if (failure) std::rethrow_exception(failure);

    by_last_use_.push_front({key, tile});
    entries_[key] = by_last_use_.begin();
    if (entries_.size() > capacity_) {
        entries_.erase(by_last_use_.back().key);
        by_last_use_.pop_back();
    }
    return tile;
}

void TerrainCursor::fetch(CachedTile& cached, long column, long row) {
    cached = {column, row, terrain_.tile(column, row)};
}

void TerrainCursor::arc_heights_m(const Arc& arc, float* heights_m) {
    const auto place = [arc](int sample) { return arc.at(sample * (1.0 / arc_samples)); };
    if (!covers(arc.start, arc.bow() + 1) || !covers(arc.end, arc.bow() + 1)) {
        for (int i = 0; i < arc_samples; ++i) heights_m[i] = height_m(place(i));
        return;
    }
    // Places and heights are found in separate loops, so that the compiler can vectorise the first.
    int columns[arc_samples], rows[arc_samples];
    float east[arc_samples], north[arc_samples];
    for (int i = 0; i < arc_samples; ++i) {
        const GridPoint at = place(i);
        columns[i] = int(at.column);
        rows[i] = int(at.row);
        east[i] = float(at.column - columns[i]);
        north[i] = float(at.row - rows[i]);
    }
    for (int i = 0; i < arc_samples;) {
        const int column = columns[i], row = rows[i];
        const TerrainTile& here =
            tile(column >> TerrainTile::top_level, row >> TerrainTile::top_level);
        do {
            heights_m[i] = here.height_m(columns[i], rows[i], east[i], north[i]);
        } while (++i < arc_samples &&
                 ((columns[i] ^ column) | (rows[i] ^ row)) < TerrainTile::squares);
    }
}

Relief TerrainCursor::relief(LatLon from, LatLon to, double length_km, double margin_km) {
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
    const GridPoint low = lattice_.locate({south_deg - lat_margin_deg, west_deg - lon_margin_deg});
    const GridPoint high = lattice_.locate({north_deg + lat_margin_deg, east_deg + lon_margin_deg});
    return relief({low.column, high.column}, {low.row, high.row});
}

Relief TerrainCursor::relief(Range columns, Range rows) {
    const double last_column = double(lattice_.columns - 1), last_row = double(lattice_.rows - 1);
    if (columns.max < 0 || rows.max < 0 || columns.min > last_column + 1 ||
        rows.min > last_row + 1) {
        return {Range::empty(), true};
    }
    bool has_unknown =
        columns.min < 0 || rows.min < 0 || columns.max >= last_column || rows.max >= last_row;
    const long west = long(std::clamp(columns.min, 0.0, last_column));
    const long east = long(std::min(columns.max, last_column));
    const long south = long(std::clamp(rows.min, 0.0, last_row));
    const long north = long(std::min(rows.max, last_row));

    int level = 1;
    while (std::max(east - west, north - south) > long(blocks_across) << level) {
        if (++level > TerrainTile::top_level) return Relief::anything();
    }
    const int to_tile = TerrainTile::top_level - level;
    const long within = (1L << to_tile) - 1;
    std::int16_t min_m = INT16_MAX, max_m = INT16_MIN;
    for (long row = south >> level; row <= north >> level; ++row) {
        for (long column = west >> level; column <= east >> level; ++column) {
            const auto& block = tile(column >> to_tile, row >> to_tile)
                                    .block(level, int(column & within), int(row & within));
            min_m = std::min(min_m, block.min_m);
            max_m = std::max(max_m, block.max_m);
            has_unknown |= block.has_unknown;
        }
    }
    if (min_m > max_m) return {Range::empty(), true};
    return {{min_m - height_rounding_m, max_m + height_rounding_m}, has_unknown};
}

}  // namespace borderfield::geo
