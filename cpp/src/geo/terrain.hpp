// Ground heights on a lattice in degrees.
//
// A country's terrain need not fit in memory, so tiles are read when they are first needed, into a
// cache of limited size that all threads share. Each thread reads heights through a cursor of its
// own.
#pragma once

#include <array>
#include <cmath>
#include <condition_variable>
#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "geo/frame.hpp"
#include "geo/terrain_tile.hpp"

namespace borderfield::geo {

// A place on the terrain lattice, in columns and rows from its south-west node.
struct GridPoint {
    double column;
    double row;
};

// The parabola through three places, from share 0 at the first to 1 at the last. It stands in for a
// short stretch of a ray, whose samples then need no conversion to latitude and longitude.
class Arc {
public:
    Arc() = default;
    Arc(GridPoint first, GridPoint middle, GridPoint last)
        : start(first),
          end(last),
          bend_{2 * (start.column + end.column) - 4 * middle.column,
                2 * (start.row + end.row) - 4 * middle.row},
          pace_{end.column - start.column - bend_.column, end.row - start.row - bend_.row} {}

    GridPoint at(double share) const {
        return {start.column + share * (pace_.column + share * bend_.column),
                start.row + share * (pace_.row + share * bend_.row)};
    }
    // An upper bound, in nodes, on how far the arc strays from the straight line between its ends.
    double bow() const { return std::abs(bend_.column) + std::abs(bend_.row); }

    GridPoint start{}, end{};

private:
    GridPoint bend_{}, pace_{};
};

// Where the terrain's nodes lie, and how many there are.
struct TerrainLattice {
    LatLon south_west;
    double columns_per_deg;
    double rows_per_deg;
    long columns;
    long rows;

    GridPoint locate(LatLon place) const {
        return {(place.lon_deg - south_west.lon_deg) * columns_per_deg,
                (place.lat_deg - south_west.lat_deg) * rows_per_deg};
    }
};

// The cache of tiles, which all threads share. When it is full, the least recently used tile goes.
class Terrain {
public:
    // Gives the heights of the tile that starts at this node, or none where all are unknown.
    using Read = std::function<std::vector<float>(long column, long row)>;

    Terrain(const TerrainLattice& lattice, Read read, std::size_t cache_bytes);

    const TerrainLattice& lattice() const { return lattice_; }
    std::shared_ptr<const TerrainTile> tile(long tile_column, long tile_row);

private:
    // A tile in the cache, with its column and row packed into `key`.
    struct Entry {
        std::uint64_t key;
        std::shared_ptr<const TerrainTile> tile;
    };

    std::shared_ptr<const TerrainTile> read_tile(long tile_column, long tile_row) const;

    TerrainLattice lattice_;
    Read read_;
    std::size_t capacity_;
    std::shared_ptr<const TerrainTile> blank_;

    std::mutex mutex_;
    std::condition_variable tile_read_;
    std::list<Entry> by_last_use_;
    std::unordered_map<std::uint64_t, std::list<Entry>::iterator> entries_;
    std::unordered_set<std::uint64_t> being_read_;
};

// Reads heights for one thread. It keeps the tiles that it used last, so it rarely locks the cache.
class TerrainCursor {
public:
    explicit TerrainCursor(Terrain& terrain) : terrain_(terrain), lattice_(terrain.lattice()) {}

    const TerrainLattice& lattice() const { return lattice_; }

    // The bilinear height, or NaN if any of the four nodes around the place is unknown.
    float height_m(GridPoint at) {
        if (!covers(at)) return float(unknown);
        const int column = int(at.column), row = int(at.row);
        return tile(column >> TerrainTile::top_level, row >> TerrainTile::top_level)
            .height_m(column, row, float(at.column - column), float(at.row - row));
    }

    // The heights at `arc_samples` even steps along an arc, from its start to one step short of its
    // end.
    static constexpr int arc_samples = 32;
    void arc_heights_m(const Arc& arc, float* heights_m);

    // Bounds every height within `margin_km` of the geodesic between two places that are
    // `length_km` apart. An area that is many tiles wide is not read, and gets Relief::anything().
    Relief relief(LatLon from, LatLon to, double length_km, double margin_km);

private:
    static constexpr int cached_across = 8;
    // A tile that this cursor keeps, with its place among the tiles.
    struct CachedTile {
        long column = -1, row = -1;
        std::shared_ptr<const TerrainTile> tile;
    };

    bool covers(GridPoint at, double margin = 0) const {
        return at.column >= margin && at.column + margin < double(lattice_.columns) &&
               at.row >= margin && at.row + margin < double(lattice_.rows);
    }
    const TerrainTile& tile(long column, long row) {
        CachedTile& cached =
            cached_[(row & (cached_across - 1)) * cached_across + (column & (cached_across - 1))];
        if (cached.column != column || cached.row != row) fetch(cached, column, row);
        return *cached.tile;
    }
    void fetch(CachedTile& cached, long column, long row);
    Relief relief(Range columns, Range rows);

    Terrain& terrain_;
    TerrainLattice lattice_;
    std::array<CachedTile, cached_across * cached_across> cached_;
};

}  // namespace borderfield::geo
