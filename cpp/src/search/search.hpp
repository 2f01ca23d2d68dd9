// The entry points of the search: the highest fields of many transmitters, and single paths.
#pragma once

#include <functional>
#include <vector>

#include "search/site_sum.hpp"

namespace borderfield::search {

// One transmitter to search for, with its zones and the goal in each.
struct Task {
    Transmitter transmitter;
    Zones zones;
    std::array<Goal, zone_count> goals;
};

// The answer to a task: the peak in each zone, and where it lies.
struct Finding {
    std::array<Peak, zone_count> peaks;
    std::array<geo::LatLon, zone_count> places{
        {{geo::unknown, geo::unknown}, {geo::unknown, geo::unknown}}};
    bool lacks_site_height = false;
};

// Called on the caller's thread, many times a second, with the number of tasks done.
// An exception from it ends the search.
using Poll = std::function<void(std::size_t done)>;

// How a search is run.
struct Options {
    unsigned threads = 1;
    bool exhaustive = false;  // evaluate every point; always so for a custom model
    Poll poll;
};

// One finding for each task. It depends on that task alone: not on the others, or on the threads.
std::vector<Finding> find_peaks(const Scene& scene, const std::vector<Task>& tasks,
                                const Options& options);

// The cells from `first` up to `end`, whose fields add as powers. No cell is in two tasks. Under a
// zone's floor an upper bound on the sum will do, and NaN skips the zone.
struct SumTask {
    std::size_t first, end;
    Zones zones;
    std::array<double, zone_count> floors_dbuvm;
};

// The highest sum of each task, and what each cell gives at its place. A peak's azimuth and
// distance are from one of the task's masts, and it has no gain.
struct SumFindings {
    std::vector<Finding> sums;
    std::array<std::vector<double>, zone_count> terms_dbuvm;
};

SumFindings find_sums(const Scene& scene, const std::vector<Addend>& cells,
                      const std::vector<SumTask>& tasks, const Options& options);

// The field at each place. It is NaN past the longest path, and if the site has no height.
std::vector<double> fields_at(const Scene& scene, const Transmitter& transmitter,
                              const std::vector<geo::LatLon>& places);

// A place, as its azimuth and its distance over the ground from a site.
struct Polar {
    double azimuth_deg;
    double distance_km;
};

// The field of each transmitter at a point of its own. It is quickest where those in a row share
// their site and their point.
std::vector<double> fields_toward(const Scene& scene, const std::vector<Transmitter>& transmitters,
                                  const std::vector<Polar>& points, unsigned threads);

// One path in full: its field, the model's inputs, and the profile that they came from.
struct Trace {
    Peak point;
    Link link;
    Profile profile;
    double depression_deg = geo::unknown;  // unknown if the ground under the receiver is
};

Trace trace(const Scene& scene, const Transmitter& transmitter, Polar to);
Profile profile(const Scene& scene, geo::LatLon site, Polar to);

}  // namespace borderfield::search
