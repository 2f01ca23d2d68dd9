// What a lesser terrain model may hide of the ground at a mast. docs/caveats.md has the evidence.
#include "search/site.hpp"

namespace borderfield::search {
namespace {

// A Nordic forest is 10 to 20 m high.
constexpr double canopy_m = 20;
// A summit may rise this far above the terrain, plus a share of the relief within so many gaps.
constexpr double least_summit_m = 25;
constexpr double summit_share = 0.4;
constexpr double relief_gaps = 3;
// A surveyed height that is further under the terrain is not taken for that of the summit.
constexpr double survey_tolerance_m = 20;

// Calls visit(heading, distance_km) for places on some rings around a site, until it returns true.
template <class Visit>
bool any_around(double radius_km, int rings, Visit visit) {
    constexpr int headings = 12;
    for (int ring = 1; ring <= rings; ++ring) {
        for (int heading = 0; heading < headings; ++heading) {
            const double azimuth_deg = (heading + 0.5 * ring) * 360 / headings;
            if (visit(geo::Vec2::heading(azimuth_deg), radius_km * ring / rings)) return true;
        }
    }
    return false;
}

}  // namespace

// The forest counts wherever it is in the mean ground, also if the mast itself is on a bare model.
double Site::forest_m() {
    if (!std::isnan(forest_m_)) return forest_m_;
    const auto is_forest = [&](geo::Vec2 heading, double distance_km) {
        const terrain::GridPoint at = grid_point(heading, distance_km);
        return terrain->origin(at).is_surface() && terrain->height_m(at) > 0;
    };
    const bool has_forest = scene.is_surface_model ||
                            (on_land && terrain->origin(terrain->locate(place)).is_surface()) ||
                            any_around(mean_to_km, 8, is_forest);
    return forest_m_ = has_forest ? canopy_m : 0;
}

double Site::summit_m(const Transmitter& transmitter) {
    const terrain::Origin origin = terrain->origin(terrain->locate(place));
    // A survey settles the mast's own summit, but coarse pixels cut off those of receivers too.
    if (transmitter.ground_m >= ground_m - survey_tolerance_m)
        return origin.is_coarse() ? least_summit_m : 0;
    if (!std::isnan(summit_m_)) return summit_m_;
    const double gap_km = origin.gap_m() / 1000;
    if (gap_km == 0 || lacks_height() || !(on_land || is_by_the_shore())) return summit_m_ = 0;
    geo::Range around_m = geo::Range::of(ground_m);
    any_around(relief_gaps * gap_km, 3, [&](geo::Vec2 heading, double distance_km) {
        const double height_m = terrain->height_m(grid_point(heading, distance_km));
        if (!std::isnan(height_m)) around_m.include(std::max(height_m, 0.0));
        return false;
    });
    return summit_m_ = least_summit_m + summit_share * (around_m.max - around_m.min);
}

}  // namespace borderfield::search
