// One prepared tile of terrain, as it lies in memory and on disk alike.
//
// The search's bounds need the lowest and highest ground in an area. A tile keeps these for blocks
// of every size from 1/128 of its side up to the whole (a pyramid), so a few look-ups cover an area
// of any size. The blocks are the same in degrees for every tile, whatever its pixels are.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "terrain/sheet.hpp"

namespace borderfield::terrain {

// Raise this whenever the layout changes. Users keep saved terrain (saved_terrain.hpp), so tiles of
// an earlier format must then still be read.
inline constexpr std::uint64_t tile_format = 2;
// Raise this whenever files are read or heights are prepared in another way. The cache's tiles are
// then made again.
inline constexpr std::uint64_t tile_preparation = 2;

// A hash of all that a tile is made from.
using TileKey = std::array<std::uint64_t, 2>;

// A 64-bit hash that is quick on long runs of words. It guards against accidents only.
std::uint64_t hash_words(const void* words, std::size_t count, std::uint64_t seed);

// Memory that does not change, and is freed or unmapped with the last of its users.
struct Bytes {
    std::shared_ptr<const void> data;
    std::size_t size = 0;
};

// The heights of one tile, with their pyramid. It does not change, so threads can share it.
class Tile {
public:
    static constexpr int top_level = 7;
    static constexpr int blocks_across = 1 << top_level;

    // The lowest and highest known ground in a block, rounded outward to whole metres.
    struct Block {
        std::int16_t twice_min_m;  // plus 1 if all of the block's ground is known
        std::int16_t max_m;

        int min_m() const { return twice_min_m >> 1; }
        bool has_unknown() const { return !(twice_min_m & 1); }
    };

    // The pixels from this one up to the next run's first have one origin. Those before the first
    // run are fine, bare ground, as all are taken to be in a tile of format 1.
    struct Run {
        std::uint32_t first_pixel;
        Origin origin;
        std::uint8_t spare[3];
    };

    // `doubts` has a line of text for each doubt about the tile's files.
    Tile(const Sheet& sheet, std::string_view doubts, const TileKey& key);
    // A tile of which nothing is known, and the sheet that it is made from.
    static Sheet empty_sheet() { return {8, 8, {{3, 1}, {3, 0, 1}}, {0, 0, 1, 1}}; }
    static std::shared_ptr<const Tile> blank();
    // The tile in these bytes, or null if they are damaged or belong to another key.
    static std::shared_ptr<const Tile> from_bytes(Bytes bytes, const TileKey& key);

    const Bytes& bytes() const { return bytes_; }
    TileKey key() const;
    std::string_view doubts() const { return doubts_; }

    // The worst origin of the pixels that the height at a place comes from.
    Origin origin(GridPoint pixel) const;

    // A block of level L is 2^L of the smallest blocks wide.
    const Block& block(int level, int column, int row) const {
        return levels_[std::size_t(level)][(row << (top_level - level)) + column];
    }

    // `raster` has two pixels to spare all round the tile.
    PixelMap map;
    bool is_map_linear;  // as it is for pixels in degrees
    RasterView raster;

private:
    explicit Tile(Bytes bytes);

    Bytes bytes_;
    std::array<const Block*, top_level + 1> levels_;
    std::string_view doubts_;
    const Run *first_run_, *end_of_runs_;
};

}  // namespace borderfield::terrain
