// The closed formulas of Annex 5, for double or a vector. Section numbers are those of the Annex.
// Arguments named log2_* are base-2 logarithms, which the kernel takes once and shares.
#pragma once

#include "p1546/constants.hpp"
#include "p1546/curves.hpp"
#include "p1546/scalar.hpp"

namespace borderfield::p1546 {

// J(v) for v > -0.7806, §4.3 (12a)
template <class V>
BORDERFIELD_INLINE V shadow_loss_db(V v) {
    const V u = v - knife_edge_shift;
    return mul_add(log2(sqrt(mul_add(u, u, 1.0)) + u), 20 * lg_2, knife_edge_base_db);
}

// J(v), §4.3 (12a) and (12b)
template <class V>
BORDERFIELD_INLINE V knife_edge_loss_db(V v) {
    return select(v > knife_edge_min_v, shadow_loss_db(max(v, -1.0)), 0.0);
}

// D06, the distance of 0.6 Fresnel clearance, §18
template <class F, class H1, class H2>
BORDERFIELD_INLINE auto d06_km(F f_mhz, H1 h1_m, H2 h2_m) {
    const auto h1 = max(h1_m, 0.0);
    const auto by_frequency = 0.0000389 * f_mhz * h2_m * h1;
    const auto by_horizon = 4.1 * (sqrt(h1) + sqrt(h2_m));
    return max(by_frequency * by_horizon / (by_frequency + by_horizon), 0.001);
}

// Qi(x) for x <= 0.5, §16
template <class V>
BORDERFIELD_INLINE V qi_of_tail(V log2_x) {
    const V t = sqrt(log2_x * (-2 / log2_e));
    return t - polynomial(t, 2.515517, 0.802853, 0.010328) /
                   polynomial(t, 1.0, 1.432788, 0.189269, 0.001308);
}

// Qi(percentage / 100), the inverse complementary normal distribution, §16
template <class V>
BORDERFIELD_INLINE V qi(V percentage) {
    const V tail = qi_of_tail(log2(0.01 * min(percentage, 100.0 - percentage)));
    return select(percentage <= 50.0, tail, -tail);
}

inline constexpr double free_space_at_1_km_dbuvm = 106.9;

// The free-space field for 1 kW e.r.p., §2 (2)
template <class V>
BORDERFIELD_INLINE V free_space_dbuvm(V log2_km) {
    return mul_add(log2_km, -20 * lg_2, free_space_at_1_km_dbuvm);
}

// The same from the square of the distance, which saves a square root
template <class V>
BORDERFIELD_INLINE V free_space_of_square_dbuvm(V log2_km2) {
    return mul_add(log2_km2, -10 * lg_2, free_space_at_1_km_dbuvm);
}

// lg(50 / t), on which the sea's enhancement and troposcatter depend
template <class V>
BORDERFIELD_INLINE V lg_50_over(V time_pct) {
    return lg_2 * log2(50.0 / time_pct);
}

// What a path over sea adds to Emax, §2 (3)
template <class V>
BORDERFIELD_INLINE V sea_enhancement_db(V distance_km, V lg_50_over_t) {
    return 2.38 * lg_50_over_t * (1.0 - exp2(distance_km * (-log2_e / 8.94)));
}

// A value between figures is mix(figure[lower], figure[lower + 1], weight).
template <class V>
struct FigureWeight {
    V lower;  // 0 or 1: an index into `frequencies_mhz` or `times_pct`
    V weight;
};

// Interpolation in frequency, §6 (14)
template <class V>
BORDERFIELD_INLINE FigureWeight<V> frequency_weight(V f_mhz, V log2_f) {
    constexpr double low = frequencies_mhz[0], middle = frequencies_mhz[1],
                     high = frequencies_mhz[2];
    const auto upper = f_mhz >= middle;
    return {select(upper, 1.0, 0.0),
            (log2_f - select(upper, log2(middle), log2(low))) *
                select(upper, 1 / log2(high / middle), 1 / log2(middle / low))};
}

// Interpolation in time, §7 (16)
template <class V>
BORDERFIELD_INLINE FigureWeight<V> time_weight(V time_pct, V lg_50_over_t) {
    constexpr double low = times_pct[0], middle = times_pct[1], high = times_pct[2];
    const auto upper = time_pct >= middle;
    const V weight =
        (select(upper, qi(middle), qi(low)) - qi_of_tail(-1.0 - lg_50_over_t * (1 / lg_2))) *
        select(upper, 1 / (qi(middle) - qi(high)), 1 / (qi(low) - qi(middle)));
    return {select(upper, 1.0, 0.0), weight};
}

// K of §4.3 (12d), by frequency index
inline constexpr double low_height_factor[3] = {1.35, 3.31, 6.0};

// The horizon angle that stands in for a negative h1, §4.3 b)
template <class V>
BORDERFIELD_INLINE V low_height_angle_deg(V h1_m) {
    return atan_deg(h1_m * (-1.0 / 9000));
}

// Ch1, the correction for a negative h1, §4.3 (12)
template <class V>
BORDERFIELD_INLINE V low_height_db(V factor, V angle_deg) {
    return 6.03 - knife_edge_loss_db(factor * angle_deg);
}

// The field of a path over both land and sea, §8 (17)-(21)
template <class V>
BORDERFIELD_INLINE V mixed_path_dbuvm(V land_dbuvm, V sea_dbuvm, V land_share) {
    const V exponent = max(mul_add(sea_dbuvm - land_dbuvm, 1.0 / mixed_path_scale_db, 1.0), 1.0);
    return mix(land_dbuvm, sea_dbuvm,
               power(1.0 - power(land_share, mixed_path_exponent), exponent));
}

// J(v') of §11 (32a): the loss that the curves already hold
template <class V>
BORDERFIELD_INLINE V clearance_reference_db(V root_f) {
    return shadow_loss_db(0.036 * root_f);
}

// The correction for the receiver's terrain clearance angle, §11 (32a)
template <class V>
BORDERFIELD_INLINE V clearance_db(V reference_db, V root_f, V tca_deg) {
    return reference_db -
           shadow_loss_db(clearance_v_factor * root_f *
                          clamp(tca_deg, min_clearance_angle_deg, max_clearance_angle_deg));
}

// The scattering angle, §13 (35). It is NaN if the horizon angles are.
template <class V>
BORDERFIELD_INLINE V scatter_angle_deg(V distance_km, V horizon_angles_deg) {
    return max_given(V(0.0), mul_add(distance_km, degrees_per_radian / effective_earth_radius_km,
                                     horizon_angles_deg));
}

// The terms of §13 (36) that depend on frequency and time alone
template <class V>
BORDERFIELD_INLINE V troposcatter_base_dbuvm(V log2_f, V lg_50_over_t) {
    const V lg_f = lg_2 * log2_f;
    return 24.4 + 0.15 * 325 - 5.0 * lg_f + 2.5 * (lg_f - 3.3) * (lg_f - 3.3) +
           10.1 * power(lg_50_over_t, 0.7);
}

// The troposcatter field, §13 (36)
template <class V>
BORDERFIELD_INLINE V troposcatter_dbuvm(V base_dbuvm, V log2_km, V angle_deg) {
    return mul_add(angle_deg, -scatter_loss_db_per_deg, mul_add(log2_km, -20 * lg_2, base_dbuvm));
}

// The gain of raising the receiving antenna by `ratio`, §9 (28b)
template <class V>
BORDERFIELD_INLINE V height_gain_db(V log2_f, V ratio) {
    return mul_add(log2_f, 6.2 * lg_2 * lg_2, 3.2 * lg_2) * log2(ratio);
}

// The share of the rural height gain that a receiver at sea, under 10 m, gets: §9 (29)
template <class V>
BORDERFIELD_INLINE V sea_receiver_share(V f_mhz, V h1_m, V h2_m, V distance_km) {
    const V near_km = d06_km(f_mhz, h1_m, h2_m);
    const V far_km = d06_km(f_mhz, h1_m, 10.0);
    const V per_km = 1.0 / near_km;
    const V between = log2(distance_km * per_km) / max(log2(far_km * per_km), tiny<V>);
    return select(distance_km >= far_km, 1.0, clamp(between, 0, 1));
}

// R2', the clutter height allowing for the ray's elevation, §9 (27)
template <class V>
BORDERFIELD_INLINE V rx_clutter_height_m(V distance_km, V h1_m, V r2_m) {
    return max((1000.0 * distance_km * r2_m - 15.0 * h1_m) / (1000.0 * distance_km - 15.0), 1.0);
}

// Diffraction over clutter that rises `depth_m` above the antenna, §9 (28) and §10 (30)
template <class V>
BORDERFIELD_INLINE V clutter_loss_db(V root_f, V depth_m) {
    const V v =
        clutter_v_factor * root_f * sqrt(depth_m * atan_deg(depth_m * (1.0 / clutter_distance_m)));
    return knife_edge_loss_db(select(depth_m < 0.0, -v, v));
}

// A suburban or urban receiver, §9 (28)
template <class V>
BORDERFIELD_INLINE V cluttered_receiver_db(V log2_f, V root_f, V h2_m, V clutter_m) {
    const auto below = h2_m < clutter_m;
    const V ratio = select(below, clutter_m, h2_m) / max(clutter_m, 10.0);
    return height_gain_db(log2_f, ratio) +
           select(below, 6.03 - clutter_loss_db(root_f, clutter_m - h2_m), 0.0);
}

// The correction for the slope of a path of 1 km, §14 (37)
template <class V>
BORDERFIELD_INLINE V slope_at_1_km_db(V rise_squared_km2) {
    return -10 * lg_2 * log2(1.0 + rise_squared_km2);
}

// The standard deviation over locations where the terrain is known, §12 (34)
template <class V>
BORDERFIELD_INLINE V location_spread_db(V f_mhz, V wa_m) {
    return mul_add(f_mhz, 0.024 / 1000, 0.52) * power(wa_m, 0.28);
}

// The basic transmission loss, §17 (40)
template <class V>
BORDERFIELD_INLINE V basic_loss_db(V field_1kw_dbuvm, V log2_f) {
    return mul_add(log2_f, 20 * lg_2, 139.3) - field_1kw_dbuvm;
}

}  // namespace borderfield::p1546
