// Land and sea: the exact shore, and a coarse map of how far each place is from it.
#pragma once

#include <cstdint>
#include <vector>

#include "geo/outline.hpp"

namespace borderfield::geo {

class Coast {
public:
    explicit Coast(Outline land);

    const Outline& shore() const { return shore_; }

    // A radius around the point that is surely all land (positive) or all sea (negative).
    // Zero says nothing.
    double shore_distance_km(const Vec3& point) const;

    bool on_land(const Frame& frame) const;

private:
    static constexpr std::uint8_t land_bit = 0x80;
    static constexpr std::uint8_t max_moves = 0x7f;

    void mark_shore_and_land();
    void spread_distances();

    Outline shore_;
    // The map lies in this frame's plane, where no distance is longer than on the ground.
    Frame frame_;
    Vec2 corner_km_{};
    double bin_km_ = 1;
    long columns_ = 0, rows_ = 0;
    std::vector<std::uint8_t> bins_;  // land_bit | the king's moves to a bin with shore
};

}  // namespace borderfield::geo
