#include "search/ray_coast.hpp"

#include <algorithm>

namespace borderfield::search {
namespace {

// A ray that is asked about once is soon asked about a little farther out.
constexpr double trace_ahead_km = 4;
constexpr double on_shore_km = 1e-6;

}  // namespace

void RayCoast::aim(const Site& site, geo::Vec2 heading) {
    site_ = &site;
    heading_ = heading;
    starts_at_sea_ = !site.on_land;
    traced_km_ = 0;
    shores_km_.clear();
    runs_.assign(1, {0, 0});
}

void RayCoast::assume_land_to(double distance_km) {
    traced_km_ = std::max(traced_km_, distance_km);
}

void RayCoast::trace_to(double distance_km) {
    if (distance_km <= traced_km_) return;
    const geo::Frame& frame = site_->frame;
    const geo::Outline& shore = site_->scene.coast->shore();
    const bool from_site = traced_km_ == 0;
    const double from_km = from_site ? -on_shore_km : frame.plane_km(traced_km_);
    traced_km_ = distance_km + trace_ahead_km;
    const std::size_t known = shores_km_.size();
    shore.add_crossings(frame, heading_, {from_km, frame.plane_km(traced_km_)}, shores_km_);
    std::sort(shores_km_.begin() + std::ptrdiff_t(known), shores_km_.end());

    if (from_site && !shores_km_.empty() && shores_km_.front() <= on_shore_km) {
        // From the very shore, some rays set out over land and some over sea.
        std::vector<double> ahead_km;
        shore.add_crossings(frame, heading_, {on_shore_km, geo::infinity}, ahead_km);
        starts_at_sea_ = ahead_km.size() % 2 == 0;
        shores_km_.erase(shores_km_.begin(),
                         std::upper_bound(shores_km_.begin(), shores_km_.end(), on_shore_km));
    }
    for (std::size_t i = known; i < shores_km_.size(); ++i) {
        shores_km_[i] = frame.ground_km(shores_km_[i]);
        const int sample = first_sample_from(shores_km_[i]);
        const Run last = runs_.back();
        runs_.push_back(
            {sample, last.sea_samples_before + is_sea(i) * (sample - last.first_sample)});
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
    // Sea samples count for a step at most, and the path's end for half a step.
    const double sea_steps =
        sea_samples_before(lattice.samples_before(distance_km.max)) + 0.5 * any_sea(distance_km);
    // Land samples count for a whole step, but for the first and the last.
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
