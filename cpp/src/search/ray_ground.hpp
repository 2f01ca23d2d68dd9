// The terrain profile of one ray, and the mean ground (§3) and horizons (§11, §13) of its points.
//
// The profile is read in chunks, only where a point needs it. Each chunk keeps its sum and its
// highest ground, so that a mean or a horizon can often pass over it whole.
#pragma once

#include <optional>
#include <vector>

#include "search/ray_coast.hpp"

namespace borderfield::search {

inline double elevation_deg(double slope_m_per_km) {
    return std::atan(slope_m_per_km / 1000) * degrees_per_radian;
}

// The steepest slope from an antenna to any known sample. It is `unsure` if a sample was unknown.
struct Horizon {
    double slope_m_per_km = -geo::infinity;
    bool unsure = false;

    void include(double above_antenna_m, double distance_km) {
        if (above_antenna_m > slope_m_per_km * distance_km)
            slope_m_per_km = above_antenna_m / distance_km;
        unsure |= std::isnan(above_antenna_m);
    }
};

// The mean ground of §3. Unknown ground counts as sea level, and makes the mean `unsure`.
struct MeanGround {
    double height_m;
    bool unsure;
};

// A receiver's place on the ray, farther out than `own_profile_km`.
struct RayPoint {
    double distance_km;
    int samples;  // how many of the ray's samples lie short of the point
    float ground_m;
};

// The ground heights along one ray, shared by all its points. Heights are 0 m at sea.
class RayGround {
public:
    // The ground is read up to a chunk past the point that needs it.
    static constexpr double read_ahead_km =
        double(terrain::chunk_samples) / profile_samples_per_km + same_place_km;

    void aim(Site& site, RayCoast& coast, geo::Vec2 heading);

    float sample_m(int sample) {
        load(sample / chunk_samples);
        return heights_m_[std::size_t(sample)];
    }
    float height_at_m(double distance_km);
    RayPoint point(double distance_km);

    MeanGround mean_ground(const RayPoint& point);
    // The mean ground that all paths of `mean_to_km` or more share.
    MeanGround far_mean_ground();

    // The horizon from `antenna_m` above sea level at the site, over the ray's first `samples`
    // samples, but no farther than `tx_horizon_km`.
    Horizon transmitter_horizon(int samples, double antenna_m);

    // The horizon from `antenna_m` above sea level at a point, looking back toward the site. The
    // scan stops early once the slope is steeper than `enough_m_per_km`.
    Horizon receiver_horizon(const RayPoint& point, double antenna_m, double enough_m_per_km);
    // The same horizon for a ray that serves one point alone. A chunk is not read if the tiles'
    // pyramids show that all its ground lies under the horizon so far.
    Horizon lone_receiver_horizon(const RayPoint& point, double antenna_m);
    // The same horizon from every sample, with no short cuts.
    Horizon receiver_horizon_exhaustive(const RayPoint& point, double antenna_m);

private:
    static constexpr int chunk_samples = terrain::chunk_samples;
    // A summary of `chunk_samples` neighbouring samples, and the arc that they lie on.
    struct Chunk {
        std::uint64_t ray = 0;  // the number of the ray that it was read for
        bool has_unknown = false;
        float max_m = 0;
        double sum_m = 0;
        terrain::Arc arc;
        std::uint64_t arc_ray = 0;  // An arc may be known for a chunk that is not read.
    };

    const Chunk& load(int chunk) {
        const auto index = std::size_t(chunk);
        if (index >= chunks_.size() || chunks_[index].ray != ray_) read(chunk);
        return chunks_[index];
    }
    Chunk& slot(int chunk);
    void read(int chunk);
    const terrain::Arc& arc_of(int chunk);
    // Near a pole longitude turns too quickly for an arc to follow, so each place is worked out.
    bool is_by_a_pole(double distance_km) const { return distance_km > by_a_pole_from_km_; }
    float exact_height_m(double distance_km) const {
        return site_->terrain->height_m(site_->grid_point(heading_, distance_km));
    }
    bool any_unknown(int first, int last);
    void sum_through(int last);
    // The horizon over the samples from `nearest` to `farthest`, as seen from `from_km` along the
    // ray. `step` is 1 to look outward and -1 to look back.
    template <int step>
    Horizon scan(int nearest, int farthest, double from_km, double antenna_m,
                 double enough_m_per_km, Horizon horizon = {});
    // An upper bound on a chunk's ground, without reading it. It is infinite if any may be unknown.
    double ceiling_m(int chunk);
    int first_in_horizon(const RayPoint& point) const {
        return site_->lattice.samples_before(point.distance_km - rx_horizon_km);
    }

    Site* site_ = nullptr;
    const terrain::ChunkLoops& loops_ = terrain::chunk_loops();
    RayCoast* coast_ = nullptr;
    geo::Vec2 heading_{};
    std::uint64_t ray_ = 0;
    double by_a_pole_from_km_ = 0;
    std::vector<Chunk> chunks_;
    // The track that was used last, which the next chunk is likely to be on.
    terrain::Track track_;
    int track_number_ = -1;
    int blocking_sample_ = -1;  // the last that ended a scan early
    bool has_unknown_ = false;  // in any chunk that has been read
    std::vector<float> heights_m_;
    // Entry i is the sum of the known heights before sample i. It is filled only as far as needed.
    std::vector<double> sums_m_;
    // All points past 15 km share their mean ground and the transmitter's horizon, so these are
    // kept.
    std::optional<MeanGround> far_mean_;
    Horizon far_horizon_;
    double far_horizon_antenna_m_ = 0;
};

}  // namespace borderfield::search
