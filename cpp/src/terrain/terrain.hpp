// The ground, in tiles that are prepared when they are first needed.
//
// A tile is looked for in memory, then on disk, and is else made from the terrain's files. Only
// that last step calls back to whoever can read them. All three give the same bytes, so no result
// depends on what was in a cache.
#pragma once

#include <condition_variable>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <set>

#include "geo/coast.hpp"
#include "terrain/tile_folder.hpp"

namespace borderfield::terrain {

// A tile's column and row, counted from 720°W 180°S so that they are never negative.
using TileIndex = std::pair<long, long>;

// How the earth is divided into tiles. A tile spans twice as many degrees east as north.
struct Tiling {
    int tiles_per_lat_deg;

    // A place, in the smallest blocks of the tiles' pyramids.
    GridPoint locate(geo::LatLon place) const {
        const double blocks_per_deg = tiles_per_lat_deg * Tile::blocks_across;
        return {(place.lon_deg + 720) * 0.5 * blocks_per_deg,
                (place.lat_deg + 180) * blocks_per_deg};
    }
    Area area(TileIndex tile) const {
        const double side_deg = 1.0 / tiles_per_lat_deg;
        const double west = double(tile.first) * 2 * side_deg - 720;
        const double south = double(tile.second) * side_deg - 180;
        return {west, south, west + 2 * side_deg, south + side_deg};
    }
};

// One file, or a part of one: all that it bears on, and a hash that changes when it does.
struct Source {
    Area area;
    std::uint64_t digest;
};

// Reads the terrain's files. Several threads may call it at once.
struct Reader {
    // The sheet of each model around a tile, in order of precedence.
    std::function<std::vector<Sheet>(const Area& tile)> sheets;
    // One of those models again, around a wider area and thinned to about this spacing.
    std::function<Sheet(const Area& tile, std::size_t model, const Area& area, double spacing_m)>
        surroundings;
};

// Where tiles are kept, and how many.
struct CacheLimits {
    std::filesystem::path folder;
    std::uintmax_t disk_bytes;
    std::size_t memory_bytes;
};

// The tiles of one terrain, which all threads share.
class Terrain {
public:
    // `sources` are in the order that they were given in. `salt` is a hash of all else that the
    // tiles depend on, such as the coast.
    Terrain(Tiling tiling, std::vector<Source> sources, std::uint64_t salt, Reader reader,
            const geo::Coast& coast, const CacheLimits& limits);

    const Tiling& tiling() const { return tiling_; }
    std::shared_ptr<const Tile> tile(TileIndex index);

    // Every tile that has been asked for, with its doubts, one to a line. A line is "zeros" and a
    // file's name, or "dispute" and two names, with tabs between.
    std::map<TileIndex, std::string> used_tiles();
    // Whether a tile was prepared that the folder would not take.
    bool failed_to_keep();

private:
    // A tile in memory, with its place in the order of use.
    struct Entry {
        std::shared_ptr<const Tile> tile;
        std::list<TileIndex>::iterator use;
    };

    std::shared_ptr<const Tile> load(TileIndex index);
    std::shared_ptr<const Tile> prepare(const Area& area, const TileKey& key) const;

    Tiling tiling_;
    std::vector<Source> sources_;
    std::uint64_t salt_;
    Reader reader_;
    const geo::Coast& coast_;
    TileFolder folder_;
    std::size_t memory_limit_bytes_;

    std::mutex mutex_;
    std::condition_variable tile_loaded_;
    std::map<TileIndex, Entry> entries_;
    std::list<TileIndex> by_last_use_;
    std::size_t memory_bytes_ = 0;
    std::set<TileIndex> being_loaded_;
    std::map<TileIndex, std::string> used_;
    bool failed_to_keep_ = false;
};

}  // namespace borderfield::terrain
