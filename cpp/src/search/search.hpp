// The search over many transmitters, across threads, and a look at single points.
#pragma once

#include <functional>
#include <vector>

#include "search/ray.hpp"

namespace borderfield::search {

struct Task {
    Transmitter transmitter;
    Zones zones;
    std::array<Goal, zone_count> goals;
};

struct Finding {
    std::array<Peak, zone_count> peaks;
    std::array<geo::LatLon, zone_count> places;
    bool lacks_site_height = false;
};

// Called on the caller's thread, many times a second, with the number of tasks done.
// An exception from it ends the search.
using Poll = std::function<void(std::size_t done)>;

struct Options {
    unsigned threads = 1;
    bool exhaustive = false;  // a custom model has no bounds, and is always searched so
    Poll poll;
};

// A finding depends on its own task alone.
std::vector<Finding> find_peaks(const Scene& scene, const std::vector<Task>& tasks,
                                const Options& options);

// NaN past the longest path, and where the site has no height.
std::vector<double> fields_at(const Scene& scene, const Transmitter& transmitter,
                              const std::vector<geo::LatLon>& places);

struct Polar {
    double azimuth_deg;
    double distance_km;
};

struct Trace {
    Peak point;
    Link link;
    Profile profile;
};

Trace trace(const Scene& scene, const Transmitter& transmitter, Polar to);
Profile profile(const Scene& scene, geo::LatLon site, Polar to);

}  // namespace borderfield::search
