// The inputs of the propagation model: for one path to a point, and as ranges for many paths.
#pragma once

#include "geo/range.hpp"
#include "p1546/constants.hpp"

namespace borderfield::search {

using p1546::highest_h1_m, p1546::lowest_sea_h1_m;
using p1546::mean_from_km, p1546::mean_to_km, p1546::short_mean_from_share;
using p1546::rx_horizon_km, p1546::tx_horizon_km;

// One path from a transmitter to a point. Without terrain the angles and ground heights stay NaN.
struct Link {
    double distance_km = 0;
    double land_km = 0;
    double sea_km = 0;
    bool at_sea = false;

    double ha_m = 0;
    double heff_m = 0;
    double theta_eff1_deg = geo::unknown;
    double theta_eff2_deg = geo::unknown;
    double tx_ground_m = geo::unknown;
    double rx_ground_m = geo::unknown;

    // These tell where terrain is missing: in the mean ground, under the receiver, or on a horizon.
    bool unsure_heff = false;
    bool unsure_receiver = false;
    bool unsure_horizon = false;

    bool partial() const { return unsure_heff || unsure_receiver || unsure_horizon; }

    // A receiver at sea gets no clearance correction.
    double tca_deg() const { return at_sea ? geo::unknown : theta_eff2_deg; }

    // The height of the transmitting antenna over the receiving one, as §14 takes it.
    double rise_m(double h2_m) const {
        const double ground_m = tx_ground_m - rx_ground_m;
        return ha_m - h2_m + (ground_m == ground_m ? ground_m : 0);
    }
};

// These two hold for any path, and stand in where nothing is known of the ground.
inline constexpr double lowest_horizon_deg = -90;
inline constexpr geo::Range any_rise_m{-12000, 12000};

// A set of paths, given by bounds on their inputs. Most inputs need a bound on one side only.
struct PathRange {
    geo::Range distance_km;
    double h1_max_m;
    double sea_share_max;
    bool may_end_at_sea;
    bool may_end_on_land = true;
    geo::Range rise_m = any_rise_m;
    double theta_eff1_min_deg = lowest_horizon_deg;
    double theta_eff2_min_deg = lowest_horizon_deg;
};

// The h1 of §3 without terrain, for a path that is not all sea.
inline double h1_without_terrain_m(double ha_m, double heff_m, double distance_km) {
    return ha_m + (heff_m - ha_m) *
                      std::clamp((distance_km - mean_from_km) / p1546::h1_transition_km, 0.0, 1.0);
}

}  // namespace borderfield::search
