// Reads a ray's profile from the terrain, and works out means and horizons over it.
#include "search/ray_ground.hpp"

#include <algorithm>

namespace borderfield::search {
namespace {

constexpr int chunks_per_track = 5;
constexpr double rounding_m = 1e-6;
constexpr double highest_arc_lat_deg = 87;

double or_sea_level(float height_m) { return std::isnan(height_m) ? 0.0 : height_m; }

}  // namespace

void RayGround::aim(Site& site, RayCoast& coast, geo::Vec2 heading) {
    site_ = &site;
    coast_ = &coast;
    heading_ = heading;
    ++ray_;
    by_a_pole_from_km_ =
        (highest_arc_lat_deg - std::abs(site.place.lat_deg)) * terrain::min_km_per_degree;
    track_number_ = blocking_sample_ = -1;
    has_unknown_ = false;
    sums_m_.clear();
    far_mean_.reset();
    far_horizon_antenna_m_ = geo::unknown;
}

RayGround::Chunk& RayGround::slot(int chunk) {
    const auto index = std::size_t(chunk);
    if (chunks_.size() <= index + 1) {
        chunks_.resize(index + 6);
        heights_m_.resize(chunks_.size() * chunk_samples);
    }
    return chunks_[index];
}

const terrain::Arc& RayGround::arc_of(int chunk) {
    Chunk& known = slot(chunk);
    if (known.arc_ray == ray_) return known.arc;
    known.arc_ray = ray_;
    const int number = chunk / chunks_per_track;
    if (number != track_number_) {
        const double length_km = chunks_per_track * chunk_samples * site_->lattice.step_km();
        track_ = site_->track(heading_, number * length_km, length_km);
        track_number_ = number;
    }
    const auto place = [&](double share) {
        return track_.at((chunk % chunks_per_track + share) * (1.0 / chunks_per_track));
    };
    return known.arc = {place(0), place(0.5), place(1)};
}

void RayGround::read(int chunk) {
    const Lattice& lattice = site_->lattice;
    const int first = chunk * chunk_samples;
    Chunk& summary = slot(chunk);
    float* heights_m = &heights_m_[std::size_t(first)];

    const geo::Range reach_km{lattice.sample_km(first), lattice.sample_km(first + chunk_samples)};
    coast_->trace_to(reach_km.max);
    if (coast_->all_sea(reach_km)) {
        // The terrain need not be read.
    } else if (is_by_a_pole(reach_km.max)) {
        for (int i = 0; i < chunk_samples; ++i)
            heights_m[i] = exact_height_m(lattice.sample_km(first + i));
    } else {
        site_->terrain->arc_heights_m(arc_of(chunk), heights_m);
    }

    coast_->for_sea_samples(first, first + chunk_samples, [&](int from, int end) {
        std::fill(heights_m + (from - first), heights_m + (end - first), 0.0f);
    });
    if (chunk == 0) heights_m[0] = site_->ground_m;

    loops_.summarise(heights_m, float(terrain::possible_ground_m.min), summary.max_m,
                     summary.sum_m);
    summary.has_unknown = std::isnan(summary.sum_m);
    has_unknown_ |= summary.has_unknown;
    summary.ray = ray_;
}

float RayGround::height_at_m(double distance_km) {
    const double chunks = distance_km * site_->lattice.samples_per_km() * (1.0 / chunk_samples);
    const terrain::Arc& arc = load(int(chunks)).arc;
    if (coast_->at_sea(distance_km)) return 0;
    if (is_by_a_pole(site_->lattice.sample_km((int(chunks) + 1) * chunk_samples)))
        return exact_height_m(distance_km);
    return site_->terrain->height_m(arc.at(chunks - int(chunks)));
}

RayPoint RayGround::point(double distance_km) {
    const int samples = site_->lattice.samples_before(distance_km);
    const bool is_sample = site_->lattice.sample_km(samples) == distance_km;
    return {distance_km, samples, is_sample ? sample_m(samples) : height_at_m(distance_km)};
}

bool RayGround::any_unknown(int first, int last) {
    bool suspect = false;
    for (int chunk = first / chunk_samples; chunk <= last / chunk_samples; ++chunk) {
        suspect |= load(chunk).has_unknown;
    }
    return suspect && std::any_of(heights_m_.data() + first, heights_m_.data() + last + 1,
                                  [](float height_m) { return std::isnan(height_m); });
}

void RayGround::sum_through(int last) {
    if (sums_m_.empty()) sums_m_.push_back(0);
    while (int(sums_m_.size()) <= last + 1) {
        const std::size_t first = sums_m_.size() - 1;
        load(int(first) / chunk_samples);
        double sum_m = sums_m_.back();
        sums_m_.resize(first + chunk_samples + 1);
        for (std::size_t sample = first; sample < first + chunk_samples; ++sample) {
            sums_m_[sample + 1] = sum_m += or_sea_level(heights_m_[sample]);
        }
    }
}

MeanGround RayGround::far_mean_ground() {
    if (far_mean_) return *far_mean_;
    const int per_km = site_->lattice.samples_per_km();
    const int first = mean_from_km * per_km, last = mean_to_km * per_km;
    const bool unsure = any_unknown(first, last);
    double sum_m = -0.5 * (or_sea_level(sample_m(first)) + or_sea_level(sample_m(last)));
    for (int from = first, end; from <= last; from = end) {
        end = std::min(from - from % chunk_samples + chunk_samples, last + 1);
        if (!unsure && end - from == chunk_samples) {
            sum_m += load(from / chunk_samples).sum_m;
            continue;
        }
        for (int sample = from; sample < end; ++sample)
            sum_m += or_sea_level(heights_m_[std::size_t(sample)]);
    }
    return *(far_mean_ = {sum_m / (last - first), unsure});
}

MeanGround RayGround::mean_ground(const RayPoint& point) {
    if (point.distance_km >= mean_to_km) return far_mean_ground();
    const Lattice& lattice = site_->lattice;
    // The trapezoid rule over the samples in the window, and then on to the point itself.
    const int first = lattice.samples_before(short_mean_from_share * point.distance_km);
    const int last = point.samples - 1;
    if (int(sums_m_.size()) <= last + 1) sum_through(last);
    const double last_m = or_sea_level(heights_m_[std::size_t(last)]);
    const double ends_m = or_sea_level(heights_m_[std::size_t(first)]) + last_m;
    const double sum_m = sums_m_[std::size_t(last + 1)] - sums_m_[std::size_t(first)];
    const MeanGround area{(sum_m - 0.5 * ends_m) * lattice.step_km(),
                          has_unknown_ && any_unknown(first, last)};
    const double end_area_m_km = 0.5 * (last_m + or_sea_level(point.ground_m)) *
                                 (point.distance_km - lattice.sample_km(last));
    return {(area.height_m + end_area_m_km) / (point.distance_km - lattice.sample_km(first)),
            area.unsure || std::isnan(point.ground_m)};
}

// A chunk whose highest ground lies under the horizon so far is passed over.
template <int step>
Horizon RayGround::scan(int nearest, int farthest, double from_km, double antenna_m,
                        double enough_m_per_km, Horizon horizon) {
    const Lattice& lattice = site_->lattice;
    const auto away_km = [&](int sample) { return step * (lattice.sample_km(sample) - from_km); };
    while (step * nearest <= step * farthest) {
        const Chunk& chunk = load(nearest / chunk_samples);
        const int chunk_start = nearest - nearest % chunk_samples;
        const int last = step > 0 ? std::min(chunk_start + chunk_samples - 1, farthest)
                                  : std::max(chunk_start, farthest);
        const float* heights_m = heights_m_.data();
        horizon.unsure |=
            chunk.has_unknown && any_unknown(std::min(nearest, last), std::max(nearest, last));
        const double top_m = chunk.max_m - antenna_m;
        double slope = horizon.slope_m_per_km;
        const bool may_rise = top_m > slope * away_km(top_m > 0 ? nearest : last);
        if (may_rise && enough_m_per_km == geo::infinity) {
            const auto [low, high] = std::minmax(nearest, last);
            slope = std::max(slope, loops_.steepest_m_per_km(
                                        heights_m + chunk_start, &lattice.sample_km(chunk_start),
                                        low - chunk_start, high - chunk_start, from_km, antenna_m));
        } else if (may_rise) {
            for (int sample = nearest; sample != last + step; sample += step) {
                const double above_m = heights_m[sample] - antenna_m;
                if (!(above_m > slope * away_km(sample))) continue;
                slope = above_m / away_km(sample);
                if (slope > enough_m_per_km) {
                    blocking_sample_ = sample;
                    return {slope, false};
                }
            }
        }
        horizon.slope_m_per_km = slope;
        nearest = last + step;
    }
    return horizon;
}

Horizon RayGround::transmitter_horizon(int samples, double antenna_m) {
    const int last = tx_horizon_km * site_->lattice.samples_per_km();
    if (samples <= last) return scan<1>(1, samples - 1, 0, antenna_m, geo::infinity);
    if (far_horizon_antenna_m_ != antenna_m) {
        far_horizon_ = scan<1>(1, last, 0, antenna_m, geo::infinity);
        far_horizon_antenna_m_ = antenna_m;
    }
    return far_horizon_;
}

Horizon RayGround::receiver_horizon(const RayPoint& point, double antenna_m,
                                    double enough_m_per_km) {
    const int first = first_in_horizon(point);
    // The ridge that hid the last receiver often hides this one too, or else the next sample does.
    for (const int sample : {blocking_sample_, point.samples - 1}) {
        if (sample < first || sample >= point.samples) continue;
        const double above_m = sample_m(sample) - antenna_m;
        const double away_km = point.distance_km - site_->lattice.sample_km(sample);
        if (above_m > enough_m_per_km * away_km + rounding_m) return {above_m / away_km, false};
    }
    return scan<-1>(point.samples - 1, first, point.distance_km, antenna_m, enough_m_per_km);
}

double RayGround::ceiling_m(int chunk) {
    if (is_by_a_pole(site_->lattice.sample_km((chunk + 1) * chunk_samples))) return geo::infinity;
    const terrain::Arc& arc = arc_of(chunk);
    const terrain::Relief relief =
        site_->terrain->relief(arc.start, arc.end, {arc.bow(), arc.bow()});
    // The sea is at 0 m whatever the terrain says.
    return relief.has_unknown ? geo::infinity : std::max(relief.known_m.max, 0.0);
}

Horizon RayGround::lone_receiver_horizon(const RayPoint& point, double antenna_m) {
    const int first = first_in_horizon(point);
    // The transmitter's horizon needs these chunks anyway.
    const int shared = tx_horizon_km * site_->lattice.samples_per_km() / chunk_samples;
    const auto away_km = [&](int sample) {
        return point.distance_km - site_->lattice.sample_km(sample);
    };
    Horizon horizon;
    for (int nearest = point.samples - 1, last; nearest >= first; nearest = last - 1) {
        const int chunk = nearest / chunk_samples;
        last = std::max(chunk * chunk_samples, first);
        if (chunk > shared && nearest < point.samples - 1) {
            const double top_m = ceiling_m(chunk) - antenna_m;
            if (top_m <= horizon.slope_m_per_km * away_km(top_m > 0 ? nearest : last)) continue;
        }
        horizon = scan<-1>(nearest, last, point.distance_km, antenna_m, geo::infinity, horizon);
    }
    return horizon;
}

Horizon RayGround::receiver_horizon_exhaustive(const RayPoint& point, double antenna_m) {
    Horizon horizon;
    for (int sample = first_in_horizon(point); sample < point.samples; ++sample) {
        horizon.include(sample_m(sample) - antenna_m,
                        point.distance_km - site_->lattice.sample_km(sample));
    }
    return horizon;
}

}  // namespace borderfield::search
