// Keeps the highest peaks of a cell's field, and searches ever finer grids around them.
#include "search/between_points.hpp"

#include <algorithm>

namespace borderfield::search {
namespace {

// The grid around each of the lattice's highest peaks.
constexpr std::size_t lattice_peaks = 5;
constexpr Grid around_each{0.15, 4, 4};
// The lattice often misses by this much. A cell with less in hand gets a wide and dense grid too.
constexpr double common_miss_db = 0.5;
constexpr Grid around_highest{0.5, 25, 25};
// Among skerries the share of sea jumps from one ray to the next, so it gets many more rays too.
constexpr Grid across_highest{0.25, 1, 80};
// After either, the grid around each of the highest points that it found.
constexpr std::size_t closer_peaks = 3;
constexpr Grid closer{0.025, 4, 4};
// A peak that is further under the highest one is left, however few there are.
constexpr double lowest_peak_db = 2;
// A point this near a shore stands for the shore itself, on its side of it.
constexpr double beside_shore_km = 1e-4;

}  // namespace

void BetweenPoints::start() {
    peaks_.assign(lattice_peaks, {});
    square_km_ = 2 * around_each.reach_km;
}

double BetweenPoints::level_dbuvm() const {
    return std::max(peaks_.back().peak.dbuvm, peak().dbuvm - lowest_peak_db);
}

double BetweenPoints::measure(Ray& ray, const std::vector<Receiver>& receivers, const Box*,
                              double) {
    if (receivers.empty()) return -geo::infinity;
    Probe& probe = mast_.probe;
    ray.links_to(probe.transmitter(), receivers, links_);
    probe.predict(ray.azimuth_deg(), links_, dbuvm_);
    probe.add_power_and_gain(ray.azimuth_deg(), links_, dbuvm_);
    for (std::size_t i = 0; i < links_.size(); ++i) {
        if (dbuvm_[i] <= peaks_.back().peak.dbuvm) continue;
        const Link& link = links_[i];
        const geo::Vec2 at =
            geo::Vec2::heading(ray.azimuth_deg()) * (link.distance_km / square_km_);
        const Square square{
            std::lround(at.east),
            std::lround(at.north),
            {dbuvm_[i], false, ray.azimuth_deg(), link.distance_km, geo::unknown, link.partial()}};
        // It takes the place of its square's best point, or else of the lowest square.
        auto slot = std::find_if(peaks_.begin(), peaks_.end() - 1, [&](const Square& other) {
            return other.east == square.east && other.north == square.north;
        });
        if (slot->peak.dbuvm >= square.peak.dbuvm) continue;
        for (; slot != peaks_.begin() && slot[-1].peak.dbuvm < square.peak.dbuvm; --slot)
            *slot = slot[-1];
        *slot = square;
    }
    return -geo::infinity;
}

Peak BetweenPoints::refine(std::size_t zone, Goal goal) {
    const std::vector<Square> on_lattice = peaks_;
    const Peak& highest = on_lattice.front().peak;
    Peak found = highest;
    const auto search = [&](std::vector<Square> centres, const Grid& grid) {
        const double lowest_dbuvm = std::max(centres.front().peak.dbuvm - lowest_peak_db,
                                             goal.floor_dbuvm - widest_miss_db);
        peaks_.assign(closer_peaks, {});
        square_km_ = 2 * closer.reach_km;
        for (const Square& centre : centres) {
            if (found.dbuvm > goal.enough_dbuvm) return;
            if (centre.peak.dbuvm < lowest_dbuvm || std::isnan(centre.peak.distance_km)) return;
            search_around(centre.peak, zone, grid);
            if (peak().dbuvm > found.dbuvm) found = peak();
        }
    };
    search(on_lattice, around_each);
    search(peaks_, closer);
    if (highest.dbuvm > goal.floor_dbuvm - common_miss_db) {
        for (const Grid& grid : {around_highest, across_highest}) {
            search({on_lattice.front()}, grid);
            search(peaks_, closer);
        }
    }
    return found;
}

// The field jumps at a shore and is often highest at the zone's edge, so each ray has points there
// too.
void BetweenPoints::search_around(const Peak& centre, std::size_t zone, const Grid& grid) {
    const double reach_km = grid.reach_km;
    const int steps = grid.steps;
    const Lattice& lattice = mast_.site.lattice;
    // Far from the site the grid widens with the gap between the lattice's rays.
    const double gap_km = lattice.azimuth_deg(1) * radians_per_degree * centre.distance_km;
    const double across_km = reach_km * std::max(1.0, gap_km / around_each.reach_km);
    const double turn_deg = std::atan(across_km / centre.distance_km) * degrees_per_radian;
    const geo::Range along_km{centre.distance_km - reach_km, centre.distance_km + reach_km};
    for (int turn = -grid.turns; turn <= grid.turns; ++turn) {
        ray_.aim(mast_.site,
                 std::fmod(centre.azimuth_deg + turn_deg * turn / grid.turns + 360, 360));
        receivers_.clear();
        for (const geo::Range span : ray_.spans(mast_.wedges.zones(), zone)) {
            if (span.max < along_km.min || span.min > along_km.max) continue;
            const auto add = [&](double km) {
                if (km >= std::max(span.min, along_km.min) &&
                    km <= std::min(span.max, along_km.max))
                    receivers_.push_back(ray_.receiver_at(lattice.snapped_km(km)));
            };
            add(span.min);
            add(span.max);
            for (int step = -steps; step <= steps; ++step)
                add(centre.distance_km + reach_km * step / steps);
            ray_.coast.trace_to(along_km.max);
            for (const double shore_km : std::vector(ray_.coast.shores_km())) {
                add(shore_km - beside_shore_km);
                add(shore_km + beside_shore_km);
            }
        }
        measure(ray_, receivers_, nullptr, 0);
    }
}

}  // namespace borderfield::search
