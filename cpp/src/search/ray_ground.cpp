#include "search/ray_ground.hpp"

#include <algorithm>

namespace borderfield::search {
namespace {

double or_sea_level(float height_m) { return std::isnan(height_m) ? 0.0 : height_m; }

}  // namespace

void RayGround::aim(Site& site, RayCoast& coast, geo::Vec2 heading) {
    site_ = &site;
    coast_ = &coast;
    heading_ = heading;
    chunks_.clear();
    sums_.assign(1, {0, 0});
    horizons_.clear();
}

void RayGround::read(int chunk) {
    const Lattice& lattice = site_->lattice;
    const int first = chunk * chunk_samples;
    chunks_.resize(std::max(chunks_.size(), std::size_t(chunk + 1)));
    heights_m_.resize(std::max(heights_m_.size(), std::size_t(first + chunk_samples)));
    float* heights_m = &heights_m_[std::size_t(first)];

    // A parabola through three exact places is true to a millimetre over a chunk.
    const geo::Range reach_km{lattice.sample_km(first), lattice.sample_km(first + chunk_samples)};
    const geo::GridPoint start = site_->grid_point(heading_, reach_km.min);
    const geo::GridPoint middle = site_->grid_point(heading_, reach_km.middle());
    const geo::GridPoint end = site_->grid_point(heading_, reach_km.max);
    const geo::GridPoint bend{2 * (start.column + end.column) - 4 * middle.column,
                              2 * (start.row + end.row) - 4 * middle.row};
    const geo::GridPoint pace{end.column - start.column - bend.column,
                              end.row - start.row - bend.row};
    geo::TerrainCursor& terrain = *site_->terrain;
    for (int i = 0; i < chunk_samples; ++i) {
        const double share = double(i) / chunk_samples;
        heights_m[i] = terrain.height_m({start.column + share * (pace.column + share * bend.column),
                                         start.row + share * (pace.row + share * bend.row)});
    }

    coast_->trace_to(reach_km.max);
    if (coast_->any_sea(reach_km)) {
        for (int i = 0; i < chunk_samples; ++i) {
            if (coast_->at_sea(lattice.sample_km(first + i))) heights_m[i] = 0;
        }
    }
    if (chunk == 0) heights_m[0] = site_->ground_m;

    Chunk summary{true, false, float(geo::possible_ground_m.min)};
    for (int i = 0; i < chunk_samples; ++i) {
        summary.has_unknown |= std::isnan(heights_m[i]);
        summary.max_m = heights_m[i] > summary.max_m ? heights_m[i] : summary.max_m;
    }
    chunks_[std::size_t(chunk)] = summary;
}

float RayGround::height_at_m(double distance_km) {
    coast_->trace_to(distance_km);
    if (coast_->at_sea(distance_km)) return 0;
    return site_->terrain->height_m(site_->grid_point(heading_, distance_km));
}

RayPoint RayGround::point(double distance_km) {
    const int samples = site_->lattice.samples_before(distance_km);
    const bool is_sample = site_->lattice.sample_km(samples) == distance_km;
    return {distance_km, samples, is_sample ? sample_m(samples) : height_at_m(distance_km)};
}

MeanGround RayGround::integral(int first, int last) {
    Sum sum = sums_.back();
    for (int sample = int(sums_.size()) - 1; sample <= last; ++sample) {
        const float height_m = sample_m(sample);
        sum = {sum.height_m + or_sea_level(height_m), sum.unknown + std::isnan(height_m)};
        sums_.push_back(sum);
    }
    const Sum &before = sums_[std::size_t(first)], &through = sums_[std::size_t(last + 1)];
    const double ends_m = or_sea_level(sample_m(first)) + or_sea_level(sample_m(last));
    return {(through.height_m - before.height_m - 0.5 * ends_m) * site_->lattice.step_km(),
            through.unknown > before.unknown};
}

MeanGround RayGround::far_mean_ground() {
    const int per_km = site_->lattice.samples_per_km();
    const MeanGround area = integral(mean_from_km * per_km, mean_to_km * per_km);
    return {area.height_m / (mean_to_km - mean_from_km), area.unsure};
}

MeanGround RayGround::mean_ground(const RayPoint& point) {
    if (point.distance_km >= mean_to_km) return far_mean_ground();
    const Lattice& lattice = site_->lattice;
    const int first = lattice.samples_before(short_mean_from_share * point.distance_km);
    const int last = point.samples - 1;
    const MeanGround area = integral(first, last);
    const double end_area = 0.5 * (or_sea_level(sample_m(last)) + or_sea_level(point.ground_m)) *
                            (point.distance_km - lattice.sample_km(last));
    return {(area.height_m + end_area) / (point.distance_km - lattice.sample_km(first)),
            area.unsure || std::isnan(point.ground_m)};
}

Horizon RayGround::transmitter_horizon(int samples, double eye_m) {
    const Lattice& lattice = site_->lattice;
    if (horizons_.empty() || horizons_eye_m_ != eye_m) {
        horizons_.assign(1, Horizon{});
        horizons_eye_m_ = eye_m;
    }
    const int last = std::min(samples - 1, mean_to_km * lattice.samples_per_km());
    Horizon horizon = horizons_.back();
    for (int sample = int(horizons_.size()); sample <= last; ++sample) {
        horizon.look_at(sample_m(sample) - eye_m, lattice.sample_km(sample));
        horizons_.push_back(horizon);
    }
    return horizons_[std::size_t(last)];
}

Horizon RayGround::receiver_horizon(const RayPoint& point, double eye_m, double enough_m_per_km) {
    const Lattice& lattice = site_->lattice;
    const auto behind_km = [&](int sample) {
        return point.distance_km - lattice.sample_km(sample);
    };
    const int first = first_in_horizon(point);
    Horizon horizon;
    for (int nearest = point.samples - 1; nearest >= first;) {
        const Chunk chunk = load(nearest / chunk_samples);
        const int farthest = std::max(nearest - nearest % chunk_samples, first);
        const double top_m = chunk.max_m - eye_m;
        if (chunk.has_unknown ||
            top_m > horizon.slope_m_per_km * behind_km(top_m > 0 ? nearest : farthest)) {
            for (int sample = nearest; sample >= farthest; --sample) {
                horizon.look_at(heights_m_[std::size_t(sample)] - eye_m, behind_km(sample));
                if (horizon.slope_m_per_km > enough_m_per_km) return horizon;
            }
        }
        nearest = farthest - 1;
    }
    return horizon;
}

Horizon RayGround::receiver_horizon_plainly(const RayPoint& point, double eye_m) {
    Horizon horizon;
    for (int sample = first_in_horizon(point); sample < point.samples; ++sample) {
        horizon.look_at(sample_m(sample) - eye_m,
                        point.distance_km - site_->lattice.sample_km(sample));
    }
    return horizon;
}

}  // namespace borderfield::search
