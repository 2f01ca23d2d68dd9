// Antenna gain toward one direction, or the highest over a range of directions.
#pragma once

#include <vector>

#include "geo/range.hpp"

namespace borderfield::search {

// One plane of a pattern: loss against angle, linear between its points and round the circle.
class Cut {
public:
    // Angles ascend within [0, 360). The least loss within `peak_deg` becomes 0 dB.
    Cut(const std::vector<double>& angles_deg, const std::vector<double>& losses_db,
        geo::Range peak_deg);

    double min_loss_db(geo::Range angle_deg) const;

private:
    double loss_db(std::size_t next, double angle_deg) const;

    // Unrolled past both ends of two turns, so that no range has to wrap.
    std::vector<double> angles_deg_;
    std::vector<double> losses_db_;
};

struct Pattern {
    Cut horizontal;  // clockwise from the azimuth
    Cut vertical;    // downward from the horizon
};

// NaN means "not given". A pattern takes the place of the beamwidths and the electrical tilt.
struct Antenna {
    double azimuth_deg = geo::unknown;
    double h_beamwidth_deg = geo::unknown;
    double v_beamwidth_deg = geo::unknown;
    double electrical_tilt_deg = geo::unknown;
    double mechanical_tilt_deg = geo::unknown;
    const Pattern* pattern = nullptr;
};

// An antenna as it looks from a range of bearings.
class Facing {
public:
    Facing(const Antenna& antenna, geo::Range bearing_deg);

    // Relative to the peak. `rise_m` is the height of the antenna over the receiver's.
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
