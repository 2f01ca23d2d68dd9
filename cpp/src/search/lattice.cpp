// Lays out the rays and their points, and lists the points between two distances.
#include "search/lattice.hpp"

namespace borderfield::search {
namespace {

constexpr int rays_per_turn = 1800;
constexpr double close_range_ratio = 1.05;
// Rays read their ground a chunk at a time, and so a little past the longest path.
constexpr int spare_km = 10;

}  // namespace

Lattice::Lattice(int refinement)
    : samples_per_km_(profile_samples_per_km * refinement),
      step_km_(1.0 / samples_per_km_),
      headings_(std::size_t(rays_per_turn * refinement)) {
    for (int ray = 0; ray < rays(); ++ray) {
        headings_[std::size_t(ray)] = geo::Vec2::heading(azimuth_deg(ray));
    }
    for (int sample = 0; sample <= (longest_path_km + spare_km) * samples_per_km_; ++sample) {
        sample_km_.push_back(double(sample) / samples_per_km_);
    }
    for (double steps = 0;; ++steps) {
        const double km = shortest_path_km * std::pow(close_range_ratio, steps / refinement);
        if (km >= close_range_km) break;
        close_km_.push_back(km);
    }
}

double Lattice::count(geo::Range distance_km) const {
    const double samples = (distance_km.max - distance_km.min) * samples_per_km_;
    if (distance_km.min >= close_range_km) return samples;
    const auto first = std::lower_bound(close_km_.begin(), close_km_.end(), distance_km.min);
    return samples + double(std::lower_bound(first, close_km_.end(), distance_km.max) - first);
}

void Lattice::add_points(geo::Range distance_km, std::vector<double>& points_km) const {
    if (distance_km.min < close_range_km) {
        const auto first = std::lower_bound(close_km_.begin(), close_km_.end(), distance_km.min);
        points_km.insert(points_km.end(), first,
                         std::lower_bound(first, close_km_.end(), distance_km.max));
    }
    for (int sample = std::max(samples_before(distance_km.min) - 1, 1);
         sample_km(sample) < distance_km.max; ++sample) {
        if (sample_km(sample) >= distance_km.min) points_km.push_back(sample_km(sample));
    }
}

}  // namespace borderfield::search
