// Traces a ray through the shore, and measures the land and sea of its paths.
#include "search/ray_coast.hpp"

#include <algorithm>

namespace borderfield::search {

void RayCoast::aim(const Site& site, Fan& fan, int ray) {
    site_ = &site;
    fan_ = &fan;
    ray_ = ray;
    starts_at_sea_ = !site.on_land;
    traced_km_ = 0;
    shores_seen_ = 0;
    shores_km_.clear();
    runs_.assign(1, {0, 0});
}

void RayCoast::assume_land_to(double distance_km) {
    traced_km_ = std::max(traced_km_, distance_km);
}

void RayCoast::trace_alone_to(double distance_km) {
    if (distance_km <= traced_km_) return;
    const geo::Coast& coast = *site_->scene.coast;
    // Each step goes as far as the shore is known to be. Short steps are slower than tracing. The
    // ray's points lie up to 100 m off the ground, which the margin covers.
    constexpr double shortest_step_km = 4, margin_km = 0.2;
    double clear_km = 0;
    while (clear_km < distance_km && !coast.shore().is_worldwide()) {
        const geo::Vec3 point = site_->frame.point_at(fan_->heading(ray_), clear_km);
        const double step_km = std::abs(coast.shore_distance_km(point)) - margin_km;
        if (step_km < shortest_step_km) break;
        clear_km += step_km;
    }
    if (clear_km < distance_km) return extend(distance_km);
    traced_km_ = distance_km;
}

void RayCoast::extend(double distance_km) {
    traced_km_ = distance_km;
    const std::vector<double>& plane_km = fan_->shores_km(ray_, site_->frame.plane_km(distance_km));
    for (; shores_seen_ < plane_km.size(); ++shores_seen_) {
        if (plane_km[shores_seen_] <= on_shore_km) {
            // From a site on the shore itself, some rays set out over land and some over sea.
            starts_at_sea_ =
                !site_->scene.coast->is_over_land(site_->frame, fan_->heading(ray_), on_shore_km);
            continue;
        }
        const double shore_km = site_->frame.ground_km(plane_km[shores_seen_]);
        if (shore_km > longest_path_km + 1) break;
        const int sample = first_sample_from(shore_km);
        const Run last = runs_.back();
        const int sea_samples = is_sea(shores_km_.size()) ? sample - last.first_sample : 0;
        runs_.push_back({sample, last.sea_samples_before + sea_samples});
        shores_km_.push_back(shore_km);
    }
}

int RayCoast::first_sample_from(double distance_km) const {
    const int sample = site_->lattice.samples_before(distance_km);
    return sample + (site_->lattice.sample_km(sample) < distance_km);
}

int RayCoast::sea_samples_before(int sample) const {
    if (sample == 0) return 0;
    const std::size_t shores = shores_within(site_->lattice.sample_km(sample - 1));
    const Run& run = runs_[shores];
    return run.sea_samples_before + is_sea(shores) * (sample - run.first_sample);
}

bool RayCoast::any_sea(geo::Range distance_km) const {
    const std::size_t shores = shores_within(distance_km.min);
    return is_sea(shores) || (shores < shores_km_.size() && shores_km_[shores] <= distance_km.max);
}

double RayCoast::sea_share_max(geo::Range distance_km) const {
    if (!any_sea({0, distance_km.max})) return 0;
    if (distance_km.min <= own_profile_km) return 1;
    const Lattice& lattice = site_->lattice;
    // Each sample at sea counts for at most a step, and the path's end for at most half a step.
    const double sea_steps =
        sea_samples_before(lattice.samples_before(distance_km.max)) + 0.5 * any_sea(distance_km);
    // Each sample on land counts for a whole step, but the first and the last for at least half.
    const int samples = lattice.samples_before(distance_km.min);
    const double land_steps = std::max(samples - sea_samples_before(samples) - 1, 0);
    return sea_steps / std::max(distance_km.min / lattice.step_km(), sea_steps + land_steps);
}

// Each sample stands for half of the interval on either side of it.
void RayCoast::measure(Link& link) const {
    const double distance_km = link.distance_km;
    link.at_sea = at_sea(distance_km);
    link.land_km = link.sea_km = 0;
    const auto add = [&](bool sea, double km) { (sea ? link.sea_km : link.land_km) += km; };
    const Lattice& lattice = site_->lattice;
    if (shores_within(distance_km) == 0) {
        add(starts_at_sea_, distance_km);
    } else if (distance_km <= own_profile_km) {
        const int intervals = lattice.samples_per_km();
        for (int i = 0; i <= intervals; ++i) {
            const double weight = i == 0 || i == intervals ? 0.5 : 1;
            add(at_sea(distance_km * (double(i) / intervals)), weight * distance_km / intervals);
        }
    } else {
        const int samples = lattice.samples_before(distance_km);
        const double last_km = lattice.sample_km(samples - 1);
        const bool last_at_sea = at_sea(last_km);
        const double sea_steps = sea_samples_before(samples) - 0.5 * (starts_at_sea_ + last_at_sea);
        add(true, sea_steps * lattice.step_km());
        add(false, (samples - 1 - sea_steps) * lattice.step_km());
        add(last_at_sea, 0.5 * (distance_km - last_km));
        add(link.at_sea, 0.5 * (distance_km - last_km));
    }
}

}  // namespace borderfield::search
