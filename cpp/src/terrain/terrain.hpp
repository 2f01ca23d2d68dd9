// The ground, in tiles that are loaded when they are first needed, and then kept in memory.
#pragma once

#include <list>
#include <map>

#include "terrain/tile.hpp"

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
    // The same tile, counted so that its longitudes are between 180°W and 180°E.
    TileIndex wrapped(TileIndex tile) const {
        const long per_turn = 180L * tiles_per_lat_deg, first = 3 * per_turn / 2;
        return {first + (tile.first + per_turn / 2) % per_turn, tile.second};
    }
    Area area(TileIndex tile) const {
        const double side_deg = 1.0 / tiles_per_lat_deg;
        const double west = double(tile.first) * 2 * side_deg - 720;
        const double south = double(tile.second) * side_deg - 180;
        return {west, south, west + 2 * side_deg, south + side_deg};
    }
};

// The tiles of one terrain, which all threads share.
class Terrain {
public:
    Terrain(Tiling tiling, std::size_t memory_limit_bytes)
        : tiling_(tiling), memory_limit_bytes_(memory_limit_bytes) {}
    virtual ~Terrain() = default;

    const Tiling& tiling() const { return tiling_; }
    std::shared_ptr<const Tile> tile(TileIndex index);

    // Every tile that has been asked for, with its doubts, one to a line. A line is "zeros",
    // "high" or "low" and a file's name, or "dispute" or "overlap" and two names, with tabs
    // between. The line "gaps" says that the tile has coarse pixels or filled voids.
    std::map<TileIndex, std::string> used_tiles();

private:
    // A tile in memory, with its place in the order of use.
    struct Entry {
        std::shared_ptr<const Tile> tile;
        std::list<TileIndex>::iterator use;
    };

    // Several threads may call this at once, each for a tile of its own.
    virtual std::shared_ptr<const Tile> load(TileIndex index) = 0;

    Tiling tiling_;
    std::size_t memory_limit_bytes_;

    // One lock guards these in every terrain.
    std::map<TileIndex, Entry> entries_;
    std::list<TileIndex> by_last_use_;
    std::size_t memory_bytes_ = 0;
    std::map<TileIndex, std::string> used_;
};

}  // namespace borderfield::terrain
