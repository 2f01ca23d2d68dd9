// A measured antenna pattern: two cuts, and the smallest loss of each over a range of angles.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "geo/range.hpp"

namespace borderfield::antenna {

// One plane of a pattern: loss against angle, linear between its points and all round the circle.
class Cut {
public:
    // Angles ascend within [0, 360). Losses are shifted so that the smallest within `peak_deg`
    // becomes 0 dB, and none is left below 0 dB.
    Cut(const std::vector<double>& angles_deg, const std::vector<double>& losses_db,
        geo::Range peak_deg);

    double min_loss_db(geo::Range angle_deg) const;

private:
    static constexpr std::size_t block = 8;

    // The first point past an angle from 0° to 720°.
    std::size_t next_point(double angle_deg) const;
    // The loss at an angle between points `next - 1` and `next`.
    double loss_db(std::size_t next, double angle_deg) const;
    void find_block_minima();

    // The points are repeated from -360° to 1080°, so that no range of angles has to wrap round.
    std::vector<double> angles_deg_;
    std::vector<double> losses_db_;
    // These two save searching for an angle, and visiting every point of a wide range.
    std::array<std::uint32_t, 721> next_by_degree_{};
    std::vector<double> block_min_db_;
};

struct Pattern {
    Cut horizontal;  // clockwise from the azimuth
    Cut vertical;    // downward from the horizon ahead, so that 180° is the horizon behind
};

}  // namespace borderfield::antenna
