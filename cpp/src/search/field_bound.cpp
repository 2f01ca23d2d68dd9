// The bound on each step of P.1546. Section numbers are those of Annex 5.
#include "search/field_bound.hpp"

#include <algorithm>

#include "p1546/formulas.hpp"

namespace borderfield::search {

using geo::Range;
using p1546::free_space_dbuvm;
using p1546::free_space_km;
using p1546::mixed_path_scale_db;

namespace {

// What the sea adds to Emax at 1 % of time, rounded up. No figure is further above free space.
constexpr double max_sea_enhancement_db = 4.05;

// For a sea field Δ above the land's, §8 gives land + Δ·a^(1 + Δ/40), where a grows from 0 to 1
// with the sea's share. That rises with the land field and with a, but with Δ only up to −40 / ln
// a. So the bound limits Δ to that.
double mixed_path_bound_dbuvm(double land_dbuvm, double sea_dbuvm, double sea_share) {
    if (sea_dbuvm <= land_dbuvm || sea_share >= 1) return std::max(land_dbuvm, sea_dbuvm);
    const double log2_a = std::log2(1 - p1546::power(1 - sea_share, p1546::mixed_path_exponent));
    const double excess_db =
        std::min(sea_dbuvm - land_dbuvm, -mixed_path_scale_db * p1546::log2_e / log2_a);
    return land_dbuvm + excess_db * std::exp2(log2_a * (1 + excess_db / mixed_path_scale_db));
}

// §15 mixes free space at 40 m with the field at 1 km. Free space is highest on the most level
// path, and the weight of the field at 1 km is lowest on the steepest. The bound takes both, or the
// field at 1 km if that is higher.
double short_path_bound_dbuvm(double at_1_km_dbuvm, double distance_km, Range rise_m) {
    const auto log2_slant = [](double km, double m) { return std::log2(slant_km(km, m)); };
    const double start_dbuvm =
        free_space_dbuvm(log2_slant(std::min(distance_km, free_space_km), rise_m.min));
    const double start = log2_slant(free_space_km, rise_m.max);
    const double weight =
        (log2_slant(distance_km, rise_m.max) - start) / (log2_slant(1, rise_m.max) - start);
    return std::max(p1546::mix(start_dbuvm, at_1_km_dbuvm, std::max(weight, 0.0)), at_1_km_dbuvm);
}

// The inverse of the knife-edge loss J(v), §4.3 (12a).
double knife_edge_parameter(double loss_db) {
    return p1546::knife_edge_shift +
           std::sinh((loss_db - p1546::knife_edge_base_db) / (20 * p1546::lg_2 * p1546::log2_e));
}

}  // namespace

double slant_km(double distance_km, double rise_m) {
    return std::sqrt(distance_km * distance_km + 1e-6 * rise_m * rise_m);
}

FieldBound::FieldBound(const p1546::LinkSetup& setup)
    : setup_(setup),
      envelope_(setup.f_mhz, setup.time_pct),
      lg_50_over_t_(p1546::lg_50_over(setup.time_pct)),
      root_f_(std::sqrt(setup.f_mhz)),
      clearance_reference_db_(p1546::clearance_reference_db(root_f_)),
      open_clearance_db_(p1546::clearance_db(clearance_reference_db_, root_f_, 0.0)),
      scatter_base_dbuvm_(p1546::troposcatter_base_dbuvm(std::log2(setup.f_mhz), lg_50_over_t_)),
      height_gain_db_(p1546::height_gain_db(std::log2(setup.f_mhz), setup.h2_m / 10)) {
    const double spread_db = setup.terrain_known
                                 ? p1546::location_spread_db(setup.f_mhz, setup.wa_m)
                                 : p1546::rural_spread_db;
    locations_db_ = setup.location_pct == 50 ? 0 : p1546::qi(setup.location_pct) * spread_db;
}

double FieldBound::sea_curves_dbuvm(const PathRange& paths, const CurveEnvelope::Place& place,
                                    double level_cap_dbuvm) const {
    const double near_km = std::max(paths.distance_km.min, 1.0);
    const bool may_be_low = near_km < CurveEnvelope::low_sea_km();
    if (setup_.f_mhz < p1546::frequencies_mhz[0]) {
        // Under 100 MHz, §6 has a rule of its own within D600, which the envelope does not cover. A
        // huge field stands in there, and leaves the final limit to Emax as the bound.
        const double d600_km =
            p1546::d06_km(p1546::frequencies_mhz[1], std::min(paths.h1_max_m, highest_h1_m), 10.0);
        return may_be_low || near_km < d600_km ? 1000 : envelope_.sea_dbuvm(place);
    }
    const double limit_dbuvm =
        level_cap_dbuvm + (setup_.f_mhz > p1546::frequencies_mhz[2] ? 0 : max_sea_enhancement_db);
    return may_be_low ? limit_dbuvm : std::min(envelope_.sea_dbuvm(place), limit_dbuvm);
}

FieldBound::Terms FieldBound::terms(const PathRange& paths) const {
    const auto [near_km, far_km] = paths.distance_km;
    const double log2_near = std::log2(near_km);
    Terms terms{std::max(near_km, 1.0), std::max(log2_near, 0.0), 0, 0, 0};

    const bool has_sea = paths.sea_share_max > 0;
    const double sea_db =
        has_sea ? paths.sea_share_max * p1546::sea_enhancement_db(far_km, lg_50_over_t_) : 0;
    const double level_cap_dbuvm = free_space_dbuvm(log2_near) + sea_db;
    const auto place = CurveEnvelope::locate(terms.near_km, terms.log2_km, paths.h1_max_m);
    terms.curves_dbuvm = envelope_.land_dbuvm(place);
    if (setup_.f_mhz >= p1546::frequencies_mhz[0]) {
        terms.curves_dbuvm = std::min(terms.curves_dbuvm, level_cap_dbuvm);
    }
    if (has_sea) {
        terms.curves_dbuvm = mixed_path_bound_dbuvm(terms.curves_dbuvm,
                                                    sea_curves_dbuvm(paths, place, level_cap_dbuvm),
                                                    paths.sea_share_max);
    }

    // With u = (rise / run)², §14 loses 10 lg(1 + u). That is at least 10 lg(e) u / (1 + u), which
    // needs no logarithm.
    const double rise_m = paths.rise_m.magnitude().min;
    const double rise_km2 = 1e-6 * rise_m * rise_m, run_km = std::max(far_km, 1.0);
    terms.slope_db = -10 * p1546::lg_2 * p1546::log2_e * (1 - envelope_.negative_weight()) *
                     rise_km2 / (run_km * run_km + rise_km2);
    terms.cap_dbuvm = level_cap_dbuvm;
    if (rise_m > 0)
        terms.cap_dbuvm -= 10 * p1546::lg_2 * std::log2(1 + rise_km2 / (near_km * near_km));
    return terms;
}

double FieldBound::highest_dbuvm(const PathRange& paths, const Terms& terms) const {
    double clearance_db = 0, scatter_dbuvm = -geo::infinity;
    if (setup_.terrain_known) {
        const double horizon_deg = paths.theta_eff2_min_deg;
        clearance_db = horizon_deg <= p1546::min_clearance_angle_deg
                           ? open_clearance_db_
                           : p1546::clearance_db(clearance_reference_db_, root_f_, horizon_deg);
        scatter_dbuvm = p1546::troposcatter_dbuvm(
            scatter_base_dbuvm_, terms.log2_km,
            p1546::scatter_angle_deg(terms.near_km, paths.theta_eff1_min_deg + horizon_deg));
    }
    const auto received_dbuvm = [&](double curves_dbuvm, double height_db) {
        const double dbuvm = std::max(curves_dbuvm, scatter_dbuvm) + height_db + terms.slope_db;
        if (paths.distance_km.min >= 1) return dbuvm;
        return short_path_bound_dbuvm(dbuvm, paths.distance_km.min, paths.rise_m.magnitude());
    };
    double dbuvm = -geo::infinity;
    if (paths.may_end_on_land) {
        dbuvm = received_dbuvm(terms.curves_dbuvm + clearance_db, height_gain_db_) + locations_db_;
    }
    if (paths.may_end_at_sea) {
        // For a receiver under 10 m the height gain is a loss. At sea less of it applies as h1
        // grows and the path shortens (§9), so the highest h1 and the shortest path give the bound.
        const double h1_m = std::clamp(paths.h1_max_m, lowest_sea_h1_m, highest_h1_m);
        const double share =
            setup_.h2_m >= 10
                ? 1
                : p1546::sea_receiver_share(setup_.f_mhz, h1_m, setup_.h2_m, terms.near_km);
        dbuvm = std::max(dbuvm, received_dbuvm(terms.curves_dbuvm, share * height_gain_db_));
    }
    return std::min(dbuvm, terms.cap_dbuvm);
}

double FieldBound::highest_dbuvm(const PathRange& paths) const {
    return highest_dbuvm(paths, terms(paths));
}

double FieldBound::blocking_horizon_deg(const PathRange& paths, double drop_db) const {
    if (!setup_.terrain_known || paths.distance_km.min < 1) return geo::infinity;
    const Terms known = terms(paths);
    // The field is the higher of the curves with their clearance correction (§11) and troposcatter
    // (§13), so both must come under this level. Each is solved for the horizon angle that it
    // needs.
    const double level_dbuvm =
        highest_dbuvm(paths, known) - drop_db - height_gain_db_ - known.slope_db - locations_db_;

    double blocking_deg = lowest_horizon_deg;
    if (known.curves_dbuvm + open_clearance_db_ >= level_dbuvm) {
        const double loss_db = known.curves_dbuvm + clearance_reference_db_ - level_dbuvm;
        blocking_deg = knife_edge_parameter(loss_db) / (p1546::clearance_v_factor * root_f_);
        if (!(blocking_deg < p1546::max_clearance_angle_deg)) return geo::infinity;
    }
    const double scatter_deg =
        (p1546::troposcatter_dbuvm(scatter_base_dbuvm_, known.log2_km, 0.0) - level_dbuvm) /
        p1546::scatter_loss_db_per_deg;
    if (scatter_deg < 0) return blocking_deg;
    return std::max(blocking_deg, scatter_deg - p1546::scatter_angle_deg(known.near_km, 0.0) -
                                      paths.theta_eff1_min_deg);
}

}  // namespace borderfield::search
