// Marks a tile's impossible heights as unknown, and builds its pyramid.
#include "geo/terrain_tile.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace borderfield::geo {
namespace {

using Block = TerrainTile::Block;

constexpr Block nothing{INT16_MAX, INT16_MIN, false};

// The next level of the pyramid. Each of its blocks joins `span` × `span` finer ones, and starts
// two on from its neighbour.
std::vector<Block> coarsen(const std::vector<Block>& fine, int fine_width, int span) {
    const int width = fine_width / 2;
    std::vector<Block> coarse(std::size_t(width * width), nothing);
    for (int row = 0; row < width; ++row) {
        for (int column = 0; column < width; ++column) {
            Block joined = nothing;
            for (int up = 0; up < span; ++up) {
                for (int across = 0; across < span; ++across) {
                    const Block& part = fine[(2 * row + up) * fine_width + 2 * column + across];
                    joined = {std::min(joined.min_m, part.min_m),
                              std::max(joined.max_m, part.max_m),
                              joined.has_unknown || part.has_unknown};
                }
            }
            coarse[row * width + column] = joined;
        }
    }
    return coarse;
}

}  // namespace

TerrainTile::TerrainTile(std::vector<float> heights_m) : heights_m_(std::move(heights_m)) {
    std::vector<Block> single(heights_m_.size(), nothing);
    for (std::size_t i = 0; i < single.size(); ++i) {
        float& height_m = heights_m_[i];
        if (height_m >= possible_ground_m.min && height_m <= possible_ground_m.max) {
            single[i] = {std::int16_t(std::floor(height_m)), std::int16_t(std::ceil(height_m)),
                         false};
        } else {
            height_m = float(unknown);
            single[i].has_unknown = true;
        }
    }
    // A block of 2 × 2 squares has 3 × 3 nodes.
    pyramid_[1] = coarsen(single, nodes, 3);
    for (int level = 2; level <= top_level; ++level) {
        pyramid_[level] = coarsen(pyramid_[level - 1], squares >> (level - 1), 2);
    }
}

}  // namespace borderfield::geo
