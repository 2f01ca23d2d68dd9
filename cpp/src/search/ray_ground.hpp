// The terrain profile of one ray, read in chunks as it is needed and shared by all its points.
#pragma once

#include <optional>
#include <vector>

#include "search/ray_coast.hpp"

namespace borderfield::search {

inline double elevation_deg(double slope_m_per_km) {
    return std::atan(slope_m_per_km / 1000) * degrees_per_radian;
}

// The steepest slope to any known sample.
struct Horizon {
    double slope_m_per_km = -geo::infinity;
    bool unsure = false;

    void include(double above_antenna_m, double distance_km) {
        if (above_antenna_m > slope_m_per_km * distance_km)
            slope_m_per_km = above_antenna_m / distance_km;
        unsure |= std::isnan(above_antenna_m);
    }
};

// Unknown ground counts as sea level.
struct MeanGround {
    double height_m;
    bool unsure;
};

// A point of the ray past own_profile_km.
struct RayPoint {
    double distance_km;
    int samples;  // of the ray, short of the point
    float ground_m;
};

class RayGround {
public:
    void aim(Site& site, RayCoast& coast, geo::Vec2 heading);

    float sample_m(int sample) {
        load(sample / chunk_samples);
        return heights_m_[std::size_t(sample)];
    }
    float height_at_m(double distance_km);
    RayPoint point(double distance_km);

    MeanGround mean_ground(const RayPoint& point);
    // For every path of mean_to_km or more.
    MeanGround far_mean_ground();

    // From an antenna at `antenna_m` above sea level, over the samples short of this one.
    Horizon transmitter_horizon(int samples, double antenna_m);

    // Gives up once it is steeper than `enough`.
    Horizon receiver_horizon(const RayPoint& point, double antenna_m, double enough_m_per_km);
    Horizon receiver_horizon_exhaustive(const RayPoint& point, double antenna_m);

private:
    static constexpr int chunk_samples = geo::TerrainCursor::arc_samples;
    struct Chunk {
        bool loaded = false;
        bool has_unknown = false;
        float max_m = 0;
        double sum_m = 0;
        geo::Arc arc;
    };

    const Chunk& load(int chunk) {
        const auto index = std::size_t(chunk);
        if (index >= chunks_.size() || !chunks_[index].loaded) read(chunk);
        return chunks_[index];
    }
    void read(int chunk);
    bool any_unknown(int first, int last);
    void sum_through(int last);
    // Over the samples from `nearest` to `farthest`, as seen from that distance along the ray.
    template <int step>
    Horizon scan(int nearest, int farthest, double from_km, double antenna_m,
                 double enough_m_per_km);
    int first_in_horizon(const RayPoint& point) const {
        return site_->lattice.samples_before(point.distance_km - rx_horizon_km);
    }

    Site* site_ = nullptr;
    RayCoast* coast_ = nullptr;
    geo::Vec2 heading_{};
    std::vector<Chunk> chunks_;
    std::vector<float> heights_m_;
    // Of the known samples short of each index, as far as nearer points have needed them.
    std::vector<double> sums_m_;
    // What all points past mean_to_km share.
    std::optional<MeanGround> far_mean_;
    Horizon far_horizon_;
    double far_horizon_antenna_m_ = 0;
};

}  // namespace borderfield::search
