// Finds where many rays from one site, at any headings, cross an outline.
//
// The rays to a patch of ground run close together, and meet much the same edges. So the outline's
// tree is walked once for them all. The rays are sorted into bins from left to right, and each edge
// is then tried only against the rays in the bins that it spans.
#pragma once

#include "geo/outline.hpp"

namespace borderfield::geo {

class Sheaf {
public:
    struct Ray {
        Vec2 heading;
        double plane_km;  // how far it runs
    };

    // Returns false, and finds nothing, if the rays spread too widely to gain from this.
    bool trace(const Outline& outline, const Frame& frame, const std::vector<Ray>& rays,
               double from_km);

    // What Outline::add_crossings would find past `from_km`, in no set order.
    std::vector<double>& crossings_km(std::size_t ray) { return crossings_km_[ray]; }

private:
    std::vector<std::vector<double>> crossings_km_;
    std::vector<double> tangents_;
    // Bin i holds the rays in_order_[bin_starts_[i]] up to in_order_[bin_starts_[i + 1]].
    std::vector<std::uint32_t> bin_starts_, in_order_;
    std::vector<Edge> edges_;
};

}  // namespace borderfield::geo
