// An antenna's gain toward one direction, and an upper bound on it over a range of directions.
//
// One calculation serves both: it takes the smallest loss over a range of angles, and a single
// direction is a range of no width.
#pragma once

#include <vector>

#include "geo/range.hpp"

namespace borderfield::search {

// One plane of a pattern: loss against angle, linear between its points and all round the circle.
class Cut {
public:
    // Angles ascend within [0, 360). Losses are shifted so that the smallest within `peak_deg`
    // becomes 0 dB, and none is left below 0 dB.
    Cut(const std::vector<double>& angles_deg, const std::vector<double>& losses_db,
        geo::Range peak_deg);

    double min_loss_db(geo::Range angle_deg) const;

private:
    // The loss at an angle between points `next - 1` and `next`.
    double loss_db(std::size_t next, double angle_deg) const;

    // The points are repeated from -360° to 1080°, so that no range of angles has to wrap round.
    std::vector<double> angles_deg_;
    std::vector<double> losses_db_;
};

// The two cuts of a pattern file. Their losses add.
struct Pattern {
    Cut horizontal;  // clockwise from the azimuth
    Cut vertical;    // downward from the horizon
};

// Where an antenna points, and the shape of its beam. NaN means "not given". A pattern takes the
// place of the beamwidths and the electrical tilt.
struct Antenna {
    double azimuth_deg = geo::unknown;
    double h_beamwidth_deg = geo::unknown;
    double v_beamwidth_deg = geo::unknown;
    double electrical_tilt_deg = geo::unknown;
    double mechanical_tilt_deg = geo::unknown;
    const Pattern* pattern = nullptr;
};

// An antenna as seen from a range of bearings. The horizontal loss and the tilt are worked out
// once, and then serve every distance and height.
class Facing {
public:
    Facing(const Antenna& antenna, geo::Range bearing_deg);

    // The highest gain, relative to the peak, toward any receiver in these ranges. `rise_m` is the
    // height of the antenna over the receiver's.
    double gain_db(geo::Range rise_m, geo::Range distance_km) const;
    double gain_at_any_height_db() const;

private:
    double gain_db(geo::Range depression_deg) const;

    const Antenna& antenna_;
    double horizontal_loss_db_ = 0;
    geo::Range tilt_deg_{0, 0};
    bool varies_with_height_;
};

}  // namespace borderfield::search
