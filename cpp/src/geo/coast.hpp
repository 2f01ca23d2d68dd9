// Tells land from sea.
//
// The shore's outline gives the exact answer, but has to be searched. So a coarse map of square
// bins also holds how far each bin is from the shore, and one look-up settles a place that is well
// inland or well out at sea. The map understates that distance, so it is never wrong: near the
// shore it gives no answer. A worldwide shore does not fit in a plane, and has no such map.
#pragma once

#include <cstdint>
#include <vector>

#include "geo/outline.hpp"

namespace borderfield::geo {

// The outline of the land, with its map of distances to the shore.
class Coast {
public:
    // With no outline there is no sea. A worldwide one must leave the North Pole at sea.
    explicit Coast(Outline land);

    const Outline& shore() const { return shore_; }

    // A lower bound on the distance from the point to the shore: positive on land and negative at
    // sea. Zero means that the map cannot tell.
    double shore_distance_km(const Vec3& point) const;

    // Whether the frame's site is on land, by the exact shore.
    bool on_land(const Frame& frame) const;
    // The same for a ray from the site, once it has gone `from_km`.
    bool is_over_land(const Frame& frame, Vec2 heading, double from_km) const;

private:
    static constexpr std::uint8_t land_bit = 0x80;
    static constexpr std::uint8_t max_moves = 0x7f;

    bool has_odd_shores_to_the_pole(Frame from) const;
    void mark_shore_and_land();
    void spread_distances();

    Outline shore_;
    // The map lies in this frame's plane, where no distance is longer than on the ground.
    Frame frame_;
    Vec2 corner_km_{};
    double bin_km_ = 1;
    long columns_ = 0, rows_ = 0;
    // Each bin holds `land_bit`, and in its other bits the number of moves, straight or diagonal,
    // to the nearest bin that the shore may cross.
    std::vector<std::uint8_t> bins_;
};

}  // namespace borderfield::geo
