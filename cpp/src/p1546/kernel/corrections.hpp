// From the field of the curves to the field at the receiver (§9-§15).
#pragma once

#include "p1546/formulas.hpp"
#include "p1546/kernel/lanes.hpp"

namespace borderfield::p1546 {
namespace {

// Fills `rx_height_db`, §9.
BORDERFIELD_INLINE void find_receiver_correction(const Columns& columns, Workspace& work) {
    for_all(columns,
            [&](Run at) BORDERFIELD_LAMBDA { at.put(work.rx_height_db, at(term::rural_gain_db)); });
    if (may_hold(columns, in::rx_area, [](double area) { return area == sea_area; })) {
        for_each_where(
            columns, [](Run at) { return at(in::rx_area) == sea_area && at(in::h2_m) < 10.0; },
            [&](Picked at) {
                const Vec share = sea_receiver_share(at(in::f_mhz), at(work.h1_m), at(in::h2_m),
                                                     at(work.distance_km));
                at.put(work.rx_height_db, share * at(term::rural_gain_db));
            });
    }
    if (may_hold(columns, in::rx_area, [](double area) { return area > rural_area; })) {
        for_each_where(
            columns, [](Run at) { return at(in::rx_area) > rural_area; },
            [&](Picked at) {
                const Vec clutter_m = rx_clutter_height_m(at(work.distance_km), at(work.h1_m),
                                                          given_or<Vec>(at(in::r2_m), 10.0));
                at.put(work.rx_height_db, cluttered_receiver_db(at(term::log2_f), at(term::root_f),
                                                                at(in::h2_m), clutter_m));
            });
    }
}

// Fills `corrected_dbuvm`, for a path of at least 1 km.
BORDERFIELD_INLINE void apply_corrections(const Columns& columns, Workspace& work) {
    for_all(columns, [&](Run at) BORDERFIELD_LAMBDA {
        const Vec cleared = at(work.curves_dbuvm) + at(term::clearance_db);
        const Vec horizons_deg = at(in::theta_eff1_deg) + at(in::theta_eff2_deg);
        const Vec scattered =
            troposcatter_dbuvm(at(term::troposcatter_base_dbuvm), at(work.log2_distance),
                               scatter_angle_deg(at(work.distance_km), horizons_deg));
        const Vec field = select(given(horizons_deg), larger(cleared, scattered), cleared);
        at.put(work.corrected_dbuvm,
               field + at(work.rx_height_db) + at(term::tx_clutter_db) + at(work.slope_db));
    });
}

// A path under 1 km is corrected as one of 1 km, which changes its slope term (§14).
BORDERFIELD_INLINE void level_short_paths(const Columns& columns, const Selection& short_paths,
                                          Workspace& work) {
    for_each(columns, short_paths, [&](Picked at) {
        at.put(work.slope_db, -10 * lg_2 * log2(1.0 + at(term::rise_squared_km2)));
    });
}

// Then it is brought toward free space, which it reaches at 40 m (§15).
BORDERFIELD_INLINE void shorten_paths(const Columns& columns, const Selection& short_paths,
                                      Workspace& work) {
    for_each(columns, short_paths, [&](Picked at) {
        const Vec length_km = path_length_km(at);
        const Vec rise_squared = at(term::rise_squared_km2);
        const Vec free_km = smaller(length_km, 0.04);
        const Vec free_squared = larger(mul_add(free_km, free_km, rise_squared), tiny);
        const Vec per_km2 = 1.0 / free_squared;
        const Vec weight =
            log2(mul_add((length_km - free_km) * (length_km + free_km), per_km2, 1.0)) /
            larger(log2(mul_add(1.0 - free_km * free_km, per_km2, 1.0)), tiny);
        const Vec free_dbuvm = free_space_dbuvm(0.5 * log2(free_squared));
        at.put(work.corrected_dbuvm, mix(free_dbuvm, at(work.corrected_dbuvm), weight));
    });
}

BORDERFIELD_INLINE void correct_field(const Columns& columns, bool any_short, Workspace& work) {
    find_receiver_correction(columns, work);
    if (!any_short) return apply_corrections(columns, work);
    const Selection short_paths(columns, [](Run at) { return path_length_km(at) < 1.0; });
    level_short_paths(columns, short_paths, work);
    apply_corrections(columns, work);
    shorten_paths(columns, short_paths, work);
}

}  // namespace
}  // namespace borderfield::p1546
