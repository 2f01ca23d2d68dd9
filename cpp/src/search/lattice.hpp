// The points at which a site's field is evaluated: evenly spaced rays, and distances along each.
//
// A ray has a point at each sample of its profile. Close to the site, where the field changes fast,
// it has more points, in a geometric series.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "geo/frame.hpp"
#include "geo/range.hpp"
#include "p1546/constants.hpp"

namespace borderfield::search {

using p1546::longest_path_km;
inline constexpr double shortest_path_km = 0.01;
inline constexpr int profile_samples_per_km = 10;
// A path up to this long has a profile of its own, as its ray's has too few samples.
inline constexpr double own_profile_km = 1;
// The geometric series of points ends here.
inline constexpr double close_range_km = 2;
// Distances closer than this are one and the same.
inline constexpr double same_place_km = 1e-9;

// The rays' headings and the points' distances, which are the same for every site.
class Lattice {
public:
    // Every step, in azimuth and in distance, is divided by `refinement`.
    explicit Lattice(int refinement);

    int rays() const { return int(headings_.size()); }
    double azimuth_deg(int ray) const { return ray * 360.0 / rays(); }
    const geo::Vec2& heading(int ray) const { return headings_[std::size_t(ray)]; }

    int samples_per_km() const { return samples_per_km_; }
    double step_km() const { return step_km_; }
    const double& sample_km(int sample) const { return sample_km_[std::size_t(sample)]; }

    // How many samples lie short of this distance, the one at the site included.
    int samples_before(double distance_km) const {
        const double samples = (distance_km - same_place_km) * samples_per_km_;
        return samples < 0 ? 0 : int(samples) + 1;
    }

    // The distance, or that of a sample if it is at the same place.
    double snapped_km(double distance_km) const {
        if (distance_km > longest_path_km + same_place_km) return distance_km;
        const double next_km = sample_km(samples_before(distance_km));
        return next_km - distance_km < same_place_km ? next_km : distance_km;
    }

    // About how many points of a ray lie in the range.
    double count(geo::Range distance_km) const;

    // Appends the points from distance_km.min up to, but without, distance_km.max.
    void add_points(geo::Range distance_km, std::vector<double>& points_km) const;

private:
    int samples_per_km_;
    double step_km_;
    std::vector<geo::Vec2> headings_;
    std::vector<double> sample_km_;
    std::vector<double> close_km_;
};

}  // namespace borderfield::search
