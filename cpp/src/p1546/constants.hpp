// The numbers of P.1546-6 that more than one file needs. The search's bounds hold only while they
// use the same numbers as the kernel. Section numbers are those of Annex 5.
//
// This file holds data only, so that every SIMD build of the kernel can include it.
#pragma once

namespace borderfield::p1546 {

// The range of the method.
inline constexpr double lowest_frequency_mhz = 30;
inline constexpr double highest_frequency_mhz = 4000;
inline constexpr double longest_path_km = 1000;
inline constexpr double lowest_sea_h2_m = 3;

// §3: the effective height is taken over the mean ground between these distances. A shorter path
// takes the mean from a share of its length to its end.
inline constexpr int mean_from_km = 3;
inline constexpr int mean_to_km = 15;
inline constexpr double short_mean_from_share = 0.2;
// §3: without terrain, h1 goes from the mast's height to the effective height over this length.
inline constexpr double h1_transition_km = mean_to_km - mean_from_km;
// §3: the limits of h1.
inline constexpr double lowest_sea_h1_m = 3;
inline constexpr double highest_h1_m = 3000;

// §4.3 (12): the knife-edge loss J(v) is 0 up to `knife_edge_min_v`. Above that it is
// knife_edge_base_db + 20 lg(sqrt(u² + 1) + u), with u = v - knife_edge_shift.
inline constexpr double knife_edge_min_v = -0.7806;
inline constexpr double knife_edge_base_db = 6.9;
inline constexpr double knife_edge_shift = 0.1;

// §8: the sea's weight in a mixed path is (1 - land share^exponent)^V, where V is 1 plus the sea
// field's excess over the land's, divided by the scale.
inline constexpr double mixed_path_exponent = 2.0 / 3;
inline constexpr double mixed_path_scale_db = 40;

// §9 and §10: clutter diffracts with v = factor · sqrt(f · depth · atan(depth / distance)).
inline constexpr double clutter_v_factor = 0.0108;
inline constexpr double clutter_distance_m = 27;
inline constexpr double default_r2_m = 10;

// §11 and §13: how far from each antenna its horizon is looked for.
inline constexpr int tx_horizon_km = 15;
inline constexpr double rx_horizon_km = 16;

// §11: the terrain diffracts with v = factor · angle · sqrt(f), the angle clamped to these limits.
inline constexpr double clearance_v_factor = 0.065;
inline constexpr double min_clearance_angle_deg = 0.55;
inline constexpr double max_clearance_angle_deg = 40;

// §12: the standard deviation over locations, for a rural receiver without terrain.
inline constexpr double rural_spread_db = 12;

// §13: the earth's radius under standard refraction, and troposcatter's loss with its angle.
inline constexpr double effective_earth_radius_km = 6370.0 * 4 / 3;
inline constexpr double scatter_loss_db_per_deg = 10;

// §15: a path up to this long has the free-space field.
inline constexpr double free_space_km = 0.04;

// No ground on earth lies outside these. Other heights are marks for voids, such as -9999.
inline constexpr double lowest_ground_m = -500;
inline constexpr double highest_ground_m = 9000;

}  // namespace borderfield::p1546
