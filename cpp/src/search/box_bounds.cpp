// Turns a box's sea and ground into ranges of sea share, h1, slope and horizon angles.
#include "search/box_bounds.hpp"

#include <algorithm>

namespace borderfield::search {

using geo::Range;

namespace {

// One set of rings serves both the mean ground and the transmitter's horizon.
static_assert(mean_to_km == tx_horizon_km);

// Every bound is raised by this, which is more than the rounding errors of the kernel and the
// bound.
constexpr double rounding_db = 1e-5;

// A lower bound on the slope to ground at this height over an antenna, anywhere in the range.
double min_slope_m_per_km(double above_antenna_m, Range distance_km) {
    return above_antenna_m / (above_antenna_m > 0 ? distance_km.max : distance_km.min);
}

// A lower bound on the mean ground of §3, for every path whose length is in the range. All those
// paths average over a common core of the profile, and some also over ground on either side of it.
// The bound gives that ground its lowest height and, where it is below the core's mean, its
// greatest weight.
double min_mean_m(const std::vector<Wedge::Ring>& rings, Range distance_km, double step_km) {
    const double near_km = std::min<double>(distance_km.min, mean_to_km);
    const double far_km = std::min<double>(distance_km.max, mean_to_km);
    const Range widest_km{near_km < mean_to_km ? short_mean_from_share * near_km : mean_from_km,
                          far_km};
    const Range core_km{std::min<double>(short_mean_from_share * far_km + step_km, mean_from_km),
                        near_km};
    double core_area_m_km = 0, lowest_beside_m = geo::infinity;
    for (int km = int(widest_km.min); km < widest_km.max; ++km) {
        const double min_m = rings[std::size_t(km)].min_m;
        const double in_core_km =
            std::min(km + 1.0, core_km.max) - std::max<double>(km, core_km.min);
        core_area_m_km += min_m * std::max(in_core_km, 0.0);
        if (in_core_km < 1) lowest_beside_m = std::min(lowest_beside_m, min_m);
    }
    if (core_km.max <= core_km.min) return lowest_beside_m;
    const double core_m = core_area_m_km / (core_km.max - core_km.min);
    const double core_share = (core_km.max - core_km.min) / (widest_km.max - widest_km.min);
    return core_share * core_m + (1 - core_share) * std::min(core_m, lowest_beside_m);
}

bool is_small(const Box& box) {
    constexpr double widest_km = 8;
    const auto [near_km, far_km] = box.distance_km;
    return std::max(far_km - near_km, 2 * box.wedge->half_width_rad * far_km) <= widest_km;
}

}  // namespace

bool BoxBounds::any_sea(const Box& box, Range distance_km) const {
    if (box.all_land) return false;
    const Wedge& wedge = *box.wedge;
    return wedge.ray ? wedge.ray->coast.any_sea(distance_km) : wedge.sea.any_sea(distance_km);
}

PathRange BoxBounds::paths(const Box& box) const {
    PathRange paths{box.distance_km, box.h1_max_m, 0, any_sea(box, box.distance_km)};
    paths.theta_eff1_min_deg = box.theta_eff1_min_deg;
    if (!box.all_land) {
        const Wedge& wedge = *box.wedge;
        paths.sea_share_max = wedge.ray ? wedge.ray->coast.sea_share_max(box.distance_km)
                                        : wedge.sea.sea_share_max(box.distance_km);
    }
    return paths;
}

PathRange BoxBounds::paths_to(const Box& box, const std::vector<RayPoint>& points) const {
    const double tx_antenna_m = site_.ground_m + probe_.transmitter().height_m;
    PathRange range = paths(box);
    // Within 15 km each point has a mean ground of its own, which gives a tighter h1 than the
    // box's.
    const bool own_means = box.distance_km.min <= mean_to_km + same_place_km;
    if (own_means) range.h1_max_m = -geo::infinity;
    range.rise_m = Range::empty();
    bool any_unknown = false;
    for (const RayPoint& point : points) {
        any_unknown |= std::isnan(point.ground_m);
        range.rise_m.include(tx_antenna_m - point.ground_m - site_.scene.receiver_height_m);
        if (!own_means) continue;
        range.h1_max_m = std::max(
            range.h1_max_m, tx_antenna_m - box.wedge->ray->ground.mean_ground(point).height_m);
    }
    if (any_unknown) range.rise_m = any_rise_m;
    return range;
}

// Traces the coast out to the box's far end, unless the box is already known to be all land.
void BoxBounds::trace_sea(Box& box) {
    Wedge& wedge = *box.wedge;
    const double far_km = box.distance_km.max;
    if (box.all_land) {
        if (wedge.ray) wedge.ray->coast.assume_land_to(far_km);
        return;
    }
    if (wedge.ray) {
        wedge.ray->coast.trace_to(far_km);
    } else {
        wedges_.trace_sea(wedge, far_km);
    }
    box.all_land = !any_sea(box, {0, far_km});
}

double BoxBounds::bound_dbuvm(const Wedge& wedge, const PathRange& paths, Range rise_m) const {
    const Transmitter& transmitter = probe_.transmitter();
    const Lattice& lattice = site_.lattice;
    const Facing facing(transmitter.antenna,
                        {lattice.azimuth_deg(wedge.first_ray),
                         wedge.parent ? lattice.azimuth_deg(wedge.last_ray) : 360});
    const double gain_db = rise_m.min == any_rise_m.min
                               ? facing.gain_at_any_height_db(any_rise_m, paths.distance_km)
                               : facing.gain_db(rise_m, paths.distance_km);
    return probe_.propagation().highest_dbuvm(paths) + transmitter.erp_dbkw + gain_db + rounding_db;
}

// An upper bound on h1 in any direction, for which no ground is read but the site's own.
double BoxBounds::highest_h1_anywhere_m() const {
    const Transmitter& transmitter = probe_.transmitter();
    const double ha_m = transmitter.height_m;
    if (site_.scene.ground == Ground::anything) return ha_m + highest_assumed_ground_m;
    if (site_.terrain) return ha_m + site_.ground_m - terrain::possible_ground_m.min;
    return std::max({ha_m, transmitter.effective_height_m, lowest_sea_h1_m});
}

double BoxBounds::bound_toward_dbuvm(const Box& box, double azimuth_deg) const {
    const Transmitter& transmitter = probe_.transmitter();
    PathRange range = paths(box);
    range.h1_max_m = std::min(range.h1_max_m, highest_h1_anywhere_m());
    const Facing facing(transmitter.antenna, Range::of(azimuth_deg));
    return probe_.propagation().highest_dbuvm(range) + transmitter.erp_dbkw +
           facing.gain_at_any_height_db(any_rise_m, range.distance_km) + rounding_db;
}

double BoxBounds::bound_without_terrain(const Box& box) const {
    const Transmitter& transmitter = probe_.transmitter();
    const double ha_m = transmitter.height_m, heff_m = transmitter.effective_height_m;
    const double h2_m = site_.scene.receiver_height_m;
    PathRange range = paths(box);
    Range h1_m = Range::of(h1_without_terrain_m(ha_m, heff_m, box.distance_km.min));
    h1_m.include(h1_without_terrain_m(ha_m, heff_m, box.distance_km.max));
    // A path that is all sea takes its h1 from the effective height at any distance (§3).
    if (range.may_end_at_sea && range.sea_share_max > 1 - same_place_km) {
        h1_m.include(std::max(heff_m, lowest_sea_h1_m));
    }
    range.h1_max_m = h1_m.max;
    range.rise_m = Range::of(ha_m - h2_m);
    return bound_dbuvm(*box.wedge, range,
                       {std::min(h1_m.min, highest_h1_m) - h2_m, h1_m.max - h2_m});
}

// Lowers the box's bound on h1 and raises that on the transmitter's horizon angle, from the ground
// within 15 km of the site.
void BoxBounds::bound_h1_and_tx_horizon(Box& box) {
    const double antenna_m = site_.ground_m + probe_.transmitter().height_m;
    const auto [near_km, far_km] = box.distance_km;
    Wedge& wedge = *box.wedge;
    double mean_m = geo::infinity;
    Horizon ahead;
    if (wedge.ray) {
        // Within 15 km each point of a ray has a mean ground of its own, so such a box keeps the
        // bounds that it inherited.
        if (near_km <= mean_to_km + same_place_km) return;
        box.has_exact_start = true;
        RayGround& ground = wedge.ray->ground;
        mean_m = ground.far_mean_ground().height_m;
        ahead = ground.transmitter_horizon(site_.lattice.samples_before(near_km), antenna_m);
    } else {
        const int count = std::min(int(far_km) + 1, mean_to_km);
        const auto& rings = wedges_.rings(wedge, count);
        mean_m = min_mean_m(rings, box.distance_km, site_.lattice.step_km());
        for (int km = 0; km < count && km + 1 < near_km; ++km) {
            const Wedge::Ring& ring = rings[std::size_t(km)];
            // The samples at both ends of the ring are at least this high, so the horizon is at
            // least as steep as the slope to either.
            const double above_antenna_m = ring.min_m - antenna_m;
            if (!ring.has_unknown)
                ahead.include(above_antenna_m, above_antenna_m > 0 ? std::max(km, 1) : km + 1);
        }
    }
    box.h1_max_m = std::min(box.h1_max_m, antenna_m - mean_m);
    box.theta_eff1_min_deg = std::max(box.theta_eff1_min_deg, elevation_deg(ahead.slope_m_per_km));
}

// A bound that also uses the ground in the box, which limits the slope of the path, the antenna's
// depression angle and the receiver's horizon. It is infinite if any of that ground is unknown.
double BoxBounds::bound_with_receiver_ground(const Box& box) {
    PathRange range = paths(box);
    const auto [near_km, far_km] = box.distance_km;
    const terrain::Relief ground =
        wedges_.relief(*box.wedge, box.distance_km, range.may_end_at_sea);
    if (ground.has_unknown) return geo::infinity;

    const double h2_m = site_.scene.receiver_height_m;
    const double tx_antenna_m = site_.ground_m + probe_.transmitter().height_m;
    const double highest_antenna_m = ground.known_m.max + h2_m;
    range.rise_m = {tx_antenna_m - highest_antenna_m, tx_antenna_m - ground.known_m.min - h2_m};

    // A receiver's horizon is at least as steep as the slope to the farthest sample that it looks
    // back to: the site itself, or else a sample about 16 km behind it.
    if (far_km <= rx_horizon_km) {
        range.theta_eff2_min_deg =
            elevation_deg(min_slope_m_per_km(site_.ground_m - highest_antenna_m, box.distance_km));
    } else if (near_km > rx_horizon_km + site_.lattice.step_km()) {
        const Range back_km{rx_horizon_km - site_.lattice.step_km(), rx_horizon_km};
        const Range behind_km{near_km - back_km.max - same_place_km, far_km - back_km.min};
        const terrain::Relief behind =
            wedges_.relief(*box.wedge, behind_km, any_sea(box, behind_km));
        if (!behind.has_unknown) {
            range.theta_eff2_min_deg =
                elevation_deg(min_slope_m_per_km(behind.known_m.min - highest_antenna_m, back_km));
        }
    }
    return bound_dbuvm(*box.wedge, range, range.rise_m);
}

void BoxBounds::tighten(Box& box, double enough_dbuvm) {
    const auto is_enough = [&](double bound_dbuvm) {
        box.bound_dbuvm = std::min(box.bound_dbuvm, bound_dbuvm);
        return box.bound_dbuvm < enough_dbuvm;
    };
    const auto from_known = [&] { return bound_dbuvm(*box.wedge, paths(box), any_rise_m); };
    trace_sea(box);
    switch (site_.scene.ground) {
        case Ground::none:
            is_enough(bound_without_terrain(box));
            return;
        case Ground::anything:
            box.h1_max_m = highest_h1_anywhere_m();
            is_enough(from_known());
            return;
        case Ground::terrain:
            box.h1_max_m = std::min(box.h1_max_m, highest_h1_anywhere_m());
            // A box without a horizon may have had no ground read for it yet. Try first to rule it
            // out without any.
            if (box.theta_eff1_min_deg == lowest_horizon_deg && is_enough(from_known())) return;
            if (!box.has_exact_start) {
                bound_h1_and_tx_horizon(box);
                if (is_enough(from_known())) return;
            }
            if (!site_.scene.spares_terrain || is_small(box))
                is_enough(bound_with_receiver_ground(box));
    }
}

}  // namespace borderfield::search
