// One tile of the terrain lattice: heights at its nodes, and the squares between them.
//
// The search's bounds need the lowest and highest ground in an area. A tile keeps these for blocks
// of 2, 4, 8 and more squares across (a pyramid), so a few look-ups cover an area of any size.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geo/range.hpp"

namespace borderfield::geo {

// No ground on earth lies outside this; a height that does counts as unknown.
inline constexpr Range possible_ground_m{-500, 9000};

// Bounds on the known ground in some area, and whether any of its ground is unknown.
struct Relief {
    Range known_m;  // empty where nothing is known
    bool has_unknown;

    static constexpr Relief anything() { return {possible_ground_m, true}; }
};

// The heights of one tile, with their pyramid. It does not change, so threads can share it.
class TerrainTile {
public:
    static constexpr int top_level = 7;
    static constexpr int squares = 1 << top_level;
    static constexpr int nodes = squares + 1;  // neighbouring tiles share their edge

    // The lowest and highest known ground in a block of squares, rounded outward to whole metres.
    struct Block {
        std::int16_t min_m;
        std::int16_t max_m;
        bool has_unknown;
    };

    // `heights_m` has `nodes` rows, from the south, with NaN where the ground is unknown.
    explicit TerrainTile(std::vector<float> heights_m);

    // The bilinear height in the square north-east of a node. `column` and `row` count from the
    // corner of the whole lattice, and `east` and `north` are shares of the square's side.
    float height_m(int column, int row, float east, float north) const {
        const float* below = &heights_m_[(row & (squares - 1)) * nodes + (column & (squares - 1))];
        const float* above = below + nodes;
        const float west_m = below[0] + (above[0] - below[0]) * north;
        const float east_m = below[1] + (above[1] - below[1]) * north;
        return west_m + (east_m - west_m) * east;
    }

    // A block of level L, from 1 up, is 2^L squares wide.
    const Block& block(int level, int column, int row) const {
        return pyramid_[level][(row << (top_level - level)) + column];
    }

    // About how much memory a tile takes.
    static constexpr std::size_t bytes() {
        return nodes * nodes * sizeof(float) + squares * squares / 3 * sizeof(Block);
    }

private:
    std::vector<float> heights_m_;
    std::array<std::vector<Block>, top_level + 1> pyramid_;
};

}  // namespace borderfield::geo
