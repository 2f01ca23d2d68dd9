// Land and sea along one ray.
//
// The ray keeps the distances at which it crosses the shore, with a running count of its samples at
// sea. A path's land and sea lengths then need no walk along its samples.
#pragma once

#include <vector>

#include "search/fan.hpp"

namespace borderfield::search {

// The shore crossings of one ray, traced only as far out as they are needed.
class RayCoast {
public:
    void aim(const Site& site, Fan& fan, int ray);

    // The queries below hold up to the greatest distance passed to `trace_to` or `assume_land_to`.
    // The latter skips the tracing, for a caller that knows that there is no sea.
    void trace_to(double distance_km) {
        if (distance_km > traced_km_) extend(distance_km);
    }
    void assume_land_to(double distance_km);
    // As `trace_to`, but it first asks the coast's map whether the ray stays clear of the shore.
    void trace_alone_to(double distance_km);

    const std::vector<double>& shores_km() const { return shores_km_; }
    bool at_sea(double distance_km) const { return is_sea(shores_within(distance_km)); }
    bool all_sea(geo::Range distance_km) const {
        const std::size_t shores = shores_within(distance_km.min);
        return is_sea(shores) &&
               (shores == shores_km_.size() || shores_km_[shores] > distance_km.max);
    }
    bool any_sea(geo::Range distance_km) const;
    // An upper bound on the sea's share of any path that ends in the range.
    double sea_share_max(geo::Range distance_km) const;

    // Calls visit(from, end) for each run of samples at sea among those from `first` up to `end`.
    template <class Visit>
    void for_sea_samples(int first, int end, Visit visit) const {
        for (std::size_t run = shores_within(site_->lattice.sample_km(first));
             run < runs_.size() && runs_[run].first_sample < end; ++run) {
            const int next = run + 1 < runs_.size() ? runs_[run + 1].first_sample : end;
            if (is_sea(run)) visit(std::max(first, runs_[run].first_sample), std::min(next, end));
        }
    }

    // Sets the link's land_km, sea_km and at_sea from its distance.
    void measure(Link& link) const;

private:
    std::size_t shores_within(double distance_km) const {
        if (shores_km_.empty()) return 0;
        return std::size_t(std::upper_bound(shores_km_.begin(), shores_km_.end(), distance_km) -
                           shores_km_.begin());
    }
    bool is_sea(std::size_t shores) const { return starts_at_sea_ != (shores % 2 == 1); }
    void extend(double distance_km);
    int first_sample_from(double distance_km) const;
    int sea_samples_before(int sample) const;

    // The samples from one shore to the next.
    struct Run {
        int first_sample;
        int sea_samples_before;
    };

    const Site* site_ = nullptr;
    Fan* fan_ = nullptr;
    int ray_ = 0;
    std::size_t shores_seen_ = 0;
    bool starts_at_sea_ = false;
    double traced_km_ = 0;
    std::vector<double> shores_km_;
    std::vector<Run> runs_;
};

}  // namespace borderfield::search
